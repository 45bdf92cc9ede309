"""A problem together with which of its limits may give way, and how plans for it are ranked."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan, weighted_distance
from planner_models.battery.power_bounds import PowerBounds, power_bounds_of
from planner_models.battery.problem import Problem
from planner_models.battery.resolution import off_step_mw
from planner_models.goals.limits import TIERS, Layout, layout_of, overruns

if TYPE_CHECKING:
    from planner_models.milp.extension import Extension

# Half the verifier's tolerance, so that a plan ranked as clean is never refused there.
CLEAN = TOLERANCE / 2


@dataclass(frozen=True, eq=False)
class Candidate:
    """A deliverable plan, judged."""

    plan: Plan
    excess: Floats
    """Each soft limit's overrun beyond what is excused."""
    faults: tuple[float, ...]
    """Total breach of power, of the resolution, and of each tier that the task holds hard."""
    objective: float

    @property
    def clean(self) -> bool:
        """Within every hard limit. A value off the grid does not count: it is a last resort for the ramp."""
        return not (self.faults[0] or any(self.faults[2:]))

    def beats(self, other: "Candidate") -> bool:
        for own, others in zip(self.faults, other.faults, strict=True):
            if abs(own - others) > TOLERANCE or (own == 0) != (others == 0):
                return own < others
        return self.objective < other.objective - 1e-9


@dataclass(frozen=True, eq=False)
class Task:
    problem: Problem
    reach: PowerBounds
    layout: Layout
    extension: "Extension | None"
    excused: Floats
    tier_cost: tuple[float, ...] = (np.inf,) * len(TIERS)
    """What one unit of overrun costs in each tier; infinite where the tier is hard."""
    rounding_room: Floats | float = 0.0
    """The part of `excused` that no plan should aim to use."""

    @staticmethod
    def of(problem: Problem, extension: "Extension | None" = None) -> "Task":
        layout = layout_of(problem, len(extension.names) if extension else 0)
        return Task(problem, power_bounds_of(problem), layout, extension, np.zeros(len(layout.tier)))

    @property
    def overrun_cost(self) -> Floats:
        return np.array(self.tier_cost)[self.layout.tier]

    @property
    def soe_may_breach(self) -> bool:
        return bool(np.isfinite(self.tier_cost[0]) or self.excused[self.layout.tier == 0].any())

    def excusing(self, candidate: Candidate, tier: int) -> "Task":
        """This task with the breaches that `candidate` has in `tier` accepted.

        Each gets one step more, since another plan can seldom be rounded to the very same figure. So do
        both sides of an SoE band that is narrower than a step.
        """
        problem, step = self.problem, self.problem.target_tolerance_mwh
        breached = (self.layout.tier == tier) & (candidate.excess > CLEAN)
        room = np.where(breached, step, 0.0)
        if tier == 0:
            narrow = problem.end_soe_max_mwh - problem.end_soe_min_mwh < step
            for name in ("soe_min", "soe_max"):
                room[self.layout.part[name]][narrow] = step
        excused = self.excused + np.where(breached, candidate.excess, 0.0) + room
        return replace(self, excused=excused, rounding_room=self.rounding_room + room)

    def judge(self, plan: Plan) -> Candidate:
        problem = self.problem
        extension_overruns, cost = self.extension.judge(plan) if self.extension else (np.zeros(0), 0.0)
        excess = overruns(problem, plan, extension_overruns) - self.excused
        by_tier = np.bincount(self.layout.tier, np.where(excess > CLEAN, excess, 0.0), len(TIERS)).tolist()
        priced = [(total, price) for total, price in zip(by_tier, self.tier_cost, strict=True)]
        cost += sum(total * price for total, price in priced if price < np.inf)

        side, end = self.reach[1], plan.boundary_mw
        beyond = np.maximum(
            end - np.maximum(side.boundary_high_mw[1:], problem.end_ceiling_mw),
            np.minimum(side.boundary_low_mw[1:], problem.end_floor_mw) - end,
        )
        off_grid = off_step_mw(plan.power_mw[len(problem.fixed_power_mw) :], problem.resolution_mw) > 0
        faults = (
            float(beyond[beyond > CLEAN].sum()),
            float(off_grid.sum()),
            *(t for t, price in priced if price == np.inf),
        )
        return Candidate(plan, excess, faults, weighted_distance(problem, plan) + cost)

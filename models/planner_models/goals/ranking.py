"""A problem with its objective and the limits that may give way, and how plans for it are ranked."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from planner_models.battery.geometry import Flags, Floats
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan, sent_mw
from planner_models.battery.power_bounds import PowerBounds, power_bounds_of
from planner_models.battery.problem import Problem
from planner_models.battery.resolution import off_step_mw
from planner_models.goals.corners import plans_at
from planner_models.goals.extension import Extension
from planner_models.goals.limits import Limit, LimitRows, Tier, end_floor_limit, limits_of
from planner_models.goals.objective import Objective

# Half the verifier's tolerance, so that a plan ranked as clean is never refused there.
CLEAN = TOLERANCE / 2

THROUGHPUT_COST = 2e-4
"""Per MWh sold. It outweighs what rounding to kW can gain, and is far below any gap worth closing."""


class Faults(NamedTuple):
    """What is wrong with a plan, the gravest first."""

    power_mw: float = 0.0
    values_off_step: float = 0.0
    soe_mwh: float = 0.0
    cycles_mwh: float = 0.0
    target_mwh: float = 0.0
    extension: float = 0.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """A deliverable plan, judged."""

    plan: Plan
    objective: float
    tie_break: float = 0.0
    faults: Faults = field(default_factory=Faults)
    """Those of a tier that the task lets give way are priced into `objective` instead."""
    excess: Floats = field(default_factory=lambda: np.zeros(0))
    """Each limit row's violation beyond what is allowed."""
    spread: Floats | float = 0.0
    """The part of `excess` that only a corner of the tolerances has."""

    @property
    def clean(self) -> bool:
        """Within every hard limit. A value off the steps does not count, since a narrow cone can force it."""
        return not any(self.faults._replace(values_off_step=0))

    def beats(self, other: "Candidate") -> bool:
        for own, others in zip(self.faults, other.faults, strict=True):
            if abs(own - others) > TOLERANCE or (own == 0) != (others == 0):
                return own < others
        return self.objective + self.tie_break < other.objective + other.tie_break - 1e-9


@dataclass(frozen=True, eq=False)
class Task:
    problem: Problem
    """Under tolerances it has the slowest ramp, since what that can follow nearly always suits the others."""
    objective: Objective
    extension: Extension | None = None
    corners: tuple[Problem, ...] = ()
    """Under tolerances, the nominal battery, and the emptiest and the fullest twice each: see `plans_at`."""
    guidance: tuple[Limit, ...] = ()
    """Priced limits that keep a window of a long horizon near the master LP's solution."""
    tier_cost: tuple[float, ...] = (inf,) * len(Tier)
    """What one unit of violation costs in each tier; infinite where the tier is hard."""
    slack: Floats | float = 0.0
    slack_for_rounding: Floats | float = 0.0
    """The part of `slack` that no plan should aim to use."""

    @cached_property
    def bounds(self) -> PowerBounds:
        """What the battery allows, narrowed to the objective's range of deviations as far as it can be."""
        bounds, objective = power_bounds_of(self.problem), self.objective
        if objective.deviation_range_mw is not None:
            up, allowed_mw = bounds[1], objective.reference_mw + objective.deviation_range_mw
            # A mean that is held at the very edge of its cone passes by the tolerance, and must do so here.
            allowed_mw += np.array([[-1.0], [1.0]]) * CLEAN / 2
            low_mw, high_mw = np.clip(allowed_mw, up.mean_low_mw, up.mean_high_mw)
            bounds[1] = replace(up, mean_low_mw=low_mw, mean_high_mw=high_mw)
            bounds[-1] = replace(bounds[-1], mean_low_mw=-high_mw, mean_high_mw=-low_mw)
        return bounds

    @cached_property
    def limits(self) -> LimitRows:
        objective, limits = self.objective, [*limits_of(self.problem), *self.guidance]
        if objective.shortfall_cost:
            limits.append(end_floor_limit(self.problem, objective.end_floor_mwh, objective.shortfall_cost))
        return LimitRows([*limits, self.extension.limit] if self.extension else limits)

    @cached_property
    def allowed_slack(self) -> Floats:
        return np.zeros(self.limits.size) + self.slack

    @cached_property
    def violation_cost(self) -> Floats:
        price = self.limits.price
        return np.where(np.isfinite(price), price, np.array(self.tier_cost)[self.limits.tier])

    @cached_property
    def is_hard(self) -> Flags:
        return ~np.isfinite(self.violation_cost)

    @cached_property
    def dearest(self) -> float:
        """About the most that one MWh can change the objective. A penalty has to be well above this."""
        added = self.extension.dearest(self.problem.period_h) if self.extension else 0.0
        return max(1.0, self.objective.dearest + added)

    @property
    def sends_what_is_settled(self) -> bool:
        return self.problem.delivery is None or self.problem.delivery.settles_on_schedule

    @property
    def dearest_violation(self) -> float:
        """The price of the breach that is being minimised; 1 if none is."""
        return max([1.0, *(cost for cost in self.tier_cost if cost < inf)])

    @property
    def is_request_on_fast_ramp(self) -> bool:
        """The easy case, in which the linear relaxation is nearly exact."""
        return self.problem.ramps_are_fast and not self.objective.rewards_deviation

    @property
    def soe_may_breach(self) -> bool:
        return self.tier_cost[Tier.SOE] < inf or bool(self.allowed_slack[self.in_tier(Tier.SOE)].any())

    def in_tier(self, tier: Tier) -> Flags:
        return (self.limits.tier == tier) & ~np.isfinite(self.limits.price)

    def allowing(self, candidate: Candidate, tier: Tier) -> "Task":
        """This task with the breaches that `candidate` has in `tier` accepted.

        Each gets one step more, since another plan can seldom be rounded to the very same figure. So do
        both sides of an SoE band that is narrower than a step.
        """
        step_mwh, in_tier = self.problem.step_mwh, self.in_tier(tier)
        breached = in_tier & (candidate.excess > CLEAN)
        narrow = in_tier & (self.limits.width < step_mwh) & (tier == Tier.SOE)
        room = np.where(breached | narrow, step_mwh, 0.0)
        slack = self.allowed_slack + np.where(breached, candidate.excess, 0.0) + room
        return replace(self, slack=slack, slack_for_rounding=self.slack_for_rounding + room)

    def judge(self, plan: Plan) -> Candidate:
        problem, limits = self.problem, self.limits
        at_corners = list(
            zip(self.corners, plans_at(self.corners, plan.power_mw, plan.draft_mw), strict=True)
        )
        nominal, as_nominal = at_corners[0] if at_corners else (problem, plan)
        added, cost = self.extension.judge(self.objective, as_nominal) if self.extension else (0.0, 0.0)
        violations = own = limits.violations(problem, plan, added)
        power_mw = self._beyond_power_mw(plan)
        if at_corners:
            each = [limits.violations(*at_corner, added) for at_corner in at_corners]
            violations = np.where(limits.at_every_corner, np.max([own, *each], axis=0), each[0])
            for _, other in at_corners:
                corrected_mw = np.abs(other.power_mw - plan.power_mw)[len(problem.fixed_power_mw) :]
                power_mw += float(corrected_mw.sum()) + self._beyond_power_mw(other)

        excess = violations - self.allowed_slack
        passed, hard = np.where(excess > CLEAN, excess, 0.0), self.is_hard
        cost += float(passed[~hard] @ self.violation_cost[~hard])
        stepped_mw = (sent_mw(problem, plan) - self.objective.step_origin_mw)[
            len(problem.fixed_draft_mw if problem.delivery else problem.fixed_power_mw) :
        ]
        off_step = off_step_mw(stepped_mw, problem.resolution_mw) > 0
        faults = Faults(
            power_mw, float(off_step.sum()), *np.bincount(limits.tier, passed * hard, len(Tier)).tolist()
        )
        tie_break = THROUGHPUT_COST * float(plan.power_mw.clip(min=0).sum()) * problem.period_h
        objective = self.objective.value(nominal, as_nominal) + cost
        return Candidate(plan, objective, tie_break, faults, excess, violations - own)

    def _beyond_power_mw(self, plan: Plan) -> float:
        """How far boundaries and trades pass their limits, other than where no ramp could have helped it."""
        bounds, ends, end_mw = self.bounds[1], self.problem.at_end, plan.boundary_mw
        beyond = np.maximum(
            end_mw - np.maximum(bounds.boundary_high_mw[1:], ends.discharge_mw),
            np.minimum(bounds.boundary_low_mw[1:], -ends.charge_mw) - end_mw,
        )
        if self.objective.deviation_range_mw is not None:
            mean_mw = plan.power_mw
            beyond = np.append(
                beyond, np.maximum(mean_mw - bounds.mean_high_mw, bounds.mean_low_mw - mean_mw)
            )
        return float(beyond[beyond > CLEAN].sum())

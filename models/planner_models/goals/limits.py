"""The limits that may give way when no plan meets them all, laid out as one vector.

An *overrun* is how far a plan passes each limit, negative where it has room. A vector of *excused*
overruns moves the limits: up once a breach has proved unavoidable, down as a margin for rounding.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner_models.battery.geometry import Floats, run_out_area
from planner_models.battery.plan import Plan, at_start
from planner_models.battery.problem import Problem

TIERS = ("soe", "cycles", "target", "extension")
"""Earlier tiers give way last."""

_TIER_OF = {
    "soe_min": 0,
    "soe_max": 0,
    "inside_min": 0,
    "inside_max": 0,
    "cycles": 1,
    "target": 2,
    "extension": 3,
}


@dataclass(frozen=True, eq=False)
class Layout:
    part: dict[str, slice]
    tier: NDArray[np.int64]


def layout_of(problem: Problem, extension_rows: int) -> Layout:
    inside = problem.size if problem.soe_within_period else 0
    target = 0 if problem.final_soe_mwh is None else 2
    sizes = [problem.size, problem.size, inside, inside, len(problem.budgets), target, extension_rows]
    stops = np.cumsum(sizes).tolist()
    parts = {name: slice(stop - size, stop) for name, size, stop in zip(_TIER_OF, sizes, stops, strict=True)}
    return Layout(parts, np.repeat(list(_TIER_OF.values()), sizes))


def mwh_per_cycle(problem: Problem) -> float:
    """Puts cycle overruns on the scale of the others, and never makes their tolerance looser."""
    return max(problem.rated_energy_mwh, 1.0)


def overruns(problem: Problem, plan: Plan, extension_overruns: Floats) -> Floats:
    period_h, charge_efficiency, discharge_efficiency = problem.storage
    projected = plan.soe_mwh + plan.counter_activation_mwh * (1 / discharge_efficiency - charge_efficiency)
    parts = [problem.end_soe_min_mwh - plan.soe_mwh, projected - problem.end_soe_max_mwh]
    if problem.soe_within_period:
        rise, fall = problem.rise_mw, problem.fall_mw
        start_mw, end_mw = at_start(problem.initial_power_mw, plan.boundary_mw), plan.boundary_mw
        start_mwh = at_start(problem.initial_soe_mwh, plan.soe_mwh)
        out_per_mw, in_per_mw = period_h / discharge_efficiency, period_h * charge_efficiency
        lowest = np.minimum(
            start_mwh - run_out_area(start_mw, fall) * out_per_mw,
            plan.soe_mwh - run_out_area(-end_mw, fall) * in_per_mw,
        )
        highest = np.maximum(
            start_mwh + run_out_area(-start_mw, rise) * in_per_mw,
            plan.soe_mwh + run_out_area(end_mw, rise) * out_per_mw,
        )
        parts += [problem.soe_min_mwh[:-1] - lowest, highest - problem.soe_max_mwh[:-1]]
    spare = [
        budget.left_cycles - problem.cycles_spent(budget, plan.discharge_mwh) for budget in problem.budgets
    ]
    parts.append(-np.array(spare, dtype=float) * mwh_per_cycle(problem))
    if problem.final_soe_mwh is not None:
        miss = plan.soe_mwh[-1] - problem.final_soe_mwh
        parts.append(np.array([-miss, miss]) - problem.target_tolerance_mwh)
    return np.concatenate([*parts, extension_overruns])

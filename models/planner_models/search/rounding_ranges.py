"""The ranges that rounding keeps to in each period, found by propagating later limits backwards."""

from math import inf

import numpy as np

from planner_models.battery.geometry import Floats, highest_mean, lowest_mean, run_out_area
from planner_models.battery.period import Period, clip
from planner_models.battery.plan import Plan, at_start, deliver
from planner_models.battery.problem import Problem
from planner_models.goals.limits import Tier
from planner_models.goals.ranking import Task


def soe_ranges_mwh(task: Task, allowed_slack: Floats, tier: Tier) -> tuple[list[float], list[float]]:
    """The least and most that the limits of a tier allow at each period's end."""
    tightest = np.full((2, task.problem.size), inf)
    for limit in task.limits.limits:
        if limit.tier == tier and limit.price == inf and limit.quantity in ("soe", "projected_soe"):
            is_upper = (limit.rows.value > 0).astype(int)
            np.minimum.at(
                tightest,
                (is_upper, limit.rows.column),
                limit.rows.high + allowed_slack[task.limits.part[limit.name]],
            )
    return (-tightest[0]).tolist(), tightest[1].tolist()


def reserved_discharge_mwh(problem: Problem, relaxed: Plan) -> Floats:
    """For each period, what the later ones of its budget discharge that no cut in their means can save.

    That is mostly counter-activation. Unless it is kept back, the day's last sale leaves nothing for it.
    """
    true = deliver(problem, relaxed.power_mw, relaxed.draft_mw, relaxed.boundary_mw)
    forced_mw = run_out_area(at_start(problem.initial_power_mw, relaxed.boundary_mw), problem.fall_mw)
    so_far_mwh = np.cumsum(true.discharge_mwh - (relaxed.power_mw - forced_mw).clip(min=0) * problem.period_h)
    last = np.full(problem.size, problem.size - 1)
    for budget in problem.budgets:
        last[budget.start : budget.stop] = np.minimum(last[budget.start : budget.stop], budget.stop - 1)
    return so_far_mwh[last] - so_far_mwh


def viable_periods(task: Task, relaxed: Plan | None) -> list[Period]:
    """The periods, each with its end limited so that power can still ramp down to any later, lower limit.

    Without zero crossing, power must also reach 0 MW wherever `relaxed` changes sign. To miss that by a
    single step would force the old sign on another whole period.
    """
    problem, spare_mw = task.problem, 2 * task.problem.resolution_mw
    viable = problem.periods.copy()
    if relaxed is not None and not problem.zero_crossing:
        signs = np.sign(relaxed.power_mw) * (np.abs(relaxed.power_mw) > problem.resolution_mw / 2)
        for change in np.flatnonzero(signs[:-1] * signs[1:] < 0).tolist():
            viable[change] = viable[change]._replace(end_floor_mw=0.0, end_ceiling_mw=0.0)
    for n in range(problem.size - 2, -1, -1):
        period, following = viable[n], viable[n + 1]
        floor = following.end_floor_mw - max(period.rise_mw - spare_mw, period.rise_mw / 2)
        ceiling = following.end_ceiling_mw + max(period.fall_mw - spare_mw, period.fall_mw / 2)
        if floor > period.end_floor_mw or ceiling < period.end_ceiling_mw:
            viable[n] = period._replace(
                end_floor_mw=max(floor, period.end_floor_mw),
                end_ceiling_mw=min(ceiling, period.end_ceiling_mw),
            )
    return viable


def mean_range(period: Period, start_mw: float, end_mw: float, mean_mw: float) -> tuple[float, float]:
    floor_mw, ceiling_mw = min(period.floor_mw, start_mw), max(period.ceiling_mw, start_mw)
    if not period.zero_crossing:
        floor_mw, ceiling_mw = (0.0, ceiling_mw) if mean_mw > 0 else (floor_mw, 0.0)
    end_mw = clip(end_mw, start_mw - period.fall_mw, start_mw + period.rise_mw)
    return (
        lowest_mean(start_mw, end_mw, floor_mw, period.rise_mw, period.fall_mw),
        highest_mean(start_mw, end_mw, ceiling_mw, period.rise_mw, period.fall_mw),
    )

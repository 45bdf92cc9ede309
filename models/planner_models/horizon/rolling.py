"""Plans a long horizon in windows. Each looks ahead past the days that it settles."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.battery.power_bounds import power_bounds_of
from planner_models.battery.problem import Budget, Problem
from planner_models.horizon.slicing import Settled, window

_SETTLED_PERIODS = 370
_MOST_LOOK_AHEAD_PERIODS = 288
# The share of full power that a window may count on to meet SoE limits beyond its own end.
_DEPENDABLE_SHARE = 0.8


def roll(
    problem: Problem, settled: Settled, day_starts: list[int], solve_window: Callable[[Problem], Plan]
) -> Iterator[None]:
    """Settle window after window until the horizon is done, yielding after each."""
    look_ahead = _look_ahead_periods(problem)
    side = power_bounds_of(problem)[1]
    soe_low, soe_high = _soe_corridor(problem)
    demand = _demand_cycles(problem)
    while settled.count < problem.size:
        start = settled.count
        next_day = bisect_left(day_starts, start + _SETTLED_PERIODS)
        seam = day_starts[next_day] if next_day < len(day_starts) else problem.size
        stop = min(seam + look_ahead, problem.size)
        part = window(problem, settled, stop)
        if stop < problem.size:
            # The limits after the window stand in for all that lies beyond it.
            part.soe_min_mwh[-1], part.soe_max_mwh[-1] = soe_low[stop - 1], soe_high[stop - 1]
            part.charge_limit_mw[-1] = max(-side.boundary_low_mw[stop], 0.0)
            part.discharge_limit_mw[-1] = max(side.boundary_high_mw[stop], 0.0)
        # In the last window an end target comes before an even spread.
        if stop < problem.size or problem.final_soe_mwh is None:
            day_ends = [
                day - start
                for day in day_starts[bisect_left(day_starts, start + 1) : bisect_left(day_starts, stop)]
            ]
            budgets = [
                _paced(problem, part, replace(budget, stop=end), demand[budget.rule])
                for budget in part.budgets
                for end in (*(day for day in day_ends if budget.start < day < budget.stop), budget.stop)
            ]
            part = replace(part, budgets=tuple(budgets))
        plan = solve_window(part)
        count = (stop if stop == problem.size else seam) - start
        settled.extend(plan, count)
        settled.next_draft_mw = tuple(plan.draft_mw[count : count + 1].tolist())
        settled.next_power_mw = () if problem.steers_drafts else settled.next_draft_mw
        yield


def _look_ahead_periods(problem: Problem) -> int:
    """A day, or longer if the battery needs it to fill twice and swing its power.

    Less than a day misjudges what stored energy is worth under the next day's cycle limit.
    """
    fill = problem.rated_energy_mwh / problem.rated_power_mw / problem.period_h
    swing = 2 * problem.rated_power_mw / min(problem.rise_mw, problem.fall_mw)
    return min(ceil(max(24 / problem.period_h, 2 * fill + 2 * swing)), _MOST_LOOK_AHEAD_PERIODS)


def _soe_corridor(problem: Problem) -> tuple[list[float], list[float]]:
    """Stored energy at each period's end from which later bounds and the end target can still be met."""
    period_h, charge_efficiency, discharge_efficiency = problem.storage
    out_mwh = problem.discharge_limit_mw[:-1] * period_h
    for budget in problem.budgets:
        if budget.rule == "daily_cycles":
            steady_mwh = (
                budget.limit_cycles * problem.energy_limit_mwh[budget.start : budget.stop] * period_h / 24
            )
            out_mwh[budget.start : budget.stop] = np.minimum(out_mwh[budget.start : budget.stop], steady_mwh)
    most_loss = (_DEPENDABLE_SHARE * out_mwh / discharge_efficiency).tolist()
    most_gain = (_DEPENDABLE_SHARE * problem.charge_limit_mw[:-1] * period_h * charge_efficiency).tolist()
    floor, ceiling = problem.end_soe_min_mwh.tolist(), problem.end_soe_max_mwh.tolist()
    low, high = floor.copy(), ceiling.copy()
    if problem.final_soe_mwh is not None:
        low[-1] = high[-1] = min(max(problem.final_soe_mwh, low[-1]), high[-1])
    for n in range(problem.size - 2, -1, -1):
        high[n] = min(ceiling[n], max(high[n + 1] + most_loss[n + 1], floor[n]))
        low[n] = max(floor[n], min(low[n + 1] - most_gain[n + 1], high[n]))
    return low, high


def _demand_cycles(problem: Problem) -> dict[str, Floats]:
    """By rule, the running total of cycles that the request would spend if that rule did not hold it back."""
    demand_mwh = problem.allowance_mwh.copy()
    by_rule = {"daily_cycles": demand_mwh * problem.daily_cycles_per_mwh}
    for budget in problem.budgets:
        spent_cycles = problem.cycles_spent(budget, demand_mwh) if budget.rule == "daily_cycles" else 0.0
        if spent_cycles > budget.left_cycles:
            demand_mwh[budget.start : budget.stop] *= budget.left_cycles / spent_cycles
    by_rule["annual_cycles"] = demand_mwh / problem.rated_energy_mwh
    return {rule: np.concatenate(([0.0], np.cumsum(cycles))) for rule, cycles in by_rule.items()}


def _paced(problem: Problem, part: Problem, budget: Budget, demand_cycles: Floats) -> Budget:
    """A budget that runs on past `budget.stop` and cannot cover all demand is shared out in proportion."""
    offset = part.first_period - problem.first_period
    start, stop = offset + budget.start, offset + budget.stop
    whole_stop = next(b.stop for b in problem.budgets if b.rule == budget.rule and b.start <= start < b.stop)
    inside, after = np.diff(demand_cycles[[start, stop, whole_stop]]).tolist()
    if after <= 0:
        return budget
    share = max(budget.left_cycles * inside / (inside + after), budget.left_cycles - after)
    return replace(budget, limit_cycles=budget.used_cycles + share)

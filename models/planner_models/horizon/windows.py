"""Divides a rolling horizon into windows, and makes each a task that allows for what lies beyond it.

A window gets terminal conditions: the master LP's stored energy and cycles as priced targets, or else a price
on the energy that it ends with.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.period import clip
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Budget, Problem
from planner_models.goals.limits import Limit, Tier, band, budget_limit
from planner_models.goals.ranking import Task
from planner_models.horizon.master_lp import EVEN_SPREAD_COST, MasterSolution
from planner_models.horizon.slicing import head

KEPT_PERIODS = 470
"""A window keeps whole days, and at least this many periods. Longer ones overlap less but solve slower."""
KEPT_SHARE_ON_SLOW_RAMPS = 0.38
"""There the time of a solve grows much faster than its length."""
WINDOWS_PER_BATCH = 6
"""A batch is one worker's job. It is the same for any number of workers, so the plan is too."""
_MOST_LOOK_AHEAD_PERIODS = 288
# A window's penalty for each MWh by which it departs from the master LP, in multiples of the most that one
# MWh can change the objective. So departing never pays, but is allowed where the ramps force it.
_OFF_MASTER_COST = 5.0
# A window values its final stored energy at this share of the last window's price. At the full price, a
# change made only to move that energy would cost nothing overall, and the solver might make it.
_CARRIED_SHARE = 0.95
# Ramps make a plan discharge more than the master LP does, so up to this much more is kept for later periods.
_RESERVE_FACTOR = 1.1


@dataclass(frozen=True, eq=False)
class Window:
    """It plans the periods from `start` to `stop`, and keeps those before `split`."""

    start: int
    split: int
    stop: int
    end_power_mw: tuple[float, float] | None = None
    """The charge and discharge power at its end from which later cuts in power can still be met."""
    end_soe_mwh: float | None = None
    end_soe_cost: float = 0.0
    """What each MWh that it ends with is taken to cost the periods beyond it."""
    reserves: tuple[Budget, ...] = ()
    """Counted from its start: `limit_cycles` of a longer budget must be left at `stop`."""

    @property
    def kept(self) -> int:
        return self.split - self.start


def look_ahead_periods(problem: Problem) -> int:
    """A day, or longer if the battery needs it to fill twice and swing its power.

    Less than a day misjudges what stored energy is worth under the next day's cycle limit.
    """
    fill = problem.rated_energy_mwh / problem.rated_power_mw / problem.period_h
    swing = 2 * problem.rated_power_mw / min(problem.rise_mw, problem.fall_mw)
    return min(ceil(max(24 / problem.period_h, 2 * fill + 2 * swing)), _MOST_LOOK_AHEAD_PERIODS)


def batches_of(problem: Problem, day_starts: list[int]) -> list[list[Window]]:
    """Every batch but the first opens with a short window, since it has to start from a guess."""
    batches: list[list[Window]] = [[]]
    look_ahead, start = look_ahead_periods(problem), 0
    kept = round(KEPT_PERIODS * (1 if problem.ramps_are_fast else KEPT_SHARE_ON_SLOW_RAMPS))
    while start < problem.size:
        opens = len(batches[-1]) >= WINDOWS_PER_BATCH and problem.size - start > 2 * kept
        if opens:
            batches.append([])
        next_day = bisect_left(day_starts, start + (look_ahead * 3 // 4 if opens else kept))
        split = day_starts[next_day] if next_day < len(day_starts) else problem.size
        stop = min(split + look_ahead, problem.size)
        batches[-1].append(Window(start, split if stop < problem.size else stop, stop))
        start = batches[-1][-1].split
    return batches


def with_master_targets(
    task: Task, window: Window, master: MasterSolution | None, day_starts: list[int]
) -> Window:
    """`window`, told what the rest of the horizon needs of it."""
    problem, bounds, stop = task.problem, task.bounds[1], window.stop
    if stop < problem.size:
        end_power_mw = (
            max(-float(bounds.boundary_low_mw[stop]), 0.0),
            max(float(bounds.boundary_high_mw[stop]), 0.0),
        )
        window = replace(
            window,
            end_power_mw=end_power_mw,
            end_soe_mwh=float(master.plan.soe_mwh[stop - 1]) if master else None,
        )
    if master is None:
        return window
    day_ends = day_starts[bisect_left(day_starts, window.start + 1) : bisect_left(day_starts, stop)]
    reserves = []
    for budget in problem.budgets:
        if budget.rule == "daily_cycles" or budget.start >= stop or budget.stop <= window.start:
            continue
        spent = np.cumsum(
            master.plan.discharge_mwh[budget.start : budget.stop] * problem.cycles_per_mwh(budget)
        )
        factor = min(budget.left_cycles / max(float(spent[-1]), 1e-9), _RESERVE_FACTOR)
        for end in (end for end in (*day_ends, stop) if budget.start < end < budget.stop):
            later_cycles = factor * float(spent[-1] - spent[end - budget.start - 1])
            reserves.append(
                Budget(budget.rule, max(budget.start - window.start, 0), end - window.start, later_cycles)
            )
    return replace(window, reserves=tuple(reserves))


def after_prices(rest: Task, window: Window, last_soe_costs: Floats) -> Window:
    """`window` with a price on the energy that it ends with: about what that cost in the last window.

    A request that overcharges day after day leaves a surplus, which some later change has to remove. Without
    a price on it, a window would miss its own cheap chances to do so. A profit gets no such price, since
    market prices change from day to day.
    """
    objective, storage, periods = rest.objective, rest.problem.storage, slice(window.stop - window.start)
    if window.end_power_mw is None or window.end_soe_mwh is not None or objective.rewards_deviation:
        return window
    low, high = np.quantile(last_soe_costs, [0.25, 0.75]).tolist()
    # Below the cheapest change, the price can tip a choice between changes, but never cause one.
    cheapest = float(min(objective.long_cost[periods].min(), objective.short_cost[periods].min()))
    most = cheapest * storage.discharge_efficiency
    return replace(window, end_soe_cost=_CARRIED_SHARE * clip(clip(0.0, low, high), -most, most))


def window_task(rest: Task, window: Window, expected: Plan | None) -> Task:
    """`rest` and `expected` begin where the window does."""
    task = head(rest, window.stop - window.start, expected)
    # The gap of a window is judged on its own periods.
    end_soe_cost, offset = (
        task.objective.end_soe_cost + window.end_soe_cost,
        -window.end_soe_cost * task.problem.initial_soe_mwh,
    )
    task = replace(task, objective=replace(task.objective, end_soe_cost=end_soe_cost, offset=offset))
    if window.end_power_mw is not None:
        task = replace(task, problem=_ending_within(task.problem, *window.end_power_mw))
    return replace(task, guidance=tuple(_guidance(task, window)))


def _ending_within(problem: Problem, charge_mw: float, discharge_mw: float) -> Problem:
    return replace(
        problem,
        charge_limit_mw=np.append(problem.charge_limit_mw[:-1], charge_mw),
        discharge_limit_mw=np.append(problem.discharge_limit_mw[:-1], discharge_mw),
    )


def _guidance(task: Task, window: Window) -> list[Limit]:
    problem, dear, limits = task.problem, _OFF_MASTER_COST * task.dearest, []
    if window.end_soe_mwh is not None:
        last, soe_mwh = np.array([problem.size - 1]), np.array([window.end_soe_mwh])
        sides = (
            ("end_not_below_course", "SoE[last] ≥ master LP − o"),
            ("end_not_above_course", "SoE[last] ≤ master LP + o"),
        )
        limits += [
            replace(limit, price=dear)
            for limit in band(Tier.TARGET, last, *((*side, "soe", soe_mwh) for side in sides))
        ]
    left_cycles = {(budget.rule, budget.start): budget.left_cycles for budget in problem.budgets}
    caps = [
        replace(kept, limit_cycles=left_cycles[kept.rule, kept.start] - kept.limit_cycles)
        for kept in window.reserves
    ]
    for name, price, at_end in (("budget_reserve", dear, True), ("budget_pace", EVEN_SPREAD_COST, False)):
        if chosen := [cap for cap in caps if (cap.stop == problem.size) == at_end]:
            limits.append(replace(budget_limit(name, problem, chosen), price=price))
    return [replace(limit, at_every_corner=False) for limit in limits]

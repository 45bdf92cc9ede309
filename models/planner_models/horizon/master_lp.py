"""Tells the windows of a long horizon what lies beyond them, by one master LP without ramps.

It says how to share a budget between months, when to start filling for a distant target, and what an added
constraint over the whole horizon leaves to each window. Nothing is proved by it.
"""

from dataclasses import dataclass, replace
from math import inf
from time import monotonic

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Budget, Problem, without_ramp_limit
from planner_models.goals.limits import Tier, budget_limit, mwh_per_cycle
from planner_models.goals.ranking import Task
from planner_models.search import settings
from planner_models.search.warm_start import NO_WARM_START, WarmStart

# The share of full power that a window may count on to meet limits beyond its own end.
_DEPENDABLE_SHARE = 0.8
EVEN_SPREAD_COST = 1e-3
"""Per MWh. Where it makes no other difference, a scarce budget is spread over the days."""


@dataclass(frozen=True, eq=False)
class MasterSolution:
    plan: Plan
    future_soe_costs: Floats
    cycle_costs: Floats
    """For each budget, what one more cycle would save."""


def needs_master_lp(task: Task, look_ahead: int, window_ends: list[int]) -> bool:
    """Whether anything ties together periods that are further apart than a window looks ahead."""
    problem, ends = task.problem, task.problem.at_end
    looked_at = (slice(stop - look_ahead, stop) for stop in window_ends if stop < problem.size)
    if task.objective.is_minus_profit and any(_is_calm(task, periods) for periods in looked_at):
        return True
    if task.extension is not None and task.extension.longest_span() >= look_ahead:
        return True
    if any(_may_run_out(task, budget) for budget in problem.budgets if budget.rule != "daily_cycles"):
        return True
    most_loss, most_gain = _dependable_changes_mwh(problem)
    if (
        min(most_loss.mean(), most_gain.mean()) * look_ahead
        < (ends.soe_max_mwh - ends.soe_min_mwh).mean() / 2
    ):
        return True
    low, high = _corridor_mwh(problem, most_loss.tolist(), most_gain.tolist())
    last = [stop - 1 for stop in window_ends if stop < problem.size]
    return any(low[n] > ends.soe_min_mwh[n] or high[n] < ends.soe_max_mwh[n] for n in last)


def _is_calm(task: Task, periods: slice) -> bool:
    """Whether the prices of `periods` are too even to pay for filling and emptying the battery.

    A window that looks ahead into such prices sells what it holds, though days beyond it may need the energy.
    """
    problem, objective, storage = task.problem, task.objective, task.problem.storage
    buying = np.sort(objective.short_cost[periods]) / storage.charge_efficiency
    selling = (
        np.sort((objective.long_cost + objective.discharge_cost)[periods]) * storage.discharge_efficiency
    )
    to_fill = int(problem.rated_energy_mwh / problem.rated_power_mw / problem.period_h)
    return bool((buying + selling)[: to_fill + 1].max() >= 0)


def _dependable_changes_mwh(problem: Problem) -> tuple[Floats, Floats]:
    """How far stored energy can surely fall, and rise, in each period."""
    period_h, storage = problem.period_h, problem.storage
    out_mwh = problem.discharge_limit_mw[:-1] * period_h
    for budget in problem.budgets:
        if budget.rule == "daily_cycles":
            steady_mwh = budget.limit_cycles / problem.cycles_per_mwh(budget) * period_h / 24
            out_mwh[budget.start : budget.stop] = np.minimum(out_mwh[budget.start : budget.stop], steady_mwh)
    gain_mwh = _DEPENDABLE_SHARE * storage.gain_mwh(problem.charge_limit_mw[:-1] * period_h, 0.0)
    leak_mwh = (1 - storage.retention) * problem.rated_energy_mwh
    return -_DEPENDABLE_SHARE * storage.gain_mwh(0.0, out_mwh), gain_mwh - leak_mwh


def _corridor_mwh(
    problem: Problem, most_loss: list[float], most_gain: list[float]
) -> tuple[list[float], list[float]]:
    """Stored energy at each period's end from which later bounds and targets can still be met."""
    low, high = problem.at_end.soe_min_mwh.tolist(), problem.at_end.soe_max_mwh.tolist()
    for target in problem.targets:
        n = target.period
        low[n], high[n] = max(low[n], target.low_mwh), min(high[n], target.high_mwh)
    for n in range(problem.size - 2, -1, -1):
        high[n] = min(high[n], high[n + 1] + most_loss[n + 1])
        low[n] = max(low[n], low[n + 1] - most_gain[n + 1])
    return low, high


def _demand_mwh(task: Task) -> Floats:
    """About what each period would discharge if only the daily limit held it back."""
    problem, objective = task.problem, task.objective
    half_the_time_mwh = problem.discharge_limit_mw[:-1] * problem.period_h / 2
    demand_mwh = half_the_time_mwh if objective.rewards_deviation else objective.allowance_mwh.copy()
    for budget in problem.budgets:
        if (
            budget.rule == "daily_cycles"
            and (cycles := problem.cycles_spent(budget, demand_mwh)) > budget.left_cycles
        ):
            demand_mwh[budget.start : budget.stop] *= budget.left_cycles / cycles
    return demand_mwh


def _may_run_out(task: Task, budget: Budget) -> bool:
    problem = task.problem
    # Each target, and each fall of the upper bound, may force up to a cycle that nobody asked for.
    forced = len(problem.targets) + np.diff(problem.soe_max_mwh).clip(max=0).sum() / -problem.rated_energy_mwh
    has_cost = task.extension is not None and task.extension.has_cost
    return (
        has_cost
        or problem.cycles_spent(budget, _demand_mwh(task)) / _DEPENDABLE_SHARE + forced + 1
        > budget.left_cycles
    )


def solve_master_lp(task: Task, day_starts: list[int], deadline: float) -> MasterSolution | None:
    """None if it is not solved by the deadline. Limits are priced, so that a breach leaves a solution."""
    from planner_models.search.relaxation import Relaxation

    problem = without_ramp_limit(task.problem)
    shares = [] if task.objective.rewards_deviation else _daily_shares(task, day_starts)
    spread = [replace(budget_limit("daily_share", problem, shares), price=EVEN_SPREAD_COST)] if shares else []
    prices = tuple(settings.LATER_TIER_COST * task.dearest * 4.0 ** (len(Tier) - tier) for tier in Tier)
    # With SoE bounds that may give way the model is much larger, so it is tried without first.
    for soe_price in (inf, prices[Tier.SOE]):
        tier_cost = (soe_price, *prices[1:])
        coarse = Task(problem, task.objective, task.extension, guidance=tuple(spread), tier_cost=tier_cost)
        is_long = shares and problem.size > settings.PRESOLVED_PERIODS
        if monotonic() > deadline:
            return None
        relaxation = Relaxation(
            coarse, 1.0, start=_start_from_shares(coarse, deadline) if is_long else NO_WARM_START
        )
        if (x := relaxation.solve_linear(lambda _: inf, inf, first_s=deadline - monotonic()).x) is not None:
            break
    else:
        return None
    per_mwh = relaxation.limit_prices("cycle_budget").clip(min=0) if problem.budgets else np.zeros(0)
    return MasterSolution(
        relaxation.compiled.plan_of(x), relaxation.future_soe_costs(), per_mwh * mwh_per_cycle(problem)
    )


def _start_from_shares(coarse: Task, deadline: float) -> WarmStart:
    """A warm start from an easier LP, in which each long budget is replaced by fixed daily shares.

    A budget is one row over many months, which slows every simplex iteration. The two optima are close.
    """
    from planner_models.search.relaxation import Relaxation

    daily = tuple(budget for budget in coarse.problem.budgets if budget.rule == "daily_cycles")
    firm = replace(coarse.guidance[0], price=settings.LATER_TIER_COST * coarse.dearest)
    relaxation = Relaxation(
        replace(coarse, problem=replace(coarse.problem, budgets=daily), guidance=(firm,)), gap=1.0
    )
    answer = relaxation.solve_linear(lambda _: inf, inf, first_s=deadline - monotonic())
    return NO_WARM_START if answer.x is None else relaxation.warm_start()


def _daily_shares(task: Task, day_starts: list[int]) -> list[Budget]:
    """Each budget that cannot cover the request, shared between its days by what they ask for."""
    problem, demand_mwh, shares = task.problem, _demand_mwh(task), []
    for budget in problem.budgets:
        if (
            budget.rule != "daily_cycles"
            and (asked := problem.cycles_spent(budget, demand_mwh)) > budget.left_cycles
        ):
            starts = [budget.start, *(day for day in day_starts if budget.start < day < budget.stop)]
            for start, stop in zip(starts, [*starts[1:], budget.stop], strict=True):
                day = Budget(budget.rule, start, stop, 0.0)
                share = problem.cycles_spent(day, demand_mwh) / asked
                shares.append(replace(day, limit_cycles=share * budget.left_cycles))
    return shares

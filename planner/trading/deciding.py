"""One decision: the best deliverable plan at the prices of the moment, found quickly and never proved."""

from dataclasses import replace
from math import inf

import numpy as np

from planner.dispatch.tolerances import with_corners
from planner.inputs.asset import wear_weight
from planner.inputs.market import Market
from planner.inputs.problems import Horizon, calendar_starts
from planner.inputs.replanning import with_fixed
from planner.trading.screening import may_pay
from planner_models.battery.geometry import Floats, Indices
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem
from planner_models.goals.objective import Objective, nearest
from planner_models.goals.ranking import Task
from planner_models.horizon.options import SolveOptions
from planner_models.horizon.whole import plan_horizon
from planner_models.platform.correction import correct
from planner_models.search.options import SearchOptions
from planner_models.verification.outcome import Outcome

# A trader needs no proof, so the search skips Lagrangian cuts and the dynamic program. The latter also finds
# better plans: in auctions at 10 %/min it would add about 0.5 % of profit, for 60 to 90 % more time.
_PRESET = SearchOptions(0.005, inf, most_rounds=0, most_dp_steps=0, is_coarse=True, least_tangent_gain=0.002)
# The most power from which the battery is taken to come to rest, as a share of what the ramp covers in one
# period. From more than half, the next period cannot have a mean of 0. The rest is a margin.
_RESTING_SHARE = 0.48
# Under some designs, set-points of +50, -50, +50 MW give a mean of 0 in every period, so a mean of 0 does not
# show that the battery is at rest. We take that to be so where more than this share of a set-point carries
# into the next period's mean, and then limit the power of the last idle period.
_SWINGING_SHARE = 0.25
# The cost of a MWh of imbalance, where a traded MWh costs 1. A position that cannot be delivered is thus
# traded away wherever that is possible.
_IMBALANCE_COST = 20.0
# The same where the mean only follows from set-points. A set-point moves its neighbour's mean by a small
# share of itself, so the cost must be far higher to outweigh the gain from moving it.
_UNHELD_IMBALANCE_COST = 400.0


def quick_plan(task: Task, horizon: Horizon) -> Plan:
    """The search at the effort that a trader can afford: a first good plan, and no work on a bound."""
    days = calendar_starts(horizon.times, "D")
    return plan_horizon(task, SolveOptions(_PRESET.gap, days, wants_bound=False, preset=_PRESET)).plan


def best_plan(
    horizon: Horizon, market: Market, in_hand_mw: Floats, last_net_prices: Floats, lot_mw: float
) -> Outcome:
    """A verified plan that the platform leaves as it is, and that is no worse than the one in hand.

    `in_hand_mw` has that plan's finals and drafts, and `last_net_prices` the prices at which it was the best.
    The result leaves imbalance only where the position could not be delivered otherwise.
    """
    problem = horizon.problem
    plan, reasons = correct(problem, in_hand_mw[0], in_hand_mw[1], market.closed)
    is_open = np.arange(problem.size) >= market.closed
    unmatched = is_open & (np.abs(plan.power_mw - market.position_mw) > lot_mw / 2)
    if any(reasons[market.closed :]) or unmatched.any() or _breaks_rules(horizon, plan):
        plan = _nearest_to_position(horizon, market)
    elif not may_pay(problem, market, plan, last_net_prices):
        return horizon.verified(plan, reasons)
    if (tradable := market.trade_range_mw.any(axis=0)).any():
        task = _trading_task(horizon, market, plan, np.flatnonzero(tradable), lot_mw)
        found = quick_plan(task, horizon)
        plan = found if task.judge(found).beats(task.judge(plan)) else plan
    # Where a breach cannot be avoided, the platform would correct the plan. Its correction is sent instead.
    return horizon.verified(*correct(problem, plan.power_mw, plan.draft_mw, market.closed))


def _trading_task(horizon: Horizon, market: Market, plan: Plan, tradable: Indices, lot_mw: float) -> Task:
    """The search for the most profit from the `tradable` periods, given the deliverable `plan`."""
    problem, first, stop = horizon.problem, int(tradable[0]), int(tradable[-1]) + 1
    if problem.delivery:
        after_one_mw = problem.delivery.curve(np.array([[1.0], [0.0], [0.0]]))
        if np.sum(after_one_mw.flows_mwh(1.0)) > _SWINGING_SHARE:
            problem = _with_power_limit(problem, problem.size - 1, max(lot_mw, *np.abs(plan.draft_mw[-2:])))
        return Task(problem, _profit(market, plan, problem))
    # The periods before the first price stay as they are, so the search need not see them.
    horizon = with_fixed(
        horizon, plan.power_mw[:first], plan.draft_mw[: max(first, len(problem.fixed_draft_mw))]
    )
    problem = horizon.problem
    if not plan.power_mw[stop:].any():
        # Only idle periods follow. Rounding looks ahead to limits on power, but not to a mean that is held,
        # so the power from which the battery still comes to rest is made a limit of theirs.
        at_rest_mw = _RESTING_SHARE * min(problem.rise_mw, problem.fall_mw)
        problem = _with_power_limit(problem, stop, max(at_rest_mw, abs(plan.boundary_mw[stop - 1])))
    return with_corners(Task(problem, _profit(market, plan, problem)), horizon)


def _with_power_limit(problem: Problem, first: int, most_mw: float) -> Problem:
    """With at most this power in either direction, from period `first` on."""
    limit_mw = np.where(np.arange(problem.size + 1) < first, inf, most_mw)
    return replace(
        problem,
        charge_limit_mw=np.minimum(problem.charge_limit_mw, limit_mw),
        discharge_limit_mw=np.minimum(problem.discharge_limit_mw, limit_mw),
    )


def _breaks_rules(horizon: Horizon, plan: Plan) -> bool:
    """A missed end target is worth a trade, but never imbalance, so it does not count."""
    problem = replace(horizon.problem, targets=())
    return not Task(problem, nearest(problem, plan.power_mw, 0.0)).judge(plan).clean


def _nearest_to_position(horizon: Horizon, market: Market) -> Plan:
    problem = replace(horizon.problem, targets=())
    distance = nearest(problem, market.position_mw, wear_weight(horizon.asset))
    short_cost, long_cost = np.where(market.trade_range_mw != 0, 1.0, _IMBALANCE_COST)
    return quick_plan(
        Task(problem, replace(distance, in_lots=market.in_lots, long_cost=long_cost, short_cost=short_cost)),
        horizon,
    )


def _profit(market: Market, deliverable: Plan, problem: Problem) -> Objective:
    """Minus the profit, with room for the imbalance that `deliverable` needs and no gain from it."""
    objective, range_mw = market.objective(problem.period_h), market.trade_range_mw
    needed_mw = deliverable.power_mw - market.position_mw
    needed_mw[np.abs(needed_mw) <= TOLERANCE] = 0.0
    allowed_mw = np.array([np.minimum(range_mw[0], needed_mw), np.maximum(range_mw[1], needed_mw)])
    # Where the mean only follows from set-points, the search cannot hold it, and imbalance has to be dear.
    is_held = problem.delivery is None or problem.delivery.settles_on_schedule
    is_imbalance = (range_mw == 0) & ((allowed_mw != 0) | (not is_held))
    dear = (_IMBALANCE_COST if is_held else _UNHELD_IMBALANCE_COST) * max(objective.dearest, 1.0)
    short_cost, long_cost = np.where(is_imbalance, dear, [objective.short_cost, objective.long_cost])
    return replace(
        objective,
        # In a period without a price, accept the imbalance that rounding to lots has left.
        reference_mw=np.where(range_mw.any(axis=0) | is_held, market.position_mw, deliverable.power_mw),
        short_cost=short_cost,
        long_cost=long_cost,
        deviation_range_mw=allowed_mw if is_held else None,
        # The gap is relative. Adding the worth of a full battery keeps the search from chasing tiny gains.
        offset=objective.offset - problem.rated_energy_mwh,
    )

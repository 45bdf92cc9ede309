"""A quick test of whether new prices could improve the plan. If not, the search is skipped."""

import numpy as np

from planner.inputs.market import Market
from planner_models.battery.geometry import Floats
from planner_models.battery.period import cone
from planner_models.battery.plan import Plan, at_start
from planner_models.battery.problem import Problem

# The test compares all pairs of periods, so beyond this many it is no longer quick.
_MOST_PERIODS = 600


def may_pay(problem: Problem, market: Market, plan: Plan, last_net_prices: Floats) -> bool:
    """Whether to search for a better plan than `plan`, which was the best found at `last_net_prices`.

    A gain has to use a price that has improved since then. It also has to sell in one period and buy in
    another for less, losses included, with room in the store between the two. This leaves out what a trade
    does to its neighbours' ramps, so on a slow ramp the answer is always yes.
    """
    (bid, ask), power_mw, step_mwh = market.net_prices, plan.power_mw, 2 * problem.step_mwh
    is_slow = min(problem.rise_mw, problem.fall_mw) < problem.rated_power_mw
    # A purchase at a negative price pays on its own, as does a trade towards the end target.
    end = problem.targets[0].period if problem.targets else -1
    pays_alone = (ask < 0).any() or abs(plan.soe_mwh[end] - market.reference_soe_mwh) > step_mwh
    if is_slow or problem.delivery or pays_alone or problem.size > _MOST_PERIODS:
        return True
    low_mw, high_mw = -problem.charge_limit_mw[:-1], problem.discharge_limit_mw[:-1].copy()
    if (n := market.closed) < len(problem.fixed_draft_mw):
        low_mw[n], high_mw[n] = cone(
            problem.periods[n], at_start(problem.initial_power_mw, plan.boundary_mw)[n]
        )
    into, out_of = problem.storage.charge_efficiency, problem.storage.discharge_efficiency
    # In EUR for each MWh that leaves the store, or enters it.
    earns = np.where(power_mw >= 0, (bid - market.wear) * out_of, bid / into)
    costs = np.where(power_mw <= 0, ask / into, (ask - market.wear) * out_of)
    sells, buys = np.array([high_mw - power_mw, power_mw - low_mw]) >= 0.99 * problem.resolution_mw
    # Energy cannot be sold before an empty store is refilled, nor bought before a full one is drawn on.
    room_mwh = np.array(
        [plan.soe_mwh - problem.at_end.soe_min_mwh, problem.at_end.soe_max_mwh - plan.soe_mwh]
    )
    empties, fills = (at_start(0, np.cumsum(side_mwh < step_mwh)) for side_mwh in room_mwh)
    # A row for each sale, and a column for each purchase.
    has_room = np.triu(empties[:, None] == empties, 1) | np.tril(fills[:, None] == fills, -1)
    is_new = ~(bid <= last_net_prices[0])[:, None] | ~(ask >= last_net_prices[1])
    return bool((has_room & is_new & sells[:, None] & buys & (earns[:, None] > costs)).any())

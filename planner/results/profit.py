"""The profit of a schedule, worked out from its flows alone. Positive EUR is money coming in."""

import math
from typing import Any

import numpy as np

from planner.errors import notice
from planner.inputs.market import Market
from planner.results.cash_flows import cents
from planner.results.summary import tidy
from planner_models.battery.geometry import Floats
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.horizon.one_piece import Solution

HOURS_PER_YEAR = 8760


def profit_flows(market: Market, task: Task, plan: Plan) -> dict[str, Floats]:
    """Per period. Stored energy and an added cost belong to the whole horizon, and fall to the last."""
    problem, extension = task.problem, task.extension
    sold_mwh, is_last = (
        market.sold_mw(plan.power_mw) * problem.period_h,
        np.arange(problem.size) == problem.size - 1,
    )
    stored_eur = (market.stored_energy_price or 0.0) * (plan.soe_mwh[-1] - market.reference_soe_mwh)
    stored_eur -= (market.shortfall_price or 0.0) * _shortfall_mwh(market, plan)
    flows = {
        "revenue_eur": np.nan_to_num(market.price) * sold_mwh,
        "trading_costs_eur": -market.cost_per_mwh * np.abs(sold_mwh),
        "wear_eur": -market.wear * plan.discharge_mwh,
        "stored_energy_eur": stored_eur * is_last,
    }
    if extension is not None and extension.has_cost:
        flows["extension_eur"] = -extension.judge(task.objective, plan)[1] * task.objective.scale * is_last
    return flows


def _shortfall_mwh(market: Market, plan: Plan) -> float:
    """How far the plan ends below the default floor; 0 if there is no such floor."""
    missing_mwh = market.reference_soe_mwh - float(plan.soe_mwh[-1])
    return missing_mwh if market.shortfall_price is not None and missing_mwh > TOLERANCE else 0.0


def profit_figures(market: Market, task: Task, solution: Solution) -> dict[str, Any]:
    """The part of the summary that only `optimise` has. Ending below the default floor gets a notice."""
    problem, plan, bound = task.problem, solution.plan, solution.bound
    sold_mw, shortfall_mwh = market.sold_mw(plan.power_mw), tidy(_shortfall_mwh(market, plan))
    # A shortfall within one step of power is only rounding.
    if shortfall_mwh > problem.step_mwh:
        notice(
            f"the battery ends {shortfall_mwh:,.3f} MWh below the reference of "
            f"{market.reference_soe_mwh:,.3f} MWh, which is charged at {market.shortfall_price:,.2f} EUR/MWh"
        )
    parts = {name: float(values.sum()) for name, values in profit_flows(market, task, plan).items()}
    total_eur, years = sum(parts.values()), problem.size * problem.period_h / HOURS_PER_YEAR
    untraded_mw = plan.power_mw - market.position_mw - sold_mw
    return {
        "profit_eur": cents(total_eur),
        **{name: cents(eur) for name, eur in parts.items()},
        "profit_eur_per_mw_year": cents(total_eur / problem.rated_power_mw / years),
        "traded_mwh": tidy(np.abs(sold_mw).sum() * problem.period_h),
        "untraded_imbalance_mwh": tidy(np.abs(untraded_mw).sum() * problem.period_h),
        "reference_soe_mwh": tidy(market.reference_soe_mwh),
        "ends_no_lower_by_default": market.shortfall_price is not None,
        "shortfall_mwh": shortfall_mwh,
        "shortfall_eur_per_mwh": market.shortfall_price and tidy(market.shortfall_price),
        # Rounded up to the cent, so that it is still a bound.
        "upper_bound_eur": None
        if bound is None
        else math.ceil(-bound * task.objective.scale * 100 - 1e-6) / 100,
    }

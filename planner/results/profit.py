"""The profit of a schedule, worked out from its flows alone. Positive EUR is money coming in."""

from typing import Any

import numpy as np

from planner.inputs.market import Market
from planner.results.cash_flows import cents
from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem

_HOURS_PER_YEAR = 8760


def profit_flows(market: Market, problem: Problem, plan: Plan) -> dict[str, Floats]:
    """Per period. The value of stored energy falls to the last."""
    sold_mwh = (plan.power_mw - market.position_mw) * problem.period_h
    stored_eur = np.zeros(problem.size)
    stored_eur[-1] = (market.stored_energy_price or 0.0) * (plan.soe_mwh[-1] - market.reference_soe_mwh)
    return {
        "revenue_eur": market.price * sold_mwh,
        "trading_costs_eur": -market.trading_cost * np.abs(sold_mwh),
        "wear_eur": -market.wear * plan.discharge_mwh,
        "stored_energy_eur": stored_eur,
    }


def profit_figures(market: Market, problem: Problem, plan: Plan, added_eur: float | None) -> dict[str, Any]:
    """`added_eur` is what an extension's cost brings in, if it has one."""
    parts = {name: float(values.sum()) for name, values in profit_flows(market, problem, plan).items()}
    if added_eur is not None:
        parts["extension_eur"] = added_eur
    total_eur, years = sum(parts.values()), problem.size * problem.period_h / _HOURS_PER_YEAR
    return {
        "profit_eur": cents(total_eur),
        **{name: cents(eur) for name, eur in parts.items()},
        "profit_eur_per_mw_year": cents(total_eur / problem.rated_power_mw / years),
    }

"""What a schedule's imbalance is worth. Positive EUR is money coming in."""

from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.prices import PeriodPrices
from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan, imbalance_mwh
from planner_models.battery.problem import Problem

_WORST_DAYS = 5


def cash_flows(problem: Problem, plan: Plan, prices: PeriodPrices) -> dict[str, Floats]:
    """Per period, in EUR. Settlement and closing are alternatives, so they are never added."""
    imbalance = imbalance_mwh(problem, plan)
    flows = {"settlement_eur": imbalance * np.where(imbalance > 0, prices.long, prices.short)}
    if prices.intraday is not None:
        flows["closing_eur"] = imbalance * prices.intraday - np.abs(imbalance) * prices.closing_cost
    requested_discharge_mwh = problem.request_mw.clip(min=0) * problem.period_h
    flows["wear_eur"] = (requested_discharge_mwh - plan.discharge_mwh) * prices.wear
    return flows


def stored_energy_eur(problem: Problem, plan: Plan, prices: PeriodPrices) -> float:
    """What the energy left at the end is worth, beyond what the request meant to leave."""
    request = problem.request_mw
    period_h, charge_efficiency, discharge_efficiency = problem.storage
    meant_mwh = problem.initial_soe_mwh - period_h * float(
        request.clip(min=0).sum() / discharge_efficiency + request.clip(max=0).sum() * charge_efficiency
    )
    return (float(plan.soe_mwh[-1]) - meant_mwh) * prices.stored_energy


def by_day(table: pd.DataFrame) -> pd.DataFrame:
    days = pd.DatetimeIndex(table.index).tz_localize(None).normalize().rename("date")
    return table.groupby(days).sum()


def money_figures(
    times: pd.DatetimeIndex, problem: Problem, plan: Plan, prices: PeriodPrices
) -> dict[str, Any]:
    daily = by_day(pd.DataFrame(cash_flows(problem, plan, prices), index=times))
    totals = {str(name): float(daily[name].sum()) for name in daily}
    totals["stored_energy_eur"] = stored_energy_eur(problem, plan, prices)
    rest = totals["wear_eur"] + totals["stored_energy_eur"]
    totals["total_eur"] = totals["settlement_eur"] + rest
    if "closing_eur" in totals:
        totals["total_if_closed_eur"] = totals["closing_eur"] + rest
    cost = -(daily["settlement_eur"] + daily["wear_eur"])
    worst = cost.nlargest(_WORST_DAYS)
    return {
        **{name: _cents(total) for name, total in totals.items()},
        "daily_cost_eur": {
            "mean": _cents(cost.mean()),
            "p95": _cents(cost.quantile(0.95)),
            "worst_days": [
                {"date": str(day)[:10], "cost_eur": _cents(value)}
                for day, value in zip(worst.index, worst, strict=True)
            ],
        },
    }


def _cents(eur: Any) -> float:
    return round(float(eur), 2) + 0.0

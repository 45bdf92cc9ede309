"""What a schedule's imbalance is worth. Positive EUR is money coming in."""

from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.prices import PeriodPrices
from planner.results.run import Run
from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.goals.objective import Objective

_WORST_DAYS = 5


def cash_flows(distance: Objective, plan: Plan, prices: PeriodPrices) -> dict[str, Floats]:
    """Per period, in EUR. Settlement and closing are alternatives, so they are never added."""
    imbalance = distance.imbalance_mwh(plan.power_mw)
    flows = {"settlement_eur": imbalance * np.where(imbalance > 0, prices.long, prices.short)}
    if prices.intraday is not None:
        flows["closing_eur"] = imbalance * prices.intraday - np.abs(imbalance) * prices.closing_cost
    requested_discharge_mwh = distance.reference_mw.clip(min=0) * distance.period_h
    flows["wear_eur"] = (requested_discharge_mwh - plan.discharge_mwh) * prices.wear
    return flows


def by_day(table: pd.DataFrame) -> pd.DataFrame:
    days = pd.DatetimeIndex(table.index).tz_localize(None).normalize().rename("date")
    return table.groupby(days).sum()


def money_figures(run: Run, plan: Plan, prices: PeriodPrices) -> dict[str, Any]:
    daily = by_day(pd.DataFrame(cash_flows(run.distance, plan, prices), index=run.times))
    totals = {str(name): float(daily[name].sum()) for name in daily}
    # Energy left at the end counts only as far as it differs from what the request meant to leave.
    storage = run.problem.storage
    asked_gains_mwh = storage.projected_mwh(np.zeros(run.problem.size), run.request_mw)
    meant_mwh = storage.through_mwh(run.problem.initial_soe_mwh, asked_gains_mwh)[-1]
    totals["stored_energy_eur"] = (plan.soe_mwh[-1] - meant_mwh) * prices.stored_energy
    rest = totals["wear_eur"] + totals["stored_energy_eur"]
    totals["total_eur"] = totals["settlement_eur"] + rest
    if "closing_eur" in totals:
        totals["total_if_closed_eur"] = totals["closing_eur"] + rest
    cost = -(daily["settlement_eur"] + daily["wear_eur"])
    return {
        **{name: cents(total) for name, total in totals.items()},
        "daily_cost_eur": {
            "mean": cents(cost.mean()),
            "p95": cents(cost.quantile(0.95)),
            "worst_days": [
                {"date": str(day)[:10], "cost_eur": cents(value)}
                for day, value in cost.nlargest(_WORST_DAYS).items()
            ],
        },
    }


def cents(eur: Any) -> float:
    return round(float(eur), 2) + 0.0

"""Turns an asset, a request and per-period limits into one `Problem`."""

import numpy as np
import pandas as pd

from planner.inputs.asset import (
    Asset,
    initial_soe_mwh,
    ramps_mw_per_s,
    wear_weight,
)
from planner.inputs.limits import limit_arrays
from planner_models.battery.geometry import Floats
from planner_models.battery.period import Storage
from planner_models.battery.problem import Budget, BudgetRule, Problem


def build_problem(
    times: pd.DatetimeIndex,
    request_mw: Floats,
    asset: Asset,
    limits: pd.DataFrame | None = None,
    two_step: bool = False,
) -> Problem:
    rules = asset.rules
    limit = limit_arrays(times, asset, limits)
    rise_mw, fall_mw = (rate * rules.period_minutes * 60 for rate in ramps_mw_per_s(asset))
    return Problem(
        request_mw=request_mw,
        charge_limit_mw=limit["charge_power_mw"],
        discharge_limit_mw=limit["discharge_power_mw"],
        energy_limit_mwh=limit["energy_mwh"],
        soe_min_mwh=limit["soc_min"] * limit["energy_mwh"],
        soe_max_mwh=limit["soc_max"] * limit["energy_mwh"],
        rated_power_mw=asset.rated_power_mw,
        rated_energy_mwh=asset.energy_mwh,
        rise_mw=rise_mw,
        fall_mw=fall_mw,
        storage=Storage(rules.period_minutes / 60, asset.charge_efficiency, asset.discharge_efficiency),
        initial_power_mw=asset.initial_power_mw,
        initial_soe_mwh=initial_soe_mwh(asset),
        wear_weight=wear_weight(asset),
        final_soe_mwh=asset.final_soe_mwh,
        budgets=(
            *_budgets("daily_cycles", times, asset.daily_cycle_limit, asset.cycles_used_today),
            *_budgets("annual_cycles", times, asset.annual_cycle_limit, asset.cycles_used_this_year),
        ),
        zero_crossing=rules.zero_crossing,
        soe_within_period=rules.soe_within_period,
        correct_cycles=rules.correct_cycles,
        resolution_mw=rules.resolution_mw,
        boundary_rule=rules.boundary_rule,
        two_step=two_step,
    )


def calendar_starts(times: pd.DatetimeIndex, unit: str) -> list[int]:
    """The first period of each local calendar day (`unit` "D") or year ("Y")."""
    calendar = times.tz_localize(None).to_numpy().astype(f"datetime64[{unit}]")
    return [0, *(np.flatnonzero(calendar[1:] != calendar[:-1]) + 1).tolist()]


def _budgets(rule: BudgetRule, times: pd.DatetimeIndex, limit: float | None, used: float) -> list[Budget]:
    if limit is None:
        return []
    starts = calendar_starts(times, "D" if rule == "daily_cycles" else "Y")
    spans = zip(starts, [*starts[1:], len(times)], strict=True)
    return [Budget(rule, start, stop, limit, used if start == 0 else 0.0) for start, stop in spans]

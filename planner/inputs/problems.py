"""Turns an asset, a request and per-period limits into one `Problem`."""

import numpy as np
import pandas as pd

from planner.errors import InputError, did_you_mean, notice
from planner.inputs.asset import (
    Asset,
    available_energy_mwh,
    initial_soe_mwh,
    power_limits_mw,
    ramps_mw_per_s,
    wear_weight,
)
from planner.inputs.series import nanoseconds, numbers, period_length, show_time, timed
from planner_models.battery.geometry import Floats
from planner_models.battery.period import Storage
from planner_models.battery.problem import Budget, BudgetRule, Problem

LIMIT_COLUMNS = ("charge_power_mw", "discharge_power_mw", "energy_mwh", "soc_min", "soc_max")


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


def highest_limits(asset: Asset) -> dict[str, float]:
    most_mw = max(asset.rated_power_mw, *power_limits_mw(asset))
    return dict(zip(LIMIT_COLUMNS, (most_mw, most_mw, asset.energy_mwh, 1.0, 1.0), strict=True))


def checked_limits(limits: pd.DataFrame, asset: Asset) -> tuple[pd.DatetimeIndex, dict[str, Floats]]:
    if not isinstance(limits, pd.DataFrame):
        raise InputError(f"limits: expected a DataFrame with any of {', '.join(LIMIT_COLUMNS)}")
    times, rows = timed(limits, asset, "limits")
    most, columns = highest_limits(asset), {}
    for name in rows.columns.drop("time", errors="ignore"):
        if name not in most:
            raise InputError(f"limits: unknown column '{name}'; {did_you_mean(str(name), LIMIT_COLUMNS)}")
        columns[name] = numbers(rows[name], times, f"limits: {name}", 0.0, most[name] + 1e-9, blanks=True)
    return times, columns


def limit_arrays(times: pd.DatetimeIndex, asset: Asset, limits: pd.DataFrame | None) -> dict[str, Floats]:
    """Each of `LIMIT_COLUMNS` for every period and the one after; no row or a blank is the asset's value."""
    own = (*power_limits_mw(asset), available_energy_mwh(asset), asset.soc_min, asset.soc_max)
    arrays = {name: np.full(len(times) + 1, value) for name, value in zip(LIMIT_COLUMNS, own, strict=True)}
    if limits is None:
        return arrays
    row_times, columns = checked_limits(limits, asset)
    period = (nanoseconds(row_times) - times[0].value) // period_length(asset).value
    inside = (period >= 0) & (period <= len(times))
    if len(row_times) and not inside.any():
        notice(f"limits: no row falls within the schedule, which starts at {show_time(times[0])}")
    for name, values in columns.items():
        given = inside & ~np.isnan(values)
        arrays[name][period[given]] = values[given]
    crossed = arrays["soc_min"] > arrays["soc_max"]
    if crossed.any():
        moment = times[0] + int(crossed.argmax()) * period_length(asset)
        raise InputError(f"limits at {show_time(moment)}: soc_min is above soc_max")
    return arrays

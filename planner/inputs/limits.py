"""Limits by period, as users give them and as one value for each period."""

import numpy as np
import pandas as pd

from planner.errors import InputError, did_you_mean, notice
from planner.inputs.asset import Asset, available_energy_mwh, power_limits_mw
from planner.inputs.series import nanoseconds, numbers, period_length, show_time, timed
from planner_models.battery.geometry import Floats

LIMIT_COLUMNS = ("charge_power_mw", "discharge_power_mw", "energy_mwh", "soc_min", "soc_max")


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

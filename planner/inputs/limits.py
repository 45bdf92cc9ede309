"""Limits by period, as users give them and as one value for each period."""

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.files.limits import by_period as by_period
from planner.files.limits import highest_limits as highest_limits
from planner.files.limits import limits_from
from planner.files.tables.rows import NoRows
from planner.files.tables.table import frame_sheet
from planner.files.words.limit_headers import LIMIT_COLUMNS as LIMIT_COLUMNS
from planner.inputs.asset import Asset, available_energy_mwh, power_limits_mw
from planner.inputs.clock import as_index
from planner.inputs.reserves import RESERVE_COLUMNS
from planner.inputs.series import nanoseconds, period_length, show_time
from planner_models.battery.geometry import Floats


def usual_limits(asset: Asset) -> dict[str, float]:
    """The asset's own value for each of `LIMIT_COLUMNS`, which holds where no row says otherwise."""
    own = (*power_limits_mw(asset), available_energy_mwh(asset), asset.soc_min, asset.soc_max)
    return dict(zip(LIMIT_COLUMNS, (*own, *[0.0] * len(RESERVE_COLUMNS)), strict=True))


def checked_limits(limits: pd.DataFrame, asset: Asset) -> tuple[pd.DatetimeIndex, dict[str, Floats]]:
    """Each period that the table limits, and the values by their names in `LIMIT_COLUMNS`."""
    try:
        table = limits_from(frame_sheet(limits, asset, "limits"))
    except NoRows:
        return as_index(np.zeros(0), asset.timezone), {}
    return pd.DatetimeIndex(table.index), {
        name: np.array(table[name]) for name in LIMIT_COLUMNS if name in table
    }


def stated_limits(times: pd.DatetimeIndex, asset: Asset, limits: pd.DataFrame | None) -> dict[str, Floats]:
    """Each of `LIMIT_COLUMNS` for every period and the one after; no row or a blank is the asset's value."""
    arrays = {name: np.full(len(times) + 1, value) for name, value in usual_limits(asset).items()}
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

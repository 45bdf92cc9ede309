"""Brings the study's tables, which are read at the asset file's period, to a variant's own period.

A shorter period repeats a row. A longer one takes the mean power and the strictest limits.
"""

from typing import Any

import pandas as pd

from planner.errors import InputError
from planner.files.limits import strictest_of
from planner.inputs.asset import Asset
from planner.inputs.limits import by_period
from planner.inputs.series import nanoseconds, period_length


def resampled_power(power: pd.DataFrame, row_length: pd.Timedelta, asset: Asset) -> pd.DataFrame:
    if (step := period_length(asset)) == row_length:
        return power
    periods = _grouped(power, row_length, step)
    if (periods.size() < step // row_length).any():
        raise InputError(
            f"the request does not begin and end on whole {asset.rules.period_minutes}-minute periods"
        )
    return periods.mean()


def resampled_limits(limits: pd.DataFrame, row_length: pd.Timedelta, asset: Asset) -> pd.DataFrame:
    if (step := period_length(asset)) != row_length:
        limits = _grouped(limits, row_length, step).agg(strictest_of(limits))
    return by_period(limits, asset)


def _grouped(table: pd.DataFrame, row_length: pd.Timedelta, step: pd.Timedelta) -> Any:
    """The rows, grouped by the start of each period of length `step` that they overlap."""
    repeated = pd.concat([table.set_axis(table.index + k * step) for k in range(max(row_length // step, 1))])
    times = pd.DatetimeIndex(repeated.index)
    return repeated.groupby(times - pd.to_timedelta(nanoseconds(times.tz_localize(None)) % step.value))

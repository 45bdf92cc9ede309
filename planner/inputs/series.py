"""Checks the pandas objects that library users pass in."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.asset import MAX_POWER_MW, Asset
from planner_models.battery.geometry import Floats

MAX_PERIODS = 1_100_000
"""A little over ten years of five-minute periods."""

Table = pd.Series | pd.DataFrame


def show_time(moment: pd.Timestamp) -> str:
    return moment.isoformat(sep=" ", timespec="seconds" if moment.second else "minutes")


def period_length(asset: Asset) -> pd.Timedelta:
    return pd.Timedelta(minutes=asset.rules.period_minutes)


def local_moment(moment: str | datetime, timezone: str, what: str) -> pd.Timestamp:
    """One instant in `timezone`. Without an offset it is taken as local time; "now" is the present."""
    if isinstance(moment, str) and moment == "now":
        return pd.Timestamp.now("UTC").ceil("s").as_unit("ns").tz_convert(timezone)
    try:
        if not isinstance(moment, str | datetime):
            raise TypeError
        stamp = pd.Timestamp(
            datetime.fromisoformat(moment.strip()) if isinstance(moment, str) else moment
        ).as_unit("ns")
        if stamp.tzinfo is not None:
            return stamp.tz_convert(timezone)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{what}: {moment!r} is not a time such as 2026-03-01T14:07:00+01:00") from None
    return _localised(pd.DatetimeIndex([stamp]), timezone, what)[0]


def local_times(stamps: Any, timezone: str, what: str, blanks: bool = False) -> pd.DatetimeIndex:
    return _localised(_as_times(stamps, what), timezone, what, blanks).rename("time")


def submitted_points(schedule: Any, asset: Asset) -> tuple[pd.DatetimeIndex, Floats]:
    """Times and MW as they are sent, faults included: NaT and NaN stand for what is unreadable."""
    if isinstance(schedule, pd.DataFrame) and "power_mw" in schedule:
        schedule = pd.Series(schedule["power_mw"].to_numpy(), schedule.get("time", schedule.index))
    if not isinstance(schedule, pd.Series):
        raise InputError("submission: expected a Series of MW, or a DataFrame with power_mw")
    power_mw = pd.to_numeric(schedule, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return local_times(schedule.index, asset.timezone, "submission", blanks=True), power_mw


def _localised(times: pd.DatetimeIndex, timezone: str, what: str, blanks: bool = False) -> pd.DatetimeIndex:
    if times.hasnans and not blanks:
        raise InputError(f"{what}: row {int(times.isna().argmax()) + 1} has no time")
    if times.tz is not None:
        return times.tz_convert(timezone)
    try:
        return times.tz_localize(timezone, ambiguous="infer")
    except Exception:  # The class of this error depends on the pandas version.
        unclear = times[times.tz_localize(timezone, ambiguous="NaT", nonexistent="NaT").isna()].dropna()[0]
        raise InputError(
            f"{what}: {show_time(unclear)} is skipped or repeated by a clock change in {timezone}; "
            "give times with a UTC offset"
        ) from None


def timed(
    table: Any, asset: Asset, what: str, grid_minutes: int | None = None
) -> tuple[pd.DatetimeIndex, Any]:
    """The table in time order, and its times: local, on the period grid, none twice."""
    if not isinstance(table, pd.Series | pd.DataFrame):
        raise InputError(f"{what}: expected a pandas Series or DataFrame, got {type(table).__name__}")
    if len(table) > MAX_PERIODS:
        raise InputError(f"{what}: {len(table):,} rows are more than the limit of {MAX_PERIODS:,}")
    stamps = table["time"] if isinstance(table, pd.DataFrame) and "time" in table else table.index
    times = local_times(stamps, asset.timezone, what)
    if not times.is_monotonic_increasing:
        order = times.argsort(kind="stable")
        times, table = times[order], table.iloc[order]
    minutes = grid_minutes or asset.rules.period_minutes
    off_grid = nanoseconds(times.tz_localize(None)) % (minutes * 60 * 10**9) != 0
    if off_grid.any():
        first = show_time(times[int(off_grid.argmax())])
        raise InputError(f"{what}: {first} is not the start of a {minutes}-minute period")
    repeated = np.diff(nanoseconds(times)) == 0
    if repeated.any():
        raise InputError(f"{what}: {show_time(times[int(repeated.argmax())])} appears twice")
    return times, table


def nanoseconds(times: pd.DatetimeIndex) -> "np.ndarray[Any, np.dtype[np.int64]]":
    """Since 1970: in UTC, or on the wall clock if `times` is naive."""
    return times.to_numpy(dtype="datetime64[ns]").view(np.int64)


def _as_times(stamps: Any, what: str) -> pd.DatetimeIndex:
    try:
        if len(stamps) and not pd.api.types.is_datetime64_any_dtype(stamps):
            if pd.api.types.is_numeric_dtype(stamps):
                raise TypeError
            has_offset = pd.Timestamp(next(iter(stamps))).tzinfo is not None
            stamps = pd.to_datetime(stamps, format="ISO8601", utc=has_offset)
        times = pd.DatetimeIndex(stamps)
        return times.as_unit("ns")
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{what}: needs a DatetimeIndex or a 'time' column of ISO 8601 times") from None


def numbers(
    column: Any, times: pd.DatetimeIndex, what: str, low: float, high: float, blanks: bool = False
) -> Floats:
    """A column as floats between `low` and `high`. With `blanks`, a missing value stays NaN."""
    if isinstance(column, pd.DataFrame):
        raise InputError(f"{what}: the column appears twice")
    if column.dtype.kind in "bmMc":
        raise InputError(f"{what}: expected numbers, got {column.dtype}")
    parsed = column if column.dtype.kind == "f" else pd.to_numeric(column, errors="coerce")
    values = np.array(parsed.to_numpy(dtype=float, na_value=np.nan))
    bad = ~((values >= low) & (values <= high))
    if blanks:
        bad &= column.notna().to_numpy()
    if bad.any():
        row = int(bad.argmax())
        cause = "is missing or not a number" if np.isnan(values[row]) else f"is outside {low:g} to {high:g}"
        raise InputError(f"{what} at {show_time(times[row])}: {column.iloc[row]} {cause}")
    return values


def schedule_arrays(table: Table, asset: Asset, what: str) -> tuple[pd.DatetimeIndex, Floats, Floats]:
    """Times, finals and drafts of a schedule without gaps. A missing draft equals its final."""
    times, rows = timed(table, asset, what)
    if len(times) == 0:
        raise InputError(f"{what}: has no periods")
    step = period_length(asset)
    gaps = np.diff(nanoseconds(times)) != step.value
    if gaps.any():
        missing = show_time(times[int(gaps.argmax())] + step)
        raise InputError(f"{what}: the {asset.rules.period_minutes}-minute period at {missing} is missing")
    if (outside := outside_life(times, asset)) is not None:
        raise InputError(
            f"{what}: {show_time(outside)} is outside the asset's life, as its start and end give it"
        )
    if isinstance(rows, pd.DataFrame) and "power_mw" not in rows:
        raise InputError(f"{what}: no column 'power_mw' among {', '.join(map(str, rows.columns))}")
    column = rows if isinstance(rows, pd.Series) else rows["power_mw"]
    power_mw = numbers(column, times, f"{what}: power_mw", -10 * MAX_POWER_MW, 10 * MAX_POWER_MW)
    if isinstance(rows, pd.Series) or "draft_mw" not in rows:
        return times, power_mw, power_mw
    draft_mw = numbers(
        rows["draft_mw"], times, f"{what}: draft_mw", -10 * MAX_POWER_MW, 10 * MAX_POWER_MW, True
    )
    return times, power_mw, np.where(np.isnan(draft_mw), power_mw, draft_mw)


def outside_life(times: pd.DatetimeIndex, asset: Asset) -> pd.Timestamp | None:
    """A period that begins before the asset's start or ends after its end, if there is one."""
    if asset.start and times.min() < local_moment(asset.start, asset.timezone, "start"):
        return times.min()
    if asset.end and times.max() + period_length(asset) > local_moment(asset.end, asset.timezone, "end"):
        return times.max()
    return None

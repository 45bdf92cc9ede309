"""Times and schedules that library users pass in. Tables go through the same reader as files."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.files.logs import submission_from
from planner.files.schedules import schedule_from
from planner.files.tables.rows import NoRows
from planner.files.tables.table import frame_sheet
from planner.inputs.asset import Asset
from planner.inputs.clock import MAX_PERIODS as MAX_PERIODS
from planner.inputs.clock import as_index
from planner.inputs.clock import show_time as show_time
from planner_models.battery.geometry import Floats, Indices

Table = pd.Series | pd.DataFrame


def period_length(asset: Asset) -> pd.Timedelta:
    return pd.Timedelta(minutes=asset.rules.period_minutes)


def local_moment(moment: str | datetime, timezone: str, what: str) -> pd.Timestamp:
    """One instant in `timezone`. Without an offset it is taken as local time; "now" is the present."""
    if isinstance(moment, str) and moment == "now":
        return pd.Timestamp.now("UTC").ceil("s").as_unit("ns").tz_convert(ZoneInfo(timezone))
    try:
        parsed = moment if isinstance(moment, datetime) else datetime.fromisoformat(moment.strip())
        stamp = pd.Timestamp(parsed).as_unit("ns")
        if stamp.tzinfo is not None:
            return stamp.tz_convert(ZoneInfo(timezone))
    except (AttributeError, ValueError, TypeError, OverflowError):
        raise InputError(f"{what}: {moment!r} is not a time such as 2026-03-01T14:07:00+01:00") from None
    local = pd.DatetimeIndex([stamp]).tz_localize(ZoneInfo(timezone), ambiguous="NaT", nonexistent="NaT")
    if local.hasnans:
        raise InputError(
            f"{what}: {show_time(stamp)} is skipped or repeated by a clock change in {timezone}; "
            "give times with a UTC offset"
        )
    return local[0]


def period_starts(moments: Any, asset: Asset, what: str) -> pd.DatetimeIndex:
    """`moments` as an index. Any that is not the start of a period is refused."""
    times = pd.DatetimeIndex(moments, name="time")
    if (is_off := nanoseconds(times.tz_localize(None)) % period_length(asset).value != 0).any():
        minutes = asset.rules.period_minutes
        raise InputError(
            f"{what}: {show_time(times[is_off][0])} is not the start of a {minutes}-minute period"
        )
    return times


def nanoseconds(times: pd.DatetimeIndex) -> "np.ndarray[Any, np.dtype[np.int64]]":
    """Since 1970: in UTC, or on the wall clock if `times` is naive."""
    return times.to_numpy(dtype="datetime64[ns]").view(np.int64)


def period_numbers(table: pd.DataFrame, first: pd.Timestamp, asset: Asset) -> Indices:
    """The period of each row of `table`, counted from the one that starts at `first`."""
    return (nanoseconds(pd.DatetimeIndex(table.index)) - first.value) // period_length(asset).value


def submitted_points(schedule: Any, asset: Asset) -> tuple[pd.DatetimeIndex, Floats]:
    """A submission's times and MW, with its faults left in: an unreadable value becomes NaT or NaN."""
    try:
        return submission_from(frame_sheet(schedule, asset, "submission"))
    except NoRows:
        return as_index(np.zeros(0), asset.timezone), np.zeros(0)


def schedule_arrays(table: Table, asset: Asset, what: str) -> tuple[pd.DatetimeIndex, Floats, Floats]:
    """Times, finals and drafts of a schedule without gaps. A missing draft equals its final.

    Under any design but LAYR's, the power to be settled takes the finals' place, and set-points the drafts'.
    """
    schedule = schedule_from(frame_sheet(table, asset, what))
    times = require_within_life(pd.DatetimeIndex(schedule.index), asset, what)
    columns = {name: np.array(column) for name, column in schedule.items()}
    power_mw = columns["power_mw"]
    setpoint_mw = columns.get("setpoint_mw", power_mw)
    if asset.rules.design == "layr":
        if (setpoint_mw != power_mw).any():
            notice(f"{what}: setpoint_mw is not used, since under design = 'layr' power_mw itself is sent")
        return times, power_mw, columns.get("draft_mw", power_mw)
    if (differs := columns.get("draft_mw", setpoint_mw) != setpoint_mw).any():
        when = show_time(times[int(differs.argmax())])
        raise InputError(f"{what}: has a draft at {when}, but only design = 'layr' has drafts")
    return times, setpoint_mw if asset.rules.settlement == "schedule" else power_mw, setpoint_mw


def require_within_life(times: pd.DatetimeIndex, asset: Asset, what: str) -> pd.DatetimeIndex:
    if (outside := outside_life(times, asset)) is not None:
        raise InputError(
            f"{what}: {show_time(outside)} is outside the asset's life, as its start and end give it"
        )
    return times


def outside_life(times: pd.DatetimeIndex, asset: Asset) -> pd.Timestamp | None:
    """A period that begins before the asset's start or ends after its end, if there is one."""
    if asset.start and times.min() < local_moment(asset.start, asset.timezone, "start"):
        return times.min()
    if asset.end and times.max() + period_length(asset) > local_moment(asset.end, asset.timezone, "end"):
        return times.max()
    return None

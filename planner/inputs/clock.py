"""Instants as seconds since 1970 in UTC, and as the clock of a zone shows them."""

from datetime import datetime, tzinfo
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from planner_models.battery.geometry import Floats

HOUR_S, DAY_S = 3600, 86_400
MAX_PERIODS = 1_100_000
"""A little over ten years of five-minute periods."""


def show_time(moment: pd.Timestamp) -> str:
    return moment.isoformat(sep=" ", timespec="seconds" if moment.second else "minutes")


@cache
def _zone_info(zone: str) -> tzinfo | None:
    return datetime.strptime(zone, "UTC%z").tzinfo if zone[:4] in ("UTC+", "UTC-") else ZoneInfo(zone)


def as_index(seconds: Floats, zone: str | None) -> pd.DatetimeIndex:
    """NaN becomes NaT. Without a zone, the index is naive."""
    counts = np.round(seconds * 1e6).astype("datetime64[us]").astype("datetime64[ns]").view(np.int64)
    dtype = "datetime64[ns]" if zone is None else pd.DatetimeTZDtype("ns", _zone_info(zone))
    return pd.DatetimeIndex(counts, dtype=dtype, name="time")


def from_the_clock(clock_s: Floats, zone: str, summer: bool = True) -> Floats:
    """NaN for a time that the clocks skip. `summer` chooses the first pass of an hour that they repeat."""
    passes = np.full(len(clock_s), summer)
    return as_seconds(
        as_index(clock_s, None).tz_localize(_zone_info(zone), ambiguous=passes, nonexistent="NaT")
    )


def as_seconds(times: pd.DatetimeIndex) -> Floats:
    """NaT becomes NaN. Naive times count on the wall clock."""
    return np.where(times.isna(), np.nan, times.to_numpy(dtype="datetime64[us]").view(np.int64) / 1e6)


def on_the_clock(seconds: Floats, zone: str) -> Floats:
    return as_seconds(as_index(seconds, zone).tz_localize(None)).round(3)


def later(start_s: Floats, length_s: Floats, zone: str) -> Floats:
    """A block of several hours keeps to the clock, so it is an hour longer or shorter when that changes."""
    end_s = start_s + length_s
    if not (np.abs(length_s) > HOUR_S).any():
        return end_s
    wanted = on_the_clock(start_s, zone) + length_s
    kept = end_s + wanted - on_the_clock(end_s, zone)
    return np.where((np.abs(length_s) > HOUR_S) & (on_the_clock(kept, zone) == wanted), kept, end_s)

"""How long rows last where only their starts are known, and which periods they cover.

Times are seconds since 1970 in UTC, in rising order.
"""

import numpy as np
import pandas as pd

from planner_models.battery.geometry import Floats, Indices

HOUR_S, DAY_S = 3600, 86_400
ROW_LENGTHS_S = (300, 900, 1800, HOUR_S)


def as_index(seconds: Floats, zone: str | None) -> pd.DatetimeIndex:
    """NaN becomes NaT. Without a zone, the index is naive."""
    index = pd.DatetimeIndex(
        np.round(seconds * 1e6).astype("datetime64[us]").astype("datetime64[ns]"), name="time"
    )
    return index if zone is None else index.tz_localize("UTC").tz_convert(zone)


def as_seconds(times: pd.DatetimeIndex) -> Floats:
    """NaT becomes NaN. Naive times count on the wall clock."""
    return np.where(times.isna(), np.nan, times.to_numpy(dtype="datetime64[ns]").view(np.int64) // 1000 / 1e6)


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


def row_lengths_s(start_s: Floats, period_s: int, sparse: bool = False) -> Floats:
    """One period each, unless the steps show otherwise. `sparse` rows need not follow on each other."""
    steps = np.diff(start_s)
    usual_s = _usual_length_s(start_s, steps, period_s, sparse)
    lengths = np.full(len(start_s), usual_s, dtype=float)
    for length_s in ROW_LENGTHS_S:
        if length_s > usual_s and (steps == length_s).any():
            for first, stop in _coarser_stretches(start_s, steps, length_s):
                lengths[first:stop] = length_s
    return lengths


def _usual_length_s(start_s: Floats, steps: Floats, period_s: int, sparse: bool) -> float:
    if not len(steps):
        return period_s
    usual, shortest = float(np.median(steps)), float(steps.min())
    if not sparse and shortest < period_s:
        if shortest in ROW_LENGTHS_S and (steps == shortest).sum() >= 3:
            return shortest
        return usual if usual in ROW_LENGTHS_S and usual < period_s else period_s
    # Two rows half an hour apart are more likely a gap than a half-hourly file.
    enough = len(steps) >= (1 if usual == HOUR_S and not sparse else 2)
    is_even = usual == shortest and not (steps % shortest).any() if shortest in ROW_LENGTHS_S else False
    is_coarser = is_even and shortest > period_s and enough and not start_s[0] % min(shortest, 1800)
    return shortest if is_coarser else period_s


def _coarser_stretches(start_s: Floats, steps: Floats, length_s: int) -> list[tuple[int, int]]:
    """Runs of rows that last `length_s` and join finer rows directly, as when a market changes its unit."""
    fits = (start_s % min(length_s, 1800) == 0) & np.append(steps % length_s == 0, True)
    edges = np.flatnonzero(np.diff(fits, prepend=False, append=False))
    runs = edges.reshape(-1, 2)
    stretches = []
    for first, stop in runs[runs[:, 1] - runs[:, 0] > 1].tolist():
        at_start, at_end, own = first == 0, stop == len(start_s), steps[first:stop]
        joins = (at_start or steps[first - 1] < length_s) and (
            at_end or (own[-1] == length_s and steps[stop] < length_s)
        )
        # A short run amid finer rows, or of half-hours, is more likely a few missing rows.
        least = 2 if (at_start or at_end) and length_s != 1800 else 4
        if joins and not (at_start and at_end) and (own == length_s).sum() >= max(least, len(own) / 2):
            stretches.append((first, stop))
    return stretches


def limit_lengths_s(start_s: Floats, period_s: int, zone: str) -> Floats:
    """As `row_lengths_s`, but limits that are evenly spaced by whole hours each hold for that step."""
    clock_s = on_the_clock(start_s, zone)
    steps = np.diff(clock_s)
    if len(steps) and (step_s := float(steps.min())) >= HOUR_S and not (step_s % HOUR_S or DAY_S % step_s):
        is_even = not (steps % step_s).any() and 2 * (steps == step_s).sum() >= len(steps)
        # Two rows far apart, or one row a day, may well mean single periods.
        is_block = clock_s[0] % step_s == 0 and (step_s <= 4 * HOUR_S or step_s == DAY_S)
        if is_even and (is_block or (len(steps) > 1 and step_s < DAY_S and clock_s[0] % HOUR_S == 0)):
            return np.full(len(start_s), step_s)
    return row_lengths_s(start_s, period_s, sparse=True)


def may_mean_blocks(start_s: Floats, period_s: int) -> bool:
    """Whether rows that were given one period each all stand apart on the hour or half-hour."""
    return len(start_s) > 1 and not (start_s % 1800).any() and bool(np.diff(start_s).min() > period_s)


def widened(start_s: Floats, end_s: Floats, period_s: int, zone: str) -> tuple[Floats, Floats]:
    """The whole periods that each span touches."""
    return (
        (start_s - on_the_clock(start_s, zone) % period_s).round(),
        (end_s + -on_the_clock(end_s, zone) % period_s).round(),
    )


def covered_periods(start_s: Floats, end_s: Floats, period_s: int) -> tuple[Floats, Indices]:
    """The start of each period from a span's start up to its end, and the position of that span."""
    counts = np.round((end_s - start_s) / period_s).astype(np.int64)
    spans = np.repeat(np.arange(len(counts)), counts)
    steps = np.arange(len(spans)) - (np.cumsum(counts) - counts)[spans]
    return start_s[spans] + steps * period_s, spans


def lengths_in_words(length_s: Floats) -> str:
    minutes = [f"{length / 60:g}" for length in np.unique(length_s)[::-1]]
    return f"{' or '.join(minutes) if len(minutes) < 4 else f'{minutes[-1]} to {minutes[0]}'} minutes"

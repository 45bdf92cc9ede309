"""How long rows last where only their starts are known. Starts are in seconds, in rising order."""

from collections.abc import Iterator

import numpy as np

from planner.inputs.clock import DAY_S, HOUR_S, on_the_clock
from planner_models.battery.geometry import Floats

ROW_LENGTHS_S = (60, 300, 600, 900, 1200, 1800, HOUR_S)


def row_lengths_s(start_s: Floats, period_s: int, sparse: bool = False) -> Floats:
    """Each row's length: one period, unless the steps show otherwise. `sparse` rows may stand apart."""
    steps = np.diff(start_s)
    usual_s = _usual_length_s(start_s, steps, period_s, sparse)
    lengths = np.full(len(start_s), usual_s, dtype=float)
    for length_s in (length_s for length_s in (300, 900, 1800, HOUR_S) if length_s > usual_s):
        for first, stop in _coarser_stretches(start_s, steps, length_s):
            lengths[first:stop] = length_s
    return lengths


def _usual_length_s(start_s: Floats, steps: Floats, period_s: int, sparse: bool) -> float:
    """The length of the table's finest rows: a step that recurs often enough, or else one period."""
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


def _coarser_stretches(start_s: Floats, steps: Floats, length_s: int) -> Iterator[tuple[int, int]]:
    """The first and the stop of each run of rows that last `length_s`, and that adjoin finer rows.

    Such runs arise where a market changes its time unit, as from hours to quarter-hours.
    """
    fits = (start_s % min(length_s, 1800) == 0) & np.append(steps % length_s == 0, True)
    edges = np.flatnonzero(np.diff(fits, prepend=False, append=False))
    runs = edges.reshape(-1, 2)
    for first, stop in runs[runs[:, 1] - runs[:, 0] > 1].tolist():
        at_start, at_end, own = first == 0, stop == len(start_s), steps[first:stop]
        joins = (at_start or steps[first - 1] < length_s) and (
            at_end or (own[-1] == length_s and steps[stop] < length_s)
        )
        # A short run amid finer rows, or of half-hours, is more likely a few missing rows.
        least = 2 if (at_start or at_end) and length_s != 1800 else 4
        if joins and not (at_start and at_end) and (own == length_s).sum() >= max(least, len(own) / 2):
            yield first, stop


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


def lengths_in_words(length_s: Floats) -> str:
    minutes = [f"{length / 60:g}" for length in np.unique(length_s)[::-1]]
    return f"{' or '.join(minutes) if len(minutes) < 4 else f'{minutes[-1]} to {minutes[0]}'} minutes"

"""Times of day from a column that numbers the hours, or the periods, of each day."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner.files.tables.numbers import read_numbers
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.text import quoted
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.row_lengths import DAY_S
from planner_models.battery.geometry import Floats


class Counted(NamedTuple):
    seconds: Floats
    length_s: float | None
    elapsed: NDArray[np.bool_]
    """Rows whose `seconds` count time since midnight, not the clock: they differ when clocks change."""


def read_counter(
    sheet: Sheet, column: Column, within_hour: Column | None, days: Floats, options: ReadOptions, zone: str
) -> Counted:
    """`within_hour` holds minutes or quarters, where `column` holds hours."""
    if ranges := _hour_ranges(column):
        column, options = ranges, options.model_copy(update={"time_labels": "start"})
    if all(re.fullmatch(r"[HQ]\d+", str(cell)) for cell in column.distinct):
        column = replace(column, cells=[str(cell)[1:] for cell in column.cells])
    counts = read_numbers(sheet, column, options, 400)
    by_hour = "quarter" not in column.roles
    step_s = (
        3600 if by_hour else 60 * (options.row_minutes or _minutes_per_count(sheet, column, counts, options))
    )
    bad = ~((counts >= 0) & (counts * step_s <= DAY_S + 3600) & (counts == counts.round()))
    if bad.any():
        row = int(bad.argmax())
        raise sheet.error(
            row, f"{quoted(column.cells[row])} in column {column.name} does not number a part of the day"
        )

    day_s = _day_lengths_s(days, zone)
    by_minute = within_hour is not None and "minute" in within_hour.roles
    from_one = options.time_labels == "end" or (
        options.time_labels is None and counts.min() > 0 and not by_minute
    )
    # On the short day, 23 is also a clock hour, but 2 is not.
    reaches_the_end = (counts * step_s >= DAY_S).any() or ((day_s < DAY_S) & (counts == 2)).any()
    if from_one and not (options.time_labels or reaches_the_end or not by_hour or "end" in column.roles):
        raise sheet.error(
            0,
            f"column {column.name} could count from 0 or from 1; "
            f"use {advice(options, 'time_labels', 'start')} if 1 means 01:00, "
            f"or {advice(options, 'time_labels', 'end')} if it means 00:00",
        )
    seconds, elapsed = (counts - from_one) * step_s, np.zeros(len(counts), dtype=bool)
    for day in np.unique(days[day_s != DAY_S]):
        # Running numbers reach exactly the day's end; clock hours skip or repeat one instead.
        rows = days == day
        elapsed[rows] = seconds[rows].max(initial=0) + step_s == day_s[rows].max(initial=0)
    if (over := ((seconds >= DAY_S + (not from_one)) & ~elapsed) | (seconds < 0)).any():
        row = int(over.argmax())
        raise sheet.error(row, f"that day has no number {counts[row]:g} in column {column.name}")
    if within_hour is None:
        return Counted(seconds, step_s, elapsed)

    parts = read_numbers(sheet, within_hour, options, 60)
    if (bad := ~((parts >= 0) & (parts < 60) if by_minute else np.isin(parts, (1, 2, 3, 4)))).any():
        raise sheet.error(
            int(bad.argmax()),
            f"column {within_hour.name} should hold minutes from 0 to 59, or quarters from 1 to 4",
        )
    return Counted(seconds + (parts * 60 if by_minute else (parts - 1) * 900), None, elapsed)


def _hour_ranges(column: Column) -> Column | None:
    """The first hours of a column of "00 - 01", "01 - 02" and so on."""
    ranges = [re.fullmatch(r"(\d\d?) ?[-–] ?(\d\d?)", str(cell), re.ASCII) for cell in column.cells]
    if not all(found and (int(found[2]) - int(found[1])) % 24 == 1 for found in ranges):
        return None
    return replace(column, cells=[found[1] for found in ranges if found])


def _day_lengths_s(days: Floats, zone: str) -> Floats:
    first, following = (
        pd.to_datetime(np.nan_to_num(days) + later, unit="D").tz_localize(
            zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward"
        )
        for later in (0, 1)
    )
    return np.asarray((following - first).total_seconds())


def _minutes_per_count(sheet: Sheet, column: Column, counts: Floats, options: ReadOptions) -> int:
    if any(word in column.label.lower() for word in ("quarter", "viertel", "qh")):
        return 15
    for minutes in (60, 30, 15, 5):
        if abs(np.nan_to_num(counts).max() - 1440 / minutes) <= 60 / minutes:
            return minutes
    raise sheet.error(
        None,
        f"column {column.name} numbers periods of unknown length; "
        f"give it with {advice(options, 'row_minutes', 'N')}",
    )

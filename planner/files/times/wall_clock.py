"""Reads time columns as written: a date, a time of day and perhaps an offset for each row."""

from dataclasses import dataclass

import numpy as np

from planner.files.tables.ambiguity import OPTIONS, choice, settled
from planner.files.tables.column import Column
from planner.files.tables.sheet import Sheet
from planner.files.tables.stamps import FIRST_YEAR, LAST_YEAR
from planner.files.times.lengths import ROW_LENGTHS_S
from planner.files.times.time_columns import TimeColumns
from planner.files.times.zones import offsets_beside
from planner.inputs.clock import DAY_S, HOUR_S
from planner_models.battery.geometry import Floats


@dataclass
class WallClock:
    """Per row, NaN where the table does not say."""

    day: Floats
    seconds: Floats
    offset_s: Floats
    end: "WallClock | None" = None
    """The second halves of interval labels."""

    @property
    def clock_s(self) -> Floats:
        return self.day * DAY_S + self.seconds


def read_wall_clock(sheet: Sheet, times: TimeColumns, lenient: bool, consecutive: bool) -> WallClock:
    """The times as written. With `lenient`, an unreadable cell gives NaN.

    `consecutive` says that the days should follow on each other, which may settle the order of day and month.
    """
    nothing = np.full(len(sheet.rows), np.nan)
    parts = [_parsed(sheet, column, lenient, consecutive) for column in (times.stamp, times.clock) if column]
    wall = parts[-1] if parts else WallClock(nothing, nothing, nothing)
    wall.day = parts[0].day if times.stamp else nothing
    if times.clock is None:
        # Spreadsheets write midnight as the bare date.
        wall.seconds = np.where(np.isnan(wall.day), wall.seconds, np.nan_to_num(wall.seconds))
    beside_s = offsets_beside(sheet, times.main, wall.day)
    wall.offset_s = np.where(np.isnan(wall.offset_s), beside_s, wall.offset_s)
    for part in filter(None, (wall, wall.end)) if sheet.options.ignore_offsets else ():
        part.offset_s = nothing
    return wall


def _parsed(sheet: Sheet, column: Column, lenient: bool, consecutive: bool) -> WallClock:
    sheet.refuse_cells(
        column,
        not lenient and np.isnan(column.stamps).all(axis=0) & ~column.blank,
        f"is not a date and time such as 2026-03-01 14:15, in the years {FIRST_YEAR} to {LAST_YEAR}",
    )
    wall, end = (
        WallClock(_days(sheet, column, half[:2], consecutive), half[2], half[3])
        for half in (column.stamps[:4], column.stamps[4:])
    )
    if np.isnan(end.seconds).all():
        return wall
    # "12:00-05:00" has an offset and "12:00-13:00" is an interval; only the whole column shows which.
    either = wall.offset_s == -end.seconds
    if either.sum() == (~np.isnan(end.seconds)).sum():
        is_iso = "T" in str(column.cells[int(either.argmax())])
        is_shared = len(set(wall.seconds[either])) > len(set(end.seconds[either]))
        is_period = np.isin((end.seconds - wall.seconds)[either] % DAY_S, ROW_LENGTHS_S).mean() > 0.7
        if np.ptp(end.seconds[either]) <= HOUR_S and (is_iso or is_shared) and not is_period:
            return wall
    # In "12:00 - 13:00 (UTC)", the zone is that of both.
    return WallClock(
        wall.day, wall.seconds, np.where(either | np.isnan(wall.offset_s), end.offset_s, wall.offset_s), end
    )


def _days(sheet: Sheet, column: Column, readings: Floats, consecutive: bool) -> Floats:
    """The one of the two `readings`, day first and month first, that the column bears out."""
    if np.array_equal(readings[0], readings[1], equal_nan=True):
        return readings[0]
    order = settled(sheet, column, readings, "date_order", "day and month in another order")
    if order is None:
        in_a_row = [consecutive and not (np.diff(np.unique(days)) > 1).any() for days in readings]
        is_open = (np.abs(readings[0] - readings[1]) > 0) & (sum(in_a_row) != 1)
        sheet.refuse_cells(
            column, is_open, f"can be read day first or month first; {choice(sheet, 'date_order')}"
        )
        order = in_a_row.index(True)
    # The table's other dates, such as those of its ends, are in the same order.
    sheet.options = sheet.options.model_copy(update={"date_order": OPTIONS["date_order"][order]})
    sheet.note("dates", f"{('day', 'month')[order]} first")
    return readings[order]

"""Reads time columns as written: a date, a time of day and perhaps an offset for each row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.files.tables.numbers import is_missing
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.stamps import Clock, Day, Stamp, parse_day, parse_stamp
from planner.files.tables.text import quoted
from planner.files.times.day_counters import read_counter
from planner.files.times.time_columns import TimeColumns
from planner.files.times.zones import offset_in_cell, zone_in
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.row_lengths import DAY_S, HOUR_S, ROW_LENGTHS_S, on_the_clock
from planner_models.battery.geometry import Floats

_NOTHING = Stamp(None, None)


@dataclass
class WallClock:
    """Per row, NaN where the file does not say."""

    day: Floats
    seconds: Floats
    offset_s: Floats
    date_order: str | None = None
    """Set where the order of day and month made a difference."""
    end: "WallClock | None" = None
    """The second halves of interval labels."""
    length_s: float | None = None
    """The length of a row, where a counter gives it."""
    elapsed: NDArray[np.bool_] | None = None
    """As in `Counted`."""


def read_wall_clock(
    sheet: Sheet,
    columns: TimeColumns,
    options: ReadOptions,
    zone: str,
    lenient: bool = False,
    consecutive: bool = False,
    is_end: bool = False,
) -> WallClock:
    """With `lenient`, an unreadable cell gives NaN. With `consecutive`, days are expected in a row."""
    is_counted_only = columns.stamp is columns.count
    stamps = (
        [_NOTHING] * len(columns.stamp.cells) if is_counted_only else _stamps(sheet, columns.stamp, lenient)
    )
    clocks = [stamp.clock for stamp in (_stamps(sheet, columns.clock, lenient) if columns.clock else stamps)]
    day, order = _days(sheet, columns.stamp, [stamp.day for stamp in stamps], options, consecutive)
    wall = WallClock(day, *_seconds_and_offsets(clocks), order)
    if not is_end and any(clock and clock.end for clock in clocks):
        _read_intervals(sheet, columns.clock or columns.stamp, clocks, wall, options)
    if columns.count is not None:
        counted = read_counter(sheet, columns.count, columns.minute, wall.day, options, zone)
        wall.seconds, wall.length_s, wall.elapsed = counted
    elif columns.clock is None:
        dated = ~np.isnan(wall.day)
        if np.isnan(wall.seconds).all() and len(set(wall.day[dated])) < dated.sum() and not is_end:
            raise sheet.error(
                0,
                f"{quoted(columns.stamp.cells[0])} is a date without a time of day, "
                "and no column gives the hour",
            )
        # Spreadsheets write midnight as the bare date.
        bare = np.array([stamp.day is not None and stamp.clock is None for stamp in stamps])
        wall.seconds = np.where(bare, 0.0, wall.seconds)
    if columns.zone is not None:
        _apply_zone_names(sheet, columns.zone, wall)
    for part in filter(None, (wall, wall.end)) if options.ignore_offsets else ():
        part.offset_s = np.full(len(clocks), np.nan)
    return wall


def _seconds_and_offsets(clocks: Sequence[Clock | None]) -> tuple[Floats, Floats]:
    return (
        np.array([clock and clock.seconds for clock in clocks], dtype=float),
        np.array([clock and clock.offset_s for clock in clocks], dtype=float),
    )


def _read_intervals(
    sheet: Sheet, column: Column, clocks: list[Clock | None], wall: WallClock, options: ReadOptions
) -> None:
    ends = [(clock and clock.end) or _NOTHING for clock in clocks]
    seconds, offset_s = _seconds_and_offsets([end.clock for end in ends])
    # "12:00-05:00" has an offset and "12:00-13:00" is an interval; only the whole column shows which.
    either = wall.offset_s == -seconds
    if either.sum() == (~np.isnan(seconds)).sum():
        is_iso = "T" in str(column.cells[int(either.argmax())])
        is_shared = len(set(wall.seconds[either])) > len(set(seconds[either]))
        is_period = np.isin((seconds - wall.seconds)[either] % DAY_S, ROW_LENGTHS_S).mean() > 0.7
        if np.ptp(seconds[either]) <= HOUR_S and (is_iso or is_shared) and not is_period:
            return
    wall.offset_s = np.where(either, np.nan, wall.offset_s)
    ordered = options.model_copy(update={"date_order": wall.date_order, "date": None})
    wall.end = WallClock(_days(sheet, column, [end.day for end in ends], ordered, True)[0], seconds, offset_s)
    # In "12:00 - 13:00 (UTC)", the zone is that of both.
    wall.offset_s = np.where(np.isnan(wall.offset_s), offset_s, wall.offset_s)


def _stamps(sheet: Sheet, column: Column, lenient: bool) -> list[Stamp]:
    stamps = [parse_stamp(cell) if isinstance(cell, str) else None for cell in column.cells]
    for row in () if lenient or None not in stamps else range(len(stamps)):
        if stamps[row] is None and not is_missing(column.cells[row]):
            raise sheet.error(
                row,
                f"{quoted(column.cells[row])} in column {column.name} is not "
                "a date and time such as 2026-03-01 14:15",
            )
    return [stamp or _NOTHING for stamp in stamps]


def _days(
    sheet: Sheet, column: Column, days: list[Day | None], options: ReadOptions, consecutive: bool
) -> tuple[Floats, str | None]:
    """Days since 1970, and the order of day and month if that made a difference."""
    given = parse_day(options.date) if options.date else None
    if options.date and (given is None or given.day_first != given.month_first):
        raise sheet.error(
            None, f"{advice(options, 'date')} {quoted(options.date)} is not a date such as 2026-03-01"
        )
    if not any(days):
        return np.full(len(days), given.day_first if given else np.nan, dtype=float), None
    readings = np.array([[day and day[order] for day in days] for order in (0, 1)], dtype=float)
    dated = ~np.isnan(readings).all(axis=0)
    fitting = {
        order: reading
        for order, reading in zip(("dmy", "mdy"), readings, strict=True)
        if not np.isnan(reading[dated]).any()
    }
    if not fitting:
        first, second = sorted(int((np.isnan(reading) & dated).argmax()) for reading in readings)
        raise sheet.error(
            second,
            f"{quoted(column.cells[second])} has day and month in another order than "
            f"{quoted(column.cells[first])} in {sheet.place(first)}",
        )
    differing = dated & (readings[0] != readings[1])
    if not differing.any():
        return readings[0], options.date_order
    orders = list(fitting) if len(fitting) == 1 or not options.date_order else [options.date_order]
    if len(orders) > 1 and consecutive:
        orders = [order for order in orders if (np.diff(np.unique(fitting[order][dated])) == 1).all()]
    if len(orders) == 1:
        return fitting[orders[0]], orders[0]
    row = int(differing.argmax())
    raise sheet.error(
        row,
        f"{quoted(column.cells[row])} can be read day first or month first; say which with "
        f"{advice(options, 'date_order', 'dmy')} or {advice(options, 'date_order', 'mdy')}",
    )


def _apply_zone_names(sheet: Sheet, column: Column, wall: WallClock) -> None:
    offsets = {cell: offset_in_cell(cell, column) for cell in column.distinct}
    for cell, offset in offsets.items():
        if offset is None:
            raise sheet.error(
                column.cells.index(cell), f"{quoted(cell)} in column {column.name} is not a known zone"
            )
    named = np.array([offsets.get(cell) for cell in column.cells], dtype=float)
    wall.offset_s = np.where(np.isnan(wall.offset_s), named, wall.offset_s)


def doubts_winter_time(column: Column, wall: WallClock) -> str | None:
    """The zone whose summer time a column leaves out, by saying "CET" all through summer."""
    zone = zone_in(str(column.distinct[0])) if len(column.distinct) == 1 else None
    noon_s = np.unique(wall.day[~np.isnan(wall.day)]) * DAY_S + DAY_S / 2
    if zone is None or not zone.startswith("Europe"):
        return None
    return zone if (on_the_clock(noon_s, zone) - noon_s > np.nanmax(wall.offset_s)).any() else None

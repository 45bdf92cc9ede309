"""Reads time columns as written: a date, a time of day and perhaps an offset for each row."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner.files.tables.numbers import is_missing
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.stamps import DAY_S, ZONE_OFFSETS_S, Stamp, parse_day, parse_stamp
from planner.files.tables.text import quoted
from planner.files.times.day_counters import read_counter
from planner.files.times.time_columns import TimeColumns
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Floats

ROW_LENGTHS_S = (300, 900, 1800, 3600)
_NOTHING = Stamp(None, None)


@dataclass
class WallClock:
    """Per row, NaN where the file does not say."""

    day: Floats
    seconds: Floats
    offset_s: Floats
    length_s: float | None = None
    """The length of a row, where interval labels or a counter give it."""
    elapsed: NDArray[np.bool_] | None = None
    """As in `Counted`."""


def read_wall_clock(
    sheet: Sheet,
    columns: TimeColumns,
    options: ReadOptions,
    zone: str,
    lenient: bool = False,
    consecutive: bool = False,
) -> WallClock:
    """With `lenient`, an unreadable cell gives NaN. With `consecutive`, days are expected in a row."""
    stamps = _stamps(sheet, columns.stamp, lenient)
    clocks = [stamp.clock for stamp in (_stamps(sheet, columns.clock, lenient) if columns.clock else stamps)]
    seconds, offsets, lengths = np.array([clock or (None, None, None) for clock in clocks], dtype=float).T
    wall = WallClock(_days(sheet, columns.stamp, stamps, options, consecutive), seconds, offsets)
    is_interval = np.isin(lengths, ROW_LENGTHS_S)
    # "12:00-13:00" is an interval, not an offset, if the whole column reads that way.
    if is_interval.mean() > 0.7:
        wall.length_s = float(np.median(lengths[is_interval]))
        wall.offset_s = np.where(
            (offsets <= 0) & (np.abs((-offsets - seconds) % DAY_S - lengths) < 1), np.nan, offsets
        )
    if columns.count is not None:
        counted = read_counter(sheet, columns.count, columns.minute, wall.day, options, zone)
        wall.seconds, wall.length_s, wall.elapsed = counted
    elif columns.clock is None:
        if np.isnan(seconds).all() and len(set(wall.day[~np.isnan(wall.day)])) < (~np.isnan(wall.day)).sum():
            raise sheet.error(
                0,
                f"{quoted(columns.stamp.cells[0])} is a date without a time of day, "
                "and no column gives the hour",
            )
        # Spreadsheets write midnight as the bare date.
        wall.seconds = np.where(np.isnan(seconds) & ~np.isnan(wall.day), 0.0, seconds)
    if columns.zone is not None:
        _apply_zone_names(sheet, columns.zone, wall)
    if options.ignore_offsets:
        wall.offset_s = np.full(len(seconds), np.nan)
    return wall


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
    sheet: Sheet, column: Column, stamps: list[Stamp], options: ReadOptions, consecutive: bool
) -> Floats:
    given = parse_day(options.date) if options.date else None
    if options.date and (given is None or given.day_first != given.month_first):
        raise sheet.error(None, f"--date {quoted(options.date)} is not a date such as 2026-03-01")
    if all(stamp.day is None for stamp in stamps):
        return np.array([given.day_first if given and stamp.clock else None for stamp in stamps], dtype=float)
    readings = np.array([stamp.day or (None, None) for stamp in stamps], dtype=float).T
    dated = ~np.isnan(readings).all(axis=0)
    fitting = {
        order: days
        for order, days in zip(("dmy", "mdy"), readings, strict=True)
        if not np.isnan(days[dated]).any()
    }
    if not fitting:
        first, second = sorted(int((np.isnan(days) & dated).argmax()) for days in readings)
        raise sheet.error(
            second,
            f"{quoted(column.cells[second])} has day and month in another order than "
            f"{quoted(column.cells[first])} in {sheet.place(first)}",
        )
    differing = dated & (readings[0] != readings[1])
    if len(fitting) == 1 or not differing.any():
        return next(iter(fitting.values()))
    if options.date_order:
        return fitting[options.date_order]
    runs = [days for days in fitting.values() if (np.diff(np.unique(days[dated])) == 1).all()]
    if consecutive and len(runs) == 1:
        return runs[0]
    row = int(differing.argmax())
    raise sheet.error(
        row,
        f"{quoted(column.cells[row])} can be read day first or month first; "
        "say which with --date-order dmy or --date-order mdy",
    )


def _apply_zone_names(sheet: Sheet, column: Column, wall: WallClock) -> None:
    offsets = {cell: ZONE_OFFSETS_S.get(str(cell).lower()) for cell in dict.fromkeys(column.cells)}
    for cell, offset in offsets.items():
        if offset is None and cell != "":
            raise sheet.error(
                column.cells.index(cell), f"{quoted(cell)} in column {column.name} is not a known zone"
            )
    named = np.array([offsets[cell] for cell in column.cells], dtype=float)
    wall.offset_s = np.where(np.isnan(wall.offset_s), named, wall.offset_s)

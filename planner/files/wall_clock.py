"""Reads time columns as written: a date, a time of day and perhaps an offset for each row."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.files.numbers import is_missing, read_numbers
from planner.files.options import ReadOptions
from planner.files.sheet import Column, Sheet
from planner.files.stamps import DAY_S, ZONE_OFFSETS_S, Stamp, parse_day, parse_stamp
from planner.files.text import quoted
from planner.files.time_columns import TimeColumns
from planner_models.geometry import Floats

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
    elapsed: "np.ndarray | None" = None
    """Rows whose `seconds` count time since midnight, not the clock: they differ when clocks change."""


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
        _count_periods(sheet, columns, options, zone, wall)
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
        return np.full(len(stamps), given.day_first if given else np.nan, dtype=float)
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


def _count_periods(
    sheet: Sheet, columns: TimeColumns, options: ReadOptions, zone: str, wall: WallClock
) -> None:
    """Times from the number of the hour or period within each day."""
    assert columns.count is not None
    counts = read_numbers(sheet, columns.count, options, 400)
    by_hour = "quarter" not in columns.count.roles
    step_s = (
        3600 if by_hour else 60 * (options.row_minutes or _minutes_per_count(sheet, columns.count, counts))
    )
    per_day = DAY_S // step_s
    bad = ~((counts >= 0) & (counts <= per_day + 3600 // step_s) & (counts == counts.round()))
    if bad.any():
        row = int(bad.argmax())
        raise sheet.error(
            row,
            f"{quoted(columns.count.cells[row])} in column {columns.count.name} "
            "does not number a part of the day",
        )
    from_one = options.time_labels == "end" or (options.time_labels is None and counts.min() > 0)
    says_so = "end" in columns.count.roles or not by_hour
    if from_one and options.time_labels is None and counts.max() < per_day and not says_so:
        raise sheet.error(
            0,
            f"column {columns.count.name} could count from 0 or from 1; "
            "use --time-labels start if 1 means 01:00, or --time-labels end if it means 00:00",
        )
    wall.seconds, wall.length_s = (counts - from_one) * step_s, step_s
    wall.elapsed = np.zeros(len(counts), dtype=bool)
    days = np.unique(wall.day[~np.isnan(wall.day)])
    midnights = [
        pd.to_datetime(days + later, unit="D").tz_localize(
            zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward"
        )
        for later in (0, 1)
    ]
    for day, length_s in zip(days, (midnights[1] - midnights[0]).total_seconds(), strict=True):
        if length_s != DAY_S:
            rows = wall.day == day
            # Running numbers reach exactly the day's end; clock hours skip or repeat one instead.
            wall.elapsed[rows] = wall.seconds[rows].max() + step_s == length_s and (
                length_s > DAY_S or wall.seconds[rows].max() < length_s
            )
    if (over := (wall.seconds >= DAY_S + (not from_one)) & ~wall.elapsed | (wall.seconds < 0)).any():
        row = int(over.argmax())
        raise sheet.error(row, f"that day has no number {counts[row]:g} in column {columns.count.name}")
    if columns.minute is not None:
        parts = read_numbers(sheet, columns.minute, options, 60)
        by_minute = "minute" in columns.minute.roles
        if (bad := ~((parts >= 0) & (parts < 60) if by_minute else np.isin(parts, (1, 2, 3, 4)))).any():
            raise sheet.error(
                int(bad.argmax()),
                f"column {columns.minute.name} should hold minutes from 0 to 59, or quarters from 1 to 4",
            )
        wall.seconds, wall.length_s = wall.seconds + (parts * 60 if by_minute else (parts - 1) * 900), None


def _minutes_per_count(sheet: Sheet, column: Column, counts: Floats) -> int:
    if any(word in column.label.lower() for word in ("quarter", "viertel", "qh")):
        return 15
    for minutes in (60, 30, 15, 5):
        if abs(np.nan_to_num(counts).max() - 1440 / minutes) <= 60 / minutes:
            return minutes
    raise sheet.error(
        None, f"column {column.name} numbers periods of unknown length; give it with --row-minutes"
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

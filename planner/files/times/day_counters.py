"""Times of day from a column that numbers the hours, or the periods, of each day."""

import re

import numpy as np

from planner.files.tables.cells import as_text
from planner.files.tables.column import Column
from planner.files.tables.layouts import COUNT, QUARTER_PRODUCT
from planner.files.tables.sheet import Sheet
from planner.inputs.clock import DAY_S, HOUR_S, from_the_clock
from planner_models.battery.geometry import Floats


def read_counter(
    sheet: Sheet, column: Column, within_hour: Column | None, days: Floats, zone: str
) -> tuple[Floats, Floats, float]:
    """Each row's seconds since midnight, its UTC offset where the count fixes that, and the length of a row.

    `within_hour` holds minutes or quarters, where `column` holds hours.
    """
    counts, labelled = _counts(column), sheet.options.time_labels
    by_hour, by_minute = "quarter" not in column.roles, bool(within_hour and "minute" in within_hour.roles)
    step_s = (
        HOUR_S if by_hour else 60 * (sheet.options.row_minutes or _minutes_per_count(sheet, column, counts))
    )
    sheet.refuse_cells(column, ~(counts * step_s <= DAY_S + HOUR_S), "does not number a part of the day")

    midnight_s = from_the_clock(days * DAY_S, zone)
    day_s = np.nan_to_num(from_the_clock((days + 1) * DAY_S, zone) - midnight_s, nan=DAY_S)
    from_one = labelled == "end" if labelled else counts.min() > 0 and not by_minute
    # Hours count from 1 if they reach 24, or if the day in spring has a 2: its clock skips 02:00.
    reaches_the_end = (counts * step_s >= DAY_S).any() or ((day_s < DAY_S) & (counts == 2)).any()
    sheet.refuse_if(
        from_one and by_hour and not (labelled or reaches_the_end or "end" in column.roles),
        f"column {column.name} could count from 0 or from 1; use {sheet.advice('time_labels', 'start')} "
        f"if 1 means 01:00, or {sheet.advice('time_labels', 'end')} if it means 00:00",
    )
    seconds, offset_s = (counts - from_one) * step_s, np.full(len(counts), np.nan)
    for rows in (days == day for day in np.unique(days[day_s != DAY_S])):
        # On the day of a clock change, numbers that end exactly with the day count the time since midnight,
        # and so keep midnight's UTC offset. Others are hours on the clock.
        if seconds[rows].max() + step_s == day_s[rows][0] or column.label == QUARTER_PRODUCT:
            offset_s[rows] = (days * DAY_S - midnight_s)[rows]
    is_beyond = seconds >= np.where(np.isnan(offset_s), DAY_S + (not from_one), day_s)
    sheet.refuse_cells(column, is_beyond | (seconds < 0), "is a number that its day does not have")

    parts = _counts(within_hour) if within_hour else _counts(column, "quarter")
    if within_hour is None and np.isnan(parts).all():
        return seconds, offset_s, step_s
    is_valid = parts < 60 if by_minute else np.isin(parts, (1, 2, 3, 4))
    sheet.refuse_cells(within_hour or column, ~is_valid, "is no minute from 0 to 59, or quarter from 1 to 4")
    return seconds + (parts * 60 if by_minute else (parts - 1) * 900), offset_s, np.nan


def _counts(column: Column, part: str = "number") -> Floats:
    """That part of each cell, as `COUNT` names it; NaN where a cell lacks it."""
    return column.each(
        lambda cell: float(found[part] or "nan") if (found := COUNT.fullmatch(as_text(cell))) else None
    )


def _minutes_per_count(sheet: Sheet, column: Column, counts: Floats) -> int:
    if re.search(r"(?i)quarter|viertel|qh", column.label):
        return 15
    fitting = [m for m in (60, 30, 15, 5) if abs(np.nan_to_num(counts).max() - 1440 / m) <= 60 / m]
    option = sheet.advice("row_minutes", "N")
    sheet.refuse_if(
        not fitting, f"column {column.name} numbers periods of unknown length; give it with {option}"
    )
    return fitting[0]

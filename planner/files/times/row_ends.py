"""Each row's end, where the table gives one: in a column, an interval label, or a duration."""

import re

import numpy as np

from planner.files.tables.cells import Cell, as_text
from planner.files.tables.column import Column
from planner.files.tables.sheet import Sheet
from planner.files.times.instants import Instants
from planner.files.times.spans import Spans
from planner.files.times.time_columns import TimeColumns, find_end
from planner.files.times.wall_clock import WallClock, read_wall_clock
from planner.files.words import labels
from planner.files.words.zones import zone_in
from planner.inputs.clock import DAY_S, HOUR_S, from_the_clock, on_the_clock
from planner_models.battery.geometry import Floats

_SECONDS_IN = {
    r"s|secs?|seconds?|sekunden?": 1,
    r"m|mins?|minutes?|minuten?": 60,
    r"h|hrs?|hours?|std|stunden?": HOUR_S,
}
_NAMED_LENGTHS_S = {
    r"hour(ly)?|stunde": HOUR_S,
    r"halfhour(ly)?": 1800,
    r"qh|quarterhour(ly)?|viertelstunde": 900,
}


def read_ends(sheet: Sheet, times: TimeColumns, start: Instants) -> Spans:
    """The rows in the table's order. An end is NaN where a row gives none."""
    if end := find_end(sheet):
        wall = read_wall_clock(sheet, end, lenient=False, consecutive=True)
        if not (end.are_dates and start.wall.end):
            sheet.notice_if(
                end.are_dates,
                f"a date in column {end.main.name} is read as 00:00, so that day is not covered",
            )
            zone = next(filter(None, (zone_in(column.label) for column in end.all)), None)
            return Spans(sheet, start.seconds, _end_instants(sheet, start, wall, zone), end.main)
        # Tenders give a first and a last day beside the hours of their product.
        is_later = wall.day != start.wall.day
        sheet.refuse_cells(end.main, is_later, "is not the day of the row's start; give a row for each day")
    if start.wall.end is not None:
        return Spans(sheet, start.seconds, _end_instants(sheet, start, start.wall.end, None), times.main)
    if column := next(filter(_is_duration, sheet.left), None):
        unit_s = next(filter(None, (_looked_up(word, _SECONDS_IN) for word in column.words)), None)
        length_s = sheet.take(column, "duration").each(lambda cell: _length_s(cell, unit_s))
        sheet.refuse_cells(
            column, np.isnan(length_s) & ~column.blank, "is not a duration such as 15 min or PT1H"
        )
        return Spans(sheet, start.seconds, start.seconds + length_s, column)
    return Spans(
        sheet, start.seconds, start.seconds + start.length_s, times.main if start.length_s > 0 else None
    )


def _end_instants(sheet: Sheet, start: Instants, wall: WallClock, own_zone: str | None) -> Floats:
    """The ends written in `wall` as instants. One without a date is the first such time after its start."""
    zone, undated = own_zone or start.zone, np.isnan(wall.day)
    start_offset_s = on_the_clock(start.seconds, zone) - start.seconds
    # An end without an offset shares that of its start, unless that is simply the zone's own.
    is_foreign = (start.wall.offset_s != start_offset_s) & (own_zone is None)
    offset_s = np.where(np.isnan(wall.offset_s) & is_foreign, start.wall.offset_s, wall.offset_s)

    def passes(clock_s: Floats) -> Floats:
        local = np.array([from_the_clock(clock_s, zone, summer) for summer in (True, False)])
        # An end may name the hour that the clocks skip.
        return np.where(
            np.isnan(offset_s), np.where(np.isnan(local), clock_s - start_offset_s, local), clock_s - offset_s
        )

    clock_s = np.where(undated, start.wall.day, wall.day) * DAY_S + wall.seconds
    early, late = passes(clock_s + DAY_S * (undated & (passes(clock_s)[1] <= start.seconds)))
    # In the hour that the clocks repeat, an end long after its start is the one at which another row starts.
    doubtful = (early < late) & (early > start.seconds + HOUR_S) & ~np.isin(early, start.seconds)
    sheet.refuse_if(
        doubtful & ~np.isin(late, start.seconds), f"its end happens twice in {zone}; add its UTC offset"
    )
    end_s: Floats = np.where((early <= start.seconds) | doubtful, late, early)
    # Some files end each row on its last second or minute, as in 12:14:59.
    short_s, given = -end_s % 300, ~np.isnan(end_s + start.seconds)
    is_inclusive = ((short_s > 0) & (short_s <= 60) & (start.seconds % 300 == 0))[given].all()
    return (end_s + short_s).round() if is_inclusive else end_s


def _is_duration(column: Column) -> bool:
    """Whether it gives row lengths, as "period minutes" does, and "Price, original resolution" does not."""
    words = column.words
    is_bare = words[-1:] in (("minutes",), ("minuten",), ("hours",), ("stunden",)) and (
        len(words) == 1 or (len(words) == 2 and "time" in column.roles)
    )
    is_named = "duration" in column.roles and len(words) <= 4 and not column.roles & {"price", "power"}
    # Under "interval" or "product", cells such as "60 min" or "Hour" are lengths.
    may_be = column.kind == "text" and (
        column.roles & {"quarter", "product"} or words[:1] in (("freq",), ("frequency",))
    )
    is_spelt = may_be and all(_length_s(cell, None) for cell in column.sample)
    return bool(is_bare or is_named or is_spelt) and not column.roles & {"measured", "money"}


def _looked_up(word: str, table: dict[str, int]) -> int | None:
    return next((seconds for pattern, seconds in table.items() if re.fullmatch(pattern, word)), None)


def _length_s(cell: Cell, unit_s: int | None) -> float | None:
    """A duration such as "0:15", "PT1H", "15 min" or "hourly". `unit_s` is the unit of a bare number."""
    text = as_text(cell).lower()
    clock = re.fullmatch(r"(?:(\d) days? )?(\d{1,3}):(\d\d)(?::00)?", text, re.ASCII)
    if parts := clock or re.fullmatch(r"p(?:(\d)d)?t(?:(\d{1,3})h)?(?:(\d{1,4})m)?(?:0s)?", text, re.ASCII):
        return int(parts[1] or 0) * DAY_S + int(parts[2] or 0) * HOUR_S + int(parts[3] or 0) * 60
    found = re.fullmatch(r"(\d{1,6}(?:[.,]\d{1,15})?) ?([a-z]*)", text, re.ASCII)
    if found is None:
        return _looked_up("".join(labels.words(text)), _NAMED_LENGTHS_S)
    number = float(found[1].replace(",", "."))
    # No row lasts 15, 30 or 60 of anything but minutes.
    unit_s = (
        _looked_up(found[2], _SECONDS_IN) if found[2] else unit_s or (60 if number in (15, 30, 60) else None)
    )
    return None if unit_s is None else round(number * unit_s)

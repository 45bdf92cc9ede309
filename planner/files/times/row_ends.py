"""Each row's end, where the file gives one: in a column, an interval label, or a duration."""

import re
from typing import NamedTuple

import numpy as np

from planner.errors import notice
from planner.files.tables.numbers import is_missing
from planner.files.tables.sheet import Cell, Column, Sheet
from planner.files.tables.text import quoted
from planner.files.times.instants import Instants, localised, take_times
from planner.files.times.time_columns import TimeColumns, find_end
from planner.files.times.wall_clock import WallClock, read_wall_clock
from planner.files.times.zones import zone_in
from planner.inputs import labels, measures
from planner.inputs.read_options import ReadOptions
from planner.inputs.row_lengths import DAY_S, HOUR_S, on_the_clock
from planner_models.battery.geometry import Floats

_SECONDS_IN = {
    r"s|secs?|seconds?|sekunden?": 1,
    r"m|mins?|minutes?|minuten?": 60,
    r"h|hrs?|hours?|std|stunden?": HOUR_S,
}
_NAMED_LENGTHS_S = {"hour": HOUR_S, "hourly": HOUR_S, "stunde": HOUR_S, "halfhour": 1800, "qh": 900}
_NAMED_LENGTHS_S |= {"quarterhour": 900, "quarterhourly": 900, "viertelstunde": 900}


class Ends(NamedTuple):
    seconds: Floats
    """In UTC; NaN where a row gives none."""
    place: str


def read_ends(sheet: Sheet, columns: TimeColumns, start: Instants, options: ReadOptions) -> Ends | None:
    end = find_end(sheet, columns)
    durations = [c for c in sheet.left if _is_duration(c)]
    for column in durations:
        sheet.take(column, "duration")
    if end is not None:
        take_times(sheet, end, "end")
        zone = next(filter(None, (zone_in(column.label) for column in end.all)), None)
        ordered = options.model_copy(update={"date_order": start.wall.date_order, "date": None})
        wall = read_wall_clock(sheet, end, ordered, zone or start.zone, consecutive=True, is_end=True)
        place = f"column {(end.clock or end.stamp).name}"
        return Ends(_end_instants(sheet, start, wall, zone), place)
    if start.wall.end is not None:
        place = f"column {(columns.clock or columns.stamp).name}"
        return Ends(_end_instants(sheet, start, start.wall.end, None), place)
    if durations:
        return Ends(start.seconds + _lengths_s(sheet, durations[0]), f"column {durations[0].name}")
    if start.wall.length_s:
        return Ends(start.seconds + start.wall.length_s, f"column {(columns.count or columns.stamp).name}")
    return None


def _end_instants(sheet: Sheet, start: Instants, wall: WallClock, own_zone: str | None) -> Floats:
    zone, undated = own_zone or start.zone, np.isnan(wall.day)
    naive = np.where(undated, start.wall.day, wall.day) * DAY_S + wall.seconds
    start_offset_s = on_the_clock(start.seconds, zone) - start.seconds
    # An end without an offset shares that of its start, unless that is simply the zone's own.
    is_foreign = (start.wall.offset_s != start_offset_s) & (own_zone is None)
    offset_s = np.where(np.isnan(wall.offset_s) & is_foreign, start.wall.offset_s, wall.offset_s)

    def both_passes(naive: Floats) -> tuple[Floats, Floats]:
        given = naive - offset_s
        if not np.isnan(offset_s).any():
            return given, given
        early, late = (
            np.where(np.isnan(given), localised(naive, zone, summer), given) for summer in (True, False)
        )
        # An end may name the hour that the clocks skip.
        skipped = naive - start_offset_s
        return np.where(np.isnan(early), skipped, early), np.where(np.isnan(late), skipped, late)

    early, late = both_passes(naive)
    if (next_day := undated & (late <= start.seconds)).any():
        early, late = both_passes(naive + DAY_S * next_day)
    unclear = (early < late) & (early > start.seconds + HOUR_S)
    if (unclear & ~np.isin(early, start.seconds) & ~np.isin(late, start.seconds)).any():
        raise sheet.error(int(unclear.argmax()), f"its end happens twice in {zone}; add its UTC offset")
    takes_late = (early <= start.seconds) | (unclear & ~np.isin(early, start.seconds))
    return _exclusive(np.where(takes_late, late, early), start.seconds)


def _exclusive(end_s: Floats, start_s: Floats) -> Floats:
    """Some files end each row on its last second or minute, as in 12:14:59."""
    given = ~np.isnan(end_s + start_s)
    short_s = -end_s[given] % 300
    if given.any() and not (start_s[given] % 300).any() and ((short_s > 0) & (short_s <= 60)).all():
        return (end_s + -end_s % 300).round()
    return end_s


def mended_ends(sheet: Sheet, rows: list[int], start_s: Floats, end_s: Floats, zone: str) -> Floats:
    """Published ends are wrong now and then, mostly at a clock change; there the next start counts."""
    steps, lengths = np.diff(start_s, append=np.nan), end_s - start_s
    wrong = (lengths <= 0) | (lengths > steps)
    if not wrong.any():
        return end_s
    usual_s = float(np.median(lengths[~wrong])) if (~wrong).any() else np.nan
    wrong &= (steps == usual_s) | np.isnan(steps)
    before, after = (on_the_clock(start_s + shift, zone) - shift for shift in (-2 * HOUR_S, 2 * HOUR_S))
    elsewhere = wrong & (before == after)
    if elsewhere.sum() > len(rows) / 20:
        wrong &= ~elsewhere
    elif elsewhere.any():
        notice(
            f"{sheet.source}, {sheet.place(rows[int(elsewhere.argmax())])}: its end breaks step with the "
            f"rows around it, so it is taken to last {usual_s / 60:g} minutes like them"
            + f" ({elsewhere.sum()} such rows)"
            * (int(elsewhere.sum()) > 1)
        )
    return np.where(wrong & (usual_s > 0), start_s + usual_s, end_s)


def _is_duration(column: Column) -> bool:
    """A header such as "Price, original resolution" names no duration, while "period minutes" does."""
    words = labels.words(column.label)
    is_bare = words[-1:] in (("minutes",), ("minuten",), ("hours",), ("stunden",)) and (
        len(words) == 1 or (len(words) == 2 and "time" in column.roles)
    )
    is_named = "duration" in column.roles and len(words) <= 4 and not column.roles & {"price", "power"}
    # Under "interval" or "product", cells such as "60 min" or "Hour" speak for themselves.
    may_be = column.roles & {"quarter"} or words in (("product",), ("produkt",), ("freq",))
    texts = [str(cell).lower() for cell in column.distinct[:20]] if may_be else []
    is_spelt = texts and all(text[-1].isalpha() and _length_s(text, None) for text in texts)
    is_iso = re.fullmatch(r"PT\d+[MH]", str(column.cells[0])) is not None
    return bool(is_bare or is_named or is_spelt or is_iso) and not measures.unit_of(column.label)


def _lengths_s(sheet: Sheet, column: Column) -> Floats:
    in_header = next(filter(None, map(_unit_s, labels.words(column.label))), None)
    lengths: dict[Cell, float] = {}
    for cell in column.distinct:
        length_s = np.nan if is_missing(cell) else _length_s(str(cell).lower(), in_header)
        if length_s is None:
            raise sheet.error(
                column.cells.index(cell),
                f"{quoted(cell)} in column {column.name} is not a duration such as 15 min or PT1H",
            )
        lengths[cell] = length_s
    return np.array([lengths.get(cell, np.nan) for cell in column.cells])


def _unit_s(word: str) -> int | None:
    return next((seconds for pattern, seconds in _SECONDS_IN.items() if re.fullmatch(pattern, word)), None)


def _length_s(text: str, unit_s: int | None) -> float | None:
    if clock := re.fullmatch(r"(?:(\d) days? )?(\d{1,3}):(\d\d)(?::00)?", text, re.ASCII):
        return int(clock[1] or 0) * DAY_S + int(clock[2]) * HOUR_S + int(clock[3]) * 60
    if iso := re.fullmatch(r"p(?:0d)?t(?:(\d{1,3})h)?(?:(\d{1,4})m)?(?:0s)?", text, re.ASCII):
        return int(iso[1] or 0) * HOUR_S + int(iso[2] or 0) * 60
    found = re.fullmatch(r"(\d{1,6}(?:[.,]\d{1,9})?) ?([a-z]*)", text, re.ASCII)
    if found is None:
        return _NAMED_LENGTHS_S.get("".join(labels.words(text)))
    number = float(found[1].replace(",", "."))
    # No row lasts 15, 30 or 60 of anything but minutes.
    unit_s = _unit_s(found[2]) if found[2] else unit_s or (60 if number in (15, 30, 60) else None)
    return None if unit_s is None else round(number * unit_s)

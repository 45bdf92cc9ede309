"""Turns times as written into instants, across clock changes."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.files.tables.cells import as_text
from planner.files.tables.sheet import Sheet
from planner.files.tables.stamps import Stamp, parse_stamp
from planner.files.tables.text import quoted
from planner.files.times.day_counters import read_counter
from planner.files.times.time_columns import TimeColumns, marks_ends
from planner.files.times.wall_clock import WallClock, read_wall_clock
from planner.files.times.zones import zone_of
from planner.inputs.clock import DAY_S, HOUR_S, from_the_clock
from planner_models.battery.geometry import Flags, Floats


class Instants(NamedTuple):
    seconds: Floats
    """Since 1970 in UTC; NaN where a row has no time."""
    wall: WallClock
    zone: str
    length_s: float
    """That of a row where a counter gives it, and otherwise NaN."""


def read_instants(
    sheet: Sheet,
    times: TimeColumns,
    *,
    blank: Flags | None = None,
    lenient: bool = False,
    consecutive: bool = False,
    repeats: bool = False,
) -> Instants:
    """Each row's instant.

    `blank` rows may carry a time that the clocks skip. With `lenient` a time may be blank or unreadable.
    With `repeats` several rows may share a time, which then says nothing about clock changes.
    """
    wall, shown = read_wall_clock(sheet, times, lenient, consecutive), partial(_written, times)
    _complete_dates(sheet, times, wall)
    is_local = np.isnan(wall.offset_s) & (bool(times.counter) | ~np.isnan(wall.seconds))
    zone = zone_of(sheet, times.all) if is_local.any() else sheet.options.timezone or sheet.zone
    sheet.note("zone", "times by their UTC offsets", usual=True)
    offset_s, length_s = wall.offset_s, np.nan
    if times.counter:
        wall.seconds, running_s, length_s = read_counter(
            sheet, times.counter, times.within_hour, wall.day, zone
        )
        offset_s = np.where(np.isnan(running_s), offset_s, running_s)
    if not lenient:
        hint = f"; give it with {sheet.advice('date', 'YYYY-MM-DD')}" * bool(np.isnan(wall.day).all())
        sheet.refuse_if(
            np.isnan(wall.day) & ~np.isnan(wall.seconds), lambda row: f"{shown(row)} has no date{hint}"
        )
        sheet.refuse_if(np.isnan(wall.seconds), f"column {times.main.name} has no time")
    seconds = wall.clock_s - offset_s
    if (local := np.isnan(seconds) & ~np.isnan(wall.clock_s)).any():
        early, late = _passes(wall.clock_s, zone, marks_ends(sheet, times) and not times.counter)
        # A time without an offset is local only if those beside it that have one are local too.
        foreign = ~np.isnan(wall.offset_s + seconds) & (seconds != early) & (seconds != late)
        other, option = int(foreign.argmax()), sheet.advice("timezone", "ZONE")
        sheet.refuse_if(
            local & foreign.any(),
            lambda row: (
                f"{shown(row)} has no offset, unlike {shown(other)} in {sheet.place(other)}; "
                f"add it, or give the zone with {option}"
            ),
        )
        sheet.refuse_if(
            local & np.isnan(early) & (not lenient if blank is None else ~blank),
            lambda row: (
                f"{shown(row)} does not exist in {zone}: the clocks skip that hour; "
                f"correct the row, or the zone in the file or in {option}"
            ),
        )
        second, unclear = _second_pass(wall.clock_s, local & (early < late), consecutive, repeats)
        sheet.refuse_if(
            unclear,
            lambda row: (
                f"{shown(row)} happens twice in {zone}, and the rows do not show which is meant; "
                "list that hour twice, or add UTC offsets"
            ),
        )
        seconds = np.where(second, late, np.where(local, early, seconds))
    return Instants(seconds, wall, zone, length_s)


def _written(times: TimeColumns, row: int) -> str:
    return quoted(" ".join(as_text(column.cells[row]) for column in times.all).strip())


def _complete_dates(sheet: Sheet, times: TimeColumns, wall: WallClock) -> None:
    """Fills in missing dates: from the date option, or from a date typed once above its times of day."""
    if sheet.options.date:
        given = parse_stamp(sheet.options.date) or Stamp()
        sheet.refuse_if(
            given.day_first != given.month_first,
            f"{sheet.advice('date')} {quoted(sheet.options.date)} is not a date such as 2026-03-01",
        )
        wall.day = np.where(np.isnan(wall.day).all(), given.day_first, wall.day)
    undated = np.isnan(wall.day) & (bool(times.counter) | ~np.isnan(wall.seconds))
    # Where the clock jumps back, a new day may have begun whose date is missing.
    runs_on = ~(np.diff(wall.seconds, prepend=np.nan) < -HOUR_S)
    wall.day = np.where(undated & runs_on, pd.Series(wall.day).ffill(), wall.day)


def _passes(clock_s: Floats, zone: str, are_ends: bool) -> tuple[Floats, Floats]:
    """Each clock time as two instants, which differ only in the hour that the clocks repeat."""
    passes = np.array([from_the_clock(clock_s, zone, summer) for summer in (True, False)])
    if are_ends:
        # An end may be labelled by the clock that ran until then: 02:00 in spring, and 03:00 twice in autumn.
        before = np.array([from_the_clock(clock_s - 1, zone, summer) + 1 for summer in (True, False)])
        is_doubled = pd.Index(clock_s[(before[0] < before[1]) & (passes[0] == passes[1])]).has_duplicates
        passes = np.where(np.isnan(passes) | (is_doubled & ~np.isnan(before)), before, passes)
    return passes[0], passes[1]


def _second_pass(clock_s: Floats, repeated: Flags, consecutive: bool, repeats: bool) -> tuple[Flags, Flags]:
    """Which `repeated` rows belong to the second pass of that hour, and for which that is unclear.

    The order of the rows shows it in three cases: the clock jumps back once; each time is listed twice in a
    row; or a table of `consecutive` rows begins or ends within that hour.
    """
    order = np.flatnonzero(~np.isnan(clock_s))
    order = order[::-1] if 2 * (np.diff(clock_s[order]) < 0).sum() >= len(order) else order
    wall, (second, unclear) = clock_s[order], np.zeros((2, len(clock_s)), dtype=bool)
    for night in np.unique(wall[repeated[order]] // DAY_S):
        at = np.flatnonzero(repeated[order] & (wall // DAY_S == night))
        steps, has_before, has_after = np.diff(wall[at]), at[0] > 0, at[-1] < len(wall) - 1
        in_a_row = at[-1] - at[0] == len(at) - 1 and not (repeats and (steps == 0).any())
        if in_a_row and (steps <= 0).sum() == 1:
            second[order[at[int((steps <= 0).argmax()) + 1 :]]] = True
        elif in_a_row and (np.unique(wall[at], return_counts=True)[1] == 2).all() and (steps >= 0).all():
            second[order[at[1::2]]] = True
        elif consecutive and in_a_row and (steps > 0).all() and has_before != has_after:
            second[order[at]] = has_after
        else:
            unclear[order[at]] = True
    return second, unclear

"""Puts the rows in time order, and gives each its start and its end."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from planner.files.tables.ambiguity import choice
from planner.files.tables.column import Column, blank_rows
from planner.files.tables.sheet import Sheet
from planner.files.times.instants import Instants, read_instants
from planner.files.times.row_ends import read_ends
from planner.files.times.spans import Spans
from planner.files.times.time_columns import TimeColumns, marks_ends
from planner.files.words import labels
from planner.inputs.clock import DAY_S, HOUR_S, as_index, later, on_the_clock
from planner_models.battery.geometry import Flags, Floats


def read_points(sheet: Sheet, times: TimeColumns) -> Spans:
    """Sorts rows that are instants, such as targets, and checks them. One has an end only if it says so."""
    points = read_ends(sheet, times, read_instants(sheet, times)).in_order()
    points.require_no_duplicate()
    sheet.refuse_if(
        on_the_clock(points.start_s, sheet.zone) % sheet.period_s != 0,
        lambda row: (
            f"{points.show(points.start_s[row])} is not the start or end "
            f"of a {sheet.period_s // 60}-minute period"
        ),
    )
    return points


def read_spans(
    sheet: Sheet,
    times: TimeColumns,
    values: Collection[Column],
    guess_lengths: Callable[[Floats], Floats],
    *,
    sparse: bool = False,
    are_trades: bool = False,
    are_limits: bool = False,
) -> Spans:
    """Sorts the rows by time, and gives each a start and an end.

    Where the table states no ends, `guess_lengths` gives the lengths for rising starts. `values` are the
    columns of values, which tell the blank rows. `sparse` rows may stand apart. Trades may overlap, and so
    may limits that state their ends.
    """

    def usual_lengths_s(seconds: Floats) -> Floats:
        distinct, position = np.unique(seconds, return_inverse=True)
        return guess_lengths(distinct)[position]

    start = read_instants(sheet, times, blank=blank_rows(values), consecutive=not sparse, repeats=are_trades)
    spans, options, zone = read_ends(sheet, times, start), sheet.options, start.zone
    is_numbered = times.counter and "product" not in times.counter.roles
    may_overlap = are_trades or (are_limits and spans.ends_from and not is_numbered)
    if not may_overlap:
        _refuse_wrong_offsets(sheet, start)
        spans.require_no_duplicate()
    spans = spans.in_order()
    start_s, place = spans.start_s, f"column {spans.ends_from and spans.ends_from.name}"
    if not may_overlap and len(start_s) > 1 and np.ptp(spans.end_s) == 0:
        sheet.notice(f"{place} is the same in every row, so it is not taken as each row's end")
        spans = Spans(sheet, start_s, start_s * np.nan)

    if not (is_open := np.isnan(spans.end_s)).all() or (are_limits and spans.ends_from):
        sheet.notice_if(
            options.time_labels == "end" and not times.counter,
            f"{place} gives each row's end, so its time is taken as its start",
        )
        if is_open.any():
            sheet.notice_if(is_open & are_limits, "has no end, and so covers one period")
            spans.end_s[is_open] = (start_s + (sheet.period_s if are_limits else usual_lengths_s(start_s)))[
                is_open
            ]
        spans = spans if may_overlap or options.row_minutes else _with_ends_in_step(spans, zone)
    elif _are_end_labels(sheet, times, start, (length_s := usual_lengths_s(start_s))[0]):
        length_s = np.full(len(start_s), 60.0 * (options.row_minutes or 0) or usual_lengths_s(-start_s))
        spans = Spans(sheet, later(start_s, -length_s, zone), start_s)
    else:
        spans = Spans(sheet, start_s, later(start_s, length_s, zone))
    if options.row_minutes:
        spans = _with_row_minutes(spans, 60 * options.row_minutes, blank_rows(values), zone)
    sheet.refuse_if(spans.length_s <= 0, "its end is not after its start")
    # Without ends of their own, rows that overlap are off the grid, which is the clearer cause.
    if not may_overlap and (spans.ends_from or spans.length_s.max() > HOUR_S):
        sheet.refuse_if(
            spans.end_s > np.append(spans.start_s[1:], np.inf),
            lambda row: (
                f"it lasts until {spans.show(spans.end_s[row])} and so overlaps {sheet.place(row + 1)}"
            ),
        )
    return spans


def _with_ends_in_step(spans: Spans, zone: str) -> Spans:
    """Mends the few ends that overlap the next row or precede their start, as published at clock changes."""
    steps, lengths = np.diff(spans.start_s, append=np.nan), spans.length_s
    wrong = (lengths <= 0) | (lengths > steps)
    if wrong.all() or not wrong.any():
        return spans
    usual_s = float(np.median(lengths[~wrong]))
    wrong &= (steps == usual_s) | np.isnan(steps)
    before, after = (on_the_clock(spans.start_s + shift, zone) - shift for shift in (-2 * HOUR_S, 2 * HOUR_S))
    # Away from clock changes, more than a few wrong ends are a fault that the author must see to.
    wrong &= (before != after) | ((wrong & (before == after)).sum() <= len(wrong) / 20)
    spans.sheet.notice_if(
        wrong & (before == after),
        "its end breaks step with the rows around it, "
        f"so it is taken to last {usual_s / 60:g} minutes like them",
    )
    return replace(spans, end_s=np.where(wrong, spans.start_s + usual_s, spans.end_s))


def _with_row_minutes(spans: Spans, length_s: int, blank: Flags, zone: str) -> Spans:
    """Applies the option `row_minutes`: a row lasts `length_s`, and replaces any blank rows within that.

    In a table that mixes such rows with finer ones, the finer ones stay as they are.
    """
    sheet, clock_s = spans.sheet, on_the_clock(spans.start_s, zone)
    into_s = clock_s % length_s
    slot = np.unique((spans.start_s if length_s <= HOUR_S else clock_s) - into_s, return_inverse=True)[1]
    alone = ~blank & (into_s == 0) & (np.bincount(slot, ~blank & (into_s > 0))[slot] == 0)
    kept = ~(blank & (into_s > 0) & np.isin(slot, slot[alone]))
    is_mixed = (
        (not kept.all() or (alone[:-1].any() and not spans.ends_from)) and into_s.any() and length_s <= HOUR_S
    )
    lengthened = alone | (not is_mixed) | ((into_s == 0) & (np.bincount(slot)[slot] == 1))
    end_s = np.where(lengthened, later(spans.start_s, np.full(len(slot), float(length_s)), zone), spans.end_s)
    sheet.notice_if(
        (end_s != spans.end_s) & bool(spans.ends_from and kept.all()),
        f"lasts as {sheet.advice('row_minutes', length_s // 60)} says, and not as the table says",
    )
    sheet.keep(np.flatnonzero(kept))
    return Spans(sheet, spans.start_s[kept], end_s[kept])


def _refuse_wrong_offsets(sheet: Sheet, start: Instants) -> None:
    """Where instants repeat because a few UTC offsets are wrong, names those, and not the duplicates."""
    given_s = start.wall.offset_s
    if np.isnan(given_s).any() or len(np.unique(start.seconds)) == len(given_s):
        return
    for zone in (start.zone, sheet.zone):
        wrong = np.abs(on_the_clock(start.seconds, zone) - start.seconds - given_s) > 1
        if 0 < wrong.sum() < len(wrong) / 2:
            days = sorted({str(day.date()) for day in as_index(start.wall.clock_s[wrong], None)})
            raise sheet.error(
                f"its UTC offset ({given_s[wrong][0] / HOUR_S:+g} h) is not that of {zone}, unlike the rows "
                f"around it; {wrong.sum()} rows on {', '.join(days[:5])} are affected. Correct them, "
                f"or read all times as local with {sheet.advice('ignore_offsets')}",
                int(wrong.argmax()),
            )


def _are_end_labels(sheet: Sheet, times: TimeColumns, start: Instants, usual_s: float) -> bool:
    """Whether each time marks its row's end. Where the table only hints at that, the user must say."""
    options, column = sheet.options, times.main
    if times.counter:
        return False
    if marks_ends(sheet, times):
        sheet.note("labels", "a time marks the end of its row")
        sheet.notice_if(not options.time_labels, f"column {column.name} is read as the end of each period")
        return True
    is_said = any(labels.found(text, "end labels") for text in sheet.remarks)
    first_s, last_s = start.wall.seconds[[np.nanargmin(start.seconds), np.nanargmax(start.seconds)]]
    ends_at_midnight = last_s == DAY_S or (last_s == 0 and len(sheet.rows) > 2)
    is_shifted = first_s == (60 * (options.row_minutes or 0) or usual_s) and ends_at_midnight
    # A frame's index of instants holds starts by our own convention, however it was sliced.
    is_shifted &= isinstance(column.values, list) or column.label != "time"
    if (is_said or is_shifted) and not (options.time_labels or "start" in column.roles):
        sign = "a title says so" if is_said else "they run from one period after midnight up to midnight"
        raise sheet.error(
            f"times may mark the end of each period, since {sign}; {choice(sheet, 'time_labels')}", -1
        )
    return False

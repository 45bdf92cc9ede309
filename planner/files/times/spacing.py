"""Gives each row its start and its end: in order, and none twice or on top of another unnoticed."""

import re
from dataclasses import replace

import numpy as np

from planner.errors import notice
from planner.files.tables.sheet import Sheet
from planner.files.times.grid import TimeGrid
from planner.files.times.instants import Instants, read_instants
from planner.files.times.row_ends import mended_ends, read_ends
from planner.files.times.time_columns import TimeColumns, find_end
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.row_lengths import DAY_S, as_index, later, limit_lengths_s, on_the_clock, row_lengths_s
from planner_models.battery.geometry import Flags, Floats

_END_LABELS = re.compile(
    r"(?i)\b((period|interval|hour)[- ]ending|end of (the |each )?(period|interval)|(intervall|perioden)ende"
    r"|ende de[rs] (periode|intervalls|viertelstunde))\b"
)


def read_timeline(
    sheet: Sheet,
    columns: TimeColumns,
    options: ReadOptions,
    zone: str,
    period_s: int,
    empty_rows: Flags,
    *,
    are_trades: bool = False,
    are_limits: bool = False,
) -> TimeGrid:
    """Trades may overlap, and so may limits that have their own ends. Neither need follow on each other."""
    # Where it is blank rows that are to be filled, the others must keep the length that they had without.
    sparse = are_limits or (options.fill_gaps and not empty_rows.any())
    instants = read_instants(
        sheet, columns, options, zone, empty_rows=empty_rows, consecutive=not sparse, repeats=are_trades
    )
    rows = np.flatnonzero(~np.isnan(instants.seconds))
    if not len(rows):
        raise sheet.error(None, "has no row with a time")
    rows = rows[np.argsort(instants.seconds[rows], kind="stable")]
    start_s, ends = instants.seconds[rows], read_ends(sheet, columns, instants, options)
    grid = TimeGrid(sheet, options, zone, rows, start_s, start_s)
    may_overlap = are_trades or (are_limits and ends is not None and columns.count is None)
    if ends and not may_overlap and len(rows) > 1 and np.ptp(ends.seconds[rows]) == 0:
        notice(f"{sheet.source}: {ends.place} is the same in every row, so it is not taken as each row's end")
        ends = None
    if not may_overlap:
        _refuse_wrong_offsets(sheet, instants, zone, options)
        grid.require_no_duplicate()

    def usual_lengths_s(seconds: Floats) -> Floats:
        distinct, position = np.unique(seconds, return_inverse=True)
        if (
            are_limits
            and columns.all == [columns.stamp]
            and not any(":" in str(c) for c in columns.stamp.distinct)
        ):
            return np.full(len(seconds), float(DAY_S))
        if are_limits:
            return limit_lengths_s(distinct, period_s, instants.zone)[position]
        return row_lengths_s(distinct, period_s, sparse)[position]

    if ends is None or np.isnan(ends.seconds).all():
        # Limits with a column for ends, but none filled in, last one period like any row without an end.
        length_s = usual_lengths_s(start_s) if ends is None or not are_limits else start_s * 0 + period_s
        given_s = options.row_minutes and 60.0 * options.row_minutes
        if _labels_mark_ends(sheet, columns, options, instants, given_s or length_s[0]):
            length_s = start_s * 0 + given_s if given_s else usual_lengths_s(-start_s)
            grid = replace(grid, start_s=later(start_s, -length_s, instants.zone))
        else:
            grid = replace(grid, end_s=later(start_s, length_s, instants.zone))
    else:
        if options.time_labels == "end" and columns.count is None:
            notice(f"{sheet.source}: {ends.place} gives each row's end, so its time is taken as its start")
        end_s = ends.seconds[rows]
        if (open_ended := np.isnan(end_s)).any():
            end_s = np.where(
                open_ended, start_s + (period_s if are_limits else usual_lengths_s(start_s)), end_s
            )
        if not (may_overlap or options.row_minutes):
            end_s = mended_ends(sheet, rows.tolist(), start_s, end_s, instants.zone)
        grid = replace(grid, end_s=end_s, ends_from=ends.place)
    if are_limits and ends and not options.row_minutes:
        _announce_unclear_ends(grid, columns, np.isnan(ends.seconds[rows]))
    if options.row_minutes:
        grid = _with_row_minutes(grid, 60 * options.row_minutes, empty_rows[rows], instants.zone)
    grid.require_order(may_overlap)
    return grid


def _announce_unclear_ends(grid: TimeGrid, columns: TimeColumns, open_ended: Flags) -> None:
    sheet, end = grid.sheet, find_end(grid.sheet, columns)
    if open_ended.any():
        place = sheet.place(int(grid.rows[open_ended.argmax()]))
        notice(f"{sheet.source}, {place}: has no end, and so covers one period")
    if end and end.stamp.distinct and not any(":" in str(cell) for c in end.all for cell in c.distinct):
        notice(f"{sheet.source}: a date in {grid.ends_from} is read as 00:00, so that day is not covered")


def _with_row_minutes(grid: TimeGrid, length_s: int, empty: Flags, zone: str) -> TimeGrid:
    """A row lasts `length_s`, over any blank rows after it. In a file of mixed rows, finer ones stay so."""
    clock_s = on_the_clock(grid.start_s, zone)
    into_s = clock_s % length_s
    slot = np.unique(grid.start_s - into_s if length_s <= 3600 else clock_s - into_s, return_inverse=True)[1]
    alone = ~empty & (into_s == 0) & (np.bincount(slot, ~empty & (into_s > 0))[slot] == 0)
    covered = empty & (into_s > 0) & np.isin(slot, slot[alone])
    is_mixed = covered.any() or (alone[:-1].any() and not grid.ends_from)
    lengthened = alone if is_mixed and into_s.any() and length_s <= 3600 else np.ones(len(slot), dtype=bool)
    lengthened |= (into_s == 0) & (np.bincount(slot)[slot] == 1)
    end_s = np.where(lengthened, later(grid.start_s, grid.start_s * 0 + length_s, zone), grid.end_s)
    if grid.ends_from and (changed := (end_s != grid.end_s) & ~covered).any() and not covered.any():
        notice(
            f"{grid.sheet.source}: {changed.sum()} rows last {length_s // 60} minutes, as "
            f"{advice(grid.options, 'row_minutes', length_s // 60)} says, and not as {grid.ends_from} says"
        )
    return replace(
        grid, rows=grid.rows[~covered], start_s=grid.start_s[~covered], end_s=end_s[~covered], ends_from=""
    )


def _refuse_wrong_offsets(sheet: Sheet, instants: Instants, local_zone: str, options: ReadOptions) -> None:
    """Where local times run on evenly but a few offsets break step, name those offsets."""
    given, steps = instants.wall.offset_s, np.diff(np.sort(instants.seconds))
    if np.isnan(given).any() or len(set(steps.tolist())) <= 1:
        return
    naive = instants.seconds + given
    for zone in dict.fromkeys((instants.zone, local_zone)):
        expected = on_the_clock(instants.seconds, zone) - instants.seconds
        wrong = np.flatnonzero(np.abs(expected - given) > 1)
        if 0 < len(wrong) < len(given) / 2 and len(np.unique(instants.seconds)) < len(given):
            days = sorted({str(day.date()) for day in as_index(naive[wrong], None)})
            raise sheet.error(
                int(wrong[0]),
                f"its UTC offset ({given[wrong[0]] / 3600:+g} h) is not that of {zone}, "
                "unlike the rows around it; "
                f"{len(wrong)} rows on {', '.join(days[:5])} are affected. Correct them, "
                f"or read all times as local with {advice(options, 'ignore_offsets')}",
            )


def _labels_mark_ends(
    sheet: Sheet, columns: TimeColumns, options: ReadOptions, instants: Instants, length_s: float
) -> bool:
    if columns.count is not None:
        return False
    column = columns.clock or columns.stamp
    if options.time_labels or column.roles & {"start", "end"}:
        marks_ends = options.time_labels == "end" if options.time_labels else "start" not in column.roles
        if marks_ends:
            sheet.account.note("labels", "a time marks the end of its row", usual=False)
        if marks_ends and not options.time_labels:
            notice(f"{sheet.source}: column {column.name} is read as the end of each period")
        return marks_ends
    seconds = instants.wall.seconds
    first, last = seconds[np.nanargmin(instants.seconds)], seconds[np.nanargmax(instants.seconds)]
    is_said = any(_END_LABELS.search(remark) for remark in sheet.remarks)
    if is_said or (first == length_s and (last == DAY_S or (last == 0 and len(seconds) > 2))):
        sign = "a title says so" if is_said else "they run from one period after midnight up to midnight"
        raise sheet.error(
            int(np.nanargmax(instants.seconds)),
            f"times may mark the end of each period, since {sign}; say which with "
            f"{advice(options, 'time_labels', 'start')} or {advice(options, 'time_labels', 'end')}",
        )
    return False

"""Finds the columns that together give a row's time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.files.tables.column import Column, names
from planner.files.tables.layouts import COUNT, OTHER_TIMES
from planner.files.tables.sheet import Sheet
from planner.files.times.zones import offset_column
from planner.files.words import labels
from planner.files.words.zones import zone_in
from planner.inputs.clock import DAY_S
from planner_models.battery.geometry import Floats

_OF_TIME = {"time", "start", "hour", "quarter", "minute", "block", "product"}


class TimeColumns(NamedTuple):
    """`stamp` holds date and time, or the date alone where `clock` or `counter` gives the rest."""

    stamp: Column | None
    clock: Column | None = None
    counter: Column | None = None
    """The number of the hour, or of the period, within the day."""
    within_hour: Column | None = None
    """Minutes or quarters, where `counter` holds hours."""

    @property
    def all(self) -> list[Column]:
        return list(filter(None, self))

    @property
    def main(self) -> Column:
        """The one that gives the time of day."""
        return self.counter or self.all[-1]

    @property
    def are_dates(self) -> bool:
        """Whether no row has a time of day."""
        is_typed = isinstance(self.main.values, pd.DatetimeIndex)
        return self.main.kind == "date" and not (is_typed or any(":" in str(c) for c in self.main.distinct))


def marks_ends(sheet: Sheet, times: TimeColumns) -> bool:
    """Whether a row's time is that of its end, by the option or else by the header."""
    given = sheet.options.time_labels
    return given == "end" if given else is_end(times.main)


def is_end(column: Column) -> bool:
    return "end" in column.roles and "start" not in column.roles


def find_start(sheet: Sheet, use: str = "time") -> TimeColumns:
    """Takes the columns of a row's start, or of its end if the file gives nothing else."""
    usable = [c for c in sheet.left if not (c.roles & {*OTHER_TIMES, "duration"} or offset_column(c))]
    starts = [column for column in usable if not is_end(column)]
    # Columns whose header does not speak of time count only where the others leave it open.
    pools = [[c for c in starts if c.roles & _OF_TIME or not (c.label or c.position)], starts, usable]
    if sheet.options.time_column is not None:
        chosen = sheet.named(sheet.options.time_column, sheet.advice("time_column"))
        pools = [[chosen, *(c for c in pool if c.kind not in (chosen.kind, "moment"))] for pool in pools]
        pools = [[chosen]] if chosen.kind == "moment" else pools
    found = None
    for pool in pools:
        found = _assemble(sheet, pool) or found
        if found and not _lacks_the_hour(found, usable):
            break
    # Reading a column that is only headed as a time tells the user what is wrong with its cells.
    found = found or next((TimeColumns(c) for c in usable if c.roles & {"time", "start"}), None)
    if found is None:
        raise sheet.error(f"has no column or index of times; its columns are {names(sheet.columns)}")
    return TimeColumns(*(column and sheet.take(column, use) for column in found))


def find_end(sheet: Sheet) -> TimeColumns | None:
    """Takes the columns of a row's end. A time of day alone gets its date from the start."""
    # A column headed "end" must hold times, while one such as "to area" may hold anything.
    ends = [
        column
        for column in sheet.with_role("end")
        if column.holds_times or (labels.is_just(column.label, "plain end") and column.kind != "number")
    ]
    if not ends:
        return None
    ends.sort(key=_has_unknown_words)
    by_kind = {column.kind: column for column in reversed(ends)}
    stamp = sheet.take(by_kind.get("moment") or by_kind.get("date") or ends[0], "end")
    clock = by_kind.get("clock") if stamp.kind == "date" else None
    return TimeColumns(stamp, clock and sheet.take(clock, "end"))


def _has_unknown_words(column: Column) -> bool:
    """Whether the header has a word, as in "trade time", that may make it the time of something else."""
    words = labels.besides(column.label, "no zone")
    return any(len(word) > 3 and not (labels.roles(word) or zone_in(word)) for word in words)


def _lacks_the_hour(times: TimeColumns, columns: list[Column]) -> bool:
    """Whether these are dates that repeat, or that stand beside a time of day headed as an end."""
    return times.are_dates and (
        len(times.main.distinct) < len(times.main.cells)
        or any(column.kind == "clock" and is_end(column) for column in columns)
    )


def _assemble(sheet: Sheet, columns: list[Column]) -> TimeColumns | None:
    """The columns that give a time, by preference: a moment; a date and a clock; a date and a counter."""
    moments, dates, clocks = ([c for c in columns if c.kind == kind] for kind in ("moment", "date", "clock"))
    hours, minutes, periods = (
        [c for c in columns if _counts(c, role)] for role in ("hour", "minute", "quarter")
    )
    hours = [column for column in hours if column not in periods]
    if moments:
        moment = _best(sheet, moments + [column for column in dates if not TimeColumns(column).are_dates])
        rivals = dates[:1] if (clocks or hours or periods) and _has_unknown_words(moment) else []
        return TimeColumns(sheet.only([moment, *rivals], "time", sheet.advice("time_column", "NAME")))
    date = _best(sheet, dates) if dates else None
    if clocks:
        return TimeColumns(date, _best(sheet, clocks))
    count = _best(sheet, hours or periods) if hours or periods else None
    within_hour = next(iter(minutes or periods), None) if hours else None
    return TimeColumns(date, None, count, within_hour) if date or count else None


def _counts(column: Column, role: str) -> bool:
    """Whether it numbers the hours, minutes or periods, as `role` says, by header and cells."""
    is_headed = role in column.roles and not column.roles & {"quantity", "state"}
    return is_headed and any(COUNT.fullmatch(str(cell)) for cell in column.sample)


def _best(sheet: Sheet, columns: list[Column]) -> Column:
    """The column whose header ranks highest. If an equal one gives other times, the user must choose."""
    ranks = [_rank(column) if len(columns) > 1 else () for column in columns]
    best, *others = [column for column, rank in zip(columns, ranks, strict=True) if rank == max(ranks)]
    # Beside a delivery's start, a bare "time" may be that of the trade.
    if best.words == ("time",):
        starts = [column for column in columns if "start" in column.roles and not zone_in(column.label)]
        others += [column for column in starts if len(column.distinct) >= min(2, len(sheet.rows))]
    rivals = [c for c in others if c.cells != best.cells and (_instants(c) != _instants(best)).any()]
    return sheet.only([best, *rivals], "time", sheet.advice("time_column", "NAME"))


def _rank(column: Column) -> tuple[bool, ...]:
    is_named = "time" in column.roles or not column.label
    is_fixed = zone_in(column.label) == "UTC" or not np.isnan(_instants(column)[0])
    return column.words == ("time",), "start" in column.roles, is_named, is_fixed


def _instants(column: Column) -> Floats:
    """NaN for a time without an offset."""
    return column.stamps[0] * DAY_S + column.stamps[2] - column.stamps[3]

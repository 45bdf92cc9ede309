"""Turns times that are stored as numbers into text, so that they are read like any other."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from planner.files.tables.numbers import parse_number
from planner.files.tables.sheet import Cell, Column
from planner.files.tables.stamps import parse_stamp
from planner.inputs import measures

TIME_ROLES = {"time", "start", "end", "submitted"}

# Both span the years 2000 to 2099, so no count can be taken for one in another unit.
_SERIAL_DAYS = (36_526, 73_051)
_EPOCH_S = (946_684_800, 4_102_444_800)


def is_epoch(value: object) -> bool:
    return isinstance(value, str | float) and _from_epoch(value) is not None


def with_times_as_text(column: Column) -> Column:
    """Counts since 1970 in seconds or their thousandths, and a spreadsheet's count of days since 1899."""
    is_named = bool(column.roles & TIME_ROLES)
    may_be_index = column.position == 0 and (not column.label.strip("0") or "counter" in column.roles)
    if not (is_named or may_be_index) or measures.unit_of(column.label) or column.roles & {"price", "power"}:
        return column
    sample = column.sample(bool)
    conversions = (_from_date_and_hour, _from_epoch, _from_serial) if is_named else (_from_epoch,)
    for convert in conversions if sample else ():
        # 2026030212 is also a count of seconds, but hardly one that falls on a whole minute each time.
        if convert is _from_date_and_hour and all(
            str(_from_epoch(cell)).endswith(":00+00:00") for cell in sample
        ):
            continue
        if all(map(convert, sample)):
            return replace(column, cells=[convert(cell) or cell for cell in column.cells])
    return column


def _number(cell: Cell) -> float:
    if isinstance(cell, str) and cell.isascii() and cell.isdecimal() and len(cell) < 20:
        return float(cell)
    number = parse_number(cell)
    return (number and (number.point if number.point is not None else number.comma)) or 0.0


def _from_epoch(cell: Cell) -> str | None:
    count = _number(cell)
    for per_s in (1, 1e3, 1e6, 1e9):
        if _EPOCH_S[0] <= count / per_s < _EPOCH_S[1]:
            return datetime.fromtimestamp(round(count / per_s, 3), UTC).isoformat()
    return None


def _from_serial(cell: Cell) -> str | None:
    days = _number(cell)
    if not _SERIAL_DAYS[0] <= days < _SERIAL_DAYS[1]:
        return None
    return (datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))).isoformat()


def _from_date_and_hour(cell: Cell) -> str | None:
    found = re.fullmatch(r"(20\d{6})(\d\d)", f"{_number(cell):.0f}")
    return f"{found[1]} {found[2]}:00" if found and parse_stamp(f"{found[1]} {found[2]}:00") else None

"""Closes a reading: whatever was not taken is refused, named in a notice, or known to be harmless."""

import re
from collections.abc import Collection

import pandas as pd

from planner.errors import notice
from planner.files.tables.numbers import holds_numbers, parse_number
from planner.files.tables.sheet import Column, Sheet, listed, names
from planner.files.tables.stamps import parse_stamp
from planner.files.tables.text import quoted
from planner.files.times.time_columns import same_times, time_kind
from planner.files.values import is_counter
from planner.inputs import labels, measures
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.readings import READING

_VOID = re.compile(
    r"cancell?ed|deleted|withdrawn|rejected|expired|void|inactive|invalid|dismissed|unfilled"
    r"|storn(o|iert)|geloescht|abgelehnt|zurueckgezogen|ungueltig|inaktiv"
)
_IN_FORCE = {"active", "valid", "executed", "enabled", "aktiv", "gueltig", "ausgefuehrt"}
_NO = {"false", "no", "n", "0", "0.0", "nein", "falsch"}
_HARMLESS_ROLES = {"remark", "bookkeeping", "counter"}


def close_reading(
    sheet: Sheet, table: pd.DataFrame, kind: str, unrelated: Collection[str] = (), chosen: bool = False
) -> pd.DataFrame:
    """`table` with its source, and a line on how it was read unless the file is in our own form.

    Numbers under a header with one of the `unrelated` roles cannot change the table's meaning. Where the
    user has `chosen` the column, neither can any other numbers.
    """
    doubtful = [column for column in sheet.with_role("direction") if not column.distinct]
    for column in sheet.left:
        _refuse_void_rows(sheet, column)
        if _is_scale(column) and any((n := parse_number(c)) and 1 not in n for c in column.distinct):
            raise sheet.error(
                None, f"column {column.name} holds a factor; apply it to the values and remove it"
            )
        if _may_matter(sheet, column, unrelated, chosen):
            doubtful.append(column)
    if doubtful:
        subject = f"column {names(doubtful)} is" if len(doubtful) == 1 else f"columns {names(doubtful)} are"
        notice(f"{sheet.source}: {subject} left unused")
    table.attrs["source"] = sheet.source
    if not sheet.account.is_own_form or any(
        column.label not in labels.RESULT_COLUMNS for column in sheet.left
    ):
        table.attrs[READING] = _reading_line(sheet, kind)
    return table


def announce_idle_options(sheet: Sheet, options: ReadOptions, kind: str, *idle: str) -> None:
    for name in idle:
        if getattr(options, name):
            notice(f"{sheet.source}: {advice(options, name)} does not apply to {kind}")


def _is_scale(column: Column) -> bool:
    """ "Unit multiplier" is, and "power factor" is not."""
    return "factor" in column.roles and all(
        labels.roles(w) & {"factor", "unit"} for w in labels.words(column.label)
    )


def _refuse_void_rows(sheet: Sheet, column: Column) -> None:
    """A row that is marked as cancelled must not count, and dropping it is for the file's author to do."""
    words = set(labels.words(column.label))
    is_flag = len(words - {"is"}) == 1 and len(column.distinct) <= 3
    if "remark" in column.roles or (not is_flag and (holds_numbers(column) or time_kind(column))):
        return
    for cell in column.distinct[:1000]:
        says_no = str(cell).lower() in _NO
        is_void = isinstance(cell, str) and _VOID.fullmatch("".join(labels.words(cell)))
        if is_void or (is_flag and (words & _IN_FORCE if says_no else any(map(_VOID.fullmatch, words)))):
            raise sheet.error(
                column.cells.index(cell),
                f"{quoted(cell)} in column {column.name} marks the row as void; remove such rows",
            )


def _may_matter(sheet: Sheet, column: Column, unrelated: Collection[str], chosen: bool) -> bool:
    if column.label in labels.RESULT_COLUMNS and any(other.label == "boundary_mw" for other in sheet.columns):
        return False
    if column.roles & _HARMLESS_ROLES and not measures.unit_of(column.label):
        return False
    if kind := time_kind(column):
        return kind in ("moment", "clock") and not _repeats_a_time(sheet, column)
    if not holds_numbers(column):
        return len(column.distinct) > 1
    if column.roles & {"end", "duration"} and not measures.unit_of(column.label):
        return True
    is_volume = measures.unit_of(column.label) and "/" not in column.label and "price" not in column.roles
    return not (
        chosen
        or is_counter(column)
        or (column.roles | {"power"} if is_volume else column.roles) & set(unrelated)
    )


def _repeats_a_time(sheet: Sheet, column: Column) -> bool:
    """Whether a column gives a time that was taken once more, perhaps in another zone."""
    taken = [c for c in sheet.columns if sheet.account.uses.get(c.position) in ("time", "start", "end")]

    def minutes(other: Column) -> list[float | None]:
        stamps = (parse_stamp(str(cell)) for cell in other.cells[:50])
        return [stamp and stamp.clock and stamp.clock.seconds % 3600 for stamp in stamps]

    is_zoned = bool(
        {"utc", "gmt", "local", "lokal", "cet", "mez"} & set(labels.words(f"{column.label} {names(taken)}"))
    )
    return any(
        minutes(other) == minutes(column) and (is_zoned or same_times(other, column)) for other in taken
    )


def _reading_line(sheet: Sheet, kind: str) -> str:
    account = sheet.account
    sources: dict[str, list[Column]] = {}
    for column in sheet.columns:
        if account.uses.get(column.position, column.label) != column.label:
            sources.setdefault(account.uses[column.position], []).append(column)
    taken = [
        f"{use} from {'column ' * (not columns[0].label)}{' and '.join(column.name for column in columns)}"
        for use, columns in sources.items()
    ]
    left = [f"left {listed([column.name for column in sheet.left], 4)}"] * bool(sheet.left)
    parts = filter(None, (", ".join(taken), *account.facts.values(), *left))
    return f"Read {sheet.source} ({account.form}) as {kind}: {'; '.join(parts)}."

"""Closes a reading: whatever was not used is refused, or named in one notice."""

import pandas as pd

from planner.files.tables.cells import Cell, as_text, rough_number
from planner.files.tables.column import Column, names
from planner.files.tables.sheet import RESULT, Sheet
from planner.files.tables.text import listed, quoted
from planner.files.words import labels
from planner.files.words.directions import FLAGS

READING = "reading"
"""The key in a table's `attrs` for one line on how it was read. A table in our own form has none."""


def finished(sheet: Sheet, table: pd.DataFrame, kind: str) -> pd.DataFrame:
    """Reports what `sheet` has left, and notes in `table.attrs` its source and how it was read.

    Those notes are only shown; no calculation depends on them.
    """
    for column in sheet.left:
        _refuse_if_it_changes_rows(sheet, column)
    left = [column for column in sheet.left if _is_unused(sheet, column)]
    texts = [quoted(text) for text in dict.fromkeys(sheet.origin.remarks) if text not in sheet.used_remarks]
    parts = [
        f"column{'s' * (len(left) > 1)} {names(left)}" * bool(left),
        f"the text {listed(texts, 10)}" * bool(texts),
        listed(sheet.origin.unread, 10),
    ]
    if count := len(left) + len(texts) + len(sheet.origin.unread):
        sheet.notice(f"{' and '.join(filter(None, parts))} {'is' if count == 1 else 'are'} left unused")
    table.attrs = {"source": sheet.origin.source}
    if left or not sheet.is_own_form:
        table.attrs[READING] = _reading_line(sheet, kind, left)
    return table


def announce_idle_options(sheet: Sheet, kind: str, *idle: str) -> None:
    """A notice for each of the `idle` options that the user set, since they mean nothing for this `kind`."""
    for name in idle:
        sheet.notice_if(getattr(sheet.options, name), f"{sheet.advice(name)} does not apply to {kind}")


def _is_unused(sheet: Sheet, column: Column) -> bool:
    """Whether a column that was not taken is worth a notice: it holds something that no step applied."""
    texts = column.distinct if column.kind == "text" else [column.label, *column.sample]
    return not sheet.used_remarks.issuperset(filter(None, map(as_text, texts)))


def _refuse_if_it_changes_rows(sheet: Sheet, column: Column) -> None:
    """Refuses scale factors and cancelled rows, since ignoring such a column would give wrong values."""
    # "Unit multiplier" is a factor for the values, and "power factor" is not.
    if "factor" in column.roles and all(labels.roles(word) & {"factor", "unit"} for word in column.words):
        is_scaled = column.each(lambda cell: cell != "" and rough_number(cell) != 1)
        sheet.refuse_cells(column, is_scaled, "is a factor; apply it to the values and remove the column")
    header = "".join(word for word in column.words if word != "is")
    # Which flag marks a row as void: 1 (true) under "cancelled", -1 (false) under "active", and else 0.
    void_flag = labels.is_just(header, "void") - labels.is_just(header, "in force")

    def is_void(cell: Cell) -> bool:
        text = as_text(cell).lower()
        return (
            labels.is_just("".join(labels.words(text)), "void")
            or FLAGS.get(text, 1 if text else None) == void_flag
        )

    if void_flag or column.kind == "text":
        sheet.refuse_cells(column, column.each(is_void), "marks the row as void; remove such rows")


def _reading_line(sheet: Sheet, kind: str, left: list[Column]) -> str:
    """One sentence on which columns were taken for what, and which unit, sign and zone applied."""
    renamed = [column for column in sheet.columns if column.use not in (None, RESULT, column.label)]
    sources = (
        f"{use} from " + " and ".join("column " * (not c.label) + c.name for c in renamed if c.use == use)
        for use in dict.fromkeys(column.use for column in renamed)
    )
    unused = f"left {listed([column.name for column in left], 4)}" * bool(left)
    parts = filter(None, (", ".join(sources), *sheet.facts.values(), unused))
    return f"Read {sheet.origin.source} ({sheet.origin.form}) as {kind}: {'; '.join(parts)}."

"""Reads a column of numbers. The decimal mark is settled once for the column, from evidence in the file."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from planner.errors import notice
from planner.files.tables.sheet import Cell, Column, Sheet
from planner.files.tables.text import quoted
from planner.inputs.read_options import ReadOptions, advice
from planner_models.battery.geometry import Floats

_MISSING = {"", "-", "--", "–", "—", "n/a", "n/e", "na", "n.a.", "#n/a", "#nv", "nan", "null", "none", "k.a."}
_MISSING |= {"n.e.", "n.v.", "n/v", "<na>", "nat"}
_NUMBER = re.compile(
    r"(?P<sign>[-+–]?) ?(?P<currency>€ ?|eur )?(?P<second_sign>-?)"
    r"(?P<digits>\d(?:[\d.,'’ ]*[\d.])?|[.,]\d+)(?P<exponent>e[-+]?\d{1,3})?(?P<minus>-?)"
    r" ?(?P<unit>[mk]wh?|%|(?:€|eur)(?: ?/ ?mwh)?)?",
    re.ASCII,
)
# The common case: no more than one mark, and not three digits after it.
_PLAIN = re.compile(r"-?\d{1,15}(?:([.,])(?:\d\d?|\d{4,20}))?", re.ASCII)
_WHOLE = r"(?:\d*|[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ '’]\d{{3}})+))"
_FITS = {
    "point": re.compile(_WHOLE.format(group=",") + r"(?:\.\d*)?"),
    "comma": re.compile(_WHOLE.format(group=r"\.") + r"(?:,\d*)?"),
}


class Written(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; None where that does not fit."""

    point: float | None
    comma: float | None
    unit: str


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def parse_number(cell: Cell) -> Written | None:
    if not isinstance(cell, str):
        return Written(cell, cell, "") if math.isfinite(cell) else None
    if plain := _PLAIN.fullmatch(cell):
        number = float(cell.replace(",", "."))
        return Written(None if plain[1] == "," else number, None if plain[1] == "." else number, "")
    text = cell.lower()
    bracketed = text[:1] == "(" and text[-1:] == ")"
    found = _NUMBER.fullmatch(text[1:-1] if bracketed else text) if len(text) < 60 else None
    if found is None:
        return None
    minus_signs = (
        bracketed + (found["sign"] in ("-", "–")) + bool(found["second_sign"]) + bool(found["minus"])
    )
    readings = []
    for mark, decimal in (("point", "."), ("comma", ",")):
        value = None
        if minus_signs < 2 and _FITS[mark].fullmatch(found["digits"]):
            digits = re.sub(rf"[^\d{decimal}]", "", found["digits"]).replace(",", ".")
            value = (-1) ** minus_signs * float(digits + (found["exponent"] or ""))
        readings.append(value if value is not None and math.isfinite(value) else None)
    unit = found["unit"] or found["currency"] or ""
    point, comma = readings
    return (
        None
        if point is None and comma is None
        else Written(point, comma, "eur" if unit[:1] in ("€", "e") else unit)
    )


def holds_numbers(column: Column) -> bool:
    """Whether most of the column's first filled cells are numbers."""
    filled = column.sample(lambda cell: not is_missing(cell))
    return 2 * sum(parse_number(cell) is not None for cell in filled) >= len(filled) > 0


def unit_in_cells(column: Column) -> str | None:
    return next((w.unit for w in map(parse_number, column.sample(bool)) if w and w.unit), None)


def announce_missing(sheet: Sheet, column: Column, meaning: str) -> None:
    """A notice for the first cell such as "n/a". A blank one needs none."""
    row = next((row for row, cell in enumerate(column.cells) if cell != "" and is_missing(cell)), None)
    if row is not None:
        notice(f"{sheet.source}, {sheet.place(row)}: {quoted(column.cells[row])} is read as {meaning}")


def read_numbers(
    sheet: Sheet,
    column: Column,
    options: ReadOptions,
    plausible: float,
    unit: str = "",
    unreadable: float | None = None,
    expected: tuple[float, float] | None = None,
) -> Floats:
    """The column's values, NaN where one is missing.

    A reading of an ambiguous mark that gives sizes beyond `plausible` does not fit; one whose largest
    size lies in the `expected` range is taken, with a notice. A cell may repeat `unit`. A cell that is no
    number is an error, unless `unreadable` is given to stand for it.
    """
    written = {cell: parse_number(cell) for cell in dict.fromkeys(column.cells) if not is_missing(cell)}
    for cell, number in written.items():
        if unreadable is None and (number is None or number.unit not in ("", unit)):
            cause = "is not a number" if number is None else f"is not in the column's unit ({unit or 'none'})"
            raise sheet.error(column.cells.index(cell), f"{quoted(cell)} in column {column.name} {cause}")
    readable = {cell: number for cell, number in written.items() if number and number.unit in ("", unit)}
    mark = _decimal_mark(sheet, column, readable, options, plausible, expected)
    values: dict[Cell, float | None] = dict.fromkeys(written, unreadable)
    for cell, number in readable.items():
        values[cell] = getattr(number, mark) / (100 if number.unit == "%" else 1)
    return np.array([values.get(cell, np.nan) for cell in column.cells], dtype=float)


def _marks_needed(numbers: Iterable[Written | None]) -> set[str]:
    return {"comma" if n.point is None else "point" for n in numbers if n and None in (n.point, n.comma)}


def _decimal_mark(
    sheet: Sheet,
    column: Column,
    numbers: dict[Cell, Written],
    options: ReadOptions,
    plausible: float,
    expected: tuple[float, float] | None,
) -> str:
    needed = _marks_needed(numbers.values())
    if len(needed) == 2:
        one, other = (
            next(cell for cell, n in numbers.items() if getattr(n, mark) is None)
            for mark in ("comma", "point")
        )
        rows = sorted(column.cells.index(cell) for cell in (one, other))
        first, second = (quoted(column.cells[row]) for row in rows)
        raise sheet.error(
            rows[1], f"{second} has another decimal mark than {first} in {sheet.place(rows[0])}"
        )
    unclear = {cell: n for cell, n in numbers.items() if n.point != n.comma}
    if needed or not unclear:
        return needed.pop() if needed else "point"
    if options.decimal:
        return options.decimal
    fitting = [mark for mark in _FITS if all(abs(getattr(n, mark)) <= plausible for n in unclear.values())]
    elsewhere = _marks_needed(parse_number(cell) for other in sheet.columns for cell in other.sample(bool))
    marks_used = {"." if "." in str(cell) else "," for cell in unclear}
    # Each of these two separators has its own customary decimal mark.
    customary = {(",", "."): "point", (";", ","): "comma"}.get((sheet.separator, "".join(marks_used)))
    if len(elsewhere) == 1 and (fitting == [] or elsewhere <= set(fitting)):
        return elsewhere.pop()
    if customary or len(fitting) == 1:
        return customary or fitting[0]
    cell, number = next(iter(unclear.items()))
    for mark in fitting if expected else ():
        if expected and expected[0] <= max(abs(getattr(n, mark)) for n in numbers.values()) <= expected[1]:
            notice(
                f"{sheet.source}: {quoted(cell)} is read as {getattr(number, mark):g}, "
                f"going by the battery's size; {advice(options, 'decimal', 'point|comma')} sets the mark"
            )
            return mark
    raise sheet.error(
        column.cells.index(cell),
        f"{quoted(cell)} could be {number.point:g} or {number.comma:g}; "
        f"say which with {advice(options, 'decimal', 'point')} or {advice(options, 'decimal', 'comma')}",
    )

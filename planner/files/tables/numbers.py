"""Reads a column of numbers. The decimal mark is settled once for the column, from evidence in the file."""

from math import inf, isnan, nan

import numpy as np
import pandas as pd

from planner.files.tables.ambiguity import choice, settled
from planner.files.tables.cells import NOT_CALCULATED, is_error, is_missing, parse_number
from planner.files.tables.column import Column
from planner.files.tables.sheet import Sheet
from planner.files.tables.text import quoted
from planner_models.battery.geometry import Floats


def unit_in_cells(column: Column) -> str:
    return next((number.unit for number in column.numbers.values() if number and number.unit), "")


def announce_missing(sheet: Sheet, column: Column, meaning: str) -> None:
    """A notice for the first cell such as "n/a". A blank one needs none."""
    spelt_out = isinstance(column.values, list) and column.each(lambda cell: cell != "" and is_missing(cell))
    sheet.notice_if(spelt_out, lambda row: f"{quoted(column.cells[row])} is read as {meaning}")


def read_numbers(
    sheet: Sheet,
    column: Column,
    per_own: Floats | float,
    plausible: float,
    *,
    allowed: tuple[float, float] = (-inf, inf),
    own_unit: str = "",
    usual_size: float = inf,
    lenient: bool = False,
) -> Floats:
    """The column's values in our own unit; NaN where one is missing.

    Args:
        per_own: How many of the column's unit make one of ours. All other sizes are in ours.
        plausible: Where "1.234" can be read in two ways, a reading that exceeds this is ruled out.
        allowed: A value outside this range is refused, with an error that names `own_unit`.
        usual_size: If both readings remain, the one whose largest value is near this is taken, with a notice.
        lenient: A cell that is no number gives inf, and any size is allowed.
    """
    if isinstance(column.values, pd.Index) and column.values.dtype.kind == "f":
        values = np.array(column.values, dtype=float)
    else:
        unit, scale = unit_in_cells(column), float(np.max(per_own))
        numbers = {cell: n[:2] for cell, n in column.numbers.items() if n and n.unit in ("", unit)}
        readings = column.each(lambda cell: numbers.get(cell) or [nan if is_missing(cell) else inf] * 2).T
        mark = settled(sheet, column, readings, "decimal", "another decimal mark")
        if mark is None:
            mark = _likely_mark(sheet, column, readings, plausible * scale, usual_size * scale)
        values = readings[mark]
    if (faulty := np.isinf(values)).any():
        is_uncalculated = column.each(lambda cell: str(cell).startswith(NOT_CALCULATED))
        sheet.refuse_cells(
            column, is_uncalculated, "has no result; open and save the workbook, so that it is calculated"
        )
        sheet.refuse_cells(column, column.each(is_error) * faulty, "is an error, and not a number")
        sheet.refuse_cells(column, faulty & (not lenient), "is not a number in the column's unit")
    # Rounding takes off the noise of the division. Absurd sizes stay absurd.
    with np.errstate(over="ignore"):
        values = values if np.all(per_own == 1) else (values / per_own).round(9)
    least, most = (-inf, inf) if lenient else allowed
    sheet.refuse_cells(
        column,
        (values < least) | (values > most + 1e-9),
        f"is outside {least:,.10g} to {most:,.10g} {own_unit}",
    )
    return values


def _likely_mark(sheet: Sheet, column: Column, readings: Floats, plausible: float, usual_size: float) -> int:
    """The decimal mark where the column's own cells fit both: 0 for a point, 1 for a comma."""
    largest = np.abs(np.nan_to_num(readings, posinf=0)).max(axis=1)
    fitting = {mark for mark in (0, 1) if largest[mark] <= plausible}
    others = filter(None, (parse_number(cell) for other in sheet.columns for cell in other.sample))
    elsewhere = {int(isnan(number.point)) for number in others if isnan(number.point + number.comma)}
    row = int((np.isfinite(readings[0]) & (readings[0] != readings[1])).argmax())
    cell = str(column.cells[row])
    customary = {(",", True): {0}, (";", False): {1}}.get((sheet.origin.separator, "." in cell), set())
    # The separator's custom and the file's other numbers count only where they do not contradict each other.
    for marks in (customary | elsewhere & (fitting or elsewhere), fitting):
        if len(marks) == 1:
            return marks.pop()
    for mark in (mark for mark in fitting if 0.05 * usual_size <= largest[mark] <= 1.5 * usual_size):
        sheet.notice(
            f"{quoted(cell)} is read as {readings[mark, row]:g}, going by the battery's size; "
            f"{sheet.advice('decimal', 'point|comma')} sets the mark"
        )
        return mark
    either = f"{readings[0, row]:g} or {readings[1, row]:g}"
    raise sheet.error(f"{quoted(cell)} could be {either}; {choice(sheet, 'decimal')}", row)

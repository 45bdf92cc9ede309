"""Settles which of two readings holds for a whole column: of its decimal mark, or of day and month."""

import numpy as np

from planner.files.tables.column import Column
from planner.files.tables.sheet import Sheet
from planner.files.tables.text import quoted
from planner_models.battery.geometry import Floats

OPTIONS = {"decimal": ("point", "comma"), "date_order": ("dmy", "mdy"), "time_labels": ("start", "end")}
"""The options that choose between two readings, and their value for each."""


def settled(sheet: Sheet, column: Column, readings: Floats, option: str, difference: str) -> int | None:
    """Which of two `readings` holds, 0 or 1: the only one that fits every cell, or else what `option` says.

    None if neither settles it. A reading is NaN for a cell that it does not fit. If two cells need different
    readings, the error says that one has this `difference`.
    """
    unfit = np.isnan(readings) & ~np.isnan(readings[::-1])
    if unfit.any(axis=1).all():
        first, second = sorted(unfit.argmax(axis=1).tolist())
        cause = f"has {difference} than {quoted(column.cells[first])} in {sheet.place(first)}"
        raise sheet.error(f"{quoted(column.cells[second])} {cause}", second)
    if unfit.any() or np.array_equal(readings[0], readings[1], equal_nan=True):
        return int(unfit[0].any())
    return OPTIONS[option].index(given) if (given := getattr(sheet.options, option)) else None


def choice(sheet: Sheet, option: str) -> str:
    return "say which with " + " or ".join(sheet.advice(option, value) for value in OPTIONS[option])

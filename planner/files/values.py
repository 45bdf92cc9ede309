"""Finds a sheet's value columns, and tells apart several series that share its rows."""

import numpy as np
from numpy.typing import NDArray

from planner.files import labels
from planner.files.tables.numbers import holds_numbers, is_missing
from planner.files.tables.sheet import Column, Sheet, matching, named_column
from planner.files.tables.text import quoted
from planner.files.times.time_columns import TimeColumns, find_start, time_kind
from planner.inputs.read_options import ReadOptions

_MOST_SERIES = 50
_UNITS_TO_MEGA = {"w": 1e6, "k": 1e3, "m": 1.0, "g": 1e-3}


def per_mega(unit: str) -> float:
    """How many of `unit` make one MW or MWh."""
    return _UNITS_TO_MEGA[unit[0]]


def value_columns(sheet: Sheet, times: TimeColumns) -> list[Column]:
    """Columns that hold numbers or are headed as if they should, other than times and row counters."""
    columns = [column for column in sheet.columns if column not in times.all and not time_kind(column)]
    columns = [column for column in columns if column.sample(lambda cell: not is_missing(cell))]
    columns = [column for column in columns if holds_numbers(column) or labels.unit_of(column.label)]
    counters = [
        c
        for c in columns
        if not c.label
        or (
            c.roles & {"counter", "hour", "quarter"}
            and len(labels.words(c.label)) <= 2
            and not labels.unit_of(c.label)
            and "price" not in c.roles
        )
    ]
    return [column for column in columns if column not in counters] or columns


def unit_beside(sheet: Sheet) -> str:
    """The content of a column that only states the unit, or "" if there is none."""
    for column in sheet.columns:
        if labels.words(column.label) in (("unit",), ("einheit",), ("currency",), ("waehrung",)):
            units = [cell for cell in dict.fromkeys(column.cells) if cell != ""]
            if len(units) > 1:
                raise sheet.error(
                    column.cells.index(units[1]),
                    f"the unit changes from {quoted(units[0])} to {quoted(units[1])}",
                )
            return str(units[0]) if units else ""
    return ""


def blank_rows(columns: list[Column]) -> NDArray[np.bool_]:
    return np.all([[is_missing(cell) for cell in column.cells] for column in columns], axis=0)


def one_series(sheet: Sheet, options: ReadOptions, option: str) -> tuple[Sheet, TimeColumns, Column | None]:
    """The rows of one series, their time columns, and the value column if `options.column` names it.

    Where series are interleaved, the option names one of them, followed by `/column` if need be.
    """
    times, wanted = find_start(sheet, options), options.column
    marker = _series_marker(sheet, times)
    if marker is not None:
        series = [str(cell) for cell in dict.fromkeys(marker.cells)]
        found = matching(wanted, series) if wanted else []
        if wanted and not found and "/" in wanted:
            name, _, wanted = wanted.partition("/")
            found = matching(name, series)
        else:
            wanted = None
        if len(found) != 1:
            raise sheet.error(
                None,
                f"holds several series on the same times: {', '.join(map(quoted, series))}; "
                f"choose one with {option}",
            )
        sheet = sheet.rows([row for row, cell in enumerate(marker.cells) if str(cell) == series[found[0]]])
        times = find_start(sheet, options)
    return sheet, times, None if wanted is None else named_column(sheet, wanted, option)


def _series_marker(sheet: Sheet, times: TimeColumns) -> Column | None:
    moments = list(zip(*(column.cells for column in times.all), strict=True))
    distinct = len(set(moments))
    if distinct > 0.75 * len(moments) or len(moments) < 4:
        return None
    for column in sheet.columns:
        is_label = (
            column not in times.all
            and not holds_numbers(column)
            and 1 < len(set(column.cells)) <= _MOST_SERIES
        )
        if is_label and len(set(zip(moments, column.cells, strict=True))) > 0.9 * len(moments):
            return column
    return None

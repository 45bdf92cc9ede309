"""Finds a sheet's value columns, and tells apart several series that share its rows."""

import re
from typing import NamedTuple

import numpy as np

from planner.files.tables.numbers import holds_numbers, is_missing
from planner.files.tables.sheet import Column, Sheet, listed, matching
from planner.files.tables.text import quoted
from planner.files.times.time_columns import TimeColumns, find_start, time_kind
from planner.inputs import labels, measures
from planner.inputs.directions import holds_directions
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Flags

_MOST_SERIES = 50
_OWNERS = {"asset", "battery", "batterie", "anlage", "site", "standort", "portfolio", "scenario", "version"}


class Series(NamedTuple):
    sheet: Sheet
    times: TimeColumns
    wanted: str | None
    """What the column option says about the value column."""
    option: str
    """How to name another value column of this series."""


def value_columns(sheet: Sheet, times: TimeColumns) -> list[Column]:
    """Columns that hold numbers or are headed as if they should, other than times and row counters."""
    columns = [column for column in sheet.columns if column not in times.all and not time_kind(column)]
    columns = [column for column in columns if column.sample(lambda cell: not is_missing(cell))]
    columns = [
        c for c in columns if holds_numbers(c) or (measures.unit_of(c.label) and "unit" not in c.roles)
    ]
    return [column for column in columns if not is_counter(column)] or columns


def is_counter(column: Column) -> bool:
    return not column.label or bool(
        column.roles & {"counter", "hour", "quarter", "duration"}
        and len(labels.words(column.label)) <= 2
        and not measures.unit_of(column.label)
        and not column.roles & {"price", "power"}
    )


def unit_columns(sheet: Sheet) -> list[Column]:
    """The columns that only state a unit or a currency."""

    def states_units(column: Column) -> bool:
        if holds_numbers(column):
            return False
        first = str(next(iter(column.sample(bool)), ""))
        words = labels.words(first)
        is_unit = len(words) <= 4 and measures.units_in(first, ratings=False)
        is_headed = "unit" in column.roles and not column.roles & {"counter", "remark"}
        # Under "unit", a name such as "BESS 1" is that of a plant.
        is_name = re.search(r"\d|\w \w", first) and "currency" not in labels.words(column.label)
        return bool(
            first
            and (is_unit or (len(words) == 1 and measures.is_money(first)) or (is_headed and not is_name))
        )

    return list(filter(states_units, sheet.columns))


def only_unit(sheet: Sheet, column: Column) -> str:
    first, *others = column.distinct
    if other := next((cell for cell in others if str(cell).lower() != str(first).lower()), None):
        raise sheet.error(
            column.cells.index(other), f"the unit changes from {quoted(first)} to {quoted(other)}"
        )
    return str(first)


def remarks(sheet: Sheet) -> list[str]:
    """Titles, comments, and the text of columns that say the same in every row."""
    constant = [c for c in sheet.left if len(c.distinct) == 1 and not (holds_numbers(c) or time_kind(c))]
    return [*sheet.remarks, *(str(column.distinct[0]) for column in constant)]


def direction_column(sheet: Sheet) -> Column | None:
    """The column that says in words which way each row's power flows."""
    found = [
        column
        for column in sheet.columns
        if (not holds_numbers(column) or "direction" in column.roles or _is_switch(column))
        and sheet.account.uses.get(column.position, "direction") == "direction"
        and not (measures.unit_of(column.label) or time_kind(column))
        and holds_directions(column.label, column.distinct)
    ]
    return max(found, key=lambda column: "direction" in column.roles, default=None)


def _is_switch(column: Column) -> bool:
    """Codes such as 0 and 1 under a header that names a direction, or both."""
    is_named = column.roles & {"charge", "discharge"} and "power" not in column.roles
    return bool(is_named) and {str(cell).removesuffix(".0") for cell in column.distinct[:4]} <= {
        "-1",
        "0",
        "1",
    }


def blank_rows(columns: list[Column]) -> Flags:
    return np.all([[is_missing(cell) for cell in column.cells] for column in columns], axis=0)


def one_series(sheet: Sheet, options: ReadOptions, option: str, direction: Column | None = None) -> Series:
    """Where series are interleaved, the option names one of them, followed by `/column` if need be.

    Buys and sells, which `direction` tells apart, belong to one series.
    """
    times, wanted = find_start(sheet, options), options.column
    marker = _series_marker(sheet, times, direction)
    if marker is None:
        return Series(sheet, times, wanted, option)
    series = [str(cell) for cell in dict.fromkeys(marker.cells)]
    found = matching(wanted, series) if wanted else []
    if wanted and not found and "/" in wanted:
        # Either part may hold a slash of its own.
        cuts = [
            at for at, sign in enumerate(wanted) if sign == "/" and len(matching(wanted[:at], series)) == 1
        ]
        found, wanted = (matching(wanted[: cuts[-1]], series), wanted[cuts[-1] + 1 :]) if cuts else ([], None)
    else:
        wanted = None
    if len(found) != 1:
        raise sheet.error(
            None,
            f"holds several series on the same times: {listed([quoted(name) for name in series])}; "
            f"choose one with {option}",
        )
    name = series[found[0]]
    sheet = sheet.rows([row for row, cell in enumerate(marker.cells) if str(cell) == name])
    sheet.take(marker, "series")
    sheet.account.note("series", f"only the rows of {quoted(name)}", usual=False)
    return Series(sheet, find_start(sheet, options), wanted, f"{option} (as {quoted(name + '/NAME')})")


def _series_marker(sheet: Sheet, times: TimeColumns, direction: Column | None) -> Column | None:
    moments = list(zip(*(column.cells for column in times.all), strict=True))
    repeats = len(moments) - len(set(moments))
    # The hour that the clocks repeat is a twenty-fifth of its day.
    if repeats < 0.15 * len(moments) or len(moments) < 4:
        return None
    for column in sheet.columns:
        is_label = (
            column not in (*times.all, direction)
            and not (holds_numbers(column) or time_kind(column))
            and 1 < len(set(column.cells)) <= _MOST_SERIES
            # In a list of trades, rows share a time as a matter of course; only another battery is apart.
            and (direction is None or bool(_OWNERS & set(labels.words(column.label))))
        )
        if is_label and len(moments) - len(set(zip(moments, column.cells, strict=True))) < 0.2 * repeats:
            return column
    return None

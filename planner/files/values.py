"""Chooses a table's columns by their headers, and the series where several share them."""

from collections.abc import Callable, Collection, Mapping

import numpy as np
import pandas as pd

from planner.files.tables.column import Column, names
from planner.files.tables.rows import matching
from planner.files.tables.sheet import RESULT, Sheet
from planner.files.tables.text import listed, quoted
from planner.files.times.time_columns import TimeColumns
from planner_models.battery.geometry import Flags

Schema = Mapping[str, Callable[[Column], object]]
"""Each of our own column names, and the test of whether a header means it."""

_MOST_SERIES = 50


def take_columns(sheet: Sheet, schema: Schema, needed: Collection[str] = ()) -> dict[str, Column]:
    """Takes the column for each name in `schema`, where there is one. One of the `needed` must be there."""
    found: dict[str, Column] = {}
    for name, is_it in schema.items():
        fitting = [column for column in sheet.columns if column.use in (None, RESULT) and is_it(column)]
        sheet.refuse_if(len(fitting) > 1, f"columns {names(fitting)} both give {name}; keep one")
        found |= {name: sheet.take(fitting[0], name)} if fitting else {}
    lack = (
        f"needs one column {' or '.join(needed)}"
        if len(needed) < 3
        else f"has none of the columns {', '.join(needed)}"
    )
    sheet.refuse_if(needed and found.keys().isdisjoint(needed), f"{lack}; it has {names(sheet.columns)}")
    return found


def with_role(role: str) -> Callable[[Column], bool]:
    return lambda column: role in column.roles


def candidates(sheet: Sheet, other_roles: Collection[str]) -> list[Column]:
    """The columns that could hold the values: those of numbers that no header gives another role."""
    columns = [
        column
        for column in sheet.left
        if not (column.holds_times or column.roles & {*other_roles, "factor", "zone", "version"})
        and (column.kind != "text" or _is_faulty_number(column))
    ]
    return [column for column in columns if not _is_of_the_row(column)] or [
        c for c in columns if not c.label and c.kind
    ]


def _is_faulty_number(column: Column) -> bool:
    """Whether a column of text is headed as the values.

    It stays a candidate, so that the user hears what is wrong with its cells, and no other column is read in
    its place.
    """
    is_headed = column.roles & {"measured", "money"} or (
        column.roles & {"power", "price"} and len(column.words) == 1
    )
    return bool(is_headed) and "unit" not in column.roles


def _is_of_the_row(column: Column) -> bool:
    """Whether its header is missing, or says that it numbers the rows or gives their time."""
    is_of_time = column.roles & {"hour", "quarter", "duration", "minute"} and len(column.words) <= 2
    return not column.label or bool(
        ("counter" in column.roles or is_of_time) and "quantity" not in column.roles
    )


def contenders(columns: list[Column], is_named: Callable[[Column], object], unit_role: str) -> list[Column]:
    """The columns whose header `is_named`, with any others that have `unit_role`; if none is, all.

    So a fitting unit can make the choice ambiguous, but never decides it. Blank columns count last.
    """
    named = [column for column in columns if is_named(column)]
    found = (
        [column for column in columns if column in named or unit_role in column.roles] if named else columns
    )
    return [column for column in found if column.kind] or named


def repeated_rows(columns: Collection[Column]) -> Flags:
    """Whether each row is the same as an earlier one in all these columns."""
    return pd.DataFrame({n: column.cells for n, column in enumerate(columns)}).duplicated().to_numpy()


def keep_one_series(
    sheet: Sheet, times: TimeColumns, option: str, are_trades: bool = False
) -> tuple[str | None, str]:
    """Where rows belong to several series, keeps those of the one that the column option names.

    The option may add `/column` to the series. Returns the value column that it names, if any, and how
    messages should tell the user to name one.
    """
    wanted, marker = sheet.options.column, _series_marker(sheet, times, are_trades)
    if marker is None:
        return wanted, option
    series = [str(cell) for cell in dict.fromkeys(marker.cells)]
    # Either part may hold a slash of its own.
    cuts = (
        [(wanted[:at], wanted[at + 1 :]) for at, sign in enumerate(f"{wanted}/") if sign == "/"]
        if wanted
        else []
    )
    fitting = [(series[found[0]], rest) for name, rest in cuts if len(found := matching(name, series)) == 1]
    shown = listed([quoted(name) for name in series])
    sheet.refuse_if(
        not fitting, f"holds several series, by column {marker.name}: {shown}; choose one with {option}"
    )
    name, rest = fitting[-1]
    sheet.keep(np.flatnonzero(sheet.take(marker, "series").each(lambda cell: str(cell) == name)))
    sheet.note("series", f"only the rows of {quoted(name)}")
    return rest or None, f"{option} (as {quoted(name + '/NAME')})"


def _series_marker(sheet: Sheet, times: TimeColumns, are_trades: bool) -> Column | None:
    """A column that tells apart rows of the same time, or whose header says that it names series."""
    labels = [c for c in sheet.left if c.kind == "text" and 1 < len(set(c.cells)) <= _MOST_SERIES]
    # In a list of trades, rows share a time as a matter of course; only another battery is apart.
    apart = [column for column in labels if not are_trades or column.roles & {"owner", "series"}]
    repeats = repeated_rows(times.all).sum() if apart and len(sheet.rows) >= 4 else 0
    # A clock change repeats at most 4 % of the times, so far more than that must repeat.
    apart = apart if repeats >= 0.15 * len(sheet.rows) else []
    found = [column for column in apart if repeated_rows([*times.all, column]).sum() < 0.2 * repeats]
    return next(iter(found or [column for column in labels if "series" in column.roles]), None)

"""Takes a DataFrame or a Series as the cells of a table, so that it is read as its CSV would be."""

import re
from typing import Any

import pandas as pd

from planner.errors import InputError
from planner.files.tables.cells import as_cell
from planner.files.tables.headers import find_table
from planner.files.tables.rows import FRAME_FORM, FileRows, Values
from planner.files.tables.sizes import require_size
from planner.files.words import labels


def as_pandas(table: Any, what: str) -> pd.Series | pd.DataFrame:
    """A frame of polars or the like becomes one of pandas."""
    if isinstance(table, pd.Series | pd.DataFrame):
        return table
    import narwhals

    frame = narwhals.from_native(table, pass_through=True)
    frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    if not isinstance(frame, narwhals.DataFrame):
        raise InputError(f"{what}: expected a pandas Series or DataFrame, got {type(table).__name__}")
    # Converting straight to pandas would need pyarrow, and numpy knows no zones.
    return pd.DataFrame(
        {
            name: frame[name].dt.convert_time_zone("UTC").to_list()
            if getattr(dtype, "time_zone", None)
            else frame[name].to_numpy()
            for name, dtype in frame.schema.items()
        }
    )


def frame_rows(table: pd.Series | pd.DataFrame, source: str, form: str) -> FileRows:
    """The index is the first column, unless it only numbers the rows or repeats a column."""
    index = table.index
    named = [(table.name, table)] if isinstance(table, pd.Series) else list(table.items())
    require_size(source, len(table), len(named))
    headers = [_header(name, len(named)) for name, _ in named]
    is_numbering = index.dtype.kind in "iu" and index.name in (None, "row")
    levels = [] if is_numbering else [index.get_level_values(n) for n in range(index.nlevels)]
    index_header = "time" if len(levels) == 1 and not {"time", "start"} & set(headers) else ""
    given = [(_header(level.name, 1) or index_header, level) for level in levels if level.name not in headers]
    given += [(header, pd.Index(column)) for header, (_, column) in zip(headers, named, strict=True)]
    columns = [column for header, values in given for column in _columns(header, values)]
    if is_numbering and len(columns) == 1:
        raise InputError(
            f"{source}: has no times, since its index only numbers the rows; give it an index of each "
            "period's start, such as pd.date_range('2026-03-02', periods=96, freq='15min')"
        )
    if form != FRAME_FORM or any(isinstance(values, pd.DatetimeIndex) for _, values in columns):
        return FileRows(source, form, ",", numbers=index, columns=columns)
    # Without a column of times, it may be a file loaded as it came, with its titles, units and totals.
    lines = zip(*([header, *map(as_cell, values)] for header, values in columns), strict=True)
    return find_table(
        FileRows(source, form, ","), zip(["of headers", *index], map(list, lines), strict=False)
    )


def _header(name: Any, width: int) -> str:
    """A column's name without what pandas makes up, such as "Unnamed: 0" or 1.

    Numbers are kept in a frame of 23 columns or more, where they may be the hours of a day.
    """
    parts = (str(part) for part in (name if isinstance(name, tuple) else (name,)))
    made_up = r"None|Unnamed: \d+.*|__index_level_\d+__" + r"|\d\d?" * (width < 23)
    return " ".join(part for part in parts if not re.fullmatch(made_up, part))


def _columns(header: str, values: pd.Index) -> list[tuple[str, Values]]:
    """The header and values of one column. Periods and intervals give two columns: starts and ends."""
    if isinstance(values, pd.PeriodIndex):
        return [(header, values.start_time), ("end", values.shift(1).start_time)]
    if isinstance(values, pd.IntervalIndex):
        return _columns(header, values.left) + _columns("end", values.right)
    if values.dtype.kind == "M":
        times = pd.DatetimeIndex(values)
        is_dates = labels.found(header, "a day") and times.tz is None and times.is_normalized
        return [(header, [as_cell(day) for day in times.date] if is_dates else times)]
    if values.dtype.kind in "iuf":
        # By way of text, so that 80.1 does not become 80.09999847.
        numbers = values.to_numpy().astype(str) if values.dtype == "float32" else values
        return [(header, pd.Index(numbers.astype(float)))]
    return [(header, [as_cell(value) for value in values.tolist()])]

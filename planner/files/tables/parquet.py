"""Reads Parquet, if pyarrow is installed."""

import io
import re
from typing import Any

import pandas as pd

from planner.errors import InputError
from planner.files.tables.rows import FileRows, as_cell, require_size, too_many
from planner.files.tables.sheet import Cell
from planner.files.tables.text import MAX_BYTES, quoted


def parquet_rows(content: bytes, source: str) -> FileRows:
    try:
        import pyarrow
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise InputError(
            f"{source}: is Parquet, which needs pyarrow: pip install 'dispatch-planner[parquet]'"
        ) from None
    try:
        file = ParquetFile(io.BytesIO(content))
        size, names = file.metadata, file.schema_arrow.names
        require_size(source, size.num_rows, size.num_columns)
        if sum(size.row_group(n).total_byte_size for n in range(size.num_row_groups)) > MAX_BYTES:
            raise too_many(source, "bytes when unpacked", MAX_BYTES)
        for column in file.schema_arrow:
            if pyarrow.types.is_nested(column.type) or pyarrow.types.is_fixed_size_binary(column.type):
                raise InputError(f"{source}: the Parquet column {quoted(column.name)} holds no plain values")
        # As dictionaries, texts that repeat are unpacked only once.
        table = ParquetFile(io.BytesIO(content), read_dictionary=names).read(use_threads=False)
        frame = table.to_pandas(use_threads=False)
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{source}: is not a readable Parquet file") from None
    levels = [] if isinstance(frame.index, pd.RangeIndex) else range(frame.index.nlevels)
    columns = [frame.index.get_level_values(n) for n in levels] + [column for _, column in frame.items()]
    rows = FileRows(source, "Parquet", header=[_label(column.name) for column in columns])
    for number, cells in enumerate(zip(*map(_cells, columns), strict=True), 1):
        rows.add(number, list(cells))
    return rows


def _label(name: Any) -> str:
    return "" if name is None or re.fullmatch(r"0|__index_level_\d+__", str(name)) else str(name)


def _cells(column: Any) -> list[Cell]:
    codes, values = pd.factorize(column)
    if isinstance(values, pd.PeriodIndex):
        cells: list[Cell] = [f"{period.start_time} - {(period + 1).start_time}" for period in values]
    elif column.dtype == "float32":
        # By way of text, so that 80.1 does not become 80.09999847.
        cells = [float(str(value)) for value in values.to_numpy()]
    else:
        cells = [as_cell(value) for value in values.tolist()]
    cells.append("")  # The code of a missing value is -1.
    return [cells[code] for code in codes.tolist()]

"""Reads Parquet, if pyarrow is installed."""

import io
from dataclasses import replace

import pandas as pd

from planner.errors import InputError
from planner.files.tables.frames import frame_rows
from planner.files.tables.rows import FileRows
from planner.files.tables.sizes import require_size, require_within
from planner.files.tables.text import quoted, refusing


def parquet_rows(content: bytes, source: str) -> FileRows:
    with refusing(
        f"{source}: is Parquet, which needs pyarrow: pip install 'dispatch-planner[parquet]'", ImportError
    ):
        import pyarrow
        from pyarrow.parquet import ParquetFile
    damage = (pyarrow.ArrowException, OSError, ValueError, KeyError, TypeError)
    with refusing(f"{source}: is not a readable Parquet file", *damage):
        file = ParquetFile(io.BytesIO(content))
        size, names = file.metadata, file.schema_arrow.names
        require_size(source, size.num_rows, size.num_columns)
        unpacked = sum(size.row_group(n).total_byte_size for n in range(size.num_row_groups))
        require_within(source, unpacked / 1e6, "MB when unpacked")
        for column in file.schema_arrow:
            if pyarrow.types.is_nested(column.type) or pyarrow.types.is_fixed_size_binary(column.type):
                raise InputError(f"{source}: the Parquet column {quoted(column.name)} holds no plain values")
        # As dictionaries, texts that repeat are unpacked only once.
        table = ParquetFile(io.BytesIO(content), read_dictionary=names).read(use_threads=False)
        frame = table.to_pandas(use_threads=False)
        # INT96 has no mark for its zone, and those who write it store UTC.
        for name in (column.name for column in file.schema if column.physical_type == "INT96"):
            frame = frame if name in frame else frame.reset_index()
            frame[name] = pd.to_datetime(frame[name], utc=True)
    return replace(frame_rows(frame, source, "Parquet"), numbers=range(1, len(frame) + 1))

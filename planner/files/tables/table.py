"""The one way in for every table, from a file or from a frame."""

from contextlib import suppress
from os import PathLike
from typing import Any

import pandas as pd

from planner.errors import InputError
from planner.files.tables.containers import file_rows
from planner.files.tables.frames import as_pandas, frame_rows
from planner.files.tables.layouts import unpivot, write_out_times
from planner.files.tables.rows import FRAME_FORM, SERIES_FORM, FileRows, NoRows
from planner.files.tables.sheet import Sheet
from planner.files.tables.text import Source, read_bytes, source_name
from planner.inputs.asset import Asset
from planner.inputs.read_options import IN_PYTHON, ReadOptions, given_as

TableSource = Source | pd.DataFrame | pd.Series

# The list that holds each kind of table in the platform's JSON. For other kinds it bears the kind's name.
_JSON_LISTS = {"request": "schedule", "limits": "powerCapacity", "observed": "adjustments"}
# What the schedule of one of our results carries beside the columns that are read back.
_RESULT_COLUMNS = (
    *("draft_mw", "requested_mw", "imbalance_mwh", "boundary_mw", "soe_mwh", "charge_mwh", "discharge_mwh"),
    *("counter_activation_mwh", "reason", "kind", "terms", "setpoint_mw"),
)


def read_sheet(source: TableSource, asset: Asset, options: ReadOptions | None, kind: str) -> Sheet:
    if not isinstance(source, str | PathLike):
        return frame_sheet(source, asset, kind, options)
    name, options = source_name(source), options or ReadOptions()
    with suppress(MemoryError):
        return _sheet(
            file_rows(read_bytes(source), name, options, _JSON_LISTS.get(kind, kind)), asset, options
        )
    # Raised outside the handler, so that the traceback does not keep the half-read table in memory.
    raise InputError(f"{name}: is too large for the memory at hand; split it")


def frame_sheet(table: Any, asset: Asset, what: str, options: ReadOptions | None = None) -> Sheet:
    """Never opens a file. Messages call the table `what`, unless it still knows which file it came from."""
    table = as_pandas(table, what)
    form, name = SERIES_FORM if isinstance(table, pd.Series) else FRAME_FORM, table.attrs.get("source", what)
    if not len(table):
        raise NoRows(f"{name}: has no rows")
    return _sheet(frame_rows(table, name, form), asset, given_as(options or ReadOptions(), IN_PYTHON))


def _sheet(rows: FileRows, asset: Asset, options: ReadOptions) -> Sheet:
    sheet = Sheet(rows, asset, options)
    unpivot(sheet)
    sheet.refuse_if(not len(sheet.rows), "has a header but no data")
    write_out_times(sheet)
    if {"requested_mw", "counter_activation_mwh"} <= {column.label for column in sheet.columns}:
        sheet.take_own(*_RESULT_COLUMNS)
    return sheet

"""Reads a list of mFRR activations."""

import pandas as pd

from planner.files import labels
from planner.files.schedules import power_columns, read_power_mw
from planner.files.tables.sheet import named_column, names
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source
from planner.files.times.instants import as_index, read_instants
from planner.files.times.time_columns import find_end, find_start
from planner.inputs.read_options import ReadOptions


def read_activations(
    source: Source, timezone: str = "Europe/Berlin", options: ReadOptions | None = None
) -> pd.DataFrame:
    """The table that `planner.stack_activations` takes, indexed by row number."""
    options = options or ReadOptions()
    sheet = read_sheet(source, options)
    kinds, borders = sheet.with_role("type"), sheet.with_role("border")
    if not kinds:
        raise sheet.error(None, f"has no column 'type' among {names(sheet.columns)}")
    times = find_start(sheet, options)
    power = (
        [named_column(sheet, options.column, "--column")] if options.column else power_columns(sheet, times)
    )
    if any((options.unit or labels.unit_of(column.label) or "").endswith("h") for column in power):
        raise sheet.error(None, "an activation is given as power, in MW or kW, not as energy")
    start = read_instants(sheet, times, options, timezone)
    table = pd.DataFrame(
        {
            "type": kinds[0].cells,
            "power_mw": read_power_mw(sheet, power, options, None, 3600),
            "start": as_index(start.seconds, timezone),
        }
    )
    if (end := find_end(sheet, times)) is not None:
        table["end"] = as_index(
            read_instants(sheet, end, options, timezone, optional=True, not_before=start).seconds, timezone
        )
    if borders:
        table["border"] = [f"{cell:g}" if isinstance(cell, float) else cell for cell in borders[0].cells]
    table.index = pd.Index(sheet.row_numbers, name="row")
    table.attrs = {"source": sheet.source}
    return table

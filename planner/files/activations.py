"""Reads a list of mFRR activations."""

import pandas as pd

from planner.files.leftovers import announce_idle_options, close_reading
from planner.files.power import read_power_mw
from planner.files.power_columns import power_columns
from planner.files.tables.sheet import Sheet, names
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source
from planner.files.times.instants import read_instants
from planner.files.times.row_ends import read_ends
from planner.files.times.time_columns import find_start
from planner.files.values import direction_column
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.row_lengths import as_index


def read_activations(
    source: Source, timezone: str = "Europe/Berlin", options: ReadOptions | None = None
) -> pd.DataFrame:
    """The table that `planner.stack_activations` takes, indexed by row number."""
    options = options or ReadOptions()
    return activations_from(read_sheet(source, options, "activations"), timezone, options)


def activations_from(sheet: Sheet, timezone: str, options: ReadOptions) -> pd.DataFrame:
    direction = direction_column(sheet)
    kinds = [column for column in sheet.with_role("type") if column is not direction]
    if not kinds:
        raise sheet.error(None, f"has no column 'type' among {names(sheet.columns)}")
    kind = next((column for column in kinds if column.label.lower() == "type"), kinds[0])
    sheet.take(kind, "type")
    times = find_start(sheet, options)
    idle = () if times.count else ("row_minutes", "time_labels")
    announce_idle_options(sheet, options, "activations", "fill_gaps", *idle)
    power = power_columns(sheet, times, options, options.column, advice(options, "column"))
    start = read_instants(sheet, times, options, timezone, use="start", repeats=True)
    table = pd.DataFrame(
        {
            "type": kind.cells,
            "power_mw": read_power_mw(sheet, power, options, None, None),
            "start": as_index(start.seconds, timezone),
        }
    )
    if (ends := read_ends(sheet, times, start, options)) is not None:
        table["end"] = as_index(ends.seconds, timezone)
    for border in sheet.with_role("border")[:1]:
        sheet.take(border, "border")
        table["border"] = [f"{cell:g}" if isinstance(cell, float) else cell for cell in border.cells]
    table.index = pd.Index(sheet.row_numbers, name="row")
    return close_reading(sheet, table, "activations", unrelated=("price",))

"""Reads a list of mFRR activations."""

import pandas as pd

from planner.errors import InputError
from planner.files.leftovers import announce_idle_options, finished
from planner.files.power import read_power_mw
from planner.files.power_columns import power_columns
from planner.files.signs import direction_column
from planner.files.tables.cells import as_text
from planner.files.tables.sheet import Sheet
from planner.files.tables.table import TableSource, read_sheet
from planner.files.times.instants import read_instants
from planner.files.times.row_ends import read_ends
from planner.files.times.time_columns import find_start
from planner.files.values import Schema, take_columns, with_role
from planner.inputs.asset import MAX_ENERGY_MWH, MAX_POWER_MW, Asset, is_zone
from planner.inputs.clock import as_index
from planner.inputs.read_options import ReadOptions


def any_battery(timezone: str = "Europe/Berlin") -> Asset:
    """A stand-in for reading a table without an asset. It is so large that it rules out no value."""
    if not is_zone(timezone):
        raise InputError(f"timezone = {timezone!r} is not a zone name such as 'Europe/Berlin'")
    return Asset(
        rated_power_mw=MAX_POWER_MW, energy_mwh=MAX_ENERGY_MWH, ramp_percent_per_s=1, timezone=timezone
    )


def read_activations(
    source: TableSource, timezone: str = "Europe/Berlin", options: ReadOptions | None = None
) -> pd.DataFrame:
    """Read balancing activations, for `stack_activations`.

    Args:
        source: The path of a file in any form that is read, or a pandas table.
        timezone: The zone of times that name none.
        options: Settles what the table leaves open, such as its unit.

    Returns:
        One row for each activation, indexed by its row number in the source.

    Raises:
        InputError: The table cannot be read, or leaves open something that no option settles.
    """
    return activations_from(read_sheet(source, any_battery(timezone), options, "activations"))


def activations_from(sheet: Sheet) -> pd.DataFrame:
    has_own = any(column.words == ("type",) for column in sheet.columns)
    schema: Schema = {
        "border": with_role("border"),
        "type": lambda c: (
            c.words == ("type",) if has_own else "type" in c.roles and c is not direction_column(sheet)
        ),
    }
    texts = take_columns(sheet, schema, ["type"])
    times = find_start(sheet, "start")
    announce_idle_options(
        sheet, "activations", "fill_gaps", *(() if times.counter else ("row_minutes", "time_labels"))
    )
    power = power_columns(sheet, sheet.options.column, sheet.advice("column"))
    spans = read_ends(sheet, times, read_instants(sheet, times, repeats=True))
    columns = {
        "type": list(map(as_text, texts.pop("type").cells)),
        "power_mw": read_power_mw(sheet, power, None),
        "start": as_index(spans.start_s, sheet.zone),
        **({"end": as_index(spans.end_s, sheet.zone)} if spans.ends_from else {}),
        **{name: list(map(as_text, column.cells)) for name, column in texts.items()},
    }
    return finished(sheet, pd.DataFrame(columns, pd.Index(sheet.origin.numbers, name="row")), "activations")

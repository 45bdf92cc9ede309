"""Reads the owner's targets for stored energy."""

import numpy as np
import pandas as pd

from planner.errors import did_you_mean
from planner.files.leftovers import announce_idle_options, finished
from planner.files.limits import refuse_misspelt
from planner.files.power import names_stored_energy, read_in_own_unit
from planner.files.tables.sheet import Sheet
from planner.files.tables.table import TableSource, read_sheet
from planner.files.times.time_columns import find_start
from planner.files.times.timeline import read_points
from planner.files.values import Schema, take_columns
from planner.inputs.asset import Asset
from planner.inputs.clock import as_index
from planner.inputs.read_options import ReadOptions

TARGET_SCHEMA: Schema = {
    "soe_min_mwh": lambda column: (
        names_stored_energy(column) and column.roles & {"least", "most"} == {"least"}
    ),
    "soe_max_mwh": lambda column: (
        names_stored_energy(column) and column.roles & {"least", "most"} == {"most"}
    ),
}


def read_targets(source: TableSource, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read the stored energy that is wanted at given instants, for the argument `targets`.

    Args:
        source: The path of a file in any form that is read, or a pandas table.
        asset: The battery, for its time zone, period and size.
        options: Settles what the table leaves open, such as its unit.

    Returns:
        `soe_min_mwh`, `soe_max_mwh` or both, indexed by the instant at which they hold. NaN is no target.

    Raises:
        InputError: The table cannot be read, or leaves open something that no option settles.
    """
    sheet = read_sheet(source, asset, options, "targets")
    table = targets_from(sheet)
    sheet.refuse_if(table.isna().all(axis=None), "has no target in any row")
    return table


def targets_from(sheet: Sheet) -> pd.DataFrame:
    announce_idle_options(
        sheet, "targets", "column", "unit", "charge_positive", "fill_gaps", "row_minutes", "time_labels"
    )
    times = find_start(sheet)
    points = read_points(sheet, times)
    if ends := points.ends_from:
        raise sheet.error(
            f"column {ends.name} gives rows a length, but a target holds at one instant; give one time"
        )
    sheet.notice_if(times.are_dates, "a date alone is read as the midnight with which that day begins")
    refuse_misspelt(
        sheet, TARGET_SCHEMA, lambda label: f"unknown column {label!r}; {did_you_mean(label, TARGET_SCHEMA)}"
    )
    values = {
        name: read_in_own_unit(sheet, column, sheet.asset.energy_mwh)
        for name, column in take_columns(sheet, TARGET_SCHEMA, TARGET_SCHEMA).items()
    }
    sheet.refuse_if(
        values.get("soe_min_mwh", -np.inf) > values.get("soe_max_mwh", np.inf),
        "soe_min_mwh is above soe_max_mwh",
    )
    return finished(sheet, pd.DataFrame(values, as_index(points.start_s, sheet.zone)), "targets")

"""Reads the owner's targets for stored energy."""

import numpy as np
import pandas as pd

from planner.errors import did_you_mean, notice
from planner.files.leftovers import announce_idle_options, close_reading
from planner.files.stored_energy import names_stored_energy, read_stored_mwh
from planner.files.tables.numbers import holds_numbers
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source, quoted
from planner.files.times.points import read_points
from planner.files.times.time_columns import find_start, time_kind
from planner.files.values import is_counter
from planner.inputs.asset import Asset
from planner.inputs.read_options import ReadOptions
from planner.inputs.row_lengths import as_index
from planner.inputs.targets import TARGET_COLUMNS

_SIDES = dict(zip(("least", "most"), TARGET_COLUMNS, strict=True))


def read_targets(source: Source, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """`soe_min_mwh` and `soe_max_mwh`, or one of them, by the instant at which they hold.

    NaN is no target.
    """
    options = options or ReadOptions()
    return targets_from(read_sheet(source, options, "targets"), asset, options)


def target_name(column: Column) -> str | None:
    sides = [name for role, name in _SIDES.items() if role in column.roles]
    return sides[0] if len(sides) == 1 and names_stored_energy(column) else None


def targets_from(sheet: Sheet, asset: Asset, options: ReadOptions) -> pd.DataFrame:
    idle = ("column", "unit", "charge_positive", "fill_gaps", "row_minutes", "time_labels")
    announce_idle_options(sheet, options, "targets", *idle)
    times = find_start(sheet, options)
    columns = _target_columns(sheet, [column for column in sheet.columns if column not in times.all])
    grid = read_points(sheet, times, options, asset)
    if grid.ends_from:
        raise sheet.error(
            None, f"{grid.ends_from} gives rows a length, but a target holds at one instant; give one time"
        )
    if times.all == [times.stamp] and not any(":" in str(cell) for cell in times.stamp.distinct):
        notice(f"{sheet.source}: a date alone is read as the midnight with which that day begins")
    values = {}
    for name, column in columns.items():
        values[name] = read_stored_mwh(sheet, column, options, asset, name)
        if (outside := (values[name] < 0) | (values[name] > asset.energy_mwh)).any():
            row = int(outside.argmax())
            cause = f"is outside 0 to {asset.energy_mwh:g} MWh"
            raise sheet.error(row, f"{quoted(column.cells[row])} in column {column.name} {cause}")
    if np.any(crossed := values.get("soe_min_mwh", -np.inf) > values.get("soe_max_mwh", np.inf)):
        raise sheet.error(int(np.argmax(crossed)), "soe_min_mwh is above soe_max_mwh")
    table = pd.DataFrame(values).iloc[grid.rows].set_axis(as_index(grid.start_s, asset.timezone))
    if table.isna().all(axis=None):
        raise sheet.error(None, "has no target in any row")
    return close_reading(sheet, table, "targets")


def _target_columns(sheet: Sheet, candidates: list[Column]) -> dict[str, Column]:
    """Any other column of numbers is refused, as it may be a misspelt target."""
    found: dict[str, Column] = {}
    for column in candidates:
        if (name := target_name(column)) is None:
            is_described = time_kind(column) or is_counter(column) or "remark" in column.roles
            if holds_numbers(column) and not is_described:
                hint = did_you_mean(column.label, TARGET_COLUMNS)
                raise sheet.error(None, f"unknown column {column.name}; {hint}")
        elif found.setdefault(name, column) is not column:
            raise sheet.error(None, f"columns {found[name].name} and {column.name} both give {name}")
    if not found:
        raise sheet.error(None, f"needs a column {' or '.join(TARGET_COLUMNS)}")
    return found

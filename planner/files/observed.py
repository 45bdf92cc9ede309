"""Reads what the platform or the battery really did."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.files.leftovers import announce_idle_options, close_reading
from planner.files.power import read_power_mw
from planner.files.power_columns import power_columns
from planner.files.stored_energy import names_stored_energy, read_stored_mwh
from planner.files.tables.json_rows import EmptyList
from planner.files.tables.numbers import announce_missing
from planner.files.tables.sheet import Column, Sheet, names
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source, source_name
from planner.files.times.grid import TimeGrid
from planner.files.times.points import read_points
from planner.files.times.time_columns import TimeColumns, find_start
from planner.files.values import unit_columns, value_columns
from planner.inputs import labels, measures
from planner.inputs.asset import Asset
from planner.inputs.observed import QUANTITIES
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.row_lengths import as_index
from planner_models.battery.geometry import Floats


def read_observed(source: Source, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """The table that `check` takes as `observed`, from the platform's adjustments or from measurements."""
    options = options or ReadOptions()
    try:
        return observed_from(read_sheet(source, options, "adjustments"), asset, options)
    except EmptyList:
        nothing_corrected = pd.DataFrame({"adjusted_mw": []}, as_index(np.array([]), asset.timezone))
        nothing_corrected.attrs["source"] = source_name(source)
        return nothing_corrected


def observed_from(sheet: Sheet, asset: Asset, options: ReadOptions) -> pd.DataFrame:
    announce_idle_options(sheet, options, "observations", "fill_gaps", "row_minutes")
    times, period_s = find_start(sheet, options), 60 * asset.rules.period_minutes
    grid = _with_periods(read_points(sheet, times, options, asset), times, period_s)
    is_adjustments = bool(_headed(sheet, "adjusted"))
    values = (
        _adjustments(sheet, asset, options) if is_adjustments else _measurements(sheet, times, asset, options)
    )
    table = pd.DataFrame(values).iloc[grid.rows].set_axis(as_index(grid.start_s, asset.timezone))
    if is_adjustments:
        for column in _headed(sheet, "reason"):
            sheet.take(column, "reason")
            table["reason"] = [str(column.cells[row]) for row in grid.rows]
    elif grid.length_s.any():
        table.insert(0, "end", as_index(grid.end_s, asset.timezone))
    instant = "at each row's end" if grid.length_s.any() else "at each row's time"
    if values.keys() & {"boundary_mw", "soe_mwh"}:
        sheet.account.note("instants", f"boundary power and stored energy {instant}", usual=False)
    return close_reading(sheet, table, "observations", unrelated=("price",))


def _with_periods(grid: TimeGrid, times: TimeColumns, period_s: int) -> TimeGrid:
    """Gives rows the length of one period where the file, or an option, says that they are periods."""
    if grid.ends_from:
        if (other := grid.length_s != period_s).any():
            raise grid.error(
                int(other.argmax()),
                f"it does not last {period_s // 60} minutes; give one row for each period",
            )
        return grid
    roles, marks = (times.clock or times.stamp).roles, grid.options.time_labels
    if marks == "end" or (marks is None and "end" in roles and "start" not in roles):
        return replace(grid, start_s=grid.start_s - period_s)
    if marks == "start" or labels.is_own_schedule([column.label for column in grid.sheet.columns]):
        return replace(grid, end_s=grid.start_s + period_s)
    return grid


def _headed(sheet: Sheet, word: str) -> list[Column]:
    return _at_most_one(sheet, [column for column in sheet.columns if word in labels.words(column.label)])


def _at_most_one(sheet: Sheet, columns: list[Column]) -> list[Column]:
    if len(columns) > 1:
        raise sheet.error(None, f"columns {names(columns)} give the same thing; keep one")
    return columns


def _platform_mw(sheet: Sheet, column: Column, asset: Asset, options: ReadOptions, use: str) -> Floats:
    """Under the platform's own headers power is in kW, unless something says otherwise."""
    is_platforms = column.label in ("acceptedSchedule", "adjustedSchedule", "boundaryPower")
    if is_platforms and not (options.unit or unit_columns(sheet)):
        options = options.model_copy(update={"unit": "kw"})
    return read_power_mw(sheet, [column], options, asset, None, use=use)


def _adjustments(sheet: Sheet, asset: Asset, options: ReadOptions) -> dict[str, Floats]:
    announce_idle_options(sheet, options, "adjustments", "column")
    values = {
        f"{word}_mw": _platform_mw(sheet, column, asset, options, f"{word}_mw")
        for word in ("accepted", "adjusted")
        for column in _headed(sheet, word)
    }
    if (blank := np.isnan(values["adjusted_mw"])).any():
        raise sheet.error(int(blank.argmax()), "has no adjusted value")
    return values


def _measurements(sheet: Sheet, times: TimeColumns, asset: Asset, options: ReadOptions) -> dict[str, Floats]:
    boundary = _headed(sheet, "boundary")
    stored = _at_most_one(
        sheet, [c for c in sheet.columns if names_stored_energy(c) and not c.roles & {"least", "most"}]
    )
    rest = replace(sheet, columns=[c for c in sheet.columns if c not in (*boundary, *stored)])
    values = {}
    if options.column or any(map(_may_be_power, value_columns(rest, times))):
        columns = power_columns(rest, times, options, options.column, advice(options, "column"))
        row_s = np.full(len(sheet.row_numbers), 60.0 * asset.rules.period_minutes)
        values["power_mw"] = read_power_mw(sheet, columns, options, asset, row_s)
        for column in columns:
            announce_missing(sheet, column, "no value")
    for column in boundary:
        announce_missing(sheet, column, "no value")
        values["boundary_mw"] = _platform_mw(sheet, column, asset, options, "boundary_mw")
    for column in stored:
        unstated = options.unit and f"{options.unit[0]}wh"
        values["soe_mwh"] = read_stored_mwh(sheet, column, options, asset, "soe_mwh", unstated)
    if not values:
        raise sheet.error(
            None, f"has none of the columns {', '.join(QUANTITIES)}, and is not the platform's adjustments"
        )
    return values


def _may_be_power(column: Column) -> bool:
    is_power = column.roles & {"power", "charge", "discharge"} or measures.unit_of(column.label)
    return bool(is_power) and not column.roles & {"price", "state"}

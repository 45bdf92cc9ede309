"""Reads what the platform or the battery really did."""

from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from planner.files.leftovers import announce_idle_options, finished
from planner.files.power import names_stored_energy, read_in_own_unit, read_power_mw
from planner.files.power_columns import names_power, power_candidates, power_columns
from planner.files.tables.numbers import announce_missing
from planner.files.tables.rows import NoRows
from planner.files.tables.sheet import RESULT, Sheet
from planner.files.tables.table import TableSource, read_sheet
from planner.files.tables.text import source_name
from planner.files.times.spans import Spans
from planner.files.times.time_columns import TimeColumns, find_start, marks_ends
from planner.files.times.timeline import read_points
from planner.files.values import Schema, take_columns
from planner.inputs.asset import Asset
from planner.inputs.clock import as_index
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Floats

QUANTITIES = {"power_mw": "mean power", "boundary_mw": "boundary power", "soe_mwh": "stored energy"}
_ADJUSTMENTS: Schema = {
    "accepted_mw": lambda column: "accepted" in column.words,
    "adjusted_mw": lambda column: "adjusted" in column.words,
    "reason": lambda column: "reason" in column.words,
}
_STATES: Schema = {
    "boundary_mw": lambda column: "boundary" in column.words,
    "soe_mwh": lambda column: names_stored_energy(column) and not column.roles & {"least", "most"},
}


def read_observed(source: TableSource, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read the platform's adjustments, or measurements, for the argument `observed` of `check`.

    Args:
        source: The path of a file in any form that is read, or a pandas table.
        asset: The battery, for its time zone, period and size.
        options: Settles what the table leaves open, such as its unit.

    Returns:
        The observed values by time, in MW and MWh.

    Raises:
        InputError: The table cannot be read, or leaves open something that no option settles.
    """
    try:
        return observed_from(read_sheet(source, asset, options, "observed"))
    except NoRows:
        nothing_corrected = pd.DataFrame({"adjusted_mw": []}, as_index(np.array([]), asset.timezone))
        nothing_corrected.attrs["source"] = (
            source_name(source) if isinstance(source, str | PathLike) else "observed"
        )
        return nothing_corrected


def observed_from(sheet: Sheet) -> pd.DataFrame:
    announce_idle_options(sheet, "observations", "fill_gaps", "row_minutes")
    times = find_start(sheet)
    spans = _with_periods(read_points(sheet, times), times)
    table = pd.DataFrame(index=as_index(spans.start_s, sheet.zone))
    if any(map(_ADJUSTMENTS["adjusted_mw"], sheet.columns)):
        announce_idle_options(sheet, "adjustments", "column")
        for name, column in take_columns(sheet, _ADJUSTMENTS).items():
            table[name] = (
                list(map(str, column.cells)) if name == "reason" else read_power_mw(sheet, [column], None)
            )
        sheet.refuse_if(table["adjusted_mw"].isna().to_numpy(), "has no adjusted value")
        return finished(sheet, table, "observations")
    if (spans.length_s > 0).any():
        table["end"] = as_index(spans.end_s, sheet.zone)
    values = _measurements(sheet)
    if values.keys() - {"power_mw"}:
        sheet.note(
            "instants",
            f"boundary power and stored energy at each row's {'end' if 'end' in table else 'time'}",
        )
    return finished(sheet, table.assign(**values), "observations")


def _with_periods(points: Spans, times: TimeColumns) -> Spans:
    """Gives rows the length of one period where the table, or an option, says that they are periods."""
    sheet, period_s = points.sheet, points.sheet.period_s
    if points.ends_from:
        sheet.refuse_if(
            points.length_s != period_s,
            f"it does not last {period_s // 60} minutes; give one row for each period",
        )
    elif marks_ends(sheet, times):
        return replace(points, start_s=points.start_s - period_s, end_s=points.start_s)
    elif sheet.options.time_labels or any(column.use == RESULT for column in sheet.columns):
        return replace(points, end_s=points.start_s + period_s)
    return points


def _measurements(sheet: Sheet) -> dict[str, Floats]:
    """Those of `QUANTITIES` that the table has. It must have at least one."""
    states, options, values = take_columns(sheet, _STATES), sheet.options, {}
    is_named = any(
        names_power(c) or c.roles & {"charge", "discharge", "measured"} for c in power_candidates(sheet)
    )
    if options.column or is_named or (sheet.value_column and not states):
        columns = power_columns(sheet, options.column, sheet.advice("column"))
        values["power_mw"] = read_power_mw(sheet, columns, np.full(len(sheet.rows), float(sheet.period_s)))
        announce_missing(sheet, columns[0], "no value")
    if column := states.get("boundary_mw"):
        values["boundary_mw"] = read_power_mw(sheet, [column], None)
        announce_missing(sheet, column, "no value")
    if column := states.get("soe_mwh"):
        unstated = options.unit and options.unit.removesuffix("h") + "h"
        values["soe_mwh"] = read_in_own_unit(sheet, column, sheet.asset.energy_mwh, unstated, bounded=False)
    sheet.refuse_if(
        not values, f"has none of the columns {', '.join(QUANTITIES)}, and is not the platform's adjustments"
    )
    return values

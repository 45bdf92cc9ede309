"""Reads a request or a schedule."""

import numpy as np
import pandas as pd

from planner.errors import notice
from planner.files import labels
from planner.files.tables.numbers import read_numbers, unit_in_cells
from planner.files.tables.sheet import Column, Sheet, names
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source, quoted
from planner.files.times.spacing import read_timeline
from planner.files.times.time_columns import TimeColumns
from planner.files.values import blank_rows, one_series, per_mega, unit_beside, value_columns
from planner.inputs.asset import MAX_POWER_MW, Asset, power_limits_mw
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Floats
from planner_models.collector import collector_paused

# A request this many times the battery's power is more likely in another unit.
_SUSPICIOUS_RATIO = 20


@collector_paused()
def read_schedule(source: Source, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """`power_mw`, and `draft_mw` if the file has drafts, for every period from the first to the last."""
    options = options or ReadOptions()
    sheet, times, chosen = one_series(read_sheet(source, options), options, "--column")
    columns = [chosen] if chosen else power_columns(sheet, times)
    period_s = 60 * asset.rules.period_minutes
    timeline = read_timeline(
        sheet, times, options, asset.timezone, period_s, blank_rows(columns), options.fill_gaps
    )
    finer = f"; for rows of {timeline.length_s // 60} minutes, set period_minutes in the asset's [rules]"
    timeline.require_grid(max(timeline.length_s, period_s), finer * (timeline.length_s < period_s))
    if timeline.length_s < period_s:
        raise sheet.error(0, f"rows are shorter than the asset's periods{finer}")
    if not options.fill_gaps:
        timeline.require_no_gap("; --fill-gaps reads gaps as 0 MW")

    values = {"power_mw": read_power_mw(sheet, columns, options, asset, timeline.length_s)}
    missing = timeline.rows[np.isnan(values["power_mw"][timeline.rows])]
    if len(missing) and not options.fill_gaps:
        cell = quoted(columns[0].cells[missing[0]])
        raise sheet.error(
            int(missing[0]), f"column {columns[0].name} has no value ({cell}); --fill-gaps reads that as 0 MW"
        )
    drafts = [column for column in sheet.with_role("draft") if column not in columns]
    if drafts and (chosen is None or labels.words(chosen.label) == ("power", "mw")):
        values["draft_mw"] = read_power_mw(sheet, drafts[:1], options, asset, timeline.length_s)

    index, rows = timeline.spread(period_s)
    every = pd.date_range(index[0], index[-1], freq=f"{period_s}s", name="time", unit="ns")
    table = pd.DataFrame({name: column[rows] for name, column in values.items()}, index=index).reindex(every)
    if filled := int(table["power_mw"].isna().sum()):
        notice(f"{sheet.source}: {filled} periods without a value are read as 0 MW")
    table["power_mw"] = table["power_mw"].fillna(0.0)
    if "draft_mw" in table:
        table["draft_mw"] = table["draft_mw"].fillna(table["power_mw"])
    _warn_of_wrong_unit(sheet, table["power_mw"].to_numpy(), asset)
    return table


def power_columns(sheet: Sheet, times: TimeColumns) -> list[Column]:
    """The column of net power, or those of discharge and charge."""
    exact = [column for column in sheet.columns if labels.words(column.label) == ("power", "mw")]
    columns = [c for c in value_columns(sheet, times) if not c.roles & {"price", "state", "draft"}]
    columns = (
        exact
        or columns
        or [c for c in sheet.with_role("power") if c not in times.all and not c.roles & {"price", "draft"}]
    )
    discharge, charge = (
        [c for c in columns if c.roles & {"charge", "discharge"} == {role}]
        for role in ("discharge", "charge")
    )
    net = [column for column in columns if not column.roles & {"charge", "discharge"}]
    likely = [column for column in net if "power" in column.roles or labels.unit_of(column.label)]
    if len(discharge) == len(charge) == 1 and not likely:
        return discharge + charge
    if len(columns) == len(net) and len(likely or net) == 1:
        return likely or net
    if not columns:
        raise sheet.error(
            None,
            f"has no power column, such as power_mw, among {names(sheet.columns)}; name one with --column",
        )
    if len(columns) == 1:
        raise sheet.error(
            None,
            f"column {columns[0].name} names a direction; take it as net power with --column, "
            "and add --charge-positive if charging is positive",
        )
    raise sheet.error(
        None, f"several columns could hold the power: {names(columns)}; choose one with --column"
    )


def read_power_mw(
    sheet: Sheet,
    columns: list[Column],
    options: ReadOptions,
    asset: Asset | None,
    row_s: float,
    unreadable: float | None = None,
) -> Floats:
    """Net power, positive for discharge; NaN where a row has none."""
    parts = [_in_mw(sheet, column, options, asset, row_s, unreadable) for column in columns]
    if len(parts) == 1:
        return -parts[0] + 0.0 if options.charge_positive else parts[0]
    for column, part in zip(columns, parts, strict=True):
        negative = part < -1e-6
        if negative.any() and ((part > 1e-6).any() or column is columns[0]):
            raise sheet.error(
                int(negative.argmax()),
                f"column {column.name} has a negative value, so its direction is unclear",
            )
    discharge, charge = (np.abs(np.nan_to_num(part, posinf=np.inf)) for part in parts)
    if (both := (discharge > 1e-6) & (charge > 1e-6)).any():
        notice(
            f"{sheet.source}: {both.sum()} rows both charge and discharge, "
            f"first {sheet.place(int(both.argmax()))}; their net is taken"
        )
    with np.errstate(invalid="ignore"):
        return np.where(np.isnan(parts).all(axis=0), np.nan, discharge - charge)


def _in_mw(
    sheet: Sheet,
    column: Column,
    options: ReadOptions,
    asset: Asset | None,
    row_s: float,
    unreadable: float | None,
) -> Floats:
    stated = labels.unit_of(column.label) or unit_in_cells(column) or labels.unit_of(unit_beside(sheet))
    if stated in ("%", "eur") or "percent" in labels.words(column.label):
        raise sheet.error(None, f"column {column.name} is not in a unit of power or energy")
    if options.unit and stated and stated != options.unit:
        notice(f"{sheet.source}: column {column.name} is read in {options.unit}, as --unit says")
    unit = options.unit or stated
    if unit is None:
        if not column.roles & {"power", "charge", "discharge", "draft"} or "energy" in column.roles:
            raise sheet.error(
                None,
                f"column {column.name} is not power_mw and names no unit; give it with --unit mw, kw, "
                "mwh or kwh",
            )
        notice(f"{sheet.source}: column {column.name} names no unit and is read as MW; --unit sets another")
        unit = "mw"
    per_mw = per_mega(unit) * (row_s / 3600 if unit.endswith("h") else 1.0)
    plausible_mw = 10 * asset.rated_power_mw if asset else MAX_POWER_MW
    rated = asset.rated_power_mw * per_mw if asset else 0.0
    expected = (0.05 * rated, 1.5 * rated) if asset else None
    values = read_numbers(sheet, column, options, plausible_mw * per_mw, stated or unit, unreadable, expected)
    beyond = np.isfinite(values) & (np.abs(values) > 10 * MAX_POWER_MW * per_mw)
    if beyond.any():
        row = int(beyond.argmax())
        raise sheet.error(
            row, f"{quoted(column.cells[row])} is beyond the limit of {10 * MAX_POWER_MW:,.0f} MW"
        )
    return values if per_mw == 1 else (values / per_mw).round(9)


def _warn_of_wrong_unit(sheet: Sheet, power_mw: Floats, asset: Asset) -> None:
    largest_mw, rated_mw = float(np.abs(power_mw).max()), max(asset.rated_power_mw, *power_limits_mw(asset))
    if largest_mw > _SUSPICIOUS_RATIO * rated_mw:
        notice(
            f"{sheet.source}: values reach {largest_mw:,g} MW on a {rated_mw:g} MW battery; if they are kW, "
            "add --unit kw"
        )

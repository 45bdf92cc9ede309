"""Reads available power, energy and SoC band by period."""

import numpy as np
import pandas as pd

from planner.errors import did_you_mean, notice
from planner.files import labels
from planner.files.tables.numbers import holds_numbers, is_missing, read_numbers, unit_in_cells
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source, quoted
from planner.files.times.instants import Instants, as_index, read_instants
from planner.files.times.spacing import TimeGrid, read_timeline
from planner.files.times.time_columns import TimeColumns, find_end, find_start, time_kind
from planner.files.values import blank_rows, per_mega
from planner.inputs.asset import Asset
from planner.inputs.limits import LIMIT_COLUMNS, highest_limits
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Floats, Indices


def read_limits(source: Source, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """One row for each period that the file limits. NaN leaves the asset's own value."""
    options = options or ReadOptions()
    sheet = read_sheet(source, options)
    times = find_start(sheet, options)
    end = find_end(sheet, times)
    others = [c for c in sheet.columns if c not in times.all + (end.all if end else []) and not time_kind(c)]
    columns = limit_columns(sheet, others)
    if not columns:
        raise sheet.error(None, f"has none of the columns {', '.join(LIMIT_COLUMNS)}")
    values = read_limit_values(sheet, columns, options, asset)
    period_s = 60 * asset.rules.period_minutes
    if end is not None:
        index, rows = _spans(sheet, times, end, options, asset)
    else:
        timeline = read_timeline(
            sheet, times, options, asset.timezone, period_s, blank_rows(list(columns.values())), True
        )
        timeline.require_grid(max(timeline.length_s, period_s))
        if timeline.length_s < period_s:
            raise sheet.error(0, "rows are shorter than the asset's periods")
        index, rows = timeline.spread(period_s)
    table = pd.DataFrame({name: column[rows] for name, column in values.items()}, index=index)
    return tightest(table, table.index)


def tightest(limits: pd.DataFrame, groups: pd.Index) -> pd.DataFrame:
    """One row for each group, with the strictest of its limits."""
    return limits.groupby(groups).agg(
        {name: "max" if name == "soc_min" else "min" for name in limits.columns}
    )


def limit_columns(sheet: Sheet, candidates: list[Column]) -> dict[str, Column]:
    """The limits among `candidates`. Any other column of numbers is refused, as it may be a misspelt one."""
    found: dict[str, Column] = {}
    for column in candidates:
        name = _limit_name(column)
        if name in found:
            raise sheet.error(None, f"columns {found[name].name} and {column.name} both give {name}")
        if name is not None:
            found[name] = column
        elif holds_numbers(column) and column.label and "counter" not in column.roles:
            raise sheet.error(
                None, f"unknown column {column.name}; {did_you_mean(column.label, LIMIT_COLUMNS)}"
            )
    return found


def _limit_name(column: Column) -> str | None:
    roles, unit = column.roles, labels.unit_of(column.label)
    if "state" in roles:
        sides = [name for role, name in (("least", "soc_min"), ("most", "soc_max")) if role in roles]
        return (
            sides[0] if len(sides) == 1 and unit is None and "soe" not in labels.words(column.label) else None
        )
    directions = roles & {"charge", "discharge"}
    if len(directions) == 1 and not (unit or "").endswith("h"):
        return f"{next(iter(directions))}_power_mw"
    return "energy_mwh" if "energy" in roles and not directions and (unit or "h").endswith("h") else None


def read_limit_values(
    sheet: Sheet, columns: dict[str, Column], options: ReadOptions, asset: Asset
) -> dict[str, Floats]:
    values = {}
    for name, column in columns.items():
        most = highest_limits(asset)[name]
        if name.startswith("soc"):
            unit, scale = (
                "%",
                100.0 if "percent" in labels.words(column.label) and unit_in_cells(column) != "%" else 1.0,
            )
        else:
            stated = labels.unit_of(column.label) or unit_in_cells(column)
            unit = stated if stated and stated not in ("%", "eur") else name.rpartition("_")[2]
            scale = per_mega(unit)
            if stated is None and column.sample(lambda cell: not is_missing(cell)):
                notice(f"{sheet.source}: column {column.name} names no unit and is read as {name}")
        values[name] = (
            (read_numbers(sheet, column, options, 10 * most * scale, unit) / scale).clip(-1e12, 1e12).round(9)
        )
        unknown = next(
            (row for row, cell in enumerate(column.cells) if cell != "" and is_missing(cell)), None
        )
        if unknown is not None:
            notice(
                f"{sheet.source}, {sheet.place(unknown)}: "
                f"{quoted(column.cells[unknown])} is read as no change to {name}"
            )
        outside = (values[name] < 0) | (values[name] > most + 1e-9)
        if outside.any():
            row = int(outside.argmax())
            hint = "; write a percentage as 80% or 0.8" if name.startswith("soc") else ", the asset's own"
            raise sheet.error(
                row,
                f"{quoted(column.cells[row])} in column {column.name} is outside 0 to {most * scale:g}{hint}",
            )
    least, most_soc = (
        np.nan_to_num(values.get(name, np.nan), nan=getattr(asset, name)) for name in ("soc_min", "soc_max")
    )
    if np.any(least > most_soc):
        raise sheet.error(int(np.argmax(least > most_soc)), "soc_min is above soc_max")
    return values


def span_periods(
    sheet: Sheet, start: Instants, end: Instants, rows: Indices, asset: Asset
) -> tuple[pd.DatetimeIndex, Indices]:
    """Each period from a row's start up to its end, and that row. A row without an end covers one period."""
    period_s = 60 * asset.rules.period_minutes
    start_s = start.seconds[rows]
    end_s = np.where(np.isnan(end.seconds[rows]), start_s + period_s, end.seconds[rows])
    if (end_s <= start_s).any():
        raise sheet.error(int(rows[(end_s <= start_s).argmax()]), "its end is not after its start")
    for edge_s in (start_s, end_s):
        timeline = TimeGrid(sheet, asset.timezone, rows, edge_s, period_s)
        timeline.require_grid(period_s)
    counts = ((end_s - start_s) // period_s).astype(np.int64)
    timeline.require_size(counts.sum())
    steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return as_index(np.repeat(start_s, counts) + steps * period_s, asset.timezone), np.repeat(rows, counts)


def _spans(
    sheet: Sheet, times: TimeColumns, end: TimeColumns, options: ReadOptions, asset: Asset
) -> tuple[pd.DatetimeIndex, Indices]:
    start = read_instants(sheet, times, options, asset.timezone)
    stop = read_instants(sheet, end, options, asset.timezone, optional=True, not_before=start)
    return span_periods(sheet, start, stop, np.arange(len(start.seconds)), asset)

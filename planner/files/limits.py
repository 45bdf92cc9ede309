"""Reads available power, energy and SoC band by period."""

import re

import numpy as np
import pandas as pd

from planner.errors import notice
from planner.files.leftovers import announce_idle_options, close_reading
from planner.files.power_units import stated_unit
from planner.files.tables.json_rows import PLATFORM_FORM
from planner.files.tables.numbers import (
    announce_missing,
    holds_numbers,
    is_missing,
    read_numbers,
    unit_in_cells,
)
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source, quoted
from planner.files.times.grid import TimeGrid
from planner.files.times.spacing import read_timeline
from planner.files.times.time_columns import find_start, time_kind
from planner.files.values import blank_rows, direction_column
from planner.inputs import measures
from planner.inputs.asset import Asset
from planner.inputs.limit_headers import UnknownLimit, in_percent, limit_name, turning_word
from planner.inputs.limits import LIMIT_COLUMNS, highest_limits, may_last_longer
from planner.inputs.limits import tightest as tightest
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.reserves import RESERVE_COLUMNS, beyond_the_battery
from planner_models.battery.geometry import Floats

_EVENT = re.compile(r"outage|\w*ausfall\w*|curtail\w*|not|non|nicht|must|loss|lost")


def read_limits(source: Source, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """One row for each period that the file limits. NaN leaves the asset's own value."""
    options = options or ReadOptions()
    return limits_from(read_sheet(source, options, "powerCapacity"), asset, options)


def limits_from(sheet: Sheet, asset: Asset, options: ReadOptions) -> pd.DataFrame:
    announce_idle_options(sheet, options, "limits", "column", "unit", "charge_positive", "fill_gaps")
    times = find_start(sheet, options)
    columns = limit_columns(sheet, [column for column in sheet.columns if column not in times.all])
    if not columns:
        raise sheet.error(None, f"has none of the columns {', '.join(LIMIT_COLUMNS)}")
    if (direction := direction_column(sheet)) is not None:
        raise sheet.error(
            None,
            f"column {direction.name} gives directions; give charge_power_mw and discharge_power_mw instead",
        )
    values = read_limit_values(sheet, columns, options, asset)
    period_s, blank = 60 * asset.rules.period_minutes, blank_rows(list(columns.values()))
    grid = read_timeline(sheet, times, options, asset.timezone, period_s, blank, are_limits=True)
    grid.note_lengths(period_s)
    if grid.ends_from:
        grid = grid.on_whole_periods(period_s)
    grid.require_grid(period_s)
    grid.announce_spreading(period_s)
    _announce_single_periods(grid, period_s, list(columns))
    index, rows = grid.spread(period_s)
    table = pd.DataFrame({name: column[rows] for name, column in values.items()}, index=index)
    return close_reading(sheet, tightest(table, table.index), "limits")


def _announce_single_periods(grid: TimeGrid, period_s: int, names: list[str]) -> None:
    is_guessed = not (grid.ends_from or grid.options.row_minutes) and grid.length_s.max() == period_s
    if is_guessed and may_last_longer(grid.start_s, period_s, names):
        notice(
            f"{grid.sheet.source}: each row limits one period of {period_s // 60} minutes; "
            f"for longer ones add a column end, or {advice(grid.options, 'row_minutes', 'N')}"
        )


def limit_columns(sheet: Sheet, candidates: list[Column]) -> dict[str, Column]:
    """The limits among `candidates`. Any other column of numbers is refused, as it may be a misspelt one."""
    found: dict[str, Column] = {}
    for column in candidates:
        if time_kind(column):
            continue
        try:
            name = limit_name(column.label, LIMIT_COLUMNS)
        except UnknownLimit as error:
            is_described = column.roles & {"counter", "duration", "remark"} or not column.label
            has_unit = measures.unit_of(column.label) and column.sample(lambda cell: not is_missing(cell))
            if has_unit or (holds_numbers(column) and not is_described):
                raise sheet.error(None, str(error)) from None
            continue
        if name in found:
            raise sheet.error(None, f"columns {found[name].name} and {column.name} both give {name}")
        found[name] = column
        sheet.take(column, name)
    _refuse_turning_remarks(sheet, {name: found[name] for name in found if name not in RESERVE_COLUMNS})
    return found


def _refuse_turning_remarks(sheet: Sheet, limits: dict[str, Column]) -> None:
    """A title or a column such as `type` can say that the values are what is taken away.

    Under our own headers, and in a column of reasons, such a word is more likely just why there is a limit.
    """
    if not limits:
        return
    is_own = all(name == column.label for name, column in limits.items())
    rows = zip(*(column.cells for column in limits.values()), strict=True)
    zero = [all(not str(cell).strip("0.,") for cell in row) for row in rows]
    said = [(text, is_own) for text in sheet.remarks]
    for column in sheet.left:
        if "remark" not in column.roles and not (holds_numbers(column) or time_kind(column)):
            # Taking 0 MW away would say nothing, so beside a 0 the word can only be a reason.
            cells = dict.fromkeys(
                cell for cell, is_zero in zip(column.cells, zero, strict=True) if not is_zero
            )
            said += [(str(cell), False) for cell in list(cells)[:1000]]
    for text, is_doubt in said:
        word = turning_word(text)
        # An outage or a curtailment is an event, and "15 min" a length.
        is_event = word and _EVENT.fullmatch(word) and not re.search(r"(?i)avail|verf", text)
        if word is None or is_event or re.search(r"\d\W*min", text.lower()):
            continue
        if not is_doubt:
            raise sheet.error(
                None,
                f"{quoted(text)} may mean that the values are taken away, or are floors; give the most that "
                "remains available, and keep such words to a column named reason",
            )
        notice(f"{sheet.source}: the values are read as what remains available, despite {quoted(text)}")


def read_limit_values(
    sheet: Sheet, columns: dict[str, Column], options: ReadOptions, asset: Asset
) -> dict[str, Floats]:
    values = {}
    for name, column in columns.items():
        most = highest_limits(asset)[name]
        unit, scale = _unit_and_scale(sheet, name, column)
        values[name] = (
            (read_numbers(sheet, column, options, 10 * most * scale, unit) / scale).clip(-1e12, 1e12).round(9)
        )
        announce_missing(sheet, column, f"no change to {name}")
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
    if beyond := beyond_the_battery(asset, values):
        raise sheet.error(*beyond)
    return values


def _unit_and_scale(sheet: Sheet, name: str, column: Column) -> tuple[str, float]:
    """The unit that cells may repeat, and how many of the file's values make one of ours."""
    if name.startswith("soc"):
        is_percent = in_percent(column.label)
        sheet.account.note(name, f"{name} {'in per cent' if is_percent else 'as a fraction'}", not is_percent)
        return "%", 100.0 if is_percent and unit_in_cells(column) != "%" else 1.0
    own = name.rpartition("_")[2]
    try:
        unit = stated_unit(sheet, column, energy=own.endswith("h"))
    except measures.UnknownUnit as error:
        raise sheet.error(None, f"column {column.name} {error}") from None
    if unit is None and sheet.account.form.startswith(PLATFORM_FORM):
        unit = own.replace("m", "k")
    if unit is not None and unit.endswith("h") != own.endswith("h"):
        raise sheet.error(
            None, f"column {column.name} is in {measures.shown(unit)}, which does not fit {name}"
        )
    if unit is None and column.sample(lambda cell: not is_missing(cell)):
        notice(f"{sheet.source}: column {column.name} names no unit and is read as {name}")
    sheet.account.note(name, f"{name} in {measures.shown(unit or own)}", usual=unit == own)
    return unit or own, measures.per_mega(unit or own)

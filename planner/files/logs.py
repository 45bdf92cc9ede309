"""Reads a log of submissions, unavailabilities and measurements."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.files.leftovers import announce_idle_options, close_reading
from planner.files.limits import limit_columns, read_limit_values
from planner.files.power import read_power_mw
from planner.files.stored_energy import read_stored_mwh
from planner.files.tables.numbers import holds_numbers
from planner.files.tables.sheet import Column, Sheet, named_column, names
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source
from planner.files.times.grid import TimeGrid
from planner.files.times.instants import read_instants
from planner.files.times.row_ends import read_ends
from planner.files.times.time_columns import TimeColumns, find_start, time_kind
from planner.files.values import direction_column
from planner.inputs import labels, measures
from planner.inputs.asset import Asset
from planner.inputs.directions import stated_sign
from planner.inputs.limit_headers import reserve_name
from planner.inputs.limits import LIMIT_COLUMNS
from planner.inputs.read_options import ReadOptions, advice
from planner.inputs.row_lengths import as_index
from planner_models.battery.geometry import Flags


def read_log(source: Source, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """The table that `planner.replay` takes.

    A submission's unreadable time or power is kept, as NaT or NaN: the platform rejects it, and the
    replay is to show that.
    """
    options = options or ReadOptions()
    return log_from(read_sheet(source, options, "log"), asset, options)


def log_from(sheet: Sheet, asset: Asset, options: ReadOptions) -> pd.DataFrame:
    sent = sheet.with_role("submitted")
    if len(sent) != 1:
        raise sheet.error(None, f"needs one column submitted_at; it has {names(sheet.columns)}")
    times, zone, period_s = find_start(sheet, options), asset.timezone, 60 * asset.rules.period_minutes
    idle = () if times.count else ("row_minutes", "time_labels")
    announce_idle_options(sheet, options, "a log", "fill_gaps", *idle)
    if "end" in (label := times.clock or times.stamp).roles and "start" not in label.roles:
        raise sheet.error(
            None, f"column {label.name} gives ends, but a log needs each period's start as time"
        )
    start = read_instants(sheet, times, options, zone, lenient=True)
    submitted = read_instants(sheet, TimeColumns(sent[0], zone=times.zone), options, zone, use="submitted_at")
    ends = read_ends(sheet, times, start, options)
    length_s = np.nan_to_num((ends.seconds if ends else np.nan) - start.seconds, nan=period_s)
    if (length_s <= 0).any():
        raise sheet.error(int((length_s <= 0).argmax()), "its end is not after its start")
    block = sheet.with_role("block")[:1]
    known = (*block, direction_column(sheet))
    rest = [
        c
        for c in sheet.columns
        if c.position not in sheet.account.uses and c not in known and not time_kind(c)
    ]
    power = _power_column(sheet, rest, options)
    measured = [c for c in rest if "soe" in labels.words(c.label) and not c.roles & {"least", "most"}][:1]
    limits = limit_columns(sheet, [column for column in rest if column not in (power, *measured)])

    power_mw = read_power_mw(sheet, [power], options, asset, length_s, unreadable=np.inf)
    table = pd.DataFrame(
        {
            "submitted_at": as_index(submitted.seconds, zone),
            "time": as_index(start.seconds, zone),
            "power_mw": np.where(np.isinf(power_mw), np.nan, power_mw),
            **read_limit_values(sheet, limits, options, asset),
        }
    )
    for column in block:
        sheet.take(column, "block")
        table["block"] = [str(cell) for cell in column.cells]
    for column in measured:
        table["soe_mwh"] = read_stored_mwh(sheet, column, options, asset, "soe_mwh")
    table.index = pd.Index(sheet.row_numbers, name="row")

    limited = table[list(limits)].notna().any(axis=1).to_numpy()
    is_measurement = table.get("soe_mwh", pd.Series(np.nan, table.index)).notna().to_numpy()
    is_submission = ~np.isnan(power_mw)
    unreadable = np.isnan(start.seconds) & (
        limited | (is_measurement & np.array([cell != "" for cell in times.stamp.cells]))
    )
    for flags, cause in (
        (
            limited.astype(int) + is_measurement + is_submission > 1,
            "mixes a submission, limits or a measurement; give each a row",
        ),
        (unreadable, f"column {times.stamp.name} has no readable time"),
    ):
        if flags.any():
            raise sheet.error(int(flags.argmax()), cause)
    grid = TimeGrid(
        sheet, options, zone, np.arange(len(table)), start.seconds, start.seconds + length_s, "end"
    )
    has_end = ~np.isnan(ends.seconds) if ends else np.zeros(len(table), dtype=bool)
    table = _by_period(
        table, grid, limited & has_end, limited | (is_submission & (length_s != period_s)), period_s
    )
    return close_reading(sheet, table, "a log")


def _by_period(
    table: pd.DataFrame, grid: TimeGrid, widen: Flags, spans: Flags, period_s: int
) -> pd.DataFrame:
    """Each of the `spans` becomes one row for each period that it covers."""
    parts = [table[~spans]]
    for chosen, is_widened in ((spans & ~widen, False), (widen, True)):
        if chosen.any():
            part = replace(
                grid, rows=grid.rows[chosen], start_s=grid.start_s[chosen], end_s=grid.end_s[chosen]
            )
            part = part.on_whole_periods(period_s) if is_widened else part
            part.require_grid(period_s)
            index, rows = part.spread(period_s)
            parts.append(table.iloc[rows].assign(time=index))
    return pd.concat(parts).sort_index(kind="stable")


def _power_column(sheet: Sheet, columns: list[Column], options: ReadOptions) -> Column:
    """Columns that name a direction are limits here, so a log's own power is always net."""
    option = advice(options, "column")
    if options.column:
        return named_column(sheet, options.column, option)
    others = {"charge", "discharge", "state", "energy", "price", "unit"}
    net = [c for c in columns if stated_sign(c.label) or not c.roles & others]
    likely = [c for c in net if "power" in c.roles or measures.unit_of(c.label)]
    likely = [c for c in likely if c.label not in LIMIT_COLUMNS and not reserve_name(c.label)]
    if len(likely) > 1:
        raise sheet.error(
            None, f"several columns could hold the power: {names(likely)}; choose one with {option}"
        )
    if not likely:
        hint = f"; name one with {option}" * any(map(holds_numbers, net))
        raise sheet.error(
            None, f"has no column of net power, such as power_mw, among {names(sheet.columns)}{hint}"
        )
    return likely[0]

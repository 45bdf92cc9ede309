"""Reads a log of submissions, unavailabilities and measurements."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.files import labels
from planner.files.limits import limit_columns, read_limit_values, span_periods
from planner.files.schedules import read_power_mw
from planner.files.tables.numbers import read_numbers
from planner.files.tables.sheet import Column, Sheet, named_column, names
from planner.files.tables.table import read_sheet
from planner.files.tables.text import Source
from planner.files.times.instants import as_index, read_instants
from planner.files.times.time_columns import TimeColumns, find_end, find_start, time_kind
from planner.files.values import per_mega
from planner.inputs.asset import Asset
from planner.inputs.read_options import ReadOptions


def read_log(source: Source, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """The table that `planner.replay` takes.

    A submission's unreadable time or power is kept, as NaT or NaN: the platform rejects it, and the
    replay is to show that.
    """
    options = options or ReadOptions()
    sheet = read_sheet(source, options)
    sent = sheet.with_role("submitted")
    if len(sent) != 1:
        raise sheet.error(None, f"needs one column submitted_at; it has {names(sheet.columns)}")
    times = find_start(sheet, options)
    end = find_end(sheet, times)
    block = sheet.with_role("block")[:1]
    rest = [
        c
        for c in sheet.columns
        if c not in [*sent, *block, *times.all, *(end.all if end else [])] and not time_kind(c)
    ]
    power = (
        [named_column(sheet, options.column, "--column")] if options.column else _power_column(sheet, rest)
    )
    measured = [
        column
        for column in rest
        if "soe" in labels.words(column.label) and not column.roles & {"least", "most"}
    ][:1]
    limits = limit_columns(sheet, [column for column in rest if column not in power + measured])

    submitted = read_instants(sheet, TimeColumns(sent[0]), options, asset.timezone)
    start = read_instants(sheet, times, options, asset.timezone, lenient=True)
    power_mw = read_power_mw(sheet, power, options, asset, 60 * asset.rules.period_minutes, unreadable=np.inf)
    table = pd.DataFrame(
        {
            "submitted_at": as_index(submitted.seconds, asset.timezone),
            "time": as_index(start.seconds, asset.timezone),
            "power_mw": power_mw,
            **read_limit_values(sheet, limits, options, asset),
        }
    )
    if block:
        table["block"] = [str(cell) for cell in block[0].cells]
    if measured:
        unit = labels.unit_of(measured[0].label) or "mwh"
        table["soe_mwh"] = read_numbers(
            sheet, measured[0], options, 10 * asset.energy_mwh * per_mega(unit), unit
        ) / per_mega(unit)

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
    table["power_mw"] = np.where(np.isinf(power_mw), np.nan, power_mw)
    table.index = pd.Index(sheet.row_numbers, name="row")
    if limited.any():
        stop = replace(start, seconds=start.seconds * np.nan)
        if end is not None:
            stop = read_instants(sheet, end, options, asset.timezone, optional=True, not_before=start)
        index, rows = span_periods(sheet, start, stop, np.flatnonzero(limited), asset)
        table = pd.concat([table[~limited], table.iloc[rows].assign(time=index)]).sort_index(kind="stable")
    table.attrs = {"source": sheet.source}
    return table


def _power_column(sheet: Sheet, columns: list[Column]) -> list[Column]:
    """Columns that name a direction are limits here, so a log's own power is always net."""
    net = [
        column for column in columns if not column.roles & {"charge", "discharge", "state", "energy", "price"}
    ]
    net = [column for column in net if "power" in column.roles or labels.unit_of(column.label)]
    if len(net) != 1:
        cause = (
            f"several columns could hold the power: {names(net)}"
            if net
            else f"has no column power_mw among {names(sheet.columns)}"
        )
        raise sheet.error(None, f"{cause}; choose one with --column")
    return net

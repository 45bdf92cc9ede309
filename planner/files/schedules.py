"""Reads a request or a schedule."""

from functools import partial

import numpy as np
import pandas as pd

from planner.files.leftovers import finished
from planner.files.power import read_power_mw
from planner.files.power_columns import power_columns
from planner.files.signs import direction_column
from planner.files.tables.column import Column, blank_rows
from planner.files.tables.sheet import RESULT, Sheet
from planner.files.tables.table import TableSource, read_sheet
from planner.files.times.lengths import row_lengths_s
from planner.files.times.spans import Spans
from planner.files.times.time_columns import TimeColumns, find_start
from planner.files.times.timeline import read_spans
from planner.files.values import keep_one_series, repeated_rows
from planner.files.words import labels
from planner.inputs.asset import Asset, power_limits_mw
from planner.inputs.read_options import ReadOptions
from planner_models.collector import collector_paused

# A request this many times the battery's power is more likely in another unit.
_SUSPICIOUS_RATIO = 20


@collector_paused()
def read_schedule(source: TableSource, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read a request, a position or a schedule, and convert it to MW, positive for discharge.

    Args:
        source: The path of a file in any form that is read, or a pandas table.
        asset: The battery, for its time zone, period and size.
        options: Settles what the table leaves open, such as its unit.

    Returns:
        `power_mw` for every period from the first to the last, with `draft_mw` and `setpoint_mw` if the table
        has them.

    Raises:
        InputError: The table cannot be read, or leaves open something that no option settles.
    """
    sheet = read_sheet(source, asset, options, "schedule")
    table = schedule_from(sheet)
    largest_mw, rated_mw = table["power_mw"].abs().max(), max(asset.rated_power_mw, *power_limits_mw(asset))
    sheet.notice_if(
        largest_mw > _SUSPICIOUS_RATIO * rated_mw,
        f"values reach {largest_mw:,g} MW on a {rated_mw:g} MW battery; "
        f"if they are kW, add {sheet.advice('unit', 'kw')}",
    )
    return table


def schedule_from(sheet: Sheet) -> pd.DataFrame:
    times, direction = find_start(sheet), direction_column(sheet)
    # Several buys and sells may share a period, while two rows that say "charge" are a duplicate.
    are_trades = bool(direction and labels.found(" ".join(map(str, direction.distinct[:20])), "trade side"))
    wanted, option = keep_one_series(sheet, times, sheet.advice("column"), are_trades)
    columns = power_columns(sheet, wanted, option)
    if are_trades:
        _refuse_versions(sheet, times)
    # Rows may stand apart if gaps are to be filled. Not so if the table lists its gaps as blank rows.
    sparse = sheet.options.fill_gaps and not blank_rows(columns).any()
    lengths_s = partial(row_lengths_s, period_s=sheet.period_s, sparse=sparse)
    spans = read_spans(sheet, times, columns, lengths_s, sparse=sparse, are_trades=are_trades)
    spans.require_grid(sheet.period_s)
    _require_every_period(spans, columns)

    values = {"power_mw": read_power_mw(sheet, columns, spans.length_s)}
    for role in ("draft", "setpoint") if wanted is None or columns[0].words == ("power", "mw") else ():
        found = [
            c
            for c in sheet.columns
            if c.use in (None, RESULT) and role in c.roles and not c.roles & {"price", "money"}
        ]
        for column in [column for column in found if column.kind or "measured" in column.roles][:1]:
            given_mw = read_power_mw(sheet, [sheet.take(column, f"{role}_mw")], spans.length_s)
            values[f"{role}_mw"] = np.where(np.isnan(given_mw), values["power_mw"], given_mw)
    table = spans.by_step(sheet.period_s, values)
    if (spans.start_s[1:] < np.maximum.accumulate(spans.end_s)[:-1]).any():
        sheet.notice("trades for the same period are added up")
        table = table.round(9)
    if filled := int(table["power_mw"].isna().sum()):
        sheet.notice(f"{filled} periods without a value are read as 0 MW")
        sheet.note("gaps", f"{filled:,} periods without a value are 0 MW")
        table = table.fillna(0.0)
    return finished(sheet, table, "a schedule")


def _refuse_versions(sheet: Sheet, times: TimeColumns) -> None:
    """Trades are added up, so a row that only restates another would count twice."""
    cause = "marks another version of an earlier row; keep only the one that counts"
    # An order, a trader or a book may well have several trades.
    identifiers = [c for c in sheet.with_role("counter") if labels.is_just(c.label, "trade id")]
    for column in identifiers:
        sheet.refuse_cells(column, repeated_rows([*times.all, column]) & ~column.blank, cause)
    for column in () if identifiers else sheet.with_role("version"):
        is_restated = repeated_rows(times.all) & ~repeated_rows([*times.all, column])
        sheet.refuse_cells(column, is_restated, cause)


def _require_every_period(spans: Spans, columns: list[Column]) -> None:
    """Refuses a period without a value, unless gaps are to be filled.

    Either way, the user is told if longer rows would explain the gaps, since filling would cut those short.
    """
    sheet, missing = spans.sheet, spans.first_missing(columns, "value")
    longer = spans.longer_rows(~blank_rows(columns)) if missing else ""
    if missing and not sheet.options.fill_gaps:
        hint = f"{longer}; otherwise " * bool(longer) + f"{sheet.advice('fill_gaps')} reads that as 0 MW"
        raise sheet.error(f"{missing[0]}; {hint}", missing[1])
    sheet.notice_if(longer, f"rows are taken to last {spans.length_s.min() / 60:g} minutes; {longer}")

"""Reads the prices that a back-test trades on: auctions, and the quotes of continuous trading."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from planner.files.leftovers import finished
from planner.files.power import read_in_own_unit
from planner.files.prices import in_eur_per_mwh, price_columns, price_spans
from planner.files.tables.column import Column
from planner.files.tables.sheet import Sheet
from planner.files.tables.table import TableSource, read_sheet
from planner.files.times.instants import read_instants
from planner.files.times.time_columns import TimeColumns, find_start
from planner.files.values import Schema, take_columns, with_role
from planner.files.words import labels
from planner.inputs.asset import MAX_POWER_MW, Asset
from planner.inputs.clock import as_index, on_the_clock
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Floats

_FILLS: Schema = {
    "buy_mw": lambda column: column.words[:1] == ("buy",) and "measured" in column.roles,
    "sell_mw": lambda column: column.words[:1] == ("sell",) and "measured" in column.roles,
}
AUCTIONS = ("day_ahead", "ida1", "ida2", "ida3")


def read_auctions(
    source: TableSource,
    asset: Asset,
    options: ReadOptions | None = None,
    markets: Sequence[str] = AUCTIONS,
) -> pd.DataFrame:
    """EUR/MWh for every period, in a column for each of `markets` and each `<market>_forecast` given.

    NaN is a period that the auction did not trade.
    """
    sheet = read_sheet(source, asset, options, "auctions")
    schema = {
        market + end: partial(_names_market, market + end) for market in markets for end in ("", "_forecast")
    }
    columns = take_columns(sheet, schema, markets)
    spans = price_spans(sheet, find_start(sheet), list(columns.values()))
    if gap := spans.first_missing([], "price"):
        sheet.notice(f"{gap[0]}, so no auction trades then", gap[1])
    table = spans.by_step(sheet.period_s, {name: in_eur_per_mwh(sheet, c) for name, c in columns.items()})
    return finished(sheet, table, "auctions")


def _names_market(name: str, column: Column) -> bool:
    """A header may add its unit, or the word price, to the market's name."""
    bare = [word for word in labels.besides(column.label, "part of a unit") if word not in ("price", "preis")]
    return "".join(labels.words(name)) in ("".join(column.words), "".join(bare))


def read_quotes(source: TableSource, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """`known_at`, `time`, `bid` and `ask` in EUR/MWh, in the order in which they became known.

    `time` is the start of the period quoted. One price is both bid and ask. NaN is a side without a quote.
    """
    sheet = read_sheet(source, asset, options, "quotes")
    known = take_columns(sheet, {"known_at": with_role("known")}, ["known_at"])["known_at"]
    start_s, known_s = (
        read_instants(sheet, times, repeats=True).seconds for times in (find_start(sheet), TimeColumns(known))
    )
    columns = price_columns(sheet, sheet.options.column, sheet.advice("column"))
    sheet.refuse_if(
        len(columns) == 1 and columns[0].roles & {"bid", "ask"} and not sheet.options.column,
        f"column {columns[0].name} has no counterpart; give bid and ask, or one price",
    )
    bid, ask = (in_eur_per_mwh(sheet, columns[side]) for side in (0, -1))
    sheet.refuse_if(on_the_clock(start_s, sheet.zone) % sheet.period_s != 0, "its time starts no period")
    sheet.refuse_if(bid > ask, "the bid is above the ask")
    table = pd.DataFrame(
        {
            "known_at": as_index(known_s, sheet.zone),
            "time": as_index(start_s, sheet.zone),
            "bid": bid,
            "ask": ask,
        }
    )
    return finished(sheet, table.sort_values("known_at", kind="stable", ignore_index=True), "quotes")


def fills_from(sheet: Sheet) -> tuple[pd.DatetimeIndex, Floats]:
    """The start of each executed trade's period, and the MW sold; a purchase is negative."""
    start_s = read_instants(sheet, find_start(sheet), repeats=True).seconds
    sold_mw = np.zeros(len(start_s))
    for name, column in take_columns(sheet, _FILLS, _FILLS).items():
        sheet.refuse_cells(column, column.blank, "is not a number")
        sold_mw += read_in_own_unit(sheet, column, MAX_POWER_MW) * (1 if name == "sell_mw" else -1)
    sheet.take_own("price_eur_per_mwh")
    finished(sheet, pd.DataFrame(), "fills")
    return as_index(start_s, sheet.zone), sold_mw

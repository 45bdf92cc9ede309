"""Reads prices, or any other series in EUR/MWh."""

import numpy as np
import pandas as pd

from planner.files.column_units import forget_misleading_name, unit_to_read
from planner.files.leftovers import announce_idle_options, finished
from planner.files.tables.column import Column, blank_rows
from planner.files.tables.numbers import read_numbers
from planner.files.tables.sheet import Sheet
from planner.files.tables.table import TableSource, read_sheet
from planner.files.times.lengths import ROW_LENGTHS_S, may_mean_blocks, row_lengths_s
from planner.files.times.spans import Spans
from planner.files.times.time_columns import TimeColumns, find_start
from planner.files.times.timeline import read_spans
from planner.files.values import candidates, contenders, keep_one_series
from planner.files.words import labels, measures
from planner.files.words.measures import Unit
from planner.inputs.asset import Asset
from planner.inputs.clock import HOUR_S, as_seconds, on_the_clock
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Floats
from planner_models.collector import collector_paused

MAX_PRICE_EUR_PER_MWH = 1e6
# Above the technical limit of every European market.
_PLAUSIBLE_EUR_PER_MWH = 100_000.0
_NOT_PRICES = {"power", "volume", "state", "charge", "discharge"}


def read_prices(source: TableSource, asset: Asset, options: ReadOptions | None = None) -> pd.DataFrame:
    """Read market or imbalance prices, and convert them to EUR/MWh.

    Args:
        source: The path of a file in any form that is read, or a pandas table.
        asset: The battery, for its time zone, period and size.
        options: Settles what the table leaves open, such as its unit.

    Returns:
        `long_eur_per_mwh` and `short_eur_per_mwh`, which are equal if the table has one price; or `bid` and
        `ask`. Rows have the table's finest spacing. A missing price is NaN, and is an error once a schedule
        needs it.

    Raises:
        InputError: The table cannot be read, or leaves open something that no option settles.
    """
    return read_price_file(source, asset, options or ReadOptions(), "--price-column", None)


@collector_paused()
def read_price_file(
    source: TableSource, asset: Asset, options: ReadOptions, option: str, needed: pd.Index | None
) -> pd.DataFrame:
    """As `read_prices`, but a price that is missing from the `needed` periods is an error.

    `option` is how messages tell the user to name the column.
    """
    return prices_from(read_sheet(source, asset, options, "prices"), option, needed)


def prices_from(
    sheet: Sheet, option: str | None = None, needed: pd.Index | None = None, sparse: bool = False
) -> pd.DataFrame:
    """The prices, with the rows' length as the index's `freq`.

    With `sparse`, rows may stand apart: one that states no length lasts one period, whatever the spacing.
    """
    announce_idle_options(sheet, "prices", "charge_positive", "fill_gaps")
    times = find_start(sheet)
    wanted, option = keep_one_series(sheet, times, option or sheet.advice("column", "NAME"))
    columns = price_columns(sheet, wanted, option)
    spans = price_spans(sheet, times, columns, sparse)
    edges_s = (
        on_the_clock(np.append(spans.start_s, spans.end_s), sheet.zone) if spans.ends_from else spans.length_s
    )
    step_s = next((step_s for step_s in (HOUR_S, 1800, 900, 300) if not (edges_s % step_s).any()), 60)
    prices = [in_eur_per_mwh(sheet, column) for column in columns]
    names = ("bid", "ask") if columns[0].use == "bid" else ("long_eur_per_mwh", "short_eur_per_mwh")
    table = spans.by_step(step_s, {names[0]: prices[0], names[1]: prices[-1]})
    _check_complete(spans, columns, needed)
    table.index = pd.DatetimeIndex(table.index, freq=f"{step_s // 60}min")
    return finished(sheet, table, "prices")


def price_spans(sheet: Sheet, times: TimeColumns, columns: list[Column], sparse: bool = False) -> Spans:
    def lengths_s(start_s: Floats) -> Floats:
        # An index may know its own step, which one row cannot show. Two rows show theirs.
        step = getattr(sheet.origin.numbers, "freq", None)
        own_s = np.diff(start_s)[0] if len(start_s) == 2 and not sparse else np.inf
        own_s = step.nanos / 1e9 if isinstance(step, pd.offsets.Tick) else own_s
        if own_s in ROW_LENGTHS_S or not sparse:
            return (
                np.full(len(start_s), own_s)
                if own_s in ROW_LENGTHS_S
                else row_lengths_s(start_s, sheet.period_s)
            )
        sheet.notice_if(
            may_mean_blocks(start_s, sheet.period_s),
            f"each row is for one period of {sheet.period_s // 60} minutes; for longer ones add a column end",
        )
        return np.full(len(start_s), float(sheet.period_s))

    return read_spans(sheet, times, columns, lengths_s)


def _check_complete(spans: Spans, columns: list[Column], needed: pd.Index | None) -> None:
    """Refuses a missing price in the `needed` periods. If those are not known, it only gets a notice."""
    needed_s = None if needed is None else as_seconds(pd.DatetimeIndex(needed))
    # A blank bid or ask is a side that cannot be traded.
    sides = [[]] if columns[0].use == "bid" else [columns, *([column] for column in columns)]
    if missing := next(filter(None, (spans.first_missing(side, "price", needed_s) for side in sides)), None):
        longer = spans.longer_rows(~blank_rows(columns))
        cause = f"{missing[0]}; {longer or 'a missing price is never taken as 0'}"
        if needed is not None:
            raise spans.sheet.error(cause, missing[1])
        spans.sheet.notice(cause, missing[1])


def price_columns(sheet: Sheet, wanted: str | None, option: str) -> list[Column]:
    """Takes one price column, or the bid and the ask, or the long price and the short one."""
    if chosen := sheet.named(wanted, option) if wanted else sheet.value_column:
        return [sheet.take(chosen, "price_eur_per_mwh")]
    columns = [column for column in candidates(sheet, ()) if _may_be_a_price(column)]
    # Beside a column in euros, the same price in another currency is no rival, and beside a price no fee is.
    if any("eur" in column.words for column in columns):
        columns = [
            column
            for column in columns
            if "eur" in column.words or not labels.found(column.label, "other currency")
        ]
    if any(map(_names_a_price, columns)):
        columns = [
            column for column in columns if "payment" not in column.roles or column.roles & {"long", "short"}
        ]
    for sides, uses in (
        (("bid", "ask"), ("bid", "ask")),
        (("long", "short"), ("long_eur_per_mwh", "short_eur_per_mwh")),
    ):
        one, other = ([column for column in columns if side in column.roles] for side in sides)
        has_rival = sides[0] == "bid" and any("price" in c.roles for c in columns if c not in one + other)
        if len(one) == len(other) == 1 and one != other and not has_rival:
            return [sheet.take(column, use) for column, use in zip(one + other, uses, strict=True)]
    own = [column for column in columns if column.label == "price_eur_per_mwh"]
    column = sheet.only(own or contenders(columns, _names_a_price, "money"), "price", option)
    sheet.refuse_if(
        column.roles & {"long", "short"},
        f"column {column.name} has no counterpart; to use it for long and short alike, name it with {option}",
    )
    return [sheet.take(column, "price_eur_per_mwh")]


def _may_be_a_price(column: Column) -> bool:
    is_other = column.roles & _NOT_PRICES or (
        "measured" in column.roles and "/" not in column.label and "per" not in column.words
    )
    return bool(column.roles & {"price", "money"} or not is_other)


def _names_a_price(column: Column) -> bool:
    is_bare_unit = "money" in column.roles and not labels.besides(column.label, "part of a unit")
    return bool(column.roles & {"price", "long", "short"} or is_bare_unit) and "payment" not in column.roles


def in_eur_per_mwh(sheet: Sheet, column: Column) -> Floats:
    given = sheet.options.unit or ""
    sheet.notice_if(given and "/" not in given, f"{sheet.advice('unit', given)} does not apply to prices")
    is_power = "power" in column.roles and not column.roles & {"price", "money"}
    forget_misleading_name(sheet, column, is_power, "power", "a price")
    stated = unit_to_read(sheet, column, "price", measures.price_unit(given) if "/" in given else None)
    unit = Unit(stated.symbol or ("kwh" if stated.money == "ct" else "mwh"), stated.money or "EUR")
    sheet.notice_if(
        not stated.money and unit.symbol != "mwh",
        f"column {column.name} names no currency and is read in {unit}; "
        f"{sheet.advice('unit', 'ct/kwh')} reads cents",
    )
    per_own = (100 if unit.money == "ct" else 1) / measures.PER_MEGA[str(unit.symbol)]
    sheet.note("unit", f"in {unit}" + ", by default" * (not any(stated)), usual=per_own == 1)
    return read_numbers(
        sheet,
        column,
        per_own,
        _PLAUSIBLE_EUR_PER_MWH,
        allowed=(-MAX_PRICE_EUR_PER_MWH, MAX_PRICE_EUR_PER_MWH),
        own_unit="EUR/MWh",
    )

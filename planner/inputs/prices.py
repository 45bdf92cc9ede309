"""Prices as users give them, and as one value for each period."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.asset import Asset
from planner.inputs.series import Table, nanoseconds, numbers, period_length, show_time, timed
from planner_models.battery.geometry import Floats

MAX_PRICE_EUR_PER_MWH = 1e6
_HOUR_NS = 3600 * 10**9


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices:
    """Everything in EUR/MWh. A price series may be coarser or finer than the schedule's periods."""

    imbalance: Table
    """A Series, or a DataFrame with `long_eur_per_mwh` and `short_eur_per_mwh`."""
    intraday: Table | None = None
    closing_spread_eur_per_mwh: float = 0.0
    """Between bid and ask: a closing trade pays half of it."""
    closing_fee_eur_per_mwh: float = 0.0
    wear_eur_per_mwh: float = 0.0
    """Per MWh discharged."""
    stored_energy_eur_per_mwh: float | None = None
    """By default the last day's mean intraday price, or failing that its mean imbalance price."""


@dataclass(frozen=True, eq=False)
class PeriodPrices:
    """`Prices` with one value for each period of a schedule."""

    long: Floats
    short: Floats
    intraday: Floats | None
    closing_cost: float
    wear: float
    stored_energy: float


def align_prices(prices: Prices | Table | None, times: pd.DatetimeIndex, asset: Asset) -> PeriodPrices | None:
    if prices is None:
        return None
    if not isinstance(prices, Prices):
        prices = Prices(imbalance=prices)
    for name in ("closing_spread_eur_per_mwh", "closing_fee_eur_per_mwh", "wear_eur_per_mwh"):
        if not 0 <= getattr(prices, name) <= MAX_PRICE_EUR_PER_MWH:
            raise InputError(
                f"{name} = {getattr(prices, name)}: should be from 0 to {MAX_PRICE_EUR_PER_MWH:,.0f}"
            )
    stored = prices.stored_energy_eur_per_mwh
    if stored is not None and not abs(stored) <= MAX_PRICE_EUR_PER_MWH:
        raise InputError(f"stored_energy_eur_per_mwh = {stored}: should be a price in EUR/MWh")
    long, short = long_and_short(prices.imbalance, times, asset, "imbalance prices")
    closing_cost = prices.closing_spread_eur_per_mwh / 2 + prices.closing_fee_eur_per_mwh
    intraday = None
    if prices.intraday is not None:
        intraday, other = long_and_short(prices.intraday, times, asset, "intraday prices")
        if not np.array_equal(intraday, other):
            raise InputError(
                "intraday prices: give one price per period, and a closing spread for bid and ask"
            )
    elif closing_cost:
        raise InputError("a closing spread or fee needs intraday prices")
    if stored is None:
        reference = (long + short) / 2 if intraday is None else intraday
        stored = float(reference[-24 * 60 // asset.rules.period_minutes :].mean())
    return PeriodPrices(long, short, intraday, closing_cost, prices.wear_eur_per_mwh, stored)


def long_and_short(table: Any, times: pd.DatetimeIndex, asset: Asset, what: str) -> tuple[Floats, Floats]:
    """Each period's mean price for long and for short imbalance; the same where the table has only one."""
    what = getattr(table, "attrs", {}).get("source", what)
    row_times, rows = timed(table, asset, what, grid_minutes=1)
    if isinstance(rows, pd.Series):
        columns = [rows, rows]
    elif {"long_eur_per_mwh", "short_eur_per_mwh"} <= set(rows.columns):
        columns = [rows["long_eur_per_mwh"], rows["short_eur_per_mwh"]]
    elif len(names := rows.columns.drop("time", errors="ignore")) == 1 and not str(names[0]).startswith(
        ("long", "short")
    ):
        columns = [rows[names[0]]] * 2
    else:
        raise InputError(f"{what}: needs one price column, or long_eur_per_mwh and short_eur_per_mwh")
    long, short = (
        numbers(column, row_times, what, -MAX_PRICE_EUR_PER_MWH, MAX_PRICE_EUR_PER_MWH, True)
        for column in columns
    )
    period_ns, row_ns = period_length(asset).value, nanoseconds(row_times)
    # A row lasts as long as its reader says, or else as long as the shortest step in the table.
    shortest_ns = int(np.diff(row_ns).min(initial=2 * _HOUR_NS))
    row_length_ns = min(table.attrs.get("row_minutes", math.inf) * 60 * 10**9, shortest_ns)
    row_length_ns = row_length_ns if row_length_ns <= _HOUR_NS else period_ns
    slices = nanoseconds(times)[:, None] + np.arange(0, period_ns, math.gcd(row_length_ns, period_ns))
    row = np.searchsorted(row_ns, slices, side="right") - 1
    covered = (row >= 0) & (slices < np.append(row_ns, 0)[row] + row_length_ns)
    long, short = (
        np.where(covered, np.append(values, np.nan)[row], np.nan).mean(axis=1) for values in (long, short)
    )
    missing = np.isnan(long + short)
    if missing.any():
        others = f" and {missing.sum() - 1} later periods" if missing.sum() > 1 else ""
        raise InputError(f"{what}: no price for {show_time(times[int(missing.argmax())])}{others}")
    return long, short

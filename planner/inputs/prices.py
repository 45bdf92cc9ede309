"""Prices as users give them, and as one value for each period."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.files.prices import MAX_PRICE_EUR_PER_MWH as MAX_PRICE_EUR_PER_MWH
from planner.files.prices import prices_from
from planner.files.tables.table import frame_sheet
from planner.inputs.arguments import check_arguments
from planner.inputs.asset import Asset
from planner.inputs.series import Table, nanoseconds, period_length, show_time
from planner_models.battery.geometry import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices:
    """The prices and costs with which `plan`, `check` and `replay` put imbalance into euros.

    All are in EUR/MWh. A series of prices may be coarser or finer than the schedule's periods.

    Attributes:
        imbalance: A Series, or a DataFrame with `long_eur_per_mwh` and `short_eur_per_mwh`.
        intraday: Market prices at which the imbalance could be traded away instead.
        closing_spread_eur_per_mwh: The difference between bid and ask. Such a trade pays half of it.
        closing_fee_eur_per_mwh: The fee on such a trade.
        wear_eur_per_mwh: The cost of each MWh discharged.
        stored_energy_eur_per_mwh: The value of energy left at the end. By default it is the last day's mean
            intraday price, or failing that its mean imbalance price.
    """

    imbalance: Table
    intraday: Table | None = None
    closing_spread_eur_per_mwh: float = 0.0
    closing_fee_eur_per_mwh: float = 0.0
    wear_eur_per_mwh: float = 0.0
    stored_energy_eur_per_mwh: float | None = None


class PeriodPrices:
    """`Prices`, checked and with one value for each of the periods that start at `times`. All in EUR/MWh."""

    def __init__(self, prices: Prices, times: pd.DatetimeIndex, asset: Asset) -> None:
        check_arguments({name: value for name, value in vars(prices).items() if name.endswith("eur_per_mwh")})
        self.long, self.short = long_and_short(prices.imbalance, times, asset, "imbalance prices")
        self.wear = prices.wear_eur_per_mwh
        self.closing_cost = prices.closing_spread_eur_per_mwh / 2 + prices.closing_fee_eur_per_mwh
        self.intraday: Floats | None = None
        if prices.intraday is not None:
            self.intraday, other = long_and_short(prices.intraday, times, asset, "intraday prices")
            if not np.array_equal(self.intraday, other):
                raise InputError(
                    "intraday prices: give one price per period, and a closing spread for bid and ask"
                )
        elif self.closing_cost:
            raise InputError("a closing spread or fee needs intraday prices")
        reference = (self.long + self.short) / 2 if self.intraday is None else self.intraday
        last_day, given = (
            reference[-24 * 60 // asset.rules.period_minutes :],
            prices.stored_energy_eur_per_mwh,
        )
        self.stored_energy = float(last_day.mean()) if given is None else given


def align_prices(prices: Prices | Table | None, times: pd.DatetimeIndex, asset: Asset) -> PeriodPrices | None:
    """A bare table stands for imbalance prices with no other costs."""
    if prices is None:
        return None
    return PeriodPrices(prices if isinstance(prices, Prices) else Prices(imbalance=prices), times, asset)


def price_table(table: Any, asset: Asset, what: str, needed: pd.Index) -> tuple[pd.DataFrame, pd.Timedelta]:
    """The table as `read_prices` gives it, and its rows' length. Each `needed` period must be priced."""
    prices = prices_from(frame_sheet(table, asset, what), needed=needed)
    return prices, pd.Timedelta(cast(pd.offsets.Tick, pd.DatetimeIndex(prices.index).freq).nanos)


def long_and_short(table: Any, times: pd.DatetimeIndex, asset: Asset, what: str) -> tuple[Floats, Floats]:
    """Each period's mean price for long and for short imbalance; the same where the table has only one."""
    prices, long, short = _by_period(table, times, asset, what)
    if "bid" in prices:
        raise InputError(f"{what}: has a bid and an ask; give one price, or a long and a short one")
    return long, short


def bid_and_ask(table: Any, times: pd.DatetimeIndex, asset: Asset, what: str) -> tuple[Floats, Floats]:
    """Each period's price for selling and for buying; the same where the table has one price.

    NaN is a side that cannot be traded in that period.
    """
    prices, bid, ask = _by_period(table, times, asset, what)
    return checked_sides(prices, times, bid, ask)


def checked_sides(
    prices: pd.DataFrame, times: pd.DatetimeIndex, bid: Floats, ask: Floats
) -> tuple[Floats, Floats]:
    """Return `bid` and `ask`, the columns of `prices` at `times`. Refuse crossed and imbalance prices."""
    if (wrong := bid > ask if "bid" in prices else bid != ask).any():
        raise InputError(
            f"{prices.attrs['source']}: at {show_time(times[int(wrong.argmax())])} "
            + (
                "the bid is above the ask"
                if "bid" in prices
                else "it has a long and a short price, as imbalance prices do. Those are never a source of "
                "profit; give one market price per period, or a bid and an ask"
            )
        )
    return bid, ask


def _by_period(
    table: Any, times: pd.DatetimeIndex, asset: Asset, what: str
) -> tuple[pd.DataFrame, Floats, Floats]:
    """The table as read, and each period's mean of its two columns."""
    prices, row_length = price_table(table, asset, what, times)
    # Rows may be shorter than periods, and are then averaged, or longer, and are then repeated.
    parts_ns = nanoseconds(times)[:, None] + np.arange(0, period_length(asset).value, row_length.value)
    rows = (parts_ns - prices.index[0].value) // row_length.value
    if (missing := ((rows < 0) | (rows >= len(prices))).any(axis=1)).any():
        others = f" and {missing.sum() - 1} later periods" if missing.sum() > 1 else ""
        raise InputError(f"{prices.attrs['source']}: no price for {show_time(times[missing][0])}{others}")
    first, second = prices.to_numpy().T[:, rows].mean(axis=2)
    return prices, first, second

"""Everything that a back-test runs on, checked before its first decision."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, cast

import pandas as pd

from planner.errors import InputError, notice
from planner.inputs.arguments import Submission, check_arguments
from planner.inputs.asset import Asset
from planner.inputs.market import periods_between, with_trade_sizes
from planner.inputs.prices import long_and_short
from planner.inputs.readings import readings_of
from planner.inputs.series import Table, period_length, require_within_life, show_time
from planner.trading.markets import CONTINUOUS, Auction, Continuous
from planner.trading.sessions import Session, auction_sessions, quote_sessions
from planner_models.battery.geometry import Floats


@dataclass(frozen=True, eq=False)
class Scenario:
    """The inputs of one back-test, as plain data that can be sent to a worker."""

    asset: Asset
    markets: dict[str, Auction | Continuous]
    """Those that have prices."""
    terms: dict[str, dict[str, Any]]
    """For each of those markets, its fee, lot and largest trade as the arguments of `Trader.decide`."""
    prices: pd.DataFrame
    """The auctions' prices, with a row for every period."""
    quotes: pd.DataFrame | None
    limits: pd.DataFrame | None
    submission: Submission
    wear_eur_per_mwh: float
    ignore_ramp: bool
    imbalance_prices: tuple[Floats, Floats] | None
    """Long and short, for every period."""
    readings: tuple[str, ...]
    """How the files were read, where that is worth saying."""

    @property
    def times(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex(self.prices.index)

    @property
    def stop(self) -> pd.Timestamp:
        return self.times[-1] + period_length(self.asset)

    def sessions(self) -> Iterator[Session]:
        """In time order. At one instant, auctions come before quotes."""
        each = [
            auction_sessions(name, market, self.prices, self.asset.rules.gate_closure_s)
            if isinstance(market, Auction)
            else quote_sessions(market, cast(pd.DataFrame, self.quotes))
            for name, market in self.markets.items()
        ]
        return heapq.merge(*each, key=lambda session: session.at)

    def price_range(self) -> tuple[Floats, Floats]:
        """Each period's lowest and highest price in any market. One without any takes a neighbour's."""
        prices = self.prices.filter(list(self.markets))
        if self.quotes is not None:
            prices = prices.join(self.quotes.groupby("time")[["bid", "ask"]].last().add_prefix("last "))
        lowest, highest = (
            side.ffill().bfill().fillna(0.0).to_numpy() for side in (prices.min(axis=1), prices.max(axis=1))
        )
        return lowest, highest


def scenario_of(
    asset: Asset,
    markets: dict[str, Auction | Continuous],
    prices: pd.DataFrame,
    quotes: pd.DataFrame | None,
    *,
    limits: pd.DataFrame | None,
    submission: Any,
    wear_eur_per_mwh: float,
    ignore_ramp: bool,
    imbalance_prices: Table | None,
    start: str | datetime | None,
    end: str | datetime | None,
    **usual_terms: float | None,
) -> Scenario:
    """Check the arguments of `backtest` against each other, and cut the prices to `start` and `end`.

    `prices` come from `read_auctions`, and `quotes` from `read_quotes`. `usual_terms` are the fee, lot and
    largest trade for a market that sets none of its own.
    """
    costs = {"fee": usual_terms["fee_eur_per_mwh"], "wear cost": wear_eur_per_mwh}
    check_arguments({"submission": submission, "ignore_ramp": ignore_ramp, **costs})
    source, priced = prices.attrs.get("source", "prices"), pd.DatetimeIndex(prices.index)
    times = periods_between(priced, asset, start, end)
    if len(missing := times.difference(priced)):
        raise InputError(f"{source}: has no row for {show_time(missing[0])}")
    require_within_life(times, asset, source)
    for name in markets:
        if f"{name}_forecast" in prices and name not in prices:
            raise InputError(f"{source}: has {name}_forecast, but no column {name} to settle on")
    if quotes is not None:
        if (unpriced := ~quotes["time"].isin(priced)).any():
            notice(f"quotes: {unpriced.sum():,} rows are for periods outside {source}, and are not traded")
        quotes = quotes[quotes["time"].isin(times)]
    used = {
        name: market
        for name, market in markets.items()
        if (quotes is not None if name == CONTINUOUS else name in prices)
    }
    terms = {
        name: usual_terms | market.model_dump(include=set(usual_terms), exclude_none=True)
        for name, market in used.items()
    }
    for own in terms.values():
        # Called for its refusal of a lot or a largest trade that does not suit the asset.
        with_trade_sizes(asset, own["lot_mw"] or 0, own["largest_trade_mw"])
    settled = (
        None
        if imbalance_prices is None
        else long_and_short(imbalance_prices, times, asset, "imbalance prices")
    )
    return Scenario(
        asset,
        used,
        terms,
        prices.loc[times].rename_axis("time"),
        quotes,
        limits,
        submission,
        wear_eur_per_mwh,
        ignore_ramp,
        settled,
        readings_of(prices, quotes, limits, imbalance_prices),
    )

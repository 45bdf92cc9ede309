"""Turns prices into the moments at which a trader may act, each with only what is known by then."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.errors import notice
from planner.inputs.series import nanoseconds, show_time
from planner.trading.markets import CONTINUOUS, Auction, Continuous


class Session(NamedTuple):
    """One chance to trade: an auction, or the arrival of new quotes."""

    at: pd.Timestamp
    market: str
    prices: pd.Series | pd.DataFrame
    """What the trader decides on."""
    cleared: pd.Series | None = None
    """What an auction's trades are settled at. A quote is settled as it stands."""


def auction_sessions(
    name: str, auction: Auction, prices: pd.DataFrame, gate_closure_s: float
) -> Iterator[Session]:
    """One for each day of delivery on which the auction took place."""
    cleared, times = prices[name], pd.DatetimeIndex(prices.index)
    zone = auction.timezone or times.tz
    wall = times.tz_convert(zone).tz_localize(None)
    day = wall.normalize()
    gates = day - pd.Timedelta(days=auction.days_before) + _since_midnight(auction.gate)
    gates = gates.tz_localize(zone, ambiguous=True, nonexistent="shift_forward").tz_convert(times.tz)
    is_covered = (wall - day >= _since_midnight(auction.from_)) & (
        times - gates >= pd.Timedelta(seconds=gate_closure_s)
    )
    if (early := cleared.notna() & ~is_covered).any():
        notice(
            f"{name}: {early.sum():,} prices are not traded, since their periods start too early for this "
            f"auction; the first is at {show_time(times[early][0])}"
        )
    bid_on = prices.get(f"{name}_forecast", cleared)
    is_traded = is_covered & cleared.notna() & bid_on.notna()
    for gate, rows in bid_on.where(is_traded).rename(None).groupby(gates):
        if rows.notna().any():
            yield Session(gate, name, rows, cleared)


def quote_sessions(market: Continuous, quotes: pd.DataFrame) -> Iterator[Session]:
    """One for each instant at which quotes arrive, with every quote that stands by then."""
    known, times = pd.DatetimeIndex(quotes["known_at"]), pd.DatetimeIndex(quotes["time"])
    gate_ns, sides = nanoseconds(times) - round(market.gate_minutes * 60e9), quotes[["bid", "ask"]].to_numpy()
    known_ns = nanoseconds(known)
    row_by_gate: dict[int, int] = {}
    for arrived in np.split(np.arange(len(quotes)), np.flatnonzero(np.diff(known_ns)) + 1):
        if len(arrived) and gate_ns[arrived].max() >= (now_ns := known_ns[arrived[0]]):
            row_by_gate |= dict(zip(gate_ns[arrived].tolist(), arrived.tolist(), strict=True))
            row_by_gate = {gate: row for gate, row in sorted(row_by_gate.items()) if gate >= now_ns}
            rows = list(row_by_gate.values())
            standing = pd.DataFrame(sides[rows], times[rows], ["bid", "ask"])
            yield Session(known[arrived[0]], CONTINUOUS, standing)


def _since_midnight(time_of_day: str) -> pd.Timedelta:
    return pd.Timedelta(f"{time_of_day}:00"[:8])

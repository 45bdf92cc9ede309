"""`planner.backtest`: a trader on past prices, against a platform that alone decides what is delivered."""

from collections.abc import Callable
from datetime import datetime
from itertools import islice
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from planner.dispatch.checkpoint import Checkpoint
from planner.files.markets import read_auctions, read_quotes
from planner.files.tables.text import Source
from planner.inputs.arguments import Submission
from planner.inputs.asset import Asset, Rules, require_asset, with_rules
from planner.inputs.clock import as_index, as_seconds
from planner.inputs.contract_units import MAX_RAMP_PERCENT_PER_S
from planner.inputs.series import Table
from planner.timeline.simulator import PlatformOfAnyDesign
from planner.trading.markets import Markets, auction_names, markets_of
from planner.trading.results import Backtest
from planner.trading.scenario import Scenario, scenario_of
from planner.trading.sessions import Session
from planner.trading.trader import DEFAULT_LOT_MW, Decision, Trader

_TRADE_COLUMNS = {
    "traded_at": float,
    "market": str,
    "time": float,
    "buy_mw": float,
    "sell_mw": float,
    "price_eur_per_mwh": float,
}
_SENT_COLUMNS = {"submitted_at": float, "time": float, "power_mw": float}
_RAMP_RULES = {"boundary_rule", "zero_crossing", "design", "ramp_window_minutes", "settlement", "max_step_mw"}


def backtest(
    prices: Source | pd.DataFrame,
    asset: Asset,
    *,
    quotes: Source | pd.DataFrame | None = None,
    markets: Markets | None = None,
    limits: pd.DataFrame | None = None,
    submission: Submission = "once",
    fee_eur_per_mwh: float = 0.0,
    wear_eur_per_mwh: float = 0.0,
    lot_mw: float = DEFAULT_LOT_MW,
    largest_trade_mw: float | None = None,
    ignore_ramp: bool = False,
    imbalance_prices: Table | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    progress: Callable[[int, int], None] | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Backtest:
    """Run a `Trader` through past auctions and quotes in time order. A `Platform` decides what is delivered.

    Args:
        prices: A file or a DataFrame of EUR/MWh, with a column for each auction: `day_ahead`, `ida1`, `ida2`
            or `ida3`. A blank was not traded. With a column such as `day_ahead_forecast`, the trader bids on
            that forecast.
        asset: The battery and its rules.
        quotes: A file or a DataFrame for continuous trading, with `known_at`, `time`, and `bid` and `ask` or
            one price.
        markets: A TOML file or a dict that changes or adds markets: their gate, fee, lot and largest trade.
        limits: Limits by period that are known from the outset, as from `read_limits`.
        submission: `"once"`, or `"two-step"` to let drafts differ from finals.
        fee_eur_per_mwh: Paid on each MWh traded, in a market that sets no fee.
        wear_eur_per_mwh: The cost of each MWh discharged.
        lot_mw: Every trade is a whole multiple of this, in a market that sets no lot.
        largest_trade_mw: The most that one decision trades in one period, in a market that sets no such cap.
        ignore_ramp: Whether to trade as if power could jump, and leave the corrections to the platform.
        imbalance_prices: EUR/MWh at which imbalance is settled; by default each period's worst price in any
            market.
        start: The first period to take.
        end: The instant at which to stop.
        progress: Called with the number of periods that have passed, and the number in all.
        checkpoint: A scratch file from which the same call resumes after a stop.

    Returns:
        The trades, what was delivered, and the profit by market.

    Raises:
        InputError: An argument cannot be used.
    """
    known = markets_of(markets)
    scenario = scenario_of(
        require_asset(asset),
        known,
        read_auctions(prices, asset, markets=auction_names(known)),
        None if quotes is None else read_quotes(quotes, asset),
        limits=limits,
        submission=submission,
        fee_eur_per_mwh=fee_eur_per_mwh,
        wear_eur_per_mwh=wear_eur_per_mwh,
        lot_mw=lot_mw,
        largest_trade_mw=largest_trade_mw,
        ignore_ramp=ignore_ramp,
        imbalance_prices=imbalance_prices,
        start=start,
        end=end,
    )
    return run_backtest(scenario, progress, checkpoint)


def run_backtest(
    scenario: Scenario,
    progress: Callable[[int, int], None] | None = None,
    checkpoint: str | PathLike[str] | None = None,
) -> Backtest:
    with Checkpoint(checkpoint, scenario) as kept:
        stored = kept.load()
        desk = _Desk(scenario, _Record.model_validate_json(stored["desk"].item()) if stored else _Record())
        for session in islice(scenario.sessions(), desk.record.sessions_done, None):
            desk.trade(session)
            kept.save(lambda: {"desk": desk.to_json().encode()})
            if progress:
                progress(int(scenario.times.searchsorted(session.at)), len(scenario.times))
        return desk.finish()


class _Record(BaseModel):
    """What a back-test has done so far, as its checkpoint holds it. Times are seconds since 1970."""

    sessions_done: int = 0
    trader: str = ""
    """From `Trader.to_json`."""
    next_at: datetime | None = None
    """When the trader next has to replace a draft by its final."""
    trades: list[tuple[Any, ...]] = []
    """Rows of `_TRADE_COLUMNS`."""
    sent: list[tuple[float, list[float], list[float]]] = []
    """For each submission: when it was sent, its times and its MW."""


class _Desk:
    """Passes prices to the trader, and its submissions to the platform.

    To resume from a `record`, the trader is loaded, and the platform is sent all submissions again.
    """

    def __init__(self, scenario: Scenario, record: _Record) -> None:
        self._scenario, self.record = scenario, record
        self._lots_mw = [terms["lot_mw"] for terms in scenario.terms.values()]
        asset, start = scenario.asset, scenario.times[0]
        as_traded = _without_ramp(asset) if scenario.ignore_ramp else asset
        design = as_traded.rules.design
        self._trader = (
            Trader.from_json(record.trader, design=None if isinstance(design, str) else design)
            if record.trader
            else Trader(
                as_traded,
                start,
                limits=scenario.limits,
                submission=scenario.submission,
                wear_eur_per_mwh=scenario.wear_eur_per_mwh,
            )
        )
        # Trades come in lots, so an end target is met to within one of those.
        in_lots = with_rules(asset, resolution_mw=max(self._lots_mw))
        self._platform = PlatformOfAnyDesign(in_lots, start, scenario.limits)
        for at_s, times_s, power_mw in record.sent:
            self._platform.take(self._times([at_s])[0], self._times(times_s), np.array(power_mw))

    def trade(self, session: Session) -> None:
        self._send_finals(before=session.at)
        if self._scenario.ignore_ramp:
            # This trader cannot foresee the platform's corrections, so it reads the stored energy instead.
            self._platform.advance(session.at)
            self._trader.measure_soe(session.at, self._platform.soe_mwh)
        decision = self._trader.decide(session.at, session.prices, **self._scenario.terms[session.market])
        self._trader.fill(trades := decision.trades)
        if session.cleared is not None:
            trades = trades.assign(price_eur_per_mwh=session.cleared[trades.index])
        self.record.trades += [
            (session.at.timestamp(), session.market, time.timestamp(), *figures)
            for time, *figures in trades.itertuples()
        ]
        self._send(session.at, decision)
        self.record.sessions_done += 1

    def finish(self) -> Backtest:
        self._send_finals(before=None)
        points = [
            (at_s, *point)
            for at_s, times_s, mw in self.record.sent
            for point in zip(times_s, mw, strict=True)
        ]
        trades, sent = self._table(self.record.trades, _TRADE_COLUMNS), self._table(points, _SENT_COLUMNS)
        # Two decisions can share an instant, and a log takes that instant's rows as one submission.
        sent = sent.drop_duplicates(["submitted_at", "time"], keep="last", ignore_index=True)
        return Backtest(self._scenario, trades, sent, self._platform.result(until=self._scenario.stop))

    def to_json(self) -> str:
        return self.record.model_copy(update={"trader": self._trader.to_json()}).model_dump_json()

    def _send_finals(self, before: pd.Timestamp | None) -> None:
        while (at := self.record.next_at) and (before is None or pd.Timestamp(at) < before):
            self._send(at, self._trader.decide(at, lot_mw=min(self._lots_mw)))

    def _send(self, at: datetime, decision: Decision) -> None:
        self.record.next_at, rows = decision.next_at, decision.submissions
        while len(rows):
            times, power_mw = pd.DatetimeIndex(rows["time"]), rows["power_mw"].to_numpy()
            self.record.sent.append((at.timestamp(), as_seconds(times).tolist(), power_mw.tolist()))
            event = self._platform.take(at, times, power_mw)
            # One value that fails validation has the whole submission rejected, so the rest is sent again.
            rows = rows[times != event.time] if event.event == "rejected" else rows[:0]

    def _times(self, seconds: Any) -> pd.DatetimeIndex:
        return as_index(np.array(seconds, float), self._scenario.asset.timezone)

    def _table(self, rows: list[Any], columns: dict[str, Any]) -> pd.DataFrame:
        table = pd.DataFrame(rows, columns=list(columns)).astype(columns)
        return table.assign(**{name: self._times(table[name]) for name in (table.columns[0], "time")})


def _without_ramp(asset: Asset) -> Asset:
    """The battery as a trader who knows of no ramp rule sees it."""
    rules = Rules(**asset.rules.model_dump(exclude=_RAMP_RULES))
    ramps = dict.fromkeys(
        ("ramp_percent_per_s", "ramp_up_percent_per_s", "ramp_down_percent_per_s"), MAX_RAMP_PERCENT_PER_S
    )
    return asset.model_copy(update={**ramps, "rules": rules})

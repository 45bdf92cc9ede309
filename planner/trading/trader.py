"""`planner.Trader`: what a desk carries through the day, and the trades and submissions that follow."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationError

from planner.errors import InputError
from planner.files.markets import fills_from
from planner.files.prices import prices_from
from planner.files.tables.frames import as_pandas
from planner.files.tables.table import frame_sheet
from planner.files.tables.text import read_bytes
from planner.inputs.arguments import Submission, check_arguments
from planner.inputs.asset import Asset, InputModel, with_rules
from planner.inputs.market import Market, priced_periods, with_default_floor, with_trade_sizes
from planner.inputs.model import describe
from planner.inputs.prices import bid_and_ask, checked_sides
from planner.inputs.series import (
    Table,
    period_length,
    period_starts,
    require_within_life,
    schedule_arrays,
    show_time,
)
from planner.inputs.targets import soe_wanted_at_end_mwh
from planner.results.output.atomic import write_file
from planner.results.summary import breach_record
from planner.timeline.calendar import Rows
from planner.timeline.deadlines import Memory, values_in
from planner.timeline.simulator import Moment, PlatformOfAnyDesign
from planner.trading.deciding import best_plan
from planner.trading.mirror import memory_since, outlook, still_to_send
from planner_models.battery.design import Design
from planner_models.battery.geometry import Floats, Indices
from planner_models.battery.resolution import off_step_mw

DEFAULT_LOT_MW = 0.1
# The platform takes 0 MW where nothing is sent, so a plan has to get through idle periods after its end.
_IDLE_PERIODS = 2
_MOST_PERIODS_AHEAD = 40_000
# A saved state reaches back this far, so that a late measurement still finds the period that it was taken in.
_REMEMBERED = pd.Timedelta(days=1)
_Price = Annotated[float, Field(allow_inf_nan=True)] | None


@dataclass(frozen=True, eq=False)
class Decision:
    """What `Trader.decide` tells you to do at once.

    Attributes:
        trades: The trades to place: `buy_mw`, `sell_mw` and `price_eur_per_mwh`, indexed by period start.
        submissions: The values to send, in one submission: `submitted_at`, `time`, `power_mw` and `kind`. It
            may be empty.
        next_at: When to call `decide` again, to send a final that replaces its draft. None if there is none.
        breaches: The limits that the plan cannot keep, as in a result's summary. Usually there are none.
    """

    trades: pd.DataFrame
    submissions: pd.DataFrame
    next_at: pd.Timestamp | None
    breaches: list[dict[str, Any]]


class _Saved(InputModel):
    """A trader's state as its file holds it. Periods count from `start`."""

    format_version: Literal[1]
    asset: Asset
    start: str
    submission: Submission
    wear_eur_per_mwh: float
    book_mw: list[tuple[float, float, float]]
    """Position, final and draft for each period from `platform.first` on."""
    last_net_prices: dict[int, tuple[_Price, _Price]]
    limits: Rows
    platform: Memory
    own_design: str | None = None
    """The class name of a user's design. A state never holds code, so `asset` is without it."""


class Trader:
    """Trades one battery through time, so that the platform delivers all that it sends.

    It keeps the position, the schedule that stands and the battery's state from one decision to the next. The
    asset's end target holds at the end of the last period that has had a price. Without a target, the battery
    is to end there no lower than it started.

    Args:
        asset: The battery and its rules.
        start: The start of the first period, at which the asset's initial state holds.
        position: The MW that are traded already, by period start, positive for a sale.
        limits: Limits by period that are known from the outset, as from `read_limits`.
        submission: `"once"`, or `"two-step"` to let drafts differ from finals.
        wear_eur_per_mwh: The cost of each MWh discharged, counter-activation included.

    Raises:
        InputError: An argument cannot be used, or calls are not in time order. This holds for every method.
    """

    def __init__(
        self,
        asset: Asset,
        start: Moment,
        *,
        position: Table | None = None,
        limits: pd.DataFrame | None = None,
        submission: Submission = "once",
        wear_eur_per_mwh: float = 0.0,
    ) -> None:
        check_arguments({"submission": submission, "wear cost": wear_eur_per_mwh})
        self._submission, self._wear = submission, wear_eur_per_mwh
        # A copy of the platform, which is told all that the real one is.
        self._mirror = PlatformOfAnyDesign(asset, start, limits)
        self._timeline, self._calendar = self._mirror.timeline, self._mirror.timeline.calendar
        self._asset = self._calendar.asset
        # Three rows: the position, and the plan's finals and drafts. A column for each period from the start,
        # up to the idle ones after the last price.
        self._book_mw = np.zeros((3, 0))
        # By period, the bid and ask after fees at which the plan was found. If they have not improved, the
        # next search can be skipped. A measurement or an outage clears them.
        self._last_net_prices: dict[int, Any] = {}
        if position is not None:
            times, position_mw, _ = schedule_arrays(position, asset, "position")
            self._add_to_position(times, position_mw, "position")

    @property
    def position(self) -> pd.Series:
        """The MW sold less the MW bought, by period start."""
        return pd.Series(
            self._book_mw[0, self._periods] + 0.0, self._calendar.times(self._periods), name="power_mw"
        )

    @property
    def schedule(self) -> pd.DataFrame:
        """The `power_mw` and `draft_mw` of the present plan, and the `standing_mw` on the platform."""
        periods = self._periods
        table = pd.DataFrame(
            self._book_mw[1:, periods].T, self._calendar.times(periods), ["power_mw", "draft_mw"]
        )
        return table.assign(standing_mw=values_in(self._timeline.standing_mw, periods)) + 0.0

    def decide(
        self,
        now: Moment,
        prices: Table | None = None,
        *,
        fee_eur_per_mwh: float = 0.0,
        lot_mw: float = DEFAULT_LOT_MW,
        largest_trade_mw: float | None = None,
    ) -> Decision:
        """Work out which trades to place now, and which values to send to the platform.

        The submissions count as sent. The trades count once they are passed to `fill`. The next decision
        trades again what was not filled, or takes it out of the schedule.

        Args:
            now: The present time.
            prices: EUR/MWh by period start: a Series, or a DataFrame with `bid` and `ask`. A period that is
                blank, left out or past gate closure is not traded.
            fee_eur_per_mwh: Paid on each MWh traded.
            lot_mw: Every trade is a whole multiple of this.
            largest_trade_mw: The most that is bought or sold in one period.

        Returns:
            The trades and the submissions.
        """
        check_arguments({"fee": fee_eur_per_mwh})
        in_lots, most_mw = with_trade_sizes(self._asset, lot_mw, largest_trade_mw)
        is_layr = self._asset.rules.design == "layr"
        sends_what_is_traded = is_layr or self._asset.rules.settlement == "schedule"
        if largest_trade_mw is not None and not sends_what_is_traded:
            raise InputError(
                "under this design the mean follows from the set-points, and cannot keep to a largest trade"
            )
        times, quotes = self._quotes(prices)
        quoted = self._periods_of(times, "prices")
        self._mirror.advance(now)
        closed = self._timeline.closed
        is_open = quoted >= closed
        self._extend(quoted[is_open])
        if self._book_mw.shape[1] <= closed:
            return self._decision(range(0), np.zeros(0), np.zeros((2, 0)), [])
        is_on_lots = is_layr or not off_step_mw(self._book_mw[0, closed:], lot_mw).any()
        asset = in_lots if is_on_lots and sends_what_is_traded else self._asset
        end, two_step = self._periods.stop, self._submission == "two-step"
        ahead, horizon = outlook(self._timeline, end, end + _IDLE_PERIODS, asset, two_step)
        problem, book_mw = horizon.problem, self._book_mw[:, ahead.start :]
        book_mw[1, : len(problem.fixed_power_mw)] = problem.fixed_power_mw
        book_mw[2, : len(problem.fixed_draft_mw)] = problem.fixed_draft_mw
        sides = np.full((2, len(ahead)), np.nan)
        sides[:, quoted[is_open] - ahead.start] = quotes[:, is_open]
        market = Market(
            sides[0],
            sides[1],
            book_mw[0],
            fee_eur_per_mwh,
            self._wear,
            soe_wanted_at_end_mwh(self._asset),
            closed=max(closed - ahead.start, 0),
            largest_trade_mw=most_mw,
            in_lots=is_layr,
        )
        if not problem.targets:
            market = with_default_floor(market, problem)
        last = np.array([self._last_net_prices.get(n, (None, None)) for n in ahead], dtype=float).T
        outcome = best_plan(horizon, market, book_mw[1:].copy(), last, lot_mw)
        book_mw[1:] = outcome.plan.power_mw, outcome.plan.draft_mw
        sold_mw = (np.round(market.sold_mw(outcome.plan.power_mw) / lot_mw) * lot_mw).round(9)
        # After a trade of the largest size there may be more to gain at the same prices.
        is_settled = np.abs(sold_mw).max() < most_mw
        self._last_net_prices = (
            dict(zip(ahead, market.net_prices.T.tolist(), strict=True)) if is_settled else {}
        )
        breaches = [
            breach_record(horizon.times, problem, each, nearest=False) for each in outcome.verdict.breaches
        ]
        return self._decision(ahead, sold_mw, sides, breaches)

    def fill(self, trades: pd.DataFrame) -> None:
        """Add executed trades to the position.

        Args:
            trades: `buy_mw` and `sell_mw` by period start, as in a decision.
        """
        if len(as_pandas(trades, "fills")):
            self._add_to_position(*fills_from(frame_sheet(trades, self._asset, "fills")), "fills")

    def measure_soe(self, at: Moment, soe_mwh: float, measured_at: Moment | None = None) -> None:
        """Take a measurement of stored energy into account. Call `decide` afterwards.

        Args:
            at: The present time.
            soe_mwh: The stored energy.
            measured_at: When it was measured; by default `at`.
        """
        self._mirror.measure_soe(at, soe_mwh, measured_at)
        self._last_net_prices = {}

    def declare_limits(self, at: Moment, limits: pd.DataFrame) -> None:
        """Take an outage or a reserve commitment into account. Call `decide` afterwards.

        Args:
            at: The present time.
            limits: The new limits by period, as from `read_limits`.
        """
        self._mirror.declare_limits(at, limits)
        self._last_net_prices = {}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the state to a file, whole or not at all.

        Args:
            path: The file, which gets the text of `to_json`.
        """
        write_file(Path(path), self.to_json())

    @classmethod
    def load(cls, path: str | PathLike[str], *, design: Design | None = None) -> Self:
        """Take up a saved state again.

        Args:
            path: A file that `save` wrote.
            design: Your own design again, if the trader had one. A state holds no code.

        Returns:
            The trader as it was.
        """
        return cls.from_json(read_bytes(path), str(path), design=design)

    def to_json(self) -> str:
        """Put the state into text, to keep in a store of your own.

        Returns:
            JSON that reaches back one day, so it does not grow with time.
        """
        own_design = _own_name(self._asset.rules.design)
        first = max(self._timeline.latest - _REMEMBERED // period_length(self._asset), self._timeline.first)
        return _Saved(
            format_version=1,
            asset=with_rules(self._asset, design="layr") if own_design else self._asset,
            start=self._calendar.start.isoformat(),
            submission=self._submission,
            wear_eur_per_mwh=self._wear,
            book_mw=self._book_mw[:, first:].T.tolist(),
            last_net_prices=self._last_net_prices,
            limits={n: row for n, row in self._calendar.declared.items() if n >= first},
            platform=memory_since(self._timeline, first),
            own_design=own_design,
        ).model_dump_json(by_alias=True)

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "state", *, design: Design | None = None) -> Self:
        """Take up a state again from its text.

        Args:
            text: What `to_json` gave.
            source: What an error message calls that text.
            design: Your own design again, if the trader had one. A state holds no code.

        Returns:
            The trader as it was.
        """
        try:
            state = _Saved.model_validate_json(text)
        except ValidationError as error:
            raise InputError(f"{source}: not the state of a trader: {describe(error)[1][:200]}") from None
        if state.own_design != _own_name(design):
            advice = f"give your {state.own_design} as design" if state.own_design else "leave out design"
            raise InputError(f"{source}: was saved under another design; {advice}")
        asset = with_rules(state.asset, design=design) if state.own_design else state.asset
        trader = cls(asset, state.start, submission=state.submission, wear_eur_per_mwh=state.wear_eur_per_mwh)
        trader._book_mw = np.pad(np.reshape(state.book_mw, (-1, 3)).T, ((0, 0), (state.platform.first, 0)))
        trader._last_net_prices = state.last_net_prices
        trader._calendar.declare(state.limits)
        vars(trader._timeline).update(vars(state.platform))
        return trader

    @property
    def _periods(self) -> range:
        """The periods that are remembered, up to the last that has had a price or a trade."""
        return range(self._timeline.first, self._book_mw.shape[1] - _IDLE_PERIODS)

    def _extend(self, periods: Indices) -> None:
        """Make room in the book for these periods, and for the idle ones after them."""
        if len(periods) and (missing := periods.max() + 1 - self._periods.stop) > 0:
            self._book_mw = np.pad(self._book_mw, ((0, 0), (0, missing)))

    def _periods_of(self, times: pd.DatetimeIndex, what: str) -> Indices:
        periods = self._calendar.periods_of(require_within_life(times, self._asset, what))
        if (far := periods > self._timeline.closed + _MOST_PERIODS_AHEAD).any():
            raise InputError(
                f"{what}: {show_time(times[far][0])} is over {_MOST_PERIODS_AHEAD:,} periods ahead"
            )
        return periods

    def _add_to_position(self, times: pd.DatetimeIndex, sold_mw: Any, what: str) -> None:
        periods = self._periods_of(period_starts(times, self._asset, what), what)
        if (periods < self._timeline.first).any():
            raise InputError(f"{what}: {show_time(times.min())} is before the trader's start")
        self._extend(periods)
        np.add.at(self._book_mw[0], periods, sold_mw)
        self._book_mw[0, periods] = self._book_mw[0, periods].round(9)

    def _quotes(self, prices: Table | None) -> tuple[pd.DatetimeIndex, Floats]:
        """The periods that have a price, and a row each of their bids and asks."""
        if prices is None or as_pandas(prices, "prices").dropna(how="all").empty:
            return self._calendar.times([]), np.zeros((2, 0))
        table = prices_from(frame_sheet(prices, self._asset, "prices"), needed=pd.Index([]), sparse=True)
        is_quoted, rows = table.notna().any(axis=1), pd.DatetimeIndex(table.index)
        if rows.freq == period_length(self._asset):
            # The usual case is worth a short cut: reading the table again is most of a quiet decision.
            times = period_starts(rows[is_quoted], self._asset, "prices")
            return times, np.array(checked_sides(table, times, *table.to_numpy()[is_quoted].T))
        times = priced_periods(table, self._asset.model_copy(update={"start": None, "end": None}))
        times = times[is_quoted.reindex(times, method="ffill").to_numpy(dtype=bool)]
        return times, np.array(bid_and_ask(table, times, self._asset, "prices"))

    def _decision(
        self, periods: range, sold_mw: Floats, quotes: Floats, breaches: list[dict[str, Any]]
    ) -> Decision:
        """Sends what is due in `periods`: a final once its draft has been read, and until then the draft."""
        rules, now = self._asset.rules, self._timeline.now
        times, period = self._calendar.times(periods), np.array(periods, dtype=int)
        # Under another design there is only the set-point, which a plan holds as its draft.
        finals_mw, drafts_mw = self._book_mw[:, period][[1 if rules.design == "layr" else 2, 2]]
        due_mw = np.where(period < self._timeline.drafted, finals_mw, drafts_mw)
        is_draft = due_mw != finals_mw
        sent, due_mw = still_to_send(self._timeline, periods, due_mw)
        if sent.any():
            event = self._mirror.take(now, times[sent], due_mw[sent])
            assert event.event == "accepted", event.message
        kinds = np.where(is_draft[sent], "draft", "final")
        submissions = {"submitted_at": now, "time": times[sent], "power_mw": due_mw[sent], "kind": kinds}
        lead = pd.Timedelta(seconds=round((rules.draft_lead_s + rules.validation_lead_s) / 2, 3))
        traded = np.flatnonzero(sold_mw)
        trades = {
            "buy_mw": (-sold_mw[traded]).clip(min=0) + 0.0,
            "sell_mw": sold_mw[traded].clip(min=0),
            "price_eur_per_mwh": np.where(sold_mw > 0, *quotes)[traded],
        }
        next_at = times[is_draft][0] - lead if is_draft.any() else None
        return Decision(pd.DataFrame(trades, times[traded]), pd.DataFrame(submissions), next_at, breaches)


def _own_name(design: object) -> str | None:
    """The class name of a user's design, and None for a built-in one."""
    return type(design).__name__ if isinstance(design, Design) else None

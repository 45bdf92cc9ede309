"""What a back-test earned, worked out from its trades and from what the platform delivered."""

from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.targets import soe_wanted_at_end_mwh
from planner.results.cash_flows import by_day, cents
from planner.results.profit import HOURS_PER_YEAR
from planner.results.result import Result, run_of
from planner.results.summary import tidy
from planner.trading.scenario import Scenario
from planner_models.battery.period import TOLERANCE

_FROM_PLATFORM = (
    "format_version",
    "status",
    "events",
    "start",
    "periods",
    "period_minutes",
    "counter_activation_mwh",
    "cycles",
    "max_daily_cycles",
    "final_soe_mwh",
    "breaches",
)
_OTHER_PARTS = ("wear_eur", "imbalance_eur", "stored_energy_eur")


class Backtest:
    """The outcome of `backtest`. Positive EUR is money coming in, and times are in the asset's zone."""

    def __init__(
        self, scenario: Scenario, trades: pd.DataFrame, submissions: pd.DataFrame, delivered: Result
    ) -> None:
        self._scenario, self._delivered, self._run = scenario, delivered, run_of(delivered)
        self._period_h = self._run.problem.period_h
        self.trades = trades
        """One row for each trade, with the columns of `trades.csv`."""
        self.submissions = submissions
        """All that was sent to the platform, as a log that `replay` takes."""
        self.events = delivered.events
        """Every acceptance, rejection and correction by the platform."""
        self.positions = self._by_market(trades["sell_mw"] - trades["buy_mw"]).round(9) + 0.0
        """The MW sold less the MW bought in each period, with a column for each market."""
        fees = {name: terms["fee_eur_per_mwh"] for name, terms in scenario.terms.items()}
        self._traded_mwh = (trades["sell_mw"] + trades["buy_mw"]) * self._period_h
        self._fees_eur = self._traded_mwh * trades["market"].map(fees).astype(float)

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """What was delivered in each period. `requested_mw` is the position, from which imbalance counts."""
        table, position_mw = self._delivered.schedule, self.positions.sum(axis=1).round(9) + 0.0
        imbalance_mwh = (self._run.outcome.plan.power_mw - position_mw) * self._period_h
        return table.assign(requested_mw=position_mw, imbalance_mwh=imbalance_mwh.round(9) + 0.0)

    @cached_property
    def profit(self) -> pd.DataFrame:
        """For each period: each market's EUR after fees, wear, imbalance, stored energy, and their sum."""
        scenario, schedule, trades = self._scenario, self.schedule, self.trades
        sold_mwh = (trades["sell_mw"] - trades["buy_mw"]) * self._period_h
        table = self._by_market(sold_mwh * trades["price_eur_per_mwh"] - self._fees_eur).add_suffix("_eur")
        lowest, highest = scenario.price_range()
        # A battery that cannot come to rest in time delivers beyond the last price.
        long, short = (
            np.pad(side, (0, len(table) - len(side)), "edge")
            for side in scenario.imbalance_prices or (lowest, highest)
        )
        imbalance_mwh = schedule["imbalance_mwh"]
        # Energy that is missing at the end is bought back at the last day's highest price.
        last_day = highest[-round(24 / self._period_h) :]
        shortfall_eur = self._shortfall_mwh * last_day.max(initial=0.0) / scenario.asset.charge_efficiency
        table = table.assign(
            wear_eur=-scenario.wear_eur_per_mwh * schedule["discharge_mwh"],
            imbalance_eur=imbalance_mwh * np.where(imbalance_mwh > 0, long, short),
            stored_energy_eur=-shortfall_eur * (table.index == table.index[-1]),
        )
        return table.assign(profit_eur=table.sum(axis=1)).round(9) + 0.0

    @cached_property
    def daily_profit(self) -> pd.DataFrame:
        """`profit` summed by the local day of delivery. Coming to rest after the last day counts to it."""
        times, last = self.profit.index, self._scenario.times[-1]
        return by_day(self.profit.set_axis(times.where(times <= last, last))).round(2) + 0.0

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        scenario, totals, daily_eur = self._scenario, self.profit.sum(), self.daily_profit["profit_eur"]
        years = len(scenario.times) * self._period_h / HOURS_PER_YEAR
        auctions = [name for name in scenario.markets if name in scenario.prices]
        return {
            **{key: self._delivered.summary[key] for key in _FROM_PLATFORM},
            "profit_eur": cents(totals["profit_eur"]),
            "profit_by_market_eur": {name: cents(totals[f"{name}_eur"]) for name in scenario.markets},
            **{name: cents(totals[name]) for name in _OTHER_PARTS},
            "trading_costs_eur": cents(-self._fees_eur.sum()),
            "profit_eur_per_mw_year": cents(totals["profit_eur"] / scenario.asset.rated_power_mw / years),
            "daily_profit_eur": spread_of(daily_eur),
            "traded_mwh": tidy(self._traded_mwh.sum()),
            "imbalance_mwh": tidy(self.schedule["imbalance_mwh"].abs().sum()),
            "shortfall_mwh": tidy(self._shortfall_mwh),
            "submission": scenario.submission,
            "ignore_ramp": scenario.ignore_ramp,
            "imbalance_prices_given": scenario.imbalance_prices is not None,
            "bid_with_foresight": [name for name in auctions if f"{name}_forecast" not in scenario.prices],
        }

    def plot(self) -> Any:
        """Draw the report's chart of profit by market over time.

        Returns:
            A plotly figure.
        """
        from planner.results.report.page import as_plotly
        from planner.trading.report import profit_figure

        return as_plotly(profit_figure(self))

    def write(self, folder: str | PathLike[str]) -> None:
        """Write the same files as `planner backtest` does, all of them or none.

        Args:
            folder: Where they go. It is created if need be.

        Raises:
            InputError: A file cannot be written.
        """
        from planner.trading.report import write_backtest

        write_backtest(self, self._run, Path(folder))

    def _repr_html_(self) -> str:
        from planner.results.report.notebook_view import view
        from planner.trading.report import figure_rows, notes, verdict

        return view(verdict(self), *figure_rows(self), (0,), notes(self))

    @property
    def _shortfall_mwh(self) -> float:
        """How far the battery ends below its end target, or else its start. Less than a lot counts as 0."""
        missing_mwh = soe_wanted_at_end_mwh(self._run.asset) - float(self._run.outcome.plan.soe_mwh[-1])
        return missing_mwh if missing_mwh > self._run.problem.step_mwh + TOLERANCE else 0.0

    def _by_market(self, values: pd.Series) -> pd.DataFrame:
        """Sums one value for each trade into a row for each period and a column for each market."""
        sums = values.groupby([self.trades["time"], self.trades["market"]]).sum().unstack()
        table = sums.reindex(index=self._run.times, columns=list(self._scenario.markets))
        return table.astype(float).fillna(0.0).rename_axis(columns=None)


def spread_of(daily_eur: pd.Series) -> dict[str, float]:
    """The 5th percentile, the median and the 95th percentile of a figure over days."""
    return {
        name: cents(daily_eur.quantile(share))
        for name, share in (("p5", 0.05), ("median", 0.5), ("p95", 0.95))
    }

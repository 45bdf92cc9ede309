"""What a replay knows of each period: its time, its limits, the contract's terms and its cycle budgets."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.asset import Asset, cycle_limits
from planner.inputs.clock import as_index
from planner.inputs.limits import LIMIT_COLUMNS, checked_limits, usual_limits
from planner.inputs.series import nanoseconds, period_length, show_time
from planner.inputs.terms import Terms, terms_of
from planner_models.battery.geometry import Indices
from planner_models.battery.period import Availability
from planner_models.battery.problem import cycles_per_mwh
from planner_models.platform.ledger import Account

Rows = dict[int, tuple[float, ...]]
"""By period, a value for each of `LIMIT_COLUMNS`."""

# A replay has no set end, so availability is worked out for this many periods at a time.
_PAGE = 128
# A cycle budget is named by the start of an ISO date: 2026-01-15 for a day, 2026 for a year.
_SPAN_LETTERS = {"daily_cycles": 10, "annual_cycles": 4, "total_cycles": 0}


class Calendar:
    """Periods are numbered from 0, which begins at `start`. `declared` has the limits announced so far."""

    def __init__(self, asset: Asset, start: pd.Timestamp) -> None:
        self.asset, self.start, self.period_ns = asset, start, period_length(asset).value
        self._usual, self._cycle_limits = tuple(usual_limits(asset).values()), cycle_limits(asset)
        self.declared: Rows = {}
        self._pages: dict[int, list[Availability[float]]] = {}

    def time_of(self, n: int) -> pd.Timestamp:
        return self.start + pd.Timedelta(n * self.period_ns)

    def times(self, periods: Sequence[int]) -> pd.DatetimeIndex:
        seconds = self.start.timestamp() + np.array(periods, float) * (self.period_ns // 10**9)
        return as_index(seconds, self.asset.timezone)

    def periods_of(self, times: pd.DatetimeIndex) -> Indices:
        return (nanoseconds(times) - self.start.value) // self.period_ns

    def availability(self, n: int) -> Availability[float]:
        """The power and energy that are left to trade, after declared limits, restrictions and reserves."""
        page, place = divmod(n, _PAGE)
        if page not in self._pages:
            wholesale = self.terms(range(page * _PAGE, (page + 1) * _PAGE)).wholesale
            self._pages[page] = [
                Availability(charge_mw, discharge_mw, mwh, soc_min * mwh, soc_max * mwh)
                for charge_mw, discharge_mw, mwh, soc_min, soc_max in np.array(
                    [*wholesale.values()]
                ).T.tolist()
            ]
        return self._pages[page][place]

    def accounts(self, n: int) -> Iterator[Account]:
        """The budgets that the period counts against, in the order of `cycle_limits`."""
        for rule, limit_cycles, used_cycles in self._cycle_limits:
            span = self._date(n)[: _SPAN_LETTERS[rule]]
            opening_cycles = limit_cycles - (used_cycles if self._date(0).startswith(span) else 0.0)
            rate = cycles_per_mwh(rule, self.availability(n).energy_mwh, self.asset.energy_mwh)
            yield Account(f"{rule} {span}", rule, opening_cycles, rate)

    def laid_over(self, limits: pd.DataFrame) -> Rows:
        """The rows of `limits` by period, with each blank filled from the period's present limits."""
        times, columns = checked_limits(limits, self.asset)
        periods = self.periods_of(times).tolist()
        table = pd.DataFrame(columns, range(len(times)), LIMIT_COLUMNS, float).fillna(self._table(periods))
        if (crossed := table["soc_min"] > table["soc_max"]).any():
            raise InputError(f"limits at {show_time(times[crossed][0])}: soc_min is above soc_max")
        return dict(zip(periods, table.itertuples(index=False, name=None), strict=True))

    def declare(self, rows: Rows) -> None:
        self.declared |= rows
        self._pages = {}

    def terms(self, periods: Sequence[int]) -> Terms:
        columns = dict(zip(LIMIT_COLUMNS, self._table(periods).to_numpy().T, strict=True))
        return terms_of(self.times(periods), self.asset, columns)

    def behind(self, n: int, rule: str, discharging: bool) -> str:
        """Names the restriction or reserve, if any, that makes `rule` bind in period `n`."""
        may_have_terms = self.asset.restrictions or self.declared.keys() & {n, n + 1}
        return self.terms((n, n + 1)).behind(0, rule, discharging) if may_have_terms else ""

    def _table(self, periods: Sequence[int]) -> pd.DataFrame:
        rows = np.array([self.declared.get(n, self._usual) for n in periods], float)
        return pd.DataFrame(rows.reshape(-1, len(LIMIT_COLUMNS)), columns=LIMIT_COLUMNS)

    def _date(self, n: int) -> str:
        seconds = (self.start.value + n * self.period_ns) // 10**9
        return datetime.fromtimestamp(seconds, self.start.tz).date().isoformat()

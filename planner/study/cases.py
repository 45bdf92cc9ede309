"""What every variant is run on: a request, or a span of prices."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, cast

import pandas as pd

from planner.errors import InputError, notice
from planner.files.prices import read_price_file
from planner.files.schedules import read_schedule
from planner.inputs.asset import Asset
from planner.inputs.market import priced_periods, prices_between
from planner.inputs.prices import Prices, bid_and_ask
from planner.inputs.read_options import advice, given_as
from planner.inputs.series import local_moment, period_length, period_starts, show_time
from planner.study.backtests import scenario_for
from planner.study.definition import BacktestStudy, DistanceStudy, PriceFiles, ProfitStudy
from planner.study.sources import Sources

Span = tuple[pd.Timestamp, pd.Timestamp]

# The longest row of prices. With this margin, a slice has every row that reaches into its span.
_MARGIN = pd.Timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class Case:
    """One request, or one span of prices. It has only the prices near that span, to keep its jobs small."""

    labels: dict[str, str]
    """The first cells of its rows in the table."""
    span: Span
    power: pd.DataFrame | None
    """The request, or the position."""
    arguments: dict[str, Any] = field(default_factory=dict)
    """What else its runs are called with."""
    market_prices: pd.DataFrame | None = None
    is_later_day: bool = False
    """Whether it is a day that `every_nth_day` has cut from the middle or the end of a longer span."""
    _by_period: dict[tuple[int, str], pd.DataFrame] = field(default_factory=dict)

    def prices_by_period(self, asset: Asset) -> pd.DataFrame | None:
        """Its market prices at a variant's own period length. Variants that are alike share one table."""
        if self.market_prices is None:
            return None
        if (key := (asset.rules.period_minutes, asset.timezone)) not in self._by_period:
            self._by_period[key] = prices_between(self.market_prices, asset, *self.span)
        return self._by_period[key]


def cases_of(sources: Sources, asset: Asset) -> list[Case]:
    """A fault in the study's own files stops it here, before any run."""
    study = sources.study
    if isinstance(study, BacktestStudy):
        scenario = scenario_for(study, sources, asset, None, {})
        return [Case({"prices": study.prices}, (scenario.times[0], scenario.stop), None)]
    if isinstance(study, ProfitStudy):
        return list(_price_cases(study, sources, asset))
    return list(_request_cases(cast(DistanceStudy, study), sources, asset))


def _request_cases(study: DistanceStudy, sources: Sources, asset: Asset) -> Iterator[Case]:
    for name in sources.matching("requests"):
        request = read_schedule(sources.path(name), asset, given_as(study.reading, "[reading]"))[["power_mw"]]
        span = _span_of(request.index, asset)
        prices = study.prices and _imbalance_prices(study.prices, sources, asset, span)
        yield Case({"request": name}, span, request, {"prices": prices})


def _price_cases(study: ProfitStudy, sources: Sources, asset: Asset) -> Iterator[Case]:
    options, position = given_as(study.reading, "[reading]"), None
    if study.position is not None:
        position = read_schedule(sources.path(study.position), asset, study.options_for("position"))
        position = position.filter(["power_mw", "draft_mw"])
    needed = None if position is None else position.index
    tables = {
        name: read_price_file(sources.path(name), asset, options, advice(options, "column", "NAME"), needed)
        for name in sources.matching("prices")
    }
    spans = (
        _spans(tables, sources, asset) if needed is None else dict.fromkeys(tables, _span_of(needed, asset))
    )
    first = min(start for start, _ in spans.values())
    for name, whole in spans.items():
        for span in [whole] if study.every_nth_day is None else _days(whole, first, study.every_nth_day):
            day = {} if study.every_nth_day is None else {"day": f"{span[0]:%Y-%m-%d}"}
            around = _around(tables[name], span)
            # Refuses a missing price.
            bid_and_ask(
                around, pd.date_range(*span, freq=period_length(asset), inclusive="left"), asset, name
            )
            yield Case(
                {"prices": name, **day}, span, position, market_prices=around, is_later_day=span[0] > whole[0]
            )


def _span_of(times: pd.Index, asset: Asset) -> Span:
    return times[0], times[-1] + period_length(asset)


def _spans(tables: dict[str, pd.DataFrame], sources: Sources, asset: Asset) -> dict[str, Span]:
    """The part of each file between the study's start and end."""
    ageless = asset.model_copy(update={"start": None, "end": None})
    spans = {name: _span_of(priced_periods(table, ageless), asset) for name, table in tables.items()}
    start, end = (_moment(key, list(spans.values()), sources, asset) for key in ("start", "end"))
    if start is not None and end is not None and start >= end:
        raise sources.file.error(f"end = {show_time(end)}: should be later than start", "end")
    parts = {name: (max(a, start or a), min(b, end or b)) for name, (a, b) in spans.items()}
    if outside := [name for name, (first, stop) in parts.items() if first >= stop]:
        notice(f"{sources.file.name}: left out, as they lie outside start and end: {', '.join(outside)}")
    return {name: span for name, span in parts.items() if name not in outside}


def _moment(key: str, spans: list[Span], sources: Sources, asset: Asset) -> pd.Timestamp | None:
    """The study's start or end. The period that it opens, or closes, must lie in one of `spans`."""
    if (given := getattr(sources.study, key)) is None:
        return None
    try:
        moment = period_starts([local_moment(given, asset.timezone, key)], asset, key)[0]
    except InputError as error:
        raise sources.file.error(str(error), key) from None
    if not any(a <= moment < b if key == "start" else a < moment <= b for a, b in spans):
        raise sources.file.error(
            f"{key} = {given}: has no price{' just before it' if key == 'end' else ''}; the prices run from "
            f"{show_time(min(a for a, _ in spans))} to {show_time(max(b for _, b in spans))}",
            key,
        )
    return moment


def _days(span: Span, first: pd.Timestamp, every_nth: int) -> Iterator[Span]:
    """The local days within `span` that are a multiple of `every_nth` days after that of `first`."""
    dates = pd.date_range(first.date(), span[1].date(), freq=f"{every_nth}D")
    # Where the clocks change at midnight, a day starts with its first instant.
    starts, ends = (
        days.tz_localize(first.tz, ambiguous=True, nonexistent="shift_forward")
        for days in (dates, dates + pd.Timedelta(days=1))
    )
    for start, end in zip(starts, ends, strict=True):
        if start < span[1] and end > span[0]:
            yield max(start, span[0]), min(end, span[1])


def _imbalance_prices(files: PriceFiles, sources: Sources, asset: Asset, span: Span) -> Prices:
    def read(name: str, column: str | None, key: str) -> pd.DataFrame:
        options = given_as(
            files.reading.model_copy(update={"column": column or files.reading.column}), "[prices.reading]"
        )
        return _around(
            sources.table(read_price_file, name, asset, options, f"{key} in the study's [prices]", None), span
        )

    return Prices(
        imbalance=read(files.imbalance, files.column, "column"),
        intraday=read(files.intraday, files.intraday_column, "intraday_column") if files.intraday else None,
        **files.model_dump(exclude={"imbalance", "column", "intraday", "intraday_column", "reading"}),
    )


def _around(prices: pd.DataFrame, span: Span) -> pd.DataFrame:
    return prices.loc[span[0] - _MARGIN : span[1] + _MARGIN]

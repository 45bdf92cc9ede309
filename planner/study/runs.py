"""One run of a study: everything it needs as plain data, so that any worker can do it."""

import warnings
from dataclasses import dataclass
from typing import Any, cast
from zoneinfo import ZoneInfo

import pandas as pd

from planner.errors import InputError, InputNotice
from planner.inputs.asset import Asset
from planner.inputs.limits import stated_limits
from planner.inputs.reserves import RESERVE_COLUMNS
from planner.inputs.series import period_length
from planner.inputs.terms import terms_of
from planner.results.report.time_axis import axis_ms
from planner.results.result import Result
from planner.results.summary import tidy
from planner.trading.backtesting import run_backtest
from planner.trading.scenario import Scenario

Row = dict[str, Any]
Curves = dict[str, dict[str, list[Any]]]
"""Lines for a chart by name, each with its times `x` and its MW `y`."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """A back-test of `scenario`, a run for profit at `market_prices`, or the plan nearest to `power`."""

    asset: Asset
    power: pd.DataFrame | None
    """The request, or the position."""
    limits: pd.DataFrame | None
    """Like `power` and `market_prices`, with a row for each of the asset's own periods."""
    market_prices: pd.DataFrame | None
    arguments: dict[str, Any]
    """The remaining arguments of `plan` or `optimise`."""
    scenario: Scenario | None = None
    is_drawn: bool = False
    """Whether its row brings back curves for the report."""


def run_job(job: Job, workers: int | None = 1) -> Row:
    """Do a run on `workers` cores (None for all), and give its row of figures. A failure is a row too."""
    with warnings.catch_warnings():
        # A study's runs are sent nowhere, so what the platform would do after each is beside the point.
        warnings.filterwarnings("ignore", "the schedule ends at", InputNotice)
        try:
            return _row_of(job, workers)
        except Exception as error:
            return failure(error)


def _row_of(job: Job, workers: int | None) -> Row:
    from planner.dispatch.optimising import optimise
    from planner.dispatch.planning import plan

    _require_room_for_reserves(job)
    if job.scenario is not None:
        return _backtest_row(job.scenario)
    arguments = {"limits": job.limits, "workers": workers, **job.arguments}
    result = (
        plan(cast(pd.DataFrame, job.power), job.asset, **arguments)
        if job.market_prices is None
        else optimise(
            job.market_prices, job.asset, position=job.power, compare_without_ramp=False, **arguments
        )
    )
    off_mw = (result.schedule["setpoint_mw"] - result.schedule["power_mw"]).abs()
    return {
        **_figures(result.summary),
        **{f"platform_{key}": value for key, value in _figures(result.summary["platform"]).items()},
        "setpoint_imbalance_mwh": tidy(off_mw.sum() * job.asset.rules.period_minutes / 60),
        **({"curves": _first_day(result)} if job.is_drawn else {}),
    }


def _first_day(result: Result) -> Curves:
    """The first day's power for the chart of designs, as plain lists that a checkpoint can hold."""
    schedule, curve = result.schedule, result.trajectory["power_mw"]
    first, last = curve.index[0], curve.index[0] + pd.Timedelta(days=1)
    # A step is drawn up to the next point, so the last period needs one at its end.
    steps = schedule.reindex(schedule.index.union(curve.index[-1:]), method="ffill")
    lines = {"Set-point": steps["setpoint_mw"], "Delivered mean": steps["power_mw"], "Trajectory": curve}
    return {
        name: {"x": axis_ms(pd.DatetimeIndex(mw[:last].index), first).tolist(), "y": mw[:last].tolist()}
        for name, mw in lines.items()
    }


def _require_room_for_reserves(job: Job) -> None:
    """Fail a run whose reserve commitment does not fit into the battery.

    `plan` would only give a notice, and in a table its figures would pass for those of a kept commitment.
    """
    periods = job.scenario.prices if job.scenario else job.market_prices if job.power is None else job.power
    if periods is None or job.limits is None or not set(job.limits.columns) & set(RESERVE_COLUMNS):
        return
    edges = pd.date_range(
        periods.index[0], periods=len(periods) + 1, freq=period_length(job.asset), unit="ns"
    )
    edges = edges.tz_convert(ZoneInfo(job.asset.timezone))
    terms = terms_of(edges, job.asset, stated_limits(edges[:-1], job.asset, job.limits))
    if unheld := terms.first_unheld(len(periods)):
        raise InputError(unheld)


def _backtest_row(scenario: Scenario) -> Row:
    result = run_backtest(scenario)
    # A trader who ignores the ramp is meant to be corrected, so that run's figures still count.
    unless_it_passes = "corrected" if scenario.ignore_ramp else "breached"
    return {
        **_figures(result.summary),
        "status": "passes" if result.summary["status"] == "passes" else unless_it_passes,
        "by_market_eur": result.summary["profit_by_market_eur"],
        "daily_eur": result.daily_profit["profit_eur"].tolist(),
    }


def _figures(summary: dict[str, Any]) -> Row:
    """Every number and text of a summary. `table_of` picks its columns from these."""
    breaches = summary["breaches"]
    return {
        **{key: value for key, value in summary.items() if isinstance(value, str | int | float)},
        "breaches": len(breaches),
        "first_breach": breaches[0]["message"] if breaches else "",
    }


def failure(error: BaseException) -> Row:
    return {
        "status": "failed",
        "error": str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}",
    }

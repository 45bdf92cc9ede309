"""`planner.replay` and `planner.cone`: a log, or a standing schedule, run through the platform."""

from dataclasses import replace
from datetime import datetime
from itertools import filterfalse

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.files.logs import log_from
from planner.files.tables.table import frame_sheet
from planner.inputs.asset import Asset, require_asset
from planner.inputs.limits import LIMIT_COLUMNS, by_period
from planner.inputs.prices import Prices
from planner.inputs.problems import horizon_of
from planner.inputs.readings import readings_of
from planner.inputs.series import (
    Table,
    local_moment,
    nanoseconds,
    period_length,
    schedule_arrays,
    show_time,
)
from planner.results.result import Result, run_of
from planner.results.submissions import timed_submissions
from planner.timeline.rejections import is_wholesale
from planner.timeline.simulator import Platform
from planner_models.platform.correction import within_power


def replay(
    log: pd.DataFrame,
    asset: Asset,
    *,
    limits: pd.DataFrame | None = None,
    targets: pd.DataFrame | None = None,
    prices: Prices | Table | None = None,
    start: str | datetime | None = None,
) -> Result:
    """Run a log of timed submissions, outages and measurements through the platform's deadlines.

    Args:
        log: Rows with `submitted_at`, `time` and `power_mw`, as from `read_log`. Rows with the same
            `submitted_at` are accepted or rejected together. A row that fills a limit column declares an
            outage, and one that fills `soe_mwh` is a measurement.
        asset: The battery and its rules.
        limits: Limits by period that are known from the outset, as from `read_limits`.
        targets: The least or most stored energy at given instants. A miss is a breach, and is not corrected.
        prices: Imbalance prices in EUR/MWh, as a Series or `Prices`. They add what the corrections cost.
        start: When the asset's initial state holds; by default at the first period that the log could still
            set.

    Returns:
        What is delivered, with each of the platform's answers in `events`.

    Raises:
        InputError: An argument cannot be used. A submission that the platform rejects is an event, and no
            error.
    """
    result = _run_log(log, require_asset(asset), limits, start, None).result(prices, targets=targets)
    return Result(replace(run_of(result), readings=readings_of(log, limits, targets, prices)))


def cone(
    asset: Asset,
    now: str | datetime,
    *,
    standing: Table | None = None,
    log: pd.DataFrame | None = None,
    limits: pd.DataFrame | None = None,
    periods: int = 8,
) -> pd.DataFrame:
    """Work out the least and the most power that each coming period can still take.

    The asset's initial state holds at the start of `standing` or `log`. With neither, it holds at the start
    of the first period that is still open.

    Args:
        asset: The battery and its rules.
        now: The moment to look from.
        standing: The schedule in MW that the platform holds.
        log: In its place, what has been submitted and when, as for `replay`.
        limits: Limits by period, as from `read_limits`.
        periods: How many periods to show, from the first that is open.

    Returns:
        The table of `Platform.cone`.

    Raises:
        InputError: An argument cannot be used, or both `standing` and `log` are given.
    """
    moment = local_moment(now, require_asset(asset).timezone, "now")
    if standing is not None and log is not None:
        raise InputError("give a standing schedule or a log, not both")
    start = None
    if standing is not None:
        times, power_mw, draft_mw = schedule_arrays(standing, asset, "standing schedule")
        if (end := times[-1] + period_length(asset)) < moment:
            notice(f"the standing schedule ended at {show_time(end)}; the battery is taken to be idle since")
        problem = horizon_of(times, asset, limits).problem
        finals_mw, drafts_mw = within_power(problem, power_mw), within_power(problem, draft_mw)
        log, start = timed_submissions(times, asset, finals_mw, drafts_mw, None), times[0]
        # Whatever stands was sent before now, however far off its first period is.
        log["submitted_at"] = log["submitted_at"].mask(
            log["submitted_at"] == log["submitted_at"].min(), min(moment, log["submitted_at"].min())
        )
    if log is None:
        platform = Platform(asset, _first_open_period(moment, asset), limits)
    else:
        platform = _run_log(log, asset, limits, start, moment)
    platform.advance(moment)
    return platform.cone(periods)


def _first_open_period(now: pd.Timestamp, asset: Asset) -> pd.Timestamp:
    earliest = now + pd.Timedelta(seconds=asset.rules.gate_closure_s)
    return earliest + pd.Timedelta(-earliest.tz_localize(None).value % period_length(asset).value)


def _run_log(
    log: pd.DataFrame,
    asset: Asset,
    limits: pd.DataFrame | None,
    start: str | datetime | None,
    until: pd.Timestamp | None,
) -> Platform:
    """A platform that has been given the log's rows in time order, up to `until` if that is given."""
    log = log_from(frame_sheet(log, asset, "log"))
    source, log.attrs = log.attrs["source"], {}
    log = log.assign(block=log.get("block", ""), soe_mwh=log.get("soe_mwh", np.nan))
    limit_names = [name for name in LIMIT_COLUMNS if name in log]
    is_limit, is_measurement = (
        log[limit_names].notna().any(axis=1).to_numpy(),
        log["soe_mwh"].notna().to_numpy(),
    )
    is_submission = ~(is_limit | is_measurement)
    platform = Platform(asset, start or _first_period(log[is_submission], asset), limits)
    sent, times = (pd.DatetimeIndex(log[name]) for name in ("submitted_at", "time"))
    power_mw, soe_mwh, blocks = (log[name].to_numpy() for name in ("power_mw", "soe_mwh", "block"))
    # At one instant, each measurement is a call of its own. Then come the limits, and last the submission.
    turn = np.select([is_measurement, is_limit], [np.arange(len(log)), len(log)], len(log) + 1)
    for _, rows in sorted(log.groupby([nanoseconds(sent), turn]).indices.items()):
        first, at = rows[0], sent[rows[0]]
        if until is not None and at > until:
            break
        try:
            if is_measurement[first]:
                platform.measure_soe(at, float(soe_mwh[first]), at if pd.isna(times[first]) else times[first])
            elif is_limit[first]:
                declared = log.iloc[rows].groupby("time", dropna=False)[limit_names].last()
                platform.declare_limits(at, by_period(declared, asset))
            else:
                block = next(filterfalse(is_wholesale, blocks[rows]), "wholesale")
                # The log has been read as a whole, so its rows need not go through the reader again.
                platform._take(at, times[rows], power_mw[rows], block)
        except InputError as error:
            raise InputError(f"{source}, row {log.index[first]}: {error}") from None
    return platform


def _first_period(submissions: pd.DataFrame, asset: Asset) -> pd.Timestamp:
    """The earliest period that a submission named in time, or else the first that was still open."""
    times = pd.DatetimeIndex(submissions["time"])
    usable = times.notna() & (nanoseconds(times.tz_localize(None)) % period_length(asset).value == 0)
    in_time = times - pd.Timedelta(seconds=asset.rules.gate_closure_s) >= pd.DatetimeIndex(
        submissions["submitted_at"]
    )
    if asset.start is not None:
        in_time &= times >= local_moment(asset.start, asset.timezone, "start")
    if (usable & in_time).any():
        return times[usable & in_time].min()
    if submissions.empty:
        raise InputError("the log has no submission, so its first period is unknown; give it as the start")
    return _first_open_period(submissions["submitted_at"].min(), asset)

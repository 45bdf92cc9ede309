"""One run of a study: everything it needs as plain data, so that any worker can do it."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from planner.errors import InputError
from planner.files.limits import tightest
from planner.inputs.asset import Asset
from planner.inputs.prices import Prices
from planner.inputs.series import nanoseconds, period_length

Row = dict[str, Any]

ENERGY_FIGURES = ("imbalance_mwh", "counter_activation_mwh", "cycles", "changed_periods", "breaches")
MONEY_FIGURES = (
    "settlement_eur",
    "closing_eur",
    "wear_eur",
    "stored_energy_eur",
    "total_eur",
    "total_if_closed_eur",
)


@dataclass(frozen=True, eq=False)
class Job:
    """`request` and `limits` are at `given_minutes`, which may not be the asset's period."""

    request: pd.DataFrame
    limits: pd.DataFrame | None
    given_minutes: int
    asset: Asset
    prices: Prices | None
    settings: dict[str, Any]


def run_job(job: Job) -> Row:
    """The figures for one row of the table. A failure becomes a row too."""
    from planner.dispatch.planning import plan

    try:
        request, limits = _at_asset_period(job)
        summary = plan(request, job.asset, limits=limits, prices=job.prices, **job.settings).summary
    except Exception as error:
        return failure(error)
    row = {key: summary[key] for key in ("status", "distance", "lower_bound")}
    for prefix, figures in (("", summary), ("platform_", summary["platform"])):
        counted = {**figures, "breaches": len(figures["breaches"])}
        row |= {prefix + key: counted[key] for key in (*ENERGY_FIGURES, *MONEY_FIGURES) if key in counted}
    return row


def failure(error: BaseException) -> Row:
    return {
        "status": "failed",
        "error": str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}",
    }


def _at_asset_period(job: Job) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Shorter periods repeat a value. Longer ones take the mean request and the strictest limits."""
    step, given = period_length(job.asset), pd.Timedelta(minutes=job.given_minutes)
    if step == given:
        return job.request, job.limits

    def finer(table: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([table.set_axis(table.index + k * step) for k in range(given // step)]).sort_index()

    def starts(table: pd.DataFrame) -> pd.DatetimeIndex:
        times = pd.DatetimeIndex(table.index)
        return times - pd.to_timedelta(nanoseconds(times.tz_localize(None)) % step.value)

    if step < given:
        return finer(job.request), None if job.limits is None else finer(job.limits)
    groups = job.request.groupby(starts(job.request))
    if (groups.size() != step // given).any():
        raise InputError(
            f"the request does not begin and end on whole {job.asset.rules.period_minutes}-minute periods"
        )
    return groups.mean(), None if job.limits is None else tightest(job.limits, starts(job.limits))

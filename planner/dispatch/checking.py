"""`planner.check`: what the platform would do to a schedule."""

import pandas as pd

from planner.inputs.asset import Asset, require_asset
from planner.inputs.prices import Prices, align_prices
from planner.inputs.problems import build_problem
from planner.inputs.readings import readings_of
from planner.inputs.series import Table, schedule_arrays
from planner.results.result import Result, Run
from planner_models.platform.correction import correct
from planner_models.verification.outcome import verified


def check(
    schedule: Table, asset: Asset, *, limits: pd.DataFrame | None = None, prices: Prices | Table | None = None
) -> Result:
    """Correct `schedule` period by period, as the platform does, and name every breach that remains.

    `schedule` is a Series of MW, or a DataFrame with `power_mw` and optionally `draft_mw`. The
    summary's status is "passes", "corrected" or "breached".
    """
    times, power_mw, draft_mw = schedule_arrays(schedule, require_asset(asset), "schedule")
    problem = build_problem(times, power_mw, asset, limits)
    outcome = verified(problem, *correct(problem, power_mw, draft_mw))
    status = "breached" if outcome.verdict.breaches else "corrected" if any(outcome.reasons) else "passes"
    findings = {"status": status, "method": "platform", "lower_bound": None, "gap": None}
    return Result(
        Run(
            times,
            asset,
            problem,
            outcome,
            outcome,
            findings,
            prices=align_prices(prices, times, asset),
            readings=readings_of(schedule, limits, prices),
        )
    )

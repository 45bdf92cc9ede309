"""What `plan` and `check` return."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from planner.asset import Asset
from planner.summary import FORMAT_VERSION, energy_figures
from planner.tables import schedule_table, trajectory_table
from planner_models.outcome import Outcome
from planner_models.problem import Problem


@dataclass(frozen=True, eq=False)
class Run:
    """The inside of a result, for the package's own writers and reports."""

    times: pd.DatetimeIndex
    asset: Asset
    problem: Problem
    outcome: Outcome
    platform: Outcome
    """What the platform makes of the untouched request. For `check` it is `outcome` itself."""
    findings: dict[str, Any]
    """Status, method, bound and the like: the part of the summary that is not an energy figure."""
    now: pd.Timestamp | None = None
    prices: pd.DataFrame | None = None


class Result:
    """A verified schedule. Tables are indexed by time in the asset's zone."""

    def __init__(self, run: Run) -> None:
        self._run = run

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """One row per period, with the columns of `schedule.csv`."""
        return schedule_table(self._run.times, self._run.problem, self._run.outcome)

    @cached_property
    def platform_schedule(self) -> pd.DataFrame:
        """The same table for the platform's own correction of the untouched request."""
        return schedule_table(self._run.times, self._run.problem, self._run.platform)

    @cached_property
    def trajectory(self) -> pd.DataFrame:
        """Instantaneous `power_mw` at each breakpoint, linear in between."""
        return trajectory_table(self._run.times, self._run.problem, self._run.outcome.curve)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        run = self._run
        figures = energy_figures(run.times, run.problem, run.outcome)
        platform = figures if run.platform is run.outcome else energy_figures(run.times, run.problem, run.platform)
        return {
            "format_version": FORMAT_VERSION,
            **run.findings,
            "start": run.times[0].isoformat(),
            "periods": len(run.times),
            "period_minutes": run.asset.rules.period_minutes,
            **figures,
            "platform": dict(platform),
        }

    def __repr__(self) -> str:
        summary = self.summary
        return (
            f"<Result {summary['status']}: {summary['changed_periods']} of {summary['periods']} periods changed, "
            f"{summary['imbalance_mwh']:.3f} MWh imbalance>"
        )


def run_of(result: Result) -> Run:
    return result._run

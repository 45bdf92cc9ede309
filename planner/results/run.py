"""The inside of a result, for the package's own writers and reports."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from planner.inputs.asset import Asset
from planner.inputs.market import Market
from planner.inputs.prices import PeriodPrices
from planner.inputs.problems import Horizon
from planner.inputs.series import nanoseconds
from planner_models.battery.geometry import Floats
from planner_models.battery.problem import Problem
from planner_models.goals.objective import Objective
from planner_models.goals.ranking import Task
from planner_models.verification.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Run:
    horizon: Horizon
    distance: Objective
    """The distance from the request or the position. The plan may have been chosen by another objective."""
    outcome: Outcome
    platform: Outcome
    """What the platform makes of the untouched request. For `check` it is `outcome` itself."""
    findings: dict[str, Any]
    """Status, method, bound and the like: the part of the summary that is not an energy figure."""
    task: Task | None = None
    """What the planner solved, if it was asked to."""
    now: pd.Timestamp | None = None
    prices: PeriodPrices | None = None
    market: Market | None = None
    events: pd.DataFrame | None = None
    readings: tuple[str, ...] = ()
    differences: pd.DataFrame | None = None

    @property
    def times(self) -> pd.DatetimeIndex:
        return self.horizon.times

    @property
    def asset(self) -> Asset:
        return self.horizon.asset

    @property
    def problem(self) -> Problem:
        return self.horizon.problem

    @cached_property
    def has_clock_change(self) -> bool:
        return bool(np.ptp(nanoseconds(self.times.tz_localize(None)) - nanoseconds(self.times)))

    @property
    def request_mw(self) -> Floats:
        return self.distance.reference_mw

"""Deviation costs: makes the planner look for the cheapest plan rather than the nearest."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.asset import Asset
from planner.inputs.prices import long_and_short
from planner.inputs.series import Table, show_time
from planner_models.battery.problem import Problem

# No deviation is wholly free, or the plan could stray from the request for nothing.
_LEAST_SHARE_OF_MEAN = 1e-3


def with_weights(
    problem: Problem, costs: Table | None, times: pd.DatetimeIndex, asset: Asset
) -> tuple[Problem, float | None]:
    """The problem with weights that average 1, and the EUR that one unit of its objective then stands for."""
    if costs is None:
        return problem, None
    long, short = long_and_short(costs, times, asset, "deviation costs")
    negative = np.minimum(long, short) < 0
    if negative.any():
        raise InputError(
            f"deviation costs at {show_time(times[int(negative.argmax())])}: a cost is negative, "
            "which would reward deviating on purpose; set it to 0"
        )
    mean = float(np.mean((long + short) / 2))
    if mean == 0:
        raise InputError("deviation costs: all are 0, so no plan is cheaper than another")
    long, short = (np.maximum(cost / mean, _LEAST_SHARE_OF_MEAN) for cost in (long, short))
    return replace(problem, long_weight=long, short_weight=short), mean

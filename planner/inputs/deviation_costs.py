"""Deviation costs: makes the planner look for the cheapest plan rather than the nearest."""

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.asset import Asset
from planner.inputs.prices import long_and_short
from planner.inputs.series import Table, show_time
from planner_models.goals.objective import Objective, cheapest


def with_deviation_costs(
    distance: Objective, costs: Table, times: pd.DatetimeIndex, asset: Asset
) -> Objective:
    long, short = long_and_short(costs, times, asset, "deviation costs")
    negative = np.minimum(long, short) < 0
    if negative.any():
        raise InputError(
            f"deviation costs at {show_time(times[int(negative.argmax())])}: a cost is negative, "
            "which would reward deviating on purpose; set it to 0"
        )
    if not (long.any() or short.any()):
        raise InputError("deviation costs: all are 0, so no plan is cheaper than another")
    return cheapest(distance, long, short)

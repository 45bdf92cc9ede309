"""Connects a researcher's `extend(model, times)` to the model."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from planner_models.battery.problem import Problem
from planner_models.milp.extension import Extension


def bind_extension(
    extend: Callable[[Any, pd.DatetimeIndex], Any],
    times: pd.DatetimeIndex,
    problem: Problem,
    cost_unit: float,
) -> Extension:
    """`cost_unit` is how much of the returned cost makes one unit of the model's objective."""

    def on_window(model: Any, part: Problem) -> Any:
        cost = extend(model, times[part.first_period : part.first_period + part.size])
        return cost if cost is None or cost_unit == 1 else cost / cost_unit

    return Extension(on_window, problem)

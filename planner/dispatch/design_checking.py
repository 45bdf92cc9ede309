"""`planner.check_design`: whether a rule design's trajectory satisfies its own constraints."""

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.asset import Asset, require_asset
from planner.inputs.problems import horizon_of
from planner.inputs.series import period_length
from planner_models.battery.design import Design
from planner_models.battery.period import TOLERANCE
from planner_models.goals.objective import nearest
from planner_models.goals.ranking import Task

_SCHEDULES = 300


def check_design(design: Design, asset: Asset) -> None:
    """Test a design on 300 short random schedules, for the power and ramp of one battery.

    Its trajectory must be continuous and allow steps both ways, and what it delivers must satisfy its
    constraints. `plan` and `optimise` run a shorter test of continuity and constraints by themselves.

    Args:
        design: The design to test.
        asset: The battery. Its own design is not used. Try a fast ramp and a slow one.

    Raises:
        InputError: The design fails. The message gives set-points that show it.
    """
    from planner_models.search.design_check import check_on_random_schedules

    if not isinstance(design, Design):
        raise InputError(f"design: expected an instance of planner.Design, got {design!r}")
    rules = {"period_minutes": require_asset(asset).rules.period_minutes, "design": design}
    asset = asset.model_copy(update={"rules": rules, "tolerance": {}})
    times = pd.date_range("2026-01-01", periods=8, freq=period_length(asset), tz=asset.timezone, unit="ns")
    problem = horizon_of(times, asset).problem
    assert problem.delivery is not None
    for direction, step_mw in zip(("up", "down"), problem.most_steps_mw, strict=True):
        if step_mw < TOLERANCE:
            raise problem.delivery.fault(
                f"every step {direction} is steeper than the ramp, however small, so none could be planned. "
                "Does its trajectory give that step a time of 0, or a negative one?"
            )
    check_on_random_schedules(Task(problem, nearest(problem, np.zeros(len(times)), 0.0)), _SCHEDULES)

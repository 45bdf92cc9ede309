"""Warns when a schedule ends at such a power that the idle periods after it would be corrected."""

from dataclasses import replace

import numpy as np

from planner.errors import notice
from planner.inputs.problems import Horizon
from planner.inputs.series import period_length, show_time
from planner.results.summary import RULE_NAMES
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan
from planner_models.platform.correction import correct

_IDLE_PERIODS = 8


def announce_correction_after(horizon: Horizon, plan: Plan) -> None:
    """Silent if `final_power_mw` says that the schedule goes on, or under a design that corrects nothing."""
    problem, end_mw, end_mwh = horizon.problem, float(plan.boundary_mw[-1]), float(plan.soe_mwh[-1])
    if abs(end_mw) <= TOLERANCE or problem.final_power_mw is not None or problem.delivery:
        return
    limits = ("charge_limit_mw", "discharge_limit_mw", "energy_limit_mwh", "soe_min_mwh", "soe_max_mwh")
    after = {name: np.full(_IDLE_PERIODS + 1, getattr(problem, name)[-1]) for name in limits}
    state = {"initial_power_mw": end_mw, "initial_soe_mwh": end_mwh, "setpoint_before_mw": 0.0}
    idle_mw = np.zeros(_IDLE_PERIODS)
    idle, reasons = correct(replace(problem, budgets=(), **(after | state)), idle_mw, idle_mw)  # type: ignore[arg-type]
    if (n := next((n for n, reason in enumerate(reasons) if reason), None)) is not None:
        when = show_time(horizon.times[-1] + (n + 1) * period_length(horizon.asset))
        notice(
            f"the schedule ends at {end_mw:.3f} MW, so the platform would correct the idle period at {when} "
            f"to {idle.power_mw[n]:.3f} MW ({RULE_NAMES[reasons[n]]}); final_power_mw = 0 ends at rest"
        )

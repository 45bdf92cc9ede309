"""The quantities that a limit can hold, in closed form. The MILP states each under the same name."""

from typing import Literal

from planner_models.battery.geometry import Floats, run_out_area
from planner_models.battery.plan import Plan, at_start
from planner_models.battery.problem import Problem

Quantity = Literal["soe", "projected_soe", "soe_trough", "soe_peak", "discharge"]


def values_mwh(quantity: Quantity, problem: Problem, plan: Plan) -> list[Floats]:
    """By period. A trough or a peak can lie near either end of a period, so those have two values."""
    if quantity in ("soe", "discharge"):
        return [plan.soe_mwh if quantity == "soe" else plan.discharge_mwh]
    storage, start_mwh = problem.storage, at_start(problem.initial_soe_mwh, plan.soe_mwh)
    if quantity == "projected_soe":
        return [storage.projected_mwh(start_mwh, plan.power_mw)]
    start_mw, end_mw, period_h = (
        at_start(problem.initial_power_mw, plan.boundary_mw),
        plan.boundary_mw,
        problem.period_h,
    )
    # Stored energy turns where power crosses zero: after the start has run out, or before the end runs in.
    if quantity == "soe_trough":
        return [
            storage.after_mwh(start_mwh, 0.0, run_out_area(start_mw, problem.fall_mw) * period_h),
            plan.soe_mwh - storage.gain_mwh(run_out_area(-end_mw, problem.fall_mw) * period_h, 0.0),
        ]
    return [
        storage.after_mwh(start_mwh, run_out_area(-start_mw, problem.rise_mw) * period_h, 0.0),
        plan.soe_mwh - storage.gain_mwh(0.0, run_out_area(end_mw, problem.rise_mw) * period_h),
    ]

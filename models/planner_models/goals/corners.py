"""A battery that is known only to within tolerances, as the extreme batteries that it might be."""

from dataclasses import replace
from typing import NamedTuple

from planner_models.battery.period import clip
from planner_models.battery.plan import Plan, deliver
from planner_models.battery.problem import Problem
from planner_models.platform.correction import under_ramp_rules


class Corner(NamedTuple):
    """How one battery differs from the nominal one."""

    ramp_factor: float
    initial_soe_mwh: float
    efficiency: float


def at_corner(problem: Problem, corner: Corner) -> Problem:
    storage, start_mwh = problem.storage, problem.initial_soe_mwh
    # No plan can help a start outside the band, so a tolerance does not lead out of it.
    low_mwh, high_mwh = min(problem.soe_min_mwh[0], start_mwh), max(problem.soe_max_mwh[0], start_mwh)
    return replace(
        problem,
        rise_mw=problem.rise_mw * corner.ramp_factor,
        fall_mw=problem.fall_mw * corner.ramp_factor,
        initial_soe_mwh=float(clip(start_mwh + corner.initial_soe_mwh, low_mwh, high_mwh)),
        storage=replace(
            storage,
            charge_efficiency=min(storage.charge_efficiency + corner.efficiency, 1.0),
            discharge_efficiency=min(storage.discharge_efficiency + corner.efficiency, 1.0),
        ),
    )


def plans_at(corners: tuple[Problem, ...], plan: Plan) -> list[Plan]:
    """What each battery does when sent the finals and drafts of `plan`, with only ramps corrected."""
    by_ramp: dict[tuple[float, float], Plan] = {}
    plans = []
    for problem in corners:
        key = problem.rise_mw, problem.initial_power_mw
        if key not in by_ramp:
            by_ramp[key] = under_ramp_rules(problem, plan.power_mw, plan.draft_mw)
        plans.append(deliver(problem, by_ramp[key].power_mw, plan.draft_mw, by_ramp[key].boundary_mw))
    return plans

"""Finds the periods in which a solution of the relaxation is not deliverable, and by how much.

The measure is roughly the imbalance that it saves there, by the closed form. It tells the dive and the
Lagrangian cuts where to work.
"""

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import at_start, deliver
from planner_models.milp.clipping import distances_from_clipping
from planner_models.search.compiled_model import CompiledModel
from planner_models.search.settings import BOUNDARY_WEIGHT


def relaxation_error_mwh(compiled: CompiledModel, x: Floats) -> Floats:
    return error_by_sides_mwh(compiled, x) + error_by_clips_mwh(compiled, x)


def error_by_sides_mwh(compiled: CompiledModel, x: Floats) -> Floats:
    """What `x` gains by charging and discharging at once, more than boundaries force or rules allow."""
    task, relaxed, bent = compiled.task, compiled.plan_of(x), compiled.bent
    problem = task.problem
    true = deliver(problem, relaxed.power_mw, relaxed.draft_mw, relaxed.boundary_mw)
    loss = problem.storage.round_trip_loss
    saved_mwh = (relaxed.discharge_mwh - true.discharge_mwh).clip(min=0) * (1.0 if task.extension else loss)
    if not problem.zero_crossing:
        saved_mwh += np.maximum(relaxed.counter_activation_mwh, true.counter_activation_mwh)
    overstated_mw = x[compiled.columns("net_discharge_mw")] - relaxed.power_mw[bent].clip(min=0)
    saved_mwh[bent] += overstated_mw.clip(min=0) * loss * problem.period_h
    return saved_mwh


def error_by_clips_mwh(compiled: CompiledModel, x: Floats) -> Floats:
    """What `x` gains by letting a boundary miss its set-point, though nothing clips it there."""
    problem, relaxed = compiled.task.problem, compiled.plan_of(x)
    start = at_start(problem.initial_power_mw, relaxed.boundary_mw)
    distances = {
        sign: distances_from_clipping(side, start, relaxed.power_mw, relaxed.boundary_mw)
        for sign, side in compiled.task.bounds.items()
    }
    saved_mwh = np.zeros(problem.size)
    for sign, kind, periods in compiled.clips:
        slack_mw, distance_mw = (
            x[compiled.columns("clip_slack_mw", sign, kind)],
            distances[sign][kind][periods],
        )
        saved_mw = np.minimum(distance_mw.clip(min=0), BOUNDARY_WEIGHT * slack_mw)
        saved_mwh[periods] += np.where(slack_mw > 1e-6, saved_mw, 0.0) * problem.period_h
    return saved_mwh

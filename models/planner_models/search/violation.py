"""Measures, per period, roughly the imbalance that a solution of the relaxation saves by being unreal."""

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import at_start, deliver
from planner_models.milp.holds import distances_from_holding
from planner_models.search.modes import BOUNDARY_WEIGHT
from planner_models.search.translated_model import Formulation


def cheating_mwh(formulation: Formulation, x: Floats) -> Floats:
    return cheating_by_sides_mwh(formulation, x) + cheating_by_holds_mwh(formulation, x)


def cheating_by_sides_mwh(formulation: Formulation, x: Floats) -> Floats:
    """By charging and discharging at once, more than the boundaries force or the rules allow."""
    task, guide, bent = formulation.task, formulation.guide(x), formulation.bent
    problem = task.problem
    true = deliver(problem, guide.power_mw, guide.draft_mw, guide.boundary_mw)
    loss = 1 / problem.storage.discharge_efficiency - problem.storage.charge_efficiency
    cheat = (guide.discharge_mwh - true.discharge_mwh).clip(min=0) * (1.0 if task.extension else loss)
    if not problem.zero_crossing:
        cheat += np.maximum(guide.counter_activation_mwh, true.counter_activation_mwh)
    overstated_mw = x[formulation.columns("net_discharge_mw")] - guide.power_mw[bent].clip(min=0)
    cheat[bent] += overstated_mw.clip(min=0) * loss * problem.period_h
    return cheat


def cheating_by_holds_mwh(formulation: Formulation, x: Floats) -> Floats:
    """By a boundary that misses its aim though nothing holds it."""
    problem, guide = formulation.task.problem, formulation.guide(x)
    start = at_start(problem.initial_power_mw, guide.boundary_mw)
    distances = {
        sign: distances_from_holding(side, start, guide.power_mw, guide.boundary_mw)
        for sign, side in formulation.task.reach.items()
    }
    cheat = np.zeros(problem.size)
    for hold, miss_mw in zip(formulation.holds, x[formulation.columns("miss_mw")].tolist(), strict=True):
        if miss_mw > 1e-6:
            distance_mw = max(distances[hold.sign][hold.kind][hold.period], 0.0)
            cheat[hold.period] += min(distance_mw, BOUNDARY_WEIGHT * miss_mw) * problem.period_h
    return cheat

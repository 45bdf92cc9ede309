"""Measures where a solution of the relaxation claims more than a real battery could do."""

from planner_models.geometry import Floats
from planner_models.holds import distances_from_holding
from planner_models.milp.formulation import Formulation
from planner_models.plan import at_start, deliver


def cheating_mwh(formulation: Formulation, x: Floats) -> Floats:
    """For each period, roughly the imbalance that `x` saves by fractional binaries or slack chords."""
    task, guide = formulation.task, formulation.guide(x)
    problem = task.problem
    true = deliver(problem, guide.power_mw, guide.draft_mw, guide.boundary_mw)
    loss = 1 / problem.storage.discharge_efficiency - problem.storage.charge_efficiency
    cheat = (guide.discharge_mwh - true.discharge_mwh).clip(min=0) * (1.0 if task.extension else loss)
    if not problem.zero_crossing:
        cheat += guide.counter_activation_mwh.clip(min=0)
    bent = formulation.bent
    cheat[bent] += (
        (x[formulation.columns("net_discharge_mw")] - guide.power_mw[bent].clip(min=0)).clip(min=0)
        * loss
        * problem.period_h
    )
    start = at_start(problem.initial_power_mw, guide.boundary_mw)
    distances = {
        sign: distances_from_holding(side, start, guide.power_mw, guide.boundary_mw)
        for sign, side in task.reach.items()
    }
    for hold, miss_mw in zip(formulation.holds, x[formulation.columns("miss_mw")].tolist(), strict=True):
        if miss_mw > 1e-6:
            distance_mw = max(distances[hold.sign][hold.kind][hold.period], 0.0)
            cheat[hold.period] += min(distance_mw, 0.2 * miss_mw) * problem.period_h
    return cheat

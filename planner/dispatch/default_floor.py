"""Plans for profit under the default floor: the battery ends no lower than the reference, if it can.

The floor is no rule of the user's, so it must never cause a breach. It is first tried as a firm target. Where
that fails, or tolerances make it costly, the target is dropped and the objective's shortfall charge remains.
"""

from dataclasses import replace

from planner.dispatch.solving import Planned, Solves
from planner.inputs.asset import Tolerance
from planner_models.battery.period import TOLERANCE
from planner_models.battery.problem import Target
from planner_models.goals.ranking import Task
from planner_models.search.options import accepted_gap


def _with_firm_floor(task: Task) -> Task:
    """`task` with its floor as a target, unless the limits at the end rule that out."""
    problem, floor_mwh = task.problem, task.objective.end_floor_mwh
    ceilings_mwh = (target.high_mwh for target in problem.targets if target.period == problem.size - 1)
    if floor_mwh > min([problem.at_end.soe_max_mwh[-1], *ceilings_mwh]) + TOLERANCE:
        return task
    floor = Target("end_target", problem.size - 1, floor_mwh)
    return replace(task, problem=replace(problem, targets=(*problem.targets, floor)))


def best_above_floor(task: Task, solves: Solves, share_of_time: float) -> tuple[Task, Planned]:
    """The best plan, and the task that it answers: `task` itself, or with the firm floor added."""
    firm, has_tolerance = _with_firm_floor(task), solves.horizon.asset.tolerance != Tolerance()
    planned = solves.best_plan(firm, share_of_time / (1 + has_tolerance))
    if firm is task or planned.solution.interrupted:
        return firm, planned
    faults, cost = firm.judge(planned.solution.plan).faults, planned.tolerance_cost
    is_missed = faults.target_mwh or faults.extension or (has_tolerance and cost is None)
    notable = accepted_gap(solves.options.gap, planned.solution.objective)
    if not is_missed and (cost or 0.0) <= notable:
        return firm, planned
    priced = solves.best_plan(task, share_of_time)
    gains = priced.solution.objective < planned.solution.objective - notable
    if is_missed or (gains and priced.tolerance_cost is not None):
        return task, priced
    return firm, replace(planned, solution=replace(planned.solution, interrupted=priced.solution.interrupted))

"""A bound alone, for a task that has its plan already."""

from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.search.chain.refining import Chain, chain_applies
from planner_models.search.effort import Effort
from planner_models.search.relaxation import Relaxation, lean_will_do


def bound_for_plan(task: Task, plan: Plan, objective: float, effort: Effort) -> float:
    wanted = effort.wanted_gap(objective, task.problem.rated_power_mw)
    relaxation = Relaxation(task, 0.0, lean_will_do(task, effort))
    answer = relaxation.solve_linear(lambda _: wanted, effort.deadline)
    bound = answer.bound

    def finished() -> bool:
        return effort.is_closed(objective, bound, task.problem.rated_power_mw) or effort.is_over

    if answer.x is not None and chain_applies(task) and not finished():
        for from_chain in Chain(relaxation.translated, *relaxation.rows_and_duals(), effort).bounds(
            lambda: (plan, objective)
        ):
            bound = max(bound, from_chain)
            if finished():
                break
    return bound

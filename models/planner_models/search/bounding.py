"""A bound alone, for a task that has its plan already."""

from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.search.effort import Effort
from planner_models.search.relaxation import Relaxation


def bound_for_plan(task: Task, plan: Plan, objective: float, effort: Effort) -> float:
    wanted = effort.wanted_gap(objective, task.problem.rated_power_mw)
    relaxation = Relaxation(task, gap=0.0)
    return relaxation.solve_linear(lambda _: wanted, effort.deadline).bound

"""A bound alone, for a task that has its plan already."""

from collections.abc import Iterator
from math import inf

from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.search import settings
from planner_models.search.chain.refining import Chain, chain_applies
from planner_models.search.effort import Effort
from planner_models.search.lagrangian_cuts import choose_spans
from planner_models.search.relaxation import Relaxation, lean_will_do
from planner_models.search.violation import violation_mwh
from planner_models.search.warm_start import WarmStart


def bound_for_plan(task: Task, plan: Plan, objective: float, start: WarmStart, effort: Effort) -> float:
    """`objective` is that of `plan`, and tells when the bound is near enough."""
    bound = -inf
    for proved in _bounds(task, plan, objective, start, effort):
        bound = max(bound, proved)
        if effort.is_closed(objective, bound, task.problem.rated_power_mw) or effort.is_over:
            break
    return bound


def _bounds(task: Task, plan: Plan, objective: float, start: WarmStart, effort: Effort) -> Iterator[float]:
    wanted = effort.wanted_gap(objective, task.problem.rated_power_mw)
    relaxation = Relaxation(task, 0.0, lean_will_do(task, effort))
    relaxation.start_warm(start)
    answer = relaxation.solve_linear(lambda _: wanted, effort.deadline, effort.least_tangent_gain)
    yield answer.bound
    if answer.x is None:
        return
    first_solve = relaxation.translated, *relaxation.rows_and_duals()
    if effort.most_rounds and task.problem.ramps_are_fast:
        negligible_mwh, slack = (
            wanted * settings.TANGENT_SHARE_OF_GAP,
            wanted * settings.SUBPROBLEM_SHARE_OF_GAP,
        )
        spans = choose_spans(
            violation_mwh(relaxation.translated, answer.x), negligible_mwh, settings.FIRST_SPAN_PERIODS
        )
        relaxation.solve_spans(answer.x, spans, plan, slack, effort.deadline, effort.most_nodes)
        yield relaxation.solve_linear(lambda _: wanted, effort.deadline, effort.least_tangent_gain).bound
    if effort.most_chain_steps and chain_applies(task):
        yield from Chain(*first_solve, effort).bounds(lambda: (plan, objective))

"""Plans any horizon: past periods as they stand, the rest in one piece or in rolling windows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from planner_models.battery.plan import Plan, deliver, weighted_distance
from planner_models.battery.problem import Problem
from planner_models.horizon.one_piece import Solution, solve
from planner_models.horizon.rolling import roll
from planner_models.horizon.slicing import Settled, window
from planner_models.platform.correction import correct
from planner_models.search.effort import Effort

if TYPE_CHECKING:
    from planner_models.milp.extension import Extension

MOST_PERIODS_IN_ONE_PIECE = 300
DEFAULT_TIME_LIMIT_S = 30.0
# The rest of the time limit is left for finishing the step in hand.
_SEARCH_SHARE = 0.95
# A window's bound is never reported, so a window gets a fixed small amount of work.
_WINDOW_ROUNDS = 1
_WINDOW_NODES = 200


@dataclass(frozen=True)
class SolveOptions:
    gap: float
    time_limit_s: float | None
    """For the whole run. None is the default limit for each solve."""
    day_starts: list[int]
    extension: "Extension | None" = None
    on_round: Callable[[float, float], None] = lambda best, bound: None
    on_window: Callable[[Settled], None] = lambda settled: None


def settle_history(problem: Problem) -> Settled:
    """The leading periods whose value and end boundary can no longer change."""
    settled = Settled(problem.size)
    closed, drafted = len(problem.fixed_power_mw), len(problem.fixed_draft_mw)
    count = closed if drafted > closed or closed == problem.size else closed - 1
    if count > 0:
        power, draft = (
            np.pad(values, (0, problem.size - len(values)))
            for values in (problem.fixed_power_mw, problem.fixed_draft_mw)
        )
        settled.extend(correct(problem, power, draft)[0], count)
    return settled


def plan_horizon(problem: Problem, settings: SolveOptions, settled: Settled | None = None) -> Solution:
    """`settled` resumes a rolling run from what `settings.on_window` was last given."""
    history = settle_history(problem)
    started, extension = monotonic(), settings.extension

    def extension_for(part: Problem) -> "Extension | None":
        return extension if extension is None or part is problem else type(extension)(extension.extend, part)

    def joined(settled: Settled) -> tuple[Plan, float]:
        plan = deliver(problem, settled.plan.power_mw, settled.plan.draft_mw, settled.plan.boundary_mw)
        return plan, weighted_distance(problem, plan) + (extension.judge(plan)[1] if extension else 0.0)

    if history.count == problem.size:
        plan, objective = joined(history)
        return Solution(plan, "closed-form", objective, objective)

    if problem.size - history.count <= MOST_PERIODS_IN_ONE_PIECE:
        part = window(problem, history, problem.size) if history.count else problem
        limit_s = DEFAULT_TIME_LIMIT_S if settings.time_limit_s is None else settings.time_limit_s
        solution = solve(
            part,
            Effort(settings.gap, started + _SEARCH_SHARE * limit_s, report=settings.on_round),
            extension_for(part),
        )
        if part is problem:
            return solution
        history.extend(solution.plan, part.size)
        plan, objective = joined(history)
        # An added cost need not be a sum over periods, so its bound on the rest says nothing of the whole.
        has_cost = extension is not None and extension.has_cost
        bound = (
            None if has_cost or solution.bound is None else solution.bound + objective - solution.objective
        )
        return replace(solution, plan=plan, objective=objective, bound=bound)

    progress = settled or history

    def solve_window(part: Problem) -> Plan:
        limit_s = DEFAULT_TIME_LIMIT_S
        if settings.time_limit_s is not None:
            limit_s = (
                (started + settings.time_limit_s - monotonic()) * part.size / (problem.size - progress.count)
            )
        effort = Effort(settings.gap, monotonic() + limit_s, _WINDOW_ROUNDS, _WINDOW_NODES)
        return solve(part, effort, extension_for(part)).plan

    for _ in roll(problem, progress, settings.day_starts, solve_window):
        settings.on_window(progress)
    plan, objective = joined(progress)
    return Solution(plan, "rolling", objective, None, breach_proved_least=False)

"""One worker's share of a rolling horizon: a batch of windows, planned one after the other."""

from dataclasses import dataclass
from math import inf
from time import monotonic

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.horizon.one_piece import solve
from planner_models.horizon.presets import Presets
from planner_models.horizon.slicing import tail
from planner_models.horizon.windows import Window, after_prices, window_task
from planner_models.search.found import SOE
from planner_models.search.warm_start import NO_WARM_START, WarmStart


@dataclass(frozen=True, eq=False)
class PlannedWindow:
    window: Window
    rest: Task
    """From the window's start on, in the state that it is taken to start in."""
    plan: Plan
    """From the window's start to at least one period past its split point."""
    marginal_costs: Floats
    """For the periods that it keeps."""
    objective: float = inf
    warm_start: WarmStart = NO_WARM_START


def rest_after(planned: list[PlannedWindow], task: Task) -> Task:
    """What is left of `task` after these windows."""
    return tail(planned[-1].rest, planned[-1].plan, planned[-1].window.kept) if planned else task


@dataclass(frozen=True, eq=False)
class BatchJob:
    task: Task
    """From the first window's start to the last one's stop."""
    windows: list[Window]
    expected: Plan | None
    presets: Presets


def plan_window(rest: Task, window: Window, expected: Plan | None, presets: Presets) -> PlannedWindow:
    """`rest` and `expected` begin where the window does."""
    task, started = window_task(rest, window, expected), monotonic()
    solution = solve(task, presets.for_window(task))
    more = presets.for_second_try(task, solution.objective, solution.bound, monotonic() - started)
    if more and not solution.interrupted:
        second = solve(task, more)
        solution = (
            second
            if second.interrupted or task.judge(second.plan).beats(task.judge(solution.plan))
            else solution
        )
    if solution.interrupted:
        raise KeyboardInterrupt
    costs = np.zeros((window.kept, 2)) if solution.marginal_costs is None else solution.marginal_costs
    warm_start = solution.warm_start.part(0, window.kept)
    return PlannedWindow(window, rest, solution.plan, costs[: window.kept], solution.objective, warm_start)


def plan_batch(job: BatchJob) -> list[PlannedWindow]:
    planned: list[PlannedWindow] = []
    for window in job.windows:
        rest = rest_after(planned, job.task)
        priced = after_prices(rest, window, planned[-1].marginal_costs[:, SOE]) if planned else window
        expected = job.expected and job.expected.part(window.start - job.windows[0].start)
        planned.append(plan_window(rest, priced, expected, job.presets))
    return planned

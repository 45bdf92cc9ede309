"""One worker's share of a long horizon: a run of windows, planned one after the other."""

from dataclasses import dataclass

from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.horizon.one_piece import solve
from planner_models.horizon.pace import Pace
from planner_models.horizon.slicing import tail
from planner_models.horizon.windows import Window, window_task


@dataclass(frozen=True, eq=False)
class Proposal:
    """A plan for one window, its look-ahead included, from the state that it was taken to start in."""

    plan: Plan
    objective: float
    start_soe_mwh: float
    start_power_mw: float
    soe_costs: tuple[float, float]
    """What one more MWh adds to the cost of the rest: at the window's middle, and at its seam."""


@dataclass(frozen=True, eq=False)
class StretchJob:
    task: Task
    """From the first window's start to the last one's stop."""
    windows: list[Window]
    expected: Plan | None
    pace: Pace


def propose(task: Task, window: Window, pace: Pace) -> Proposal:
    solution = solve(task, pace.for_window(task))
    if not solution.interrupted and (more := pace.for_second_try(task, solution.objective, solution.bound)):
        second = solve(task, more)
        solution = (
            second
            if second.interrupted or task.judge(second.plan).beats(task.judge(solution.plan))
            else solution
        )
    if solution.interrupted:
        raise KeyboardInterrupt
    costs, problem = solution.future_soe_costs, task.problem
    middle, seam = (
        0.0 if costs is None else float(costs[at - window.start - 1]) for at in (window.middle, window.seam)
    )
    return Proposal(
        solution.plan, solution.objective, problem.initial_soe_mwh, problem.initial_power_mw, (middle, seam)
    )


def plan_stretch(job: StretchJob) -> list[Proposal]:
    rest, first, proposals = job.task, job.windows[0].start, []
    for window in job.windows:
        expected = job.expected and job.expected.part(window.start - first)
        proposals.append(propose(window_task(rest, window, expected), window, job.pace))
        if window is not job.windows[-1]:
            rest = tail(rest, proposals[-1].plan, window.seam - window.start)
    return proposals

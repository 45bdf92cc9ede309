"""One worker's share of a long horizon: a run of windows, planned one after the other."""

from dataclasses import dataclass, replace
from math import inf
from time import monotonic, time

from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.horizon.one_piece import solve
from planner_models.horizon.options import DEFAULT_TIME_LIMIT_S
from planner_models.horizon.slicing import tail
from planner_models.horizon.windows import Window, window_task
from planner_models.search.effort import Effort

LONG_HORIZON_GAP = 0.01
"""Unless more is asked for, work on a window or a piece ends at this gap."""
# A window is long and there are many, so each gets a small share of the work that a single day does.
_USUAL = Effort(
    0.0,
    inf,
    most_rounds=0,
    most_nodes=200,
    most_chain_steps=5,
    most_moves_per_period=8000,
    enough_gap=LONG_HORIZON_GAP,
)
_PATIENT = Effort(0.0, inf, most_rounds=2, most_nodes=200, most_chain_steps=10, most_moves_per_period=15_000)


@dataclass(frozen=True)
class Pace:
    """The effort for each window or piece. Times are on the wall clock, which other machines share."""

    gap: float
    patient: bool
    is_proved: bool
    end_time: float = inf
    s_per_period: float | None = None

    def effort(self, periods: int) -> Effort:
        share_s = DEFAULT_TIME_LIMIT_S if self.s_per_period is None else self.s_per_period * periods
        deadline = monotonic() + min(share_s, self.end_time - time())
        effort = replace(_PATIENT if self.patient else _USUAL, gap=self.gap, deadline=deadline)
        return effort if self.is_proved else replace(effort, most_chain_steps=0)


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
    solution = solve(task, pace.effort(task.problem.size))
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

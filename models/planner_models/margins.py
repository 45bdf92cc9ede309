"""Gets a rounded plan back inside limits that its continuous guide only just met."""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np

from planner_models.geometry import Floats
from planner_models.plan import Plan
from planner_models.rounding import follow
from planner_models.task import CLEAN, Candidate, Task


def better(one: Candidate | None, other: Candidate) -> Candidate:
    return other if one is None or other.beats(one) else one


def first_margins(task: Task) -> Floats:
    """Aim at the end target itself: its tolerance is there for rounding to use."""
    margins = np.zeros(len(task.excused))
    target = task.layout.part["target"]
    if not task.excused[target].any():
        margins[target] = task.problem.target_tolerance_mwh
    return margins


def _opposites(task: Task) -> Iterator[tuple[int, int]]:
    """Pairs of limits that together form an equality. A margin on one is room on the other."""
    target, extension = task.layout.part["target"], task.layout.part["extension"]
    if target.stop > target.start:
        yield target.start, target.start + 1
    halves = [extension.start + row for row in (task.extension.equalities if task.extension else [])]
    yield from zip(halves[::2], halves[1::2], strict=True)


def with_margins(task: Task, attempt: Callable[[Floats, bool], list[Plan]], rounds: int) -> Candidate | None:
    """Call `attempt` with ever wider margins on the hard limits that its plans pass, until one is clean.

    `attempt` takes the excused overruns less the margins, and whether it has been called before.
    """
    margins, best = first_margins(task), None
    hard = ~np.isfinite(task.overrun_cost)
    for round_number in range(rounds):
        plans = attempt(task.excused - margins, round_number > 0)
        if not plans:
            break
        candidate = reduce(better, map(task.judge, plans))
        best = better(best, candidate)
        passed = hard & (candidate.excess > CLEAN)
        if not passed.any():
            break
        more = np.where(
            passed, candidate.excess + task.problem.target_tolerance_mwh * 2.0 ** (round_number - 1), 0.0
        )
        for one, other in _opposites(task):
            shift = (candidate.excess[one] - candidate.excess[other]) / 2 * (passed[one] or passed[other])
            more[one], more[other] = shift, -shift
        margins = margins + more
    return best


def nudge(task: Task, candidate: Candidate, most_tries: int = 400) -> Candidate:
    """A last resort for equalities: move single values by whole steps for as long as the breach shrinks."""
    problem, tries = task.problem, 0
    changed = np.abs(candidate.plan.power_mw - problem.request_mw) > problem.resolution_mw / 2
    order = sorted(range(len(problem.fixed_power_mw), problem.size), key=lambda n: (not changed[n], -n))
    for n in order:
        for step_mw in (problem.resolution_mw, -problem.resolution_mw):
            while not candidate.clean and tries < most_tries:
                tries += 1
                moved = task.judge(
                    follow(task, _moved(candidate.plan, n, step_mw), task.excused, steer=False)[0]
                )
                if not (moved.beats(candidate) and moved.faults < candidate.faults):
                    break
                candidate = moved
    return candidate


def _moved(plan: Plan, n: int, step_mw: float) -> Plan:
    power, draft = plan.power_mw.copy(), plan.draft_mw.copy()
    draft[n] += step_mw * (draft[n] == power[n])
    power[n] += step_mw
    return Plan(power, draft, plan.boundary_mw, plan.charge_mwh, plan.discharge_mwh, plan.soe_mwh)

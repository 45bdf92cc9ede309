"""Gets a rounded plan back inside limits that its continuous guide only just met."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import CLEAN, Candidate, Task
from planner_models.search.rounding import follow

_ROUNDS_ONE_BY_ONE = 2
_MOST_NUDGES = 100


def better(one: Candidate | None, other: Candidate) -> Candidate:
    return other if one is None or other.beats(one) else one


def first_margins(task: Task) -> Floats:
    """Aim at the end target and at the least breach themselves: the room around them is for rounding."""
    margins = np.zeros(len(task.excused)) + task.rounding_room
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


def _widest_margins(task: Task) -> Floats:
    """Margins on the two sides of an SoE band must not cross."""
    problem, part, widest = task.problem, task.layout.part, np.full(len(task.excused), np.inf)
    bands = [("soe", problem.end_soe_max_mwh - problem.end_soe_min_mwh)]
    bands += [("inside", (problem.soe_max_mwh - problem.soe_min_mwh)[:-1])] * problem.soe_within_period
    for name, width_mwh in bands:
        lower, upper = part[f"{name}_min"], part[f"{name}_max"]
        widest[lower] = widest[upper] = (width_mwh + task.excused[lower] + task.excused[upper]).clip(
            min=0
        ) / 2
    return widest


def with_margins(task: Task, attempt: Callable[[Floats, bool], list[Plan]], rounds: int) -> Candidate | None:
    """Call `attempt` with ever wider margins on the hard limits that its plans pass, until one is clean.

    `attempt` takes the excused overruns less the margins, and whether it has been called before.
    """
    margins, best = first_margins(task), None
    hard, widest = ~np.isfinite(task.overrun_cost), _widest_margins(task)
    for round_number in range(rounds):
        plans = attempt(task.excused - margins, round_number > 0)
        if not plans:
            break
        candidate = reduce(better, map(task.judge, plans))
        best = better(best, candidate)
        passed = hard & (candidate.excess > CLEAN)
        if not passed.any():
            break
        step = task.problem.target_tolerance_mwh * 2.0 ** (round_number - 1)
        more = np.where(passed, candidate.excess + step, 0.0)
        if round_number >= _ROUNDS_ONE_BY_ONE:
            # Each new attempt rounds afresh, so among many tight limits another one would fail next time.
            tight = (
                hard & (candidate.excess > -4 * step) & np.isin(task.layout.tier, task.layout.tier[passed])
            )
            more += step / 2 * tight
        for one, other in _opposites(task):
            shift = (candidate.excess[one] - candidate.excess[other]) / 2 * (passed[one] or passed[other])
            more[one], more[other] = shift, -shift
        margins = np.minimum(margins + more, widest)
    return best


def followed_with_margins(task: Task, guide: Plan, rounds: int) -> Candidate:
    """The guide's values, cut period by period to limits that are narrowed until the plan is clean."""
    found = with_margins(task, lambda excused, _: follow(task, guide, excused, steer=False), rounds)
    assert found is not None
    return found


def retreat(task: Task, candidate: Candidate) -> Candidate:
    """Give up ever more of a plan that passes a limit, down to standing idle, until it no longer does."""
    plan = candidate.plan
    for share in (1.0, 0.95, 0.7, 0.0):
        if not candidate.clean:
            scaled = replace(plan, power_mw=share * plan.power_mw, draft_mw=share * plan.draft_mw)
            attempt = followed_with_margins(task, scaled, rounds=10)
            candidate = attempt if attempt.clean else candidate
    return candidate


def nudge(task: Task, candidate: Candidate) -> Candidate:
    """A last resort for equalities: move single values by whole steps for as long as the breach shrinks."""
    problem, tries = task.problem, 0
    if sum(candidate.faults) > 20 * max(problem.target_tolerance_mwh, problem.resolution_mw):
        return candidate
    changed = np.abs(candidate.plan.power_mw - problem.request_mw) > problem.resolution_mw / 2
    order = sorted(range(len(problem.fixed_power_mw), problem.size), key=lambda n: (not changed[n], -n))
    for n in order:
        for step_mw in (problem.resolution_mw, -problem.resolution_mw):
            while not candidate.clean and tries < _MOST_NUDGES:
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
    return replace(plan, power_mw=power, draft_mw=draft)

"""Gets a rounded plan back inside limits that it only just met before rounding.

The method is constraint tightening: a limit that is passed gets a margin, which doubles until it holds.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import CLEAN, Candidate, Task
from planner_models.search import settings
from planner_models.search.rounding import follow


def better(one: Candidate | None, other: Candidate) -> Candidate:
    return other if one is None or other.beats(one) else one


def first_margins(task: Task) -> Floats:
    """An exact target, and a breach that is accepted, each allow one step more, which rounding will need.

    These margins take that step away again while the plan is still continuous.
    """
    limits = task.limits
    has_slack = (task.allowed_slack != 0) | (task.allowed_slack[limits.opposite] != 0)
    return task.slack_for_rounding + np.where(has_slack, 0.0, limits.rounding_room)


def _widest_margins(task: Task) -> Floats:
    """Margins on the two sides of a band must not cross."""
    limits = task.limits
    width = (limits.width + task.allowed_slack + task.allowed_slack[limits.opposite]).clip(min=0)
    return np.where(limits.is_equality, np.inf, width / 2)


def with_margins(task: Task, attempt: Callable[[Floats, bool], list[Plan]], rounds: int) -> Candidate:
    """Call `attempt` with ever wider margins on the hard limits that its plans pass, until one is clean.

    `attempt` takes the allowed slack less the margins, and whether it has been called before.
    """
    limits, margins, best = task.limits, first_margins(task), None
    spread: Floats | float = 0.0
    for round_number in range(rounds):
        plans = attempt(
            task.allowed_slack - np.minimum(margins + spread, _widest_margins(task)), round_number > 0
        )
        if not plans:
            break
        candidate = reduce(better, map(task.judge, plans))
        best = better(best, candidate)
        if not (task.is_hard & (candidate.excess > CLEAN)).any():
            break
        # Under tolerances, part of the excess is only the spread between the batteries. The next attempt
        # allows for that part on its own, so the margins need to cover only the rest.
        excess, spread = candidate.excess - (candidate.spread - spread), candidate.spread
        passed, step = task.is_hard & (excess > CLEAN), task.problem.step_mwh * 2.0 ** (round_number - 1)
        towards_middle = np.where(
            passed | passed[limits.opposite], (excess - excess[limits.opposite]) / 2, 0.0
        )
        margins = margins + np.where(limits.is_equality, towards_middle, np.where(passed, excess + step, 0.0))
    assert best is not None
    return best


def followed_with_margins(task: Task, relaxed: Plan, rounds: int) -> Candidate:
    """The values of `relaxed`, cut period by period to limits that are narrowed until the plan is clean."""
    return with_margins(task, lambda slack, _: follow(task, relaxed, slack, steer=False), rounds)


def repaired(task: Task, candidate: Candidate) -> Candidate:
    """The one fallback for a plan that passes a limit: ever less of its power, down to standing idle."""
    plan = candidate.plan
    # Rounding cannot see a row that rests on an extension's integers, so margins would only use up the time.
    is_blind = task.extension is not None and bool(task.extension.program.integer.any())
    for share in settings.REPAIR_SHARES:
        if not candidate.clean:
            scaled = replace(plan, power_mw=share * plan.power_mw, draft_mw=share * plan.draft_mw)
            attempt = followed_with_margins(
                task, scaled, 1 if is_blind and share else settings.MARGIN_ROUNDS + 1
            )
            candidate = attempt if attempt.clean else candidate
    return candidate

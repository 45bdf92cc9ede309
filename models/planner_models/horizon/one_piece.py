"""Plans one horizon in one piece: the nearest plan, or failing that the one that breaches least."""

import warnings
from dataclasses import dataclass, replace
from math import inf
from time import monotonic
from typing import TYPE_CHECKING

import numpy as np

from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem
from planner_models.battery.resolution import off_step_mw
from planner_models.goals.limits import TIERS
from planner_models.goals.ranking import CLEAN, Candidate, Task
from planner_models.platform.correction import correct
from planner_models.search.drafts import with_fewest_drafts
from planner_models.search.effort import Effort
from planner_models.search.repair import followed_with_margins

if TYPE_CHECKING:
    from planner_models.milp.extension import Extension
    from planner_models.search.rounds import Found

# While one tier's breach is minimised, later tiers and the distance only break ties.
_BREACH_COST = 1000.0
_LATER_TIER_COST = 10.0
_BREACH_GAP = 5e-4
_BREACH_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Plan
    method: str
    objective: float
    bound: float | None
    """Proved. For a plan with breaches it holds among plans that breach no more at any point."""
    breach_proved_least: bool = True
    """Whether it is proved that no plan meets every limit, and that none breaches notably less."""


def solve(problem: Problem, effort: Effort, extension: "Extension | None" = None) -> Solution:
    task = Task.of(problem, extension)
    best, floor = _period_by_period(task, 3 if monotonic() > effort.deadline else 1), _closed_form_bound(task)
    needless = best.objective - floor <= effort.wanted_gap(0.0, problem.rated_power_mw) / 100
    if best.clean and (needless or monotonic() > effort.deadline):
        return Solution(best.plan, "closed-form", best.objective, _sound(floor, floor, best))
    found, proved = _search(task, best, effort), True
    if not found.best.clean:
        task, best, least = _excuse_unavoidable(task, found.best, effort)
        proved = least and found.bound == inf
        found = _search(task, best, effort)
    best = with_fewest_drafts(task, found.best)
    return Solution(
        best.plan, "milp", best.objective, _sound(max(found.bound, floor), floor, best), proved and best.clean
    )


def _search(task: Task, start: Candidate, effort: Effort) -> "Found":
    from planner_models.search.rounds import search  # The closed-form paths never load Pyomo.

    return search(task, start, effort)


def _period_by_period(task: Task, rounds: int) -> Candidate:
    """The platform's own correction, in whole steps and within the cycle budgets."""
    problem = task.problem
    power, draft = problem.request_mw.copy(), problem.request_mw.copy()
    power[: len(problem.fixed_power_mw)] = problem.fixed_power_mw
    draft[: len(problem.fixed_draft_mw)] = problem.fixed_draft_mw
    return followed_with_margins(task, correct(problem, power, draft)[0], rounds)


def _closed_form_bound(task: Task) -> float:
    """The imbalance that power limits and the resolution cause on their own."""
    if task.extension is not None and task.extension.has_cost:
        return -inf
    problem, side = task.problem, task.reach[1]
    request, weights = problem.request_mw, (problem.long_weight, problem.short_weight)
    to_grid = off_step_mw(request, problem.resolution_mw)
    to_grid[: len(problem.fixed_power_mw)] = 0.0
    least_mw = np.maximum(to_grid, np.abs(np.clip(request, side.mean_low_mw, side.mean_high_mw) - request))
    weight = 1.0 if weights[0] is None or weights[1] is None else np.minimum(weights[0], weights[1])
    return float(np.sum(least_mw * weight)) * problem.period_h


def _sound(bound: float, floor: float, best: Candidate) -> float | None:
    """`bound`, unless the plan in hand shows that it is wrong."""
    if not best.clean or best.faults[1]:
        return None
    if bound > best.objective + 1e-5 * max(abs(best.objective), 1.0):
        warnings.warn(
            f"the solver's bound {bound} is above a verified plan's {best.objective}; dropped",
            RuntimeWarning,
            stacklevel=2,
        )
        bound = floor
    return min(bound, best.objective) if bound > -inf else None


def _excuse_unavoidable(task: Task, best: Candidate, effort: Effort) -> tuple[Task, Candidate, bool]:
    """Settle the tiers in order: meet each if possible, else minimise its breach and accept that much."""
    present, proved = sorted(set(task.layout.tier.tolist())), True
    for tier in present:

        def priced(cost: float, task: Task = task, tier: int = tier) -> Task:
            return replace(
                task, tier_cost=(inf,) * tier + (cost,) + (_LATER_TIER_COST,) * (len(TIERS) - tier - 1)
            )

        def breaches(candidate: Candidate, task: Task = task, tier: int = tier) -> bool:
            return bool((candidate.excess[task.layout.tier == tier] > CLEAN).any())

        # With nothing excused, holding the last tier hard is the search that has just failed.
        if breaches(best) and (tier != present[-1] or task.excused.any()):
            best = _search(priced(inf), priced(inf).judge(best.plan), _stage_effort(effort, effort.gap)).best
        if breaches(best):
            soft, stage = priced(_BREACH_COST), _stage_effort(effort, _BREACH_GAP)
            found = _search(soft, soft.judge(best.plan), stage)
            best = found.best
            proved &= best.objective - found.bound <= 0.01 * (abs(best.objective) + _BREACH_COST)
            task = task.excusing(best, tier)
        best = task.judge(best.plan)
    return task, best, proved


def _stage_effort(effort: Effort, gap: float) -> Effort:
    """A third of the time that is left, so that later stages get theirs."""
    now = monotonic()
    rounds = min(effort.most_rounds, _BREACH_ROUNDS)
    return Effort(gap, now + (effort.deadline - now) / 3, rounds, effort.most_nodes or 500)

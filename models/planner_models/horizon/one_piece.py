"""Plans one horizon in one piece: the best plan, or failing that the one that breaches least.

The least breach is found lexicographically: each tier of limits in turn is met or has its breach minimised.
"""

import warnings
from dataclasses import dataclass, replace
from math import inf
from time import monotonic

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.errors import DroppedBound
from planner_models.goals.limits import Tier
from planner_models.goals.ranking import CLEAN, Candidate, Task
from planner_models.platform.correction import correct
from planner_models.search import settings
from planner_models.search.drafts import with_fewest_drafts
from planner_models.search.found import Found
from planner_models.search.options import SearchOptions
from planner_models.search.repair import followed_with_margins
from planner_models.search.warm_start import NO_WARM_START, WarmStart


@dataclass(frozen=True, eq=False)
class Solution:
    plan: Plan
    method: str
    objective: float
    bound: float | None
    """Proved. For a plan with breaches it holds among plans that breach no more at any point."""
    breach_proved_least: bool = True
    """Whether it is proved that no plan meets every limit, and that none breaches notably less."""
    interrupted: bool = False
    proved_by: str = "closed-form"
    """What gave the bound."""
    marginal_costs: Floats | None = None
    warm_start: WarmStart = NO_WARM_START


def solve(task: Task, options: SearchOptions) -> Solution:
    """Ctrl-C ends the search, and the best plan so far is returned."""
    problem = task.problem
    best = period_by_period(task, 3 if options.is_over else 1)
    floor = closed_form_bound(task)
    needless = best.objective - floor <= options.wanted_gap(0.0, problem.rated_power_mw) / 100
    if best.clean and (needless or options.is_over):
        return Solution(best.plan, "closed-form", best.objective, bound_for(task, best, floor, floor))
    from planner_models.search.rounds import Search  # The closed-form paths never load Pyomo.

    found, proved, interrupted = Found(best), True, False
    try:
        Search(task, found, options).run()
        if not found.best.clean:
            allowing, best, least = _allow_unavoidable(task, found.best, options)
            task, proved, found = allowing, least and found.bound == inf, Found(best)
            Search(task, found, options).run()
        found.best = with_fewest_drafts(task, found.best)
    except KeyboardInterrupt:
        interrupted = True
        if not found.best.clean:
            found.offer(period_by_period(task, settings.MARGIN_ROUNDS))
    best, bound = found.best, bound_for(task, found.best, max(found.bound, floor), floor)
    return Solution(
        best.plan,
        "milp",
        best.objective,
        bound,
        proved and best.clean,
        interrupted,
        found.proved_by if found.bound > floor else "closed-form",
        found.marginal_costs,
        found.warm_start,
    )


def period_by_period(task: Task, rounds: int) -> Candidate:
    """The platform's own correction of the reference, in whole steps and within the cycle budgets."""
    problem = task.problem
    power, draft = task.objective.reference_mw.copy(), task.objective.reference_mw.copy()
    power[: len(problem.fixed_power_mw)] = problem.fixed_power_mw
    draft[: len(problem.fixed_draft_mw)] = problem.fixed_draft_mw
    return followed_with_margins(task, correct(problem, power, draft)[0], rounds)


def closed_form_bound(task: Task) -> float:
    """What power limits and the resolution cost on their own."""
    if task.extension is not None and task.extension.has_cost:
        return -inf
    return task.objective.least(
        task.bounds[1].mean_low_mw,
        task.bounds[1].mean_high_mw,
        task.problem.resolution_mw if task.sends_what_is_settled else 1e-9,
    )


def bound_for(task: Task, best: Candidate, bound: float, floor: float) -> float | None:
    """Under tolerances the search works on the slowest battery, and proves nothing of the nominal one."""
    is_unproved = any(best.faults) or task.corners or not task.problem.can_be_bounded
    return None if is_unproved else sound_bound(bound, floor, best.objective)


def sound_bound(bound: float, floor: float, objective: float) -> float | None:
    """`bound`, unless the `objective` of a clean plan shows that it is wrong."""
    for candidate in (bound, floor):
        if candidate <= objective + settings.BOUND_NOISE * max(abs(objective), 1.0):
            return min(candidate, objective) if candidate > -inf else None
        message = f"the solver's bound {candidate} is above a verified plan's {objective}; dropped"
        warnings.warn(message, DroppedBound, stacklevel=2)
    return None


def _allow_unavoidable(task: Task, best: Candidate, options: SearchOptions) -> tuple[Task, Candidate, bool]:
    """Settle the tiers in order: meet each if possible, else minimise its breach and accept that much."""
    present, proved = [tier for tier in Tier if task.in_tier(tier).any()], True
    for tier in present:
        # With no slack allowed, holding the last tier hard is the search that has just failed.
        if _breaches(task, best, tier) and (tier != present[-1] or task.allowed_slack.any()):
            best = _stage(task, best.plan, tier, inf, _stage_options(options, options.gap)).best
        if _breaches(task, best, tier):
            price = settings.BREACH_COST * task.dearest
            found = _stage(task, best.plan, tier, price, _stage_options(options, settings.BREACH_GAP))
            best = found.best
            proved &= best.objective - found.bound <= settings.BREACH_PROOF * (abs(best.objective) + price)
            task = task.allowing(best, tier)
        best = task.judge(best.plan)
    return task, best, proved


def _breaches(task: Task, candidate: Candidate, tier: Tier) -> bool:
    return bool(np.any(candidate.excess[task.in_tier(tier)] > CLEAN))


def _stage(task: Task, start: Plan, tier: Tier, price: float, options: SearchOptions) -> Found:
    """A search in which earlier tiers are hard, `tier` has this price, and later ones only break ties."""
    from planner_models.search.rounds import Search

    later = settings.LATER_TIER_COST * task.dearest
    priced = replace(
        task, tier_cost=tuple(inf if other < tier else price if other == tier else later for other in Tier)
    )
    return Search(priced, Found(priced.judge(start)), options).run()


def _stage_options(options: SearchOptions, gap: float) -> SearchOptions:
    """A third of the time that is left, so that later stages get theirs."""
    now, rounds = monotonic(), min(options.most_rounds, settings.BREACH_ROUNDS)
    return SearchOptions(
        gap,
        now + (options.deadline - now) / 3,
        rounds,
        options.most_nodes or settings.BREACH_NODES,
        most_dp_steps=0,
        patient=True,
    )

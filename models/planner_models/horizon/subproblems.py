"""A lower bound on a long horizon, by Lagrangian decomposition in time.

Stored energy ties one subproblem to the next. That tie is cut: the earlier one sells what it ends with at
some price, and the later one buys what it starts with at the same price. For any real plan the payments
cancel, so the subproblems' bounds add up to a bound on the whole, whatever the prices are. A budget that
spans subproblems is charged per cycle and refunded whole, which can only favour a plan that keeps it.
Good prices make the bound tight.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem, periods_of
from planner_models.goals.ranking import Candidate, Task
from planner_models.horizon.master_lp import MasterSolution
from planner_models.horizon.one_piece import closed_form_bound
from planner_models.horizon.options import Spread
from planner_models.horizon.presets import Presets
from planner_models.search.found import BUDGET, SOE, Found
from planner_models.search.options import accepted_gap
from planner_models.search.warm_start import NO_WARM_START, WarmStart

# The share of a subproblem's gap that the full search closes after a linear solve, or a little less.
_USUAL_GAIN = 0.25


@dataclass(frozen=True, eq=False)
class Subproblem:
    task: Task
    known: Candidate
    """A real plan for the subproblem, which tells when the bound is near enough."""
    warm_start: WarmStart


def bound_subproblem(presets: Presets, subproblem: Subproblem) -> float:
    task, objective = subproblem.task, subproblem.known.objective
    floor, options = closed_form_bound(task), presets.for_subproblem(task)
    is_close_enough = objective - floor <= options.wanted_gap(objective, task.problem.rated_power_mw) / 100
    if is_close_enough or options.is_over:
        return floor
    from planner_models.search.rounds import Search  # The closed-form paths never load Pyomo.

    found = Found(subproblem.known, warm_start=subproblem.warm_start)
    return max(floor, Search(task, found, options, finds_plans=False).run().bound)


def ever_better_bounds(
    task: Task,
    found: Candidate,
    splits: list[int],
    marginal_costs: Floats,
    warm_start: WarmStart,
    master: MasterSolution | None,
    presets: Presets,
    spread: Spread,
) -> Iterator[float]:
    """Until one is near enough to `found`: first from linear solves alone, and then with the full search."""
    last_periods = np.array(splits) - 1
    enough = found.objective - accepted_gap(presets.closing_gap, found.objective)
    if closed_form_bound(task) >= enough:
        return
    tried = []
    for by_period, cycle_costs in _prices_to_try(task, found.plan, marginal_costs, master):
        tried.append(
            decomposition := Decomposition(
                task, found.plan, splits, by_period[last_periods], cycle_costs, warm_start
            )
        )
        decomposition.raise_bounds(range(len(splits)), replace(presets, is_rough=True), spread)
        yield decomposition.bound
        if decomposition.bound >= enough:
            return
    decomposition = max(tried, key=lambda decomposition: decomposition.bound)
    while decomposition.bound < enough and (
        chosen := decomposition.loosest((enough - decomposition.bound) / _USUAL_GAIN)
    ):
        decomposition.raise_bounds(chosen, presets, spread)
        yield decomposition.bound


def _prices_to_try(
    task: Task, plan: Plan, marginal_costs: Floats, master: MasterSolution | None
) -> list[tuple[Floats, Floats]]:
    """Pairs of prices, the likelier first: of stored energy by period, and of a cycle by budget.

    The windows' prices allow for the ramps, but those of the master LP are consistent over the whole horizon.
    For a request a cycle is worth about the same every day, so the windows agree, and their prices go first.
    """
    soe_costs = marginal_costs[:, SOE]
    if master is None:
        return [(soe_costs, np.zeros(len(task.problem.budgets)))]
    own = (master.future_soe_costs, master.cycle_costs)
    if task.objective.rewards_deviation:
        return [own, (soe_costs, master.cycle_costs)]
    return [(soe_costs, _cycle_costs(task.problem, plan, marginal_costs[:, BUDGET])), own]


def _cycle_costs(problem: Problem, plan: Plan, costs_per_mwh: Floats) -> Floats:
    """A price per cycle for each budget longer than a day, from what the windows paid for all together.

    The budget with the fewest cycles to spare gets the median of that, and the next one what is left.
    """
    left_per_mwh, costs = costs_per_mwh.copy(), np.zeros(len(problem.budgets))
    spare_cycles = {
        k: budget.left_cycles - problem.cycles_spent(budget, plan.discharge_mwh)
        for k, budget in enumerate(problem.budgets)
        if budget.rule != "daily_cycles"
    }
    for k in sorted(spare_cycles, key=spare_cycles.__getitem__):
        budget = problem.budgets[k]
        rates = problem.cycles_per_mwh(budget)
        costs[k] = max(float(np.median(left_per_mwh[budget.start : budget.stop] / rates)), 0.0)
        left_per_mwh[budget.start : budget.stop] -= costs[k] * rates
    return costs


class Decomposition:
    def __init__(
        self,
        task: Task,
        plan: Plan,
        splits: list[int],
        split_soe_costs: Floats,
        cycle_costs: Floats,
        warm_start: WarmStart = NO_WARM_START,
    ) -> None:
        """`plan` meets every limit of `task`. The subproblems end at `splits`, the last with the horizon."""
        problem, costs, self._offset = task.problem, np.zeros(task.problem.size), task.objective.offset
        for budget, cost in zip(problem.budgets, cycle_costs.tolist(), strict=True):
            if cost and any(budget.start < split < budget.stop for split in splits):
                costs[budget.start : budget.stop] += cost * problem.cycles_per_mwh(budget)
                self._offset -= cost * (budget.left_cycles - problem.cycles_spent(budget, plan.discharge_mwh))
        self._subproblems = list(_subproblems(task, plan, splits, split_soe_costs, costs, warm_start))
        self._bounds = [-inf] * len(splits)
        self._unfinished = set(range(len(splits)))

    @property
    def bound(self) -> float:
        return self._offset + sum(self._bounds) if min(self._bounds) > -inf else -inf

    def loosest(self, wanted_gap: float) -> list[int]:
        """The loosest of those that have not had the full search, until their gaps add up to this."""
        gaps = {k: self._subproblems[k].known.objective - self._bounds[k] for k in sorted(self._unfinished)}
        order = sorted(gaps, key=lambda k: -gaps[k])
        return order[: int(np.searchsorted(np.cumsum([gaps[k] for k in order]), wanted_gap)) + 1]

    def raise_bounds(self, chosen: Sequence[int], presets: Presets, spread: Spread) -> None:
        bounds = spread(partial(bound_subproblem, presets), [self._subproblems[k] for k in chosen])
        for k, bound in zip(chosen, bounds, strict=True):
            self._bounds[k] = max(self._bounds[k], bound)
        if not presets.is_rough:
            self._unfinished -= set(chosen)


def _subproblems(
    task: Task,
    plan: Plan,
    splits: list[int],
    split_soe_costs: Floats,
    budget_costs: Floats,
    warm_start: WarmStart,
) -> Iterator[Subproblem]:
    """Each price is paid on the difference from `plan`, so that each objective keeps its usual size."""
    whole = task.problem
    for k, (start, stop) in enumerate(zip([0, *splits], splits, strict=False)):
        problem, part, kept = (
            periods_of(whole, start, stop),
            task.objective.part(start, stop),
            plan.part(start, stop),
        )
        is_last = stop == whole.size
        start_cost, end_cost = (
            -float(split_soe_costs[k - 1]) if k else 0.0,
            0.0 if is_last else float(split_soe_costs[k]),
        )
        if start:
            soe_mwh, power_mw = float(plan.soe_mwh[start - 1]), float(plan.boundary_mw[start - 1])
            problem = replace(problem, open_start=True, initial_soe_mwh=soe_mwh, initial_power_mw=power_mw)
        paid = (
            start_cost * problem.initial_soe_mwh
            + end_cost * kept.soe_mwh[-1]
            + budget_costs[start:stop] @ kept.discharge_mwh
        )
        objective = replace(
            part,
            discharge_cost=part.discharge_cost + budget_costs[start:stop],
            start_soe_cost=start_cost,
            end_soe_cost=part.end_soe_cost + end_cost,
            offset=-float(paid),
        )
        subproblem = Task(
            replace(problem, open_end=not is_last),
            objective,
            task.extension and task.extension.within(start, stop),
        )
        known = Candidate(kept, objective.value(problem, kept))
        yield Subproblem(subproblem, known, warm_start.part(start, stop))

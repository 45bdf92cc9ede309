"""A bound on a long horizon, from pieces that are each bounded on their own.

Stored energy ties one piece to the next. That tie is cut: the earlier piece sells what it ends with at some
price, and the later one buys what it starts with at the same price. For any real plan the payments cancel, so
the pieces' bounds add up to a bound on the whole, whatever the prices are. A budget that spans pieces is
charged per cycle and refunded whole, which can only favour a plan that keeps it.
Good prices make the bound tight.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Candidate, Task
from planner_models.horizon.one_piece import closed_form_bound
from planner_models.horizon.options import Spread
from planner_models.horizon.outline import Outline
from planner_models.horizon.pace import LONG_HORIZON_GAP, Pace
from planner_models.horizon.slicing import periods_of
from planner_models.horizon.windows import Window
from planner_models.search.effort import accepted_gap


@dataclass(frozen=True, eq=False)
class PieceJob:
    task: Task
    plan: Plan
    """A real plan for the piece, and its `objective`, tell when the bound is near enough."""
    objective: float
    pace: Pace


def bound_piece(job: PieceJob) -> float:
    floor = closed_form_bound(job.task)
    effort = job.pace.for_piece(job.task)
    if (
        job.objective - floor <= effort.wanted_gap(job.objective, job.task.problem.rated_power_mw) / 100
        or effort.is_over
    ):
        return floor
    from planner_models.search.bounding import bound_for_plan

    return max(floor, bound_for_plan(job.task, job.plan, job.objective, effort))


def ever_better_bounds(
    task: Task,
    found: Candidate,
    windows: list[Window],
    middle_soe_costs: Floats,
    outline: Outline | None,
    pace: Pace,
    spread: Spread,
) -> Iterator[float]:
    """Until one is near enough to `found`: first from linear solves alone, and then with the full effort."""
    inner = [k for k, window in enumerate(windows) if window.start < window.middle < window.seam]
    seams = [*(windows[k].middle for k in inner), task.problem.size]
    # The windows' prices know about the ramps. The outline's fit together over the whole horizon.
    prices = [(middle_soe_costs[inner], np.zeros(len(task.problem.budgets)))]
    if outline is not None:
        prices = [
            (costs, outline.cycle_costs)
            for costs in (outline.future_soe_costs[np.array(seams) - 1], prices[0][0])
        ]
    enough = found.objective - accepted_gap(
        pace.gap if pace.patient else max(pace.gap, LONG_HORIZON_GAP), found.objective
    )
    best, best_prices = closed_form_bound(task), prices[0]
    for tried in prices if len(prices) > 1 or task.is_request_on_fast_ramp else ():
        if best < enough:
            yield (
                bound := bound_of_pieces(
                    task, found.plan, seams, *tried, replace(pace, is_rough=True), spread
                )
            )
            best, best_prices = (bound, tried) if bound > best else (best, best_prices)
    if best < enough:
        yield bound_of_pieces(task, found.plan, seams, *best_prices, pace, spread)


def bound_of_pieces(
    task: Task,
    plan: Plan,
    seams: list[int],
    seam_soe_costs: Floats,
    cycle_costs: Floats,
    pace: Pace,
    spread: Spread,
) -> float:
    """`plan` meets every limit of `task`. The pieces end at `seams`, the last at the horizon's end."""
    problem, costs, total = task.problem, np.zeros(task.problem.size), task.objective.offset
    for budget, cost in zip(problem.budgets, cycle_costs.tolist(), strict=True):
        if cost and any(budget.start < seam < budget.stop for seam in seams):
            costs[budget.start : budget.stop] += cost * problem.cycles_per_mwh(budget)
            total -= cost * (budget.left_cycles - problem.cycles_spent(budget, plan.discharge_mwh))
    bounds = list(spread(bound_piece, _jobs(task, plan, seams, seam_soe_costs, costs, pace)))
    return total + sum(bounds) if min(bounds) > -inf else -inf


def _jobs(
    task: Task, plan: Plan, seams: list[int], seam_soe_costs: Floats, budget_costs: Floats, pace: Pace
) -> Iterator[PieceJob]:
    """Each price is paid on the difference from `plan`, so that a piece's objective keeps its usual size."""
    whole = task.problem
    for k, (start, stop) in enumerate(zip([0, *seams], seams, strict=False)):
        problem, part, kept = (
            periods_of(whole, start, stop),
            task.objective.part(start, stop),
            plan.part(start, stop),
        )
        is_last = stop == whole.size
        start_cost, end_cost = (
            -float(seam_soe_costs[k - 1]) if k else 0.0,
            0.0 if is_last else float(seam_soe_costs[k]),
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
        piece = Task(
            replace(problem, open_end=not is_last),
            objective,
            task.extension and task.extension.within(start, stop),
        )
        yield PieceJob(piece, kept, objective.value(problem, kept), pace)

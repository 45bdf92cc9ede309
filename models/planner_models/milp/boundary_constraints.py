"""The boundary rule. Docstring equations are for sign 1, a boundary held below its aim."""

from collections import defaultdict
from typing import Any

import pyomo.core as pyo

from planner_models.milp.holds import Hold, draft_range_mw, highest_aim_mw, ruled_boundaries
from planner_models.milp.terms import Terms
from planner_models.milp.variables import set_bounds


def add_drafts(terms: Terms) -> list[Any]:
    """The draft of the period after each boundary: a variable, the final itself, or a number."""
    model, problem = terms.model, terms.problem
    drafts = [*terms.power[1:], 0.0]
    if problem.steers_drafts:
        model.next_draft_mw = pyo.Var(model.periods)
        set_bounds(model.next_draft_mw, *draft_range_mw(problem, terms.bounds[1]))
        model.redraft_mw = pyo.Var(model.signs, model.periods, within=pyo.NonNegativeReals)

        @model.Constraint(model.periods)
        def redraft(_: Any, n: int) -> Any:
            """d[n+1] − f[n+1] = up − down; used only to prefer d = f among equally near plans"""
            return model.next_draft_mw[n] - drafts[n] - model.redraft_mw[1, n] + model.redraft_mw[-1, n] == 0

        return list(model.next_draft_mw.values())
    fixed = problem.fixed_draft_mw[1:]
    return [*fixed, *drafts[len(fixed) :]]


def holds_by_boundary(terms: Terms) -> dict[int, list[tuple[int, str, int]]]:
    at_boundary = defaultdict(list)
    for hold in terms.model.holds:
        at_boundary[hold[2]].append(hold)
    return at_boundary


def add_boundary_rule(terms: Terms, holds: list[Hold]) -> None:
    model, problem, bounds, boundary = terms.model, terms.problem, terms.bounds, terms.boundary
    drafts = add_drafts(terms)
    model.holds = pyo.Set(initialize=[tuple(hold) for hold in holds], dimen=3)
    model.held = pyo.Var(model.holds, within=pyo.Binary)
    model.miss_mw = pyo.Var(model.holds, within=pyo.NonNegativeReals)
    at_boundary = holds_by_boundary(terms)
    most_miss_mw = {
        sign: (highest_aim_mw(problem, side) - side.boundary_low_mw[1:]).tolist()
        for sign, side in bounds.items()
    }

    @model.Constraint(ruled_boundaries(problem, bounds))
    def boundary_follows_aim(_: Any, n: int) -> Any:
        """b[n] + below − above = d[n+1], or (f[n] + d[n+1]) / 2 under the midpoint rule"""
        aim = (terms.power[n] + drafts[n]) / 2 if problem.boundary_rule == "midpoint" else drafts[n]
        return boundary[n + 1] + sum(hold[0] * model.miss_mw[hold] for hold in at_boundary[n]) - aim == 0

    @model.Constraint(model.holds)
    def miss_needs_hold(_: Any, sign: int, kind: str, n: int) -> Any:
        """below ≤ M z"""
        return model.miss_mw[sign, kind, n] - most_miss_mw[sign][n] * model.held[sign, kind, n] <= 0

    @model.Constraint(model.holds)
    def hold_condition(_: Any, sign: int, kind: str, n: int) -> Any:
        """z = 1 ⇒ f ≤ −C + A(C+a, C+b) (edge), b ≥ D (limit), f ≤ A(a, b) (zero_edge), b ≥ 0 (zero)"""
        side = bounds[sign]
        if kind == "edge":
            floor_mw = float(side.floor_mw[n])
            distance, most = (
                sign * terms.power[n] - terms.above_floor[sign][n] - floor_mw,
                side.mean_high_mw[n] - floor_mw,
            )
        elif kind == "zero_edge":
            distance, most = sign * terms.power[n] - terms.forced_flow[sign][n], side.mean_high_mw[n]
        else:
            level_mw = float(side.end_ceiling_mw[n]) if kind == "limit" else 0.0
            distance, most = level_mw - sign * boundary[n + 1], level_mw - side.boundary_low_mw[n + 1]
        most_mw = max(float(most), 0.0)
        return distance + most_mw * model.held[sign, kind, n] <= most_mw

    @model.Constraint([hold for hold in model.holds if hold[1].startswith("zero")])
    def hold_needs_sign(_: Any, sign: int, kind: str, n: int) -> Any:
        """z ≤ s (zero_edge), z ≤ 1 − s (zero)"""
        return model.held[sign, kind, n] - terms.side_on(sign if kind == "zero_edge" else -sign, n) <= 0

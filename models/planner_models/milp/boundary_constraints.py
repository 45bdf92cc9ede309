"""The boundary rule. Docstring equations are for sign 1, a boundary held below its aim."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.battery.geometry import Floats, least_area
from planner_models.battery.power_bounds import SIGNS, SignedBounds
from planner_models.milp.holds import Hold, draft_range_mw, highest_aim_mw, ruled_boundaries
from planner_models.milp.terms import Terms
from planner_models.milp.variables import set_bounds


def add_drafts(terms: Terms) -> list[Any]:
    """The draft of the period after each boundary: a variable, the final itself, or a number."""
    model, problem = terms.model, terms.problem
    drafts = [*terms.power[1:], 0.0]
    if problem.steers_drafts:
        model.next_draft_mw = pyo.Var(model.periods)
        set_bounds(model.next_draft_mw, *draft_range_mw(problem, terms.reach[1]))
        model.redraft_mw = pyo.Var(model.signs, model.periods, within=pyo.NonNegativeReals)

        @model.Constraint(model.periods)
        def redraft(_: Any, n: int) -> Any:
            """d[n+1] − f[n+1] = up − down; used only to prefer d = f among equally near plans"""
            return model.next_draft_mw[n] - drafts[n] - model.redraft_mw[1, n] + model.redraft_mw[-1, n] == 0

        return list(model.next_draft_mw.values())
    fixed = problem.fixed_draft_mw[1:]
    return [*fixed, *drafts[len(fixed) :]]


def add_boundary_rule(terms: Terms, holds: list[Hold]) -> None:
    model, problem, reach, boundary = terms.model, terms.problem, terms.reach, terms.boundary
    drafts = add_drafts(terms)
    model.holds = pyo.Set(initialize=[tuple(hold) for hold in holds], dimen=3)
    model.held = pyo.Var(model.holds, within=pyo.Binary)
    model.miss_mw = pyo.Var(model.holds, within=pyo.NonNegativeReals)
    at_boundary = defaultdict(list)
    for hold in model.holds:
        at_boundary[hold[2]].append(hold)
    most_miss_mw = {
        sign: (highest_aim_mw(problem, side) - side.boundary_low_mw[1:]).tolist()
        for sign, side in reach.items()
    }

    @model.Constraint(ruled_boundaries(problem, reach))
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
        side = reach[sign]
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

    @model.tightening.Constraint([n for n, here in at_boundary.items() if len(here) > 1])
    def one_hold_at_most(_: Any, n: int) -> Any:
        """Σ z ≤ 1"""
        return sum(model.held[hold] for hold in at_boundary[n]) <= 1

    _add_hold_costs(terms, at_boundary)


def _plane_above(side: SignedBounds, level_mw: Floats) -> tuple[Floats, Floats, Floats]:
    """Constant and slopes of a plane above level + A(a − level, b − level) for all boundaries in bounds.

    A has a negative cross derivative, so the plane through the lowest corner and its two neighbours will do.
    """
    low, high = side.boundary_low_mw, side.boundary_high_mw
    start_low, end_low = np.maximum(low[:-1], level_mw), np.maximum(low[1:], level_mw)
    start_high, end_high = np.maximum(high[:-1], start_low), np.maximum(high[1:], end_low)

    def mean(start: Floats, end: Floats) -> Floats:
        return level_mw + least_area(start - level_mw, end - level_mw, side.rise_mw, side.fall_mw)

    corner = mean(start_low, end_low)
    start_slope = ((mean(start_high, end_low) - corner) / np.maximum(start_high - start_low, 1e-6)).clip(
        min=0
    )
    end_slope = ((mean(start_low, end_high) - corner) / np.maximum(end_high - end_low, 1e-6)).clip(min=0)
    return corner - start_slope * start_low - end_slope * end_low + 1e-6, start_slope, end_slope


def _add_hold_costs(terms: Terms, at_boundary: dict[int, list[tuple[int, str, int]]]) -> None:
    """Valid inequalities that charge a fractional hold its share of the imbalance a whole one would cost."""
    model, problem, reach = terms.model, terms.problem, terms.reach
    per_h = 1 / problem.period_h
    planes = {}
    for sign in SIGNS:
        planes[sign, "edge"] = np.column_stack(_plane_above(reach[sign], reach[sign].floor_mw)).tolist()
        planes[sign, "zero_edge"] = np.column_stack(
            _plane_above(reach[sign], np.zeros(problem.size))
        ).tolist()
    highest_aim = {sign: highest_aim_mw(problem, reach[sign]).tolist() for sign in SIGNS}
    follows_final = set()
    if not problem.steers_drafts and problem.boundary_rule == "draft":
        follows_final = {
            n for n in ruled_boundaries(problem, reach) if len(problem.fixed_draft_mw) <= n + 1 < problem.size
        }

    def asks_less_than_most(sign: int, n: int) -> bool:
        """Whether the request after boundary `n` bounds its aim more tightly than the limits do."""
        return n in follows_final and sign * terms.request[n + 1] < highest_aim[sign][n]

    @model.tightening.Constraint([hold for hold in model.holds if asks_less_than_most(hold[0], hold[2])])
    def miss_within_request(_: Any, sign: int, kind: str, n: int) -> Any:
        """below ≤ (q[n+1] − least b) z + long[n+1] / h"""
        most_mw = sign * terms.request[n + 1] - float(reach[sign].boundary_low_mw[n + 1])
        hold = sign, kind, n
        return (
            model.miss_mw[hold] - most_mw * model.held[hold] - per_h * terms.deviation_mwh[sign][n + 1] <= 0
        )

    @model.tightening.Constraint([hold for hold in model.holds if hold[1].endswith("edge")], [0, 1], [0, 1])
    def hold_costs_imbalance(_: Any, sign: int, kind: str, n: int, by_start: int, by_end: int) -> Any:
        """z = 1 ⇒ f ≤ c + α a + β b, restated in imbalance and misses so that z scales the constant"""
        constant, start_slope, end_slope = planes[sign, kind][n]
        if (by_start and not (n - 1 in follows_final and start_slope < 1)) or (
            by_end and not asks_less_than_most(sign, n)
        ):
            return pyo.Constraint.Skip
        own_share, shortfall_mw, eased = 1.0, -constant, end_slope * -model.miss_mw[sign, kind, n]
        if by_start:
            own_share -= start_slope
            for before in at_boundary[n - 1]:
                if before[0] == -sign:
                    eased += start_slope * model.miss_mw[before]
        else:
            shortfall_mw -= start_slope * float(reach[sign].boundary_high_mw[n])
        if by_end:
            shortfall_mw -= end_slope * sign * terms.request[n + 1]
            eased += end_slope * per_h * terms.deviation_mwh[sign][n + 1]
        else:
            shortfall_mw -= end_slope * highest_aim[sign][n]
        shortfall_mw += own_share * sign * terms.request[n]
        eased += own_share * per_h * terms.deviation_mwh[-sign][n]
        return eased - shortfall_mw * model.held[sign, kind, n] >= 0

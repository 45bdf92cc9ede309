"""Inequalities that every real plan meets, and that the relaxation with fractional binaries would not.

The relaxation can switch a hold on by one tenth and let a boundary miss its aim by a tenth of the range,
at no cost. These rows make it pay a tenth of what the whole hold would cost. `docs/formulation.md` derives
them with a picture. Equations are for sign 1, a boundary held below its aim.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.battery.geometry import Floats, least_area
from planner_models.battery.power_bounds import SIGNS, SignedBounds
from planner_models.milp.boundary_constraints import holds_by_boundary
from planner_models.milp.holds import highest_aim_mw, ruled_boundaries
from planner_models.milp.terms import Terms


def add_side_cuts(terms: Terms) -> None:
    model, problem = terms.model, terms.problem
    if not (hasattr(model, "discharges_more") and terms.objective.bends_at_reference):
        return

    @model.tightening.Constraint(model.signs, model.periods)
    def side_costs_imbalance(_: Any, sign: int, n: int) -> Any:
        """long ≥ discharge − h (q s + A(a, b) + A(−a, −b)); without zero crossing the A terms go"""
        claimed_mw = terms.free_flow_mw(sign, n) - sign * terms.request[n] * terms.side_on(sign, n)
        if problem.zero_crossing:
            claimed_mw -= terms.forced_flow[-sign][n]
        return claimed_mw - 1 / problem.period_h * terms.deviation_mwh[sign][n] <= 0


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


def add_hold_cuts(terms: Terms, lean: bool) -> None:
    model, problem, bounds, objective = terms.model, terms.problem, terms.bounds, terms.objective
    at_boundary, per_h = holds_by_boundary(terms), 1 / problem.period_h
    planes = {
        (sign, kind): np.column_stack(_plane_above(bounds[sign], level_mw)).tolist()
        for sign in SIGNS
        for kind, level_mw in (("edge", bounds[sign].floor_mw), ("zero_edge", np.zeros(problem.size)))
    }
    highest_aim = {sign: highest_aim_mw(problem, bounds[sign]).tolist() for sign in SIGNS}
    aims_at_final = set()
    if not problem.steers_drafts and problem.boundary_rule == "draft":
        aims_at_final = {
            n
            for n in ruled_boundaries(problem, bounds)
            if len(problem.fixed_draft_mw) <= n + 1 < problem.size
        }

    def request_limits_aim(sign: int, n: int) -> bool:
        """Whether the request after boundary `n` bounds its aim more tightly than the limits do."""
        return (
            objective.bends_at_reference
            and not lean
            and n in aims_at_final
            and sign * terms.request[n + 1] < highest_aim[sign][n]
        )

    def hold_lowers_mean(
        hold: tuple[int, str, int], by_start: int, by_end: int, level_mw: float, below_mw: Any
    ) -> Any:
        """A hold keeps the mean below `level_mw`, by an amount that `below_mw` is at least."""
        sign, kind, n = hold
        constant, start_slope, end_slope = planes[sign, kind][n]
        if (by_start and not (n - 1 in aims_at_final and start_slope < 1)) or (
            by_end and not request_limits_aim(sign, n)
        ):
            return pyo.Constraint.Skip
        # Held, f ≤ constant + start_slope · a + end_slope · b, and b is the aim less the miss. With upper
        # limits put in for a and the aim, numbers gather in `highest_mw` and variables in `eased`.
        mean_share, highest_mw, eased = 1.0, constant, -end_slope * model.miss_mw[hold]
        if by_start:
            # a is this period's own mean, plus what the boundary before was held above it.
            mean_share -= start_slope
            eased += sum(
                start_slope * model.miss_mw[before] for before in at_boundary[n - 1] if before[0] == -sign
            )
        else:
            highest_mw += start_slope * float(bounds[sign].boundary_high_mw[n])
        if by_end:
            # The aim is the next period's request, plus what that period is long.
            highest_mw += end_slope * sign * terms.request[n + 1]
            eased += end_slope * per_h * terms.deviation_mwh[sign][n + 1]
        else:
            highest_mw += end_slope * highest_aim[sign][n]
        return eased + mean_share * below_mw - (mean_share * level_mw - highest_mw) * model.held[hold] >= 0

    @model.tightening.Constraint([n for n, here in at_boundary.items() if len(here) > 1 and not lean])
    def one_hold_at_most(_: Any, n: int) -> Any:
        """Σ z ≤ 1"""
        return sum(model.held[hold] for hold in at_boundary[n]) <= 1

    @model.tightening.Constraint([hold for hold in model.holds if request_limits_aim(hold[0], hold[2])])
    def miss_within_request(_: Any, sign: int, kind: str, n: int) -> Any:
        """below ≤ (q[n+1] − least b) z + long[n+1] / h"""
        most_mw = sign * terms.request[n + 1] - float(bounds[sign].boundary_low_mw[n + 1])
        hold = sign, kind, n
        return (
            model.miss_mw[hold] - most_mw * model.held[hold] - per_h * terms.deviation_mwh[sign][n + 1] <= 0
        )

    edges = [hold for hold in model.holds if hold[1].endswith("edge")]

    @model.tightening.Constraint(
        edges if objective.bends_at_reference else [], [0, 1], [0] if lean else [0, 1]
    )
    def hold_costs_imbalance(_: Any, sign: int, kind: str, n: int, by_start: int, by_end: int) -> Any:
        """short / h ≥ (q − c − α · most a − β · most aim) z + β · below"""
        short_mw = per_h * terms.deviation_mwh[-sign][n]
        return hold_lowers_mean((sign, kind, n), by_start, by_end, sign * terms.request[n], short_mw)

    @model.tightening.Constraint(edges if objective.rewards_deviation else [], [0, 1])
    def hold_costs_power(_: Any, sign: int, kind: str, n: int, by_start: int) -> Any:
        """most f − f ≥ (most f − c − α · most a − β · most aim) z + β · below"""
        most_mw = float(bounds[sign].mean_high_mw[n])
        return hold_lowers_mean((sign, kind, n), by_start, 0, most_mw, most_mw - sign * terms.power[n])

"""Inequalities that every real plan meets, and that the relaxation with fractional binaries would not.

The relaxation can switch a hold on by one tenth and let a boundary miss its aim by a tenth of the range,
at no cost. These rows make it pay a tenth of what the whole hold would cost. `docs/formulation.md` derives
them with a picture. Equations are for sign 1, a boundary held below its aim.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from planner_models.battery.geometry import Floats, Indices, least_area
from planner_models.battery.power_bounds import SignedBounds
from planner_models.milp.holds import Holds, highest_aim_mw, ruled_boundaries
from planner_models.milp.statement import Numbers
from planner_models.milp.terms import Terms


def add_side_cuts(terms: Terms, sign: int) -> None:
    problem = terms.problem
    if not ("discharges_more" in terms.statement.variables and terms.objective.bends_at_reference):
        return

    @terms.statement.rule(terms.periods, sign, tightens=True)
    def side_costs_imbalance(n: Any) -> Any:
        """long ≥ discharge − h (q s + A(a, b) + A(−a, −b)); without zero crossing the A terms go"""
        claimed_mw = terms.free_flow_mw(sign, n) - sign * terms.request[n] * terms.side_on(sign, n)
        if problem.zero_crossing:
            claimed_mw -= terms.forced_flow[-sign](n)
        return claimed_mw <= terms.deviation_mwh[sign][n] / problem.period_h


def add_hold_cuts(terms: Terms, holds: list[Holds], lean: bool) -> None:
    held, objective = terms.statement.variables["held"], terms.objective
    count = np.bincount([n for group in holds for n in group.periods.tolist()], minlength=terms.problem.size)

    @terms.statement.rule(np.flatnonzero((count > 1) & (not lean)), tightens=True)
    def one_hold_at_most(n: Any) -> Any:
        """Σ z ≤ 1"""
        return sum(held[sign, kind, n] for sign, kind, _ in holds) <= 1

    for group in holds:
        cuts = _HoldCuts(terms, holds, group)
        if objective.bends_at_reference and not lean:
            cuts.add_miss_within_request()
        if objective.bends_at_reference and group.kind.endswith("edge"):
            for by_start, by_end in product((0, 1), (0,) if lean else (0, 1)):
                cuts.add_cost_in_imbalance(by_start, by_end)
        if objective.rewards_deviation and group.kind.endswith("edge"):
            for by_start in (0, 1):
                cuts.add_cost_in_power(by_start)


class _HoldCuts:
    """The cuts on the holds of one sign and kind."""

    def __init__(self, terms: Terms, holds: list[Holds], own: Holds) -> None:
        problem, side = terms.problem, terms.bounds[own.sign]
        self._terms, self._holds, self._own, self._side = terms, holds, own, side
        self._held, self._miss_mw = map(terms.statement.variable, ("held", "miss_mw"))
        self._highest_aim_mw = highest_aim_mw(problem, side)
        self._next_request_mw = own.sign * np.append(terms.objective.reference_mw[1:], 0.0)
        self._plane = _plane_above(side, side.floor_mw if own.kind == "edge" else np.zeros(problem.size))
        aims_at_final = np.zeros(problem.size, dtype=bool)
        if not problem.steers_drafts and problem.boundary_rule == "draft":
            aims_at_final[ruled_boundaries(problem, terms.bounds)] = True
            aims_at_final &= (terms.periods + 1 >= len(problem.fixed_draft_mw)) & (
                terms.periods + 1 < problem.size
            )
        self._mean_limits_start = np.append(False, aims_at_final[:-1]) & (self._plane[1] < 1)
        self._request_limits_aim = aims_at_final & (self._next_request_mw < self._highest_aim_mw)

    def add_miss_within_request(self) -> None:
        terms, (sign, kind, periods) = self._terms, self._own
        most_mw = Numbers(self._next_request_mw - self._side.boundary_low_mw[1:])

        @terms.statement.rule(periods[self._request_limits_aim[periods]], sign, kind, tightens=True)
        def miss_within_request(n: Any) -> Any:
            """below ≤ (q[n+1] − least b) z + long[n+1] / h"""
            long_mw = terms.deviation_mwh[sign][n + 1] / terms.problem.period_h
            return self._miss_mw[sign, kind, n] <= most_mw[n] * self._held[sign, kind, n] + long_mw

    def add_cost_in_imbalance(self, by_start: int, by_end: int) -> None:
        terms, (sign, kind, _) = self._terms, self._own
        periods, lowers_mean = self._lowering(by_start, by_end, sign * terms.objective.reference_mw)

        @terms.statement.rule(periods, sign, kind, by_start, by_end, tightens=True)
        def hold_costs_imbalance(n: Any) -> Any:
            """short / h ≥ (q − c − α · most a − β · most aim) z + β · below"""
            return lowers_mean(n, terms.deviation_mwh[-sign][n] / terms.problem.period_h)

    def add_cost_in_power(self, by_start: int) -> None:
        terms, (sign, kind, _), most_mw = self._terms, self._own, Numbers(self._side.mean_high_mw)
        periods, lowers_mean = self._lowering(by_start, 0, most_mw.values)

        @terms.statement.rule(periods, sign, kind, by_start, tightens=True)
        def hold_costs_power(n: Any) -> Any:
            """most f − f ≥ (most f − c − α · most a − β · most aim) z + β · below"""
            return lowers_mean(n, most_mw[n] - sign * terms.power[n])

    def _lowering(
        self, by_start: int, by_end: int, level_mw: Floats
    ) -> tuple[Indices, Callable[[Any, Any], Any]]:
        """Where it applies, the cut that says by how much a hold keeps the mean below `level_mw`."""
        terms, (sign, kind, periods), miss_mw = self._terms, self._own, self._miss_mw
        constant, start_slope, end_slope = self._plane
        # Held, f ≤ constant + start_slope · a + end_slope · b, and b is the aim less the miss. With upper
        # limits put in for a and the aim, the numbers gather in `highest_mw` and the variables in `eased`.
        highest_mw = constant + end_slope * (self._next_request_mw if by_end else self._highest_aim_mw)
        highest_mw += 0.0 if by_start else start_slope * self._side.boundary_high_mw[:-1]
        mean_share = 1 - by_start * start_slope
        share, lost_mw, on_start, on_end = map(
            Numbers, (mean_share, mean_share * level_mw - highest_mw, start_slope, end_slope)
        )

        def lowers_mean(n: Any, below_mw: Any) -> Any:
            eased = -on_end[n] * miss_mw[sign, kind, n]
            if by_start:
                # a is this period's own mean, plus what the boundary before was held above it.
                above = (miss_mw[-sign, other.kind, n - 1] for other in self._holds if other.sign == -sign)
                eased += on_start[n] * sum(above)
            if by_end:
                # The aim is the next period's request, plus what that period is long.
                eased += on_end[n] * terms.deviation_mwh[sign][n + 1] / terms.problem.period_h
            return eased + share[n] * below_mw >= lost_mw[n] * self._held[sign, kind, n]

        applies = (self._mean_limits_start | (not by_start)) & (self._request_limits_aim | (not by_end))
        return periods[applies[periods]], lowers_mean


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

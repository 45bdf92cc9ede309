"""Constraints on power within a period. Docstring equations are for sign 1; sign -1 is their mirror."""

from typing import Any

import numpy as np

from planner_models.battery.power_bounds import SignedBounds
from planner_models.milp.statement import Numbers
from planner_models.milp.terms import Terms


def add_cone(terms: Terms, side: SignedBounds) -> None:
    rule, sign, boundary = terms.statement.rule, side.sign, terms.boundary
    # A value that can no longer change may lie a tolerance outside its cone.
    floor_mw = Numbers(side.floor_mw - 1e-6 * (terms.periods < len(terms.problem.fixed_power_mw)))

    @rule(np.flatnonzero(side.boundary_high_mw[1:] - side.boundary_low_mw[:-1] > side.rise_mw), sign)
    def ramp_reach(n: Any) -> Any:
        """b[n] − b[n−1] ≤ U"""
        return sign * (boundary[n] - boundary[n - 1]) <= side.rise_mw

    @rule(terms.periods, sign)
    def mean_in_cone(n: Any) -> Any:
        """f ≥ −C + A(C+a, C+b)"""
        return sign * terms.power[n] >= floor_mw[n] + terms.above_floor[sign](n)


def add_flows(terms: Terms, exact: bool) -> None:
    """Charge and discharge. Unless `exact`, both may come out too high, which is harmless without losses."""
    problem, flow_mwh = terms.problem, terms.flow_mwh

    @terms.statement.rule(terms.periods)
    def net_energy(n: Any) -> Any:
        """discharge − charge = f h"""
        return flow_mwh[1][n] - flow_mwh[-1][n] == problem.period_h * terms.power[n]

    has_sides = exact or not problem.zero_crossing
    if has_sides:
        terms.statement.variable("discharges_more").add_binaries(terms.periods)
    for side in terms.bounds.values():
        if problem.has_ramp_limit:
            _add_forced_flow(terms, side.sign)
        if has_sides:
            _add_side(terms, side)
        for end in () if problem.zero_crossing else (0, 1):
            _add_kept_sign(terms, side, end)


def _add_forced_flow(terms: Terms, sign: int) -> None:
    @terms.statement.rule(terms.periods, sign)
    def flow_at_least_forced(n: Any) -> Any:
        """discharge ≥ h A(a, b)"""
        return terms.flow_mwh[sign][n] / terms.problem.period_h >= terms.forced_flow[sign](n)


def _add_side(terms: Terms, side: SignedBounds) -> None:
    sign, ceiling_mw = side.sign, Numbers(side.ceiling_mw)

    @terms.statement.rule(terms.periods, sign)
    def flow_on_one_side(n: Any) -> Any:
        """discharge ≤ h A(a, b) + h D s; without zero crossing, discharge ≤ h D s"""
        return terms.free_flow_mw(sign, n) <= ceiling_mw[n] * terms.side_on(sign, n)


def _add_kept_sign(terms: Terms, side: SignedBounds, end: int) -> None:
    sign, most_mw = side.sign, Numbers(side.boundary_high_mw[terms.periods + end])

    @terms.statement.rule(np.flatnonzero(most_mw.values > 0), sign, end)
    def boundary_keeps_sign(n: Any) -> Any:
        """a ≤ D s and b ≤ D s"""
        return sign * terms.boundary[n + end - 1] <= most_mw[n] * terms.side_on(sign, n)

"""Constraints on power within a period. Docstring equations are for sign 1; sign -1 is their mirror."""

from typing import Any

import pyomo.core as pyo

from planner_models.milp.terms import Terms


def add_cone(terms: Terms) -> None:
    model, problem, bounds, boundary = terms.model, terms.problem, terms.bounds, terms.boundary
    floor_mw = {sign: side.floor_mw.tolist() for sign, side in bounds.items()}

    @model.Constraint(model.signs, model.periods)
    def ramp_reach(_: Any, sign: int, n: int) -> Any:
        """b[n] − b[n−1] ≤ U"""
        side = bounds[sign]
        if side.boundary_high_mw[n + 1] - side.boundary_low_mw[n] <= side.rise_mw:
            return pyo.Constraint.Skip
        return sign * (boundary[n + 1] - boundary[n]) <= side.rise_mw

    @model.Constraint(model.signs, model.periods)
    def mean_in_cone(_: Any, sign: int, n: int) -> Any:
        """f ≥ −C + A(C+a, C+b)"""
        # A value that can no longer change may lie a tolerance outside its cone.
        slack_mw = 1e-6 if n < len(problem.fixed_power_mw) else 0.0
        return terms.above_floor[sign][n] + -sign * terms.power[n] <= slack_mw - floor_mw[sign][n]


def add_flows(terms: Terms, exact: bool) -> None:
    """Charge and discharge. Unless `exact`, both may come out too high, which is harmless without losses."""
    model, problem, bounds, flow_mwh = terms.model, terms.problem, terms.bounds, terms.flow_mwh
    period_h, per_h = problem.period_h, 1 / problem.period_h

    @model.Constraint(model.periods)
    def net_energy(_: Any, n: int) -> Any:
        """discharge − charge = f h"""
        return flow_mwh[1][n] - flow_mwh[-1][n] - period_h * terms.power[n] == 0

    @model.Constraint(model.signs, model.periods if problem.has_ramp_limit else [])
    def flow_at_least_forced(_: Any, sign: int, n: int) -> Any:
        """discharge ≥ h A(a, b)"""
        return terms.forced_flow[sign][n] + -per_h * flow_mwh[sign][n] <= 0

    if problem.zero_crossing and not exact:
        return
    model.discharges_more = pyo.Var(model.periods, within=pyo.Binary)
    ceiling_mw = {sign: side.ceiling_mw.tolist() for sign, side in bounds.items()}

    @model.Constraint(model.signs, model.periods)
    def flow_on_one_side(_: Any, sign: int, n: int) -> Any:
        """discharge ≤ h A(a, b) + h D s; without zero crossing, discharge ≤ h D s"""
        return terms.free_flow_mw(sign, n) - ceiling_mw[sign][n] * terms.side_on(sign, n) <= 0

    if problem.zero_crossing:
        return

    @model.Constraint(model.signs, model.periods, [0, 1])
    def boundary_keeps_sign(_: Any, sign: int, n: int, end: int) -> Any:
        """a ≤ D s and b ≤ D s"""
        most_mw = float(bounds[sign].boundary_high_mw[n + end])
        if most_mw <= 0:
            return pyo.Constraint.Skip
        return sign * terms.boundary[n + end] - most_mw * terms.side_on(sign, n) <= 0

"""Stored energy, and the limits on it and on discharge. Each row of a limit has its own overrun `o`."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.goals.limits import Limit
from planner_models.goals.quantities import Quantity
from planner_models.milp.terms import Terms


def add_stored_energy(terms: Terms, may_breach: bool) -> None:
    """With `may_breach`, a period can start above the bound at its end even where that bound is constant."""
    model, problem, soe = terms.model, terms.problem, terms.soe
    discharge, charge = terms.flow_mwh[1], terms.flow_mwh[-1]

    @model.Constraint(model.periods)
    def soe_balance(_: Any, n: int) -> Any:
        """SoE[n] = r SoE[n−1] + η_charge charge − discharge / η_discharge"""
        return problem.storage.after_mwh(soe[n], charge[n], discharge[n]) - soe[n + 1] == 0

    # The projection bends at f = 0. That matters only where a period can start above its own end bound.
    highest_mwh = problem.at_end.soe_max_mwh
    falls = highest_mwh < np.append(soe[0].ub, highest_mwh[:-1]) - 1e-9
    model.bent = pyo.Set(
        initialize=[] if _projection_is_exact(terms) else np.flatnonzero(falls | may_breach).tolist()
    )
    model.net_discharge_mw = pyo.Var(model.bent, within=pyo.NonNegativeReals)
    model.is_discharging = pyo.Var(model.bent, within=pyo.Binary)

    @model.Constraint(model.bent, ["sign", "mean", "flow"])
    def net_discharge_at_most(_: Any, n: int, by: str) -> Any:
        """f₊ ≤ D y, f₊ ≤ f + C (1 − y) and f₊ h ≤ discharge"""
        side, discharging = terms.bounds[1], model.is_discharging[n]
        if by == "sign":
            return model.net_discharge_mw[n] <= float(side.ceiling_mw[n]) * discharging
        if by == "mean":
            return model.net_discharge_mw[n] <= terms.power[n] - float(side.floor_mw[n]) * (1 - discharging)
        return problem.period_h * model.net_discharge_mw[n] <= discharge[n]


def _projection_is_exact(terms: Terms) -> bool:
    """It misses only the losses of counter-activation."""
    return terms.problem.storage.round_trip_loss == 0 or not terms.problem.zero_crossing


def _expressions_mwh(terms: Terms, quantity: Quantity) -> list[list[Any]]:
    """What `goals.quantities` works out for a plan, as linear expressions."""
    model, problem, storage, soe = terms.model, terms.problem, terms.problem.storage, terms.soe
    period_h, periods = problem.period_h, range(problem.size)
    if quantity == "discharge":
        return [terms.flow_mwh[1]]
    if quantity == "soe" or (quantity == "projected_soe" and _projection_is_exact(terms)):
        return [soe[1:]]
    if quantity == "projected_soe":
        sold_mwh = {n: period_h * net for n, net in model.net_discharge_mw.items()}
        return [
            [
                storage.after_mwh(
                    soe[n], sold_mwh.get(n, 0.0) + -period_h * terms.power[n], sold_mwh.get(n, 0.0)
                )
                for n in periods
            ]
        ]
    rate_mw = problem.fall_mw if quantity == "soe_trough" else problem.rise_mw
    out_mwh, in_mwh = ([period_h * area for area in terms.run_outs(sign, rate_mw)] for sign in (1, -1))
    if quantity == "soe_trough":
        return [
            [storage.after_mwh(soe[n], 0.0, out_mwh[n]) for n in periods],
            [soe[n + 1] - storage.gain_mwh(in_mwh[n + 1], 0.0) for n in periods],
        ]
    return [
        [storage.after_mwh(soe[n], in_mwh[n], 0.0) for n in periods],
        [soe[n + 1] - storage.gain_mwh(0.0, out_mwh[n + 1]) for n in periods],
    ]


def add_limit(terms: Terms, limit: Limit, overruns: list[Any]) -> None:
    assert limit.quantity is not None
    expressions, entries, high = (
        _expressions_mwh(terms, limit.quantity),
        limit.rows.entries(),
        limit.rows.high.tolist(),
    )

    def row(_: Any, index: int, which: int) -> Any:
        total = sum(weight * expressions[which][n] for n, weight in entries[index])
        return total - overruns[index] <= high[index]

    indices = range(len(high)), range(len(expressions))
    terms.model.add_component(limit.name, pyo.Constraint(*indices, rule=row, doc=limit.equation))

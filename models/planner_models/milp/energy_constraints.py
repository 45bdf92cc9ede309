"""Stored energy, and the limits on it and on discharge. Each row of a limit has its own overrun `o`."""

from typing import Any

import numpy as np

from planner_models.goals.limits import Limit
from planner_models.goals.quantities import Quantity
from planner_models.milp.statement import Constraints, Numbers, Rule, Sum
from planner_models.milp.terms import Terms


def add_stored_energy(terms: Terms, may_breach: bool) -> None:
    """With `may_breach`, a period can start above the bound at its end even where that bound is constant."""
    statement, problem, soe, side = terms.statement, terms.problem, terms.soe, terms.bounds[1]
    discharge, charge = terms.flow_mwh[1], terms.flow_mwh[-1]

    @statement.rule(terms.periods)
    def soe_balance(n: Any) -> Any:
        """SoE[n] = r SoE[n−1] + η_charge charge − discharge / η_discharge"""
        return problem.storage.after_mwh(soe[n - 1], charge[n], discharge[n]) == soe[n]

    # The projection bends at f = 0. That matters only where a period can start above its own end bound.
    highest_mwh = problem.at_end.soe_max_mwh
    falls = highest_mwh < np.append(terms.start_soe_range_mwh[1], highest_mwh[:-1]) - 1e-9
    bent = np.flatnonzero((falls | may_breach) & (not _projection_is_exact(terms)))
    net_mw = statement.variable("net_discharge_mw").add(bent)
    discharging = statement.variable("is_discharging").add_binaries(bent)
    floor_mw, ceiling_mw = Numbers(side.floor_mw), Numbers(side.ceiling_mw)

    def add_cap(by: str) -> None:
        @statement.rule(bent, by)
        def net_discharge_at_most(n: Any) -> Any:
            """f₊ ≤ D y, f₊ ≤ f + C (1 − y) and f₊ h ≤ discharge"""
            if by == "sign":
                return net_mw[n] <= ceiling_mw[n] * discharging[n]
            if by == "mean":
                return net_mw[n] <= terms.power[n] - floor_mw[n] * (1 - discharging[n])
            return problem.period_h * net_mw[n] <= discharge[n]

    for by in ("sign", "mean", "flow"):
        add_cap(by)


def _projection_is_exact(terms: Terms) -> bool:
    """It misses only the losses of counter-activation."""
    return terms.problem.storage.round_trip_loss == 0 or not terms.problem.zero_crossing


def _expressions_mwh(terms: Terms, quantity: Quantity) -> list[Rule]:
    """What `goals.quantities` works out for a plan, as linear expressions."""
    problem, storage, soe, period_h = terms.problem, terms.problem.storage, terms.soe, terms.problem.period_h
    if quantity == "discharge":
        return [terms.flow_mwh[1].__getitem__]
    if quantity == "soe" or (quantity == "projected_soe" and _projection_is_exact(terms)):
        return [soe.__getitem__]
    if quantity == "projected_soe":
        net_mw = terms.statement.variables["net_discharge_mw"]
        return [
            lambda n: storage.after_mwh(
                soe[n - 1], period_h * (net_mw[n] - terms.power[n]), period_h * net_mw[n]
            )
        ]
    rate_mw = problem.fall_mw if quantity == "soe_trough" else problem.rise_mw
    out_mw, in_mw = (terms.run_out(sign, rate_mw, quantity) for sign in (1, -1))
    if quantity == "soe_trough":
        return [
            lambda n: storage.after_mwh(soe[n - 1], 0.0, period_h * out_mw(n - 1)),
            lambda n: soe[n] - storage.gain_mwh(period_h * in_mw(n), 0.0),
        ]
    return [
        lambda n: storage.after_mwh(soe[n - 1], period_h * in_mw(n - 1), 0.0),
        lambda n: soe[n] - storage.gain_mwh(0.0, period_h * out_mw(n)),
    ]


def add_limit(terms: Terms, limit: Limit, less_overrun: Sum) -> None:
    assert limit.quantity is not None
    rows = limit.rows
    terms.statement.constraints += [
        Constraints(
            limit.name,
            limit.equation,
            (which,),
            np.arange(len(rows)),
            sums=(Sum(rows, expression), less_overrun),
            high=rows.high,
        )
        for which, expression in enumerate(_expressions_mwh(terms, limit.quantity))
    ]

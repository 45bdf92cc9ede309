"""Stored energy, cycle budgets and the end target. Each limit has its own overrun variable `o`."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.goals.limits import Layout, mwh_per_cycle
from planner_models.milp.terms import Terms


def _overruns(terms: Terms, layout: Layout, name: str) -> list[Any]:
    part = layout.part[name]
    return [terms.model.overrun[index] for index in range(part.start, part.stop)]


def add_stored_energy(terms: Terms, layout: Layout, may_breach: bool) -> None:
    """With `may_breach`, a period can start above the bound at its end even where that bound is constant."""
    model, problem = terms.model, terms.problem
    period_h, charge_efficiency, discharge_efficiency = problem.storage
    soe = list(model.soe_mwh.values())
    discharge, charge = terms.flow_mwh[1], terms.flow_mwh[-1]
    under, over = _overruns(terms, layout, "soe_min"), _overruns(terms, layout, "soe_max")
    soe_min, soe_max = problem.end_soe_min_mwh.tolist(), problem.end_soe_max_mwh.tolist()

    @model.Constraint(model.periods)
    def soe_balance(_: Any, n: int) -> Any:
        """SoE[n] = SoE[n−1] + η_charge charge − discharge / η_discharge"""
        return (
            soe[n + 1] - soe[n] - charge_efficiency * charge[n] + 1 / discharge_efficiency * discharge[n] == 0
        )

    @model.Constraint(model.periods)
    def soe_above_minimum(_: Any, n: int) -> Any:
        """SoE[n] ≥ max(lower[n], lower[n+1]) − o"""
        return soe[n + 1] + under[n] >= soe_min[n]

    # The projection bends at f = 0. That matters only where a period can start above its own end bound.
    loss = 1 / discharge_efficiency - charge_efficiency
    plain = loss == 0 or not problem.zero_crossing
    falls = problem.end_soe_max_mwh < np.append(problem.initial_soe_mwh, problem.end_soe_max_mwh[:-1]) - 1e-9
    model.bent = pyo.Set(initialize=[] if plain else np.flatnonzero(falls | may_breach).tolist())
    model.net_discharge_mw = pyo.Var(model.bent, within=pyo.NonNegativeReals)
    model.is_discharging = pyo.Var(model.bent, within=pyo.Binary)

    @model.Constraint(model.bent, ["sign", "mean", "flow"])
    def net_discharge_at_most(_: Any, n: int, by: str) -> Any:
        """f₊ ≤ D y, f₊ ≤ f + C (1 − y) and f₊ h ≤ discharge"""
        side, discharging = terms.reach[1], model.is_discharging[n]
        if by == "sign":
            return model.net_discharge_mw[n] <= float(side.ceiling_mw[n]) * discharging
        if by == "mean":
            return model.net_discharge_mw[n] <= terms.power[n] - float(side.floor_mw[n]) * (1 - discharging)
        return period_h * model.net_discharge_mw[n] <= discharge[n]

    @model.Constraint(model.periods)
    def projection_below_maximum(_: Any, n: int) -> Any:
        """SoE[n−1] − h η_charge f − h (1/η_discharge − η_charge) f₊ ≤ min(upper[n], upper[n+1]) + o"""
        projected = soe[n + 1] if plain else soe[n] - period_h * charge_efficiency * terms.power[n]
        if n in model.bent:
            projected = projected - period_h * loss * model.net_discharge_mw[n]
        return projected - over[n] <= soe_max[n]


def add_soe_within_period(terms: Terms, layout: Layout) -> None:
    model, problem = terms.model, terms.problem
    period_h, charge_efficiency, discharge_efficiency = problem.storage
    soe = list(model.soe_mwh.values())
    mwh_per_mw = {1: period_h / discharge_efficiency, -1: period_h * charge_efficiency}
    falling = {sign: terms.run_outs(sign, problem.fall_mw) for sign in mwh_per_mw}
    rising = {sign: terms.run_outs(sign, problem.rise_mw) for sign in mwh_per_mw}
    under, over = _overruns(terms, layout, "inside_min"), _overruns(terms, layout, "inside_max")

    @model.Constraint(model.periods, [0, 1])
    def trough_above_minimum(_: Any, n: int, end: int) -> Any:
        """SoE[n−1] − h G(a; W) / η_discharge ≥ lower[n] − o, and SoE[n] − h η_charge G(−b; W) likewise"""
        sign = -1 if end else 1
        return soe[n + end] - mwh_per_mw[sign] * falling[sign][n + end] + under[n] >= float(
            problem.soe_min_mwh[n]
        )

    @model.Constraint(model.periods, [0, 1])
    def peak_below_maximum(_: Any, n: int, end: int) -> Any:
        """SoE[n−1] + h η_charge G(−a; U) ≤ upper[n] + o, and SoE[n] + h G(b; U) / η_discharge likewise"""
        sign = 1 if end else -1
        return soe[n + end] + mwh_per_mw[sign] * rising[sign][n + end] - over[n] <= float(
            problem.soe_max_mwh[n]
        )


def add_cycle_budgets(terms: Terms, layout: Layout) -> None:
    model, problem = terms.model, terms.problem
    over, scale_mwh = _overruns(terms, layout, "cycles"), mwh_per_cycle(problem)

    @model.Constraint(range(len(problem.budgets)))
    def cycle_budget(_: Any, index: int) -> Any:
        """Σ discharge / energy ≤ limit − used + o, per day on available and per year on rated energy"""
        budget = problem.budgets[index]
        rates = (problem.cycles_per_mwh(budget) * scale_mwh).tolist()
        spent = sum(rate * terms.flow_mwh[1][n] for n, rate in enumerate(rates, budget.start))
        return spent - over[index] <= budget.left_cycles * scale_mwh


def add_end_target(terms: Terms, layout: Layout, target_mwh: float) -> None:
    model, problem = terms.model, terms.problem
    under, over = _overruns(terms, layout, "target")

    @model.Constraint(model.signs)
    def end_target(_: Any, sign: int) -> Any:
        """|SoE[last] − target| ≤ one step of power + o"""
        miss_mwh = sign * (model.soe_mwh[problem.size - 1] - target_mwh)
        return miss_mwh - (over if sign > 0 else under) <= problem.target_tolerance_mwh

"""Assembles the Pyomo model: the one statement of the planning problem."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.goals.ranking import Task
from planner_models.milp import energy_constraints, ramp_constraints
from planner_models.milp.boundary_constraints import add_boundary_rule
from planner_models.milp.chords import Mesh, add_chords
from planner_models.milp.extension import apply_extension
from planner_models.milp.holds import possible_holds
from planner_models.milp.terms import Terms


def build_model(task: Task, mesh: Mesh) -> Terms:
    """The model without its tangents, which the solve adds where they are needed."""
    problem, layout = task.problem, task.layout
    terms = Terms(problem, task.reach)
    model = terms.model
    # Holds what only the relaxation needs; the polish leaves it out.
    model.tightening = pyo.Block()
    model.overrun = pyo.Var(range(len(layout.tier)), bounds=(0, 0))
    has_losses = problem.storage.charge_efficiency * problem.storage.discharge_efficiency < 1

    ramp_constraints.add_cone(terms)
    ramp_constraints.add_flows(terms, exact=has_losses or task.extension is not None)
    add_boundary_rule(terms, possible_holds(problem, task.reach))
    add_chords(terms, mesh)
    energy_constraints.add_stored_energy(terms, layout, task.soe_may_breach)
    if problem.soe_within_period:
        energy_constraints.add_soe_within_period(terms, layout)
    energy_constraints.add_cycle_budgets(terms, layout)
    if problem.final_soe_mwh is not None:
        energy_constraints.add_end_target(terms, layout, problem.final_soe_mwh)

    cost = _distance(terms)
    if task.extension is not None:
        part = layout.part["extension"]
        cost += apply_extension(
            model, task.extension.extend, problem, lambda row: model.overrun[part.start + row]
        ).cost
    model.objective = pyo.Objective(expr=cost)
    return terms


def _distance(terms: Terms) -> Any:
    model, problem = terms.model, terms.problem
    long, short, period_h = terms.deviation_mwh[1], terms.deviation_mwh[-1], problem.period_h
    model.wear_mwh = pyo.Var(model.periods, within=pyo.NonNegativeReals)
    allowance = problem.allowance_mwh.tolist()

    @model.Constraint(model.periods)
    def imbalance(_: Any, n: int) -> Any:
        """long − short = (f − q) h"""
        return period_h * terms.power[n] - long[n] + short[n] == period_h * terms.request[n]

    @model.Constraint(model.periods)
    def wear(_: Any, n: int) -> Any:
        """wear ≥ discharge − allowance"""
        return terms.flow_mwh[1][n] - model.wear_mwh[n] <= allowance[n]

    long_weight, short_weight = (
        (np.ones(problem.size) if weight is None else weight).tolist()
        for weight in (problem.long_weight, problem.short_weight)
    )
    return sum(
        long_weight[n] * long[n] + short_weight[n] * short[n] + problem.wear_weight * model.wear_mwh[n]
        for n in model.periods
    )

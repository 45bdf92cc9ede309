"""Assembles the Pyomo model: the one statement of the planning problem."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.goals.extension import OWN, PLAN_VARIABLES, Extension
from planner_models.goals.ranking import Task
from planner_models.milp import cuts, energy_constraints, ramp_constraints
from planner_models.milp.boundary_constraints import add_boundary_rule
from planner_models.milp.chords import Mesh, add_chords
from planner_models.milp.holds import possible_holds
from planner_models.milp.terms import Terms
from planner_models.milp.variables import set_bounds


def build_model(task: Task, mesh: Mesh | None) -> Terms:
    """The model without its tangents, which the solve adds where they are needed.

    Without a `mesh` it is the lean model: no chords, and only the cuts that lift the first linear bound.
    """
    problem, terms = task.problem, Terms(task)
    model = terms.model
    # Holds what only the relaxation needs; the polish leaves it out.
    model.tightening = pyo.Block()
    model.overrun = pyo.Var(range(task.limits.size), bounds=(0, 0))
    overruns = list(model.overrun.values())

    if problem.has_ramp_limit:
        ramp_constraints.add_cone(terms)
    if problem.has_ramp_limit and mesh is not None:
        add_chords(terms, mesh)
    ramp_constraints.add_flows(terms, exact=problem.storage.round_trip_loss > 0 or task.extension is not None)
    add_boundary_rule(terms, possible_holds(problem, task.bounds))
    if mesh is not None:
        cuts.add_side_cuts(terms)
    cuts.add_hold_cuts(terms, lean=mesh is None)
    energy_constraints.add_stored_energy(terms, task.soe_may_breach)

    cost = _add_objective(terms)
    for limit in task.limits.limits:
        own_overruns = overruns[task.limits.part[limit.name]]
        if limit.quantity is not None:
            energy_constraints.add_limit(terms, limit, own_overruns)
        elif task.extension is not None:
            cost += _add_extension(model, task.extension, own_overruns)
    model.objective = pyo.Objective(expr=cost)
    return terms


def _add_objective(terms: Terms) -> Any:
    model, objective, period_h = terms.model, terms.objective, terms.problem.period_h
    long, short, discharge = terms.deviation_mwh[1], terms.deviation_mwh[-1], terms.flow_mwh[1]
    worn = model.periods if objective.wear_cost else []
    model.wear_mwh = pyo.Var(worn, within=pyo.NonNegativeReals)
    allowance = objective.allowance_mwh.tolist()

    @model.Constraint(model.periods)
    def imbalance(_: Any, n: int) -> Any:
        """long − short = (f − q) h"""
        return period_h * terms.power[n] - long[n] + short[n] == period_h * terms.request[n]

    @model.Constraint(worn)
    def wear(_: Any, n: int) -> Any:
        """wear ≥ discharge − allowance"""
        return discharge[n] - model.wear_mwh[n] <= allowance[n]

    priced = (
        *zip(objective.long_cost.tolist(), long, strict=True),
        *zip(objective.short_cost.tolist(), short, strict=True),
        *zip(objective.discharge_cost.tolist(), discharge, strict=True),
        *((objective.wear_cost, variable) for variable in model.wear_mwh.values()),
        (objective.start_soe_cost, terms.soe[0]),
        (objective.end_soe_cost, terms.soe[-1]),
    )
    return sum(cost * variable for cost, variable in priced if cost) + objective.offset


def _add_extension(model: Any, extension: Extension, overruns: list[Any]) -> Any:
    """The researcher's names go into indices, so that they can replace none of the planner's."""
    program, own = extension.program, np.flatnonzero(extension.is_own).tolist()
    model.added_variable = pyo.Var([(column, extension.column_names[column]) for column in own])
    set_bounds(model.added_variable, program.low[own], program.high[own])
    variables = [
        model.added_variable[column, extension.column_names[column]]
        if kind == OWN
        else model.component(PLAN_VARIABLES[kind])[n]
        for column, (kind, n) in enumerate(
            zip(extension.variable.tolist(), extension.period.tolist(), strict=True)
        )
    ]
    for column in np.flatnonzero(program.integer).tolist():
        variables[column].domain = pyo.Integers
    entries, high = program.rows.entries(), program.rows.high.tolist()

    @model.Constraint(list(enumerate(extension.row_names)))
    def added_row(_: Any, index: int, name: str) -> Any:
        """Σ coefficient · variable ≤ bound + o"""
        return (
            sum(value * variables[column] for column, value in entries[index]) - overruns[index]
            <= high[index]
        )

    costs = zip(program.cost.tolist(), variables, strict=True)
    return sum(cost * variable for cost, variable in costs if cost) + program.offset

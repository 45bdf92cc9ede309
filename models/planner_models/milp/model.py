"""Assembles the Pyomo rules: the one statement of the planning problem."""

from dataclasses import replace
from typing import Any

import numpy as np

from planner_models.goals.extension import OWN, PLAN_VARIABLES, Extension
from planner_models.goals.ranking import Task
from planner_models.linear.matrix import Rows
from planner_models.milp import cuts, energy_constraints, ramp_constraints
from planner_models.milp.boundary_constraints import add_boundary_rule
from planner_models.milp.chords import Mesh, add_chords
from planner_models.milp.holds import Holds
from planner_models.milp.statement import Constraints, Numbers, Statement, Sum
from planner_models.milp.terms import Terms


def build_model(task: Task, mesh: Mesh | None, holds: list[Holds]) -> Terms:
    """The model without its tangents, which the solve adds where they are needed.

    Without a `mesh` it is the lean model: no chords, and only the cuts that lift the first linear bound.
    """
    problem, terms = task.problem, Terms(task)
    overrun = terms.statement.variable("overrun").add(every_row := np.arange(task.limits.size), high=0.0)
    for side in task.bounds.values() if problem.has_ramp_limit else ():
        ramp_constraints.add_cone(terms, side)
    if problem.has_ramp_limit and mesh is not None:
        add_chords(terms, mesh)
    ramp_constraints.add_flows(terms, exact=problem.storage.round_trip_loss > 0 or task.extension is not None)
    add_boundary_rule(terms, holds)
    for sign in task.bounds if mesh is not None else ():
        cuts.add_side_cuts(terms, sign)
    cuts.add_hold_cuts(terms, holds, lean=mesh is None)
    energy_constraints.add_stored_energy(terms, task.soe_may_breach)
    _add_objective(terms)
    for limit in task.limits.limits:
        own, ones = every_row[task.limits.part[limit.name]], np.ones(len(limit.rows), dtype=np.int64)
        less_overrun = Sum(
            Rows.at_most(limit.rows.high, ones, own, np.full(len(own), -1.0)), overrun.__getitem__
        )
        if limit.quantity is not None:
            energy_constraints.add_limit(terms, limit, less_overrun)
        elif task.extension is not None:
            _add_extension(terms.statement, task.extension, less_overrun)
    return terms


def _add_objective(terms: Terms) -> None:
    statement, objective, periods = terms.statement, terms.objective, terms.periods
    long, short, discharge = terms.deviation_mwh[1], terms.deviation_mwh[-1], terms.flow_mwh[1]
    worn = periods if objective.wear_cost else periods[:0]
    wear_mwh, allowance_mwh = statement.variable("wear_mwh").add(worn), Numbers(objective.allowance_mwh)

    @statement.rule(periods)
    def imbalance(n: Any) -> Any:
        """long − short = (f − q) h"""
        return long[n] - short[n] == (terms.power[n] - terms.request[n]) * terms.problem.period_h

    @statement.rule(worn)
    def wear(n: Any) -> Any:
        """wear ≥ discharge − allowance"""
        return wear_mwh[n] >= discharge[n] - allowance_mwh[n]

    priced = (
        (objective.long_cost, periods, long),
        (objective.short_cost, periods, short),
        (objective.discharge_cost, periods, discharge),
        (np.full(len(worn), objective.wear_cost), worn, wear_mwh),
        (np.array([objective.start_soe_cost, objective.end_soe_cost]), terms.instants[[0, -1]], terms.soe),
    )
    statement.costs += [
        Sum.one_row(costs, indices, variable.__getitem__) for costs, indices, variable in priced
    ]
    statement.offset += objective.offset


def _add_extension(statement: Statement, extension: Extension, less_overrun: Sum) -> None:
    """The researcher's names go into indices, so that they can replace none of the planner's."""
    program, rows, own = extension.program, extension.program.rows, np.flatnonzero(extension.is_own)
    added = statement.variable("added_variable", labels=extension.column_names)
    added.add(own, low=program.low[own], high=program.high[own], integer=program.integer[own])
    index = np.where(extension.is_own, np.arange(len(program.cost)), extension.period)
    sums = [less_overrun]
    for kind in np.unique(extension.variable).tolist():
        term = (added if kind == OWN else statement.variables[PLAN_VARIABLES[kind]]).__getitem__
        is_kind = extension.variable == kind
        part = rows.in_columns(is_kind)
        sums.append(Sum(replace(part, column=index[part.column]), term))
        statement.costs.append(Sum.one_row(program.cost[is_kind], index[is_kind], term))
    statement.offset += program.offset
    limit = extension.limit
    statement.constraints.append(
        Constraints(
            limit.name,
            limit.equation,
            (),
            np.arange(len(rows)),
            sums=sums,
            high=rows.high,
            labels=extension.row_names,
        )
    )

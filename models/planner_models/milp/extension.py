"""Constraints and costs that a researcher adds to the model, and their exact value for a given plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.battery.geometry import Flags, Floats
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem
from planner_models.errors import ExtensionError
from planner_models.milp.variables import PLAN_VARIABLES, plan_model, plan_values
from planner_models.search.highs import Solver
from planner_models.search.matrix import NotLinearError, Translation
from planner_models.verification.verifier import Breach

Extend = Callable[[Any, Problem], Any]
"""Adds components to a model. May return a linear cost."""

_OVERRUN_COST = 1e6


@dataclass(frozen=True)
class Applied:
    cost: Any
    has_cost: bool
    names: list[str]
    equalities: list[int]
    """Rows that are one half of an equality, and so have no room for a margin."""


def apply_extension(
    model: Any, extend: Extend, problem: Problem, overrun_for: Callable[[int], Any]
) -> Applied:
    """Run `extend`, then give each side of each of its constraints an overrun.

    It works in a block of its own that sees the plan's variables, so that no name it picks can replace
    one of the planner's components.
    """
    model.added = block = pyo.Block(concrete=True)
    shared = {name: model.component(name) for name in (*PLAN_VARIABLES, "periods", "instants")}
    vars(block).update(shared)
    variables = [variable for name in PLAN_VARIABLES for variable in shared[name].values()]
    before = [(variable.bounds, variable.fixed, variable.domain) for variable in variables]
    cost = extend(block, problem)
    if before != [(variable.bounds, variable.fixed, variable.domain) for variable in variables]:
        raise ExtensionError("it fixes or bounds one of the planner's variables; state that as a Constraint")
    if any(True for _ in block.component_data_objects(pyo.Objective)):
        raise ExtensionError("it adds an Objective; return the cost instead")
    added = list(block.component_data_objects(pyo.Constraint, active=True))
    names: list[str] = []
    equalities = []
    for constraint in added:
        name, body = constraint.getname(fully_qualified=True, relative_to=block), constraint.body
        if body.polynomial_degree() not in (0, 1):
            raise ExtensionError(f"the constraint {name} is not linear")
        constraint.deactivate()
        for sign, bound in ((1, constraint.ub), (-1, constraint.lb)):
            if bound is not None:
                relaxed = pyo.Constraint(expr=sign * body - overrun_for(len(names)) <= sign * bound)
                model.add_component(f"added_{len(names)}_{name}", relaxed)
                equalities += [len(names)] if constraint.lb == constraint.ub else []
                names.append(name)
    return Applied(0.0 if cost is None else cost, cost is not None, names, equalities)


class Extension:
    """Judges plans by an extension alone. Variables of its own are set to their best values."""

    def __init__(self, extend: Extend, problem: Problem) -> None:
        self.extend, self._problem = extend, problem
        model = plan_model(problem.size)
        model.overrun = pyo.VarList(within=pyo.NonNegativeReals)
        applied = apply_extension(model, extend, problem, lambda _: model.overrun.add())
        self.has_cost, self.names, self.equalities = applied.has_cost, applied.names, applied.equalities
        try:
            model.objective = pyo.Objective(expr=applied.cost)
            self._translation = Translation(model)
        except (NotLinearError, ValueError, TypeError, AttributeError) as error:
            raise ExtensionError("what it returns is not a linear cost") from error
        self._model = model
        self._overrun = self._translation.columns(model.overrun)
        program = self._translation.program
        if max(np.abs(numbers).max(initial=0) for numbers in (program.rows.value, program.cost)) > 1e9:
            raise ExtensionError("it has a coefficient beyond 1e9, which the solver cannot handle reliably")

    def breaches(self, plan: Plan) -> list[Breach]:
        overruns = zip(self.names, self.judge(plan)[0].tolist(), strict=True)
        return [
            Breach("extension", 0.0, overrun, 0.0, "", name)
            for name, overrun in overruns
            if overrun > TOLERANCE
        ]

    def binding_periods(self, plan: Plan) -> Flags:
        """Periods whose power is held by an added row that concerns them and at most one other."""
        rows, power = self._translation.program.rows, self._translation.columns(self._model.power_mw)
        on_power = np.isin(rows.column, power)
        is_local = np.bincount(rows.row_of_entry, on_power, len(rows)) <= 2
        binds = self.judge(plan)[0] > -2 * self._problem.resolution_mw
        return np.isin(power, rows.column[on_power & (is_local & binds)[rows.row_of_entry]])

    def fingerprint(self) -> bytes:
        program, rows = self._translation.program, self._translation.program.rows
        return b"".join(
            part.tobytes()
            for part in (program.cost, program.low, program.high, rows.high, rows.column, rows.value)
        )

    def judge(self, plan: Plan) -> tuple[Floats, float]:
        """The overrun of each added row, and the added cost."""
        program = self._translation.program
        low, high, cost = program.low.copy(), program.high.copy(), program.cost.copy()
        for name, values in plan_values(self._problem, plan).items():
            columns = self._translation.columns(self._model.component(name))
            low[columns] = high[columns] = values
        cost[self._overrun] = _OVERRUN_COST
        solver = Solver()
        solver.set_options(mip_rel_gap=0.0)
        solver.load(replace(program, low=low, high=high, cost=cost))
        x = solver.solve().x
        if x is None:
            raise ExtensionError("its cost has no least value, or its own variables have no valid one")
        x[self._overrun] = 0.0
        return program.rows.at(x) - program.rows.high, float(program.cost @ x + program.offset)

"""A Pyomo model as arrays.

The search changes hundreds of coefficients between solves. Doing that on arrays, after one translation,
is far quicker than going through a Pyomo solver interface each time.
"""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn

from planner_models.battery.geometry import Flags, Floats, Indices
from planner_models.linear.matrix import Program, Rows

_SUMS = {LinearExpression, SumExpression}
_NUMBERS = {float, int}


class Translation:
    """The `program` of a model, and the way back from its components to columns and rows."""

    def __init__(self, model: Any) -> None:
        variables = list(model.component_data_objects(pyo.Var))
        self._column_of = {id(variable): column for column, variable in enumerate(variables)}
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
        bounds = [(v.value, v.value) if v.fixed else v.bounds for v in variables]
        low, high = _bounds(bounds)
        objective: dict[int, float] = {}
        offset = self._collect(model.objective.expr, 1.0, objective)
        cost = np.zeros(len(variables))
        cost[list(objective)] = list(objective.values())
        integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
        self.program = Program(cost, offset, low, high, integer, self._rows())

    def columns(self, variables: Any) -> Indices:
        """The columns of an indexed variable, or of a list of single ones."""
        members = variables.values() if isinstance(variables, pyo.Var) else variables
        return np.array([self._column_of[id(member)] for member in members], dtype=np.int64)

    def rows_of(self, *families: Any) -> Flags:
        wanted = {id(family) for family in families}
        return np.array([id(constraint.parent_component()) in wanted for constraint in self.constraints])

    def rows_in(self, block: Any) -> Flags:
        return np.array([constraint.parent_block() is block for constraint in self.constraints])

    def _rows(self) -> Rows:
        bounds, constants, counts = [], [], []
        columns: list[int] = []
        values: list[float] = []
        for constraint in self.constraints:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            row: dict[int, float] = {}
            constants.append(self._collect(body, 1.0, row))
            bounds.append((low, high))
            counts.append(len(row))
            columns.extend(row)
            values.extend(row.values())
        low, high = _bounds(bounds)
        shift = np.array(constants, dtype=float)
        entries = np.array(columns, dtype=np.int64), np.array(values, dtype=np.float64)
        return Rows(low - shift, high - shift, np.array(counts, dtype=np.int64), *entries)

    def _collect(self, expression: Any, factor: float, row: dict[int, float]) -> float:
        """Add `factor` times the variable terms of `expression` to `row`, and return its constant part.

        Plain sums are read here, since that is quicker than Pyomo's general routine, which takes the rest.
        """
        constant, column_of = 0.0, self._column_of
        for term in expression.args if type(expression) in _SUMS else (expression,):
            kind = type(term)
            if kind is MonomialTermExpression and type(term.args[0]) in _NUMBERS:
                coefficient, variable = term.args
                column = column_of[id(variable)]
                row[column] = row.get(column, 0.0) + factor * coefficient
            elif (found := column_of.get(id(term))) is not None:
                row[found] = row.get(found, 0.0) + factor
            elif kind in _NUMBERS:
                constant += factor * term
            elif kind in _SUMS:
                constant += self._collect(term, factor, row)
            elif kind is NegationExpression:
                constant += self._collect(term.args[0], -factor, row)
            elif kind is ProductExpression and type(term.args[0]) in _NUMBERS:
                constant += self._collect(term.args[1], factor * term.args[0], row)
            else:
                linear = generate_standard_repn(term, quadratic=False)
                assert linear.nonlinear_expr is None, f"{term} is not linear"
                constant += factor * linear.constant
                for coefficient, variable in zip(linear.linear_coefs, linear.linear_vars, strict=True):
                    self._collect(variable, factor * coefficient, row)
        return constant


def _bounds(pairs: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    low, high = np.array(pairs, dtype=float).reshape(-1, 2).T
    return np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)

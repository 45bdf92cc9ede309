"""Compiles a linear Pyomo block to arrays once, and refreshes them when its mutable Params change.

Pyomo's own solver interfaces walk the model again for every change. The search makes thousands of changes,
and a year has hundreds of windows, so it works on arrays. `generate_standard_repn` is asked to leave Params
as they are; a refresh then evaluates only the coefficients that rest on a Param whose value has changed.
"""

from collections import ChainMap
from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import NegationExpression, ProductExpression, identify_mutable_parameters
from pyomo.gdp import Disjunct
from pyomo.repn import generate_standard_repn

from planner_models.battery.geometry import Floats
from planner_models.linear.labelled import LABEL, NO_PERIOD, Family, LabelledProgram, family_number
from planner_models.linear.matrix import Program, Rows

CONTAINERS = (pyo.Block, pyo.Piecewise, Disjunct)


class CompiledBlock:
    def __init__(self, block: Any, outer: Mapping[int, int], first_column: int, by_period: bool) -> None:
        """`outer` has the columns of the other variables that `block` uses, by their `id`.

        With `by_period`, the last index of each variable and constraint is a period, and the block's Params
        can be refreshed. Without, they count with the values that they have now.
        """
        self.variables = variables = list(block.component_data_objects(pyo.Var, descend_into=CONTAINERS))
        constraints = list(block.component_data_objects(pyo.Constraint, active=True, descend_into=CONTAINERS))
        self.column_of = {id(variable): k for k, variable in enumerate(variables, first_column)}
        column_of = ChainMap(self.column_of, outer) if outer else self.column_of  # type: ignore[arg-type]
        cost, offset = [0.0] * len(variables), 0.0
        for objective in block.component_data_objects(pyo.Objective, active=True):
            linear = generate_standard_repn(objective.expr, compute_values=not by_period, quadratic=False)
            offset = linear.constant
            for variable, coefficient in zip(linear.linear_vars, linear.linear_coefs, strict=True):
                cost[column_of[id(variable)]] = coefficient
        row_low, row_high, counts, columns, values = [], [], [], [], []
        for constraint in constraints:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=not by_period)
            linear = generate_standard_repn(body, compute_values=not by_period, quadratic=False)
            if linear.nonlinear_expr is not None:
                raise ValueError(f"the constraint {constraint.name} is not linear")
            row_low.append(-inf if low is None else low - linear.constant)
            row_high.append(inf if high is None else high - linear.constant)
            counts.append(len(linear.linear_vars))
            columns += [column_of[id(variable)] for variable in linear.linear_vars]
            values += linear.linear_coefs
        bounds = [
            (v.value, v.value) if v.fixed else (v.lower, v.upper) if by_period else v.bounds
            for v in variables
        ]
        lows = [-inf if low is None else low for low, _ in bounds]
        highs = [inf if high is None else high for _, high in bounds]

        params = list(block.component_objects(pyo.Param, descend_into=False)) if by_period else []
        fields = ([offset], cost, lows, highs, row_low, row_high, values)
        self._ends = np.cumsum([len(field) for field in fields])[:-1]
        self._numbers = _Coefficients([number for field in fields for number in field], params)
        self._integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
        self._counts, self._columns = np.array(counts, dtype=np.int64), np.array(columns, dtype=np.int64)
        labels = [[_label(member, by_period) for member in members] for members in (variables, constraints)]
        self._families = frozenset(family for own in labels for family, _ in own)
        self._labels = [np.array([(family_number(family), n) for family, n in own], LABEL) for own in labels]

    def with_values(self, values: Mapping[str, Any]) -> LabelledProgram:
        """`values` are by Param, as for `set_values`."""
        offset, cost, low, high, row_low, row_high, value = np.split(self._numbers.at(values), self._ends)
        rows = Rows(row_low, row_high, self._counts, self._columns, value)
        program = Program(cost, float(offset[0]), low, high, self._integer, rows)
        return LabelledProgram(program, self._families, *self._labels)


def _label(member: Any, by_period: bool) -> tuple[Family, int]:
    component, index = member.parent_component(), member.index()
    if not by_period:
        return (component.getname(fully_qualified=True),), NO_PERIOD
    *leading, period = index if isinstance(index, tuple) else (index,)
    return (component.local_name, *leading), period


def set_values(block: Any, values: Mapping[str, Any]) -> None:
    """Give each of the block's own Params its array from `values`, in the order of its indices."""
    for param in block.component_objects(pyo.Param, descend_into=False):
        param.store_values(
            dict(zip(param, np.ravel(values[param.local_name]).astype(float).tolist(), strict=True))
        )


class _Coefficients:
    """A list of numbers, some of which are expressions in Params.

    Nearly all of those are a multiple of one Param, and are refreshed together by numpy. Pyomo evaluates the
    others, each only when one of its Params has changed.
    """

    def __init__(self, numbers: list[Any], params: list[Any]) -> None:
        self._params, self._members = params, [member for param in params for member in param.values()]
        place_of, one = {id(member): k for k, member in enumerate(self._members)}, len(self._members)
        factors, self._cores = zip(*map(_factor_and_core, numbers), strict=True)
        self._factors, self._core_values = np.array(factors, dtype=float), np.ones(len(numbers))
        self._source = np.array([one if core is None else place_of.get(id(core), -1) for core in self._cores])
        uses = [
            (k, place_of[id(member)])
            for k in np.flatnonzero(self._source < 0).tolist()
            for member in identify_mutable_parameters(self._cores[k])
        ]
        self._user, self._used = np.array(uses, dtype=np.int64).reshape(-1, 2).T
        self._last = np.full(one + 1, np.nan)

    def at(self, values: Mapping[str, Any]) -> Floats:
        new = np.concatenate([*(_padded(values[p.local_name], len(p)) for p in self._params), [1.0]])
        # Should Ctrl-C arrive halfway, the next call must not trust what is stored.
        last, self._last = self._last, np.full(len(new), np.nan)
        changed = (new != last)[self._used]
        for k in np.unique(self._used[changed]).tolist():
            self._members[k].set_value(float(new[k]))
        stale = np.flatnonzero(self._source < 0) if np.isnan(last[-1]) else np.unique(self._user[changed])
        self._core_values[stale], self._last = [pyo.value(self._cores[k]) for k in stale.tolist()], new
        return self._factors * np.where(self._source < 0, self._core_values, new[self._source])


def _factor_and_core(number: Any) -> tuple[float, Any]:
    """A coefficient as a plain factor times an expression, which is None if there is only the factor."""
    if isinstance(number, int | float):
        return number, None
    if isinstance(number, NegationExpression):
        outer, inner = -1.0, number.arg(0)
    elif isinstance(number, ProductExpression) and any(isinstance(arg, int | float) for arg in number.args):
        outer, inner = number.args if isinstance(number.arg(0), int | float) else number.args[::-1]
    else:
        return 1.0, number
    factor, core = _factor_and_core(inner)
    return outer * factor, core


def _padded(values: Iterable[Any], size: int) -> Floats:
    """For a model with more periods than the task, the last period's values are repeated."""
    array = np.asarray(values, dtype=float)
    if not size:
        return np.zeros(0)
    rows = array.reshape(-1, array.shape[-1])
    return rows[:, np.minimum(np.arange(size // len(rows)), rows.shape[1] - 1)].ravel()

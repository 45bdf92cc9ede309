"""A statement as arrays.

The search changes hundreds of coefficients between solves. Doing that on arrays, after one translation,
is far quicker than going through a Pyomo solver interface each time.
"""

import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core.expr import (
    DivisionExpression,
    EqualityExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.core.expr.template_expr import GetItemExpression, IndexTemplate

from planner_models.battery.geometry import Flags, Floats, Indices
from planner_models.linear.matrix import Program, Rows
from planner_models.milp.statement import Constraints, Prefix, Statement, Sum

_ABSENT = -1
_Terms = list[tuple[Indices, Any]]
"""Pairs of a column and a coefficient, each with one entry for each index of the rule."""
_Entries = list[tuple[Indices, Indices, Floats]]
"""Rows, columns and values."""


class Translation:
    """The `program` of a statement, and the way back from its names to columns and rows."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self._template = statement, IndexTemplate(None)
        self._groups: dict[tuple[str, Prefix], tuple[int, Indices]] = {}
        fields, size = [], 0
        for name, variables in statement.variables.items():
            for prefix, members in variables.members.items():
                self._groups[name, prefix] = size, members.indices
                fields.append(np.broadcast_arrays(*members))
                size += len(members.indices)
        self.index_of_column, low, high, integer = map(np.concatenate, zip(*fields, strict=True))
        entries, constant = self._sums(statement.costs, 1)
        cost = self._merged(entries, np.zeros(1), np.zeros(1))
        self._rows_by_part = [len(part.indices) for part in statement.constraints]
        self.program = Program(
            np.bincount(cost.column, cost.value, size).astype(float),
            statement.offset + float(constant[0]),
            low,
            high,
            integer,
            self._rows(),
        )

    def columns(self, name: str, *prefix: int | str) -> Indices:
        """Those of a variable whose indices begin with `prefix`; none if this model does without it."""
        return np.concatenate(
            [np.zeros(0, dtype=np.int64)]
            + [
                first + np.arange(len(indices))
                for (own_name, own_prefix), (first, indices) in self._groups.items()
                if own_name == name and own_prefix[: len(prefix)] == prefix
            ]
        )

    def rows_of(self, name: str) -> Flags:
        return np.repeat([part.name == name for part in self.statement.constraints], self._rows_by_part)

    @property
    def row_tightens(self) -> Flags:
        return np.repeat([part.tightens for part in self.statement.constraints], self._rows_by_part)

    @property
    def families(self) -> Indices:
        """For the columns and then the rows, a number that stands for the name and the first indices."""
        names = [*self._groups, *((part.name, part.prefix) for part in self.statement.constraints)]
        counts = [len(indices) for _, indices in self._groups.values()] + self._rows_by_part
        return np.repeat([family_of(*name) for name in names], counts)

    def _rows(self) -> Rows:
        entries: _Entries = []
        lows, highs, first = [], [], 0
        for part in self.statement.constraints:
            own, high, is_equality = self._constraints(part)
            entries += [(first + rows, columns, values) for rows, columns, values in own]
            lows.append(high if is_equality else np.full(len(high), -np.inf))
            highs.append(high)
            first += len(high)
        return self._merged(entries, np.concatenate(lows), np.concatenate(highs))

    def _constraints(self, part: Constraints) -> tuple[_Entries, Floats, bool]:
        size = len(part.indices)
        if part.rule is None:
            entries, constant = self._sums(part.sums, size)
            return entries, part.high - constant, False
        relation, rows = part.rule(self._template), np.arange(size)
        left, right = relation.args
        terms: _Terms = []
        constant = self._collect(left - right, part.indices, np.ones(size), terms)
        return [(rows, *term) for term in terms], -constant, isinstance(relation, EqualityExpression)

    def _sums(self, sums: Sequence[Sum], size: int) -> tuple[_Entries, Floats]:
        entries, constant = [], np.zeros(size)
        for weights, term in sums:
            terms: _Terms = []
            constants = self._collect(term(self._template), weights.column, weights.value, terms)
            entries += [(weights.row_of_entry, *own) for own in terms]
            constant += np.bincount(weights.row_of_entry, constants, size)
        return entries, constant

    def _merged(self, entries: _Entries, low: Floats, high: Floats) -> Rows:
        """HiGHS wants the entries row by row, and no column twice in a row."""
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        present, width = columns != _ABSENT, len(self.index_of_column)
        places, place_of = np.unique((rows * width + columns)[present], return_inverse=True)
        totals = np.bincount(place_of, values[present])
        rows, columns = np.divmod(places[totals != 0], width)
        return Rows(low, high, np.bincount(rows, minlength=len(low)), columns, totals[totals != 0])

    def _collect(self, expression: Any, indices: Indices, factor: Floats, terms: _Terms) -> Floats:
        """Add `factor` times the variable terms of `expression` to `terms`, and return its constant part."""
        if _is_number(expression):
            return factor * _value(expression, indices)
        arguments = expression.args
        if isinstance(expression, GetItemExpression):
            variable, *prefix, index = arguments
            terms.append((self._columns_at(variable.name, tuple(prefix), _value(index, indices)), factor))
            return np.zeros(len(factor))
        if isinstance(expression, SumExpression):
            return np.add.reduce([self._collect(part, indices, factor, terms) for part in arguments])
        if isinstance(expression, NegationExpression):
            return self._collect(arguments[0], indices, -factor, terms)
        if isinstance(expression, DivisionExpression):
            return self._collect(arguments[0], indices, factor / _value(arguments[1], indices), terms)
        assert isinstance(expression, ProductExpression), f"{type(expression)} is not linear"
        number, other = arguments if _is_number(arguments[0]) else arguments[::-1]
        return self._collect(other, indices, factor * _value(number, indices), terms)

    def _columns_at(self, name: str, prefix: Prefix, wanted: Indices) -> Indices:
        first, indices = self._groups.get((name, prefix), (0, ()))
        if not len(indices):
            return np.full(len(wanted), _ABSENT)
        place = np.minimum(np.searchsorted(indices, wanted), len(indices) - 1)
        return np.where(np.take(indices, place) == wanted, first + place, _ABSENT)


def family_of(name: str, prefix: Prefix) -> int:
    """Unlike `hash`, this is the same in every process."""
    return zlib.crc32(repr((name, prefix)).encode())


def _is_number(expression: Any) -> bool:
    return isinstance(expression, int | float | IndexTemplate) or not expression.is_potentially_variable()


def _value(expression: Any, indices: Indices) -> Any:
    """Of an expression without variables, at each of `indices`."""
    if isinstance(expression, int | float):
        return expression
    if isinstance(expression, IndexTemplate):
        return indices
    if isinstance(expression, GetItemExpression):
        numbers, index = expression.args
        return numbers.values[_value(index, indices)]
    values = [_value(part, indices) for part in expression.args]
    if isinstance(expression, SumExpression):
        return sum(values)
    if isinstance(expression, NegationExpression):
        return -values[0]
    assert isinstance(expression, ProductExpression | DivisionExpression), f"{type(expression)} is not read"
    return values[0] * values[1] if isinstance(expression, ProductExpression) else values[0] / values[1]

"""Holds a model as Pyomo rules, each of which is stated once for many periods.

A rule is a function of one index that returns a Pyomo expression. Called with a number, it gives that
period's constraint, and `expansion` builds the ordinary Pyomo model that way. Called with Pyomo's
`IndexTemplate`, it gives all periods in one expression, which `translation` reads as arrays. So a rule must
not branch on its index: what differs between periods goes into `Numbers`, or into another rule.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.template_expr import NPV_Numeric_GetItemExpression, Numeric_GetItemExpression

from planner_models.battery.geometry import Flags, Floats, Indices
from planner_models.linear.matrix import Rows

Rule = Callable[[Any], Any]
Prefix = tuple[int | str, ...]
"""The indices that come before the last, such as a sign."""


class Numbers:
    """Data for a rule, by period."""

    def __init__(self, values: Floats | Flags) -> None:
        self.values = np.asarray(values, dtype=float)

    def __getitem__(self, n: Any) -> Any:
        return float(self.values[n]) if isinstance(n, int) else NPV_Numeric_GetItemExpression((self, n))


class Members(NamedTuple):
    indices: Indices
    """In ascending order."""
    low: Floats | float
    high: Floats | float
    integer: Flags | bool


class Variables:
    """An indexed Pyomo variable. A member that was never added counts as 0."""

    def __init__(self, name: str, tightens: bool, labels: Sequence[str]) -> None:
        self.name, self.tightens, self.labels = name, tightens, labels
        self.component = pyo.Var(pyo.Any, dense=False, name=name)
        self.members: dict[Prefix, Members] = {}
        self.expanded: dict[Prefix, Any] = {}
        """Pyomo's object for each member, once the model has been expanded."""

    def add(
        self,
        indices: Indices,
        *prefix: int | str,
        low: Floats | float = 0.0,
        high: Floats | float = inf,
        integer: Flags | bool = False,
    ) -> "Variables":
        self.members[prefix] = Members(indices, low, high, integer)
        return self

    def add_binaries(self, indices: Indices, *prefix: int | str) -> "Variables":
        return self.add(indices, *prefix, high=1.0, integer=True)

    def __getitem__(self, index: Any) -> Any:
        *prefix, n = index if isinstance(index, tuple) else (index,)
        if not isinstance(n, int):
            # Indexing the component gives the same, a hundred times more slowly.
            return Numeric_GetItemExpression((self.component, *prefix, n))
        return self.expanded.get((*prefix, n), 0.0)


class Sum(NamedTuple):
    """For each row, Σ weight · term(index), where the columns of `weights` are the indices."""

    weights: Rows
    term: Rule

    @staticmethod
    def one_row(weights: Floats, indices: Indices, term: Rule) -> "Sum":
        return Sum(Rows.at_most(np.zeros(1), np.array([len(indices)]), indices, weights), term)


@dataclass(frozen=True, eq=False)
class Constraints:
    """A `rule` for each of `indices`, or else rows that keep the total of `sums` at or below `high`."""

    name: str
    equation: str
    prefix: Prefix
    indices: Indices
    rule: Rule | None = None
    sums: Sequence[Sum] = ()
    high: Floats = field(default_factory=lambda: np.zeros(0))
    tightens: bool = False
    """Whether only the relaxation needs it. The polish leaves it out."""
    labels: Sequence[str] = ()


class Statement:
    def __init__(self) -> None:
        self.variables: dict[str, Variables] = {}
        self.constraints: list[Constraints] = []
        self.costs: list[Sum] = []
        self.offset = 0.0

    def variable(self, name: str, tightens: bool = False, labels: Sequence[str] = ()) -> Variables:
        """`labels` give each index a name in a model file."""
        if name not in self.variables:
            self.variables[name] = Variables(name, tightens, labels)
        return self.variables[name]

    def rule(self, indices: Indices, *prefix: int | str, tightens: bool = False) -> Callable[[Rule], None]:
        """A decorator like Pyomo's. The function names the constraint, and its docstring is the equation."""

        def add(rule: Rule) -> None:
            if len(indices):
                self.constraints.append(
                    Constraints(rule.__name__, rule.__doc__ or "", prefix, indices, rule, tightens=tightens)
                )

        return add

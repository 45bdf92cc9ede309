"""A statement as an ordinary Pyomo model, with an object for each variable and each constraint."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.milp.statement import Constraints, Prefix, Statement, Sum, Variables


def expanded(statement: Statement) -> tuple[Any, list[Any]]:
    """The model, and its variables in the order of the translation's columns."""
    model = pyo.ConcreteModel(name="dispatch")
    columns: list[Any] = []
    model.tightening = pyo.Block()
    for variables in statement.variables.values():
        (model.tightening if variables.tightens else model).add_component(variables.name, variables.component)
        columns += _members(variables)
    by_name = defaultdict(list)
    for constraints in statement.constraints:
        by_name[constraints.name].append(constraints)
    for name, parts in by_name.items():
        relations = {
            _pyomo_index(part.prefix, n, part.labels): relation
            for part in parts
            for n, relation in zip(part.indices.tolist(), _relations(part), strict=True)
        }
        (model.tightening if parts[0].tightens else model).add_component(
            name, pyo.Constraint(list(relations), rule=relations, doc=parts[0].equation)
        )
    model.objective = pyo.Objective(expr=sum(_totals(statement.costs), statement.offset))
    return model, columns


def _members(variables: Variables) -> Iterator[Any]:
    for prefix, members in variables.members.items():
        for n, low, high, integer in zip(*(a.tolist() for a in np.broadcast_arrays(*members)), strict=True):
            member = variables.component[_pyomo_index(prefix, n, variables.labels)]
            member.bounds = low, high
            if integer:
                member.domain = pyo.Binary if (low, high) == (0, 1) else pyo.Integers
            variables.expanded[*prefix, n] = member
            yield member


def _relations(constraints: Constraints) -> list[Any]:
    if constraints.rule is not None:
        return [constraints.rule(n) for n in constraints.indices.tolist()]
    totals = _totals(constraints.sums)
    return [total <= high for total, high in zip(totals, constraints.high.tolist(), strict=True)]


def _totals(sums: Sequence[Sum]) -> list[Any]:
    parts = [
        [sum(weight * term(n) for n, weight in entries if weight) for entries in weights.entries()]
        for weights, term in sums
    ]
    return [sum(row) for row in zip(*parts, strict=True)]


def _pyomo_index(prefix: Prefix, n: int, labels: Sequence[str]) -> Any:
    index = (*prefix, n, labels[n]) if labels else (*prefix, n)
    return index if len(index) > 1 else n

"""Runs a researcher's `extend` on the whole horizon, and reads what it adds into arrays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.numvalue import as_numeric
from pyomo.repn import generate_standard_repn

from planner_models.battery.problem import Problem
from planner_models.errors import ExtensionError
from planner_models.goals.extension import AT_INSTANTS, OWN, PLAN_VARIABLES, Extension, Source
from planner_models.goals.ranking import Task
from planner_models.linear.matrix import Program, Rows
from planner_models.milp.building import MOST_HELD_PERIODS, build_model
from planner_models.milp.extendable import ExtendableModel, bounds_of, state_of
from planner_models.milp.linearising import active_in, is_plain, linearise, restate_domain
from planner_models.milp.model import add_plan
from planner_models.milp.shape import shape_of

# HiGHS drops a smaller coefficient, and with a larger one its tolerances mean nothing.
_SMALLEST, _LARGEST = 1e-9, 1e9
# What Pyomo raises on a bound or an expression that is no number.
_NO_NUMBER = (ValueError, TypeError, AttributeError, ArithmeticError)


def read_extension(extend: Callable[[Any], Any], task: Task) -> Extension:
    """`extend` adds components to the model it is given, and may return a cost in the objective's unit.

    Beyond `MOST_HELD_PERIODS` the model has the plan's variables alone, since the rest would take gigabytes.
    """
    model = ExtendableModel(name="dispatch")
    if task.problem.size <= MOST_HELD_PERIODS:
        build_model(model, task, is_extended=True)
    else:
        add_plan(model, shape_of(task, []))
    model.seal()
    own = model.planner_components
    with _finite_bounds(model, task):
        before = state_of(own)
        cost = extend(model)
        for name in (name for name, state in state_of(own).items() if state != before[name]):
            raise ExtensionError(
                f"it fixes, bounds or changes {name}, which is the planner's; state that as a Constraint"
            )
        reader = _Reader(model, task.problem)
        reader.read(cost, task.objective.scale)
    return reader.extension(Source(model, task, cost, reader.variables), has_cost=cost is not None)


@contextmanager
def _finite_bounds(model: Any, task: Task) -> Iterator[None]:
    """Pyomo restates a disjunction from bounds. These are so wide that not even a breach gets beyond them."""
    problem, period_h = task.problem, task.problem.period_h
    limits_mw = problem.charge_limit_mw.max(), problem.discharge_limit_mw.max(), abs(problem.initial_power_mw)
    most_mw = float(max(problem.rated_power_mw, *limits_mw))
    run_out_mwh = most_mw * period_h * (1 + most_mw / min(problem.rise_mw, problem.fall_mw))
    beyond_mwh = abs(problem.initial_soe_mwh) + run_out_mwh / problem.storage.discharge_efficiency
    most_asked_mw = float(np.abs(task.objective.reference_mw).max())
    ranges = {
        ("power_mw", "boundary_mw"): (-most_mw, most_mw),
        ("soe_mwh",): (-beyond_mwh, problem.rated_energy_mwh + beyond_mwh),
        ("charge_mwh", "discharge_mwh"): (0.0, most_mw * period_h),
        ("long_mwh", "short_mwh"): (0.0, (most_mw + most_asked_mw) * period_h),
    }
    before = []
    for names, bounds in ranges.items():
        for variable in (variable for name in names for variable in model.component(name).values()):
            before.append((variable, variable.lower, variable.upper))
            variable.bounds = bounds
    yield
    for variable, low, high in before:
        variable.bounds = low, high


class _Reader:
    def __init__(self, model: Any, problem: Problem) -> None:
        self._model = model
        self._place = {
            id(variable): (kind, n)
            for kind, name in enumerate(PLAN_VARIABLES)
            for n, variable in model.component(name).items()
        }
        starts = (problem.initial_power_mw, problem.initial_soe_mwh)
        self._known = {
            id(model.component(name)[-1]): start for name, start in zip(AT_INSTANTS, starts, strict=True)
        }
        self._own = {id(component) for component in model.planner_components.values()}
        self.variables: list[Any] = []
        self._column_of: dict[int, int] = {}
        self._rows: list[tuple[str, int, float, dict[int, float]]] = []
        self._cost: dict[int, float] = {}
        self._offset = 0.0

    def read(self, cost: Any, scale: float) -> None:
        def added_constraints() -> list[Any]:
            return [c for c in active_in(self._model, pyo.Constraint) if not self._is_planners(c)]

        if any(not self._is_planners(objective) for objective in active_in(self._model, pyo.Objective)):
            raise ExtensionError("it adds an Objective; return the cost instead")
        written = set(map(id, added_constraints()))
        restated = " or ".join(linearise(self._model))
        for constraint in added_constraints():
            self._add_constraint(constraint, constraint.name if id(constraint) in written else restated)
        self._set_cost(cost, scale)
        self._restate_domains()

    def _is_planners(self, member: Any) -> bool:
        return id(member.parent_component()) in self._own or id(member.parent_block()) in self._own

    def _add_constraint(self, constraint: Any, name: str) -> None:
        what = f"the constraint {name}"
        try:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            constant, terms = self._linear(body, what)
        except ExtensionError:
            raise
        except _NO_NUMBER as error:
            raise ExtensionError(f"{what} holds something that is not a number ({error})") from None
        for sign, bound in ((1, high), (-1, low)):
            if bound is not None:
                _require_number(bound, what, inf)
                row = {column: sign * value for column, value in terms.items()}
                self._rows.append((name, sign * (low == high), sign * (bound - constant), row))

    def _set_cost(self, cost: Any, scale: float) -> None:
        if cost is None:
            return
        try:
            if isinstance(cost, bool) or as_numeric(cost).polynomial_degree() not in (0, 1):
                raise TypeError
            constant, terms = self._linear(as_numeric(cost), "its cost")
        except ExtensionError:
            raise
        except _NO_NUMBER:
            raise ExtensionError("what it returns is not a linear cost") from None
        self._offset, self._cost = (
            constant / scale,
            {column: value / scale for column, value in terms.items()},
        )

    def _restate_domains(self) -> None:
        block = pyo.Block(concrete=True)
        self._model.add_component(unique_component_name(self._model, "domains"), block)
        block.integers, block.binaries = (
            pyo.VarList(within=pyo.NonNegativeIntegers),
            pyo.VarList(within=pyo.Binary),
        )
        block.rows = pyo.ConstraintList()
        for variable in [variable for variable in self.variables if not is_plain(variable.domain)]:
            count = len(block.rows)
            restate_domain(variable, block)
            for index in range(count + 1, len(block.rows) + 1):
                self._add_constraint(block.rows[index], f"on the domain of {variable.name}")

    def _linear(self, expression: Any, what: str) -> tuple[float, dict[int, float]]:
        linear = generate_standard_repn(expression, quadratic=False)
        if linear.nonlinear_expr is not None:
            raise ExtensionError(f"{what} is not linear")
        constant, terms = _require_number(linear.constant, what, inf), {}
        for value, variable in zip(linear.linear_coefs, linear.linear_vars, strict=True):
            value = _require_number(value, what, _LARGEST)
            if id(variable) in self._known:
                constant += value * self._known[id(variable)]
            elif abs(value) >= _SMALLEST:
                terms[self._column(variable, what)] = value
            elif value and id(variable) not in self._place:
                raise ExtensionError(f"{what} has a coefficient below 1e-9, which the solver would drop")
        return constant, terms

    def _column(self, variable: Any, what: str) -> int:
        if id(variable) not in self._column_of:
            if variable.model() is not self._model:
                raise ExtensionError(f"{what} uses {variable.name}, which is no variable of the model")
            if self._is_planners(variable) and id(variable) not in self._place:
                allowed = ", ".join(PLAN_VARIABLES)
                raise ExtensionError(f"{what} uses {variable.name}; of the planner's it may use {allowed}")
            self._column_of[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._column_of[id(variable)]

    def extension(self, source: Source, has_cost: bool) -> Extension:
        variables, rows = self.variables, self._rows
        kind, period = (
            np.array([self._place.get(id(v), (OWN, 0)) for v in variables], dtype=np.int64).reshape(-1, 2).T
        )
        low, high = np.array([bounds_of(variable) for variable in variables], dtype=float).reshape(-1, 2).T
        integer = np.array(
            [is_plain(v.domain) and v.domain.get_interval()[2] == 1 for v in variables], dtype=bool
        )
        cost = np.zeros(len(variables))
        cost[list(self._cost)] = list(self._cost.values())
        matrix = Rows.at_most(
            np.array([bound for _, _, bound, _ in rows], dtype=float),
            np.array([len(terms) for *_, terms in rows], dtype=np.int64),
            np.array([column for *_, terms in rows for column in terms], dtype=np.int64),
            np.array([value for *_, terms in rows for value in terms.values()], dtype=float),
        )
        return Extension(
            Program(cost, self._offset, low, high, integer, matrix),
            kind,
            period,
            tuple(name for name, *_ in rows),
            np.array([opposite for _, opposite, *_ in rows], dtype=np.int64),
            has_cost,
            source,
        )


def _require_number(value: Any, what: str, largest: float) -> float:
    if not np.isfinite(value := float(value)):
        raise ExtensionError(f"{what} holds {value}, which is not a number that can be used")
    if abs(value) > largest:
        raise ExtensionError(f"{what} has a coefficient beyond 1e9, which the solver cannot handle reliably")
    return value

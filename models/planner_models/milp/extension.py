"""Runs a researcher's `extend` on the whole horizon, and reads what it adds into arrays."""

from collections.abc import Callable
from math import inf, isnan
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr.numvalue import as_numeric
from pyomo.repn import generate_standard_repn

from planner_models.battery.problem import Problem
from planner_models.errors import ExtensionError
from planner_models.goals.extension import AT_INSTANTS, OWN, PLAN_VARIABLES, Extension
from planner_models.goals.objective import Objective
from planner_models.linear.matrix import Program, Rows
from planner_models.milp.linearising import active_in, is_plain, linearise, name_of, restate_domain

# HiGHS drops a smaller coefficient, and with a larger one its tolerances mean nothing.
_SMALLEST, _LARGEST = 1e-9, 1e9
# What Pyomo raises on a bound or an expression that is no number.
_NO_NUMBER = (ValueError, TypeError, AttributeError, ArithmeticError)


def read_extension(extend: Callable[[Any], Any], problem: Problem, objective: Objective) -> Extension:
    """`extend` adds components to the block it is given, and may return a cost in the objective's unit."""
    model = _bounded_plan_model(problem, float(np.abs(objective.reference_mw).max()))
    shared = {name: model.component(name) for name in (*PLAN_VARIABLES, "periods", "instants")}
    model.added = block = pyo.Block(concrete=True)
    vars(block).update(shared)

    def state() -> list[Any]:
        return [
            (_bounds_of(v), v.fixed, id(v.domain)) for name in PLAN_VARIABLES for v in shared[name].values()
        ]

    before = state()
    cost = extend(block)
    if before != state() or any(vars(block).get(name) is not own for name, own in shared.items()):
        raise ExtensionError(
            "it fixes, bounds or replaces one of the planner's variables; state that as a Constraint"
        )
    written = {id(constraint) for constraint in active_in(model, pyo.Constraint)}
    restated = " or ".join(linearise(model))
    reader = _Reader(model, problem)
    for constraint in active_in(model, pyo.Constraint):
        reader.add_constraint(constraint, name_of(constraint) if id(constraint) in written else restated)
    reader.set_cost(cost, objective.scale)
    reader.restate_domains()
    return reader.extension(has_cost=cost is not None)


def _plan_model(size: int) -> Any:
    model = pyo.ConcreteModel(name="dispatch")
    model.periods = pyo.RangeSet(0, size - 1)
    # Instant n is the end of period n, so -1 is the start of the horizon.
    model.instants = pyo.RangeSet(-1, size - 1)
    model.power_mw = pyo.Var(model.periods)
    model.boundary_mw = pyo.Var(model.instants)
    model.soe_mwh = pyo.Var(model.instants)
    for name in ("charge_mwh", "discharge_mwh", "long_mwh", "short_mwh"):
        model.add_component(name, pyo.Var(model.periods, within=pyo.NonNegativeReals))
    return model


def _bounded_plan_model(problem: Problem, most_asked_mw: float) -> Any:
    """Pyomo restates a disjunction from bounds, so these are finite. Not even a breach gets beyond them."""
    model, period_h = _plan_model(problem.size), problem.period_h
    limits_mw = (
        problem.charge_limit_mw.max(),
        problem.discharge_limit_mw.max(),
        abs(problem.initial_power_mw),
    )
    most_mw = float(max(problem.rated_power_mw, *limits_mw))
    run_out_mwh = most_mw * period_h * (1 + most_mw / min(problem.rise_mw, problem.fall_mw))
    beyond_mwh = abs(problem.initial_soe_mwh) + run_out_mwh / problem.storage.discharge_efficiency
    ranges = {
        ("power_mw", "boundary_mw"): (-most_mw, most_mw),
        ("soe_mwh",): (-beyond_mwh, problem.rated_energy_mwh + beyond_mwh),
        ("charge_mwh", "discharge_mwh"): (0.0, most_mw * period_h),
        ("long_mwh", "short_mwh"): (0.0, (most_mw + most_asked_mw) * period_h),
    }
    for names, (low, high) in ranges.items():
        for name in names:
            model.component(name).setlb(low)
            model.component(name).setub(high)
    return model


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
        self._variables: list[Any] = []
        self._column_of: dict[int, int] = {}
        self._rows: list[tuple[str, int, float, dict[int, float]]] = []
        self._cost: dict[int, float] = {}
        self._offset = 0.0

    def add_constraint(self, constraint: Any, name: str) -> None:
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

    def set_cost(self, cost: Any, scale: float) -> None:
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

    def restate_domains(self) -> None:
        self._model.domains = block = pyo.Block(concrete=True)
        block.integers, block.binaries = (
            pyo.VarList(within=pyo.NonNegativeIntegers),
            pyo.VarList(within=pyo.Binary),
        )
        block.rows = pyo.ConstraintList()
        for variable in [variable for variable in self._variables if not is_plain(variable.domain)]:
            count = len(block.rows)
            restate_domain(variable, block)
            for index in range(count + 1, len(block.rows) + 1):
                self.add_constraint(block.rows[index], f"on the domain of {name_of(variable)}")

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
            self._column_of[id(variable)] = len(self._variables)
            self._variables.append(variable)
        return self._column_of[id(variable)]

    def extension(self, has_cost: bool) -> Extension:
        variables, rows = self._variables, self._rows
        kind, period = (
            np.array([self._place.get(id(v), (OWN, 0)) for v in variables], dtype=np.int64).reshape(-1, 2).T
        )
        low, high = np.array([_bounds_of(variable) for variable in variables], dtype=float).reshape(-1, 2).T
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
            tuple(
                name_of(v) if own else "" for v, own in zip(variables, (kind == OWN).tolist(), strict=True)
            ),
            tuple(name for name, *_ in rows),
            np.array([opposite for _, opposite, *_ in rows], dtype=np.int64),
            has_cost,
        )


def _require_number(value: Any, what: str, largest: float) -> float:
    if not np.isfinite(value := float(value)):
        raise ExtensionError(f"{what} holds {value}, which is not a number that can be used")
    if abs(value) > largest:
        raise ExtensionError(f"{what} has a coefficient beyond 1e9, which the solver cannot handle reliably")
    return value


def _bounds_of(variable: Any) -> tuple[float, float]:
    try:
        # A bound of NaN loses every comparison with the domain's, so `bounds` alone may not show it.
        stated = [pyo.value(bound) for bound in (variable._lb, variable._ub) if bound is not None]
        low, high = variable.bounds
        if any(map(isnan, stated)):
            raise ValueError
    except _NO_NUMBER:
        raise ExtensionError(f"a bound of {name_of(variable)} is not a number") from None
    return -inf if low is None else low, inf if high is None else high

"""Puts the Pyomo model of a task together, for a user to hold or compiled to arrays for the search.

Building and compiling a day takes as long as solving it, so compiled models are kept by shape. No row of a
period needs a later one to exist, so a model also serves every shorter horizon: the periods beyond it are
left out. A year's windows, or a day of replanning, then share one or two models.
"""

import threading
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.battery.delivery import Delivery
from planner_models.battery.problem import periods_of
from planner_models.collector import collector_paused
from planner_models.goals.extension import AT_INSTANTS, PLAN_VARIABLES, Extension
from planner_models.goals.ranking import Task
from planner_models.linear.compiling import CompiledBlock, set_values
from planner_models.linear.labelled import LABEL, NO_PERIOD, LabelledProgram, family_number, joined
from planner_models.linear.matrix import Program
from planner_models.milp import design_block, layr, layr_storage, model
from planner_models.milp.chords import Mesh, chord_values, chords_block, first_mesh
from planner_models.milp.clipping import possible_clips
from planner_models.milp.cuts import cut_choice, cut_values, cuts_block
from planner_models.milp.parameters import Values, parameter_values
from planner_models.milp.shape import Shape, shape_of

MOST_HELD_PERIODS = 3000
"""The longest horizon whose model a user can have."""
_COMPILED_PERIODS = (4, 12, 32, 100, 200, 600)
"""A model is compiled for the first of these lengths that takes in the horizon."""
_MOST_KEPT_MODELS = 12
# Threads share the kept models, and Pyomo's expression walkers are not safe in two threads at once either.
_PYOMO_LOCK = threading.Lock()
_OPTIONAL = ("clipped", "clip_slack_mw", "is_discharging", "net_discharge_mw", "filled", "passed")
"""These variables exist for every period, and are bounded to 0 where a task has no use for them."""


def _add_rules(m: Any, shape: Shape) -> Any:
    model.add_plan(m, shape)
    if shape.delivery:
        design_block.add_setpoints(m, shape, shape.delivery)
    else:
        model.add_net_energy(m, shape)
    model.add_storage(m, shape)
    if shape.has_cone:
        layr.add_cone(m, shape)
    else:
        m.forced_flow_mw = pyo.Expression(m.signs, m.periods, initialize=0.0)
    if shape.has_sides and not shape.delivery:
        layr.add_sides(m, shape)
    if shape.has_cone:
        layr.add_boundary_rule(m, shape)
    if shape.soe_within_period:
        layr_storage.add_band_within_period(m, shape)
    model.add_soe_maximum(m, m.soe_mwh if shape.delivery else layr_storage.add_projection(m, shape))
    model.add_objective(m, shape)
    return m


def build_model(m: Any, task: Task, is_extended: bool) -> None:
    """Fill the empty `ConcreteModel` `m` for exactly this task. It has no tangents yet, and no extension."""
    clips = possible_clips(task.problem, task.bounds)
    shape, choice, mesh = shape_of(task, clips), cut_choice(task, for_branching=True), first_mesh(task.bounds)
    shape = shape._replace(has_sides=shape.has_sides or is_extended)
    _add_rules(m, shape)
    if shape.delivery:
        m.design = design_block.design_block(m, shape.delivery)
    set_values(m, parameter_values(task, clips))
    model.add_horizon_limits(m, m, task)
    if shape.has_cone:
        m.cuts, m.chords = cuts_block(m, shape, choice), chords_block(m, max(map(len, mesh)) - 1)
        set_values(m.cuts, cut_values(task, clips, choice))
        set_values(m.chords, chord_values(mesh, shape.rated_power_mw))


class _KeptModel:
    """A model and the blocks that have been compiled on it."""

    def __init__(self, shape: Shape) -> None:
        self.m = _add_rules(pyo.ConcreteModel(), shape)
        self.rules = CompiledBlock(self.m, {}, 0, by_period=True)
        self.design = [] if shape.delivery is None else [self._design(shape.delivery)]
        self._blocks: dict[Hashable, CompiledBlock] = {}
        for constraint in list(self.m.component_objects(pyo.Constraint)):
            self.m.del_component(constraint)  # They hold most of the memory, and are in the arrays now.

    def _design(self, delivery: Delivery) -> LabelledProgram:
        block = design_block.design_block(self.m, delivery)
        try:
            return self.compiled(block, by_period=False).with_values({})
        except (ValueError, KeyError) as error:
            cause = error if isinstance(error, ValueError) else "it uses a variable that is not on its block"
            raise delivery.fault(str(cause)) from None

    def compiled(self, block: Any, by_period: bool) -> CompiledBlock:
        return CompiledBlock(block, self.rules.column_of, len(self.rules.column_of), by_period)

    def block(self, key: Hashable, build: Callable[[], Any], values: Values) -> LabelledProgram:
        if key not in self._blocks:
            self._blocks[key] = self.compiled(build(), by_period=True)
        return self._blocks[key].with_values(values)


_kept_model = lru_cache(_MOST_KEPT_MODELS)(_KeptModel)


def compile_model(task: Task, mesh: Mesh | None) -> tuple[LabelledProgram, frozenset[int]]:
    """The model as arrays, and the families of its rows that only tighten the relaxation.

    Without a `mesh` it has no chords, and only the cuts that lift the first linear bound. The chords' columns
    come last, so that every other column keeps its number when the mesh changes.
    """
    problem, clips = task.problem, possible_clips(task.problem, task.bounds)
    if problem.size > _COMPILED_PERIODS[-1] and not problem.has_ramp_limit:
        return _compiled_in_parts(task), frozenset()
    periods = next((size for size in _COMPILED_PERIODS if size >= problem.size), problem.size)
    # A design's block may be written in any way, so its model has the horizon's very length.
    shape = shape_of(task, clips)._replace(periods=problem.size if problem.delivery else periods)
    with _PYOMO_LOCK, collector_paused():
        kept = (_kept_model if periods in _COMPILED_PERIODS else _KeptModel)(shape)
        tightening = kept.design.copy()
        rules, limits = kept.rules.with_values(parameter_values(task, clips)), pyo.Block(concrete=True)
        model.add_horizon_limits(limits, kept.m, task)
        parts = [rules, kept.compiled(limits, by_period=False).with_values({})]
        if shape.has_cone:
            choice = cut_choice(task, for_branching=mesh is not None)
            values = cut_values(task, clips, choice)
            tightening.append(kept.block(choice, lambda: cuts_block(kept.m, shape, choice), values))
        if shape.has_cone and mesh is not None:
            segments, values = max(map(len, mesh)) - 1, chord_values(mesh, shape.rated_power_mw)
            tightening.append(kept.block(segments, lambda: chords_block(kept.m, segments), values))
    parts += [_extension_part(task.extension, rules)] if task.extension else []
    families = frozenset(family_number(family) for part in tightening for family in part.families)
    return _without_idle(joined([*parts, *tightening], len(rules.program.cost)), task), families


def _without_idle(whole: LabelledProgram, task: Task) -> LabelledProgram:
    """Without the periods beyond the horizon, the unused variables, and the rows that cannot bind."""
    stop = task.problem.size + (task.problem.delivery is not None)  # The set-point after the horizon stays.
    program, in_use = whole.program, whole.column_labels["period"] < stop
    optional = np.concatenate([whole.columns(name) for name in _OPTIONAL])
    in_use[optional] &= program.high[optional] > 0
    low, high = np.where(in_use, program.low, 0.0), np.where(in_use, program.high, 0.0)
    # The search moves the limits, and tries a design on any set-points, so those rows can always bind.
    violations = np.concatenate([whole.columns(f"{limit.name}_violation") for limit in task.limits.limits])
    low[violations] = -np.inf
    low[whole.columns("setpoint_mw")], high[whole.columns("setpoint_mw")] = -np.inf, np.inf
    can_bind = program.rows.can_bind(low, high) & (whole.row_labels["period"] < stop)
    return whole.select(in_use, can_bind)


def _extension_part(extension: Extension, rules: LabelledProgram) -> LabelledProgram:
    """An extension has been compiled already. Its own variables come first, then its rows' violations."""
    program, is_own, first = extension.program, extension.is_own, len(rules.program.cost)
    column, size = first + np.cumsum(is_own) - 1, len(program.rows)
    for kind, name in enumerate(PLAN_VARIABLES):
        uses = extension.variable == kind
        column[uses] = rules.columns(name)[extension.period[uses] + (name in AT_INSTANTS)]
    np.add.at(rules.program.cost, column[~is_own], program.cost[~is_own])
    own_count = int(is_own.sum())
    rows = replace(program.rows, column=column[program.rows.column]).less_own_column(first + own_count)
    fields: list[Any] = [
        np.append(values[is_own], np.zeros(size, dtype=values.dtype))
        for values in (program.cost, program.low, program.high, program.integer)
    ]
    cost, low, high, integer = fields
    families = [("added_variable",), ("added_row_violation",), ("added_row",)]
    labels = np.array([(family_number(family), NO_PERIOD) for family in families], LABEL)
    return LabelledProgram(
        Program(cost, program.offset, low, high, integer, rows),
        frozenset(families),
        labels[:2].repeat([own_count, size]),
        labels[2:].repeat(size),
    )


def _compiled_in_parts(task: Task) -> LabelledProgram:
    """A long horizon without ramps, for which Pyomo's objects would take gigabytes.

    Only stored energy ties its periods together. So it is one short model after another, each of which
    starts from the last one's final SoE, and then the limits that span them.
    """
    problem, length, parts = task.problem, _COMPILED_PERIODS[-1], []
    for start in range(0, problem.size, length):
        own = periods_of(problem, start, min(start + length, problem.size))
        own = replace(own, budgets=(), targets=(), open_start=problem.open_start or start > 0)
        objective = replace(task.objective.part(start, start + length), shortfall_cost=0.0)
        allowed_slack = float(task.soe_may_breach)
        parts.append(compile_model(Task(own, objective, slack=allowed_slack), None)[0])
        parts[-1].column_labels["period"] += start
    starts = np.concatenate(
        [
            (part.column_labels["period"] < start) & (start > 0)
            for part, start in zip(parts, range(0, problem.size, length), strict=True)
        ]
    )
    rules = joined(parts, shared=0)
    soe, column = rules.columns("soe_mwh"), np.arange(len(starts))
    column[soe[starts[soe]]] = soe[np.flatnonzero(starts[soe]) - 1]
    rows = replace(rules.program.rows, column=column[rules.program.rows.column])
    rules = replace(rules, program=replace(rules.program, rows=rows)).select(
        ~starts, np.ones(len(rows), bool)
    )

    m, limits = pyo.ConcreteModel(), pyo.Block(concrete=True)
    column_of: dict[int, int] = {}
    for name in ("soe_mwh", "discharge_mwh", "power_mw"):
        columns = rules.columns(name)
        m.add_component(name, variable := pyo.Var(rules.column_labels["period"][columns].tolist()))
        column_of |= dict(zip(map(id, variable.values()), columns.tolist(), strict=True))
    model.add_horizon_limits(limits, m, task)
    size = len(rules.program.cost)
    parts = [rules, CompiledBlock(limits, column_of, size, by_period=False).with_values({})]
    return joined([*parts, _extension_part(task.extension, rules)] if task.extension else parts, size)

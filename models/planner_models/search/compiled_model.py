"""A task's model as arrays, with what the search needs to know about its columns and rows.

This is the bridge between a solution vector and a `Plan`. It also makes the tangent rows of the outer
approximation, and reads the value of stored energy off the duals.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from planner_models.battery.geometry import Floats, Indices
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.linear.labelled import NO_PERIOD
from planner_models.linear.matrix import Program, Rows
from planner_models.milp.building import compile_model
from planner_models.milp.chords import Mesh
from planner_models.milp.clipping import possible_clips
from planner_models.milp.curves import Curve, Touch, curves_of
from planner_models.milp.shape import shape_of


class Tangents(NamedTuple):
    """Points at which members of one curve are touched."""

    curve: int
    first_mw: Floats
    second_mw: Floats
    members: Indices


class CompiledModel:
    def __init__(self, task: Task, mesh: Mesh | None) -> None:
        self.task, self.mesh, self.clips = task, mesh, possible_clips(task.problem, task.bounds)
        self.labelled, tightening = compile_model(task, mesh)
        self.row_tightens = np.isin(self.labelled.row_labels["family"], list(tightening))
        self.columns = cache(self.labelled.columns)
        self.curves = curves_of(shape_of(task, self.clips), task.bounds)
        self.epigraphs = [self.columns(*curve.variable) for curve in self.curves]
        self.boundary = self.columns("boundary_mw")
        self.bent = self.labelled.column_labels["period"][self.columns("net_discharge_mw")]
        self.violations = np.concatenate(
            [self.columns(f"{limit.name}_violation") for limit in task.limits.limits]
        )

    @cached_property
    def period_of_column(self) -> Indices:
        """The period, or the instant at its end, that each column belongs to."""
        periods, limits = self.labelled.column_labels["period"].copy(), self.task.limits
        for limit in limits.limits:
            if limit.quantity is not None and (limit.rows.count == 1).all():
                periods[self.violations[limits.part[limit.name]]] = limit.rows.column
        return periods

    def future_soe_costs(self, rows: Rows, duals: Floats) -> Floats:
        """For each period, what one more MWh at its end adds to the cost of the periods after it."""
        periods, soe = self.period_of_column, self.columns("soe_mwh")
        # A row with stored energy in it belongs to the latest period that it mentions.
        later = rows.highest(periods, NO_PERIOD)[rows.row_of_entry] > periods[rows.column]
        return -np.bincount(rows.column, rows.value * duals[rows.row_of_entry] * later, len(periods))[
            soe[1:]
        ].astype(float)

    def program(self, allowed_slack: Floats, violation_cost: Floats) -> Program:
        """Limits moved by `allowed_slack`. They may be passed further where `violation_cost` is finite."""
        base, violation = self.labelled.program, self.violations
        low, high, cost = base.low.copy(), base.high.copy(), base.cost.copy()
        soft = np.isfinite(violation_cost)
        low[violation], high[violation] = allowed_slack, np.where(soft, np.inf, allowed_slack)
        cost[violation] = np.where(soft, violation_cost, 0.0)
        return replace(
            base, low=low, high=high, cost=cost, offset=base.offset - float(cost[violation] @ allowed_slack)
        )

    def plan_of(self, x: Floats, is_linked: bool = False) -> Plan:
        """The plan that a solution claims. It need not be deliverable.

        A design without a block leaves its set-points free, unless the LP `is_linked` to its closed form.
        """
        problem = self.task.problem
        power = x[self.columns("power_mw")]
        draft = (
            np.append(power[0], x[self.columns("next_draft_mw")[:-1]])
            if problem.steers_drafts
            else power.copy()
        )
        if problem.delivery and (is_linked or problem.delivery.has_block):
            draft = x[self.columns("setpoint_mw")[1:-1]]
        draft[: len(problem.fixed_draft_mw)] = problem.fixed_draft_mw
        charge, discharge = x[self.columns("charge_mwh")], x[self.columns("discharge_mwh")]
        return Plan(power, draft, x[self.boundary[1:]], charge, discharge, x[self.columns("soe_mwh")[1:]])

    def errors(self, x: Floats) -> Iterator[tuple[int, Curve, Floats]]:
        """For each curve, the MW of mean power by which its epigraph variables lie above the function."""
        problem, boundary = self.task.problem, x[self.boundary]
        square_to_area = problem.rated_power_mw / (2 * min(problem.rise_mw, problem.fall_mw))
        for index, curve in enumerate(self.curves):
            true = curve.touch(boundary[curve.first], boundary[curve.second])[0]
            yield index, curve, (x[self.epigraphs[index]] - true) * (square_to_area if index < 2 else 1.0)

    def missing_tangents(self, x: Floats, least_mw: float) -> list[Tangents]:
        """Those that cut off `x` where it lies more than `least_mw` below a curve."""
        boundary = x[self.boundary]
        return [
            Tangents(index, boundary[curve.first], boundary[curve.second], members)
            for index, curve, error in self.errors(x)
            if len(members := np.flatnonzero(error < -least_mw))
        ]

    def tangent_rows(self, tangents: Tangents) -> Rows:
        plane = self.curves[tangents.curve].tangent(tangents.first_mw, tangents.second_mw)
        keep = np.zeros(len(plane[0]), dtype=bool)
        keep[tangents.members] = True
        return self.plane_rows(tangents.curve, plane, above=True).select(keep)

    def plane_rows(self, index: int, plane: Touch, above: bool) -> Rows:
        """One row per member of a curve, holding its epigraph variable above or below a plane."""
        curve, (constant, first_slope, second_slope) = self.curves[index], plane
        columns = [self.epigraphs[index], self.boundary[curve.first]]
        values = [np.ones(len(constant)), -first_slope]
        if curve.second is not curve.first:
            columns.append(self.boundary[curve.second])
            values.append(-second_slope)
        free = np.full(len(constant), np.inf)
        return Rows(
            constant if above else -free,
            free if above else constant,
            np.full(len(constant), len(columns)),
            np.column_stack(columns).ravel(),
            np.column_stack(values).ravel(),
        )

"""What the constraint families share: the model, its bounds, and the curved terms as linear expressions."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.battery.geometry import Floats
from planner_models.battery.power_bounds import SIGNS, SignedBounds
from planner_models.goals.ranking import Task
from planner_models.milp.curves import Area, Curve, RunOut, Square
from planner_models.milp.variables import plan_model, set_bounds


class Terms:
    """Lists by period, except `boundary`, `square` and `soe`, which begin with the horizon's start."""

    def __init__(self, task: Task) -> None:
        problem, bounds = task.problem, task.bounds
        self.problem, self.bounds, self.objective = problem, bounds, task.objective
        self.model = model = plan_model(problem.size)
        model.signs = pyo.Set(initialize=SIGNS)
        set_bounds(model.power_mw, bounds[1].mean_low_mw, bounds[1].mean_high_mw)
        set_bounds(model.boundary_mw, bounds[1].boundary_low_mw, bounds[1].boundary_high_mw)
        model.soe_mwh[-1].bounds = (problem.initial_soe_mwh, problem.initial_soe_mwh)
        if problem.open_start:
            model.soe_mwh[-1].bounds = (float(problem.soe_min_mwh[0]), float(problem.soe_max_mwh[0]))
        self.request, self.soe = task.objective.reference_mw.tolist(), list(model.soe_mwh.values())
        self.power, self.boundary = list(model.power_mw.values()), list(model.boundary_mw.values())
        self.flow_mwh = {1: list(model.discharge_mwh.values()), -1: list(model.charge_mwh.values())}
        self.deviation_mwh = {1: list(model.long_mwh.values()), -1: list(model.short_mwh.values())}
        self.curves: list[Curve] = []
        self.forced_flow: dict[int, list[Any]] = {sign: [0.0] * problem.size for sign in SIGNS}
        """The least mean positive power between a period's boundaries."""
        self.above_floor = self.forced_flow
        """The lowest mean between a period's boundaries, less the floor."""
        if problem.has_ramp_limit:
            self._add_stand_ins()

    def _add_stand_ins(self) -> None:
        model, problem, bounds = self.model, self.problem, self.bounds
        # square[sign][k] stands for (sign · boundary k)₊² / rated power.
        model.square_mw = pyo.Var(model.signs, model.instants, within=pyo.NonNegativeReals)
        self.square = {sign: [model.square_mw[sign, n] for n in model.instants] for sign in SIGNS}
        every = np.arange(problem.size + 1)
        for sign in SIGNS:
            self.curves.append(
                Square(
                    self.square[sign],
                    every,
                    every,
                    sign,
                    1 / problem.rated_power_mw,
                    1.0,
                    np.zeros(len(every)),
                )
            )

        model.overlap_mw = pyo.VarList(within=pyo.NonNegativeReals)
        model.area_mw = pyo.VarList(within=pyo.NonNegativeReals)
        model.run_out_mw = pyo.VarList(within=pyo.NonNegativeReals)
        model.area_from_squares = pyo.ConstraintList(
            doc="A = x₊²/2W + y₊²/2U − overlap, where ramps are slow"
        )
        self.forced_flow = {sign: self._areas(bounds[sign], from_floor=False) for sign in SIGNS}
        self.above_floor = {sign: self._areas(bounds[sign], from_floor=True) for sign in SIGNS}

    def side_on(self, sign: int, n: int) -> Any:
        """1 where period `n` flows more than its boundaries force in the direction of `sign`."""
        chosen = self.model.discharges_more[n]
        return chosen if sign > 0 else 1 - chosen

    def free_flow_mw(self, sign: int, n: int) -> Any:
        """The mean flow in the direction of `sign` that only one direction may have at a time."""
        flow_mw = 1 / self.problem.period_h * self.flow_mwh[sign][n]
        return flow_mw - self.forced_flow[sign][n] if self.problem.zero_crossing else flow_mw

    def _areas(self, side: SignedBounds, from_floor: bool) -> list[Any]:
        sign, rise, fall = side.sign, side.rise_mw, side.fall_mw
        rated = self.problem.rated_power_mw
        own, other, boundary = self.square[sign], self.square[-sign], self.boundary
        first, second = rated / (2 * fall), rated / (2 * rise)
        if not from_floor:
            areas = [first * own[n] + second * own[n + 1] for n in range(self.problem.size)]
            return self._less_overlap(side, areas, np.zeros(self.problem.size))
        # No boundary is below the floor, so (b − floor)₊² expands into b², b and a constant.
        areas = [
            first * own[n]
            + first * other[n]
            + second * own[n + 1]
            + second * other[n + 1]
            + (-sign * floor / fall) * boundary[n]
            + (-sign * floor / rise) * boundary[n + 1]
            + floor**2 * (1 / fall + 1 / rise) / 2
            for n, floor in enumerate(side.floor_mw.tolist())
        ]
        return self._less_overlap(side, areas, side.floor_mw)

    def _less_overlap(self, side: SignedBounds, areas: list[Any], level_mw: Floats) -> list[Any]:
        """Take off what the two ramps' triangles share, wherever they are wide enough to meet."""
        model, rise, fall = self.model, side.rise_mw, side.fall_mw
        share, offset = rise / (rise + fall), level_mw + rise * fall / (rise + fall)
        highest = share * side.boundary_high_mw[:-1] + (1 - share) * side.boundary_high_mw[1:]
        slow = np.flatnonzero(highest > offset + 1e-9)
        if not len(slow):
            return areas
        overlaps, stand_ins = [model.overlap_mw.add() for _ in slow], [model.area_mw.add() for _ in slow]
        for n, overlap, stand_in in zip(slow, overlaps, stand_ins, strict=True):
            model.area_from_squares.add(stand_in == areas[n] - overlap)
            areas[n] = stand_in
        self.curves.append(
            Square(overlaps, slow, slow + 1, side.sign, (1 / rise + 1 / fall) / 2, share, offset[slow])
        )
        self.curves.append(Area(stand_ins, slow, slow + 1, side.sign, level_mw[slow], rise, fall))
        return areas

    def run_outs(self, sign: int, rate_mw: float) -> list[Any]:
        """For each boundary, the mean flow in the direction of `sign` while it runs out at `rate_mw`."""
        if not self.problem.has_ramp_limit:
            return [0.0] * len(self.boundary)
        if self.bounds[sign].boundary_high_mw.max() <= rate_mw:
            return [self.problem.rated_power_mw / (2 * rate_mw) * square for square in self.square[sign]]
        every = np.arange(self.problem.size + 1)
        stand_ins = [self.model.run_out_mw.add() for _ in every]
        self.curves.append(RunOut(stand_ins, every, every, sign, rate_mw))
        return stand_ins

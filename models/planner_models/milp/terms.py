"""What the constraint families share: the plan's variables, and the curved terms as linear expressions."""

from typing import Any

import numpy as np

from planner_models.battery.power_bounds import SIGNS, SignedBounds
from planner_models.goals.ranking import Task
from planner_models.milp.curves import Area, Curve, RunOut, Square
from planner_models.milp.statement import Numbers, Rule, Statement


class Terms:
    """Instant n is the end of period n, so -1 is the start of the horizon."""

    def __init__(self, task: Task) -> None:
        problem, bounds, side = task.problem, task.bounds, task.bounds[1]
        self.problem, self.bounds, self.objective = problem, bounds, task.objective
        self.statement = statement = Statement()
        self.periods, self.instants = periods, instants = np.arange(problem.size), np.arange(-1, problem.size)
        self.request = Numbers(task.objective.reference_mw)
        self.start_soe_range_mwh = (problem.initial_soe_mwh, problem.initial_soe_mwh)
        if problem.open_start:
            self.start_soe_range_mwh = (float(problem.soe_min_mwh[0]), float(problem.soe_max_mwh[0]))
        least_mwh, most_mwh = self.start_soe_range_mwh
        variable = statement.variable
        self.power = variable("power_mw").add(periods, low=side.mean_low_mw, high=side.mean_high_mw)
        self.boundary = variable("boundary_mw").add(
            instants, low=side.boundary_low_mw, high=side.boundary_high_mw
        )
        self.soe = variable("soe_mwh").add(
            instants,
            low=np.where(instants < 0, least_mwh, -np.inf),
            high=np.where(instants < 0, most_mwh, np.inf),
        )
        self.flow_mwh = {-1: variable("charge_mwh").add(periods), 1: variable("discharge_mwh").add(periods)}
        self.deviation_mwh = {1: variable("long_mwh").add(periods), -1: variable("short_mwh").add(periods)}
        self.square = variable("square_mw")
        """Stands for (sign · boundary)₊² / rated power."""
        self.curves: list[Curve] = []
        self.forced_flow: dict[int, Rule] = dict.fromkeys(SIGNS, _nothing)
        """The least mean positive power between a period's boundaries."""
        self.above_floor = self.forced_flow
        """The lowest mean between a period's boundaries, less the floor."""
        if problem.has_ramp_limit:
            self._add_stand_ins()

    def _add_stand_ins(self) -> None:
        every, scale = self.instants + 1, 1 / self.problem.rated_power_mw
        for sign in SIGNS:
            self.square.add(self.instants, sign)
            self.curves.append(
                Square(("square_mw", sign), every, every, sign, scale, 1.0, np.zeros(len(every)))
            )
        self.forced_flow = {sign: self._area(self.bounds[sign], "zero") for sign in SIGNS}
        self.above_floor = {sign: self._area(self.bounds[sign], "floor") for sign in SIGNS}

    def side_on(self, sign: int, n: Any) -> Any:
        """1 where period `n` flows more than its boundaries force in the direction of `sign`."""
        chosen = self.statement.variables["discharges_more"][n]
        return chosen if sign > 0 else 1 - chosen

    def free_flow_mw(self, sign: int, n: Any) -> Any:
        """The mean flow in the direction of `sign` that only one direction may have at a time."""
        flow_mw = self.flow_mwh[sign][n] / self.problem.period_h
        return flow_mw - self.forced_flow[sign](n) if self.problem.zero_crossing else flow_mw

    def _area(self, side: SignedBounds, above: str) -> Rule:
        """The least mean power above zero, or above the floor, between a period's boundaries."""
        sign, rise, fall, rated_mw = side.sign, side.rise_mw, side.fall_mw, self.problem.rated_power_mw
        level_mw = side.floor_mw if above == "floor" else np.zeros(self.problem.size)
        level, square, boundary = Numbers(level_mw), self.square, self.boundary

        def squared(instant: Any, n: Any) -> Any:
            if above == "zero":
                return rated_mw * square[sign, instant]
            # No boundary is below the floor, so (b − floor)₊² expands into b², b and a constant.
            whole = rated_mw * (square[1, instant] + square[-1, instant])
            return whole - 2 * sign * level[n] * boundary[instant] + level[n] * level[n]

        def triangles(n: Any) -> Any:
            return squared(n - 1, n) / (2 * fall) + squared(n, n) / (2 * rise)

        # Where the two ramps' triangles are wide enough to meet, what they share is taken off.
        share, offset_mw = rise / (rise + fall), level_mw + rise * fall / (rise + fall)
        highest_mw = share * side.boundary_high_mw[:-1] + (1 - share) * side.boundary_high_mw[1:]
        is_slow = highest_mw > offset_mw + 1e-9
        if not is_slow.any():
            return triangles
        slow, is_fast, prefix = np.flatnonzero(is_slow), Numbers(~is_slow), (sign, above)
        overlap, area = (
            self.statement.variable(name).add(slow, *prefix) for name in ("overlap_mw", "area_mw")
        )
        scale = (1 / rise + 1 / fall) / 2
        self.curves += [
            Square(("overlap_mw", *prefix), slow, slow + 1, sign, scale, share, offset_mw[slow]),
            Area(("area_mw", *prefix), slow, slow + 1, sign, level_mw[slow], rise, fall),
        ]

        @self.statement.rule(slow, *prefix)
        def area_from_squares(n: Any) -> Any:
            """A = x₊²/2W + y₊²/2U − overlap, where ramps are slow"""
            return area[sign, above, n] == triangles(n) - overlap[sign, above, n]

        if is_slow.all():
            return lambda n: area[sign, above, n]
        return lambda n: area[sign, above, n] + is_fast[n] * triangles(n)

    def run_out(self, sign: int, rate_mw: float, purpose: str) -> Rule:
        """By instant, the mean flow in the direction of `sign` while its power runs out at `rate_mw`."""
        if not self.problem.has_ramp_limit:
            return _nothing
        if self.bounds[sign].boundary_high_mw.max() <= rate_mw:
            return lambda instant: self.problem.rated_power_mw / (2 * rate_mw) * self.square[sign, instant]
        stand_in, every = self.statement.variable("run_out_mw"), self.instants + 1
        stand_in.add(self.instants, sign, purpose)
        self.curves.append(RunOut(("run_out_mw", sign, purpose), every, every, sign, rate_mw))
        return lambda instant: stand_in[sign, purpose, instant]


def _nothing(_: Any) -> float:
    return 0.0

"""Turns a continuous guide into whole steps of power that the platform delivers.

Rounding each mean on its own would not do: near full power one step moves the boundary by hundreds of
steps, and the error travels on. So periods are rounded in order, each from the state that the earlier
ones really produce, and each steers back towards the guide's boundary and stored energy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, floor, inf

import numpy as np

from planner_models.correction import CycleLedger
from planner_models.geometry import Floats, highest_mean, lowest_mean, mean_discharge
from planner_models.period import TOLERANCE, Period, boundary_aim_mw, boundary_range, clip, cone
from planner_models.plan import Plan, deliver
from planner_models.problem import Problem
from planner_models.reach import Reach
from planner_models.soft_limits import Layout, mwh_per_cycle

_SLACK = TOLERANCE / 10


class Grid:
    """Whole multiples of the resolution, as the floats that their decimal spelling gives."""

    def __init__(self, step_mw: float) -> None:
        self.step_mw = step_mw

    def nearest(self, value_mw: float) -> float:
        return round(round(value_mw / self.step_mw) * self.step_mw, 9)

    def up(self, value_mw: float) -> float:
        return round(ceil((value_mw - _SLACK) / self.step_mw) * self.step_mw, 9)

    def down(self, value_mw: float) -> float:
        return round(floor((value_mw + _SLACK) / self.step_mw) * self.step_mw, 9)

    def into(self, value_mw: float, low_mw: float, high_mw: float) -> float:
        """`value_mw`, itself on the grid, moved into the range. Unmoved if the range holds no step."""
        if low_mw <= value_mw <= high_mw:
            return value_mw
        low, high = self.up(low_mw), self.down(high_mw)
        return clip(value_mw, low, high) if low <= high else value_mw


def on_grid(values_mw: Floats, step_mw: float) -> Floats:
    return (np.round(values_mw / step_mw) * step_mw).round(9)


@dataclass
class _Previous:
    """The period before the one being rounded. Its end still depends on the next draft."""

    start_mw: float
    mean_mw: float
    start_soe_mwh: float
    end_low_mw: float
    end_high_mw: float


class _Follower:
    def __init__(self, problem: Problem, reach: Reach, guide: Plan, layout: Layout, excused: Floats, steer: bool) -> None:
        self.steer = steer
        self.problem, self.grid = problem, Grid(problem.resolution_mw)
        self.power, self.boundary, self.soe = guide.power_mw.tolist(), guide.boundary_mw.tolist(), guide.soe_mwh.tolist()
        drafts = guide.draft_mw.tolist() if problem.steers_drafts else self.power
        self.draft = [*problem.fixed_draft_mw, *drafts[len(problem.fixed_draft_mw) :], 0.0]
        self.request = problem.request_mw.tolist()
        soe_min = problem.end_soe_min_mwh - excused[layout.part["soe_min"]]
        soe_max = problem.end_soe_max_mwh + excused[layout.part["soe_max"]]
        self.soe_min, self.soe_max = soe_min.tolist(), soe_max.tolist()
        self.target = (-inf, inf)
        if problem.final_soe_mwh is not None:
            under, over = excused[layout.part["target"]] + problem.target_tolerance_mwh
            self.target = (problem.final_soe_mwh - under, problem.final_soe_mwh + over)
        self.ledger = CycleLedger(problem, excused[layout.part["cycles"]] / mwh_per_cycle(problem))
        # Ending within these keeps later cuts in available power within reach.
        self.viable = list(zip(reach[1].boundary_low_mw[1:].tolist(), reach[1].boundary_high_mw[1:].tolist(), strict=True))
        self.mean_bounds = list(zip(reach[1].mean_low_mw.tolist(), reach[1].mean_high_mw.tolist(), strict=True))

    def run(self) -> Plan:
        problem = self.problem
        finals, drafts, starts = [], [], []
        start = problem.initial_power_mw
        previous = None
        for n, period in enumerate(problem.periods):
            own_draft = self._own_draft(n, previous)

            def start_for(mean: float, previous: _Previous | None = previous, draft: float | None = own_draft) -> float:
                return self._end_of(previous, mean if draft is None else draft)

            fixed = n < len(problem.fixed_power_mw)
            mean = problem.fixed_power_mw[n] if fixed else self._mean(n, period, previous, start_for)
            start = start_for(mean)
            if own_draft is None or (n >= len(problem.fixed_draft_mw) and self._end_of(previous, mean) == start):
                own_draft = mean
            soe, discharge_mwh = self._after(previous, start)
            if n:
                self.ledger.spend(n - 1, discharge_mwh)
            previous = _Previous(start, mean, soe, *boundary_range(period, start, mean))
            finals.append(mean)
            drafts.append(own_draft)
            starts.append(start)
        boundaries = [*starts[1:], self._end_of(previous, 0.0)]
        return deliver(problem, np.array(finals), np.array(drafts), np.array(boundaries))

    def _end_of(self, previous: _Previous | None, next_draft_mw: float) -> float:
        if previous is None:
            return self.problem.initial_power_mw
        aim = boundary_aim_mw(self.problem.boundary_rule, previous.mean_mw, next_draft_mw)
        return clip(aim, previous.end_low_mw, previous.end_high_mw)

    def _after(self, previous: _Previous | None, end_mw: float) -> tuple[float, float]:
        """Stored energy at the end of `previous`, and what it discharged."""
        problem = self.problem
        if previous is None:
            return problem.initial_soe_mwh, 0.0
        discharge = mean_discharge(previous.start_mw, end_mw, previous.mean_mw, problem.rise_mw, problem.fall_mw)
        return previous.start_soe_mwh + problem.storage.gain_mwh(previous.mean_mw, discharge), discharge * problem.period_h

    def _own_draft(self, n: int, previous: _Previous | None) -> float | None:
        """The draft of period `n`, or None where it is to equal the final."""
        problem = self.problem
        if n < len(problem.fixed_draft_mw):
            return problem.fixed_draft_mw[n]
        if previous is None or not problem.steers_drafts:
            return None
        period = problem.periods[n]
        draft = self.grid.into(self.grid.nearest(self.draft[n]), period.floor_mw, period.ceiling_mw)
        if problem.boundary_rule != "midpoint":
            draft = self.grid.into(draft, *self.viable[n - 1])
        same_end = abs(self._end_of(previous, draft) - self._end_of(previous, self.power[n])) <= self.grid.step_mw
        return None if same_end else draft

    def _mean(self, n: int, period: Period, previous: _Previous | None, start_for: Callable[[float], float]) -> float:
        mean = self._wanted(n, period, previous, start_for(self.power[n]))
        mean = self._deliverable(n, period, mean, start_for)
        # The start depends on the mean, so each limit is met by a few rounds of correction.
        for _ in range(6):
            better = self._within_energy(n, period, previous, start_for(mean), mean)
            better = mean if better == mean else self._deliverable(n, period, better, start_for)
            if better == mean:
                break
            mean = better
        return mean

    def _wanted(self, n: int, period: Period, previous: _Previous | None, start: float) -> float:
        grid, mean, end = self.grid, self.power[n], self.boundary[n]
        if not self.steer:
            return grid.nearest(mean)
        must_end_at_zero = not period.zero_crossing and abs(end) < grid.step_mw
        unchanged = abs(mean - self.request[n]) < grid.step_mw / 2
        if unchanged and not must_end_at_zero:
            return grid.nearest(self.request[n])
        end = 0.0 if must_end_at_zero else end
        low, high = _mean_range(period, start, end, mean)
        if not unchanged:
            guide_start = self.boundary[n - 1] if n else start
            guide_low, guide_high = _mean_range(period, guide_start, end, mean)
            if min(mean - guide_low, guide_high - mean) < grid.step_mw / 4:
                mean = low if mean - guide_low < guide_high - mean else high
            elif n:
                surplus_mwh = self._after(previous, start)[0] - self.soe[n - 1]
                storage = self.problem.storage
                per_mwh = storage.discharge_efficiency if mean > 0 else 1 / storage.charge_efficiency
                mean += surplus_mwh * per_mwh / storage.period_h
            # Steering never carries a value past the request.
            mean = min(mean, self.request[n]) if self.power[n] < self.request[n] else max(mean, self.request[n])
        margin = 0.0 if must_end_at_zero else grid.step_mw / 4
        return grid.into(grid.nearest(mean), low - margin, high + margin)

    def _within_energy(self, n: int, period: Period, previous: _Previous | None, start: float, mean: float) -> float:
        """One correction of `mean` towards the SoE bounds, the cycle budgets and the end target."""
        problem, grid, storage = self.problem, self.grid, self.problem.storage
        soe, discharged_before_mwh = self._after(previous, start)
        this = _Previous(start, mean, soe, *boundary_range(period, start, mean))
        end_soe, discharge_mwh = self._after(this, self._end_of(this, self.draft[n + 1]))
        steady_mw = storage.power_for_mw(end_soe - soe)
        wanted = mean
        if n == problem.size - 1 and not self.target[0] <= end_soe <= self.target[1]:
            middle = (self.target[0] + self.target[1]) / 2
            aim_mwh = clip(end_soe, min(self.target[0] + _SLACK, middle), max(self.target[1] - _SLACK, middle))
            shift = storage.power_for_mw(aim_mwh - soe) - steady_mw
            wanted = grid.up(mean + shift) if shift > 0 else grid.down(mean + shift)
        spare_mwh = self.ledger.left(n, discharged_before_mwh)[0] - discharge_mwh
        if wanted > 0 and spare_mwh < inf:
            wanted = min(wanted, max(grid.down(mean + spare_mwh / storage.period_h), 0.0))
        wanted = max(wanted, grid.up(storage.power_for_mw(self.soe_max[n] - soe)))
        return min(wanted, grid.down(mean + storage.power_for_mw(self.soe_min[n] - soe) - steady_mw))

    def _deliverable(self, n: int, period: Period, mean: float, start_for: Callable[[float], float]) -> float:
        """The step nearest to `mean` that lies in the cone of the start which it leads to."""
        grid = self.grid
        mean = grid.into(mean, *self.mean_bounds[n])
        for limits in (period._replace(end_floor_mw=self.viable[n][0], end_ceiling_mw=self.viable[n][1]), period):
            value = mean
            for _ in range(200):
                low, high = cone(limits, start_for(value))
                if low - _SLACK <= value <= high + _SLACK:
                    return value
                value = grid.up(low) if value < low else grid.down(high)
        # The cone is narrower than one step, and ramps never give way.
        for _ in range(10_000):
            low, high = cone(period, start_for(mean))
            if low - _SLACK <= mean <= high + _SLACK:
                break
            mean = clip(mean, low, high)
        return mean


def _mean_range(period: Period, start_mw: float, end_mw: float, mean_mw: float) -> tuple[float, float]:
    floor_mw, ceiling_mw = min(period.floor_mw, start_mw), max(period.ceiling_mw, start_mw)
    if not period.zero_crossing:
        floor_mw, ceiling_mw = (0.0, ceiling_mw) if mean_mw > 0 else (floor_mw, 0.0)
    end_mw = clip(end_mw, start_mw - period.fall_mw, start_mw + period.rise_mw)
    return (
        lowest_mean(start_mw, end_mw, floor_mw, period.rise_mw, period.fall_mw),
        highest_mean(start_mw, end_mw, ceiling_mw, period.rise_mw, period.fall_mw),
    )


def follow(problem: Problem, reach: Reach, guide: Plan, layout: Layout, excused: Floats, steer: bool = True) -> Plan:
    """A plan in whole steps that obeys the ramp and boundary rules and stays close to `guide`.

    Without `steer` it follows the guide's means and drafts only, as far as the limits let it.
    """
    return _Follower(problem, reach, guide, layout, excused, steer).run()

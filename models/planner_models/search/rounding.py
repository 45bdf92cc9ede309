"""Rounds a continuous solution to whole steps of power that the platform delivers, by sequential rounding.

Rounding each mean on its own would not do: near full power one step moves the boundary by hundreds of
steps, and the error travels on. So periods are rounded in order, each from the state that the earlier
ones really produce, and each steers back towards the solution's boundary and stored energy.
"""

from typing import NamedTuple

import numpy as np

from planner_models.battery.geometry import Floats, run_out_area
from planner_models.battery.period import boundary_range, boundary_setpoint_mw, clip, cone
from planner_models.battery.plan import Plan, deliver
from planner_models.battery.resolution import SLACK, Resolution
from planner_models.goals.limits import Tier, mwh_per_cycle
from planner_models.goals.ranking import Task
from planner_models.platform.ledger import accounts_of, discharge_left
from planner_models.platform.step import PeriodLimits, State, state_after
from planner_models.search import settings
from planner_models.search.corner_cones import within_every_cone
from planner_models.search.rounding_ranges import (
    mean_range,
    reserved_discharge_mwh,
    soe_ranges_mwh,
    viable_periods,
)
from planner_models.search.setpoint_rounding import rounded_setpoints


class _Rounded(NamedTuple):
    """A period whose mean has been chosen. Where it ends still depends on the next draft."""

    start: State
    mean_mw: float
    draft_mw: float
    end_range_mw: tuple[float, float]


def follow(task: Task, relaxed: Plan, allowed_slack: Floats, steer: bool = True) -> Plan:
    """A plan in whole steps that obeys the ramp and boundary rules and stays close to `relaxed`.

    Without `steer`, only its means and drafts are followed, as far as the limits allow.
    """
    if task.problem.delivery:
        return rounded_setpoints(task, relaxed.draft_mw, None if steer else allowed_slack)
    plan = _Follower(task, relaxed, allowed_slack, steer).run()
    return within_every_cone(task, plan) if task.corners else plan


class _Follower:
    def __init__(self, task: Task, relaxed: Plan, allowed_slack: Floats, steer: bool) -> None:
        problem, objective, side = task.problem, task.objective, task.bounds[1]
        self.problem, self.steer = problem, steer
        self.resolutions = [
            Resolution(problem.resolution_mw, origin) for origin in objective.step_origin_mw.tolist()
        ]
        self.request, self.power = objective.reference_mw.tolist(), relaxed.power_mw.tolist()
        self.boundary, self.soe = relaxed.boundary_mw.tolist(), relaxed.soe_mwh.tolist()
        drafts = relaxed.draft_mw.tolist() if problem.steers_drafts else self.power
        self.draft = [*problem.fixed_draft_mw, *drafts[len(problem.fixed_draft_mw) :], 0.0]
        self.target_min, self.target_max = soe_ranges_mwh(task, allowed_slack, Tier.TARGET)
        accounts = accounts_of(problem, allowed_slack[task.in_tier(Tier.CYCLES)] / mwh_per_cycle(problem))
        self.limits = list(
            map(PeriodLimits, problem.periods, *soe_ranges_mwh(task, allowed_slack, Tier.SOE), accounts)
        )
        # Under tolerances no discharge is kept back for later periods: the margins leave that room, and
        # cutting a mean would only widen the spread between the batteries.
        reserves = steer and not task.corners
        self.reserved_mwh = (
            reserved_discharge_mwh(problem, relaxed).tolist() if reserves else [0.0] * problem.size
        )
        self.mean_bounds = list(zip(side.mean_low_mw.tolist(), side.mean_high_mw.tolist(), strict=True))
        self.most_step_mw = problem.max_step_mw + allowed_slack[
            task.limits.part.get("step_limit", slice(0))
        ].max(initial=0.0)
        self.viable = viable_periods(task, relaxed if steer else None)

    def run(self) -> Plan:
        periods: list[_Rounded] = []
        for n in range(self.problem.size):
            periods.append(self._rounded(n, periods[-1] if n else None))
        start_mw, mean_mw, draft_mw = np.array(
            [(p.start.power_mw, p.mean_mw, p.draft_mw) for p in periods]
        ).T.copy()
        return deliver(
            self.problem, mean_mw, draft_mw, np.append(start_mw[1:], self._end_of(periods[-1], 0.0))
        )

    def _rounded(self, n: int, last: _Rounded | None) -> _Rounded:
        """Period `n`, which follows on `last`."""
        problem, draft = self.problem, self._own_draft(n, last)
        if n < len(problem.fixed_power_mw):
            return self._with_mean(n, last, problem.fixed_power_mw[n], draft)
        wanted = self._wanted(n, last, self._start(last, self.power[n], draft))
        period = self._with_mean(n, last, self._deliverable(n, last, wanted, draft), draft)
        # The start depends on the mean, so the energy limits are met by a few rounds of correction.
        for _ in range(settings.MOST_ENERGY_CORRECTIONS):
            mean = self._within_energy(n, period)
            if mean == period.mean_mw or (mean := self._deliverable(n, last, mean, draft)) == period.mean_mw:
                break
            period = self._with_mean(n, last, mean, draft)
        return period

    def _with_mean(self, n: int, last: _Rounded | None, mean: float, draft: float | None) -> _Rounded:
        start = self._start(last, mean, draft)
        if draft is None or (n >= len(self.problem.fixed_draft_mw) and self._end_of(last, mean) == start):
            draft = mean
        end_range_mw = boundary_range(self.problem.periods[n], start, mean)
        return _Rounded(self._state_at(n, last, start), mean, draft, end_range_mw)

    def _start(self, last: _Rounded | None, mean: float, draft: float | None) -> float:
        return self._end_of(last, mean if draft is None else draft)

    def _end_of(self, last: _Rounded | None, next_draft_mw: float) -> float:
        if last is None:
            return self.problem.initial_power_mw
        return clip(
            boundary_setpoint_mw(self.problem.boundary_rule, last.mean_mw, next_draft_mw), *last.end_range_mw
        )

    def _state_at(self, n: int, last: _Rounded | None, start_mw: float) -> State:
        """At the start of period `n`, if `last` ends at this power."""
        if last is None:
            return State(start_mw, self.problem.initial_soe_mwh, {})
        return state_after(self.limits[n - 1], self.problem.storage, last.start, last.mean_mw, start_mw)

    def _own_draft(self, n: int, last: _Rounded | None) -> float | None:
        """The draft of period `n`, or None where it is to equal the final."""
        problem, resolution = self.problem, self.resolutions[n]
        if n < len(problem.fixed_draft_mw):
            return problem.fixed_draft_mw[n]
        if last is None or not problem.steers_drafts:
            return None
        draft = resolution.into(
            resolution.nearest(self.draft[n]), problem.periods[n].floor_mw, problem.periods[n].ceiling_mw
        )
        if problem.boundary_rule != "midpoint":
            draft = resolution.into(draft, self.viable[n - 1].end_floor_mw, self.viable[n - 1].end_ceiling_mw)
        return (
            None
            if abs(self._end_of(last, draft) - self._end_of(last, self.power[n])) <= resolution.step_mw
            else draft
        )

    def _wanted(self, n: int, last: _Rounded | None, start: float) -> float:
        resolution, period, mean, end = (
            self.resolutions[n],
            self.problem.periods[n],
            self.power[n],
            self.boundary[n],
        )
        if not self.steer:
            return resolution.nearest(mean)
        must_end_at_zero = not period.zero_crossing and abs(end) < resolution.step_mw
        unchanged = abs(mean - self.request[n]) < resolution.step_mw / 2
        if unchanged and not must_end_at_zero:
            return resolution.nearest(self.request[n])
        end = 0.0 if must_end_at_zero else end
        low, high = mean_range(period, start, end, mean)
        if not unchanged:
            relaxed_low, relaxed_high = mean_range(period, self.boundary[n - 1] if n else start, end, mean)
            if min(mean - relaxed_low, relaxed_high - mean) < resolution.step_mw / 4:
                mean = low if mean - relaxed_low < relaxed_high - mean else high
            elif n:
                storage, surplus_mwh = (
                    self.problem.storage,
                    self._state_at(n, last, start).soe_mwh - self.soe[n - 1],
                )
                per_mwh = storage.discharge_efficiency if mean > 0 else 1 / storage.charge_efficiency
                mean += surplus_mwh * per_mwh / storage.period_h
            # Steering never carries a value past the request.
            mean = (
                min(mean, self.request[n]) if self.power[n] < self.request[n] else max(mean, self.request[n])
            )
        if must_end_at_zero and self.problem.boundary_rule == "midpoint" and mean * self.draft[n + 1] < 0:
            # The midpoint must not keep this period's sign, so the next draft has to be the larger.
            most_mw = max(abs(self.draft[n + 1]) - 2 * resolution.step_mw, 0.0)
            mean = clip(mean, -most_mw, most_mw) if abs(mean) < most_mw + 4 * resolution.step_mw else mean
        margin = 0.0 if must_end_at_zero else resolution.step_mw / 4
        return resolution.into(resolution.nearest(mean), low - margin, high + margin)

    def _within_energy(self, n: int, period: _Rounded) -> float:
        """One correction of a period's mean towards the targets, the cycle budgets and the SoE bounds."""
        resolution, storage, mean, soe = (
            self.resolutions[n],
            self.problem.storage,
            period.mean_mw,
            period.start.soe_mwh,
        )
        _, end_soe, ledger = self._state_at(n + 1, period, self._end_of(period, self.draft[n + 1]))

        def mean_to_reach(soe_mwh: float) -> float:
            return mean + storage.power_to_reach_mw(soe, soe_mwh) - storage.power_to_reach_mw(soe, end_soe)

        wanted, least_mwh, most_mwh = mean, self.target_min[n], self.target_max[n]
        if end_soe > most_mwh:
            wanted = resolution.up(mean_to_reach(most_mwh))
        elif end_soe < least_mwh:
            wanted = resolution.down(mean_to_reach(least_mwh))
        spare_mwh = discharge_left(ledger, self.limits[n].accounts)[0] - self.reserved_mwh[n]
        if wanted > 0 and spare_mwh < (wanted - mean) * storage.period_h:
            # Below the mean that the start alone forces, a cut only adds counter-activation.
            forced_mw = min(resolution.up(run_out_area(period.start.power_mw, self.problem.fall_mw)), wanted)
            wanted = max(resolution.down(mean + spare_mwh / storage.period_h), forced_mw, 0.0)
        least_mw, most_mw = (
            storage.power_to_reach_mw(soe, self.limits[n].end_soe_max_mwh),
            mean_to_reach(self.limits[n].end_soe_min_mwh),
        )
        wanted = resolution.up(least_mw) if wanted < least_mw else wanted
        return resolution.down(most_mw) if wanted > most_mw else wanted

    def _deliverable(self, n: int, last: _Rounded | None, mean: float, draft: float | None) -> float:
        """The step nearest to `mean` that lies in the cone of the start which it leads to."""
        resolution, period = self.resolutions[n], self.problem.periods[n]
        last_mw, step_mw = last.mean_mw if last else self.problem.setpoint_before_mw, self.most_step_mw
        mean = resolution.into(
            resolution.into(mean, last_mw - step_mw, last_mw + step_mw), *self.mean_bounds[n]
        )
        for limits in (self.viable[n], period):
            value, tried = mean, set()
            while value not in tried:
                tried.add(value)
                low, high = cone(limits, self._start(last, value, draft))
                if low - SLACK <= value <= high + SLACK:
                    return value
                value = resolution.up(low) if value < low else resolution.down(high)
        # The cone is narrower than one step, and ramps never give way.
        for _ in range(settings.MOST_CONE_CLIPS):
            low, high = cone(period, self._start(last, value, draft))
            if low - SLACK <= value <= high + SLACK:
                break
            value = clip(value, low, high)
        return value

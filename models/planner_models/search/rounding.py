"""Rounds a continuous solution to whole steps of power that the platform delivers, by a beam search.

Rounding each mean on its own would not do: near full power one step moves the boundary by hundreds of
steps, and the error travels on. So periods are rounded in order, each from the state that the earlier
ones really produce, and each steers back towards the solution's boundary and stored energy.
"""

from typing import NamedTuple

import numpy as np

from planner_models.battery.geometry import Floats, mean_discharge, run_out_area
from planner_models.battery.period import boundary_range, boundary_setpoint_mw, clip, cone
from planner_models.battery.plan import Plan, deliver
from planner_models.battery.resolution import SLACK, Resolution
from planner_models.goals.limits import Tier, mwh_per_cycle
from planner_models.goals.ranking import Task
from planner_models.platform.ledger import Ledger, accounts_of, after_discharge, discharge_left
from planner_models.search import settings
from planner_models.search.corner_cones import within_every_cone
from planner_models.search.rounding_ranges import (
    mean_range,
    reserved_discharge_mwh,
    soe_ranges_mwh,
    viable_periods,
)
from planner_models.search.setpoint_rounding import rounded_setpoints


class _Path(NamedTuple):
    """The last period of a partial plan. Where it ends still depends on the next draft."""

    before: "_Path | None"
    start_mw: float
    mean_mw: float
    draft_mw: float
    start_soe_mwh: float
    end_range_mw: tuple[float, float]
    ledger: Ledger
    """As it stands at this period's start."""
    score: float


def follow(
    task: Task,
    relaxed: Plan,
    allowed_slack: Floats,
    steer: bool = True,
    width: int = 1,
    soe_costs: Floats | None = None,
) -> list[Plan]:
    """Plans in whole steps that obey the ramp and boundary rules and stay close to `relaxed`.

    Without `steer`, only its means and drafts are followed, as far as the limits allow. With a
    `width` above 1, each value is also tried a step up and down, and that many partial plans are kept:
    this finds the roundings that only pay off a period or two later. They are ranked by their cost so far,
    and by what `soe_costs` says that their stored energy will cost later.
    """
    if task.problem.delivery:
        return [rounded_setpoints(task, relaxed.draft_mw, None if steer else allowed_slack)]
    plans = _Follower(task, relaxed, allowed_slack, steer, soe_costs).run(width)
    return [within_every_cone(task, plan) for plan in plans] if task.corners else plans


class _Follower:
    def __init__(
        self, task: Task, relaxed: Plan, allowed_slack: Floats, steer: bool, soe_costs: Floats | None
    ) -> None:
        problem, objective, side = task.problem, task.objective, task.bounds[1]
        self.problem, self.steer = problem, steer
        self.resolutions = [
            Resolution(problem.resolution_mw, origin) for origin in objective.step_origin_mw.tolist()
        ]
        self.request, self.power = objective.reference_mw.tolist(), relaxed.power_mw.tolist()
        self.long_cost, self.short_cost = objective.long_cost.tolist(), objective.short_cost.tolist()
        self.discharge_cost = objective.discharge_cost.tolist()
        self.breach_score = settings.BREACH_SCORE * task.dearest
        self.soe_cost = [0.0] * problem.size if soe_costs is None else soe_costs.tolist()
        self.boundary, self.soe = relaxed.boundary_mw.tolist(), relaxed.soe_mwh.tolist()
        drafts = relaxed.draft_mw.tolist() if problem.steers_drafts else self.power
        self.draft = [*problem.fixed_draft_mw, *drafts[len(problem.fixed_draft_mw) :], 0.0]
        self.soe_min, self.soe_max = soe_ranges_mwh(task, allowed_slack, Tier.SOE)
        self.target_min, self.target_max = soe_ranges_mwh(task, allowed_slack, Tier.TARGET)
        self.accounts = accounts_of(
            problem, allowed_slack[task.in_tier(Tier.CYCLES)] / mwh_per_cycle(problem)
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

    def run(self, width: int) -> list[Plan]:
        paths: list[_Path | None] = [None]
        for n in range(self.problem.size):
            grown = [longer for path in paths for longer in self._grow(n, path, width > 1)]
            paths = list(self._most_promising(n, grown)[:width] if width > 1 else grown)
        return [self._plan(path) for path in paths]

    def _plan(self, path: _Path | None) -> Plan:
        end_mw, rows = self._end_of(path, 0.0), []
        while path is not None:
            rows.append((path.mean_mw, path.draft_mw, end_mw))
            end_mw, path = path.start_mw, path.before
        return deliver(self.problem, *np.array(rows[::-1]).T.copy())

    def _grow(self, n: int, path: _Path | None, vary: bool) -> list[_Path]:
        problem, draft = self.problem, self._own_draft(n, path)
        if n < len(problem.fixed_power_mw):
            return [self._extended(n, path, problem.fixed_power_mw[n], draft)]
        mean = self._deliverable(
            n, path, self._wanted(n, path, self._start(path, self.power[n], draft)), draft
        )
        longer = self._extended(n, path, mean, draft)
        # The start depends on the mean, so the energy limits are met by a few rounds of correction.
        for _ in range(settings.MOST_ENERGY_CORRECTIONS):
            corrected = self._within_energy(n, longer)
            corrected = mean if corrected == mean else self._deliverable(n, path, corrected, draft)
            if corrected == mean:
                break
            mean, longer = corrected, self._extended(n, path, corrected, draft)
        if not vary:
            return [longer]
        steps = (self.resolutions[n].nearest(mean + step * self.resolutions[n].step_mw) for step in (-1, 1))
        others = [
            value for value in steps if value != mean and self._deliverable(n, path, value, draft) == value
        ]
        return [longer, *(self._extended(n, path, value, draft) for value in others)]

    def _extended(self, n: int, path: _Path | None, mean: float, draft: float | None) -> _Path:
        problem, storage = self.problem, self.problem.storage
        start = self._start(path, mean, draft)
        if draft is None or (n >= len(problem.fixed_draft_mw) and self._end_of(path, mean) == start):
            draft = mean
        soe, discharge_mwh = self._after(path, start)
        long_mwh = (mean - self.request[n]) * storage.period_h
        score = long_mwh * (self.long_cost[n] if long_mwh > 0 else -self.short_cost[n])
        breach = float(abs(mean - self.resolutions[n].nearest(mean)) > 1e-9)
        breach += max(storage.projected_mwh(soe, mean) - self.soe_max[n] - SLACK, 0.0)
        ledger: Ledger = {}
        if path is not None:
            ledger = after_discharge(path.ledger, self.accounts[n - 1], discharge_mwh)
            score += path.score + discharge_mwh * self.discharge_cost[n - 1]
            breach += max(self.soe_min[n - 1] - soe - SLACK, 0.0)
        score += self.breach_score * breach
        return _Path(
            path, start, mean, draft, soe, boundary_range(problem.periods[n], start, mean), ledger, score
        )

    def _most_promising(self, n: int, paths: list[_Path]) -> list[_Path]:
        """The best path to each last mean. Paths that differ only further back would crowd out the rest."""

        def outlook(path: _Path) -> float:
            end_mw = self._end_of(path, self.draft[n + 1])
            soe_mwh, discharge_mwh = self._after(path, end_mw)
            surplus_mwh, drift_mw = soe_mwh - self.soe[n], abs(end_mw - self.boundary[n])
            to_come = surplus_mwh * self.soe_cost[n] + discharge_mwh * self.discharge_cost[n]
            return (
                path.score
                + to_come
                + settings.DRIFT_SCORE * (abs(surplus_mwh) + drift_mw * self.problem.period_h)
            )

        best: dict[float, _Path] = {}
        for path in sorted(paths, key=outlook):
            best.setdefault(path.mean_mw, path)
        return list(best.values())

    def _start(self, path: _Path | None, mean: float, draft: float | None) -> float:
        return self._end_of(path, mean if draft is None else draft)

    def _end_of(self, path: _Path | None, next_draft_mw: float) -> float:
        if path is None:
            return self.problem.initial_power_mw
        return clip(
            boundary_setpoint_mw(self.problem.boundary_rule, path.mean_mw, next_draft_mw), *path.end_range_mw
        )

    def _after(self, path: _Path | None, end_mw: float) -> tuple[float, float]:
        """Stored energy at the end of `path`, and what its last period discharged."""
        problem = self.problem
        if path is None:
            return problem.initial_soe_mwh, 0.0
        discharge_mw = mean_discharge(path.start_mw, end_mw, path.mean_mw, problem.rise_mw, problem.fall_mw)
        discharge_mwh = discharge_mw * problem.period_h
        charge_mwh = discharge_mwh - path.mean_mw * problem.period_h
        return problem.storage.after_mwh(path.start_soe_mwh, charge_mwh, discharge_mwh), discharge_mwh

    def _own_draft(self, n: int, path: _Path | None) -> float | None:
        """The draft of period `n`, or None where it is to equal the final."""
        problem, resolution = self.problem, self.resolutions[n]
        if n < len(problem.fixed_draft_mw):
            return problem.fixed_draft_mw[n]
        if path is None or not problem.steers_drafts:
            return None
        draft = resolution.into(
            resolution.nearest(self.draft[n]), problem.periods[n].floor_mw, problem.periods[n].ceiling_mw
        )
        if problem.boundary_rule != "midpoint":
            draft = resolution.into(draft, self.viable[n - 1].end_floor_mw, self.viable[n - 1].end_ceiling_mw)
        return (
            None
            if abs(self._end_of(path, draft) - self._end_of(path, self.power[n])) <= resolution.step_mw
            else draft
        )

    def _wanted(self, n: int, path: _Path | None, start: float) -> float:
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
                storage, surplus_mwh = self.problem.storage, self._after(path, start)[0] - self.soe[n - 1]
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

    def _within_energy(self, n: int, path: _Path) -> float:
        """One correction of the last mean towards the targets, the cycle budgets and the SoE bounds."""
        resolution, storage, mean, soe = (
            self.resolutions[n],
            self.problem.storage,
            path.mean_mw,
            path.start_soe_mwh,
        )
        end_soe, discharge_mwh = self._after(path, self._end_of(path, self.draft[n + 1]))

        def mean_to_reach(soe_mwh: float) -> float:
            return mean + storage.power_to_reach_mw(soe, soe_mwh) - storage.power_to_reach_mw(soe, end_soe)

        wanted, least_mwh, most_mwh = mean, self.target_min[n], self.target_max[n]
        if end_soe > most_mwh:
            wanted = resolution.up(mean_to_reach(most_mwh))
        elif end_soe < least_mwh:
            wanted = resolution.down(mean_to_reach(least_mwh))
        spare_mwh = discharge_left(path.ledger, self.accounts[n])[0] - discharge_mwh - self.reserved_mwh[n]
        if wanted > 0 and spare_mwh < (wanted - mean) * storage.period_h:
            # Below the mean that the start alone forces, a cut only adds counter-activation.
            forced_mw = min(resolution.up(run_out_area(path.start_mw, self.problem.fall_mw)), wanted)
            wanted = max(resolution.down(mean + spare_mwh / storage.period_h), forced_mw, 0.0)
        least_mw, most_mw = storage.power_to_reach_mw(soe, self.soe_max[n]), mean_to_reach(self.soe_min[n])
        wanted = resolution.up(least_mw) if wanted < least_mw else wanted
        return resolution.down(most_mw) if wanted > most_mw else wanted

    def _deliverable(self, n: int, path: _Path | None, mean: float, draft: float | None) -> float:
        """The step nearest to `mean` that lies in the cone of the start which it leads to."""
        resolution, period = self.resolutions[n], self.problem.periods[n]
        last_mw, step_mw = path.mean_mw if path else self.problem.setpoint_before_mw, self.most_step_mw
        mean = resolution.into(
            resolution.into(mean, last_mw - step_mw, last_mw + step_mw), *self.mean_bounds[n]
        )
        for limits in (self.viable[n], period):
            value, tried = mean, set()
            while value not in tried:
                tried.add(value)
                low, high = cone(limits, self._start(path, value, draft))
                if low - SLACK <= value <= high + SLACK:
                    return value
                value = resolution.up(low) if value < low else resolution.down(high)
        # The cone is narrower than one step, and ramps never give way.
        for _ in range(settings.MOST_CONE_CLIPS):
            low, high = cone(period, self._start(path, value, draft))
            if low - SLACK <= value <= high + SLACK:
                break
            value = clip(value, low, high)
        return value

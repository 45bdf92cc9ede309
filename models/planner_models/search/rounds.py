"""Alternates between the relaxation, which proves bounds, and the polish, which finds plans."""

from dataclasses import dataclass
from math import inf
from time import monotonic

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Candidate, Task
from planner_models.search.effort import Effort
from planner_models.search.lagrangian_cuts import choose_windows
from planner_models.search.polish import Polish
from planner_models.search.relaxation import Relaxation
from planner_models.search.repair import better, first_margins, nudge, retreat, with_margins
from planner_models.search.rounding import follow
from planner_models.search.violation import violation_mwh

_FIRST_WINDOW_PERIODS = 6
_WINDOW_NODES = 2000
_ROUNDS_WITHOUT_CLEAN_PLAN = 4
_STALLED_ROUNDS = 10
_WIDE_ROUNDING = 5
_MARGIN_ROUNDS = 9


@dataclass(frozen=True, eq=False)
class Found:
    best: Candidate
    bound: float
    """No plan within the task's hard limits has a lower objective. Infinite if there is no such plan."""


def search(task: Task, start: Candidate, effort: Effort) -> Found:
    """The first linear solve and its polish always run; the deadline cuts short what follows."""
    return _Search(task, start, effort).run()


class _Search:
    def __init__(self, task: Task, start: Candidate, effort: Effort) -> None:
        self.task, self.effort, self.best = task, effort, start
        self.relaxation = Relaxation(task, min(1e-4, effort.gap / 50))
        self.bound = -inf
        self._touched: Candidate | None = None
        # What an error of 1 MWh in the relaxation is taken to cost; raised while the bound hardly moves.
        self.error_cost = self._dearest_overrun = max([1.0, *(cost for cost in task.tier_cost if cost < inf)])
        # The bound cannot pass this, however much rounding to whole steps then costs.
        self.unrounded_objective = inf

    def run(self) -> Found:
        x = self._solve_linear()
        if x is not None:
            self._improve(dived := self.relaxation.dive(x))
            if dived is not x and not self._finished():
                self._improve(x)
            if not self.best.clean:
                self.best = retreat(self.task, nudge(self.task, self.best))
        length, stalled, enforced = _FIRST_WINDOW_PERIODS, 0, None
        for round_number in range(0 if x is None else self.effort.most_rounds):
            gives_up = not self.best.clean and round_number >= _ROUNDS_WITHOUT_CLEAN_PLAN
            if self._finished() or gives_up or stalled >= _STALLED_ROUNDS:
                break
            whole, open_before = length >= self.task.problem.size, self._open_gap()
            x = self._tightened(enforced)
            if x is None or self._finished():
                break
            enforced = self._enforce_everywhere() if whole else self._enforce_in_windows(x, length)
            if enforced is None:
                break
            if not self._open_gap() < 0.7 * open_before:
                length, self.error_cost = length * 3 // 2, self.error_cost * 2
            stalled = stalled + 1 if whole and not self._open_gap() < 0.99 * open_before else 0
        if not self.best.clean and self.bound < inf:
            self.best = nudge(self.task, self.best)
        return Found(self.best, self.bound)

    def _tightened(self, enforced: Floats | None) -> Floats | None:
        """The linear solution, after tightening at the best plan and at the last round's solution."""
        relaxation, tolerance_mwh = self.relaxation, self._tolerance_mwh(self.bound)
        if self.best is not self._touched:
            self._touched = self.best
            relaxation.touch_at(self.best.plan)
        if enforced is not None:
            relaxation.add_tangents(enforced, tolerance_mwh / 8)
            relaxation.add_breakpoints(enforced, tolerance_mwh)
        return self._solve_linear()

    def _enforce_in_windows(self, x: Floats, length: int) -> Floats | None:
        relaxation, effort = self.relaxation, self.effort
        windows = choose_windows(
            violation_mwh(relaxation.translated, x), self._tolerance_mwh(self.bound) / 4, length
        )
        slack, nodes = self._wanted_gap(self.bound) / 3, effort.most_nodes or _WINDOW_NODES
        enforced = relaxation.solve_windows(x, windows, self.best.plan, slack, effort.deadline, nodes)
        if (lifted := self._solve_linear()) is None:
            return None
        dived = None
        for advice in (enforced, None):
            if self._finished():
                break
            before, dived = dived, relaxation.dive(lifted, advice)
            if before is None or not np.allclose(before, dived):
                self._improve(dived)
        return enforced

    def _enforce_everywhere(self) -> Floats | None:
        best, effort = self.best, self.effort
        enough = best.objective - self._wanted_gap(best.objective) if best.clean else inf
        slack = self._wanted_gap(self.bound) / 3
        answer = self.relaxation.solve_whole(best.plan, slack, enough, effort.deadline, effort.most_nodes)
        self.bound = max(self.bound, answer.bound)
        if answer.x is not None and not self._closed():
            self._improve(answer.x, integral=True)
        return answer.x

    def _solve_linear(self) -> Floats | None:
        answer = self.relaxation.solve_linear(self._tolerance_mwh, self.effort.deadline)
        self.bound = max(self.bound, answer.bound)
        self.effort.report(self.best.objective if self.best.clean else inf, self.bound)
        return answer.x

    def _wanted_gap(self, objective: float) -> float:
        return self.effort.wanted_gap(objective, self.task.problem.rated_power_mw)

    def _tolerance_mwh(self, objective: float) -> float:
        return max(self._wanted_gap(objective) / self.error_cost, 1e-7 * self.task.problem.rated_power_mw)

    def _open_gap(self) -> float:
        return min(self.best.objective, self.unrounded_objective) - self.bound if self.best.clean else inf

    def _closed(self) -> bool:
        wanted = self._wanted_gap(self.best.objective)
        return self.best.clean and (
            self.best.objective - self.bound <= wanted or self._open_gap() <= wanted / 2
        )

    def _finished(self) -> bool:
        return self._closed() or monotonic() > self.effort.deadline

    def _improve(self, x: Floats, integral: bool = False) -> None:
        translated = self.relaxation.translated
        guide = translated.guide(x)
        polish = Polish(translated, guide)
        if integral:
            polish.take_modes_from(x)
        found = self._polished(polish)
        if found is None or not found.clean:
            # The relaxation's modes may fit no real plan. Those of a deliverable neighbour always do.
            neighbour = self.task.judge(follow(self.task, guide, self.task.excused)[0])
            self.best = better(self.best, neighbour)
            self._polished(Polish(translated, neighbour.plan))

    def _polished(self, polish: Polish) -> Candidate | None:
        task = self.task
        if not polish.converge(task.excused - first_margins(task), self.effort.deadline):
            return None
        objective, found = polish.objective, self._rounded(polish, width=1)
        if polish.meets_hard_limits:
            worth_trying = not self.best.clean or objective < self.best.objective or self.best.faults[1]
            costly = any(found.faults) or found.objective - objective > self._wanted_gap(objective) / 8
            if worth_trying and costly:
                found = better(found, self._rounded(polish, _WIDE_ROUNDING))
            # Only rounding that costs about a step per period shows that no better bound would help.
            if not any(found.faults) and found.objective - objective < self._rounding_cost():
                self.unrounded_objective = min(self.unrounded_objective, objective)
        self.best = better(self.best, found)
        return found

    def _rounding_cost(self) -> float:
        problem = self.task.problem
        return 4 * problem.size * problem.target_tolerance_mwh * self._dearest_overrun

    def _rounded(self, polish: Polish, width: int) -> Candidate:
        def attempt(excused: Floats, again: bool) -> list[Plan]:
            if again and not polish.adjust(excused):
                return []
            return follow(self.task, polish.guide, polish.excused_for_rounding(), width=width)

        found = with_margins(self.task, attempt, rounds=_MARGIN_ROUNDS if polish.meets_hard_limits else 1)
        assert found is not None
        return found

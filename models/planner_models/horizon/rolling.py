"""Plans a long horizon as a rolling horizon: in windows that each look ahead past the days that they keep.

Batches of windows are planned side by side, each from a guess of its starting state. One pass in time order
then joins them: it takes over a window's plan where that still fits the true state, and else plans it anew.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import inf

import numpy as np

from planner_models.battery.plan import Plan, joined
from planner_models.battery.problem import without_ramp_limit
from planner_models.goals.ranking import Candidate, Task
from planner_models.horizon.batches import BatchJob, PlannedWindow, plan_batch, plan_window, rest_after
from planner_models.horizon.master_lp import MasterSolution
from planner_models.horizon.one_piece import period_by_period
from planner_models.horizon.options import Settled, SolveOptions
from planner_models.horizon.presets import Presets
from planner_models.horizon.slicing import head, tail
from planner_models.horizon.windows import Window, after_prices, window_task
from planner_models.platform.correction import correct
from planner_models.search import settings
from planner_models.search.found import SOE
from planner_models.search.options import accepted_gap
from planner_models.search.repair import better
from planner_models.search.rounding import follow
from planner_models.search.warm_start import WarmStart

MOST_REPLANNED_PERIODS = 2200
"""A window that breaches is planned again in one piece with those before it, up to about three weeks."""
# What taking over a plan may cost, as a share of the gap that is enough, before its window is planned anew.
_TAKE_OVER_SHARE_OF_GAP = 0.5


class Rolling:
    def __init__(
        self, task: Task, batches: list[list[Window]], master: MasterSolution | None, presets: Presets
    ) -> None:
        self._task, self._batches, self._master, self._presets = task, batches, master, presets
        self._windows = [window for batch in batches for window in batch]
        self._done: list[PlannedWindow] = []

    @property
    def settled(self) -> Settled:
        kept = [done.plan.part(0, done.window.kept + (done is self._done[-1])) for done in self._done]
        return Settled(joined(kept), np.concatenate([done.marginal_costs for done in self._done]))

    @property
    def warm_start(self) -> WarmStart:
        return WarmStart.joined((done.window.start, done.warm_start) for done in self._done)

    def run(self, options: SolveOptions) -> None:
        if (resume := options.resume) is not None:
            for window in (window for window in self._windows if window.split <= len(resume.marginal_costs)):
                plan, costs = (
                    resume.plan.part(window.start, window.split + 1),
                    resume.marginal_costs[window.start : window.split],
                )
                self._done.append(PlannedWindow(window, rest_after(self._done, self._task), plan, costs))
            options.on_window(self._done[-1].window.split, lambda: resume)
        for window, proposal in self._proposals(options):
            self._settle(window, proposal)
            options.on_window(window.split, lambda: self.settled)

    def finish_at_once(self) -> None:
        """The windows that are left, period by period as the platform would correct them."""
        for window in self._windows[len(self._done) :]:
            rest = rest_after(self._done, self._task)
            plan = period_by_period(self._window_task(rest, window), settings.MARGIN_ROUNDS).plan
            self._done.append(PlannedWindow(window, rest, plan, np.zeros((window.kept, 2))))

    def _expected(self, start: int, stop: int | None = None) -> Plan | None:
        return self._master.plan.part(start, stop) if self._master else None

    def _window_task(self, rest: Task, window: Window) -> Task:
        return window_task(rest, window, self._expected(window.start))

    def _proposals(self, options: SolveOptions) -> Iterator[tuple[Window, PlannedWindow | None]]:
        first = len(self._done)
        open_windows = self._windows[first:]
        # The corners of a tolerance drift apart with all that went before, which no guess can know.
        # A researcher's design may be one that no other process can import.
        if len(self._batches) == 1 or self._task.corners or self._task.problem.delivery:
            yield from ((window, None) for window in open_windows)
            return
        batches = [batch for batch in self._batches if batch[-1] in open_windows]
        for batch, proposals in zip(batches, options.spread(plan_batch, self._jobs(batches)), strict=True):
            yield from (
                pair for pair in zip(batch, proposals, strict=True) if pair[0].start >= open_windows[0].start
            )

    def _jobs(self, batches: list[list[Window]]) -> Iterator[BatchJob]:
        task = self._task
        guess = self._master.plan if self._master else _as_asked(task)
        for windows in batches:
            start, stop = windows[0].start, windows[-1].stop
            part = head(tail(task, guess.part(0, start), start), stop - start, self._expected(start))
            yield BatchJob(part, windows, self._expected(start, stop), self._presets)

    def _settle(self, window: Window, proposal: PlannedWindow | None) -> None:
        """`proposal` is the window as a batch has planned it, from a guess of its state."""
        rest = rest_after(self._done, self._task)
        if proposal is not None:
            window = proposal.window
        elif self._done:
            window = after_prices(rest, window, self._done[-1].marginal_costs[:, SOE])
        task = self._window_task(rest, window)
        found = self._taken_over(task, proposal) if proposal else None
        if proposal is None or found is None:
            proposal = plan_window(rest, window, self._expected(window.start), self._presets)
            found = task.judge(proposal.plan)
        self._done.append(replace(proposal, rest=rest, plan=found.plan))
        if not found.clean and _may_be_avoidable(task, found):
            self._plan_again_from_earlier()

    def _taken_over(self, task: Task, proposal: PlannedWindow) -> Candidate | None:
        problem, guessed, plan = task.problem, proposal.rest.problem, proposal.plan
        surplus_mwh = problem.initial_soe_mwh - guessed.initial_soe_mwh
        fixed = ((problem.fixed_power_mw, plan.power_mw), (problem.fixed_draft_mw, plan.draft_mw))
        same_values = all(np.array_equal(values, planned[: len(values)]) for values, planned in fixed)
        if same_values and abs(surplus_mwh) < 1e-9 and problem.initial_power_mw == guessed.initial_power_mw:
            return task.judge(plan)
        # More stored energy than was guessed should show as a gain, and less may cost what it is worth.
        soe_cost = self._done[-1].marginal_costs[-1, SOE] if self._done else 0.0
        expected = proposal.objective + surplus_mwh * (soe_cost - proposal.window.end_soe_cost)
        allowed = _TAKE_OVER_SHARE_OF_GAP * accepted_gap(self._presets.closing_gap, expected)
        for steer, width in ((True, 1), (False, 1), (True, settings.WIDE_ROUNDING)):
            found = task.judge(follow(task, plan, task.allowed_slack, steer, width)[0])
            if found.objective > expected + allowed:
                break
            if not any(found.faults):
                return found
        return None

    def _plan_again_from_earlier(self) -> None:
        """First with the window before, then with as many as can be planned in one piece."""
        last = self._done[-1].window
        near = [
            k
            for k, done in enumerate(self._done[:-1])
            if last.stop - done.window.start <= MOST_REPLANNED_PERIODS
        ]
        for first in sorted({*near[:1], *near[-1:]}, reverse=True):
            again = self._done[first:]
            start = again[0].window.start
            merged = replace(last, start=start, reserves=())
            task = self._window_task(again[0].rest, merged)
            kept = [done.plan.part(0, done.window.kept) for done in again[:-1]]
            before = task.judge(joined([*kept, again[-1].plan]))
            anew = plan_window(again[0].rest, merged, self._expected(start), self._presets)
            found = better(before, task.judge(anew.plan))
            if found.faults < before.faults:
                del self._done[first:]
                for done in again:
                    self._done.append(
                        replace(
                            done,
                            rest=rest_after(self._done, self._task),
                            plan=found.plan.part(done.window.start - start),
                        )
                    )
            if found.clean:
                return


def _as_asked(task: Task) -> Plan:
    """The reference schedule without ramps, as far as stored energy allows. A near plan stays close."""
    problem, reference_mw = without_ramp_limit(task.problem), task.objective.reference_mw
    return correct(problem, reference_mw, reference_mw)[0]


def _may_be_avoidable(task: Task, found: Candidate) -> bool:
    """Not if only rounding is to blame, or if the window would breach from any state with any budget left."""
    from planner_models.search.relaxation import Relaxation

    problem = task.problem
    narrow = task.limits.width < problem.step_mwh
    if (
        narrow.any()
        and found.excess[task.is_hard].max() < settings.ROUNDING_STEPS_PER_PERIOD * problem.step_mwh
    ):
        return False
    daily = tuple(budget for budget in problem.budgets if budget.rule == "daily_cycles")
    anyhow = replace(
        problem, open_start=True, open_end=True, budgets=daily, fixed_power_mw=(), fixed_draft_mw=()
    )
    return Relaxation(Task(anyhow, task.objective), gap=0.0).solve_linear(lambda _: inf, inf).bound < inf

"""The main loop, which closes the gap between the best plan and a lower bound on it.

It is a cutting-plane method with a primal heuristic. The LP relaxation gives the first bound, and the first
plan by way of `improving.py`. While the gap is open, two methods raise the bound: rounds that enforce the
binaries, by Lagrangian cuts and at last by the full MILP, and a dynamic program (`dp_bound`). The solutions
of both lead to new plans.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from math import inf
from time import monotonic

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import with_neighbours_mw
from planner_models.goals.ranking import Candidate, Task
from planner_models.linear.matrix import Rows
from planner_models.search import settings
from planner_models.search.compiled_model import CompiledModel
from planner_models.search.design_check import check_on_random_schedules, check_on_schedule
from planner_models.search.dp_bound.refining import DpBound, dp_bound_applies, dp_bound_is_exact
from planner_models.search.found import Found
from planner_models.search.improving import Improver
from planner_models.search.lagrangian_cuts import choose_spans
from planner_models.search.options import SearchOptions
from planner_models.search.relaxation import Relaxation
from planner_models.search.relaxation_error import relaxation_error_mwh
from planner_models.search.repair import repaired


class Search:
    def __init__(self, task: Task, found: Found, options: SearchOptions, finds_plans: bool = True) -> None:
        """Unless it `finds_plans`, only a bound is sought, and `found` tells when that is near enough."""
        self.task, self.found, self.options, self._finds_plans = task, found, options, finds_plans
        self.plans = Improver(task, found, options)
        # Chords and most cuts matter only once binaries are enforced, or where it pays to waste energy.
        is_plain = task.is_request_on_fast_ramp and task.problem.zero_crossing and task.extension is None
        lean = is_plain and not options.most_rounds
        self.relaxation = Relaxation(task, options.gap * finds_plans, lean, found.warm_start)
        self._touched: Candidate | None = None
        # What an error of 1 MWh in the relaxation is taken to cost; raised while the bound hardly moves.
        self.error_cost = task.dearest_violation

    def run(self) -> Found:
        """The first LP and its plan always run; the deadline cuts short what follows."""
        relaxation, found, problem = self.relaxation, self.found, self.task.problem
        if problem.delivery and problem.can_be_bounded and self._finds_plans:
            check_on_random_schedules(self.task, settings.DESIGN_CHECKS)
        if (x := self._solve_linear(self.options.least_tangent_gain)) is None:
            return found
        first_solve = relaxation.compiled, *relaxation.rows_and_duals()
        has_dp_bound = dp_bound_applies(self.task) and self.options.most_dp_steps > 0
        if self._finds_plans:
            found.marginal_costs = np.column_stack([relaxation.future_soe_costs(), relaxation.budget_costs()])
            self._find_first_plan(x, has_dp_bound)
            found.best = repaired(self.task, found.best)
        if problem.delivery:
            self._bound_design()
        elif has_dp_bound and found.best.clean:
            self._rounds_and_dp_bound(first_solve)
        else:
            list(self._rounds())
        return found

    def _find_first_plan(self, x: Floats, has_dp_bound: bool) -> None:
        if self.task.problem.delivery:
            self._improve(x)
            # The set-points of a loose relaxation can mislead, so its means are tried as set-points too.
            if self.task.problem.can_be_bounded and not (self._finished() or self.options.enough_gap):
                relaxed = self.relaxation.compiled.plan_of(x)
                self.plans.improve(self.relaxation.compiled, replace(relaxed, draft_mw=relaxed.power_mw))
            return
        task, is_coarse = self.task, self.options.is_coarse
        self.found.warm_start = self.relaxation.warm_start()
        # Only the trust-region LPs put drafts back at their finals, and leave room for tolerances.
        may_round = (
            is_coarse and task.is_request_on_fast_ramp and not (task.problem.steers_drafts or task.corners)
        )
        dived = self.relaxation.dive(x, refines=may_round)
        if may_round and self.plans.round_directly(self.relaxation.compiled.plan_of(dived)):
            return
        self._improve(dived)
        has_other_way = is_coarse or (has_dp_bound and not task.is_request_on_fast_ramp)
        if dived is not x and not (self._finished() or (has_other_way and self.found.best.clean)):
            self._improve(x)

    def _bound_design(self) -> None:
        """The cuts and the DP bound rest on LAYR's geometry. Any other design has HiGHS on its own model."""
        problem, options = self.task.problem, self.options
        if not problem.can_be_bounded:
            return
        is_short, is_open = problem.size <= settings.DESIGN_MILP_PERIODS, not self._finished()
        if not options.patient:
            deadline = min(options.deadline, monotonic() + settings.DESIGN_MILP_S)
            self.options = replace(
                options, deadline=deadline, most_nodes=settings.BREACH_NODES if is_short else 1
            )
            is_open &= self._open_gap() > settings.DESIGN_GAP * abs(self.found.best.objective)
            is_open &= is_short or self.task.objective.rewards_deviation
        if is_open and options.most_rounds:
            self._enforce_everywhere()
        if self._finds_plans and self.found.best.clean:
            check_on_schedule(
                self.relaxation.compiled, with_neighbours_mw(problem, self.found.best.plan.draft_mw)
            )

    def _rounds_and_dp_bound(self, first_solve: tuple[CompiledModel, Rows, Floats]) -> None:
        """Raise the bound both ways. For a request on a fast ramp the rounds are quicker, and go first."""
        task, options, rounds = self.task, self.options, self._rounds()
        if task.is_request_on_fast_ramp:
            list(islice(rounds, settings.FAST_RAMP_ROUNDS))
        if not self._finished():
            self._follow_dp_bound(DpBound(*first_solve, options))
        if options.patient or not dp_bound_is_exact(task, self.found.best):
            list(rounds)
        elif task.problem.ramps_are_fast and not task.is_request_on_fast_ramp:
            next(rounds, None)  # For a profit, one round is what finds the plans that waste energy.

    def _follow_dp_bound(self, dp_bound: DpBound) -> None:
        found, step = self.found, 0
        for step, bound in enumerate(dp_bound.bounds(lambda: (found.best.plan, found.best.objective)), 1):
            self._raise_bound(bound, "dp-bound")
            if step in settings.DP_PLAN_STEPS:
                self._improve_paths(dp_bound)
            if self._finished():
                return
        # The DP may have stopped because its bound is exact already, so that only a better plan can help.
        if step not in settings.DP_PLAN_STEPS:
            self._improve_paths(dp_bound)

    def _improve_paths(self, dp_bound: DpBound) -> None:
        for relaxed in dp_bound.relaxed_solutions() if self._finds_plans else ():
            promised = self.found.best.objective - dp_bound.expected
            if promised >= self._wanted_gap(dp_bound.expected) / 2 and not self._finished():
                self.plans.improve(self.relaxation.compiled, relaxed)

    def _rounds(self) -> Iterator[None]:
        """Enforces the binaries: first in short spans, then in ever longer ones, and at last everywhere."""
        task, poor, stalled, enforced = self.task, 0, 0, None
        # An extension's integers belong to no period, so only the full MILP enforces them.
        has_integers = task.extension is not None and task.extension.program.integer.any()
        length = task.problem.size if has_integers else settings.FIRST_SPAN_PERIODS
        for round_number in range(self.options.most_rounds):
            gives_up = not self.found.best.clean and round_number >= settings.ROUNDS_WITHOUT_CLEAN_PLAN
            gives_up |= self.found.best.clean and poor >= settings.POOR_ROUNDS and not self.options.patient
            if self._finished() or gives_up or stalled >= settings.MOST_STALLED_ROUNDS:
                return
            whole, open_before = length >= task.problem.size, self._open_gap()
            x = self._tightened(enforced)
            if x is None or self._finished():
                return
            enforced = self._enforce_everywhere() if whole else self._enforce_in_spans(x, length)
            if enforced is None:
                return
            if not self._open_gap() < settings.GOOD_ROUND * open_before:
                length, self.error_cost, poor = length * 3 // 2, self.error_cost * 2, poor + 1
            has_stalled = whole and not self._open_gap() < settings.STALLED_ROUND * open_before
            stalled = stalled + 1 if has_stalled else 0
            yield

    def _tightened(self, enforced: Floats | None) -> Floats | None:
        """The LP's solution, after tightening at the best plan and at the last round's solution."""
        relaxation, tolerance_mwh = self.relaxation, self._tolerance_mwh(self.found.bound)
        if self.found.best is not self._touched:
            self._touched = self.found.best
            relaxation.touch_at(self._touched.plan)
        if enforced is not None:
            relaxation.add_tangents(enforced, tolerance_mwh * settings.TANGENT_SHARE_OF_GAP / 2)
            relaxation.add_breakpoints(enforced, tolerance_mwh)
        return self._solve_linear()

    def _enforce_in_spans(self, x: Floats, length: int) -> Floats | None:
        relaxation, options = self.relaxation, self.options
        negligible_mwh = self._tolerance_mwh(self.found.bound) * settings.TANGENT_SHARE_OF_GAP
        spans = choose_spans(relaxation_error_mwh(relaxation.compiled, x), negligible_mwh, length)
        nodes = options.most_nodes or settings.SUBPROBLEM_NODES
        enforced = relaxation.solve_spans(
            x, spans, self.found.best.plan, self._slack(), options.deadline, nodes
        )
        if (lifted := self._solve_linear()) is None:
            return None
        # Dive twice: first with the binaries that the spans' MILPs chose, and then with those nearest to the
        # LP's solution. Either can lead to the better plan, but the same start is not worth improving again.
        last = None
        for advice in (enforced, None):
            if self._finds_plans and not self._finished():
                dived = relaxation.dive(lifted, advice)
                if last is None or not np.array_equal(last, dived):
                    self._improve(dived)
                last = dived
        return enforced

    def _enforce_everywhere(self) -> Floats | None:
        best, options = self.found.best, self.options
        enough = best.objective - self._wanted_gap(best.objective) if best.clean else inf
        answer = self.relaxation.solve_whole(
            best.plan, self._slack(), enough, options.deadline, options.most_nodes
        )
        self._raise_bound(answer.bound, "milp")
        if answer.x is not None and self._finds_plans and not self._closed():
            self._improve(answer.x, integral=True)
        return answer.x

    def _improve(self, x: Floats, integral: bool = False) -> None:
        compiled = self.relaxation.compiled
        self.plans.improve(compiled, compiled.plan_of(x), x if integral else None)

    def _solve_linear(self, least_gain: float = 0.0) -> Floats | None:
        answer = self.relaxation.solve_linear(self._tolerance_mwh, self.options.deadline, least_gain)
        self._raise_bound(answer.bound, "lagrangian-cuts" if self.relaxation.cuts else "lp-relaxation")
        return answer.x

    def _raise_bound(self, bound: float, proved_by: str) -> None:
        found = self.found
        if bound > found.bound:
            found.bound, found.proved_by = bound, proved_by
        self.options.report(found.best.objective if found.best.clean else inf, found.bound)

    def _wanted_gap(self, objective: float) -> float:
        return self.options.wanted_gap(objective, self.task.problem.rated_power_mw)

    def _slack(self) -> float:
        return self._wanted_gap(self.found.bound) * settings.SUBPROBLEM_SHARE_OF_GAP

    def _tolerance_mwh(self, objective: float) -> float:
        noise_mwh = settings.LEAST_TOLERANCE_H * self.task.problem.rated_power_mw
        return max(self._wanted_gap(objective) / self.error_cost, noise_mwh)

    def _open_gap(self) -> float:
        """The part of the gap that a better bound could close, which leaves out the cost of rounding."""
        best = self.found.best
        return min(best.objective, self.plans.unrounded_objective) - self.found.bound if best.clean else inf

    def _closed(self) -> bool:
        best = self.found.best
        closing = self.options.closing_gap(best.objective, self.task.problem.rated_power_mw)
        is_near = best.clean and best.objective - self.found.bound <= closing
        return is_near or self._open_gap() <= self._wanted_gap(best.objective) / 2

    def _finished(self) -> bool:
        return self._closed() or self.options.is_over

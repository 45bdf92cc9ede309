"""What `plan` and `optimise` share: running the solver, and verifying and describing what it finds."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import astuple, dataclass, replace
from os import PathLike
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd

from planner.dispatch.checkpoint import Arrays, Checkpoint
from planner.dispatch.progress import Progress
from planner.dispatch.spreading import spread_over
from planner.dispatch.stopping import announce_correction_after
from planner.dispatch.tolerances import tolerance_findings, tolerance_trial, with_corners
from planner.errors import InputError, notice
from planner.inputs.arguments import check_arguments
from planner.inputs.asset import wear_weight
from planner.inputs.problems import Horizon, calendar_starts
from planner.results.result import Result
from planner.results.run import Run
from planner.results.summary import tidy
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Problem
from planner_models.goals.objective import nearest
from planner_models.goals.ranking import Task
from planner_models.horizon.one_piece import Solution, sound_bound
from planner_models.horizon.options import Settled, SolveOptions
from planner_models.horizon.whole import plan_horizon
from planner_models.platform.correction import correct
from planner_models.search.options import accepted_gap
from planner_models.verification.outcome import Outcome
from planner_models.verification.verdict import Breach

# The gap of a profit near 0 is measured against what this many hours at rated power are worth.
_LEAST_TURNOVER_H = 5 / 60
# Whole steps that leave more than this share of the battery's power unused are worth a notice.
_NOTABLE_UNUSED_SHARE = 0.01


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a solve. `result` has the best verified plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def check_options(
    submission: str,
    gap: float | None,
    time_limit_s: float | None,
    workers: int | None = None,
    executor: object = None,
) -> None:
    check_arguments({"submission": submission, "gap": gap, "time limit": time_limit_s, "workers": workers})
    if workers is not None and executor is not None:
        raise InputError("give a number of local workers, or an executor or scheduler, not both")


def _announce_coarse_steps(problem: Problem) -> None:
    most_mw, step_mw = (
        max(problem.charge_limit_mw.max(), problem.discharge_limit_mw.max()),
        problem.resolution_mw,
    )
    unused_mw = (most_mw + TOLERANCE) % step_mw
    if unused_mw > _NOTABLE_UNUSED_SHARE * problem.rated_power_mw:
        notice(
            f"whole steps of {step_mw:g} MW leave {unused_mw - TOLERANCE:g} of {most_mw:g} MW unused; "
            "a finer resolution_mw, or lot, would use them"
        )


class Solves(ExitStack):
    """Runs the solves of one call, which share its time limit, workers and checkpoint, and builds its result.

    Leaving its context stops the workers and closes the checkpoint. See `plan` for the arguments.
    """

    def __init__(
        self,
        horizon: Horizon,
        default_gap: float,
        gap: float | None,
        time_limit_s: float | None,
        checkpoint: str | PathLike[str] | None,
        progress: Callable[[Progress], None] | None,
        workers: int | None,
        executor: Executor | None,
    ) -> None:
        super().__init__()
        _announce_coarse_steps(horizon.problem)
        self.horizon, self._checkpoint_path = horizon, checkpoint
        self._progress = progress or (lambda _: None)
        self._deadline = None if time_limit_s is None else monotonic() + time_limit_s
        self.options = SolveOptions(
            default_gap if gap is None else gap,
            calendar_starts(horizon.times, "D"),
            patient=gap is not None or time_limit_s is not None,
            spread=self.enter_context(spread_over(executor, workers, len(horizon.times))),
        )

    def solve(self, task: Task, share_of_time: float, **changes: Any) -> Solution:
        left_s = None if self._deadline is None else max(self._deadline - monotonic(), 0.0) * share_of_time
        return plan_horizon(task, replace(self.options, time_limit_s=left_s, **changes))

    def best_plan(self, task: Task, share_of_time: float) -> "Planned":
        """Under tolerances the task is solved without them too, for the bound and for what they cost."""
        tolerant = with_corners(task, self.horizon)
        if tolerant is task:
            return Planned(self._solve_with_progress(task, share_of_time))
        solution = self._solve_with_progress(tolerant, share_of_time / 2, wants_bound=False)
        if solution.interrupted:
            return Planned(replace(solution, bound=None, breach_proved_least=False))
        exact = self.solve(task, share_of_time)
        found, without = task.judge(solution.plan), task.judge(exact.plan)
        if found.faults.power_mw > without.faults.power_mw:
            # At the slowest ramp a cut in power cannot be met. Prefer the nominal plan, which does better.
            return Planned(replace(exact, bound=None, breach_proved_least=False))
        fits = not any(found.faults) and not any(without.faults)
        bound = (
            sound_bound(exact.bound, -math.inf, found.objective) if fits and exact.bound is not None else None
        )
        solution = replace(
            solution,
            objective=found.objective,
            bound=bound,
            proved_by=exact.proved_by,
            breach_proved_least=False,
            interrupted=exact.interrupted,
        )
        return Planned(solution, max(solution.objective - exact.objective, 0.0) if fits else None)

    def or_better(self, task: Task, best: Solution, plan: Plan) -> Solution:
        """`best`, or `plan` in its place if that keeps every rule and tolerance and is better."""
        judged, rival = task.judge(plan), task.judge(best.plan)
        if any(judged.faults) or not judged.beats(rival):
            return best
        if tolerance_trial(self.horizon, plan.power_mw, plan.draft_mw).objection:
            return best
        bound = sound_bound(best.bound, -math.inf, judged.objective) if best.bound is not None else None
        return replace(best, plan=plan, objective=judged.objective, bound=bound)

    def result(
        self,
        task: Task,
        planned: "Planned",
        reasons: list[str],
        findings: dict[str, Any],
        now: pd.Timestamp | None,
        platform: Outcome | None = None,
        **more: Any,
    ) -> Result:
        """Verify the plan and describe it. `more` are further fields of its `Run`.

        `platform` is the platform's correction of the request, if the caller has worked that out already.

        Raises `Interrupted`, which holds the result, if Ctrl-C ended the search.
        """
        horizon, request_mw = self.horizon, task.objective.reference_mw
        outcome, common = _verified_plan(horizon, task, planned, reasons, self.options.gap)
        platform = platform or horizon.verified(*correct(horizon.problem, request_mw, request_mw))
        distance = nearest(horizon.problem, request_mw, wear_weight(horizon.asset))
        result = Result(Run(horizon, distance, outcome, platform, common | findings, task, now, **more))
        announce_correction_after(horizon, outcome.plan)
        if planned.solution.interrupted:
            raise Interrupted(result)
        return result

    def _solve_with_progress(self, task: Task, share_of_time: float, **changes: Any) -> Solution:
        """Only the first such solve of a call uses the checkpoint."""
        size, objective = task.problem.size, task.objective
        inputs = self.options.gap, self.options.patient, self.options.day_starts, task
        checkpoint = self.enter_context(Checkpoint(self._checkpoint_path, inputs))
        self._checkpoint_path = None
        in_unit = -objective.scale if objective.is_minus_profit else objective.scale

        def on_round(best: float, bound: float) -> None:
            known = (value * in_unit if math.isfinite(value) else None for value in (best, bound))
            self._progress(Progress(0, size, *known))

        def on_window(done: int, settled: Callable[[], Settled]) -> None:
            checkpoint.save(lambda: _as_arrays(settled()), at_once=done == size)
            self._progress(Progress(done, size))

        stored = checkpoint.load()
        resume = Settled(Plan(*stored["plan"]), stored["marginal_costs"]) if stored else None
        return self.solve(
            task, share_of_time, on_round=on_round, on_window=on_window, resume=resume, **changes
        )


def _as_arrays(settled: Settled) -> Arrays:
    return {"plan": astuple(settled.plan), "marginal_costs": settled.marginal_costs}


@dataclass(frozen=True, eq=False)
class Planned:
    solution: Solution
    tolerance_cost: float | None = None
    """How much worse it is than the best plan without tolerances, in multiples of the objective's scale."""


def _verified_plan(
    horizon: Horizon, task: Task, planned: Planned, reasons: list[str], gap: float
) -> tuple[Outcome, dict[str, Any]]:
    """The plan with everything that it breaches, and the summary entries common to all objectives."""
    solution, objective, problem = planned.solution, task.objective, horizon.problem
    plan, reasons, more = solution.plan, list(reasons), []
    if task.extension is not None:
        for n in task.extension.binding_periods(objective, plan, problem.resolution_mw).tolist():
            reasons[n] = reasons[n] and "extension"
        more += added_breaches(task, plan)
        task.extension.load_values(objective, plan)
    for n, fixed_mw in enumerate(problem.fixed_power_mw):
        reasons[n] = "closed" if abs(fixed_mw - objective.reference_mw[n]) > TOLERANCE else ""
    more += _beyond_trade_limits(task, plan)
    outcome = horizon.verified(plan, reasons, planned=True)
    trial = tolerance_trial(horizon, plan.power_mw, plan.draft_mw)
    if not outcome.verdict.breaches and trial.objection:
        more.append(trial.objection)
    breaches = (*outcome.verdict.breaches, *more)

    value, bound = solution.objective, solution.bound
    # A profit may be 0 at its best, and any gap would then be 100 % of it.
    least = _LEAST_TURNOVER_H * problem.rated_power_mw if objective.is_minus_profit else 1e-9
    open_gap = None if bound is None else (value - bound) / max(abs(value), abs(bound), least)
    proved = bound is not None and value - bound <= (
        max(gap * max(abs(value), least), TOLERANCE)
        if objective.is_minus_profit
        else accepted_gap(gap, value)
    )
    findings: dict[str, Any] = {
        "status": "breached" if breaches else "optimal" if proved else "feasible",
        "method": solution.method,
        "bound_method": None if bound is None else solution.proved_by,
        "lower_bound": None,
        "gap": None if open_gap is None else tidy(open_gap),
    }
    if breaches:
        findings["breach_proved_least"] = solution.breach_proved_least
    if solution.interrupted:
        findings["interrupted"] = True
    if trial.failures:
        cost = None if planned.tolerance_cost is None else tidy(planned.tolerance_cost * objective.scale)
        findings["tolerance"] = {
            **tolerance_findings(horizon, trial),
            "cost": cost,
            "unit": objective.unit,
        }
    return replace(outcome, verdict=replace(outcome.verdict, breaches=breaches)), findings


def added_breaches(task: Task, plan: Plan) -> list[Breach]:
    if task.extension is None:
        return []
    violations, names = task.extension.judge(task.objective, plan)[0], task.extension.row_names
    return [
        Breach("extension", 0.0, float(violations[row]), 0.0, "", names[row])
        for row in np.flatnonzero(violations > TOLERANCE)
    ]


def _beyond_trade_limits(task: Task, plan: Plan) -> list[Breach]:
    """The open periods in which the position can be neither delivered nor traded far enough."""
    objective, closed = task.objective, len(task.problem.fixed_power_mw)
    if objective.deviation_range_mw is None:
        return []
    traded_mw = np.clip(plan.power_mw, *(objective.reference_mw + objective.deviation_range_mw))
    return [
        Breach("trade_limit", float(n), float(plan.power_mw[n]), float(traded_mw[n]), "MW")
        for n in np.flatnonzero(np.abs(plan.power_mw - traded_mw) > TOLERANCE)
        if n >= closed
    ]

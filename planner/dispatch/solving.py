"""What `plan` and `optimise` share: running the solver, and verifying and describing what it finds."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from time import monotonic
from typing import Any, Literal

import numpy as np

from planner.dispatch.checkpoint import Checkpoint
from planner.dispatch.progress import Progress
from planner.dispatch.tolerances import failures_at_corners, tolerance_findings, with_corners
from planner.errors import InputError
from planner.inputs.problems import Horizon, calendar_starts
from planner.results.result import Result
from planner.results.summary import tidy
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import Task
from planner_models.horizon.one_piece import Solution, sound_bound
from planner_models.horizon.options import Settled, SolveOptions, Spread
from planner_models.horizon.whole import plan_horizon
from planner_models.search.effort import accepted_gap
from planner_models.verification.outcome import Outcome
from planner_models.verification.verdict import Breach

Submission = Literal["once", "two-step"]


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
    if submission not in ("once", "two-step"):
        raise InputError(f"submission = {submission!r}: should be 'once' or 'two-step'")
    if gap is not None and not (isinstance(gap, int | float) and 0 <= gap < 1):
        raise InputError(f"gap = {gap!r}: should be a fraction from 0 to below 1, such as 0.005 for 0.5 %")
    if time_limit_s is not None and not (isinstance(time_limit_s, int | float) and time_limit_s >= 0):
        raise InputError(f"time limit = {time_limit_s!r}: should be a number of seconds, 0 or more")
    if workers is not None and not (isinstance(workers, int) and workers >= 1):
        raise InputError(f"workers = {workers!r}: should be a whole number, 1 or more")
    if workers is not None and executor is not None:
        raise InputError("give a number of local workers, or an executor or scheduler, not both")


class Solves:
    """The solves of one call, which share its time limit and its workers."""

    def __init__(
        self,
        horizon: Horizon,
        gap: float | None,
        default_gap: float,
        time_limit_s: float | None,
        spread: Spread,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._horizon, self._progress = horizon, progress or (lambda _: None)
        self._deadline = None if time_limit_s is None else monotonic() + time_limit_s
        self.options = SolveOptions(
            default_gap if gap is None else gap,
            calendar_starts(horizon.times, "D"),
            patient=gap is not None or time_limit_s is not None,
            spread=spread,
        )
        self._checkpoint: Checkpoint | None = None

    def solve(self, task: Task, share_of_time: float, **changes: Any) -> Solution:
        left_s = None if self._deadline is None else max(self._deadline - monotonic(), 0.0) * share_of_time
        return plan_horizon(task, replace(self.options, time_limit_s=left_s, **changes))

    def best_plan(
        self, task: Task, checkpoint: str | PathLike[str] | None, share_of_time: float
    ) -> "Planned":
        """Under tolerances the task is solved without them too, for the bound and for what they cost."""
        tolerant = with_corners(task, self._horizon)
        if tolerant is task:
            return Planned(self._followed(task, checkpoint, share_of_time))
        solution = self._followed(tolerant, checkpoint, share_of_time / 2, wants_bound=False)
        if solution.interrupted:
            return Planned(replace(solution, bound=None, breach_proved_least=False))
        exact = self.solve(task, share_of_time)
        fits = not any(task.judge(solution.plan).faults) and not any(task.judge(exact.plan).faults)
        bound = (
            sound_bound(exact.bound, -math.inf, solution.objective)
            if fits and exact.bound is not None
            else None
        )
        solution = replace(solution, bound=bound, breach_proved_least=False, interrupted=exact.interrupted)
        return Planned(solution, max(solution.objective - exact.objective, 0.0) if fits else None)

    def finish(self) -> None:
        if self._checkpoint:
            self._checkpoint.discard()

    def _followed(
        self, task: Task, path: str | PathLike[str] | None, share_of_time: float, **changes: Any
    ) -> Solution:
        """A solve that reports its progress and keeps a checkpoint."""
        size, objective = task.problem.size, task.objective
        self._checkpoint = checkpoint = None if path is None else Checkpoint(path, task, self.options)
        in_unit = -objective.scale if objective.is_minus_profit else objective.scale

        def on_round(best: float, bound: float) -> None:
            known = (value * in_unit if math.isfinite(value) else None for value in (best, bound))
            self._progress(Progress(0, size, *known))

        def on_window(done: int, settled: Callable[[], Settled]) -> None:
            if checkpoint:
                checkpoint.save(settled, at_once=done == size)
            self._progress(Progress(done, size))

        resume = checkpoint.load() if checkpoint else None
        return self.solve(
            task, share_of_time, on_round=on_round, on_window=on_window, resume=resume, **changes
        )


@dataclass(frozen=True, eq=False)
class Planned:
    solution: Solution
    tolerance_cost: float | None = None
    """Against the best plan found without the tolerances, in multiples of the objective's scale."""


def verified_plan(
    horizon: Horizon, task: Task, planned: Planned, reasons: list[str], gap: float
) -> tuple[Outcome, dict[str, Any]]:
    """The plan with everything that it breaches, and the findings that any objective has."""
    solution, objective, problem = planned.solution, task.objective, horizon.problem
    plan, reasons, more = solution.plan, list(reasons), []
    if task.extension is not None:
        for n in task.extension.binding_periods(objective, plan, problem.resolution_mw).tolist():
            reasons[n] = reasons[n] and "extension"
        more += added_breaches(task, plan)
    for n, fixed_mw in enumerate(problem.fixed_power_mw):
        reasons[n] = "closed" if abs(fixed_mw - objective.reference_mw[n]) > TOLERANCE else ""
    outcome = horizon.verified(plan, reasons, planned=True)
    at_corners = failures_at_corners(horizon, plan.power_mw, plan.draft_mw)
    if not outcome.verdict.breaches and any(at_corners):
        more.append(min(filter(None, at_corners), key=lambda breach: breach.position))
    breaches = (*outcome.verdict.breaches, *more)

    value, bound = solution.objective, solution.bound
    proved = bound is not None and value - bound <= accepted_gap(gap, value)
    findings: dict[str, Any] = {
        "status": "breached" if breaches else "optimal" if proved else "feasible",
        "method": solution.method,
        "lower_bound": None,
        "gap": None if bound is None else tidy((value - bound) / max(abs(value), abs(bound), 1e-9)),
    }
    if breaches:
        findings["breach_proved_least"] = solution.breach_proved_least
    if solution.interrupted:
        findings["interrupted"] = True
    if at_corners:
        cost = None if planned.tolerance_cost is None else tidy(planned.tolerance_cost * objective.scale)
        findings["tolerance"] = {
            **tolerance_findings(horizon, at_corners),
            "cost": cost,
            "unit": objective.unit,
        }
    return replace(outcome, verdict=replace(outcome.verdict, breaches=breaches)), findings


def added_breaches(task: Task, plan: Plan) -> list[Breach]:
    if task.extension is None:
        return []
    overruns, names = task.extension.judge(task.objective, plan)[0], task.extension.row_names
    return [
        Breach("extension", 0.0, float(overruns[row]), 0.0, "", names[row])
        for row in np.flatnonzero(overruns > TOLERANCE)
    ]

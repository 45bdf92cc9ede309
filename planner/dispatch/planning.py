"""`planner.plan`: the nearest schedule that the platform accepts untouched."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from planner.dispatch.checkpoint import Checkpoint
from planner.dispatch.progress import Progress
from planner.errors import InputError
from planner.inputs.asset import Asset, require_asset
from planner.inputs.deviation_costs import with_weights
from planner.inputs.prices import Prices, align_prices
from planner.inputs.problems import build_problem, calendar_starts
from planner.inputs.readings import readings_of
from planner.inputs.replanning import with_history
from planner.inputs.series import Table, local_moment, schedule_arrays
from planner.results.result import Result, Run
from planner.results.summary import tidy
from planner_models.battery.period import TOLERANCE
from planner_models.battery.problem import Problem
from planner_models.battery.resolution import off_step_mw
from planner_models.errors import ExtensionError
from planner_models.horizon.one_piece import Solution
from planner_models.horizon.reasons import explain
from planner_models.horizon.slicing import Settled
from planner_models.horizon.whole import SolveOptions, plan_horizon
from planner_models.platform.correction import correct
from planner_models.search.effort import Effort
from planner_models.verification.outcome import Outcome, verified

if TYPE_CHECKING:
    from planner_models.milp.extension import Extension

Submission = Literal["once", "two-step"]
Extend = Callable[[Any, pd.DatetimeIndex], Any]


def plan(
    request: Table,
    asset: Asset,
    *,
    submission: Submission = "once",
    limits: pd.DataFrame | None = None,
    prices: Prices | Table | None = None,
    deviation_costs: Table | None = None,
    now: str | datetime | None = None,
    standing: Table | None = None,
    extend: Extend | None = None,
    gap: float = 0.005,
    time_limit_s: float | None = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the deliverable schedule nearest to `request`, a Series of MW indexed by period start.

    submission       "once", or "two-step" to let drafts differ from finals
    limits           available power, energy and SoC band by period
    prices           adds what the imbalance costs; it never changes the plan
    deviation_costs  EUR/MWh of long and short imbalance: minimise their sum instead of MWh
    now, standing    replan during the day, keeping what is fixed of the schedule that stands
    extend           a function that adds Pyomo constraints to the model and may return a cost
    gap              stop once the plan is proved this near the best, as a fraction
    time_limit_s     for the whole run; by default 30 s for each solve
    checkpoint       a file from which an interrupted long run resumes
    progress         called now and then during the solve

    If no plan meets every rule, the one that breaches least is returned, with status "breached".
    """
    check_options(submission, gap, time_limit_s)
    times, request_mw, _ = schedule_arrays(request, require_asset(asset), "request")
    problem = build_problem(times, request_mw, asset, limits, two_step=submission == "two-step")
    aligned_prices = align_prices(prices, times, asset)
    problem, eur_per_unit = with_weights(problem, deviation_costs, times, asset)
    moment = None if now is None else local_moment(now, asset.timezone, "now")
    problem = with_history(problem, times, asset, moment, standing, request)
    platform = verified(problem, *correct(problem, request_mw, request_mw))
    try:
        extension = None
        if extend is not None:
            from planner.dispatch.extending import bind_extension

            extension = bind_extension(extend, times, problem, eur_per_unit or 1.0)

        if _passes_as_it_is(problem, platform, extension):
            solution, outcome = Solution(platform.plan, "closed-form", 0.0, 0.0), platform
        else:
            settings = SolveOptions(gap, time_limit_s, calendar_starts(times, "D"), extension)
            solution = _solve(problem, settings, checkpoint, progress or (lambda _: None))
            outcome = _verified_plan(problem, solution, extension)
    except ExtensionError as error:
        raise InputError(f"the extension cannot be used: {error}") from None
    findings = _findings(solution, outcome, gap, eur_per_unit, extension is not None and extension.has_cost)
    return Result(
        Run(
            times,
            asset,
            problem,
            outcome,
            platform,
            {**findings, "submission": submission},
            moment,
            aligned_prices,
            extension=extension,
            readings=readings_of(request, limits, prices, deviation_costs, standing),
        )
    )


def check_options(submission: str, gap: float, time_limit_s: float | None) -> None:
    if submission not in ("once", "two-step"):
        raise InputError(f"submission = {submission!r}: should be 'once' or 'two-step'")
    if not (isinstance(gap, int | float) and 0 <= gap < 1):
        raise InputError(f"gap = {gap!r}: should be a fraction from 0 to below 1, such as 0.005 for 0.5 %")
    if time_limit_s is not None and not (isinstance(time_limit_s, int | float) and time_limit_s >= 0):
        raise InputError(f"time limit = {time_limit_s!r}: should be a number of seconds, 0 or more")


def _passes_as_it_is(problem: Problem, platform: Outcome, extension: "Extension | None") -> bool:
    request = problem.request_mw
    if any(platform.reasons) or platform.verdict.breaches:
        return False
    for fixed in (problem.fixed_power_mw, problem.fixed_draft_mw):
        if not np.array_equal(fixed, request[: len(fixed)]):
            return False
    if off_step_mw(request, problem.resolution_mw).any():
        return False
    return extension is None or not (extension.has_cost or extension.breaches(platform.plan))


def _solve(
    problem: Problem,
    settings: SolveOptions,
    path: str | PathLike[str] | None,
    progress: Callable[[Progress], None],
) -> Solution:
    checkpoint = None if path is None else Checkpoint(path, problem, settings)

    def on_round(best: float, bound: float) -> None:
        best_known, proved = (value if math.isfinite(value) else None for value in (best, bound))
        progress(Progress(0, problem.size, best_known, proved))

    def on_window(settled: Settled) -> None:
        if checkpoint:
            checkpoint.save(settled)
        progress(Progress(settled.count, problem.size))

    resumed = checkpoint.load() if checkpoint else None
    if resumed:
        progress(Progress(resumed.count, problem.size))
    solution = plan_horizon(problem, replace(settings, on_round=on_round, on_window=on_window), resumed)
    if checkpoint:
        checkpoint.discard()
    return solution


def _verified_plan(problem: Problem, solution: Solution, extension: "Extension | None") -> Outcome:
    reasons = explain(problem, solution.plan, "wear" if extension is None else "extension")
    for n in np.flatnonzero(extension.binding_periods(solution.plan)).tolist() if extension else ():
        reasons[n] = reasons[n] and "extension"
    for n, fixed_mw in enumerate(problem.fixed_power_mw):
        reasons[n] = "closed" if abs(fixed_mw - problem.request_mw[n]) > TOLERANCE else ""
    outcome = verified(problem, solution.plan, reasons)
    if extension is not None:
        outcome.verdict.breaches.extend(extension.breaches(solution.plan))
    return outcome


def _findings(
    solution: Solution, outcome: Outcome, gap: float, eur_per_unit: float | None, added_cost: bool
) -> dict[str, Any]:
    objective, bound = solution.objective, solution.bound
    proved = bound is not None and objective - bound <= Effort(gap, 0.0).accepted_gap(objective)
    findings: dict[str, Any] = {
        "status": "breached" if outcome.verdict.breaches else "optimal" if proved else "feasible",
        "method": solution.method,
        "lower_bound": None if bound is None else tidy(bound),
        "gap": None if bound is None else tidy((objective - bound) / max(abs(objective), abs(bound), 1e-9)),
    }
    if outcome.verdict.breaches:
        findings["breach_proved_least"] = solution.breach_proved_least
    if eur_per_unit is not None or added_cost:
        # The bound is then on another objective, and proves nothing about the distance.
        scale = eur_per_unit or 1.0
        findings["lower_bound"] = None
        findings["objective"] = {
            "unit": "MWh" if eur_per_unit is None else "EUR",
            "value": tidy(objective * scale),
            "lower_bound": None if bound is None else tidy(bound * scale),
        }
    return findings

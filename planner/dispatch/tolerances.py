"""The corners of an asset's tolerances: the batteries to plan for, and the check of a schedule at each."""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from planner.inputs.asset import Tolerance
from planner.inputs.problems import Horizon
from planner.inputs.terms import terms_of
from planner.results.summary import RULE_NAMES, breach_record
from planner_models.battery.geometry import Floats
from planner_models.battery.problem import Problem
from planner_models.goals.corners import Corner, at_corner
from planner_models.goals.ranking import Task
from planner_models.platform.correction import correct
from planner_models.verification.verdict import Breach

_NOMINAL = Corner(1.0, 0.0, 0.0)


def _ramp_factors(tolerance: Tolerance) -> list[float]:
    """The nominal ramp is among them, since to pass at a slower and a faster one does not prove it."""
    return sorted({1 - tolerance.ramp_fraction, 1.0, 1 + tolerance.ramp_fraction})


def _soc_band(horizon: Horizon, problem: Problem) -> tuple[Floats, Floats]:
    """The SoC bounds at the efficiencies of `problem`, on which the energy kept for a reserve depends."""
    terms, storage = horizon.terms, problem.storage
    if terms.committed.any():
        efficiencies = {
            "charge_efficiency": storage.charge_efficiency,
            "discharge_efficiency": storage.discharge_efficiency,
        }
        terms = terms_of(terms.times, horizon.asset.model_copy(update=efficiencies), terms.stated)
    return terms.wholesale["soc_min"], terms.wholesale["soc_max"]


def _within(problem: Problem, soc_min: Floats, soc_max: Floats) -> Problem:
    energy_mwh = problem.energy_limit_mwh
    return replace(problem, soe_min_mwh=soc_min * energy_mwh, soe_max_mwh=soc_max * energy_mwh)


def with_corners(task: Task, horizon: Horizon) -> Task:
    """Stored energy rises with the start and with efficiency, so two corners a ramp enclose the rest."""
    tolerance = horizon.asset.tolerance
    if tolerance == Tolerance():
        return task
    factors = _ramp_factors(tolerance)
    extremes = (
        Corner(factor, sign * tolerance.soe_mwh, sign * tolerance.efficiency)
        for factor in factors
        for sign in (1, -1)
    )
    slowest, *corners = (
        at_corner(task.problem, corner)
        for corner in (Corner(factors[0], 0.0, 0.0), *dict.fromkeys((_NOMINAL, *extremes)))
    )
    lows, highs = zip(*(_soc_band(horizon, corner) for corner in corners), strict=True)
    soc_min = np.max(lows, axis=0)
    narrowest = soc_min, np.maximum(np.min(highs, axis=0), soc_min)
    return replace(
        task,
        problem=_within(slowest, *narrowest),
        corners=tuple(_within(corner, *narrowest) for corner in corners),
    )


def failures_at_corners(horizon: Horizon, power_mw: Floats, draft_mw: Floats) -> list[Breach | None]:
    """For each corner, the first thing that `check` would object to there, the end target aside."""
    tolerance = horizon.asset.tolerance
    if tolerance == Tolerance():
        return []
    either_way = (dict.fromkeys((-size + 0.0, size)) for size in (tolerance.soe_mwh, tolerance.efficiency))
    corners = (Corner(*values) for values in product(_ramp_factors(tolerance), *either_way))
    return [_first_failure(horizon, corner, power_mw, draft_mw) for corner in corners]


def _first_failure(horizon: Horizon, corner: Corner, power_mw: Floats, draft_mw: Floats) -> Breach | None:
    soc_min, soc_max = _soc_band(horizon, at_corner(horizon.problem, corner))
    problem, raw = at_corner(_within(horizon.problem, soc_min, soc_max), corner), horizon.raw
    raw = replace(
        raw,
        soc_min=soc_min,
        soc_max=soc_max,
        ramp_up_percent_per_s=raw.ramp_up_percent_per_s * corner.ramp_factor,
        ramp_down_percent_per_s=raw.ramp_down_percent_per_s * corner.ramp_factor,
        initial_soe_mwh=problem.initial_soe_mwh,
        charge_efficiency=problem.storage.charge_efficiency,
        discharge_efficiency=problem.storage.discharge_efficiency,
    )
    plan, reasons = correct(problem, power_mw, draft_mw)
    verdict, closed = (
        replace(horizon, problem=problem, raw=raw).verified(plan, reasons).verdict,
        len(problem.fixed_power_mw),
    )
    failures = [
        breach
        for breach in verdict.breaches
        if breach.rule != "end_target" and (breach.position > closed or not closed)
    ]
    for n in (np.flatnonzero([bool(reason) for reason in reasons[closed:]]) + closed)[:1].tolist():
        failures.append(Breach(reasons[n], float(n), float(power_mw[n]), float(plan.power_mw[n]), "MW"))
    if not failures:
        return None
    first = min(failures, key=lambda breach: breach.position)
    battery = (
        f"{raw.ramp_up_percent_per_s:.6g} %/s, a start of {raw.initial_soe_mwh:.6g} MWh "
        f"and efficiencies of {raw.charge_efficiency:.6g} and {raw.discharge_efficiency:.6g}"
    )
    return replace(first, rule="tolerance", name=f"{RULE_NAMES[first.rule]}, at {battery}")


def tolerance_findings(horizon: Horizon, failures: list[Breach | None]) -> dict[str, Any]:
    failed = sorted(filter(None, failures), key=lambda breach: breach.position)
    first = (
        breach_record(horizon.times, horizon.problem, failed[0], nearest=False)["message"] if failed else None
    )
    return {"corners": len(failures), "corners_failed": len(failed), "first_failure": first}

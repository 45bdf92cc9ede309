"""An asset's tolerances: the bounds to plan for, and the proof or disproof that a schedule keeps them."""

from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from planner.inputs.asset import Tolerance
from planner.inputs.problems import Horizon
from planner.inputs.terms import terms_of
from planner.results.summary import RULE_NAMES, breach_record
from planner_models.battery.geometry import Floats
from planner_models.battery.period import TOLERANCE
from planner_models.battery.problem import Problem
from planner_models.goals.corners import Corner, at_corner, plans_at
from planner_models.goals.limits import limits_of
from planner_models.goals.ranking import Task
from planner_models.platform.correction import correct
from planner_models.verification.verdict import Breach

# The search between the corners gives up after so many parts of the range, or so many periods in all.
_MOST_PARTS, _MOST_PERIODS = 200, 100_000


class Trial(NamedTuple):
    """How a schedule fares over the range of the tolerances."""

    failures: list[Breach | None]
    """For each battery that was tried, the first thing that `check` would object to, the end target aside."""
    objection: Breach | None
    """The earliest failure, or else a breach that says the range is unproved. None if it all passes."""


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


def _with_band(problem: Problem, soc_min: Floats, soc_max: Floats) -> Problem:
    energy_mwh = problem.energy_limit_mwh
    return replace(problem, soe_min_mwh=soc_min * energy_mwh, soe_max_mwh=soc_max * energy_mwh)


def with_corners(task: Task, horizon: Horizon) -> Task:
    """`task` for every battery within the asset's tolerances; the same object if it has none."""
    tolerance = horizon.asset.tolerance
    if tolerance == Tolerance():
        return task
    corners = _corners_of(horizon, task.problem, 1.0, 1.0, tolerance.ramp_fraction)
    slowest = replace(corners[0], rise_mw=corners[1].rise_mw, fall_mw=corners[1].fall_mw)
    return replace(task, problem=slowest, corners=corners)


def _corners_of(
    horizon: Horizon, problem: Problem, rise: float, fall: float, radius: float
) -> tuple[Problem, ...]:
    """`Task.corners` for the ramps within `radius` of `rise` and `fall`, all as shares of the nominal ones.

    Stored energy rises with the start and with either efficiency, so two batteries enclose the rest.
    """
    tolerance = horizon.asset.tolerance
    emptiest, fullest = (
        at_corner(
            problem,
            Corner(rise - radius, fall - radius, sign * tolerance.soe_mwh, sign * tolerance.efficiency),
        )
        for sign in (-1, 1)
    )
    lows, highs = zip(_soc_band(horizon, emptiest), _soc_band(horizon, fullest), strict=True)
    soc_min, middle = np.max(lows, axis=0), at_corner(problem, Corner(rise, fall, 0.0, 0.0))
    narrowest = soc_min, np.maximum(np.min(highs, axis=0), soc_min)
    return tuple(_with_band(corner, *narrowest) for corner in (middle, emptiest, emptiest, fullest, fullest))


def tolerance_trial(horizon: Horizon, power_mw: Floats, draft_mw: Floats) -> Trial:
    """Try a schedule at the corners, and then prove the range or find a failure in it.

    Bounds can fail where no battery does, but are closer for a smaller range. So a part of the range in which
    they fail is tried with its up and down ramps furthest apart, and is then quartered.
    """
    tolerance, closed = horizon.asset.tolerance, len(horizon.problem.fixed_power_mw)
    if tolerance == Tolerance():
        return Trial([], None)
    either_way = (dict.fromkeys((-size + 0.0, size)) for size in (tolerance.soe_mwh, tolerance.efficiency))
    energies, radius = list(product(*either_way)), tolerance.ramp_fraction

    def failures_at(rise: float, fall: float) -> list[Breach | None]:
        return [
            _first_failure(horizon, Corner(rise, fall, *energy), power_mw, draft_mw) for energy in energies
        ]

    failures = [
        each for factor in sorted({1 - radius, 1.0, 1 + radius}) for each in failures_at(factor, factor)
    ]
    parts, violation = [(1.0, 1.0, radius)], 0.0
    for _ in range(min(_MOST_PARTS, 1 + _MOST_PERIODS // horizon.problem.size)):
        if any(failures) or not parts:
            break
        rise, fall, radius = part = parts.pop(0)
        if (
            found := _violation(_corners_of(horizon, horizon.problem, *part), power_mw, draft_mw)
        ) > TOLERANCE:
            violation, half = found, radius / 2
            apart = failures_at(rise - radius, fall + radius) + failures_at(rise + radius, fall - radius)
            failures += filter(None, apart)
            parts += [(rise + up, fall + down, half) for up, down in product((-half, half), repeat=2)]
    doubt = Breach("tolerance", float(closed), violation, 0.0, "") if parts else None
    return Trial(failures, min(filter(None, failures), key=lambda breach: breach.position, default=doubt))


def _violation(corners: tuple[Problem, ...], power_mw: Floats, draft_mw: Floats) -> float:
    """The most by which the bounds pass a rule in an open period, in MW or MWh."""
    middle, violations = corners[0], []
    is_open, ends = np.arange(middle.size) >= len(middle.fixed_power_mw), middle.at_end
    limits = [limit for limit in limits_of(middle) if limit.at_every_corner]
    for corner, bound in zip(corners, plans_at(corners, power_mw, draft_mw), strict=True):
        beyond_mw = np.maximum(bound.boundary_mw - ends.discharge_mw, -ends.charge_mw - bound.boundary_mw)
        violations += [beyond_mw[is_open], np.abs(bound.power_mw - power_mw)[is_open]]
        violations += [limit.violations(corner, bound)[limit.rows.having(is_open)] for limit in limits]
    return float(np.concatenate(violations).max(initial=0.0))


def _first_failure(horizon: Horizon, corner: Corner, power_mw: Floats, draft_mw: Floats) -> Breach | None:
    soc_min, soc_max = _soc_band(horizon, at_corner(horizon.problem, corner))
    problem, raw = at_corner(_with_band(horizon.problem, soc_min, soc_max), corner), horizon.raw
    raw = replace(
        raw,
        soc_min=soc_min,
        soc_max=soc_max,
        ramp_up_percent_per_s=raw.ramp_up_percent_per_s * corner.rise_factor,
        ramp_down_percent_per_s=raw.ramp_down_percent_per_s * corner.fall_factor,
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
        f"{raw.ramp_up_percent_per_s:.6g} %/s up and {raw.ramp_down_percent_per_s:.6g} %/s down, "
        f"a start of {raw.initial_soe_mwh:.6g} MWh "
        f"and efficiencies of {raw.charge_efficiency:.6g} and {raw.discharge_efficiency:.6g}"
    )
    return replace(first, rule="tolerance", name=f"{RULE_NAMES[first.rule]}, at {battery}")


def tolerance_findings(horizon: Horizon, trial: Trial) -> dict[str, Any]:
    failed, first = sum(map(bool, trial.failures)), trial.objection
    return {
        "proved": first is None,
        "corners": len(trial.failures),
        "corners_failed": failed,
        "first_failure": breach_record(horizon.times, horizon.problem, first, nearest=False)["message"]
        if first and failed
        else None,
    }

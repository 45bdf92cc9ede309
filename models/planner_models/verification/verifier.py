"""Checks a finished trajectory by slopes and areas alone.

It shares no formula with the closed form or the MILP, and reads only the problem's raw limits.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planner_models.battery.plan import Plan, Trajectory
from planner_models.battery.problem import Problem

Floats = NDArray[np.float64]

TOLERANCE = 1e-6
# A mean may lie a tolerance outside the cone; this leaves room for float noise on top.
_CONSISTENCY = 1.1e-6


class VerificationError(RuntimeError):
    """A plan contradicts its own trajectory. This is a fault in the planner, never in the input."""


@dataclass(frozen=True)
class Breach:
    """`value` passes `limit` at `position`, counted in periods from the horizon's start."""

    rule: str
    position: float
    value: float
    limit: float
    unit: str
    name: str = ""

    @property
    def size(self) -> float:
        return abs(self.value - self.limit)


@dataclass(frozen=True)
class Verdict:
    breaches: list[Breach]
    soe_excursion_mwh: float
    """The furthest that stored energy strays outside its band at any instant."""


def verify(problem: Problem, plan: Plan, curve: Trajectory) -> Verdict:
    """Raise unless `curve` delivers `plan` by the ramp and boundary rules; name every limit it passes."""
    _check_slopes(problem, plan, curve)
    fraction, power = _with_zero_crossings(curve)
    energy_mwh = (power[:, 1:] + power[:, :-1]) / 2 * np.diff(fraction) * problem.period_h
    discharge, charge = np.maximum(energy_mwh, 0), np.maximum(-energy_mwh, 0)
    _require("mean power", np.abs(energy_mwh.sum(axis=1) / problem.period_h - plan.power_mw))
    _require("discharge", np.abs(discharge.sum(axis=1) - plan.discharge_mwh))
    _require("charge", np.abs(charge.sum(axis=1) - plan.charge_mwh))
    _check_boundary_rule(problem, plan, curve)

    _, charge_efficiency, discharge_efficiency = problem.storage
    gain = np.cumsum(charge * charge_efficiency - discharge / discharge_efficiency, axis=1)
    start_soe = np.concatenate(([problem.initial_soe_mwh], plan.soe_mwh[:-1]))
    soe = np.column_stack([start_soe, start_soe[:, None] + gain])
    measured_gain = 0.0 if problem.measured_gain_mwh is None else problem.measured_gain_mwh
    _require("stored energy", np.abs(soe[:, -1] + measured_gain - plan.soe_mwh) * discharge_efficiency)

    outside = np.maximum(problem.soe_min_mwh[:-1, None] - soe, soe - problem.soe_max_mwh[:-1, None])
    breaches = [
        *_power_breaches(problem, curve),
        *_end_soe_breaches(problem, plan, start_soe),
        *(_inside_breaches(problem, fraction, soe, outside) if problem.soe_within_period else []),
        *_cycle_breaches(problem, discharge.sum(axis=1)),
        *_target_breaches(problem, float(plan.soe_mwh[-1])),
    ]
    excursion = float(outside.max())
    return Verdict(sorted(breaches, key=lambda b: b.position), excursion if excursion > TOLERANCE else 0.0)


def _require(what: str, error: Floats) -> None:
    failed = ~(error <= _CONSISTENCY)
    if failed.any():
        where = tuple(np.argwhere(failed)[0])
        raise VerificationError(f"{what} is off by {error[where]:.3g} in period {where[0]}")


def _check_slopes(problem: Problem, plan: Plan, curve: Trajectory) -> None:
    power, width = curve.power_mw, np.diff(curve.fraction)
    _require("time order", -width)
    _require("period length", np.abs(curve.fraction[:, 0]) + np.abs(curve.fraction[:, -1] - 1))
    _require("continuity", np.abs(power[:, 0] - np.concatenate(([problem.initial_power_mw], power[:-1, -1]))))
    _require("boundary power", np.abs(power[:, -1] - plan.boundary_mw))
    _require("upward ramp", np.diff(power) - problem.rise_mw * width)
    _require("downward ramp", -np.diff(power) - problem.fall_mw * width)
    if not problem.zero_crossing:
        _require("single sign", np.minimum(power.max(axis=1), -power.min(axis=1)))


def _with_zero_crossings(curve: Trajectory) -> tuple[Floats, Floats]:
    """Add a corner to every segment, at zero power if it crosses, so that each piece has one sign."""
    time, power = curve.fraction, curve.power_mw
    before, after = power[:, :-1], power[:, 1:]
    crosses = before * after < 0
    share = np.divide(before, before - after, out=np.zeros_like(before), where=crosses)
    fine_time, fine_power = np.repeat(time, 2, axis=1)[:, :-1], np.repeat(power, 2, axis=1)[:, :-1]
    fine_time[:, 1::2] += share * np.diff(time)
    fine_power[:, 1::2] = np.where(crosses, 0.0, before)
    return fine_time, fine_power


def _area_under_lowest_curve(start: Floats, end: Floats, floor: Floats, rise: float, fall: float) -> Floats:
    """Area under the highest of three lines: full fall from the start, the floor, full rise to the end."""
    lines_meet = (start - end + rise) / (rise + fall)
    corners = [0 * start, (start - floor) / fall, lines_meet, 1 - (end - floor) / rise, 0 * start + 1]
    time = np.sort(np.clip(np.column_stack(corners), 0, 1), axis=1)
    height = np.maximum(start[:, None] - fall * time, end[:, None] - rise * (1 - time))
    return np.asarray(np.trapezoid(np.maximum(height, floor[:, None]), time, axis=1))


def _check_boundary_rule(problem: Problem, plan: Plan, curve: Trajectory) -> None:
    """A boundary may miss its aim only where no curve with the same area ends any closer."""
    start, end, mean = curve.power_mw[:, 0], curve.power_mw[:, -1], plan.power_mw
    next_draft = np.append(plan.draft_mw[1:], 0.0)
    aim = {"zero": 0 * mean, "midpoint": (mean + next_draft) / 2}.get(problem.boundary_rule, next_draft)
    charge, discharge = problem.charge_limit_mw, problem.discharge_limit_mw
    next_charge, next_discharge = problem.known_next_limits_mw or (charge[1:], discharge[1:])
    sides = (
        (1, charge[:-1], np.minimum(discharge[:-1], next_discharge), problem.rise_mw, problem.fall_mw),
        (-1, discharge[:-1], np.minimum(charge[:-1], next_charge), problem.fall_mw, problem.rise_mw),
    )
    # The second pass mirrors power, so "below the aim" stands for both directions.
    for sign, limit_behind, limit_ahead, rise, fall in sides:
        floor = np.minimum(-limit_behind, sign * start)
        cap = limit_ahead * (problem.boundary_rule != "zero")
        _require("boundary limit", sign * end - np.maximum(cap, sign * start - fall))
        if not problem.zero_crossing:
            floor = np.where(sign * mean >= 0, 0.0, floor)
            cap = np.where((sign * mean < 0) | (sign * start < -TOLERANCE), 0.0, cap)
        spare_area = sign * mean - _area_under_lowest_curve(sign * start, sign * end, floor, rise, fall)
        _require("boundary rule", np.minimum(sign * (aim - end), np.minimum(spare_area, cap - sign * end)))


def _passing(rule: str, position: Floats, value: Floats, limit: Floats, sign: int, unit: str) -> list[Breach]:
    return [
        Breach(rule, float(position[n]), float(value[n]), float(limit[n]), unit)
        for n in np.flatnonzero(sign * (value - limit) > TOLERANCE)
    ]


def _power_breaches(problem: Problem, curve: Trajectory) -> list[Breach]:
    breaches = []
    periods = np.arange(problem.size)
    for sign, limit in ((1, problem.discharge_limit_mw), (-1, problem.charge_limit_mw)):
        worst = (sign * curve.power_mw).argmax(axis=1)
        position = np.append(periods + curve.fraction[periods, worst], problem.size)
        value = np.append(curve.power_mw[periods, worst], curve.power_mw[-1, -1])
        breaches += _passing("power", position, value, sign * limit, sign, "MW")
    return breaches


def _end_soe_breaches(problem: Problem, plan: Plan, start_soe: Floats) -> list[Breach]:
    """Stored energy at each boundary, the start included, and its projection from the mean alone."""
    period_h, charge_efficiency, discharge_efficiency = problem.storage
    per_mw = np.where(plan.power_mw > 0, 1 / discharge_efficiency, charge_efficiency) * period_h
    projected = start_soe - plan.power_mw * per_mw
    position = np.arange(problem.size + 1, dtype=float)
    breaches = []
    for rule, sign, bound in (("soe_min", -1, problem.soe_min_mwh), ("soe_max", 1, problem.soe_max_mwh)):
        limit = sign * np.minimum(sign * bound, sign * np.append(bound[0], bound[:-1]))
        value = np.append(problem.initial_soe_mwh, sign * np.maximum(sign * plan.soe_mwh, sign * projected))
        breaches += _passing(rule, position, value, limit, sign, "MWh")
    return breaches


def _inside_breaches(problem: Problem, fraction: Floats, soe: Floats, outside: Floats) -> list[Breach]:
    """Excursions worse than both ends of their period; the ends are breaches in their own right."""
    breaches = []
    at_ends = np.maximum(np.maximum(outside[:, 0], outside[:, -1]), 0.0)
    worst_inside = outside.max(axis=1)
    for n in np.flatnonzero((worst_inside > TOLERANCE) & (worst_inside > at_ends + 1e-9)):
        corner = outside[n].argmax()
        value = float(soe[n, corner])
        limit = float(np.clip(value, problem.soe_min_mwh[n], problem.soe_max_mwh[n]))
        breaches.append(Breach("soe_within_period", float(n + fraction[n, corner]), value, limit, "MWh"))
    return breaches


def _cycle_breaches(problem: Problem, discharge_mwh: Floats) -> list[Breach]:
    breaches = []
    for budget in problem.budgets:
        spent = np.cumsum(discharge_mwh[budget.start : budget.stop] * problem.cycles_per_mwh(budget))
        total = budget.used_cycles + spent
        over = total > budget.limit_cycles + TOLERANCE
        if over[-1]:
            position = float(budget.start + over.argmax())
            breaches.append(Breach(budget.rule, position, float(total[-1]), budget.limit_cycles, "cycles"))
    return breaches


def _target_breaches(problem: Problem, final_soe_mwh: float) -> list[Breach]:
    target = problem.final_soe_mwh
    if target is None or abs(final_soe_mwh - target) <= problem.target_tolerance_mwh + TOLERANCE:
        return []
    return [Breach("end_target", float(problem.size), final_soe_mwh, target, "MWh")]

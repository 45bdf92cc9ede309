"""A schedule with its boundaries, and the energies and curve that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from planner_models.battery.geometry import Floats, mean_discharge, plateau
from planner_models.battery.problem import Problem
from planner_models.battery.storage import Storage


@dataclass(frozen=True, eq=False)
class Plan:
    """`boundary_mw` and `soe_mwh` hold at each period's end, the rest over the period."""

    power_mw: Floats
    draft_mw: Floats
    boundary_mw: Floats
    charge_mwh: Floats
    discharge_mwh: Floats
    soe_mwh: Floats

    @property
    def counter_activation_mwh(self) -> Floats:
        return np.minimum(self.charge_mwh, self.discharge_mwh)

    def part(self, start: int, stop: int | None = None) -> "Plan":
        return Plan(*(getattr(self, field.name)[start:stop] for field in fields(Plan)))


def joined(parts: Sequence[Plan]) -> Plan:
    return Plan(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Plan)))


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Four corners per period, linear in between. `fraction` runs from 0 to 1 within each row."""

    fraction: Floats
    power_mw: Floats


def at_start(initial: float, at_end: Floats) -> Floats:
    """Values at each period's start, from those at each period's end."""
    return np.concatenate(([initial], at_end[:-1]))


def deliver(
    problem: Problem,
    power_mw: Floats,
    draft_mw: Floats,
    boundary_mw: Floats,
    measured_gain_mwh: Floats | float = 0.0,
) -> Plan:
    """The plan for these values, which may cover only the leading periods."""
    start_mw, storage = at_start(problem.initial_power_mw, boundary_mw), problem.storage
    discharge = (
        mean_discharge(start_mw, boundary_mw, power_mw, problem.rise_mw, problem.fall_mw) * storage.period_h
    )
    charge = np.maximum(discharge - power_mw * storage.period_h, 0.0)
    soe = storage.through_mwh(
        problem.initial_soe_mwh, storage.gain_mwh(charge, discharge) + measured_gain_mwh
    )
    return Plan(power_mw, draft_mw, boundary_mw, charge, discharge, soe)


def curve_limits_mw(problem: Problem, start_mw: Floats) -> tuple[Floats, Floats]:
    """Floor and ceiling of each period's curve, stretched to take in a start that lies outside."""
    return np.minimum(-problem.charge_limit_mw[:-1], start_mw), np.maximum(
        problem.discharge_limit_mw[:-1], start_mw
    )


def trajectory(problem: Problem, plan: Plan) -> Trajectory:
    rise, fall = problem.rise_mw, problem.fall_mw
    start, end = at_start(problem.initial_power_mw, plan.boundary_mw), plan.boundary_mw
    floor, ceiling = curve_limits_mw(problem, start)
    if not problem.zero_crossing:
        floor = np.where(plan.power_mw >= 0, np.minimum(np.minimum(start, end), 0.0), floor)
        ceiling = np.where(plan.power_mw <= 0, np.maximum(np.maximum(start, end), 0.0), ceiling)
    level = np.clip(plateau(start, end, plan.power_mw, rise, fall), floor, ceiling)
    reached = np.minimum(np.abs(level - start) / np.where(level > start, rise, fall), 1.0)
    left = np.maximum(1 - np.abs(end - level) / np.where(end > level, rise, fall), reached)
    return Trajectory(
        np.column_stack([np.zeros_like(start), reached, left, np.ones_like(start)]),
        np.column_stack([start, level, level, end]),
    )


def soe_within_mwh(storage: Storage, start_mwh: Floats, curve: Trajectory, fractions: Floats) -> Floats:
    """Stored energy in each period (row) at each of `fractions` (column) of its length."""
    soe = np.repeat(storage.after_mwh(start_mwh, 0.0, 0.0)[:, None], len(fractions), axis=1)
    for corner in range(3):
        begins, ends = curve.fraction[:, [corner]], curve.fraction[:, [corner + 1]]
        first, last = curve.power_mw[:, [corner]], curve.power_mw[:, [corner + 1]]
        width = np.clip(fractions, begins, ends) - begins
        reached = first + (last - first) * width / np.maximum(ends - begins, 1e-300)
        soe += segment_gain_mwh(first, reached, width * storage.period_h, storage)
    return soe


def segment_gain_mwh(first_mw: Floats, last_mw: Floats, hours: Floats, storage: Storage) -> Floats:
    """The change in stored energy while power runs in a straight line from `first_mw` to `last_mw`."""
    spread = np.maximum(np.abs(first_mw) + np.abs(last_mw), 1e-300)
    discharge, charge = (
        (np.maximum(sign * first_mw, 0) + np.maximum(sign * last_mw, 0)) ** 2 / (2 * spread) * hours
        for sign in (1, -1)
    )
    return storage.gain_mwh(charge, discharge)

"""A schedule with its boundaries, and the energies and curve that follow from them."""

from dataclasses import dataclass

import numpy as np

from planner_models.battery.geometry import Floats, mean_discharge, plateau
from planner_models.battery.period import Storage
from planner_models.battery.problem import Problem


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


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Four corners per period, linear in between. `fraction` runs from 0 to 1 within each row."""

    fraction: Floats
    power_mw: Floats


def at_start(initial: float, at_end: Floats) -> Floats:
    """Values at each period's start, from those at each period's end."""
    return np.concatenate(([initial], at_end[:-1]))


def deliver(problem: Problem, power_mw: Floats, draft_mw: Floats, boundary_mw: Floats) -> Plan:
    """The plan for these values, which may cover only the leading periods."""
    start_mw = at_start(problem.initial_power_mw, boundary_mw)
    period_h, charge_efficiency, discharge_efficiency = problem.storage
    discharge = mean_discharge(start_mw, boundary_mw, power_mw, problem.rise_mw, problem.fall_mw) * period_h
    charge = np.maximum(discharge - power_mw * period_h, 0.0)
    soe = problem.initial_soe_mwh + np.cumsum(charge * charge_efficiency - discharge / discharge_efficiency)
    if problem.measured_gain_mwh is not None:
        soe += np.cumsum(problem.measured_gain_mwh)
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


def imbalance_mwh(problem: Problem, plan: Plan) -> Floats:
    """Positive is long."""
    return (plan.power_mw - problem.request_mw) * problem.period_h


def _wear_mwh(problem: Problem, plan: Plan) -> float:
    beyond = plan.discharge_mwh - problem.allowance_mwh
    return problem.wear_weight * float(beyond[beyond > 1e-12].sum())


def distance(problem: Problem, plan: Plan) -> float:
    return float(np.abs(imbalance_mwh(problem, plan)).sum()) + _wear_mwh(problem, plan)


def weighted_distance(problem: Problem, plan: Plan) -> float:
    """What the planner minimises: the distance, unless the problem weights imbalance."""
    if problem.long_weight is None or problem.short_weight is None:
        return distance(problem, plan)
    imbalance = imbalance_mwh(problem, plan)
    weight = np.where(imbalance > 0, problem.long_weight, problem.short_weight)
    return float(np.abs(imbalance) @ weight) + _wear_mwh(problem, plan)


def stored_energy_gain_mwh(storage: Storage, curve: Trajectory, fractions: Floats) -> Floats:
    """What each period (row) has added to stored energy by each of `fractions` (column) of its length."""
    gain = np.zeros((len(curve.power_mw), len(fractions)))
    for corner in range(3):
        begins, ends = curve.fraction[:, [corner]], curve.fraction[:, [corner + 1]]
        first, last = curve.power_mw[:, [corner]], curve.power_mw[:, [corner + 1]]
        width = np.clip(fractions, begins, ends) - begins
        reached = first + (last - first) * width / np.maximum(ends - begins, 1e-300)
        gain += segment_gain_mwh(first, reached, width * storage.period_h, storage)
    return gain


def segment_gain_mwh(first_mw: Floats, last_mw: Floats, hours: Floats, storage: Storage) -> Floats:
    """The change in stored energy while power runs in a straight line from `first_mw` to `last_mw`."""
    spread = np.maximum(np.abs(first_mw) + np.abs(last_mw), 1e-300)
    discharge, charge = (
        (np.maximum(sign * first_mw, 0) + np.maximum(sign * last_mw, 0)) ** 2 / (2 * spread) * hours
        for sign in (1, -1)
    )
    return charge * storage.charge_efficiency - discharge / storage.discharge_efficiency

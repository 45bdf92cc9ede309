"""What the platform does: correct each period by the least amount, without looking ahead."""

from math import inf
from typing import NamedTuple

import numpy as np

from planner_models.battery.geometry import Floats, mean_discharge
from planner_models.battery.period import TOLERANCE, Period, Storage, boundary_mw, clip, cone
from planner_models.battery.plan import Plan, deliver
from planner_models.battery.problem import Problem


class Allowed(NamedTuple):
    """The means that pass validation, and the rule that sets each side."""

    low_mw: float
    low_rule: str
    high_mw: float
    high_rule: str


def allowed_range(
    period: Period,
    storage: Storage,
    start_mw: float,
    soe_mwh: float,
    end_soe_min_mwh: float,
    end_soe_max_mwh: float,
    discharge_left_mwh: float = inf,
    budget_rule: str = "",
) -> Allowed:
    """Narrow the cone by power, then SoE, then cycles. A later rule never leaves an earlier one's range."""
    low, high = cone(period, start_mw)
    low_rule = high_rule = "ramp"
    if not period.zero_crossing and abs(start_mw) > TOLERANCE:
        crossing_low, crossing_high = cone(period._replace(zero_crossing=True), start_mw)
        low_rule = "zero_crossing" if low > crossing_low + TOLERANCE else low_rule
        high_rule = "zero_crossing" if high < crossing_high - TOLERANCE else high_rule
    if period.floor_mw > low - 1e-9:
        low, low_rule = min(period.floor_mw, high), "power"
    if period.ceiling_mw < high + 1e-9:
        high, high_rule = max(period.ceiling_mw, low), "power"
    limit_mw = storage.power_for_mw(end_soe_min_mwh - soe_mwh)
    if limit_mw < high:
        high, high_rule = max(limit_mw, low), "soe_min"
    limit_mw = storage.power_for_mw(end_soe_max_mwh - soe_mwh)
    if limit_mw > low:
        low, low_rule = min(limit_mw, high), "soe_max"
    if discharge_left_mwh < inf:
        limit_mw = max(discharge_left_mwh, 0.0) / storage.period_h
        if limit_mw < high:
            high, high_rule = max(limit_mw, low), budget_rule
    return Allowed(low, low_rule, high, high_rule)


def validate(value_mw: float, allowed: Allowed, storage: Storage) -> tuple[float, str]:
    """The value after validation, and the rule that moved it ("" if none did)."""
    low, low_rule, high, high_rule = allowed
    if low <= value_mw <= high:
        return value_mw, ""
    limit_mw, rule = (low, low_rule) if value_mw < low else (high, high_rule)
    excess = abs(value_mw - limit_mw)
    if excess <= TOLERANCE:
        return value_mw, ""
    # Energy rules have their tolerance in MWh, which may be more than the same figure in MW.
    in_energy = rule not in ("ramp", "power", "zero_crossing") and low < high
    if in_energy and excess * storage.period_h * storage.charge_efficiency <= TOLERANCE:
        return value_mw, ""
    return limit_mw, rule


class CycleLedger:
    """Tracks the cycle budgets through a sequential run."""

    def __init__(self, problem: Problem, extra_cycles: Floats | float = 0.0) -> None:
        self._left_cycles = (
            np.array([budget.left_cycles for budget in problem.budgets]) + extra_cycles
        ).tolist()
        self._rules = [budget.rule for budget in problem.budgets]
        self._cycles_per_mwh: list[dict[int, float]] = [{} for _ in range(problem.size)]
        for index, budget in enumerate(problem.budgets):
            for n, rate in enumerate(problem.cycles_per_mwh(budget).tolist(), budget.start):
                self._cycles_per_mwh[n][index] = rate

    def left(self, n: int) -> tuple[float, str]:
        """The MWh that period `n` may still discharge, and the rule that says so."""
        rooms = (
            (self._left_cycles[index] / rate, self._rules[index])
            for index, rate in self._cycles_per_mwh[n].items()
        )
        return min(rooms, default=(inf, ""))

    def after(self, n: int, discharge_mwh: float) -> "CycleLedger":
        """The ledger once period `n` has discharged this much."""
        if not (discharge_mwh and self._cycles_per_mwh[n]):
            return self
        later = object.__new__(CycleLedger)
        later._rules, later._cycles_per_mwh = self._rules, self._cycles_per_mwh
        later._left_cycles = self._left_cycles.copy()
        for index, rate in self._cycles_per_mwh[n].items():
            later._left_cycles[index] -= discharge_mwh * rate
        return later


def within_power(problem: Problem, values_mw: Floats) -> Floats:
    return np.clip(values_mw, -problem.charge_limit_mw[:-1], problem.discharge_limit_mw[:-1])


def correct(problem: Problem, power_mw: Floats, draft_mw: Floats) -> tuple[Plan, list[str]]:
    """What is delivered for this schedule, and the rule behind each period's correction."""
    drafts = within_power(problem, draft_mw)
    storage, rule, rise, fall = problem.storage, problem.boundary_rule, problem.rise_mw, problem.fall_mw
    ledger = CycleLedger(problem) if problem.correct_cycles else None
    start, soe = problem.initial_power_mw, problem.initial_soe_mwh
    finals, boundaries, reasons = [], [], []
    rows = zip(
        problem.periods,
        power_mw.tolist(),
        [*drafts[1:].tolist(), 0.0],
        problem.end_soe_min_mwh.tolist(),
        problem.end_soe_max_mwh.tolist(),
        strict=True,
    )
    for n, (period, value, next_draft, soe_min, soe_max) in enumerate(rows):
        left_mwh, budget_rule = ledger.left(n) if ledger else (inf, "")
        allowed = allowed_range(period, storage, start, soe, soe_min, soe_max, left_mwh, budget_rule)
        final, reason = validate(value, allowed, storage)
        end = boundary_mw(period, rule, start, final, next_draft)
        discharge_mw = mean_discharge(start, end, final, rise, fall)
        soe += storage.gain_mwh(final, discharge_mw)
        if ledger:
            ledger = ledger.after(n, discharge_mw * storage.period_h)
        start = end
        finals.append(final)
        boundaries.append(end)
        reasons.append(reason)
    for cut in np.flatnonzero(np.abs(drafts - draft_mw) > TOLERANCE):
        reasons[cut] = reasons[cut] or "power"
    return deliver(problem, np.array(finals), drafts, np.array(boundaries)), reasons


def run_under_ramp_rules(problem: Problem) -> tuple[Floats, Floats]:
    """Mean power and discharged energy of the request, submitted once, with energy and cycles ignored."""
    drafts = within_power(problem, problem.request_mw)
    values = drafts.tolist()
    start, rule = problem.initial_power_mw, problem.boundary_rule
    finals, boundaries = [], []
    for period, value, next_draft in zip(problem.periods, values, [*values[1:], 0.0], strict=True):
        low, high = cone(period, start)
        final = value if low - TOLERANCE <= value <= high + TOLERANCE else clip(value, low, high)
        start = boundary_mw(period, rule, start, final, next_draft)
        finals.append(final)
        boundaries.append(start)
    plan = deliver(problem, np.array(finals), drafts, np.array(boundaries))
    return plan.power_mw, plan.discharge_mwh

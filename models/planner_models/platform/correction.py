"""What the platform does: correct each period by the least amount, without looking ahead."""

from collections.abc import Iterator

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.period import TOLERANCE, boundary_mw, clip, cone
from planner_models.battery.plan import Plan, deliver
from planner_models.battery.problem import Problem
from planner_models.platform.ledger import accounts_of
from planner_models.platform.step import PeriodLimits, State, allowed_range, state_after, validate


def within_power(problem: Problem, values_mw: Floats) -> Floats:
    return np.clip(values_mw, -problem.charge_limit_mw[:-1], problem.discharge_limit_mw[:-1])


def _limits_by_period(problem: Problem) -> Iterator[PeriodLimits]:
    accounts = accounts_of(problem) if problem.correct_cycles else [()] * problem.size
    ends = problem.at_end
    return map(PeriodLimits, problem.periods, ends.soe_min_mwh.tolist(), ends.soe_max_mwh.tolist(), accounts)


def correct(problem: Problem, power_mw: Floats, draft_mw: Floats) -> tuple[Plan, list[str]]:
    """What is delivered for this schedule, and the rule behind each period's correction."""
    drafts, storage, rule = within_power(problem, draft_mw), problem.storage, problem.boundary_rule
    state = State(problem.initial_power_mw, problem.initial_soe_mwh, {})
    finals, boundaries, reasons = [], [], []
    rows = zip(_limits_by_period(problem), power_mw.tolist(), [*drafts[1:].tolist(), 0.0], strict=True)
    for limits, value, next_draft in rows:
        final, reason = validate(
            value, allowed_range(limits, storage, state, problem.correct_cycles), storage
        )
        end = boundary_mw(limits.period, rule, state.power_mw, final, next_draft)
        state = state_after(limits, storage, state, final, end)
        finals.append(final)
        boundaries.append(end)
        reasons.append(reason)
    for cut in np.flatnonzero(np.abs(drafts - draft_mw) > TOLERANCE):
        reasons[cut] = reasons[cut] or "power"
    return deliver(problem, np.array(finals), drafts, np.array(boundaries)), reasons


def under_ramp_rules(problem: Problem, power_mw: Floats, draft_mw: Floats) -> Plan:
    """What is delivered if only power and ramps are corrected. It may cover only the leading periods."""
    start, rule = problem.initial_power_mw, problem.boundary_rule
    finals, boundaries = [], []
    next_drafts = [*draft_mw[1:].tolist(), 0.0]
    for period, value, next_draft in zip(problem.periods, power_mw.tolist(), next_drafts, strict=False):
        low, high = cone(period, start)
        final = value if low - TOLERANCE <= value <= high + TOLERANCE else clip(value, low, high)
        start = boundary_mw(period, rule, start, final, next_draft)
        finals.append(final)
        boundaries.append(start)
    return deliver(problem, np.array(finals), draft_mw[: len(finals)], np.array(boundaries))

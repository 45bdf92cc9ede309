"""What the trader's own copy of the platform tells it: what can still change, and from which state."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from planner.inputs.asset import Asset, cycle_limits
from planner.inputs.problems import Horizon, horizon_under
from planner.inputs.replanning import CYCLES_USED, with_fixed
from planner.timeline.deadlines import Memory, Timeline, values_in
from planner_models.battery.geometry import Flags, Floats


def outlook(timeline: Timeline, end: int, stop: int, asset: Asset, two_step: bool) -> tuple[range, Horizon]:
    """The periods to plan, and their horizon, with the values that can no longer change held fixed.

    They run from the first period whose end can still be steered, up to `stop`. The asset's end target holds
    at the start of period `end`.
    """
    calendar, first, drafted = timeline.calendar, timeline.latest, timeline.drafted
    state = timeline.states[first]
    if first in timeline.known_next:
        # An outage was declared after this period closed. Its end may pass the new limits, so start there.
        state = timeline.after(first, state, timeline.standing(first), timeline.standing(first + 1))
        first, drafted = first + 1, drafted + 1
    # A measurement from within the first period is carried back to its start.
    gain_mwh = timeline.measured_gain_mwh.get(first, 0.0) / timeline.rules.storage.retention
    figures = {"initial_power_mw": state.power_mw, "initial_soe_mwh": state.soe_mwh + gain_mwh}
    for (rule, limit_cycles, _), account in zip(cycle_limits(asset), calendar.accounts(first), strict=True):
        left_cycles = state.ledger.get(account.key, account.opening_cycles)
        figures[CYCLES_USED[rule]] = max(limit_cycles - left_cycles, 0.0)
    terms = replace(calendar.terms(range(first, stop + 1)), asset=asset.model_copy(update=figures))
    horizon = horizon_under(terms.times[:-1], terms, two_step=two_step)
    before_mw = timeline.standing(first - 1)
    targets = tuple(replace(each, period=end - first - 1) for each in horizon.problem.targets if end > first)
    raw_targets = tuple(each._replace(instant=end - first) for each in horizon.raw.targets if end > first)
    problem = replace(horizon.problem, setpoint_before_mw=before_mw, targets=targets)
    raw = replace(horizon.raw, setpoint_before_mw=before_mw, targets=raw_targets)
    # Under another design, the last closed period's mean still depends on the next set-point.
    closed_mw = values_in(timeline.standing_mw, range(first, timeline.closed - bool(problem.delivery)))
    drafts_mw = np.array(
        [timeline.drafts_mw.get(n, timeline.standing(n)) for n in range(first, min(drafted, stop))]
    )
    return range(first, stop), with_fixed(replace(horizon, problem=problem, raw=raw), closed_mw, drafts_mw)


def memory_since(timeline: Timeline, first: int) -> Memory:
    """The timeline's state for saving, without the periods before `first`."""
    kept: dict[str, Any] = {field.name: getattr(timeline, field.name) for field in fields(Memory)} | {
        "first": first
    }
    for name, known in kept.items():
        if isinstance(known, dict):
            # The step into the first period starts from the value before it.
            kept[name] = {n: value for n, value in known.items() if n >= first - 1}
    return Memory(**kept)


def still_to_send(timeline: Timeline, periods: range, power_mw: Floats) -> tuple[Flags, Floats]:
    """Which of these planned values have yet to be sent, and the values to send.

    A value is sent even if the platform's own cut for an outage has led to the same figure. It is clipped to
    the available power: a ramp-down can force more, which the platform delivers but never accepts.
    """
    limits = np.array([timeline.calendar.availability(n)[:2] for n in periods]).reshape(-1, 2)
    power_mw = np.clip(power_mw, -limits[:, 0], limits[:, 1]) + 0.0
    is_due = [
        {timeline.accepted_mw.get(n, 0.0), timeline.standing(n)} != {value_mw}
        and not timeline.objection(n, value_mw)
        for n, value_mw in zip(periods, power_mw.tolist(), strict=True)
    ]
    return np.array(is_due, dtype=bool), power_mw

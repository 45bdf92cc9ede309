"""The platform's reasons for rejecting a submission."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.asset import Asset
from planner.inputs.series import MAX_PERIODS, nanoseconds, outside_life, show_time
from planner.results.summary import rule_in_words
from planner.timeline.calendar import Calendar
from planner_models.battery.geometry import Floats
from planner_models.platform.timeline import Timeline


class Rejection(NamedTuple):
    name: str
    category: str
    status: int


_INVALID = "invalid operation"

# The platform publishes these four names.
OFF_GRID = Rejection("ErrPowerPointStartTimeIsNotAQuarterOfAnHour", _INVALID, 400)
PAST_GATE_CLOSURE = Rejection("ErrCannotUpdatePowerPointPastGateClosure", _INVALID, 400)
OUTSIDE_LIFE = Rejection("ErrCannotUpdateBlockOutsideOfBlockTimespan", _INVALID, 400)
NOT_WHOLESALE = Rejection("ErrCannotUpdateNonWholesaleBlock", "forbidden operation", 403)

# For these it publishes a status but no name, so the names are ours.
MALFORMED = Rejection("MalformedRequest", "malformed request", 400)
ABOVE_POWER = Rejection("PowerAboveAvailable", _INVALID, 400)
FAILS_VALIDATION = Rejection("FailsValidation", _INVALID, 400)


class Refusal(NamedTuple):
    rejection: Rejection
    cause: str
    time: pd.Timestamp | None = None
    rule: str = ""


def refusal(
    timeline: Timeline,
    calendar: Calendar,
    asset: Asset,
    start: pd.Timestamp,
    times: pd.DatetimeIndex,
    power_mw: Floats,
    block: str,
) -> Refusal | None:
    """The first reason to reject a submission now, if there is one. `start` is the first period."""
    if not len(times) or times.hasnans or times.has_duplicates or not np.isfinite(power_mw).all():
        return Refusal(MALFORMED, "every entry needs a time of its own and a number for its power")
    if not is_wholesale(block):
        return Refusal(NOT_WHOLESALE, f"only the wholesale block takes a schedule, not {block!r}")
    periods, into_period_ns = np.divmod(nanoseconds(times) - start.value, timeline.period_ns)
    if into_period_ns.any():
        time = times[int(into_period_ns.argmax())]
        return Refusal(
            OFF_GRID, f"{show_time(time)} does not start a {asset.rules.period_minutes}-minute period", time
        )
    if (outside := outside_life(times, asset)) is not None:
        return Refusal(OUTSIDE_LIFE, f"{show_time(outside)} is outside the asset's life", outside)
    if periods.max() >= MAX_PERIODS:
        raise InputError(
            f"{show_time(times.max())} is more than the limit of {MAX_PERIODS:,} periods after the start"
        )
    for row, (n, value_mw) in enumerate(zip(periods.tolist(), power_mw.tolist(), strict=True)):
        rule = "closed" if n < 0 else timeline.objection(n, value_mw)
        if rule == "closed":
            return Refusal(PAST_GATE_CLOSURE, f"the gate for {show_time(times[row])} has closed", times[row])
        if rule:
            why = rule_in_words(rule, calendar.behind(n, rule, value_mw > 0))
            cause = f"{value_mw:g} MW for {show_time(times[row])} is not allowed ({why})"
            return Refusal(ABOVE_POWER if rule == "power" else FAILS_VALIDATION, cause, times[row], rule)
    return None


def is_wholesale(block: str) -> bool:
    return block.strip().lower() in ("", "wholesale")

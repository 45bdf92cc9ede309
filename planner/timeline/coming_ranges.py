"""What can still be scheduled in the coming periods, given the state of a timeline."""

from math import inf

from planner.timeline.deadlines import Timeline
from planner_models.battery.period import clip, cone
from planner_models.platform.step import Allowed, State, state_after, validate


def _between(timeline: Timeline, n: int, low: State, high: State) -> Allowed:
    """From the least that period `n` allows after `low`, to the most that it allows after `high`."""
    return Allowed(*timeline.allowed(n, low)[:2], *timeline.allowed(n, high)[2:])


def _allowed_after(timeline: Timeline, n: int, before: State, mean_before_mw: float) -> Allowed:
    """The range of period `n`, given the start and the mean of the period before.

    Until its draft is read, the period before ramps towards the value that is sent. The range thus depends on
    the value, and is found as a fixed point.
    """
    period = timeline.limits(n).period
    allowed = Allowed(period.floor_mw, "power", period.ceiling_mw, "power")
    for _ in range(100):
        last = allowed
        low, high = (timeline.after(n - 1, before, mean_before_mw, mw) for mw in (last.low_mw, last.high_mw))
        allowed = _between(timeline, n, low, high)
        if abs(allowed.low_mw - last.low_mw) + abs(allowed.high_mw - last.high_mw) < 1e-10:
            break
    return allowed


def if_kept(timeline: Timeline, count: int) -> list[Allowed]:
    """For each open period, its range if the earlier ones stay as they stand."""
    first = max(timeline.closed - 1, 0)
    state = timeline.states[first]
    ranges = [] if timeline.closed else [timeline.allowed(0, state)]
    for n in range(first, timeline.closed + count - 1):
        mean_mw = timeline.standing(n)
        if n >= timeline.closed:
            mean_mw = validate(mean_mw, timeline.allowed(n, state), timeline.rules.storage)[0]
        ranges.append(_allowed_after(timeline, n + 1, state, mean_mw))
        state = timeline.after(n, state, mean_mw, timeline.standing(n + 1))
    return ranges


def envelope(timeline: Timeline, count: int) -> list[Allowed]:
    """For each open period, the furthest it can go either way if the earlier open ones prepare for it.

    The first is exact. Later ones take the best boundary and the best stored energy each on its own,
    so they are outer limits.
    """
    first, storage = timeline.closed, timeline.rules.storage
    ranges = if_kept(timeline, 1)
    low, high = (
        timeline.states.get(first)
        or timeline.after(first - 1, timeline.states[first - 1], timeline.standing(first - 1), aim_mw)
        for aim_mw in (-inf, inf)
    )
    for n in range(first, first + count - 1):
        least_mw, most_mw, limits = ranges[-1].low_mw, ranges[-1].high_mw, timeline.limits(n)
        bounds = limits.end_soe_min_mwh, limits.end_soe_max_mwh
        ledger = state_after(limits, storage, high._replace(power_mw=0.0), least_mw, 0.0).ledger
        least_mwh = clip(state_after(limits, storage, low, most_mw, 0.0).soe_mwh, *bounds)
        most_mwh = clip(storage.projected_mwh(high.soe_mwh, least_mw), *bounds)
        following = timeline.limits(n + 1).period
        low = State(_end_mw(timeline, n, low, least_mw, following.floor_mw), least_mwh, ledger)
        high = State(_end_mw(timeline, n, high, most_mw, following.ceiling_mw), most_mwh, ledger)
        ranges.append(_between(timeline, n + 1, low, high))
    return ranges


def _end_mw(timeline: Timeline, n: int, start: State, mean_mw: float, next_mw: float) -> float:
    """The power at the end of period `n`, if its mean is the nearest to `mean_mw` that the ramp allows."""
    mean_mw = clip(mean_mw, *cone(timeline.limits(n).period, start.power_mw))
    return timeline.after(n, start, mean_mw, next_mw).power_mw

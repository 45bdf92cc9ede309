"""What can still be scheduled in the coming periods, given the state of a timeline."""

from planner_models.battery.period import boundary_mw, boundary_range, clip, cone
from planner_models.platform.step import Allowed, State, validate
from planner_models.platform.timeline import Timeline


def _allowed_after(timeline: Timeline, n: int, before: State, mean_before_mw: float) -> Allowed:
    """The range of period `n`, given the start and the mean of the period before.

    While the draft is unread, a value is its own draft and so moves the boundary that it starts from.
    """

    def allowed_with(draft_mw: float) -> Allowed:
        end_mw = timeline.end_mw(n - 1, before, mean_before_mw, draft_mw)
        return timeline.allowed(n, timeline.after(n - 1, before, mean_before_mw, end_mw))

    if n < len(timeline.drafts_mw):
        return allowed_with(timeline.drafts_mw[n])
    period = timeline.period(n)
    low, high = allowed_with(period.floor_mw), allowed_with(period.ceiling_mw)
    for _ in range(100):
        closer = allowed_with(low.low_mw), allowed_with(high.high_mw)
        moved_mw = abs(closer[0].low_mw - low.low_mw) + abs(closer[1].high_mw - high.high_mw)
        low, high = closer
        if moved_mw < 1e-10:
            break
    return Allowed(low.low_mw, low.low_rule, high.high_mw, high.high_rule)


def if_kept(timeline: Timeline, count: int) -> list[Allowed]:
    """For each open period, its range if the earlier ones stay as they stand."""
    first = timeline.closed
    n = max(first - 1, 0)
    state, ranges = timeline.states[n], []
    if first == 0:
        ranges.append(timeline.allowed(0, state))
    while len(ranges) < count:
        mean_mw = timeline.standing_mw.get(n, 0.0)
        if n >= first:
            mean_mw = validate(mean_mw, timeline.allowed(n, state), timeline.rules.storage)[0]
        ranges.append(_allowed_after(timeline, n + 1, state, mean_mw))
        drafts = timeline.drafts_mw
        draft_mw = drafts[n + 1] if n + 1 < len(drafts) else timeline.standing_mw.get(n + 1, 0.0)
        state = timeline.after(n, state, mean_mw, timeline.end_mw(n, state, mean_mw, draft_mw))
        n += 1
    return ranges


def envelope(timeline: Timeline, count: int) -> list[Allowed]:
    """For each open period, the furthest it can go either way if the earlier open ones prepare for it.

    The first is exact. Later ones take the best boundary and the best stored energy each on its own,
    so they are outer limits.
    """
    n, rules = timeline.closed, timeline.rules
    ranges = if_kept(timeline, 1)
    low = high = timeline.states[min(n, len(timeline.states) - 1)]
    if n >= len(timeline.states):
        mean_mw = timeline.standing_mw.get(n - 1, 0.0)
        low, high = (
            timeline.after(n - 1, low, mean_mw, end)
            for end in boundary_range(timeline.period(n - 1), low.power_mw, mean_mw)
        )
    while len(ranges) < count:
        least_mw, most_mw = ranges[-1].low_mw, ranges[-1].high_mw
        limits = timeline.limits(n)
        bounds = limits.end_soe_min_mwh, limits.end_soe_max_mwh
        fullest, emptiest = (
            timeline.after(n, state, mean, 0.0)
            for state, mean in ((high._replace(power_mw=0.0), least_mw), (low, most_mw))
        )
        low_end, high_end = (
            _furthest_end_mw(timeline, n, state.power_mw, ranges[-1], sign)
            for state, sign in ((low, -1), (high, 1))
        )
        most_soe = clip(rules.storage.projected_mwh(high.soe_mwh, least_mw), *bounds)
        low = State(low_end, clip(emptiest.soe_mwh, *bounds), fullest.ledger)
        high = State(high_end, most_soe, fullest.ledger)
        n += 1
        lowest, highest = timeline.allowed(n, low), timeline.allowed(n, high)
        ranges.append(Allowed(lowest.low_mw, lowest.low_rule, highest.high_mw, highest.high_rule))
    return ranges


def _furthest_end_mw(timeline: Timeline, n: int, start_mw: float, means: Allowed, sign: int) -> float:
    period = timeline.period(n)
    low, high = cone(period, start_mw)
    mean_mw = clip(means.high_mw if sign > 0 else means.low_mw, low, high)
    drafts = timeline.drafts_mw
    draft_mw = drafts[n + 1] if n + 1 < len(drafts) else timeline.period(n + 1)[sign > 0]
    return boundary_mw(period, timeline.rules.boundary_rule, start_mw, mean_mw, draft_mw)

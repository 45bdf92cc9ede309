"""`planner.Platform`: the platform's timeline with a clock behind it."""

from datetime import datetime

import numpy as np
import pandas as pd

from planner.dispatch.stopping import announce_correction_after
from planner.errors import InputError, notice
from planner.inputs.asset import MAX_ENERGY_MWH, Asset, Tolerance, require_asset, wear_weight
from planner.inputs.prices import Prices, align_prices
from planner.inputs.problems import horizon_under
from planner.inputs.series import (
    MAX_PERIODS,
    Table,
    local_moment,
    period_length,
    period_starts,
    show_time,
    submitted_points,
)
from planner.results.result import Result
from planner.results.run import Run
from planner.results.wording import counted
from planner.timeline import coming_ranges
from planner.timeline.calendar import Calendar
from planner.timeline.deadlines import Timeline, values_in
from planner.timeline.events import Event, events_table
from planner.timeline.rejections import rejection, too_far
from planner.timeline.setpoint_deadlines import SetpointTimeline
from planner_models.battery.geometry import Floats
from planner_models.battery.period import TOLERANCE
from planner_models.goals.objective import nearest

Moment = str | datetime


class Platform:
    """A simulation of the platform with a clock, to test your own trading code against.

    Give it submissions, outages and measurements in time order. It reads drafts, corrects values and closes
    gates as their deadlines pass. A period for which nothing is submitted stands at 0 MW. Times may be
    datetimes or ISO 8601 text; one without a zone is in the asset's.

    Args:
        asset: The battery and its rules.
        start: The start of the first period, at which the asset's initial state holds.
        limits: Limits by period that are known from the outset, as from `read_limits`.

    Raises:
        InputError: An argument cannot be used, or a time is before the clock. This holds for every method.
    """

    def __init__(self, asset: Asset, start: Moment, limits: pd.DataFrame | None = None) -> None:
        self._admit(require_asset(asset))
        if asset.final_power_mw is not None:
            notice("final_power_mw does not apply to the platform's timeline, which has no end")
            asset = asset.model_copy(update={"final_power_mw": None})
        first = period_starts([local_moment(start, asset.timezone, "start")], asset, "start")[0]
        self._asset, self._calendar = asset, Calendar(asset, first)
        self._timeline = (Timeline if asset.rules.design == "layr" else SetpointTimeline)(self._calendar)
        if limits is not None:
            self._calendar.declare(self._calendar.laid_over(limits))

    def _admit(self, asset: Asset) -> None:
        """Refuse rules that the real platform does not have."""
        if asset.rules.design != "layr" or asset.rules.max_step_mw:
            raise InputError("the platform's timeline follows design = 'layr', without a max_step_mw")
        if asset.tolerance != Tolerance():
            notice(
                "[tolerance] does not apply to a replay or a cone, which take the battery as stated; "
                "check tries a schedule at its corners"
            )

    @property
    def now(self) -> pd.Timestamp | None:
        """The clock; None until the first call that gives a time."""
        return None if self._timeline.now_ns is None else self._timeline.now

    @property
    def soe_mwh(self) -> float:
        """Stored energy at the clock, in MWh."""
        return self._timeline.soe_at_mwh(self._timeline.now_ns or 0)

    @property
    def events(self) -> pd.DataFrame:
        """Everything that has happened so far, oldest first."""
        return events_table(self._timeline.events, self._asset.timezone)

    def advance(self, to: Moment) -> None:
        """Move the clock on, reading drafts, correcting values and closing gates on the way.

        Args:
            to: The new time.
        """
        moment = local_moment(to, self._asset.timezone, "clock")
        if (now := self.now) is not None and moment < now:
            raise InputError(f"the clock is at {show_time(now)} and cannot go back to {show_time(moment)}")
        elapsed_ns = moment.value - self._calendar.start.value
        if elapsed_ns > MAX_PERIODS * self._calendar.period_ns:
            raise too_far(moment)
        self._timeline.advance(elapsed_ns)

    def submit(self, at: Moment, schedule: Table, block: str = "wholesale") -> Event:
        """Send a schedule. It is accepted or rejected as a whole.

        Args:
            at: When it is sent. The clock moves there.
            schedule: MW by period start, positive for discharge.
            block: The part of the asset that it is for. The platform rejects any but `"wholesale"`.

        Returns:
            The platform's answer. A rejection is not raised.
        """
        return self._take(at, *submitted_points(schedule, self._asset), block)

    def _take(self, at: Moment, times: pd.DatetimeIndex, power_mw: Floats, block: str = "wholesale") -> Event:
        """`submit` for times and values that have been through the reader already."""
        self.advance(at)
        timeline = self._timeline
        if rejected := rejection(timeline, times, power_mw, block):
            return self._record(rejected)
        values_mw = dict(zip(self._calendar.periods_of(times).tolist(), power_mw.tolist(), strict=True))
        timeline.accepted_mw |= values_mw
        timeline.standing_mw |= values_mw
        what = f"{power_mw[0]:g} MW for" if len(times) == 1 else f"{len(times)} periods from"
        message = f"{what} {show_time(times.min())}"
        return self._record(Event(timeline.now, "accepted", message, times.min(), status=200))

    def declare_limits(self, at: Moment, limits: pd.DataFrame) -> Event:
        """Announce an outage or a reserve commitment, or lift one.

        Periods past gate closure keep the limits that they had, and the asset's restrictions always hold.

        Args:
            at: When it is announced. The clock moves there.
            limits: The new limits by period, as from `read_limits`.

        Returns:
            The record of the announcement.
        """
        changed = self._calendar.laid_over(limits)
        self.advance(at)
        still_open = {n: new for n, new in changed.items() if n >= self._timeline.closed}
        first = self._calendar.time_of(min(still_open)) if still_open else None
        message = f"new limits for {counted(len(still_open), 'period')}" + (
            f" from {show_time(first)}" if first else ""
        )
        if late := len(changed) - len(still_open):
            message += f"; {late} more had already closed"
        announced = len(self._timeline.events)
        self._timeline.set_limits(still_open)
        if unheld := self._calendar.terms(sorted(still_open)).first_unheld(len(still_open)):
            message += f"; {unheld}"
        # The announcement is listed before the corrections that it has caused.
        self._timeline.events.insert(announced, Event(self._timeline.now, "limits", message, first))
        return self._timeline.events[announced]

    def measure_soe(self, at: Moment, soe_mwh: float, measured_at: Moment | None = None) -> Event:
        """Report a measurement of stored energy. Later corrections start from it.

        Args:
            at: When it is reported. The clock moves there.
            soe_mwh: The stored energy.
            measured_at: When it was measured; by default `at`.

        Returns:
            The record of the measurement.
        """
        now = local_moment(at, self._asset.timezone, "clock")
        taken = now if measured_at is None else local_moment(measured_at, self._asset.timezone, "measurement")
        if taken > now:
            raise InputError(f"a measurement for {show_time(taken)} cannot be known at {show_time(now)}")
        if not abs(soe_mwh) <= min(2 * self._asset.energy_mwh, MAX_ENERGY_MWH):
            raise InputError(f"a measured {soe_mwh:g} MWh is far outside 0 to {self._asset.energy_mwh:g} MWh")
        self.advance(now)
        used = self._timeline.measure(taken.value - self._calendar.start.value, soe_mwh)
        message = (
            f"stored energy was {soe_mwh:g} MWh at {show_time(taken)}"
            + "; ignored, as a later reading is known" * (not used)
        )
        return self._record(Event(now, "measured", message, taken))

    def cone(self, periods: int = 8) -> pd.DataFrame:
        """Work out the least and the most power that each coming period can still take.

        Args:
            periods: How many periods to show, from the first that is open.

        Returns:
            One row per period. `least_mw` and `most_mw` hold if the earlier open periods may change too, and
            the `kept_` columns if they stay as they stand. Each has the rule that sets it. Under restrictions
            or reserves, `least_terms` and `most_terms` name those behind the rule.
        """
        if not 1 <= periods <= 10_000:
            raise InputError(f"periods = {periods}: should be from 1 to 10,000")
        timeline = self._timeline
        coming = range(timeline.closed, timeline.closed + periods)
        names = ["least_mw", "least_rule", "most_mw", "most_rule"]
        index = self._calendar.times(coming)
        table = pd.DataFrame(coming_ranges.envelope(timeline, periods), index, names)
        kept = pd.DataFrame(
            coming_ranges.if_kept(timeline, periods), index, [f"kept_{name}" for name in names]
        )
        table = table.assign(standing_mw=values_in(timeline.standing_mw, coming)).join(kept)
        terms = self._calendar.terms(range(coming.start, coming.stop + 1))
        terms.announce_unheld(periods)
        if self._asset.restrictions or terms.committed.any():
            for side in ("least", "most"):
                rules = enumerate(table[f"{side}_rule"])
                table[f"{side}_terms"] = [terms.behind(n, rule, side == "most") for n, rule in rules]
        return table.assign(
            **{name: table[name].round(9) + 0.0 for name in table.columns if name.endswith("_mw")}
        )

    def result(
        self,
        prices: Prices | Table | None = None,
        *,
        targets: pd.DataFrame | None = None,
        until: Moment | None = None,
    ) -> Result:
        """Work out what is delivered if nothing more is sent. The clock does not move.

        Args:
            prices: Imbalance prices in EUR/MWh, as a Series or `Prices`. They add what the corrections cost.
            targets: The least or most stored energy at given instants. A miss is a breach, and is not
                corrected.
            until: Include idle periods up to this time. By default the result ends with the last period that
                a submission named.

        Returns:
            The schedule as delivered. Its request is each period's last accepted value.
        """
        calendar, later = self._calendar, self._timeline.forked()
        size = max(later.accepted_mw, default=0) + 1
        if until is not None:
            stop = local_moment(until, self._asset.timezone, "until")
            size = max(size, -((calendar.start - stop) // period_length(self._asset)))
        if size > MAX_PERIODS:
            raise too_far(calendar.time_of(size))
        later.advance(size * calendar.period_ns)
        times = pd.date_range(
            calendar.start, periods=size, freq=period_length(self._asset), name="time", unit="ns"
        )
        horizon, plan = later.delivered(horizon_under(times, calendar.terms(range(size + 1)), targets))
        # The idle periods that follow are no part of the result, nor what the platform does to them.
        events = [
            event
            for event in later.events
            if event.event not in ("corrected", "warning") or event.time in times
        ]
        request_mw = values_in(later.accepted_mw, range(size))
        last_rule = {event.time: event.rule for event in events if event.event == "corrected"}
        is_changed = np.abs(plan.power_mw - request_mw) > TOLERANCE
        reasons = [last_rule.get(times[n], "") if is_changed[n] else "" for n in range(size)]
        outcome = horizon.verified(plan, reasons)
        announce_correction_after(horizon, plan)
        counts = {
            kind: sum(event.event == kind for event in events)
            for kind in ("accepted", "rejected", "corrected")
        }
        troubles = {
            "breached": outcome.verdict.breaches,
            "corrected": counts["corrected"],
            "rejected": counts["rejected"],
        }
        status = next((name for name, any_of in troubles.items() if any_of), "passes")
        findings = {"status": status, "method": "replay", "lower_bound": None, "gap": None, "events": counts}
        return Result(
            Run(
                horizon,
                nearest(horizon.problem, request_mw, wear_weight(self._asset)),
                outcome,
                outcome,
                findings,
                prices=align_prices(prices, times, self._asset),
                events=events_table(events, self._asset.timezone),
            )
        )

    def _record(self, event: Event) -> Event:
        self._timeline.events.append(event)
        return event


class PlatformOfAnyDesign(Platform):
    """The platform that traders and back-tests use, which also follows rule designs other than LAYR's.

    Under those designs the submitted values are set-points, and `cone` does not apply.
    """

    def _admit(self, asset: Asset) -> None:
        """Accepts every design. It gives no notice of a `[tolerance]`, since the trader plans for that."""

    @property
    def timeline(self) -> Timeline:
        return self._timeline

    take = Platform._take

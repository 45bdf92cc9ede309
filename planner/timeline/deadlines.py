"""The platform period by period, with a clock. Instants are nanoseconds from the first period's start.

Each period passes three deadlines: its draft is read, it is validated, and its gate closes. Whatever is
submitted at the very instant of a deadline still counts.
"""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from planner.inputs.problems import Horizon, horizon_of
from planner.inputs.series import show_time
from planner.results.summary import RULE_NAMES, rule_in_words
from planner.timeline.calendar import Calendar, Rows
from planner.timeline.events import Event
from planner_models.battery.geometry import Floats
from planner_models.battery.period import (
    TOLERANCE,
    Availability,
    Period,
    at_boundary,
    boundary_mw,
    boundary_range,
    clip,
)
from planner_models.battery.plan import Plan, deliver, trajectory
from planner_models.battery.trajectory import Trajectory, soe_within_mwh
from planner_models.platform.step import (
    Allowed,
    PeriodLimits,
    State,
    allowed_range,
    state_after,
    validate,
    within_step,
)


@dataclass
class Memory:
    """The state of a timeline, as plain data that can be stored. Each dict is keyed by period number."""

    states: dict[int, State]
    """The state at a period's start. It is added once the power at that boundary can no longer change."""
    accepted_mw: dict[int, float] = field(default_factory=dict)
    """The last value that was submitted and accepted."""
    standing_mw: dict[int, float] = field(default_factory=dict)
    """The same after the platform's corrections."""
    drafts_mw: dict[int, float] = field(default_factory=dict)
    """The value that stood when the draft was read."""
    known_next: dict[int, tuple[float, float]] = field(default_factory=dict)
    """The following period's charge and discharge limit, as they were known when the boundary was fixed."""
    measured_gain_mwh: dict[int, float] = field(default_factory=dict)
    """What measurements taken within a period have added to its projected stored energy."""
    first: int = 0
    """The first period that is remembered. A saved state leaves out the earlier ones."""
    drafted: int = 0
    """How many periods have had their draft read. `validated` and `closed` count the other two deadlines."""
    validated: int = 0
    closed: int = 0
    now_ns: int | None = None
    measured_at_ns: int | None = None

    def __post_init__(self) -> None:
        has_states = all(n in self.states for n in range(self.first, self.latest + 1))
        if not (has_states and self.first <= self.latest and self.validated - self.closed in (0, 1)):
            raise ValueError("its states do not fit its clock")

    @property
    def latest(self) -> int:
        """The last period that has a state."""
        return max(min(self.closed, self.drafted - 1), 0)


def values_in(by_period: dict[int, float], periods: Iterable[int]) -> Floats:
    return np.array([by_period.get(n, 0.0) for n in periods])


class Timeline(Memory):
    """Applies LAYR's rules to what has been submitted, as each deadline passes. `n` is a period's number."""

    # The keys of `Rules` that say how long before a period it is drafted, validated and closed.
    _LEADS = ("draft_lead_s", "validation_lead_s", "gate_closure_s")

    def __init__(self, calendar: Calendar) -> None:
        self.calendar = calendar
        # The battery and its initial state. The periods and limits of this problem are not used.
        self.rules = horizon_of(calendar.times([0]), calendar.asset).problem
        self.events: list[Event] = []
        super().__init__({0: State(self.rules.initial_power_mw, self.rules.initial_soe_mwh, {})})

    @property
    def now(self) -> pd.Timestamp:
        """The time on the clock, or the first period's start if the clock has not been set."""
        return self.calendar.start + pd.Timedelta(self.now_ns or 0)

    def forked(self) -> Self:
        """A copy whose clock can run ahead."""
        fork = copy(self)
        vars(fork).update({name: copy(value) for name, value in vars(self).items()})
        return fork

    def standing(self, n: int) -> float:
        """The MW that the platform holds for a period. Before the first period, the initial power."""
        return self.standing_mw.get(n, 0.0 if n >= 0 else self.rules.setpoint_before_mw)

    def limits(self, n: int) -> PeriodLimits:
        rules, here, following = self.rules, self.calendar.availability(n), self.calendar.availability(n + 1)
        if n in self.known_next:
            following = Availability(*self.known_next[n], *following[2:])
        end = Availability(*map(float, at_boundary(here, following, rules.boundary_rule)))
        power_mw = (-here.charge_mw, here.discharge_mw, -end.charge_mw, end.discharge_mw)
        period = Period(*power_mw, rules.rise_mw, rules.fall_mw, rules.zero_crossing)
        return PeriodLimits(period, end.soe_min_mwh, end.soe_max_mwh, tuple(self.calendar.accounts(n)))

    def allowed(self, n: int, state: State) -> Allowed:
        return allowed_range(self.limits(n), self.rules.storage, state, self.rules.correct_cycles)

    def after(self, n: int, state: State, mean_mw: float, next_mw: float) -> State:
        """The state at the end of period `n`, given its start and its mean.

        The period ramps towards the next one's draft. While that has not been read, `next_mw` stands in.
        """
        limits, next_draft_mw = self.limits(n), self.drafts_mw.get(n + 1, next_mw)
        end_mw = boundary_mw(limits.period, self.rules.boundary_rule, state.power_mw, mean_mw, next_draft_mw)
        end = state_after(limits, self.rules.storage, state, mean_mw, end_mw)
        return end._replace(soe_mwh=end.soe_mwh + self.measured_gain_mwh.get(n, 0.0))

    def advance(self, to_ns: int) -> None:
        """Pass every deadline before `to_ns`."""
        leads_ns = [round(getattr(self.calendar.asset.rules, key) * 1e9) for key in self._LEADS]
        while True:
            due = zip((self.drafted, self.validated, self.closed), leads_ns, strict=True)
            at_ns, step = min((n * self.calendar.period_ns - lead, k) for k, (n, lead) in enumerate(due))
            self.now_ns = min(at_ns, to_ns)
            if at_ns >= to_ns:
                return
            if step == 0:
                self.drafts_mw[self.drafted] = self.standing(self.drafted)
                self.drafted += 1
            elif step == 1:
                self._validate(self.validated)
                self.validated += 1
            else:
                self.closed += 1
            if (n := self.latest) not in self.states:
                self.known_next.setdefault(n - 1, self.calendar.availability(n)[:2])
                self.states[n] = self._state_after(n - 1)

    def objection(self, n: int, value_mw: float) -> str:
        """The rule for which this value would be rejected now: "" if none, "closed" past gate closure."""
        if n < self.closed:
            return "closed"
        limits = self.calendar.availability(n)
        if not -limits.charge_mw - TOLERANCE <= value_mw <= limits.discharge_mw + TOLERANCE:
            return "power"
        return self._validated(n, value_mw, self.limits(n))[1] if n < self.validated else ""

    def set_limits(self, changed: Rows) -> None:
        """New limits for periods that are still open. Values above the new power are cut to it."""
        last, period = self.latest, self.limits(self.latest).period
        self.calendar.declare(changed)
        if last < self.closed and last + 1 in changed:
            # A closed period's mean cannot change, so its end may pass the new limit as far as it must.
            low, high = boundary_range(period, self.states[last].power_mw, self.standing(last))
            new = self.calendar.availability(last + 1)
            self.known_next[last] = (max(new.charge_mw, -high), max(new.discharge_mw, low))
        for n in sorted(changed):
            limits = self.calendar.availability(n)
            cut_mw = clip(self.standing(n), -limits.charge_mw, limits.discharge_mw)
            self._correct(n, cut_mw, "power" if abs(cut_mw - self.standing(n)) > TOLERANCE else "")
        if self.validated > self.closed and changed.keys() & {self.closed, self.closed + 1}:
            self._validate(self.closed)

    def measure(self, at_ns: int, soe_mwh: float) -> bool:
        """Shift the projection so that it passes through a measurement. False if a later one is known."""
        if self.measured_at_ns is not None and at_ns < self.measured_at_ns:
            return False
        self.measured_at_ns = at_ns
        n = (at_ns - 1) // self.calendar.period_ns
        gain_mwh = soe_mwh - self.soe_at_mwh(at_ns)
        self.measured_gain_mwh[n] = self.measured_gain_mwh.get(n, 0.0) + gain_mwh
        for later in range(max(n + 1, self.first), self.latest + 1):
            self.states[later] = self.states[later]._replace(soe_mwh=self.states[later].soe_mwh + gain_mwh)
            gain_mwh *= self.rules.storage.retention
        return True

    def soe_at_mwh(self, at_ns: int) -> float:
        """Stored energy at an instant that is no later than the clock."""
        n = (at_ns - 1) // self.calendar.period_ns
        if n < self.first:
            return self.states[self.first].soe_mwh
        start_mwh, fraction = np.array([[self.states[n].soe_mwh], [at_ns / self.calendar.period_ns - n]])
        soe_mwh = soe_within_mwh(self.rules.storage, start_mwh, self._curve(n), fraction)
        return float(soe_mwh[0, 0]) + self.measured_gain_mwh.get(n, 0.0)

    def delivered(self, horizon: Horizon) -> tuple[Horizon, Plan]:
        """What was delivered in `horizon`, and that horizon with the measurements and late outages added.

        The clock must have passed the horizon's end.
        """
        periods, start_mwh = range(horizon.problem.size), self.states[0].soe_mwh
        gains_mwh = values_in(self.measured_gain_mwh, periods)
        problem = replace(horizon.problem, initial_soe_mwh=start_mwh)
        raw = replace(
            horizon.raw,
            initial_soe_mwh=start_mwh,
            known_next_limits_mw=tuple(np.array([self.known_next[n] for n in periods]).T),
            measured_gain_mwh=gains_mwh,
        )
        ends_mw = np.array([self.states[n + 1].power_mw for n in periods])
        plan = deliver(
            problem, values_in(self.standing_mw, periods), values_in(self.drafts_mw, periods), ends_mw
        )
        soe_mwh = plan.soe_mwh + problem.storage.through_mwh(0.0, gains_mwh)
        return replace(horizon, problem=problem, raw=raw), replace(plan, soe_mwh=soe_mwh)

    def _state_after(self, n: int) -> State:
        return self.after(n, self.states[n], self.standing(n), self.standing(n + 1))

    def _validated(self, n: int, value_mw: float, limits: PeriodLimits) -> tuple[float, str]:
        """What validation would make of this value, and the rule that would change it ("" if none)."""
        allowed = allowed_range(limits, self.rules.storage, self.states[n], self.rules.correct_cycles)
        stepped_mw, by_step = within_step(value_mw, self.standing(n - 1), self.rules.max_step_mw)
        final_mw, rule = validate(stepped_mw, allowed, self.rules.storage)
        return final_mw, rule or by_step

    def _validate(self, n: int) -> None:
        """Correct the value that stands. A cycle limit that the platform does not enforce gets a warning."""
        limits, storage = self.limits(n), self.rules.storage
        self._correct(n, *self._validated(n, self.standing(n), limits))
        if limits.accounts and not self.rules.correct_cycles:
            with_cycles = allowed_range(limits, storage, self.states[n], with_cycles=True)
            if (broken := validate(self.standing(n), with_cycles, storage)[1]).endswith("cycles"):
                what = f"passes the {RULE_NAMES[broken]}; it is left as it is"
                self._intervene("warning", n, self.standing(n), broken, what)

    def _correct(self, n: int, value_mw: float, rule: str) -> None:
        """Replace the value that stands, and record why. Without a `rule`, nothing happens."""
        if rule:
            why = rule_in_words(rule, self.calendar.behind(n, rule, self.standing(n) > 0))
            self._intervene(
                "corrected", n, value_mw, rule, f"becomes {round(value_mw, 3) + 0.0:g} MW ({why})"
            )

    def _intervene(self, kind: str, n: int, value_mw: float, rule: str, what: str) -> None:
        time, before_mw = self.calendar.time_of(n), self.standing(n)
        message = f"{show_time(time)}: {before_mw:g} MW {what}"
        self.events.append(Event(self.now, kind, message, time, rule, before_mw, value_mw))
        self.standing_mw[n] = value_mw

    def _curve(self, n: int) -> Trajectory:
        """Power through a period that has begun."""
        end, limits = self.states.get(n + 1) or self._state_after(n), self.calendar.availability(n)
        alone = replace(
            self.rules,
            charge_limit_mw=np.full(2, limits.charge_mw),
            discharge_limit_mw=np.full(2, limits.discharge_mw),
            initial_power_mw=self.states[n].power_mw,
        )
        mean_mw = np.array([self.standing(n)])
        return trajectory(alone, deliver(alone, mean_mw, mean_mw, np.array([end.power_mw])))

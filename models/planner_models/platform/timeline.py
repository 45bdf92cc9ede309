"""The platform period by period, with a clock. Times are nanoseconds from the first period's start.

Each period passes three deadlines: its draft is read, it is validated, and its gate closes. Whatever is
submitted at the very instant of a deadline still counts.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from planner_models.battery.geometry import mean_discharge
from planner_models.battery.period import TOLERANCE, Period, boundary_mw, boundary_range, clip
from planner_models.battery.plan import Plan, deliver, stored_energy_gain_mwh, trajectory
from planner_models.battery.problem import Problem, daily_cycle_mwh
from planner_models.platform.correction import Allowed, allowed_range, validate


class Availability(NamedTuple):
    charge_mw: float
    discharge_mw: float
    energy_mwh: float
    soc_min: float
    soc_max: float


class Leads(NamedTuple):
    draft_ns: int
    validation_ns: int
    gate_ns: int


@dataclass(frozen=True)
class Intervention:
    """The platform changed a value (`kind` "corrected") or objected to one that it left ("warning")."""

    at_ns: int
    period: int
    kind: str
    rule: str
    before_mw: float
    after_mw: float


@dataclass
class State:
    """Power and stored energy at a period's start, and the cycles that its budgets have left."""

    power_mw: float
    soe_mwh: float
    left_cycles: dict[str, float]


class Calendar(Protocol):
    """Cycle limits, and which periods start a new budget."""

    def limit_cycles(self, rule: str) -> float: ...

    def renews(self, rule: str, period: int) -> bool: ...


class Timeline:
    def __init__(self, rules: Problem, usual: Availability, leads: Leads, calendar: Calendar) -> None:
        """`rules` gives the battery and its initial state. Its periods and limits are not used."""
        self.rules, self._usual, self._leads, self._calendar = rules, usual, leads, calendar
        self.period_ns = round(rules.period_h * 3600) * 10**9
        self.now_ns: float = -inf
        self.standing_mw: dict[int, float] = {}
        self.limits: dict[int, Availability] = {}
        self.drafts_mw: list[float] = []
        self.validated = self.closed = 0
        # states[n] exists once the boundary before period n is fixed.
        left: dict[str, float] = {
            budget.rule: budget.limit_cycles - budget.used_cycles for budget in rules.budgets
        }
        self.states: list[State] = [State(rules.initial_power_mw, rules.initial_soe_mwh, left)]
        self._known_next: dict[int, tuple[float, float]] = {}
        self._measured_gain_mwh: dict[int, float] = {}
        self._measured_at_ns: float = -inf
        self._interventions: list[Intervention] = []

    def limits_of(self, n: int) -> Availability:
        return self.limits.get(n, self._usual)

    def period(self, n: int) -> Period:
        rules, here, following = self.rules, self.limits_of(n), self.limits_of(n + 1)
        charge, discharge = self._known_next.get(n, following[:2])
        end = (
            (0.0, 0.0)
            if rules.boundary_rule == "zero"
            else (-min(here.charge_mw, charge), min(here.discharge_mw, discharge))
        )
        return Period(
            -here.charge_mw, here.discharge_mw, *end, rules.rise_mw, rules.fall_mw, rules.zero_crossing
        )

    def end_soe_bounds_mwh(self, n: int) -> tuple[float, float]:
        both = self.limits_of(n), self.limits_of(n + 1)
        return max(at.soc_min * at.energy_mwh for at in both), min(at.soc_max * at.energy_mwh for at in both)

    def allowed(self, n: int, state: State, with_cycles: bool | None = None) -> Allowed:
        left = (inf, "")
        if self.rules.correct_cycles if with_cycles is None else with_cycles:
            left = min(
                ((cycles * self._mwh_per_cycle(rule, n), rule) for rule, cycles in state.left_cycles.items()),
                default=left,
            )
        return allowed_range(
            self.period(n),
            self.rules.storage,
            state.power_mw,
            state.soe_mwh,
            *self.end_soe_bounds_mwh(n),
            *left,
        )

    def _mwh_per_cycle(self, rule: str, n: int) -> float:
        available, rated = self.limits_of(n).energy_mwh, self.rules.rated_energy_mwh
        return daily_cycle_mwh(available, rated) if rule == "daily_cycles" else rated

    def end_mw(self, n: int, state: State, mean_mw: float, next_draft_mw: float) -> float:
        return boundary_mw(self.period(n), self.rules.boundary_rule, state.power_mw, mean_mw, next_draft_mw)

    def after(self, n: int, state: State, mean_mw: float, end_mw: float) -> State:
        rules = self.rules
        discharge_mw = mean_discharge(state.power_mw, end_mw, mean_mw, rules.rise_mw, rules.fall_mw)
        left = {
            rule: self._calendar.limit_cycles(rule)
            if self._calendar.renews(rule, n + 1)
            else cycles - discharge_mw * rules.period_h / self._mwh_per_cycle(rule, n)
            for rule, cycles in state.left_cycles.items()
        }
        gain_mwh = rules.storage.gain_mwh(mean_mw, discharge_mw) + self._measured_gain_mwh.get(n, 0.0)
        return State(end_mw, state.soe_mwh + gain_mwh, left)

    def advance(self, to_ns: int) -> list[Intervention]:
        """Pass every deadline before `to_ns`. Returns what the platform did since the last call."""
        while True:
            counts = (len(self.drafts_mw), self.validated, self.closed)
            at_ns, step = min(
                (n * self.period_ns - lead, step)
                for step, (n, lead) in enumerate(zip(counts, self._leads, strict=True))
            )
            if at_ns >= to_ns:
                break
            self.now_ns = at_ns
            if step == 0:
                self.drafts_mw.append(self.standing_mw.get(len(self.drafts_mw), 0.0))
            elif step == 1:
                self._validate(self.validated)
                self.validated += 1
            else:
                self.closed += 1
            n = len(self.states) - 1
            if n < self.closed and n + 1 < len(self.drafts_mw):
                self._fix_boundary(n)
        self.now_ns = to_ns
        done, self._interventions = self._interventions, []
        return done

    def _fix_boundary(self, n: int) -> None:
        self._known_next.setdefault(n, self.limits_of(n + 1)[:2])
        mean_mw, state = self.standing_mw.get(n, 0.0), self.states[n]
        self.states.append(
            self.after(n, state, mean_mw, self.end_mw(n, state, mean_mw, self.drafts_mw[n + 1]))
        )

    def _validate(self, n: int) -> None:
        value_mw = self.standing_mw.get(n, 0.0)
        self._change(n, *validate(value_mw, self.allowed(n, self.states[n]), self.rules.storage))
        final_mw = self.standing_mw.get(n, 0.0)
        _, broken = validate(final_mw, self.allowed(n, self.states[n], with_cycles=True), self.rules.storage)
        if broken.endswith("cycles"):
            self._interventions.append(
                Intervention(int(self.now_ns), n, "warning", broken, final_mw, final_mw)
            )

    def _change(self, n: int, value_mw: float, rule: str) -> None:
        if rule:
            self._interventions.append(
                Intervention(int(self.now_ns), n, "corrected", rule, self.standing_mw.get(n, 0.0), value_mw)
            )
            self.standing_mw[n] = value_mw

    def objection(self, n: int, value_mw: float) -> str:
        """The rule for which this value would be rejected now: "" if none, "closed" past gate closure."""
        if n < self.closed:
            return "closed" if abs(value_mw - self.standing_mw.get(n, 0.0)) > TOLERANCE else ""
        limits = self.limits_of(n)
        if not -limits.charge_mw - TOLERANCE <= value_mw <= limits.discharge_mw + TOLERANCE:
            return "power"
        return (
            validate(value_mw, self.allowed(n, self.states[n]), self.rules.storage)[1]
            if n < self.validated
            else ""
        )

    def set_limits(self, changed: dict[int, Availability]) -> None:
        """New limits for periods that are still open. Values above the new power are cut to it."""
        last = self.closed - 1
        unfixed = last == len(self.states) - 1 and last + 1 in changed
        if unfixed:
            low, high = boundary_range(
                self.period(last), self.states[last].power_mw, self.standing_mw.get(last, 0.0)
            )
        self.limits.update(changed)
        if unfixed:
            # A closed value stands, and with it the boundary that it needs.
            new = changed[last + 1]
            self._known_next[last] = (max(new.charge_mw, -high), max(new.discharge_mw, low))
        for n, limits in sorted(changed.items()):
            value_mw = self.standing_mw.get(n, 0.0)
            cut_mw = clip(value_mw, -limits.charge_mw, limits.discharge_mw)
            self._change(n, cut_mw, "power" if abs(cut_mw - value_mw) > TOLERANCE else "")
        if self.validated > self.closed and changed.keys() & {self.closed, self.closed + 1}:
            self._validate(self.closed)

    def measure(self, at_ns: int, soe_mwh: float) -> bool:
        """Shift the projection so that it passes through a measurement. False if a later one is known."""
        if at_ns < self._measured_at_ns:
            return False
        self._measured_at_ns = at_ns
        n = -(-at_ns // self.period_ns) - 1
        gain_mwh = soe_mwh - (
            self._projected_mwh(n, at_ns / self.period_ns - n) if n >= 0 else self.states[0].soe_mwh
        )
        if n >= 0:
            self._measured_gain_mwh[n] = self._measured_gain_mwh.get(n, 0.0) + gain_mwh
        for state in self.states[max(n + 1, 0) :]:
            state.soe_mwh += gain_mwh
        return True

    def _projected_mwh(self, n: int, fraction: float) -> float:
        state, mean_mw = self.states[n], self.standing_mw.get(n, 0.0)
        fixed = n + 1 < len(self.states)
        end_mw = (
            self.states[n + 1].power_mw
            if fixed
            else self.end_mw(n, state, mean_mw, self.standing_mw.get(n + 1, 0.0))
        )
        limits = self.limits_of(n)
        alone = replace(
            self.rules,
            request_mw=np.array([mean_mw]),
            charge_limit_mw=np.full(2, limits.charge_mw),
            discharge_limit_mw=np.full(2, limits.discharge_mw),
            initial_power_mw=state.power_mw,
        )
        curve = trajectory(alone, deliver(alone, alone.request_mw, alone.request_mw, np.array([end_mw])))
        gain_mwh = stored_energy_gain_mwh(alone.storage, curve, np.array([fraction]))[0, 0]
        return state.soe_mwh + float(gain_mwh) + self._measured_gain_mwh.get(n, 0.0)

    def delivered(self, problem: Problem) -> tuple[Problem, Plan]:
        """The periods of `problem`, whose boundaries must all be fixed, as they were delivered."""
        periods = range(problem.size)
        known_charge, known_discharge = np.array([self._known_next[n] for n in periods]).T
        problem = replace(
            problem,
            initial_soe_mwh=self.states[0].soe_mwh,
            known_next_limits_mw=(known_charge, known_discharge),
            measured_gain_mwh=np.array([self._measured_gain_mwh.get(n, 0.0) for n in periods]),
        )
        finals = np.array([self.standing_mw.get(n, 0.0) for n in periods])
        boundaries = np.array([state.power_mw for state in self.states[1 : problem.size + 1]])
        return problem, deliver(problem, finals, np.array(self.drafts_mw[: problem.size]), boundaries)

"""A battery over a horizon: its limits, its rules and its state, as per-period arrays."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from math import inf
from typing import Literal

from planner_models.battery.delivery import Delivery
from planner_models.battery.geometry import Floats, Power
from planner_models.battery.period import Availability, BoundaryRule, Period, at_boundary, clip
from planner_models.battery.storage import Storage

BudgetRule = Literal["daily_cycles", "annual_cycles", "total_cycles"]

INSTANT_RAMP_MW = 1e13
"""Stands for no ramp limit. The closed forms cannot take infinity, and this is exact to a milliwatt."""


def cycles_per_mwh(rule: BudgetRule, available_mwh: Power, rated_mwh: float) -> Power:
    """A daily cycle is the available energy, unless next to none is; any other cycle is the rated energy."""
    on_available = (available_mwh > 1e-3 * rated_mwh) & (rule == "daily_cycles")
    return 1 / (available_mwh * on_available + rated_mwh * (1.0 - on_available))


@dataclass(frozen=True)
class Budget:
    """A cycle limit over periods `start` to `stop`, of which `used_cycles` went before `start`."""

    rule: BudgetRule
    start: int
    stop: int
    limit_cycles: float
    used_cycles: float = 0.0

    @property
    def left_cycles(self) -> float:
        return max(self.limit_cycles - self.used_cycles, 0.0)


@dataclass(frozen=True)
class Target:
    """The stored energy that the owner wants at the end of `period`. The platform knows nothing of it."""

    rule: Literal["end_target", "soe_target"]
    period: int
    low_mwh: float = -inf
    high_mwh: float = inf


@dataclass(frozen=True, eq=False)
class Problem:
    """Index n is the interval of period n, or the instant at its end.

    The five limit arrays have one entry more than there are periods, since the last boundary also
    touches the period after the horizon.
    """

    charge_limit_mw: Floats
    discharge_limit_mw: Floats
    energy_limit_mwh: Floats
    soe_min_mwh: Floats
    soe_max_mwh: Floats
    rated_power_mw: float
    rated_energy_mwh: float
    rise_mw: float
    fall_mw: float
    storage: Storage
    initial_power_mw: float
    initial_soe_mwh: float
    targets: tuple[Target, ...] = ()
    budgets: tuple[Budget, ...] = ()
    zero_crossing: bool = True
    soe_within_period: bool = False
    correct_cycles: bool = False
    resolution_mw: float = 0.001
    boundary_rule: BoundaryRule = "draft"
    two_step: bool = False
    delivery: Delivery | None = None
    """The rule design, unless it is LAYR's."""
    max_step_mw: float = inf
    setpoint_before_mw: float = 0.0
    final_power_mw: float | None = None
    """Under LAYR's rules the last boundary; under another design the set-point after the horizon."""
    # Finals and drafts of the leading periods that can no longer change.
    fixed_power_mw: tuple[float, ...] = ()
    fixed_draft_mw: tuple[float, ...] = ()
    # A subproblem of a longer horizon, bounded on its own, may start in any state and end at any power.
    open_start: bool = False
    open_end: bool = False
    more_follows: bool = False
    """Whether this is a window of a longer horizon, and not its last."""

    @property
    def size(self) -> int:
        return len(self.charge_limit_mw) - 1

    @property
    def period_h(self) -> float:
        return self.storage.period_h

    @property
    def has_ramp_limit(self) -> bool:
        return self.rise_mw < INSTANT_RAMP_MW

    @property
    def has_cone(self) -> bool:
        """Whether LAYR's ramp and boundary rules apply."""
        return self.has_ramp_limit and self.delivery is None

    @property
    def can_be_bounded(self) -> bool:
        """A design needs a Pyomo block for that."""
        return self.delivery is None or self.delivery.has_block

    @property
    def most_steps_mw(self) -> tuple[float, float]:
        """From one set-point to the next, up and down."""
        up_mw, down_mw = self.delivery.most_steps_mw if self.delivery else (inf, inf)
        return min(up_mw, self.max_step_mw), min(down_mw, self.max_step_mw)

    @property
    def ramps_are_fast(self) -> bool:
        """Whether power can swing from end to end and back within a period."""
        return min(self.rise_mw, self.fall_mw) >= 4 * self.rated_power_mw

    @property
    def steers_drafts(self) -> bool:
        """Whether a draft may differ from its final."""
        return (self.two_step and self.boundary_rule != "zero") or self.boundary_rule == "free"

    @property
    def step_mwh(self) -> float:
        """The most stored energy that one step of power moves in one period."""
        return self.resolution_mw * self.period_h / self.storage.discharge_efficiency

    @cached_property
    def at_end(self) -> Availability[Floats]:
        """The limits at each period's end."""
        limits = (
            self.charge_limit_mw,
            self.discharge_limit_mw,
            self.energy_limit_mwh,
            self.soe_min_mwh,
            self.soe_max_mwh,
        )
        here = Availability(*(values[:-1] for values in limits))
        ends = at_boundary(here, Availability(*(values[1:] for values in limits)), self.boundary_rule)
        if self.final_power_mw is not None and self.delivery is None:
            final_mw = clip(self.final_power_mw, -ends.charge_mw[-1], ends.discharge_mw[-1])
            ends.charge_mw[-1], ends.discharge_mw[-1] = -final_mw, final_mw
        return ends

    @cached_property
    def periods(self) -> list[Period]:
        limits = zip(
            (-self.charge_limit_mw[:-1]).tolist(),
            self.discharge_limit_mw[:-1].tolist(),
            (-self.at_end.charge_mw).tolist(),
            self.at_end.discharge_mw.tolist(),
            strict=True,
        )
        shared = cache(Period)  # Periods with equal limits share one object, which keeps ten years small.
        return [shared(*row, self.rise_mw, self.fall_mw, self.zero_crossing) for row in limits]

    @cached_property
    def daily_cycles_per_mwh(self) -> Floats:
        return cycles_per_mwh("daily_cycles", self.energy_limit_mwh[:-1], self.rated_energy_mwh)

    def cycles_per_mwh(self, budget: Budget) -> Floats:
        return cycles_per_mwh(
            budget.rule, self.energy_limit_mwh[budget.start : budget.stop], self.rated_energy_mwh
        )

    def cycles_spent(self, budget: Budget, discharge_mwh: Floats) -> float:
        """Cycles that `discharge_mwh`, which may cover only the leading periods, takes from `budget`."""
        inside = discharge_mwh[budget.start : budget.stop]
        return float(inside @ self.cycles_per_mwh(budget)[: len(inside)]) if len(inside) else 0.0


def without_ramp_limit(problem: Problem) -> Problem:
    """The same battery if its power could jump. It then holds each mean from start to end."""
    return replace(
        problem,
        rise_mw=INSTANT_RAMP_MW,
        fall_mw=INSTANT_RAMP_MW,
        initial_power_mw=0.0,
        boundary_rule="zero",
        zero_crossing=True,
        soe_within_period=False,
        delivery=None,
        max_step_mw=inf,
        final_power_mw=None,
    )


def periods_of(problem: Problem, start: int, stop: int) -> Problem:
    """The limits of these periods. The state and the cycles used are still those of the horizon's start."""
    return replace(
        problem,
        charge_limit_mw=problem.charge_limit_mw[start : stop + 1],
        discharge_limit_mw=problem.discharge_limit_mw[start : stop + 1],
        energy_limit_mwh=problem.energy_limit_mwh[start : stop + 1],
        soe_min_mwh=problem.soe_min_mwh[start : stop + 1],
        soe_max_mwh=problem.soe_max_mwh[start : stop + 1],
        targets=tuple(
            replace(t, period=t.period - start) for t in problem.targets if start <= t.period < stop
        ),
        budgets=tuple(
            replace(budget, start=max(budget.start - start, 0), stop=min(budget.stop, stop) - start)
            for budget in problem.budgets
            if budget.start < stop and budget.stop > start
        ),
        more_follows=problem.more_follows or stop < problem.size,
        final_power_mw=problem.final_power_mw if stop >= problem.size else None,
        fixed_power_mw=problem.fixed_power_mw[start:stop],
        fixed_draft_mw=problem.fixed_draft_mw[start:stop],
    )

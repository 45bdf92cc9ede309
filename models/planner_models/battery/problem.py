"""Everything that defines one planning task, as per-period arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from planner_models.battery.geometry import Floats, Power
from planner_models.battery.period import BoundaryRule, Period, Storage

BudgetRule = Literal["daily_cycles", "annual_cycles"]


def daily_cycle_mwh(available_mwh: Power, rated_mwh: float) -> Power:
    """The discharge that makes one daily cycle. With next to no energy available, it is the rated energy."""
    usable = available_mwh > 1e-3 * rated_mwh
    return available_mwh * usable + rated_mwh * (1.0 - usable)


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


@dataclass(frozen=True, eq=False)
class Problem:
    """Index n is the interval of period n, or the instant at its end.

    The five limit arrays have one entry more than there are periods, since the last boundary also
    touches the period after the horizon.
    """

    request_mw: Floats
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
    wear_weight: float
    final_soe_mwh: float | None = None
    budgets: tuple[Budget, ...] = ()
    zero_crossing: bool = True
    soe_within_period: bool = False
    correct_cycles: bool = False
    resolution_mw: float = 0.001
    boundary_rule: BoundaryRule = "draft"
    two_step: bool = False
    # Finals and drafts of the leading periods that can no longer change.
    fixed_power_mw: tuple[float, ...] = ()
    fixed_draft_mw: tuple[float, ...] = ()
    # Weights on long and short imbalance; None is 1 throughout.
    long_weight: Floats | None = None
    short_weight: Floats | None = None
    # Set on a replay. The next period's charge and discharge limit as known when each boundary was
    # fixed, and what measurements added to stored energy by each period's end.
    known_next_limits_mw: tuple[Floats, Floats] | None = None
    measured_gain_mwh: Floats | None = None
    # Set on a window: its place in the whole horizon, and the allowance worked out there.
    first_period: int = 0
    inherited_allowance_mwh: Floats | None = None

    @property
    def size(self) -> int:
        return len(self.request_mw)

    @property
    def period_h(self) -> float:
        return self.storage.period_h

    @property
    def steers_drafts(self) -> bool:
        """Whether a draft may differ from its final."""
        return (self.two_step and self.boundary_rule != "zero") or self.boundary_rule == "free"

    @property
    def target_tolerance_mwh(self) -> float:
        """Whole steps of power cannot hit an end target more closely than this."""
        return self.resolution_mw * self.period_h / self.storage.discharge_efficiency

    @cached_property
    def end_soe_min_mwh(self) -> Floats:
        return np.maximum(self.soe_min_mwh[:-1], self.soe_min_mwh[1:])

    @cached_property
    def end_soe_max_mwh(self) -> Floats:
        return np.minimum(self.soe_max_mwh[:-1], self.soe_max_mwh[1:])

    @cached_property
    def end_floor_mw(self) -> Floats:
        return -self._end_limit_mw(self.charge_limit_mw)

    @cached_property
    def end_ceiling_mw(self) -> Floats:
        return self._end_limit_mw(self.discharge_limit_mw)

    def _end_limit_mw(self, limit_mw: Floats) -> Floats:
        if self.boundary_rule == "zero":
            return np.zeros(self.size)
        return np.minimum(limit_mw[:-1], limit_mw[1:])

    @cached_property
    def periods(self) -> list[Period]:
        limits = zip(
            (-self.charge_limit_mw[:-1]).tolist(),
            self.discharge_limit_mw[:-1].tolist(),
            self.end_floor_mw.tolist(),
            self.end_ceiling_mw.tolist(),
            strict=True,
        )
        periods: list[Period] = []
        previous = None
        for row in limits:
            # Runs of equal limits share one object, which keeps ten years small.
            same = row == previous
            periods.append(
                periods[-1] if same else Period(*row, self.rise_mw, self.fall_mw, self.zero_crossing)
            )
            previous = row
        return periods

    @cached_property
    def daily_cycles_per_mwh(self) -> Floats:
        return 1 / daily_cycle_mwh(self.energy_limit_mwh[:-1], self.rated_energy_mwh)

    def cycles_per_mwh(self, budget: Budget) -> Floats:
        if budget.rule == "daily_cycles":
            return self.daily_cycles_per_mwh[budget.start : budget.stop]
        return np.full(budget.stop - budget.start, 1 / self.rated_energy_mwh)

    def cycles_spent(self, budget: Budget, discharge_mwh: Floats) -> float:
        """Cycles that `discharge_mwh`, which may cover only the leading periods, takes from `budget`."""
        inside = discharge_mwh[budget.start : budget.stop]
        return float(inside @ self.cycles_per_mwh(budget)[: len(inside)])

    @cached_property
    def allowance_mwh(self) -> Floats:
        """Discharge that carries no wear: what the request itself would discharge, or asks for."""
        if self.inherited_allowance_mwh is not None:
            return self.inherited_allowance_mwh
        return np.maximum(self.request_mw * self.period_h, self.ramp_only_run[1])

    @cached_property
    def ramp_only_run(self) -> tuple[Floats, Floats]:
        """Mean power and discharged energy when the request meets the power and ramp rules alone."""
        from planner_models.platform.correction import run_under_ramp_rules

        return run_under_ramp_rules(self if self.zero_crossing else replace(self, zero_crossing=True))

"""Turns an asset, its limits and its targets into the solver's `Problem` and the verifier's raw limits."""

from dataclasses import dataclass
from math import inf
from typing import Any, cast

import numpy as np
import pandas as pd

from planner.errors import InputError
from planner.inputs.asset import (
    Asset,
    cycle_limits,
    initial_soe_mwh,
    power_limits_mw,
    ramps_mw_per_s,
    ramps_percent_per_s,
)
from planner.inputs.designs import design_of
from planner.inputs.limits import stated_limits
from planner.inputs.series import period_length
from planner.inputs.targets import soe_targets_of
from planner.inputs.terms import Terms, terms_of
from planner_models.battery.delivery import Delivery
from planner_models.battery.design import Ramp
from planner_models.battery.geometry import Floats, Indices
from planner_models.battery.plan import Plan
from planner_models.battery.problem import Budget, Problem, Target
from planner_models.battery.storage import Storage
from planner_models.verification.outcome import Outcome, verified
from planner_models.verification.raw_limits import CycleLimit, RawLimits, SoeTarget

CALENDAR_UNITS = {"daily_cycles": "D", "annual_cycles": "Y"}
"""The numpy date unit after which each cycle limit is renewed. One that is not listed never is."""


@dataclass(frozen=True, eq=False)
class Horizon:
    """One battery over the periods that start at `times`.

    `problem` is for the solver and `raw` for the verifier. They are built separately from the user's figures,
    so that verification also catches a mistake in building either.
    """

    times: pd.DatetimeIndex
    asset: Asset
    problem: Problem
    raw: RawLimits
    terms: Terms
    """For these periods and the one after."""

    def verified(self, plan: Plan, reasons: list[str], planned: bool = False) -> Outcome:
        return verified(self.problem, self.raw, plan, reasons, planned)


def horizon_of(
    times: pd.DatetimeIndex,
    asset: Asset,
    limits: pd.DataFrame | None = None,
    targets: pd.DataFrame | None = None,
    two_step: bool = False,
) -> Horizon:
    edges = times.insert(len(times), times[-1] + period_length(asset))
    terms = terms_of(pd.DatetimeIndex(edges), asset, stated_limits(times, asset, limits))
    return horizon_under(times, terms, targets, two_step)


def horizon_under(
    times: pd.DatetimeIndex, terms: Terms, targets: pd.DataFrame | None = None, two_step: bool = False
) -> Horizon:
    terms.announce_unheld(len(times))
    asset, limit = terms.asset, terms.wholesale
    soe_targets = soe_targets_of(times, asset, targets)
    return Horizon(
        times,
        asset,
        _problem(times, asset, limit, soe_targets, two_step),
        _raw_limits(times, asset, limit, soe_targets),
        terms,
    )


def storage_of(asset: Asset) -> Storage:
    period_h = asset.rules.period_minutes / 60
    retention = (1 - asset.self_discharge_percent_per_day / 100) ** (period_h / 24)
    return Storage(period_h, asset.charge_efficiency, asset.discharge_efficiency, retention)


def _problem(
    times: pd.DatetimeIndex,
    asset: Asset,
    limit: dict[str, Floats],
    soe_targets: tuple[SoeTarget, ...],
    two_step: bool,
) -> Problem:
    rules, budgets = asset.rules, []
    rise_mw, fall_mw = (rate * rules.period_minutes * 60 for rate in ramps_mw_per_s(asset))
    for rule, limit_cycles, used_cycles in cycle_limits(asset):
        starts = calendar_starts(times, CALENDAR_UNITS[rule]) if rule in CALENDAR_UNITS else [0]
        for start, stop in zip(starts, [*starts[1:], len(times)], strict=True):
            budgets.append(Budget(rule, start, stop, limit_cycles, used_cycles if start == 0 else 0.0))
    delivery = None
    if design := design_of(rules.design, rules.ramp_window_minutes):
        if two_step:
            raise InputError("two-step submission needs drafts, which only design = 'layr' has")
        most_mw = max(
            asset.rated_power_mw,
            limit["charge_power_mw"].max(),
            limit["discharge_power_mw"].max(),
            *power_limits_mw(asset),
        )
        ramp = Ramp(rise_mw, fall_mw, float(most_mw), rules.period_minutes / 60)
        delivery = Delivery(design, ramp, settles_on_schedule=rules.settlement == "schedule")
        delivery.require_continuous()
    return Problem(
        charge_limit_mw=limit["charge_power_mw"],
        discharge_limit_mw=limit["discharge_power_mw"],
        energy_limit_mwh=limit["energy_mwh"],
        soe_min_mwh=limit["soc_min"] * limit["energy_mwh"],
        soe_max_mwh=limit["soc_max"] * limit["energy_mwh"],
        rated_power_mw=asset.rated_power_mw,
        rated_energy_mwh=asset.energy_mwh,
        rise_mw=rise_mw,
        fall_mw=fall_mw,
        storage=storage_of(asset),
        initial_power_mw=asset.initial_power_mw,
        initial_soe_mwh=initial_soe_mwh(asset),
        # No plan can change the start, so a target there is left to the verifier.
        targets=tuple(
            Target(cast(Any, rule), instant - 1, low, high)
            for rule, instant, low, high in soe_targets
            if instant
        ),
        budgets=tuple(budgets),
        zero_crossing=rules.zero_crossing,
        soe_within_period=rules.soe_within_period,
        correct_cycles=rules.correct_cycles,
        resolution_mw=rules.resolution_mw,
        boundary_rule=rules.boundary_rule,
        two_step=two_step,
        delivery=delivery,
        max_step_mw=rules.max_step_mw or inf,
        setpoint_before_mw=asset.initial_power_mw,
        final_power_mw=asset.final_power_mw,
    )


def _raw_limits(
    times: pd.DatetimeIndex, asset: Asset, limit: dict[str, Floats], soe_targets: tuple[SoeTarget, ...]
) -> RawLimits:
    rules, (up, down) = asset.rules, ramps_percent_per_s(asset)
    return RawLimits(
        period_minutes=rules.period_minutes,
        rated_power_mw=asset.rated_power_mw,
        rated_energy_mwh=asset.energy_mwh,
        ramp_up_percent_per_s=up,
        ramp_down_percent_per_s=down,
        charge_efficiency=asset.charge_efficiency,
        discharge_efficiency=asset.discharge_efficiency,
        self_discharge_percent_per_day=asset.self_discharge_percent_per_day,
        charge_power_mw=limit["charge_power_mw"],
        discharge_power_mw=limit["discharge_power_mw"],
        energy_mwh=limit["energy_mwh"],
        soc_min=limit["soc_min"],
        soc_max=limit["soc_max"],
        initial_power_mw=asset.initial_power_mw,
        initial_soe_mwh=initial_soe_mwh(asset),
        cycle_limits=tuple(
            CycleLimit(rule, limit_cycles, used_cycles, _span_labels(times, rule))
            for rule, limit_cycles, used_cycles in cycle_limits(asset)
        ),
        targets=soe_targets,
        zero_crossing=rules.zero_crossing,
        soe_within_period=rules.soe_within_period,
        boundary_rule=rules.boundary_rule,
        resolution_mw=rules.resolution_mw,
        settlement=None if rules.design == "layr" else rules.settlement,
        max_step_mw=rules.max_step_mw,
        setpoint_before_mw=asset.initial_power_mw,
        final_power_mw=asset.final_power_mw,
    )


def _span_labels(times: pd.DatetimeIndex, rule: str) -> Indices:
    labels = {"daily_cycles": times.day, "annual_cycles": times.year}
    return np.asarray(labels.get(rule, np.zeros(len(times))), dtype=np.int64)


def calendar_starts(times: pd.DatetimeIndex, unit: str) -> list[int]:
    """The first period of each local calendar day (`unit` "D") or year ("Y")."""
    calendar = times.tz_localize(None).to_numpy().astype(f"datetime64[{unit}]")
    return [0, *(np.flatnonzero(calendar[1:] != calendar[:-1]) + 1).tolist()]

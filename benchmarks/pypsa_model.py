"""The alternative: a PyPSA storage LP, with a limit on the step from one period's mean to the next."""

import logging
import warnings
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import pandas as pd
import pypsa

import planner
from planner.inputs.asset import available_energy_mwh, initial_soe_mwh, power_limits_mw, wear_weight

logging.disable(logging.WARNING)
warnings.filterwarnings("ignore", category=FutureWarning, module="pypsa|linopy")


@dataclass(frozen=True)
class Tuning:
    """What a user can adjust to get the LP's schedule past the platform."""

    step_limit_mw: float
    cycle_margin: float = 0.0
    """The share of the daily cycle limit that is left unused, for counter-activation."""
    soe_margin: float = 0.0
    """The share of the energy that is kept free at each end of the band."""


class Solved(NamedTuple):
    power_mw: pd.Series
    solver_s: float
    """The time inside HiGHS. The rest of a call goes on building the model and reading it back."""


def tuning_from_ramp(asset: planner.Asset) -> Tuning:
    """The step from full discharge to the lowest mean that the ramp allows next: 83 MW in the cases."""
    return Tuning(asset.rated_power_mw - _cone_mw(asset, asset.rated_power_mw)[0])


@cache
def _cone_mw(asset: planner.Asset, start_mw: float) -> tuple[float, float]:
    """The lowest and the highest mean of a period that starts at `start_mw`, by power and ramp alone."""
    keys = ("rated_power_mw", "charge_power_mw", "discharge_power_mw")
    ramps = ("ramp_percent_per_s", "ramp_up_percent_per_s", "ramp_down_percent_per_s")
    roomy = planner.Asset(
        **{key: getattr(asset, key) for key in (*keys, *ramps) if getattr(asset, key) is not None},
        initial_power_mw=start_mw,
        energy_mwh=100 * asset.rated_power_mw,
        rules=asset.rules,
    )
    start, (charge_mw, discharge_mw) = pd.DatetimeIndex(["2026-01-01"], tz="UTC"), power_limits_mw(asset)
    lowest, highest = (
        float(planner.check(pd.Series(power_mw, start), roomy).schedule["power_mw"].iloc[0])
        for power_mw in (-charge_mw, discharge_mw)
    )
    return lowest, highest


def nearest_schedule(request: pd.Series, asset: planner.Asset, tuning: Tuning | None = None) -> Solved:
    """The least imbalance against `request`."""
    tuning = tuning or tuning_from_ramp(asset)
    network = nearest_network(request, asset, tuning)
    solver_s = _solve(network, request.index, asset, tuning)
    return Solved(pd.Series(network.links_t.p0["inverter"].to_numpy(), request.index), solver_s)


def most_profitable_schedule(
    prices_eur_per_mwh: pd.Series,
    asset: planner.Asset,
    tuning: Tuning | None = None,
    wear_eur_per_mwh: float = 0.0,
) -> Solved:
    """The most profit from trading at one price for each of the asset's periods."""
    tuning, times = tuning or tuning_from_ramp(asset), prices_eur_per_mwh.index
    network = _battery_network(times, asset, wear_eur_per_mwh)
    # The market supplies what the battery charges, so its power is the schedule with the sign turned.
    network.add(
        "Generator",
        "market",
        bus="battery",
        marginal_cost=pd.Series(prices_eur_per_mwh.to_numpy(), network.snapshots),
        **_step_limited(asset, tuning),
    )
    solver_s = _solve(network, times, asset, tuning)
    return Solved(pd.Series(-network.generators_t.p["market"].to_numpy(), times), solver_s)


def nearest_network(request: pd.Series, asset: planner.Asset, tuning: Tuning) -> pypsa.Network:
    # The wear is just enough to keep the LP from charging and discharging at once to burn energy.
    network = _battery_network(request.index, asset, wear_weight(asset))
    network.add("Bus", "grid")
    network.add(
        "Link",
        "inverter",
        bus0="battery",
        bus1="grid",
        **_step_limited(asset, tuning),
    )
    network.add("Load", "request", bus="grid", p_set=pd.Series(request.to_numpy(), network.snapshots))
    network.add(
        "Generator",
        ["short", "long"],
        bus="grid",
        p_nom=10 * asset.rated_power_mw,
        sign=[1, -1],
        marginal_cost=1,
    )
    return network


def _battery_network(times: pd.DatetimeIndex, asset: planner.Asset, wear_per_mwh: float) -> pypsa.Network:
    network = pypsa.Network()
    network.set_snapshots(times.tz_convert("UTC").tz_localize(None))
    network.snapshot_weightings = network.snapshot_weightings * asset.rules.period_minutes / 60
    charge_mw, discharge_mw = power_limits_mw(asset)
    end_target_mwh = pd.Series(float("nan"), network.snapshots)
    if asset.final_soe_mwh is not None:
        end_target_mwh.iloc[-1] = asset.final_soe_mwh
    network.add("Bus", "battery")
    network.add(
        "StorageUnit",
        "battery",
        bus="battery",
        p_nom=asset.rated_power_mw,
        p_min_pu=-charge_mw / asset.rated_power_mw,
        p_max_pu=discharge_mw / asset.rated_power_mw,
        max_hours=available_energy_mwh(asset) / asset.rated_power_mw,
        efficiency_store=asset.charge_efficiency,
        efficiency_dispatch=asset.discharge_efficiency,
        state_of_charge_initial=initial_soe_mwh(asset),
        state_of_charge_set=end_target_mwh,
        marginal_cost=wear_per_mwh,
    )
    return network


def _step_limited(asset: planner.Asset, tuning: Tuning) -> dict[str, float]:
    """The attributes of a two-way connection whose power moves by at most the step limit."""
    most_mw = max(power_limits_mw(asset))
    step = tuning.step_limit_mw / most_mw
    return {"p_nom": most_mw, "p_min_pu": -1, "ramp_limit_up": step, "ramp_limit_down": step}


def energy_limits_mwh(asset: planner.Asset, tuning: Tuning) -> tuple[float, float, float]:
    """The least and the most stored energy, and the most discharge in a day."""
    energy_mwh = available_energy_mwh(asset)
    cycles = float("inf") if asset.daily_cycle_limit is None else asset.daily_cycle_limit
    return (
        (asset.soc_min + tuning.soe_margin) * energy_mwh,
        (asset.soc_max - tuning.soe_margin) * energy_mwh,
        cycles * (1 - tuning.cycle_margin) * energy_mwh,
    )


def add_battery_rules(
    network: pypsa.Network, times: pd.DatetimeIndex, asset: planner.Asset, tuning: Tuning
) -> None:
    """What a `StorageUnit` has no attribute for."""
    if asset.annual_cycle_limit is not None or asset.total_cycle_limit is not None or asset.cycles_used_today:
        raise ValueError("the PyPSA model has a daily cycle limit only, with none of it used at the start")
    model = network.model
    discharge, charge, soe = (
        model[f"StorageUnit-{name}"] for name in ("p_dispatch", "p_store", "state_of_charge")
    )
    least_mwh, most_mwh, daily_mwh = energy_limits_mwh(asset, tuning)
    soe.lower, soe.upper = least_mwh, most_mwh
    # At negative prices an LP is paid to charge and discharge at once. Only binaries would end that;
    # this is the tightest linear rule against it.
    charge_mw, discharge_mw = power_limits_mw(asset)
    model.add_constraints(charge / charge_mw + discharge / discharge_mw <= 1, name="one-inverter")
    # The first period has no step to limit, but its cone is known in advance.
    first_mw = (discharge - charge).isel(snapshot=0)
    lowest_mw, highest_mw = _cone_mw(asset, asset.initial_power_mw)
    model.add_constraints(first_mw >= lowest_mw, name="first-period-lowest")
    model.add_constraints(first_mw <= highest_mw, name="first-period-highest")
    if asset.daily_cycle_limit is not None:
        days = pd.Series(times.tz_convert(asset.timezone).strftime("%F"), network.snapshots, name="day")
        discharge_mwh = discharge * (asset.rules.period_minutes / 60)
        model.add_constraints(discharge_mwh.groupby(days.to_xarray()).sum() <= daily_mwh, name="daily-cycles")


def _solve(network: pypsa.Network, times: pd.DatetimeIndex, asset: planner.Asset, tuning: Tuning) -> float:
    status, condition = network.optimize(
        solver_name="highs",
        extra_functionality=lambda *_: add_battery_rules(network, times, asset, tuning),
        include_objective_constant=False,
        io_api="direct",
        log_to_console=False,
    )
    if status != "ok":
        raise RuntimeError(f"PyPSA found no schedule: {condition}")
    return network.model.solver_model.getRunTime()

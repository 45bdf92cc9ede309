"""The alternative: a PyPSA storage LP with a step-to-step ramp limit and penalised deviation."""

import logging
import warnings

import pandas as pd
import pypsa

import planner
from planner.inputs.asset import initial_soe_mwh, ramps_mw_per_s, wear_weight


def pypsa_schedule(request: pd.Series, asset: planner.Asset) -> pd.Series:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    period_h, power_mw = asset.rules.period_minutes / 60, asset.rated_power_mw
    up, down = (rate * period_h * 3600 / power_mw for rate in ramps_mw_per_s(asset))
    snapshots = request.index.tz_convert("UTC").tz_localize(None)

    network = pypsa.Network()
    network.set_snapshots(snapshots)
    network.snapshot_weightings = network.snapshot_weightings * period_h
    network.add("Bus", ["battery", "grid"])
    network.add(
        "StorageUnit",
        "battery",
        bus="battery",
        p_nom=power_mw,
        max_hours=asset.energy_mwh / power_mw,
        efficiency_store=asset.charge_efficiency,
        efficiency_dispatch=asset.discharge_efficiency,
        state_of_charge_initial=initial_soe_mwh(asset),
        # Just enough to keep the LP from charging and discharging at once to burn energy.
        marginal_cost=wear_weight(asset),
    )
    network.add(
        "Link",
        "inverter",
        bus0="battery",
        bus1="grid",
        p_nom=power_mw,
        p_min_pu=-1,
        ramp_limit_up=up,
        ramp_limit_down=down,
    )
    network.add("Load", "request", bus="grid", p_set=pd.Series(request.to_numpy(), snapshots))
    network.add(
        "Generator", ["short", "long"], bus="grid", p_nom=10 * power_mw, sign=[1, -1], marginal_cost=1
    )

    def daily_cycle_limit(network: pypsa.Network, _: pd.Index) -> None:
        # Every case is one local day.
        if asset.daily_cycle_limit is not None:
            discharge_mwh = network.model["StorageUnit-p_dispatch"].sum() * period_h
            network.model.add_constraints(
                discharge_mwh <= asset.daily_cycle_limit * asset.energy_mwh, name="daily-cycles"
            )

    network.optimize(
        solver_name="highs", extra_functionality=daily_cycle_limit, io_api="direct", log_to_console=False
    )
    return pd.Series(network.links_t.p0["inverter"].to_numpy().round(3), request.index)

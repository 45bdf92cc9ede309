"""Every asset setting of a variant, so that the table can also show those that the variant leaves alone."""

from typing import Any

from planner.files.assets import UNIT_KEYS
from planner.inputs.asset import Asset, available_energy_mwh, initial_soe_mwh, ramps_percent_per_s
from planner.inputs.contract_units import COMMON_RAMP_KEYS


def asset_settings(asset: Asset, written: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """`written` is the asset file, to which `changes` were made."""
    # A dump leaves out what follows from a key in a contract's units, so the attributes fill in for it.
    values = dict(asset) | asset.model_dump() | asset.rules.model_dump()
    values |= {f"tolerance.{key}": value for key, value in asset.tolerance.model_dump().items()}
    values |= {
        key: round(value, 9) for key, value in _in_contract_units(asset).items() if values[key] is None
    }
    # The file's own spelling, such as 50 for 50.0, wherever its value still holds.
    values |= {key: value for key, value in written.items() if values.get(key) == value}
    if not changes.keys() & set(COMMON_RAMP_KEYS):
        values |= {key: written.get(key) for key in UNIT_KEYS}
    return values


def _in_contract_units(asset: Asset) -> dict[str, float]:
    """The asset's figures under the other keys that can state them, such as a ramp in MW/min."""
    up, down = ramps_percent_per_s(asset)
    values = {"round_trip_efficiency": asset.charge_efficiency * asset.discharge_efficiency}
    for ramp, percent_per_s in {
        "ramp_up": up,
        "ramp_down": down,
        **({"ramp": up} if up == down else {}),
    }.items():
        values[f"{ramp}_percent_per_min"] = 60 * percent_per_s
        values[f"{ramp}_mw_per_min"] = 60 * percent_per_s * asset.rated_power_mw / 100
    stored_mwh = {
        "initial_soc": initial_soe_mwh(asset),
        "final_soc": asset.final_soe_mwh,
        "final_soc_min": asset.final_soe_min_mwh,
    }
    if full_mwh := available_energy_mwh(asset):
        values |= {key: mwh / full_mwh for key, mwh in stored_mwh.items() if mwh is not None}
    return values

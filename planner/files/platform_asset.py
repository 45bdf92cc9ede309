"""Puts the platform's asset JSON into our own keys and units."""

import difflib
from dataclasses import replace
from typing import Any

from planner.errors import notice
from planner.files.settings import SettingsFile
from planner.inputs.asset import Asset, Rules

# Each of the platform's keys, our own for it, and the key that states its unit.
_KEYS = {
    "ratedChargePower": ("charge_power_mw", "unitsPower"),
    "ratedDischargePower": ("discharge_power_mw", "unitsPower"),
    "energyCapacity": ("energy_mwh", "unitsEnergy"),
    "availableEnergyCapacity": ("available_energy_mwh", "unitsEnergy"),
    "chargeEfficiency": ("charge_efficiency", None),
    "dischargeEfficiency": ("discharge_efficiency", None),
    "dailyCycleLimit": ("daily_cycle_limit", None),
    "annualCycleLimit": ("annual_cycle_limit", None),
    "totalAllowedCycles": ("total_cycle_limit", None),
    "dispatchGateClosureSeconds": ("gate_closure_s", None),
}
# How many of each unit make one MW or MWh. The first is the platform's usual one.
_UNITS = {"unitsPower": {"kW": 1e3, "MW": 1.0, "W": 1e6}, "unitsEnergy": {"kWh": 1e3, "MWh": 1.0, "Wh": 1e6}}
# Labels say nothing about the battery, and the user has to state the ramp in place of `rampRate`.
_UNUSED_KEYS = ("id", "name", "description", "createdAt", "updatedAt", "rampRate")
_KNOWN_KEYS = {*_KEYS, *_UNITS, *_UNUSED_KEYS}


def in_own_keys(file: SettingsFile) -> SettingsFile:
    """The file as if it were one of ours. One that is already is returned as it is."""
    if not file.values.keys() & _KEYS.keys():
        return file
    values = _own_values(file)
    spellings = {}
    per_ours = {None: 1.0} | {key: _per_ours(file, key) for key in _UNITS}
    for key, (name, unit_key) in _KEYS.items():
        if file.values.get(key) is None:
            continue
        if name in values or (isinstance(values.get("rules"), dict) and name in values["rules"]):
            raise file.error(f"give either {key} or {name}, not both", key)
        values[name], spellings[name] = _number(file, key) / per_ours[unit_key], key
    for key in ("ratedChargePower", "ratedDischargePower", "energyCapacity"):
        if file.values.get(key) is None:
            raise file.error(f"{key} is required")
    for key in ("chargeEfficiency", "dischargeEfficiency"):
        if _KEYS[key][0] not in values:
            notice(f"{file.name}: gives no {key}, so it is 1 unless set otherwise")
    values.setdefault("rated_power_mw", max(values["charge_power_mw"], values["discharge_power_mw"]))
    if "gate_closure_s" in spellings and isinstance(own_rules := values.get("rules", {}), dict):
        values["rules"] = _lead_times(values.pop("gate_closure_s")) | own_rules
    return replace(file, values=values, spellings=spellings)


def _own_values(file: SettingsFile) -> dict[str, Any]:
    """Keys of our own pass through. The platform may add others at any time, so those get a notice."""
    own = {key: value for key, value in file.values.items() if key in Asset.model_fields or "_" in key}
    others = [key for key in file.values if key not in own and key not in _KNOWN_KEYS]
    absent = {key.lower(): key for key in (*_KEYS, *_UNITS) if key not in file.values}
    for key in others:
        if near := difflib.get_close_matches(key.lower(), absent, 1, 0.88):
            raise file.error(f"unknown key '{key}'; did you mean '{absent[near[0]]}'?", key)
    if unread := [key for key in others if file.values[key] is not None]:
        notice(
            f"{file.name}: not read: {', '.join(map(repr, unread))}. "
            "State any limit among them with --set or --limits or, in a study, in its variants"
        )
    return own


def _per_ours(file: SettingsFile, key: str) -> float:
    units, stated = _UNITS[key], file.values.get(key)
    for unit, count in units.items():
        if stated is None or str(stated).strip().lower() == unit.lower():
            return count
    raise file.error(f"{key} = {stated!r}: should be one of {', '.join(units)}", key)


def _number(file: SettingsFile, key: str) -> float:
    value = file.values[key]
    try:
        return float(value if not isinstance(value, bool) else "")
    except (TypeError, ValueError):
        raise file.error(f"{key} = {value!r}: should be a number", key) from None


def _lead_times(gate_closure_s: float) -> dict[str, float]:
    """An earlier gate closure takes validation and draft along, at their usual distances."""
    usual = Rules()
    earlier_s = gate_closure_s - usual.gate_closure_s if gate_closure_s > usual.validation_lead_s else 0.0
    return {
        "gate_closure_s": gate_closure_s,
        "validation_lead_s": usual.validation_lead_s + earlier_s,
        "draft_lead_s": usual.draft_lead_s + earlier_s,
    }

"""Puts the platform's asset JSON into our own keys and units."""

import difflib
from dataclasses import replace
from typing import Any

from pydantic import create_model

from planner.errors import notice
from planner.files.settings import SettingsFile
from planner.files.words.measures import PER_MEGA
from planner.inputs.asset import Asset, Rules
from planner.inputs.model import Number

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
_REQUIRED_KEYS = ("ratedChargePower", "ratedDischargePower", "energyCapacity")
_FIELDS: dict[str, Any] = {key: (Number, ... if key in _REQUIRED_KEYS else None) for key in _KEYS}
_Figures = create_model("Figures", **_FIELDS)
# The first of each is the platform's default.
_UNITS = {"unitsPower": ("kW", "MW", "W"), "unitsEnergy": ("kWh", "MWh", "Wh")}
# Labels say nothing about the battery, and the user has to state the ramp in place of `rampRate`.
_UNUSED_KEYS = ("id", "name", "description", "createdAt", "updatedAt", "rampRate")
_KNOWN_KEYS = {*_KEYS, *_UNITS, *_UNUSED_KEYS}


def in_own_keys(file: SettingsFile) -> SettingsFile:
    """The platform's asset with our keys and units. Any other file is returned unchanged."""
    if not file.values.keys() & _KEYS.keys():
        return file
    values = _own_values(file)
    per_ours = {None: 1.0} | {key: _per_ours(file, key) for key in _UNITS}
    given = {key: file.values[key] for key in _KEYS if file.values.get(key) is not None}
    for key, figure in file.validated(_Figures, given).model_dump(exclude_unset=True).items():
        name, unit_key = _KEYS[key]
        if name in values or (isinstance(values.get("rules"), dict) and name in values["rules"]):
            raise file.error(f"give either {key} or {name}, not both", key)
        values[name] = figure / per_ours[unit_key]
    for key in ("chargeEfficiency", "dischargeEfficiency"):
        if _KEYS[key][0] not in values:
            notice(f"{file.name}: gives no {key}, so it is 1 unless set otherwise")
    values.setdefault("rated_power_mw", max(values["charge_power_mw"], values["discharge_power_mw"]))
    if "dispatchGateClosureSeconds" in given and isinstance(own_rules := values.get("rules", {}), dict):
        values["rules"] = _lead_times(values.pop("gate_closure_s")) | own_rules
    return replace(file, values=values, spellings={_KEYS[key][0]: key for key in given})


def _own_values(file: SettingsFile) -> dict[str, Any]:
    """The keys that are ours already.

    An unknown key only gets a notice, since the platform may add some, unless it looks like a misspelling.
    """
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
    """How many of the unit that `key` states make one MW or MWh."""
    units, stated = _UNITS[key], file.values.get(key)
    for unit in units:
        if stated is None or str(stated).strip().lower() == unit.lower():
            return PER_MEGA[unit.lower()]
    raise file.error(f"{key} = {stated!r}: should be one of {', '.join(units)}", key)


def _lead_times(gate_closure_s: float) -> dict[str, float]:
    """The three deadlines. If the gate closes before the usual validation, the others move as far."""
    usual = Rules()
    earlier_s = gate_closure_s - usual.gate_closure_s if gate_closure_s > usual.validation_lead_s else 0.0
    return {
        "gate_closure_s": gate_closure_s,
        "validation_lead_s": usual.validation_lead_s + earlier_s,
        "draft_lead_s": usual.draft_lead_s + earlier_s,
    }

"""Reads an asset: our own TOML, or the platform's JSON."""

import difflib
from collections.abc import Mapping
from typing import Any

from planner.errors import notice
from planner.files.settings import SettingsFile, read_settings
from planner.files.tables.text import Source
from planner.files.units import ramps_from_unit
from planner.inputs.asset import Asset, Rules

UNIT_KEYS = ("ramp_unit_file", "ramp_definition")
"""Keys of an asset file that take its ramps from an SEM unit file."""

_RAMP_KEYS = ("ramp_percent_per_s", "ramp_up_percent_per_s", "ramp_down_percent_per_s")
# Each of the platform's keys, our own for it, and how many of theirs make one of ours.
_PLATFORM_KEYS = {
    "ratedChargePower": ("charge_power_mw", 1000),
    "ratedDischargePower": ("discharge_power_mw", 1000),
    "energyCapacity": ("energy_mwh", 1000),
    "availableEnergyCapacity": ("available_energy_mwh", 1000),
    "chargeEfficiency": ("charge_efficiency", 1),
    "dischargeEfficiency": ("discharge_efficiency", 1),
    "dailyCycleLimit": ("daily_cycle_limit", 1),
    "annualCycleLimit": ("annual_cycle_limit", 1),
    "dispatchGateClosureSeconds": ("gate_closure_s", 1),
}


def read_asset(source: Source, changes: Mapping[str, Any] | None = None) -> Asset:
    """`changes` replace the file's values. A key of the `[rules]` table may be given bare."""
    return asset_from(read_settings(source), changes or {})


def asset_from(file: SettingsFile, changes: Mapping[str, Any]) -> Asset:
    values = dict(file.values)
    from_platform = bool(values.keys() & _PLATFORM_KEYS.keys())
    values = _changed(_from_platform(file) if from_platform else values, changes)
    if from_platform and not values.keys() & {*_RAMP_KEYS, *UNIT_KEYS}:
        raise file.error(
            "the platform does not publish the unit of rampRate, so state the ramp yourself, "
            "as in --set ramp_percent_per_s=0.66",
            "rampRate",
        )
    if values.keys() & set(UNIT_KEYS):
        values = _with_unit_ramps(file, values)
    return file.validated(Asset, values)


def _changed(values: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    # A new ramp replaces the file's own in whatever form that is given.
    if "ramp_percent_per_s" in changes or "ramp_unit_file" in changes:
        replaced = (*_RAMP_KEYS, *UNIT_KEYS) if "ramp_percent_per_s" in changes else _RAMP_KEYS
        values = {key: value for key, value in values.items() if key not in replaced}
    for key, value in changes.items():
        rules = value if key == "rules" and isinstance(value, dict) else None
        if key.startswith("rules.") or key in Rules.model_fields:
            rules = {key.removeprefix("rules."): value}
        if rules is None:
            values[key] = value
        elif isinstance(values.setdefault("rules", {}), dict):
            values["rules"] = {**values["rules"], **rules}
    return values


def _from_platform(file: SettingsFile) -> dict[str, Any]:
    """Keys of our own pass through; those of the platform that we have no use for are dropped."""
    values: dict[str, Any] = {}
    for key, value in file.values.items():
        if key in _PLATFORM_KEYS and value is not None:
            try:
                number = float(value if not isinstance(value, bool) else "")
            except (TypeError, ValueError):
                raise file.error(f"{key} = {value!r}: should be a number", key) from None
            name, per_ours = _PLATFORM_KEYS[key]
            values[name] = number / per_ours
        elif key in Asset.model_fields or "_" in key:
            values[key] = value
        elif key not in _PLATFORM_KEYS and (
            near := difflib.get_close_matches(key, _PLATFORM_KEYS.keys() - file.values.keys(), 1, 0.88)
        ):
            raise file.error(f"unknown key '{key}'; did you mean '{near[0]}'?", key)
    for key in ("ratedChargePower", "ratedDischargePower", "energyCapacity"):
        if file.values.get(key) is None:
            raise file.error(f"{key} is required")
    for key in ("chargeEfficiency", "dischargeEfficiency"):
        if file.values.get(key) is None:
            notice(f"{file.name}: gives no {key}, so it is 1 unless set otherwise")
    values.setdefault("rated_power_mw", max(values["charge_power_mw"], values["discharge_power_mw"]))
    if "gate_closure_s" not in values:
        return values
    # An earlier gate closure takes validation and draft along, at their usual distances.
    usual, gate_s = Rules(), values.pop("gate_closure_s")
    earlier_s = gate_s - usual.gate_closure_s if gate_s > usual.validation_lead_s else 0.0
    leads = {
        "gate_closure_s": gate_s,
        "validation_lead_s": usual.validation_lead_s + earlier_s,
        "draft_lead_s": usual.draft_lead_s + earlier_s,
    }
    own_rules = values.pop("rules", {})
    return _changed({**values, "rules": leads}, {"rules": own_rules})


def _with_unit_ramps(file: SettingsFile, values: dict[str, Any]) -> dict[str, Any]:
    path, definition = (values.get(key) for key in UNIT_KEYS)
    if not isinstance(path, str):
        raise file.error("ramp_unit_file should name a unit file", "ramp_definition")
    if given := values.keys() & set(_RAMP_KEYS):
        raise file.error(f"give either ramp_unit_file or {given.pop()}, not both", "ramp_unit_file")
    rest = {key: value for key, value in values.items() if key not in UNIT_KEYS}
    rated_mw = file.validated(Asset, {**rest, "ramp_percent_per_s": 0.001}).rated_power_mw
    return rest | ramps_from_unit(file, file.folder / path, definition, rated_mw)

"""Asset keys that give one figure in different units: how they convert, and which replaces which."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

MIN_RAMP_PERCENT_PER_S, MAX_RAMP_PERCENT_PER_S = 0.001, 1000.0
MIN_EFFICIENCY = 0.1

_RAMP_UNITS = ("percent_per_s", "percent_per_min", "mw_per_min")
COMMON_RAMP_KEYS, _UP, _DOWN = (
    tuple(f"{ramp}_{unit}" for unit in _RAMP_UNITS) for ramp in ("ramp", "ramp_up", "ramp_down")
)
RAMP_KEYS = (*COMMON_RAMP_KEYS, *_UP, *_DOWN)
_EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")

# At most one key of each group may be given.
_ALTERNATIVES = (
    COMMON_RAMP_KEYS,
    _UP,
    _DOWN,
    *((key, "round_trip_efficiency") for key in _EFFICIENCIES),
    ("initial_soe_mwh", "initial_soc"),
    ("final_soe_mwh", "final_soe_min_mwh", "final_soc", "final_soc_min"),
)

# Each key in a contract's units, and the keys in the planner's own that it sets.
_SETS: dict[str, tuple[str, ...]] = {
    **{key: forms[:1] for forms in (COMMON_RAMP_KEYS, _UP, _DOWN) for key in forms[1:]},
    "round_trip_efficiency": _EFFICIENCIES,
    "initial_soc": ("initial_soe_mwh",),
    "final_soc": ("final_soe_mwh",),
    "final_soc_min": ("final_soe_min_mwh",),
}


def derived_keys(values: Mapping[str, Any]) -> set[str]:
    """The keys that were not given, but were converted from one in a contract's units."""
    return {own for key, sets in _SETS.items() if values.get(key) is not None for own in sets}


def refuse_alternatives(values: Mapping[str, Any]) -> None:
    for keys in _ALTERNATIVES:
        if len(given := [key for key in keys if values.get(key) is not None]) > 1:
            raise ValueError(f"give either {given[0]} or {given[1]}, not both")


def in_own_units(fields: Mapping[str, Any]) -> dict[str, float]:
    """The keys in the planner's own units that follow from an asset's validated `fields`."""
    return {
        own: _converted(key, fields) for key, sets in _SETS.items() if fields[key] is not None for own in sets
    }


def _converted(key: str, fields: Mapping[str, Any]) -> float:
    value = fields[key]
    if key == "round_trip_efficiency":
        _require_within(key, value, MIN_EFFICIENCY**2, 1.0, ", as a fraction")
        return math.sqrt(value)
    if key not in RAMP_KEYS:
        _require_within(key, value, 0.0, 1.0, ", as a fraction")
        available_mwh = fields["available_energy_mwh"]
        return value * (fields["energy_mwh"] if available_mwh is None else available_mwh)
    full_power = fields["rated_power_mw"] if key.endswith("mw_per_min") else 100.0
    per_percent_per_s = 60 * full_power / 100
    least, most = MIN_RAMP_PERCENT_PER_S, MAX_RAMP_PERCENT_PER_S
    _require_within(key, value, least * per_percent_per_s, most * per_percent_per_s)
    return min(max(value / per_percent_per_s, least), most)


def _require_within(key: str, value: float, least: float, most: float, hint: str = "") -> None:
    if not least * (1 - 1e-12) <= value <= most * (1 + 1e-12):
        raise ValueError(f"{key} = {value:g}: should be from {least:g} to {most:,g}{hint}")


def without_replaced(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`values` without the keys that `changes` set in any unit. A common ramp replaces both directions."""
    kept = dict(values)
    if changes.keys() & set(_EFFICIENCIES) and (share := kept.get("round_trip_efficiency")) is not None:
        # The direction that is not changed keeps its share. A bad value is kept for validation to refuse.
        with suppress(TypeError, ValueError, OverflowError):
            share = math.sqrt(float(share))
        kept |= dict.fromkeys(_EFFICIENCIES, share)
    for key, value in changes.items():
        if value is None and key in _SETS:
            continue
        replaced = {other for keys in _ALTERNATIVES if key in keys for other in keys}
        for other in RAMP_KEYS if key in COMMON_RAMP_KEYS and value is not None else replaced:
            kept.pop(other, None)
    return kept

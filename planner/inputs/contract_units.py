"""Asset keys that say one thing in different units: how they convert, and which replaces which."""

import math
from collections.abc import Mapping
from typing import Any

MIN_RAMP_PERCENT_PER_S, MAX_RAMP_PERCENT_PER_S = 0.001, 1000.0
MIN_EFFICIENCY = 0.1

_RAMP_UNITS = ("percent_per_s", "percent_per_min", "mw_per_min")
_COMMON, _UP, _DOWN = (
    tuple(f"{ramp}_{unit}" for unit in _RAMP_UNITS) for ramp in ("ramp", "ramp_up", "ramp_down")
)
COMMON_RAMP_KEYS, RAMP_KEYS = _COMMON, (*_COMMON, *_UP, *_DOWN)
_EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")

# At most one key of each group may be given.
_ONE_THING = (
    _COMMON,
    _UP,
    _DOWN,
    *((key, "round_trip_efficiency") for key in _EFFICIENCIES),
    ("initial_soe_mwh", "initial_soc"),
    ("final_soe_mwh", "final_soe_min_mwh", "final_soc", "final_soc_min"),
)

# Each key in a contract's units, and the keys in the planner's own that it sets.
_SETS: dict[str, tuple[str, ...]] = {
    **{key: forms[:1] for forms in (_COMMON, _UP, _DOWN) for key in forms[1:]},
    "round_trip_efficiency": _EFFICIENCIES,
    "initial_soc": ("initial_soe_mwh",),
    "final_soc": ("final_soe_mwh",),
    "final_soc_min": ("final_soe_min_mwh",),
}


def derived_keys(values: Mapping[str, Any]) -> set[str]:
    """The keys whose values follow from one in a contract's units."""
    return {own for key, sets in _SETS.items() if values.get(key) is not None for own in sets}


def with_own_units(values: Mapping[str, Any]) -> dict[str, Any]:
    """`values`, and beside each in a contract's units the same in the planner's own.

    What is no number is passed over, for the check of its field to refuse.
    """
    for keys in _ONE_THING:
        if len(given := [key for key in keys if values.get(key) is not None]) > 1:
            raise ValueError(f"give either {given[0]} or {given[1]}, not both")
    own: dict[str, float | None] = {}
    for key, sets in _SETS.items():
        if (value := _number(values.get(key))) is not None:
            own |= dict.fromkeys(sets, _converted(key, value, values))
    return {**values, **own}


def _number(value: Any) -> float | None:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def _converted(key: str, value: float, values: Mapping[str, Any]) -> float | None:
    if key == "round_trip_efficiency":
        _require_within(key, value, MIN_EFFICIENCY**2, 1.0, ", as a fraction")
        return math.sqrt(value)
    if key not in RAMP_KEYS:
        _require_within(key, value, 0.0, 1.0, ", as a fraction")
        available = values.get("available_energy_mwh")
        energy_mwh = _number(values.get("energy_mwh") if available is None else available)
        return None if energy_mwh is None else value * energy_mwh
    full_power = _number(values.get("rated_power_mw")) if key.endswith("mw_per_min") else 100.0
    if full_power is None or full_power <= 0:
        return None
    per_percent_per_s = 60 * full_power / 100
    least, most = MIN_RAMP_PERCENT_PER_S, MAX_RAMP_PERCENT_PER_S
    _require_within(key, value, least * per_percent_per_s, most * per_percent_per_s)
    return min(max(value / per_percent_per_s, least), most)


def _require_within(key: str, value: float, least: float, most: float, hint: str = "") -> None:
    if not least * (1 - 1e-12) <= value <= most * (1 + 1e-12):
        raise ValueError(f"{key} = {value:g}: should be from {least:g} to {most:,g}{hint}")


def without_replaced(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`values` less those that `changes` give in any form. A common ramp replaces both directions."""
    kept = dict(values)
    if changes.keys() & set(_EFFICIENCIES) and kept.get("round_trip_efficiency") is not None:
        # The direction that is not changed keeps its share of the round trip.
        round_trip = _number(kept["round_trip_efficiency"])
        if round_trip is not None and round_trip > 0:
            kept |= dict.fromkeys(_EFFICIENCIES, math.sqrt(round_trip))
    for key, value in changes.items():
        if value is None and key in _SETS:
            continue
        replaced = {other for keys in _ONE_THING if key in keys for other in keys}
        for other in RAMP_KEYS if key in _COMMON and value is not None else replaced:
            kept.pop(other, None)
    return kept

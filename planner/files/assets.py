"""Reads an asset: our own TOML, or the platform's JSON."""

from collections.abc import Mapping
from typing import Any

from planner.files.platform_asset import in_own_keys
from planner.files.settings import SettingsFile, read_settings
from planner.files.tables.text import Source
from planner.files.units import ramps_from_unit
from planner.inputs.asset import Asset, Rules

UNIT_KEYS = ("ramp_unit_file", "ramp_definition")
"""Keys of an asset file that take its ramps from an SEM unit file."""

_RAMP_KEYS = ("ramp_percent_per_s", "ramp_up_percent_per_s", "ramp_down_percent_per_s")


def read_asset(source: Source, changes: Mapping[str, Any] | None = None) -> Asset:
    """`changes` replace the file's values. A key of the `[rules]` table may be given bare."""
    return asset_from(read_settings(source), changes or {})


def asset_from(file: SettingsFile, changes: Mapping[str, Any]) -> Asset:
    file = in_own_keys(file)
    values = _changed(dict(file.values), changes)
    if file.spellings and not values.keys() & {*_RAMP_KEYS, *UNIT_KEYS}:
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


def _with_unit_ramps(file: SettingsFile, values: dict[str, Any]) -> dict[str, Any]:
    path, definition = (values.get(key) for key in UNIT_KEYS)
    if not isinstance(path, str):
        raise file.error("ramp_unit_file should name a unit file", "ramp_definition")
    if given := values.keys() & set(_RAMP_KEYS):
        raise file.error(f"give either ramp_unit_file or {given.pop()}, not both", "ramp_unit_file")
    rest = {key: value for key, value in values.items() if key not in UNIT_KEYS}
    rated_mw = file.validated(Asset, {**rest, "ramp_percent_per_s": 0.001}).rated_power_mw
    return rest | ramps_from_unit(file, file.folder / path, definition, rated_mw)

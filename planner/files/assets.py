"""Reads an asset: our own TOML, or the platform's JSON."""

from collections.abc import Mapping
from typing import Any

from planner.files.platform_asset import in_own_keys
from planner.files.settings import SettingsFile, read_settings
from planner.files.tables.text import Source
from planner.files.units import UNIT_KEYS as UNIT_KEYS
from planner.files.units import with_unit_ramps
from planner.inputs.asset import Asset, Rules
from planner.inputs.contract_units import COMMON_RAMP_KEYS, RAMP_KEYS, without_replaced

_TABLES = ("rules", "tolerance")


def read_asset(source: Source, changes: Mapping[str, Any] | None = None) -> Asset:
    """Read a battery from a file.

    Args:
        source: The path of an asset file in TOML, or of the platform's JSON for an asset.
        changes: Keys that replace the file's, in whatever unit the file gives them. Write a key within a
            table as in `"tolerance.soe_mwh"`; a key of `[rules]` may also stand alone.

    Returns:
        The battery.

    Raises:
        InputError: The file cannot be read, or a key is unknown, missing or out of range.
    """
    return asset_from(read_settings(source), changes or {})


def asset_from(file: SettingsFile, changes: Mapping[str, Any]) -> Asset:
    file = in_own_keys(file)
    values = _changed(dict(file.values), changes)
    if file.spellings and not values.keys() & {*RAMP_KEYS, *UNIT_KEYS}:
        raise file.error(
            "the platform does not publish the unit of rampRate, so state the ramp yourself, "
            "as in --set ramp_percent_per_s=0.66 or, in a study, with that key in each variant",
            "rampRate",
        )
    if values.keys() & set(UNIT_KEYS):
        values = with_unit_ramps(file, values)
    return file.validated(Asset, values)


def _changed(values: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """`values` with `changes` applied, and without the keys that say the same in another way."""
    values = without_replaced(values, changes)
    # A ramp and a unit file replace each other.
    for keys, replaced in ((COMMON_RAMP_KEYS, UNIT_KEYS), (UNIT_KEYS[:1], RAMP_KEYS)):
        if changes.keys() & set(keys):
            values = {key: value for key, value in values.items() if key not in replaced}
    for key, value in changes.items():
        table, _, inner = (f"rules.{key}" if key in Rules.model_fields else key).partition(".")
        entries = {inner: value} if inner else value
        if table not in _TABLES or not isinstance(entries, dict):
            values[key] = value
        elif isinstance(values.setdefault(table, {}), dict):
            values[table] = {**values[table], **entries}
    return values

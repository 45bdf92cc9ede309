"""Reads an SEM unit, and gives an asset its single ramp rates."""

from typing import Any

from planner.files.settings import SettingsFile, read_settings
from planner.files.tables.text import Source
from planner.inputs.asset import Asset
from planner.inputs.contract_units import MAX_RAMP_PERCENT_PER_S, MIN_RAMP_PERCENT_PER_S, RAMP_KEYS
from planner.inputs.unit import DEFINITIONS, Unit, single_rate_mw_per_min, true_curves

UNIT_KEYS = ("ramp_unit_file", "ramp_definition")
"""Keys of an asset file that take its ramps from an SEM unit file."""


def read_unit(source: Source) -> Unit:
    """Read a generator's technical offer data, for `single_ramp`.

    Args:
        source: The path of a TOML file with the keys of `Unit`.

    Returns:
        The generator.

    Raises:
        InputError: The file cannot be read, or a key is unknown, missing or out of range.
    """
    file = read_settings(source)
    return file.validated(Unit, file.values)


def with_unit_ramps(file: SettingsFile, values: dict[str, Any]) -> dict[str, Any]:
    """An asset's `values`, with the unit's ramps up and down in place of `UNIT_KEYS`.

    The battery gets the same MW per minute. A ramp that never limits the unit becomes the fastest allowed.
    """
    unit_file, definition = (values.get(key) for key in UNIT_KEYS)
    if not isinstance(unit_file, str):
        raise file.error("ramp_unit_file should name a unit file", "ramp_definition")
    if given := values.keys() & set(RAMP_KEYS):
        raise file.error(f"give either ramp_unit_file or {given.pop()}, not both", "ramp_unit_file")
    values = {key: value for key, value in values.items() if key not in UNIT_KEYS}
    rated_mw = file.validated(Asset, {**values, "ramp_percent_per_s": MIN_RAMP_PERCENT_PER_S}).rated_power_mw
    definition = "mod-42-10" if definition is None else definition
    if definition not in list(DEFINITIONS):
        raise file.error(
            f"ramp_definition = {definition!r}: should be 'earlier' or 'mod-42-10'", "ramp_definition"
        )
    curves = true_curves(read_unit(file.folder / unit_file))
    for direction in ("up", "down"):
        curve = curves.get((str(definition), direction))
        rate_mw_per_min = 0.0 if curve is None else round(single_rate_mw_per_min(curve), 9)
        percent_per_s = rate_mw_per_min / 60 / rated_mw * 100
        if percent_per_s < MIN_RAMP_PERCENT_PER_S:
            cause = (
                "an empty range"
                if curve is None
                else f"a ramp below {MIN_RAMP_PERCENT_PER_S} %/s of the rated power"
            )
            raise file.error(
                f"{file.folder / unit_file} gives {cause} under the definition '{definition}'",
                "ramp_unit_file",
            )
        values[f"ramp_{direction}_percent_per_s"] = min(percent_per_s, MAX_RAMP_PERCENT_PER_S)
    return values

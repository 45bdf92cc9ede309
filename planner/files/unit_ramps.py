"""Gives an asset the single ramp rates of a unit."""

from pathlib import Path

from planner.files.settings import SettingsFile
from planner.inputs.asset import MAX_RAMP_PERCENT_PER_S, MIN_RAMP_PERCENT_PER_S
from planner.inputs.unit import DEFINITIONS, read_unit
from planner.sem.rates import single_ramp


def ramps_from_unit(
    asset_file: SettingsFile, path: Path, definition: object, rated_power_mw: float
) -> dict[str, float]:
    """The asset's two ramp keys, at the same MW per minute. Non-limiting becomes the fastest allowed."""
    definition = "mod-42-10" if definition is None else definition
    if definition not in list(DEFINITIONS):
        raise asset_file.error(
            f"ramp_definition = {definition!r}: should be 'earlier' or 'mod-42-10'", "ramp_definition"
        )
    table = single_ramp(read_unit(path)).table
    ramps = {}
    for direction, status, rate in table.loc[
        table["definition"] == definition, ["direction", "status", "rate_mw_per_min"]
    ].itertuples(index=False):
        percent_per_s = rate / 60 / rated_power_mw * 100
        if status == "empty range" or percent_per_s < MIN_RAMP_PERCENT_PER_S:
            cause = (
                "an empty range"
                if status == "empty range"
                else f"a ramp below {MIN_RAMP_PERCENT_PER_S} %/s of the rated power"
            )
            raise asset_file.error(
                f"{path} gives {cause} under the definition '{definition}'", "ramp_unit_file"
            )
        ramps[f"ramp_{direction}_percent_per_s"] = min(percent_per_s, MAX_RAMP_PERCENT_PER_S)
    return ramps

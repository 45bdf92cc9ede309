"""Reserve commitments: the power and the energy that they keep from wholesale."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planner.inputs.asset import Asset, power_limits_mw
from planner_models.battery.geometry import Floats

RESERVE_NAMES = {"fcr_mw": "FCR", "afrr_up_mw": "aFRR up", "afrr_down_mw": "aFRR down"}
RESERVE_COLUMNS = tuple(RESERVE_NAMES)
SLACK = 1e-9
"""In MW or MWh. A commitment that fits exactly must not fail by a rounding error."""


class Needs(NamedTuple):
    """The power and energy that each row's commitments take away from wholesale trading."""

    charge_mw: Floats
    discharge_mw: Floats
    stored_mwh: Floats
    """To be kept above the lower SoE bound."""
    room_mwh: Floats
    """To be kept free below the upper one."""


def needs_of(asset: Asset, columns: Mapping[str, Floats]) -> Needs:
    """A column that is absent, or a blank, is no commitment."""
    size, rules = len(next(iter(columns.values()), ())), asset.rules
    fcr, up, down = (np.nan_to_num(columns.get(name, np.zeros(size))) for name in RESERVE_COLUMNS)
    return Needs(
        rules.fcr_power_factor * fcr + down,
        rules.fcr_power_factor * fcr + up,
        (rules.fcr_energy_h * fcr + rules.afrr_energy_h * up) / asset.discharge_efficiency,
        (rules.fcr_energy_h * fcr + rules.afrr_energy_h * down) * asset.charge_efficiency,
    )


def commitment(columns: Mapping[str, Floats], row: int, without: str = "") -> str:
    """Such as "8 MW of FCR and 5 MW of aFRR up"; empty if there is none."""
    return " and ".join(
        f"{columns[name][row]:g} MW of {words}"
        for name, words in RESERVE_NAMES.items()
        if name in columns and name != without and columns[name][row] > 0
    )


def shortfall(needs: Needs, row: int, charge_mw: float, discharge_mw: float, usable_mwh: float) -> str:
    """What the commitment of `row` needs beyond these figures; empty if it fits."""
    for needed, there, what in (
        (needs.discharge_mw[row], discharge_mw, "MW of discharge power"),
        (needs.charge_mw[row], charge_mw, "MW of charge power"),
        (needs.stored_mwh[row] + needs.room_mwh[row], usable_mwh, "MWh of the SoE band"),
    ):
        if needed > there + SLACK:
            return f"it needs {needed:g} {what}, and there is {there:g}"
    return ""


def beyond_the_battery(asset: Asset, columns: Mapping[str, Floats]) -> tuple[int, str] | None:
    """The first row whose commitment would not fit even with the whole battery available, and why."""
    needs, most_mw = needs_of(asset, columns), max(asset.rated_power_mw, *power_limits_mw(asset))
    beyond = np.maximum(needs.charge_mw, needs.discharge_mw) > most_mw + SLACK
    beyond |= needs.stored_mwh + needs.room_mwh > asset.energy_mwh + SLACK
    if not beyond.any():
        return None
    row = int(beyond.argmax())
    cause = shortfall(needs, row, most_mw, most_mw, asset.energy_mwh)
    return row, f"the battery can never hold {commitment(columns, row)}: {cause}"

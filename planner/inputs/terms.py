"""Contract terms, meaning restrictions and reserve commitments: the limits they leave, and which binds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.errors import notice
from planner.inputs.asset import Asset
from planner.inputs.reserves import RESERVE_COLUMNS, SLACK, commitment, needs_of, shortfall
from planner.inputs.restrictions import in_force, names_of
from planner.inputs.series import show_time
from planner_models.battery.geometry import Flags, Floats, Indices

POWER_COLUMNS = ("charge_power_mw", "discharge_power_mw")
# The available energy is never quite 0. Whole steps of power cannot empty a battery exactly, and with no room
# at all it could never start again, since the ramp towards its first charge already loses a little. The floor
# is this many MWh, or this share of rated energy if that is less. It has room for a step of 1 kW, and still
# rounds to 0 in the platform's whole kWh.
_LEAST_ENERGY_MWH, _LEAST_ENERGY_SHARE = 4e-4, 1e-4


@dataclass(frozen=True, eq=False)
class Terms:
    """The limits of the periods that start at `times`. Every array has one entry for each of them."""

    times: pd.DatetimeIndex
    asset: Asset
    stated: dict[str, Floats]
    """Each limit column, with the restrictions applied but the reserves not yet taken off."""
    wholesale: dict[str, Floats]
    """The two powers, the energy and the two SoC bounds that a schedule has to keep to."""
    restricted_by: dict[str, Indices]
    """For each of `POWER_COLUMNS`, the position of the restriction that sets it, or -1."""
    unheld: Flags
    """Where a commitment does not fit into what is available."""

    @property
    def committed(self) -> Flags:
        return np.any([self.stated[name] > 0 for name in RESERVE_COLUMNS], axis=0)

    def restrictions_on(self, n: int, *columns: str) -> str:
        """The names of the restrictions that set these power limits in period `n`."""
        names, positions = (
            names_of(self.asset.restrictions),
            (self.restricted_by[each][n] for each in columns),
        )
        return ", ".join(dict.fromkeys(names[position] for position in positions if position >= 0))

    def in_period(self, n: int) -> str:
        """Every term that narrows period `n`."""
        return ", ".join(filter(None, (self.restrictions_on(n, *POWER_COLUMNS), commitment(self.stated, n))))

    def on_power(self, n: int, discharging: bool) -> str:
        """The terms that set the available power of period `n` in one direction."""
        reserves = commitment(self.stated, n, without="afrr_down_mw" if discharging else "afrr_up_mw")
        return ", ".join(filter(None, (self.restrictions_on(n, POWER_COLUMNS[discharging]), reserves)))

    def on_band(self, periods: range, lower: bool) -> str:
        """The commitment that sets the strictest lower, or upper, SoE bound of `periods`."""
        column, sign = ("soc_min", 1) if lower else ("soc_max", -1)
        n = max(
            (n for n in periods if 0 <= n < len(self.times)),
            key=lambda n: sign * self.wholesale[column][n] * self.wholesale["energy_mwh"][n],
        )
        if self.wholesale[column][n] == self.stated[column][n]:
            return ""
        return commitment(self.stated, n, without="afrr_down_mw" if lower else "afrr_up_mw")

    def behind(self, n: int, rule: str, discharging: bool) -> str:
        """The terms that set the limit of `rule` in period `n`; empty if that limit is the battery's own."""
        if rule in ("soe_min", "soe_max"):
            return self.on_band(range(n, n + 2), rule == "soe_min")
        return self.on_power(n, discharging) if rule == "power" else ""

    def first_unheld(self, periods: int) -> str:
        """A sentence on the commitments that do not fit within the first `periods`; empty if all do."""
        unheld, stated = self.unheld[:periods], self.stated
        if not unheld.any():
            return ""
        n, count = int(unheld.argmax()), int(unheld.sum())
        usable_mwh = (stated["soc_max"][n] - stated["soc_min"][n]) * stated["energy_mwh"][n]
        charge_mw, discharge_mw = (stated[name][n] for name in POWER_COLUMNS)
        cause = shortfall(needs_of(self.asset, stated), n, charge_mw, discharge_mw, usable_mwh)
        under = self.restrictions_on(n, *POWER_COLUMNS)
        return (
            f"{commitment(stated, n)} cannot be held at {show_time(self.times[n])}{under and f' ({under})'}: "
            + cause
            + f"; {count:,} periods have a commitment that does not fit" * (count > 1)
        )

    def announce_unheld(self, periods: int) -> None:
        if sentence := self.first_unheld(periods):
            notice(f"limits: {sentence}")


def terms_of(times: pd.DatetimeIndex, asset: Asset, limits: dict[str, Floats]) -> Terms:
    """`limits` has every limit column, for each of the periods that start at `times`."""
    stated, restricted_by = dict(limits), {name: np.full(len(times), -1) for name in POWER_COLUMNS}
    for position, restriction in enumerate(asset.restrictions):
        applies = in_force(restriction, times, 60 * asset.rules.period_minutes)
        for name in POWER_COLUMNS:
            if (cap_mw := getattr(restriction, name)) is not None:
                stricter = applies & (cap_mw < stated[name])
                stated[name] = np.where(stricter, cap_mw, stated[name])
                restricted_by[name][stricter] = position

    needs = needs_of(asset, stated)
    energy_mwh = np.maximum(
        stated["energy_mwh"], min(_LEAST_ENERGY_MWH, _LEAST_ENERGY_SHARE * asset.energy_mwh)
    )
    charge_mw = stated["charge_power_mw"] - needs.charge_mw
    discharge_mw = stated["discharge_power_mw"] - needs.discharge_mw
    band_mwh = (stated["soc_max"] - stated["soc_min"]) * energy_mwh
    has_room = needs.stored_mwh + needs.room_mwh <= band_mwh + SLACK
    # A reserve moves the SoC bounds and leaves the available energy, on which daily cycles are counted.
    per_mwh = np.divide(1.0, energy_mwh, out=np.zeros(len(times)), where=has_room)
    soc_min = stated["soc_min"] + needs.stored_mwh * per_mwh
    wholesale = {
        "charge_power_mw": np.maximum(charge_mw, 0.0),
        "discharge_power_mw": np.maximum(discharge_mw, 0.0),
        "energy_mwh": energy_mwh,
        "soc_min": soc_min,
        "soc_max": np.maximum(stated["soc_max"] - needs.room_mwh * per_mwh, soc_min),
    }
    unheld = ~has_room | (np.minimum(charge_mw, discharge_mw) < -SLACK)
    return Terms(times, asset, stated, wholesale, restricted_by, unheld)

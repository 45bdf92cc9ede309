"""The energy balance: how flows at the grid change stored energy."""

from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np

from planner_models.battery.geometry import Floats, Power


@dataclass(frozen=True)
class Storage:
    """Methods typed `Any` are plain arithmetic, so they take floats, arrays and Pyomo expressions alike."""

    period_h: float
    charge_efficiency: float
    discharge_efficiency: float
    retention: float = 1.0
    """The share of stored energy that self-discharge leaves. It is taken at each period's start."""

    @property
    def round_trip_loss(self) -> float:
        """The stored MWh lost by discharging one MWh and charging one."""
        return 1 / self.discharge_efficiency - self.charge_efficiency

    def gain_mwh(self, charge_mwh: Any, discharge_mwh: Any) -> Any:
        return self.charge_efficiency * charge_mwh + -1 / self.discharge_efficiency * discharge_mwh

    def after_mwh(self, soe_mwh: Any, charge_mwh: Any, discharge_mwh: Any) -> Any:
        """Stored energy at the end of a period that starts with `soe_mwh`."""
        return self.retention * soe_mwh + self.gain_mwh(charge_mwh, discharge_mwh)

    def projected_mwh(self, soe_mwh: Power, mean_mw: Power) -> Power:
        """The same as the platform foresees it: from the mean alone, as if power were steady."""
        half_h = self.period_h / 2
        return self.after_mwh(soe_mwh, (abs(mean_mw) - mean_mw) * half_h, (abs(mean_mw) + mean_mw) * half_h)

    def power_to_reach_mw(self, soe_mwh: float, wanted_mwh: float) -> float:
        """The inverse of the projection: the mean that takes `soe_mwh` to `wanted_mwh`."""
        gain_mwh = wanted_mwh - self.retention * soe_mwh
        if gain_mwh > 0:
            return -gain_mwh / (self.charge_efficiency * self.period_h)
        return -gain_mwh * self.discharge_efficiency / self.period_h

    def through_mwh(self, initial_mwh: float, gains_mwh: Floats, periods: Floats | float = 1.0) -> Floats:
        """Stored energy after each of a run of gains, each of which takes `periods`."""
        if self.retention == 1:
            return initial_mwh + np.cumsum(gains_mwh)
        kept = np.broadcast_to(self.retention**periods, gains_mwh.shape)
        steps = zip(kept.tolist(), gains_mwh.tolist(), strict=True)
        return np.array(
            list(accumulate(steps, lambda soe, step: step[0] * soe + step[1], initial=initial_mwh))
        )[1:]

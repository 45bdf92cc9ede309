"""The timeline under a design other than LAYR's.

Such a design has no drafts. The period before ramps towards a set-point, so that set-point is read, validated
and closed at once, when LAYR would read the draft. A state's `power_mw` is the set-point before its period.
"""

from dataclasses import replace

import numpy as np

from planner.timeline.calendar import Rows
from planner.timeline.deadlines import Timeline, values_in
from planner_models.battery.trajectory import Trajectory
from planner_models.platform.ledger import after_discharge
from planner_models.platform.setpoints import cut_setpoints
from planner_models.platform.step import State


class SetpointTimeline(Timeline):
    _LEADS = ("draft_lead_s", "draft_lead_s", "draft_lead_s")

    def set_limits(self, changed: Rows) -> None:
        """A set-point that is above the new power is cut when it is read."""
        self.calendar.declare(changed)

    def _curve(self, n: int) -> Trajectory:
        assert self.rules.delivery is not None
        return self.rules.delivery.curve(np.array([[self.standing(k)] for k in (n - 1, n, n + 1)]))

    def _state_after(self, n: int) -> State:
        state, storage = self.states[n], self.rules.storage
        charge_mwh, discharge_mwh = (float(flow[0]) for flow in self._curve(n).flows_mwh(storage.period_h))
        soe_mwh = storage.after_mwh(state.soe_mwh, charge_mwh, discharge_mwh)
        ledger = after_discharge(state.ledger, self.limits(n).accounts, discharge_mwh)
        return State(self.standing(n), soe_mwh + self.measured_gain_mwh.get(n, 0.0), ledger)

    def _validate(self, n: int) -> None:
        """A set-point also changes what the period before delivers, so it is cut with its neighbours."""
        first = max(n - 1, 0)
        wanted_mw = values_in(self.standing_mw, range(first, n + 2))
        limits = np.array([self.calendar.availability(k) for k in range(first, n + 3)]).T
        around = replace(
            self.rules,
            charge_limit_mw=limits[0],
            discharge_limit_mw=limits[1],
            energy_limit_mwh=limits[2],
            soe_min_mwh=limits[3],
            soe_max_mwh=limits[4],
            setpoint_before_mw=self.standing(first - 1),
            initial_soe_mwh=self.states[first].soe_mwh + self.measured_gain_mwh.get(first, 0.0),
            fixed_draft_mw=tuple(wanted_mw[: n - first]),
        )
        band_mwh = np.array([around.at_end.soe_min_mwh, around.at_end.soe_max_mwh])
        sent_mw, reasons = cut_setpoints(around, wanted_mw, band_mwh)
        self._correct(n, float(sent_mw[-2]), reasons[-2])
        self.drafts_mw[n] = self.standing(n)
        if n:
            self.states[n] = self._state_after(first)

"""Searches for the PyPSA settings with the least imbalance that the platform neither corrects nor faults."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from pypsa_model import Tuning, add_battery_rules, energy_limits_mwh, nearest_network

import planner

CYCLE_MARGINS = (0.0, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2)
SOE_MARGINS = (0.0, 0.001, 0.005, 0.01, 0.02, 0.03, 0.05, 0.075, 0.1)
STEP_GRID_MW = 1.0
# The ramp decides which steps get through, and margins change that little. So the search for margins
# starts only this far above the largest step that is clean with the widest of them.
STEP_HEADROOM_MW = 4.0


class Found(NamedTuple):
    tuning: Tuning | None
    imbalance_mwh: float


NOTHING = Found(None, np.inf)


def best_clean_tunings(request: pd.Series, asset: planner.Asset) -> tuple[Tuning | None, Tuning | None]:
    """The best with a step limit alone, and the best with margins too. None where no setting is clean."""
    search, widest_step_mw = _Search(request, asset), 2 * asset.rated_power_mw
    step_alone = best = search.tighten(Tuning(widest_step_mw), NOTHING)
    cycle_margins = (0.0,) if asset.daily_cycle_limit is None else CYCLE_MARGINS
    safe = search.tighten(Tuning(widest_step_mw, cycle_margins[-1], SOE_MARGINS[-1]), NOTHING).tuning
    first_step_mw = widest_step_mw if safe is None else safe.step_limit_mw + STEP_HEADROOM_MW
    # Wide margins first: they soon give a clean schedule, which cuts the other searches short.
    for margins in product(reversed(cycle_margins), reversed(SOE_MARGINS)):
        best = search.tighten(Tuning(first_step_mw, *margins), best)
    return step_alone.tuning, best.tuning


class _Search:
    """PyPSA's own LP, built once. So many settings are affordable only by changing its bounds in HiGHS."""

    def __init__(self, request: pd.Series, asset: planner.Asset) -> None:
        self._request, self._asset = request, asset
        no_step = Tuning(0.0)
        network = nearest_network(request, asset, no_step)
        model = network.optimize.create_model(include_objective_constant=False)
        add_battery_rules(network, request.index, asset, no_step)
        model.solve(solver_name="highs", io_api="direct", output_flag=False)
        self._highs = model.solver_model
        columns, rows = pd.Index(model.matrices.vlabels), pd.Index(model.matrices.clabels)

        def positions(among: pd.Index, family: object) -> list[int]:
            return [int(n) for n in among.get_indexer(family.labels.to_numpy().ravel()) if n >= 0]

        self._power, self._soe = (
            positions(columns, model.variables[name]) for name in ("Link-p", "StorageUnit-state_of_charge")
        )
        self._days, self._steps = (
            [
                n
                for name in model.constraints
                if part in name
                for n in positions(rows, model.constraints[name])
            ]
            for part in ("daily-cycles", "ramp_limit")
        )
        lp = self._highs.getLp()
        self._step_bounds = [(lp.row_lower_[n], lp.row_upper_[n]) for n in self._steps]

    def tighten(self, start: Tuning, to_beat: Found) -> Found:
        """Lower the step limit until the schedule is clean, or can no longer beat `to_beat`."""
        for step_mw in np.arange(start.step_limit_mw, 0, -STEP_GRID_MW).tolist():
            tuning = replace(start, step_limit_mw=step_mw)
            schedule = self._solve(tuning)
            deviation_mw = (schedule - self._request).abs().sum(skipna=False)
            imbalance_mwh = round(deviation_mw * self._asset.rules.period_minutes / 60, 6)
            # A tighter step only takes the LP further from the request.
            if not imbalance_mwh < to_beat.imbalance_mwh:
                break
            if planner.check(schedule, self._asset).summary["status"] == "passes":
                return Found(tuning, imbalance_mwh)
        return to_beat

    def _solve(self, tuning: Tuning) -> pd.Series:
        """The schedule, or NaN if there is none."""
        highs = self._highs
        least_mwh, most_mwh, daily_mwh = energy_limits_mwh(self._asset, tuning)
        for column in self._soe:
            highs.changeColBounds(column, least_mwh, most_mwh)
        for row in self._days:
            highs.changeRowBounds(row, -np.inf, daily_mwh)
        for row, (lower, upper) in zip(self._steps, self._step_bounds, strict=True):
            highs.changeRowBounds(row, lower - tuning.step_limit_mw, upper + tuning.step_limit_mw)
        # From a cold start, so that among equal optima it picks the one that a plain PyPSA run does.
        highs.clearSolver()
        highs.run()
        solution = highs.getSolution()
        power_mw = np.array(solution.col_value)[self._power] if solution.value_valid else np.nan
        return pd.Series(power_mw, self._request.index)

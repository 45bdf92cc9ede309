"""A generator's true ramp across an output range, against the one straight ramp that replaces it."""

from collections.abc import Sequence

import numpy as np

from planner_models.regimes.polyline import Polyline


def true_ramp(
    start_mw: float,
    end_mw: float,
    rates_mw_per_min: Sequence[float],
    break_points_mw: Sequence[float],
    dwells: Sequence[tuple[float, float]],
) -> Polyline:
    """Output over minutes. Rates are listed from low output to high, whichever way the unit moves.

    A dwell, given as (MW, minutes), counts once if it lies strictly inside the range. At either end the
    unit has nothing left to wait for.
    """
    low, high = sorted((start_mw, end_mw))
    wait_minutes = {output: minutes for output, minutes in dwells if low < output < high}
    stops = sorted(
        {end_mw, *wait_minutes, *(point for point in break_points_mw if low < point < high)} - {start_mw},
        reverse=start_mw > end_mw,
    )
    minutes, outputs = [0.0], [start_mw]
    for stop in stops:
        rate = rates_mw_per_min[int(np.searchsorted(break_points_mw, (outputs[-1] + stop) / 2))]
        minutes.append(minutes[-1] + abs(stop - outputs[-1]) / rate)
        outputs.append(stop)
        if wait_minutes.get(stop):
            minutes.append(minutes[-1] + wait_minutes[stop])
            outputs.append(stop)
    return Polyline(np.array(minutes), np.array(outputs))


def misstatement(true: Polyline) -> list[float]:
    """How far the straight ramp lies above and below the true output: the most in MW, then the sum in MWh."""
    straight = Polyline(true.x[[0, -1]], true.y[[0, -1]])
    error = straight.plus(true, -1.0).split_at(0.0)
    areas_mwh = error.segment_areas / 60
    figures = (error.y.max(), -error.y.min(), areas_mwh.clip(min=0).sum(), -areas_mwh.clip(max=0).sum())
    return [round(float(figure), 9) + 0.0 for figure in figures]

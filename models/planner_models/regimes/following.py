"""Finds where a battery could not follow a given power curve, in MW over seconds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner_models.battery.geometry import Floats
from planner_models.battery.period import TOLERANCE
from planner_models.battery.storage import Storage
from planner_models.battery.trajectory import segment_gain_mwh
from planner_models.regimes.polyline import Polyline


class Stretch(NamedTuple):
    """From `start_s` to `end_s` the curve passes `limit`; `worst` is its furthest value."""

    start_s: float
    end_s: float
    rule: str
    worst: float
    limit: float
    unit: str


def _runs(failing: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """First and one past the last index of each run of True."""
    edges = np.flatnonzero(np.diff(np.concatenate(([False], failing, [False])))).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


def slope_stretches(curve: Polyline, up_mw_per_s: float, down_mw_per_s: float) -> Iterator[Stretch]:
    step_mw, width_s = np.diff(curve.y), np.diff(curve.x)
    for rule, sign, rate in (("ramp_up", 1, up_mw_per_s), ("ramp_down", -1, down_mw_per_s)):
        # Breakpoints lie on whole microseconds, which leaves a ramp at full rate this much in doubt.
        failing = sign * step_mw - rate * width_s > TOLERANCE + rate * 2e-6
        for first, stop in _runs(failing):
            steepest = float((sign * step_mw[first:stop] / width_s[first:stop]).max())
            yield Stretch(curve.x[first], curve.x[stop], rule, 60 * steepest, 60 * rate, "MW/min")


def power_stretches(curve: Polyline, charge_mw: float, discharge_mw: float) -> Iterator[Stretch]:
    for rule, sign, limit in (("discharge_power", 1, discharge_mw), ("charge_power", -1, charge_mw)):
        split = Polyline(curve.x, sign * curve.y).split_at(limit)
        for first, stop in _runs(split.y > limit + TOLERANCE):
            start_s, end_s = split.x[max(first - 1, 0)], split.x[min(stop, len(split.x) - 1)]
            yield Stretch(start_s, end_s, rule, float(split.y[first:stop].max()), limit, "MW")


def stored_energy_mwh(curve: Polyline, storage: Storage, initial_mwh: float) -> Floats:
    """The stored energy at each breakpoint of `curve`."""
    hours = np.diff(curve.x) / 3600
    gains = segment_gain_mwh(curve.y[:-1], curve.y[1:], hours, storage)
    return np.append(initial_mwh, storage.through_mwh(initial_mwh, gains, hours / storage.period_h))


def energy_stretches(curve: Polyline, soe: Floats, least_mwh: float, most_mwh: float) -> Iterator[Stretch]:
    """Where `soe`, the MWh at each breakpoint, leaves its band.

    `curve` must be split at 0 MW, so that stored energy has its extremes at breakpoints.
    """

    def crossing_s(segment: int, level_mwh: float) -> float:
        if not 0 <= segment < len(soe) - 1:
            return float(curve.x[0 if segment < 0 else -1])
        first, last = abs(curve.y[segment]), abs(curve.y[segment + 1])
        share = min(max((level_mwh - soe[segment]) / (soe[segment + 1] - soe[segment]), 0.0), 1.0)
        # Energy is quadratic in time, and so linear in the square of power.
        reached = np.sqrt(first**2 + share * (last**2 - first**2))
        fraction = share * (first + last) / (first + reached) if share else 0.0
        return float(curve.x[segment] + fraction * (curve.x[segment + 1] - curve.x[segment]))

    for rule, sign, limit in (("soe_max", 1, most_mwh), ("soe_min", -1, least_mwh)):
        for first, stop in _runs(sign * (soe - limit) > TOLERANCE):
            worst = sign * float((sign * soe[first:stop]).max())
            yield Stretch(
                crossing_s(first - 1, limit), crossing_s(stop - 1, limit), rule, worst, limit, "MWh"
            )

"""Sums ramped mFRR activations. Times are whole milliseconds and powers whole watts, so sums are exact."""

from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from planner_models.battery.geometry import Floats
from planner_models.regimes.polyline import Polyline

Integers = NDArray[np.int64]


def _net_changes(at_ms: Integers, change_w: Integers) -> tuple[Integers, Integers]:
    """The distinct instants in order, and the sum of the changes at each."""
    instants, which = np.unique(at_ms, return_inverse=True)
    net = np.zeros(len(instants), dtype=np.int64)
    np.add.at(net, which, change_w)
    return instants, net


def stacked_curve(
    start_ms: Integers, end_ms: Integers, power_w: Integers, lead_ms: int, ramp_ms: int
) -> Polyline:
    """MW over milliseconds, with a breakpoint only where the slope changes."""
    rising, falling = start_ms - lead_ms, end_ms - lead_ms
    corners = np.concatenate([rising, rising + ramp_ms, falling, falling + ramp_ms])
    instants, slope_changes = _net_changes(corners, np.concatenate([power_w, -power_w, -power_w, power_w]))
    instants, slope_changes = instants[slope_changes != 0], slope_changes[slope_changes != 0]
    if not len(instants):
        return Polyline(np.array([rising.min(), falling.max() + ramp_ms], dtype=float), np.zeros(2))
    # Python's integers, since watts times milliseconds can pass 64 bits.
    rises = (
        slope * width
        for slope, width in zip(np.cumsum(slope_changes).tolist(), np.diff(instants).tolist(), strict=False)
    )
    return Polyline(
        instants.astype(float),
        np.array([total / (ramp_ms * 10**6) for total in accumulate(rises, initial=0)]),
    )


def block_means_mw(start_ms: Integers, end_ms: Integers, power_w: Integers, edges_ms: Integers) -> Floats:
    """Mean power between `edges_ms`, which span all activations, had each been a rectangle."""
    instants, changes_w = _net_changes(
        np.concatenate([start_ms, end_ms, edges_ms]), np.concatenate([power_w, -power_w, 0 * edges_ms])
    )
    areas = np.cumsum(changes_w)[:-1] / 1e6 * np.diff(instants)
    return np.asarray(np.add.reduceat(areas, np.searchsorted(instants, edges_ms[:-1])) / np.diff(edges_ms))

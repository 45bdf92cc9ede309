"""Closed forms for one period. Time is in periods, so an area is a mean power in MW.

`rise` and `fall` are the most that power can change in one period. Functions typed `Power` take
floats or numpy arrays alike.
"""

from math import sqrt
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
Power = TypeVar("Power", float, Floats)

# A root magnifies float noise on the cone's edge a millionfold, so a mean this close counts as on it.
EDGE_MW = 1e-9


def least_area(start: Power, end: Power, rise: float, fall: float) -> Power:
    """A(x, y; U, W): the least mean positive power of any curve from `start` to `end`."""
    valley = (start * rise + end * fall - rise * fall) / (rise + fall)
    # x + |x| is twice the positive part, and as quick on a float as on an array.
    x, y, v = start + abs(start), end + abs(end), valley + abs(valley)
    return ((x * x - v * v) / fall + (y * y - v * v) / rise) / 8


def lowest_mean(start: Power, end: Power, floor: Power, rise: float, fall: float) -> Power:
    return floor + least_area(start - floor, end - floor, rise, fall)


def highest_mean(start: Power, end: Power, ceiling: Power, rise: float, fall: float) -> Power:
    return ceiling - least_area(ceiling - start, ceiling - end, fall, rise)


def mean_discharge(start: Power, end: Power, mean: Power, rise: float, fall: float) -> Power:
    """Mean positive power of the ramp-plateau-ramp curve, counter-activation included."""
    forced_by_ends = least_area(start, end, rise, fall)
    forced_by_mean = mean + least_area(-start, -end, fall, rise)
    excess = forced_by_mean - forced_by_ends
    return forced_by_ends + (excess + abs(excess)) / 2


def run_out_area(power: Power, rate: float) -> Power:
    """Mean positive power over one period that starts at `power` and heads for zero at full rate."""
    whole, beyond = power + abs(power), power - rate + abs(power - rate)
    return (whole * whole - beyond * beyond) / (8 * rate)


def highest_end(start: float, mean: float, rise: float, fall: float) -> float:
    """The highest end of a curve with this start and mean that stays at or above zero."""
    room = mean - start + fall / 2
    climb = sqrt(2 * room / (rise + fall)) if room > EDGE_MW else 0.0
    if start >= fall * (1 - climb):
        return start - fall + (rise + fall) * climb
    room = mean - start * start / (2 * fall)
    return sqrt(2 * rise * room) if room > EDGE_MW else 0.0


def plateau(start: Floats, end: Floats, mean: Floats, rise: float, fall: float) -> Floats:
    """The level that a ramp-plateau-ramp curve holds so as to have this mean."""
    lower, upper = np.minimum(start, end), np.maximum(start, end)
    ramping = np.minimum((upper - lower) / np.where(end > start, rise, fall), 1.0)
    holding = 1 - ramping
    mean_at_lower = lower + (upper - lower) * ramping / 2
    mean_at_upper = upper - (upper - lower) * ramping / 2
    curvature = (1 / rise + 1 / fall) / 2

    def overshoot(mean_beyond: Floats) -> Floats:
        beyond = np.maximum(mean_beyond, 0.0)
        root = np.sqrt(np.maximum(holding**2 - 4 * curvature * beyond, 0.0))
        return np.minimum(2 * beyond / np.maximum(holding + root, 1e-300), holding / (2 * curvature))

    between = np.clip(lower + (mean - mean_at_lower) / np.maximum(holding, 1e-12), lower, upper)
    return between - overshoot(mean_at_lower - mean) + overshoot(mean - mean_at_upper)

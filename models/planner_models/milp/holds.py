"""The ways in which a boundary can be held short of its aim.

Seen from a `SignedBounds`, a hold keeps the boundary *below* the aim:

edge       the mean is the lowest that the two boundaries allow
limit      the boundary is at the available power
zero_edge  without zero crossing: the mean is the lowest that keeps the sign positive
zero       without zero crossing: the period is negative and ends at 0 MW
"""

from typing import NamedTuple

import numpy as np

from planner_models.battery.geometry import Floats, Indices, least_area, lowest_mean
from planner_models.battery.power_bounds import PowerBounds, SignedBounds
from planner_models.battery.problem import Problem


class Holds(NamedTuple):
    """The boundaries, by the period that they end, at which a hold of one sign and kind can occur."""

    sign: int
    kind: str
    periods: Indices


def draft_range_mw(problem: Problem, side: SignedBounds) -> tuple[Floats, Floats]:
    """The least and most draft of the period after each boundary, seen from `side`."""
    low, high = np.append(side.mean_low_mw[1:], 0.0), np.append(side.mean_high_mw[1:], 0.0)
    if problem.steers_drafts:
        low[:-1], high[:-1] = side.floor_mw[1:], side.ceiling_mw[1:]
    fixed = side.sign * np.array(problem.fixed_draft_mw[1:])
    low[: len(fixed)] = high[: len(fixed)] = fixed
    return low, high


def highest_aim_mw(problem: Problem, side: SignedBounds) -> Floats:
    draft = draft_range_mw(problem, side)[1]
    return (side.mean_high_mw + draft) / 2 if problem.boundary_rule == "midpoint" else draft


def aims_mw(problem: Problem, power_mw: Floats, draft_mw: Floats) -> Floats:
    next_draft = np.append(draft_mw[1:], 0.0)
    return (power_mw + next_draft) / 2 if problem.boundary_rule == "midpoint" else next_draft


def ruled_boundaries(problem: Problem, bounds: PowerBounds) -> Indices:
    """Boundaries that have an aim to follow: all but those which limits alone pin to one value."""
    pinned = problem.at_end.charge_mw + problem.at_end.discharge_mw == 0
    for side in bounds.values():
        pinned = pinned | (side.boundary_low_mw[1:] > side.end_ceiling_mw)
    pinned[-1] |= problem.open_end
    return np.flatnonzero(~pinned)


def possible_holds(problem: Problem, bounds: PowerBounds) -> list[Holds]:
    periods = ruled_boundaries(problem, bounds)
    if problem.steers_drafts and problem.boundary_rule != "midpoint":
        # A draft that is free can name any boundary outright, so it needs no hold.
        periods = periods[(periods + 1 < len(problem.fixed_draft_mw)) | (periods + 1 == problem.size)]
    holds = []
    for sign, side in bounds.items():
        aim_mw, ceiling_mw = highest_aim_mw(problem, side), side.end_ceiling_mw
        can_miss = aim_mw > side.boundary_low_mw[1:]
        at_zero = can_miss & (aim_mw > 0) & (not problem.zero_crossing)
        possible = {
            "edge": can_miss,
            "limit": can_miss & (aim_mw > ceiling_mw) & (ceiling_mw == side.boundary_high_mw[1:]),
            "zero_edge": at_zero,
            "zero": at_zero,
        }
        holds += [Holds(sign, kind, periods[where[periods]]) for kind, where in possible.items()]
    return [group for group in holds if len(group.periods)]


def distances_from_holding(
    side: SignedBounds, start_mw: Floats, mean_mw: Floats, end_mw: Floats
) -> dict[str, Floats]:
    """For each kind of hold, the MW by which each period misses its condition."""
    start, mean, end = side.sign * start_mw, side.sign * mean_mw, side.sign * end_mw
    return {
        "edge": mean - lowest_mean(start, end, side.floor_mw, side.rise_mw, side.fall_mw),
        "limit": side.end_ceiling_mw - end,
        "zero_edge": mean - least_area(start, end, side.rise_mw, side.fall_mw),
        "zero": -end,
    }

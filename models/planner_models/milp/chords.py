"""Holds the stand-ins for squares below piecewise-linear chords. Tangents hold them from below."""

from typing import Any

import numpy as np

from planner_models.battery.geometry import Floats, Indices
from planner_models.battery.power_bounds import SIGNS, PowerBounds
from planner_models.milp.statement import Numbers, Rule
from planner_models.milp.terms import Terms

Mesh = list[Floats]
"""For each boundary, from the initial power on, the breakpoints of its chords in ascending order."""


def first_mesh(bounds: PowerBounds) -> Mesh:
    ranges = zip(bounds[1].boundary_low_mw.tolist(), bounds[1].boundary_high_mw.tolist(), strict=True)
    return [np.array([low, 0.0, high] if low < 0 < high else [low, high]) for low, high in ranges]


def breakpoints_mw(mesh: Mesh) -> tuple[Floats, Indices]:
    """A row for each boundary, filled up with its last breakpoint; and how many segments each has."""
    counts = np.array([len(points) for points in mesh])
    last = np.cumsum(counts) - 1
    places = np.minimum((last + 1 - counts)[:, None] + np.arange(counts.max()), last[:, None])
    return np.concatenate(mesh)[places], counts - 1


def add_chords(terms: Terms, mesh: Mesh) -> None:
    statement, (points_mw, counts) = terms.statement, breakpoints_mw(mesh)
    filled, passed = (statement.variable(name, tightens=True) for name in ("filled", "passed"))
    for j in range(counts.max()):
        filled.add(instants := terms.instants[counts > j], j, high=1.0)
        if j:
            passed.add_binaries(instants, j)
            _add_order(terms, instants, j, later=0)
            _add_order(terms, instants, j, later=1)

    def interpolated(values: Floats) -> Rule:
        first, steps = Numbers(values[:, 0]), [Numbers(step) for step in np.diff(values).T]
        return lambda n: first[n + 1] + sum(step[n + 1] * filled[j, n] for j, step in enumerate(steps))

    def add_square(sign: int) -> None:
        chords = interpolated(np.maximum(sign * points_mw, 0.0) ** 2 / terms.problem.rated_power_mw)

        @statement.rule(terms.instants, sign, tightens=True)
        def square_below_chords(n: Any) -> Any:
            """square ≤ the linear interpolation of b₊² / rated power between breakpoints"""
            return terms.square[sign, n] <= chords(n)

    on_mesh = interpolated(points_mw)

    @statement.rule(terms.instants, tightens=True)
    def boundary_on_mesh(n: Any) -> Any:
        """b = first breakpoint + Σ width · filled"""
        return terms.boundary[n] == on_mesh(n)

    for sign in SIGNS:
        add_square(sign)


def _add_order(terms: Terms, instants: Indices, j: int, later: int) -> None:
    filled, passed = map(terms.statement.variable, ("filled", "passed"))

    @terms.statement.rule(instants, j, later, tightens=True)
    def segments_fill_in_order(n: Any) -> Any:
        """filled[j] ≤ passed[j] ≤ filled[j−1]"""
        return filled[j, n] <= passed[j, n] if later else passed[j, n] <= filled[j - 1, n]

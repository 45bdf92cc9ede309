"""Holds the stand-ins for squares below piecewise-linear chords. Tangents hold them from below."""

from typing import Any

import numpy as np
import pyomo.core as pyo

from planner_models.battery.geometry import Floats
from planner_models.battery.power_bounds import PowerBounds
from planner_models.milp.terms import Terms

Mesh = list[Floats]
"""For each boundary, from the initial power on, the breakpoints of its chords in ascending order."""


def first_mesh(bounds: PowerBounds) -> Mesh:
    ranges = zip(bounds[1].boundary_low_mw.tolist(), bounds[1].boundary_high_mw.tolist(), strict=True)
    return [np.array([low, 0.0, high] if low < 0 < high else [low, high]) for low, high in ranges]


def add_chords(terms: Terms, mesh: Mesh) -> None:
    model, block, rated_mw = terms.model, terms.model.tightening, terms.problem.rated_power_mw
    points = {n: breakpoints.tolist() for n, breakpoints in zip(model.instants, mesh, strict=True)}
    segments = [(j, n) for n, here in points.items() for j in range(len(here) - 1)]
    block.filled = pyo.Var(segments, bounds=(0, 1))
    block.passed = pyo.Var([(j, n) for j, n in segments if j], within=pyo.Binary)

    def interpolated(n: int, values: list[float]) -> Any:
        return values[0] + sum(
            (values[j + 1] - values[j]) * block.filled[j, n] for j in range(len(values) - 1)
        )

    @block.Constraint(model.instants)
    def boundary_on_mesh(_: Any, n: int) -> Any:
        """b = first breakpoint + Σ width · filled"""
        return interpolated(n, points[n]) - model.boundary_mw[n] == 0

    @block.Constraint(block.passed.index_set(), [0, 1])
    def segments_fill_in_order(_: Any, j: int, n: int, later: int) -> Any:
        """filled[j] ≤ passed[j] ≤ filled[j−1]"""
        return (
            block.filled[j, n] - block.passed[j, n] if later else block.passed[j, n] - block.filled[j - 1, n]
        ) <= 0

    @block.Constraint(model.signs, model.instants)
    def square_below_chords(_: Any, sign: int, n: int) -> Any:
        """square ≤ the linear interpolation of b₊² / rated power between breakpoints"""
        squares = [max(sign * point, 0.0) ** 2 / rated_mw for point in points[n]]
        return interpolated(n, squares) - model.square_mw[sign, n] >= 0

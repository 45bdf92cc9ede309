"""Curves that are linear between breakpoints."""

from dataclasses import dataclass

import numpy as np

from planner_models.battery.geometry import Floats


@dataclass(frozen=True, eq=False)
class Polyline:
    """`y` at ascending `x`. Beyond its ends the curve keeps its end values."""

    x: Floats
    y: Floats

    def at(self, x: Floats) -> Floats:
        return np.interp(x, self.x, self.y)

    def plus(self, other: "Polyline", factor: float = 1.0) -> "Polyline":
        merged = np.union1d(self.x, other.x)
        return Polyline(merged, self.at(merged) + factor * other.at(merged))

    def split_at(self, level: float) -> "Polyline":
        """The same curve with a breakpoint wherever it crosses `level`."""
        before, after = self.y[:-1] - level, self.y[1:] - level
        crossing = np.flatnonzero(before * after < 0)
        x = self.x[crossing] + np.diff(self.x)[crossing] * before[crossing] / (
            before[crossing] - after[crossing]
        )
        return Polyline(np.insert(self.x, crossing + 1, x), np.insert(self.y, crossing + 1, level))

    @property
    def segment_areas(self) -> Floats:
        return (self.y[:-1] + self.y[1:]) / 2 * np.diff(self.x)

    def areas_between(self, edges: Floats) -> Floats:
        """The area under the curve from each of `edges` to the next."""
        x = np.union1d(self.x, edges)
        fine = Polyline(x, self.at(x))
        interval = np.searchsorted(edges, fine.x[:-1], side="right")
        return np.asarray(np.bincount(interval, fine.segment_areas, len(edges) + 1)[1:-1], dtype=float)

"""Chooses values for the binaries by a diving heuristic.

Where the LP's solution gains from a fractional binary, that binary is fixed at the value that fits best, and
the LP is solved again. Other binaries stay free. The result is a start for the trust-region LPs.
"""

import numpy as np

from planner_models.battery.geometry import Flags, Floats
from planner_models.linear.highs import Solver
from planner_models.linear.matrix import stack
from planner_models.search import settings
from planner_models.search.compiled_model import CompiledModel
from planner_models.search.modes import modes_of
from planner_models.search.relaxation_error import error_by_clips_mwh, error_by_sides_mwh


class Dive:
    def __init__(self, compiled: CompiledModel, solver: Solver, x: Floats) -> None:
        """`solver` has the relaxation, which it has solved to `x`. The dive changes it."""
        self._compiled, self._solver, self.x = compiled, solver, x
        self._columns = modes_of(compiled, compiled.plan_of(x))[0]
        self._is_clip = np.isin(self._columns, compiled.columns("clipped"))
        self._fixed_at = np.full(len(self._columns), np.nan)
        self._side_open, self._clip_open = np.ones((2, compiled.task.problem.size), dtype=bool)

    def descend(self, advice: Floats | None = None) -> None:
        """Binaries of periods without a violation stay free, so that they can adapt.

        The others are fixed at the value that fits the solution best, or that fits `advice` if that is given.
        """
        compiled = self._compiled
        least_mwh = settings.LEAST_VIOLATION_H * compiled.task.problem.rated_power_mw
        advised = [] if advice is None else [modes_of(compiled, compiled.plan_of(advice))[1]]
        for _ in range(settings.MOST_DIVE_STEPS):
            # The sign of each period comes first: which clips make sense depends on it.
            periods = self._side_open & (error_by_sides_mwh(compiled, self.x) > least_mwh)
            fixing_clips = not periods.any()
            if fixing_clips:
                error_mwh = np.pad(error_by_clips_mwh(compiled, self.x) * self._clip_open, 1)
                own = error_mwh[1:-1]
                periods = (own > least_mwh) & (own >= error_mwh[:-2]) & (own > error_mwh[2:])
            if not periods.any():
                return
            (self._clip_open if fixing_clips else self._side_open)[periods] = False
            chosen = periods[compiled.period_of_column[self._columns]] & (self._is_clip == fixing_clips)
            values = modes_of(compiled, compiled.plan_of(self.x))[1]
            fallback = 0 * values if fixing_clips else 1 - values
            if not any(self._solved_with(chosen, attempt) for attempt in (*advised, values, fallback)):
                return

    def refine(self) -> None:
        """Adds tangents and flips near ties: most of the trust-region LPs' gain for a sixth of their work."""
        compiled, rated_mw = self._compiled, self._compiled.task.problem.rated_power_mw
        for _ in range(settings.DIVE_REFINEMENTS):
            relaxed, is_fixed = compiled.plan_of(self.x), ~np.isnan(self._fixed_at)
            before = np.where(is_fixed, self._fixed_at, modes_of(compiled, relaxed)[1])
            if missing := compiled.missing_tangents(self.x, settings.DIVE_TANGENT_SHARE * rated_mw):
                self._solver.add_rows(stack(map(compiled.tangent_rows, missing)))
            flipped = modes_of(compiled, relaxed, before, settings.DIVE_TIE_SHARE)[1]
            if not self._solved_with(is_fixed, flipped):
                return
        self.descend()

    def _solved_with(self, chosen: Flags, values: Floats) -> bool:
        self._solver.set_bounds(self._columns[chosen], values[chosen], values[chosen])
        if (x := self._solver.solve(proves=False).x) is not None:
            self.x, self._fixed_at[chosen] = x, values[chosen]
        return x is not None

"""Takes a linear solution towards one whose binaries fit a real plan, by fixing them where it is unreal."""

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.linear.highs import Solver
from planner_models.linear.matrix import Program
from planner_models.search import settings
from planner_models.search.modes import modes_of
from planner_models.search.translated_model import TranslatedModel
from planner_models.search.violation import violation_by_holds_mwh, violation_by_sides_mwh


def dive(
    translated: TranslatedModel, program: Program, solver: Solver, x: Floats, advice: Floats | None
) -> Floats:
    """`solver` has just solved `program`, with binaries relaxed, to `x`; it is left as it is.

    Binaries of periods without a violation stay free, so that they can adapt. The others are fixed at
    the value that fits `x` best, or that fits `advice` if that is given.
    """
    problem = translated.task.problem
    diver = solver.relaxed_copy(program)
    least_mwh = settings.LEAST_VIOLATION_H * problem.rated_power_mw
    advised = None if advice is None else modes_of(translated, translated.guide(advice))[1]
    side_open, hold_open = np.ones(problem.size, dtype=bool), np.ones(problem.size, dtype=bool)
    for _ in range(settings.MOST_DIVE_STEPS):
        columns, values = modes_of(translated, translated.guide(x))
        is_hold = np.isin(columns, translated.columns("held"))
        # The sign of each period comes first: which holds make sense depends on it.
        periods = side_open & (violation_by_sides_mwh(translated, x) > least_mwh)
        fixing_holds = not periods.any()
        if fixing_holds:
            unreal = np.pad(violation_by_holds_mwh(translated, x) * hold_open, 1)
            periods = (unreal[1:-1] > least_mwh) & (unreal[1:-1] >= unreal[:-2]) & (unreal[1:-1] > unreal[2:])
        if not periods.any():
            break
        (hold_open if fixing_holds else side_open)[periods] = False
        chosen = periods[translated.period_of_column[columns]] & (is_hold == fixing_holds)
        fallback = 0 * values if fixing_holds else 1 - values
        for attempt in (advised, values, fallback):
            if attempt is None:
                continue
            diver.set_bounds(columns[chosen], attempt[chosen], attempt[chosen])
            if (solved := diver.solve().x) is not None:
                break
        else:
            break
        x = solved
    return x

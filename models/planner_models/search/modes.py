"""Reads the value of every binary off a plan."""

import numpy as np

from planner_models.battery.geometry import Floats, Indices, least_area
from planner_models.battery.plan import Plan, at_start
from planner_models.milp.holds import aims_mw, distances_from_holding
from planner_models.search.settings import BOUNDARY_WEIGHT, MODE_TIE_SHARE
from planner_models.search.translated_model import TranslatedModel


def modes_of(
    translated: TranslatedModel, plan: Plan, previous: Floats | None = None
) -> tuple[Indices, Floats]:
    """The binary columns, and the values that fit `plan` best.

    Where two values fit equally and `previous` is given, the other one is taken. That keeps the plan
    feasible and opens the neighbouring piece of the problem to the next solve.
    """
    task = translated.task
    problem = task.problem
    groups = [translated.columns(name) for name in ("discharges_more", "is_discharging", "held")]
    before = (
        [None] * 3
        if previous is None
        else np.split(previous, np.cumsum([len(group) for group in groups[:2]]))
    )
    tie_mw = MODE_TIE_SHARE * problem.rated_power_mw
    start, mean, end = at_start(problem.initial_power_mw, plan.boundary_mw), plan.power_mw, plan.boundary_mw

    def choose(lean_mw: Floats, default: Floats, earlier: Floats | None) -> Floats:
        return np.where(
            np.abs(lean_mw) > tie_mw, lean_mw > 0, default if earlier is None else 1 - earlier
        ).astype(float)

    rise, fall = problem.rise_mw, problem.fall_mw
    asked = (task.objective.reference_mw > 0).astype(float)
    lean = mean - least_area(start, end, rise, fall) + least_area(-start, -end, fall, rise)
    if not problem.zero_crossing:
        lean = np.where(np.abs(mean) > tie_mw, mean, start + end)
        lean[0] = np.sign(start[0]) * 2 * tie_mw if abs(start[0]) > 1e-6 else lean[0]
    side = choose(lean, asked, before[0]) if len(groups[0]) else np.zeros(0)
    discharging = choose(mean[translated.bent], asked[translated.bent], before[1])

    miss = (aims_mw(problem, mean, plan.draft_mw) - end).tolist()
    distances = {
        (sign, kind): values.tolist()
        for sign, seen in task.bounds.items()
        for kind, values in distances_from_holding(seen, start, mean, end).items()
    }
    was_held = set() if before[2] is None else {translated.holds[i].period for i in np.flatnonzero(before[2])}
    # For each boundary, the cheapest way to make it follow the rule; None is to move it to its aim.
    best: dict[int, tuple[float, int | None]] = {}
    for index, (sign, kind, n) in enumerate(translated.holds):
        if kind.startswith("zero") and (side[n] > 0) != ((sign > 0) == (kind == "zero_edge")):
            continue
        cost = max(distances[sign, kind][n], 0.0) * (1.0 if kind.endswith("edge") else BOUNDARY_WEIGHT)
        cost += BOUNDARY_WEIGHT * max(-sign * miss[n], 0.0)
        if previous is None:
            cost += 1e-9
        elif abs(miss[n]) < tie_mw:
            cost += tie_mw if n in was_held else -tie_mw
        best[n] = min(
            best.get(n, (BOUNDARY_WEIGHT * abs(miss[n]), None)), (cost, index), key=lambda option: option[0]
        )
    held = np.zeros(len(translated.holds))
    held[[index for _, index in best.values() if index is not None]] = 1.0
    return np.concatenate(groups), np.concatenate([side, discharging, held])

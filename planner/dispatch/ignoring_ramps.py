"""What a trader who ignores the ramp would expect to earn, and what that schedule earns once deliverable."""

from dataclasses import replace
from typing import Any

import numpy as np

from planner.dispatch.planning import DEFAULT_GAP
from planner.dispatch.solving import Solves
from planner.dispatch.tolerances import with_corners
from planner.inputs.asset import wear_weight
from planner.results.cash_flows import cents
from planner_models.battery.problem import without_ramp_limit
from planner_models.goals.extension import PLAN_VARIABLES, Extension
from planner_models.goals.objective import nearest
from planner_models.goals.ranking import Candidate, Task
from planner_models.horizon.one_piece import Solution
from planner_models.horizon.whole import MOST_PERIODS_IN_ONE_PIECE

NOT_COMPARED: dict[str, Any] = {"without_ramp_eur": None, "without_ramp_delivered_eur": None}

# Without ramps a tight gap costs little, and the figures that are compared may differ by under 1 %.
_GAP_WITHOUT_RAMP = 1e-4


def ignoring_ramps(task: Task, best: Solution, solves: Solves) -> tuple[Solution, dict[str, Any]]:
    """Plan without the ramp limit, and then find the nearest plan that keeps it.

    Returns the better of that plan and `best`, and the profit of each of the two steps: None if it breaches.
    """

    def eur(candidate: Candidate) -> float | None:
        return cents(-candidate.objective * task.objective.scale) if candidate.clean else None

    horizon, free = solves.horizon, replace(task, problem=without_ramp_limit(task.problem))
    # Closing the gap also finds the last bit of profit, but takes too long on a horizon of months.
    is_short = task.problem.size <= MOST_PERIODS_IN_ONE_PIECE
    try:
        naive = solves.solve(
            free,
            0.4,
            gap=_GAP_WITHOUT_RAMP if is_short else solves.options.gap,
            patient=False,
            wants_bound=is_short,
        )
        figures = {**NOT_COMPARED, "without_ramp_eur": eur(free.judge(naive.plan))}
        if naive.interrupted:
            raise KeyboardInterrupt
        request = nearest(task.problem, naive.plan.power_mw, wear_weight(horizon.asset))
        if (range_mw := task.objective.deviation_range_mw) is not None:
            request = replace(
                request, deviation_range_mw=task.objective.reference_mw + range_mw - naive.plan.power_mw
            )
        to_deliver = with_corners(Task(task.problem, request, _constraints_alone(task)), horizon)
        delivered = solves.solve(to_deliver, 1.0, gap=DEFAULT_GAP, patient=False, wants_bound=False)
        if delivered.interrupted:
            raise KeyboardInterrupt
    except KeyboardInterrupt:
        return replace(best, interrupted=True), NOT_COMPARED
    figures["without_ramp_delivered_eur"] = eur(task.judge(delivered.plan))
    return solves.or_better(task, best, delivered.plan), figures


def _constraints_alone(task: Task) -> Extension | None:
    """The task's extension without its cost, and without its constraints on long and short energy.

    Those would be measured from the ramp-free schedule here, and not from the position.
    """
    extension = task.extension
    if extension is None:
        return None
    on_trades = np.isin(
        extension.variable, [PLAN_VARIABLES.index(name) for name in ("long_mwh", "short_mwh")]
    )
    free = replace(extension.program, cost=0 * extension.program.cost, offset=0.0)
    return replace(extension, program=free, has_cost=False).with_rows(~free.rows.having(on_trades))

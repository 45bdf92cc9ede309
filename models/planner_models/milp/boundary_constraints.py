"""The boundary rule. Docstring equations are for sign 1, a boundary held below its aim."""

from typing import Any

import numpy as np

from planner_models.milp.holds import Holds, draft_range_mw, highest_aim_mw, ruled_boundaries
from planner_models.milp.statement import Numbers, Rule
from planner_models.milp.terms import Terms


def add_boundary_rule(terms: Terms, holds: list[Holds]) -> None:
    problem, draft = terms.problem, _next_draft(terms)
    held, miss_mw = map(terms.statement.variable, ("held", "miss_mw"))

    @terms.statement.rule(ruled_boundaries(problem, terms.bounds))
    def boundary_follows_aim(n: Any) -> Any:
        """b[n] + below − above = d[n+1], or (f[n] + d[n+1]) / 2 under the midpoint rule"""
        aim = (terms.power[n] + draft(n)) / 2 if problem.boundary_rule == "midpoint" else draft(n)
        return terms.boundary[n] + sum(sign * miss_mw[sign, kind, n] for sign, kind, _ in holds) == aim

    for sign, kind, periods in holds:
        held.add_binaries(periods, sign, kind)
        miss_mw.add(periods, sign, kind)
    for group in holds:
        _add_holds(terms, group)


def _next_draft(terms: Terms) -> Rule:
    """The draft of the period after each boundary: a variable, the final itself, or a number."""
    statement, problem, periods = terms.statement, terms.problem, terms.periods
    if not problem.steers_drafts:
        read = problem.fixed_draft_mw[1:]
        read_mw, is_open = Numbers(np.append(read, np.zeros(problem.size))), Numbers(periods >= len(read))
        return lambda n: read_mw[n] + is_open[n] * terms.power[n + 1]
    low, high = draft_range_mw(problem, terms.bounds[1])
    draft_mw = statement.variable("next_draft_mw").add(periods, low=low, high=high)
    redraft_mw = statement.variable("redraft_mw").add(periods, 1).add(periods, -1)

    @statement.rule(periods)
    def redraft(n: Any) -> Any:
        """d[n+1] − f[n+1] = up − down; used only to prefer d = f among equally near plans"""
        return draft_mw[n] - terms.power[n + 1] == redraft_mw[1, n] - redraft_mw[-1, n]

    return draft_mw.__getitem__


def _add_holds(terms: Terms, holds: Holds) -> None:
    (sign, kind, periods), rule, side = holds, terms.statement.rule, terms.bounds[holds.sign]
    held, miss_mw = map(terms.statement.variable, ("held", "miss_mw"))
    most_miss_mw = Numbers(highest_aim_mw(terms.problem, side) - side.boundary_low_mw[1:])
    level_mw = {"edge": side.floor_mw, "limit": side.end_ceiling_mw}.get(kind, np.zeros(terms.problem.size))
    on_edge, level = kind.endswith("edge"), Numbers(level_mw)
    area = (terms.above_floor if kind == "edge" else terms.forced_flow)[sign]
    most_mw = Numbers(
        np.maximum(side.mean_high_mw - level_mw if on_edge else level_mw - side.boundary_low_mw[1:], 0.0)
    )

    @rule(periods, sign, kind)
    def miss_needs_hold(n: Any) -> Any:
        """below ≤ M z"""
        return miss_mw[sign, kind, n] <= most_miss_mw[n] * held[sign, kind, n]

    @rule(periods, sign, kind)
    def hold_condition(n: Any) -> Any:
        """z = 1 ⇒ f ≤ −C + A(C+a, C+b) (edge), b ≥ D (limit), f ≤ A(a, b) (zero_edge), b ≥ 0 (zero)"""
        distance = (
            sign * terms.power[n] - level[n] - area(n) if on_edge else level[n] - sign * terms.boundary[n]
        )
        return distance <= most_mw[n] * (1 - held[sign, kind, n])

    if kind.startswith("zero"):

        @rule(periods, sign, kind)
        def hold_needs_sign(n: Any) -> Any:
            """z ≤ s (zero_edge), z ≤ 1 − s (zero)"""
            return held[sign, kind, n] <= terms.side_on(sign if kind == "zero_edge" else -sign, n)

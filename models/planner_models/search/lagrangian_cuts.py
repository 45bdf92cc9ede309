"""Raises the bound by Lagrangian cuts: short spans of the horizon, solved with their binaries enforced.

The places where the LP gains from fractional binaries hardly interact, and branching on all of them at once
multiplies their trees. So each span is solved as a small MILP, with the rows that leave it priced at their
duals. Its optimum gives an inequality that every real plan satisfies, whatever the prices were.
"""

from math import inf
from time import monotonic

import numpy as np

from planner_models.battery.geometry import Flags, Floats, Indices
from planner_models.linear.highs import UNLIMITED, Answer, Solver
from planner_models.linear.matrix import Program, Rows


def choose_spans(relaxation_error_mwh: Floats, least_mwh: float, length: int) -> list[range]:
    """Spans of at most `length` periods, worst first, until less than `least_mwh` of violation is left."""
    size = len(relaxation_error_mwh)
    left, taken, spans = relaxation_error_mwh.copy(), np.zeros(size, dtype=bool), []
    # A violation near a span's edge escapes it, so the middle counts most.
    weights = np.sqrt(np.hanning(length + 2)[1:-1])
    while left.sum() > least_mwh:
        centre = int(np.where(taken, -1.0, np.convolve(left, weights, "same")).argmax())
        start = stop = centre
        while start > max(centre - length // 2, 0) and not taken[start - 1]:
            start -= 1
        while stop < min(start + length, size) and not taken[stop]:
            stop += 1
        left[start:stop], taken[start:stop] = 0.0, True
        spans.append(range(start, stop))
    return spans


def subproblem_of(program: Program, duals: Floats, inside: Flags) -> Program:
    """The part of a program in the columns `inside`. Rows that also use others are priced into its cost."""
    rows, row_of_entry = program.rows, program.rows.row_of_entry
    leaves = rows.having(~inside)
    priced = np.bincount(rows.column, rows.value * (duals * leaves)[row_of_entry], len(inside))
    cost = (program.cost - priced)[inside]
    # HiGHS would drop these from the cut, which is valid only for the very costs it was proved with.
    cost[np.abs(cost) < 1e-7] = 0.0
    kept = rows.select(~leaves)
    local = Rows(kept.low, kept.high, kept.count, (np.cumsum(inside) - 1)[kept.column], kept.value)
    return Program(cost, 0.0, program.low[inside], program.high[inside], program.integer[inside], local)


def cut_of(subproblem: Program, columns: Indices, bound: float) -> Rows:
    """The inequality that a proved `bound` on a subproblem amounts to, in the `columns` of the whole."""
    used, low = subproblem.cost != 0, np.array([bound - 1e-7 * max(abs(bound), 1.0)])
    return Rows(low, np.array([inf]), np.array([used.sum()]), columns[used], subproblem.cost[used])


def solve_milp(
    program: Program,
    hint: Floats,
    slack_mwh: float,
    most_nodes: int | None,
    deadline: float,
    good_enough_bound: float = inf,
) -> Answer:
    """Branch and bound to within `slack_mwh`. `hint` has a good plan's binaries, and NaN elsewhere."""
    solver = Solver()
    # The trust-region LPs supply plans, so the solver's own heuristics only cost time here.
    solver.set_options(
        mip_rel_gap=0.0,
        mip_abs_gap=slack_mwh,
        mip_heuristic_effort=0.0,
        mip_heuristic_run_feasibility_jump=False,
        mip_heuristic_run_rins=False,
        mip_heuristic_run_rens=False,
        mip_heuristic_run_root_reduced_cost=False,
        mip_allow_restart=False,
        mip_detect_symmetry=False,
        mip_max_nodes=most_nodes or UNLIMITED,
    )
    solver.load(program)
    solver.start_from(hint)
    return solver.solve(deadline - monotonic(), good_enough_bound)

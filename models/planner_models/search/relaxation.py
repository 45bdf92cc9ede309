"""Solves the relaxation, whose optimum is a true lower bound, by outer approximation.

It keeps one LP in HiGHS and tightens it where the last solution was loose: with tangents, with Lagrangian
cuts, and with more breakpoints for the chords.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from math import inf
from time import monotonic

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.period import TOLERANCE
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import THROUGHPUT_COST, Task
from planner_models.linear.highs import Answer, Solver
from planner_models.linear.matrix import Program, Rows, stack
from planner_models.milp.chords import breakpoints_mw, first_mesh
from planner_models.milp.curves import Area
from planner_models.search import settings
from planner_models.search.basis import statuses_from, tangents_from, warm_start_of
from planner_models.search.compiled_model import CompiledModel, Tangents
from planner_models.search.dive import Dive
from planner_models.search.lagrangian_cuts import cut_of, solve_milp, subproblem_of
from planner_models.search.modes import modes_of
from planner_models.search.relaxation_error import relaxation_error_mwh
from planner_models.search.warm_start import NO_WARM_START, WarmStart


class Relaxation:
    def __init__(self, task: Task, gap: float, lean: bool = False, start: WarmStart = NO_WARM_START) -> None:
        """`gap` is the relative gap that is wanted, which says how much of the bound preferences may cost."""
        self.task, self._preference = task, settings.PREFERENCE_SHARE_OF_GAP * gap
        self.compiled = CompiledModel(task, None if lean else first_mesh(task.bounds))
        first, binding = list(_first_tangents(self.compiled)), tangents_from(self.compiled, start)
        self.tangents = first + binding
        self.cuts: list[Rows] = []
        self._load()
        if len(start.entries):
            self._solver.start_from_statuses(statuses_from(self.compiled, start, first, binding))

    def _load(self) -> None:
        task, self._solver = self.task, Solver()
        base = self._with_preferences(
            self.compiled.program(task.allowed_slack + TOLERANCE, task.violation_cost)
        )
        rows = stack([base.rows, *map(self.compiled.tangent_rows, self.tangents), *self.cuts])
        self._program = replace(base, rows=rows)
        self._solver.load(self._program, relaxed=True)
        if task.problem.size > settings.PRESOLVED_PERIODS and not task.problem.has_ramp_limit:
            self._solver.set_options(presolve="on")

    def warm_start(self) -> WarmStart:
        """From the last linear solve, before any Lagrangian cut."""
        return warm_start_of(self.compiled, self.tangents, self._solver.statuses(self._program))

    def solve_linear(
        self,
        tolerance_mwh: Callable[[float], float],
        deadline: float,
        least_gain: float = 0.0,
        first_s: float = inf,
    ) -> Answer:
        """Solve with binaries relaxed, adding tangents until more would hardly lift the bound.

        That is once they miss little, or once a round has gained less than the share `least_gain`. The
        `deadline` only ends those rounds. The first solve may take `first_s`.
        """
        answer = self._solver.solve(first_s)
        for _ in range(settings.MOST_TANGENT_ROUNDS):
            if (
                answer.x is None
                or monotonic() > deadline
                or not self.add_tangents(
                    answer.x, tolerance_mwh(answer.bound) * settings.TANGENT_SHARE_OF_GAP
                )
            ):
                break
            before, answer = answer, self._solver.solve()
            if abs(answer.bound - before.bound) < least_gain * abs(before.bound):
                break
        return answer

    def _with_preferences(self, program: Program) -> Program:
        """Break ties in favour of less discharge and later changes.

        These terms only ever lower a plan's cost, so the optimum is still a lower bound.
        """
        objective, columns, cost = self.task.objective, self.compiled.columns, program.cost.copy()
        if objective.rewards_deviation:
            return program
        problem, is_lean = self.task.problem, self.compiled.mesh is None
        # A slope over several days sets far periods against each other, which slows a window's solve.
        span = min(problem.size, round(24 / problem.period_h)) if is_lean else problem.size
        kept = np.resize(
            np.linspace(1, 1 - min(settings.LATE_DISCOUNT, self._preference / 4), span), problem.size
        )
        cost[columns("long_mwh")] -= objective.long_cost * (1 - kept)
        cost[columns("short_mwh")] -= objective.short_cost * (1 - kept)
        # With losses, less throughput nearly always costs less anyway, and this would slow the solve by half.
        if is_lean and problem.storage.round_trip_loss > 0:
            return replace(program, cost=cost)
        # This charges discharge − allowance − wear, which is never positive.
        per_mwh = min(THROUGHPUT_COST, self._preference, objective.wear_cost)
        cost[columns("discharge_mwh")] += per_mwh
        cost[columns("wear_mwh")] -= per_mwh
        return replace(
            program, cost=cost, offset=program.offset - per_mwh * float(objective.allowance_mwh.sum())
        )

    def future_soe_costs(self) -> Floats:
        """As of the last linear solve; see `CompiledModel.future_soe_costs`."""
        return self.compiled.future_soe_costs(*self.rows_and_duals())

    def rows_and_duals(self) -> tuple[Rows, Floats]:
        """As of the last linear solve."""
        return self._program.rows, self._solver.row_duals()

    def limit_prices(self, name: str) -> Floats:
        """As of the last linear solve, what one more MWh of room in each row of a limit would save."""
        rows = np.flatnonzero(self.compiled.labelled.rows(name))
        return -self._solver.row_duals()[rows]

    def budget_costs(self) -> Floats:
        """As of the last linear solve, what each MWh discharged pays for budgets longer than a day."""
        problem, costs = self.task.problem, np.zeros(self.task.problem.size)
        for limit in self.task.limits.limits:
            if limit.quantity == "discharge":
                prices = self.limit_prices(limit.name)
                if limit.name == "cycle_budget":
                    prices *= [budget.rule != "daily_cycles" for budget in problem.budgets]
                rows = limit.rows
                costs += np.bincount(rows.column, rows.value * prices[rows.row_of_entry], problem.size)
        return costs

    def solve_spans(
        self,
        x: Floats,
        spans: list[range],
        start: Plan,
        slack_mwh: float,
        deadline: float,
        most_nodes: int | None,
    ) -> Floats:
        """Add a cut for each span of the last linear solution `x`.

        Returns `x` with the spans' own solutions written in.
        """
        program, duals, periods = self._program, self._solver.row_duals(), self.compiled.period_of_column
        hint, patched, cuts = self._binaries_of(start), x.copy(), []
        for span in spans:
            if monotonic() > deadline:
                break
            inside = (periods >= span.start - 1) & (periods < span.stop)
            part, columns = subproblem_of(program, duals, inside), np.flatnonzero(inside)
            answer = solve_milp(part, hint[columns], slack_mwh / len(spans), most_nodes, deadline)
            if np.isfinite(answer.bound):
                cuts.append(cut_of(part, columns, answer.bound))
            if answer.x is not None:
                own = periods[columns] >= span.start
                patched[columns[own]] = answer.x[own]
        self.cuts += cuts
        self._add_rows(cuts)
        return patched

    def dive(self, x: Floats, advice: Floats | None = None, refines: bool = False) -> Floats:
        """From the last linear solution `x`."""
        dive = Dive(self.compiled, self._solver.relaxed_copy(self._program), x)
        dive.descend(advice)
        if refines:
            dive.refine()
        return dive.x

    def solve_whole(
        self, start: Plan, slack_mwh: float, good_enough_bound: float, deadline: float, most_nodes: int | None
    ) -> Answer:
        """Solve the MILP itself, as of the last linear solve."""
        hint = self._binaries_of(start)
        return solve_milp(self._program, hint, slack_mwh, most_nodes, deadline, good_enough_bound)

    def _binaries_of(self, plan: Plan) -> Floats:
        compiled = self.compiled
        x = np.full(len(compiled.labelled.program.cost), np.nan)
        if self.task.problem.delivery:
            x[compiled.columns("setpoint_mw")[1:-1]] = plan.draft_mw
        columns, values = modes_of(compiled, plan)
        x[columns] = values
        if len(passed := compiled.columns("passed")) and compiled.mesh is not None:
            points_mw, counts = breakpoints_mw(compiled.mesh)
            boundary_mw = np.append(self.task.problem.initial_power_mw, plan.boundary_mw)
            x[passed] = np.concatenate(
                [(boundary_mw > points_mw[:, j])[counts > j] for j in range(1, counts.max())]
            )
        return x

    def _add_rows(self, blocks: list[Rows]) -> None:
        if blocks:
            rows = stack(blocks)
            self._solver.add_rows(rows)
            self._program = replace(self._program, rows=stack([self._program.rows, rows]))

    def add_tangents(self, x: Floats, tolerance_mwh: float) -> bool:
        """Touch each curve where `x` lies below it, unless all of that together is within tolerance."""
        compiled, problem = self.compiled, self.task.problem
        missed_mw = sum(-error.clip(max=0).sum() for _, _, error in compiled.errors(x))
        if missed_mw * problem.period_h < tolerance_mwh:
            return False
        added = compiled.missing_tangents(x, tolerance_mwh / problem.period_h / (4 * problem.size))
        self._add_tangents(added)
        return bool(added)

    def _add_tangents(self, added: list[Tangents]) -> None:
        self.tangents += added
        self._add_rows([self.compiled.tangent_rows(tangents) for tangents in added])

    def touch_at(self, plan: Plan) -> None:
        """Make the tangents exact at `plan`, since solutions with whole binaries tend to lie near it."""
        boundary = np.append(self.task.problem.initial_power_mw, plan.boundary_mw)
        added = []
        for index, curve in enumerate(self.compiled.curves):
            first, second = boundary[curve.first], boundary[curve.second]
            curved = np.flatnonzero(curve.touch(first, second)[0] > 0)
            added.append(Tangents(index, first, second, curved))
        self._add_tangents(added)

    def add_breakpoints(self, x: Floats, tolerance_mwh: float) -> None:
        """Refine the chords at each boundary where `x` exploits the room between a chord and its square."""
        compiled, problem = self.compiled, self.task.problem
        boundary = x[compiled.boundary]
        error_mwh = relaxation_error_mwh(compiled, x)
        at_boundary = np.maximum(np.append(error_mwh, 0.0), np.append(0.0, error_mwh))
        mesh, changed = list(compiled.mesh or []), False
        for k in np.flatnonzero(at_boundary > tolerance_mwh * settings.BREAKPOINT_SHARE):
            points = mesh[k]
            j = int(np.clip(np.searchsorted(points, boundary[k]), 1, len(points) - 1))
            left, right = points[j - 1], points[j]
            slack_mwh = (
                (boundary[k] - left)
                * (right - boundary[k])
                / (2 * min(problem.rise_mw, problem.fall_mw))
                * problem.period_h
            )
            if slack_mwh > at_boundary[k] * settings.BREAKPOINT_SHARE:
                margin = (right - left) * settings.BREAKPOINT_SHARE
                mesh[k] = np.insert(points, j, np.clip(boundary[k], left + margin, right - margin))
                changed = True
        if changed:
            self.compiled = CompiledModel(self.task, mesh)
            self._load()


def _first_tangents(compiled: CompiledModel) -> Iterator[Tangents]:
    """Each curve is touched where its boundaries are at their furthest, and halfway there."""
    bounds = compiled.task.bounds[1]
    for index, curve in enumerate(compiled.curves):
        near, far = (bounds.boundary_low_mw, bounds.boundary_high_mw)[:: curve.sign]
        near = near * (index >= 2)  # The two squares are flat on the other side of 0 MW.
        for shares in [(1.0, 1.0), (0.5, 0.5)] + [(1.0, 0.5), (0.5, 1.0)] * isinstance(curve, Area):
            first, second = (near + share * (far - near) for share in shares)
            yield Tangents(index, first[curve.first], second[curve.second], np.arange(len(curve.first)))

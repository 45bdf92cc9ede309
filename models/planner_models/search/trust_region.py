"""Finds a local optimum of the exact problem by trust-region LPs (successive linear programming).

With the binaries fixed, the model is solved as an LP while each boundary is kept in a box that shrinks.
Inside a box of half-width Δ, tangents and one chord pin every epigraph variable to within Δ², so a few steps
suffice. Nothing here proves a bound.
"""

from itertools import count
from time import monotonic

import numpy as np

from planner_models.battery.geometry import Floats
from planner_models.battery.plan import Plan
from planner_models.goals.ranking import THROUGHPUT_COST
from planner_models.linear.highs import Solver
from planner_models.linear.matrix import Program, Rows, stack
from planner_models.milp.curves import Area
from planner_models.search import settings
from planner_models.search.compiled_model import CompiledModel
from planner_models.search.modes import modes_of
from planner_models.search.options import SearchOptions


class TrustRegion:
    def __init__(
        self, compiled: CompiledModel, relaxed: Plan, options: SearchOptions, integral: Floats | None = None
    ) -> None:
        """`integral` is the solution behind `relaxed`, if its binaries are whole."""
        self.compiled, self.relaxed, self._deadline = compiled, relaxed, options.deadline
        self._shrink, self._wide_steps = (
            settings.BOX_SHRINK[options.is_coarse],
            settings.WIDE_STEPS[options.is_coarse],
        )
        self.task = task = compiled.task
        problem, program = task.problem, compiled.labelled.program
        self._rules = program.rows.select(~compiled.row_tightens)
        self._binary_columns, self.modes = modes_of(compiled, relaxed)
        self._slowest_mw = min(problem.rise_mw, problem.fall_mw)
        self._widest_mw = settings.WIDEST_BOX_SHARE * min(problem.rated_power_mw, self._slowest_mw)
        # In a box this small, an epigraph variable is wrong by a small fraction of one step of power.
        step_mw = min(problem.resolution_mw, settings.FINEST_STEP_SHARE * problem.rated_power_mw)
        self._finest_mw = min(float(np.sqrt(0.1 * step_mw * self._slowest_mw)), self._widest_mw / 16)
        self._boxed, self._half_width = compiled.boundary, np.full(problem.size + 1, self._widest_mw)
        self._solver, self._warm = Solver(), False
        # Perturbed costs would drown the preferences, and taking them out again costs iterations.
        self._solver.set_options(
            dual_simplex_cost_perturbation_multiplier=0.0, mip_max_nodes=settings.BREACH_NODES
        )
        self.objective = np.inf
        self._solved_modes: Floats | None = None
        self.meets_hard_limits, self._tries_other_modes = False, True
        # While a breach is minimised, the tiers that stay hard must cost more than it does.
        factor = max(
            1.0, task.dearest / settings.HARD_LIMIT_HEADROOM, task.dearest_violation / settings.BREACH_COST
        )
        hard_cost = factor * np.array(settings.HARD_LIMIT_COST)
        self._violation_cost = np.where(task.is_hard, hard_cost[task.limits.tier], task.violation_cost)
        added = compiled.columns("added_variable")
        self._added_integers = added[program.integer[added]]
        self._added_values: Floats | None = None
        if integral is not None:
            self.modes = integral[self._binary_columns].round()
            self._added_values = integral[self._added_integers].round()

    def converge(self, allowed_slack: Floats, may_travel: bool = True) -> bool:
        """Move `relaxed` to a local optimum. False if its modes admit no plan near it."""
        last_move = np.zeros_like(self._half_width)
        for step in count():
            before = self._centre()
            if not (self._step(allowed_slack) or self._step_with_last_modes(allowed_slack)):
                return step > 0
            if self._half_width.max() <= self._finest_mw:
                break
            move = self._centre() - before
            # A boundary that keeps running into the same wall of its box has further to go.
            travelling = (np.abs(move) > 0.99 * self._half_width) & (move * last_move >= 0)
            travelling &= step < self._wide_steps and may_travel and monotonic() < self._deadline
            shrunk = np.maximum(self._half_width * self._shrink, self._finest_mw)
            self._half_width = np.where(travelling, self._half_width, shrunk)
            last_move = move
            if self._tries_other_modes:
                self.modes = modes_of(self.compiled, self.relaxed, self.modes)[1]
        return True

    def _step_with_last_modes(self, allowed_slack: Floats) -> bool:
        """Go back to the last binaries that had a solution: flipping several at once can leave none."""
        if self._solved_modes is None or np.array_equal(self._solved_modes, self.modes):
            return False
        self.modes, self._tries_other_modes = self._solved_modes, self._half_width.max() > self._widest_mw / 2
        return self._step(allowed_slack)

    def adjust(self, allowed_slack: Floats) -> bool:
        """Solve again for slightly moved limits, in the finest boxes if those leave room."""
        violation = self.compiled.violations
        if (
            self._step(allowed_slack)
            and (self._x[violation] - allowed_slack)[self.task.is_hard].max(initial=0) < 1e-7
        ):
            return True
        self._half_width[:] = min(16 * self._finest_mw, self._widest_mw)
        return self.converge(allowed_slack, may_travel=False)

    def slack_for_rounding(self) -> Floats:
        """Where the relaxed solution passes a limit that the task lets give way, rounding may pass it too."""
        task, violations = self.task, self._x[self.compiled.violations]
        passed = ~task.is_hard & (violations > task.allowed_slack + 1e-6)
        return np.where(passed, violations + 4 * task.problem.step_mwh, task.allowed_slack)

    def future_soe_costs(self) -> Floats:
        """As of the last step; see `CompiledModel.future_soe_costs`."""
        return self.compiled.future_soe_costs(self._rules, self._solver.row_duals())

    def wastes_energy(self) -> bool:
        """Whether stored energy is a burden anywhere, so that losing some is a gain."""
        return bool((self.future_soe_costs() > settings.PRICE_STEP_FOR_PROFIT).any())

    def _centre(self) -> Floats:
        return np.append(self.task.problem.initial_power_mw, self.relaxed.boundary_mw)

    def _step(self, allowed_slack: Floats) -> bool:
        compiled, task = self.compiled, self.task
        program = compiled.program(allowed_slack, self._violation_cost)
        low, high, integer = program.low.copy(), program.high.copy(), np.zeros_like(program.integer)
        boxed = self._boxed
        centre = np.clip(self._centre(), low[boxed], high[boxed])
        low[boxed] = np.maximum(low[boxed], centre - self._half_width)
        high[boxed] = np.minimum(high[boxed], centre + self._half_width)
        low[self._binary_columns] = high[self._binary_columns] = self.modes
        # An extension's integers are chosen in the first step, and then kept like the planner's own.
        if self._added_values is None:
            integer[self._added_integers] = True
        else:
            low[self._added_integers] = high[self._added_integers] = self._added_values
        rows = stack([self._rules, *self._local_rows(low[boxed], centre, high[boxed])])
        self._solver.load(
            Program(program.cost + self._preferences(), program.offset, low, high, integer, rows),
            warm=self._warm,
        )
        limit_s = settings.STALLED_LP_S_PER_ROW * max(len(rows), 2000)
        if integer.any():
            limit_s = max(self._deadline - monotonic(), settings.LEAST_MILP_STEP_S)
        x = self._solver.solve(limit_s, proves=False).x
        self._warm = x is not None and not integer.any()
        if x is None:
            return False
        self._x, self._solved_modes, self.relaxed = x, self.modes, compiled.plan_of(x, is_linked=True)
        self._added_values = x[self._added_integers].round()
        passed = x[compiled.violations] - task.allowed_slack
        self.meets_hard_limits = bool((passed[task.is_hard] < 1e-5 * task.problem.rated_power_mw).all())
        self.objective = float(program.cost @ x + program.offset)
        return True

    def _local_rows(self, low: Floats, centre: Floats, high: Floats) -> list[Rows]:
        """Those that make the LP nearly exact inside the box."""
        compiled, blocks = self.compiled, []
        below, above = (centre + 2 * low) / 3, (centre + 2 * high) / 3
        for index, curve in enumerate(compiled.curves):
            pairs = [(centre, centre), (below, below), (above, above)]
            if isinstance(curve, Area):
                pairs += [(below, above), (above, below)]
            for first, second in pairs:
                tangent = curve.tangent(first[curve.first], second[curve.second])
                blocks.append(compiled.plane_rows(index, tangent, above=True))
            chord = curve.chord(low, high)
            if chord is not None:
                blocks.append(compiled.plane_rows(index, chord, above=False))
        return blocks

    def _preferences(self) -> Floats:
        compiled = self.compiled
        cost = np.zeros(len(compiled.labelled.program.cost))
        cost[compiled.columns("discharge_mwh")] = THROUGHPUT_COST
        cost[compiled.columns("redraft_mw")] = settings.REDRAFT_COST * self.task.problem.period_h
        # Dearest where a period is still unchanged, so that changes gather in few periods.
        problem = self.task.problem
        change = np.abs(self.relaxed.power_mw - self.task.objective.reference_mw) / problem.rated_power_mw
        cost[compiled.columns("long_mwh")] = cost[compiled.columns("short_mwh")] = (
            settings.NEW_CHANGE_COST / (1 + 4 * change)
        )
        return cost

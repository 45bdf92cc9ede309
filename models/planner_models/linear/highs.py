"""The one place that talks to HiGHS."""

import threading
from dataclasses import dataclass
from math import inf
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from planner_models.battery.geometry import Floats, Indices
from planner_models.linear.matrix import Program, Rows

_STATUS = highspy.HighsModelStatus
_ANSWERED = (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt, _STATUS.kSolutionLimit)
UNLIMITED = highspy.kHighsIInf
"""For an option that counts nodes or iterations."""
# A solve takes fewer iterations than it has rows. One that takes this many is going round in circles.
_MOST_ITERATIONS_PER_ROW = 2
# An LP with no more rows is solved within a second or so, and Ctrl-C can wait for it.
_MOST_QUICK_ROWS = 30_000
_SAFE_OPTIONS = {
    "presolve": "off",
    "dual_simplex_cost_perturbation_multiplier": 1.0,
    "simplex_iteration_limit": UNLIMITED,
}

Statuses = NDArray[np.int8]
"""A basis: for the columns and then the rows, one of these."""
AT_LOW, BASIC, AT_HIGH = range(3)
_BASIS_STATUSES = np.array(
    [highspy.HighsBasisStatus(status) for status in (AT_LOW, BASIC, AT_HIGH)], dtype=object
)


@dataclass(frozen=True, eq=False)
class Answer:
    """`bound` is proved for the program as solved: -inf if nothing is, inf if it is infeasible."""

    x: Floats | None
    objective: float
    bound: float


class Solver:
    """One HiGHS instance. It prints nothing and shares nothing, so threads need no lock."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._is_mip = False
        # Exact steepest-edge weights cost more to set up than a warm start takes to finish.
        self.set_options(output_flag=False, threads=1, simplex_dual_edge_weight_strategy=1)

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS does not take the option {name} = {value!r}")

    def load(self, program: Program, relaxed: bool = False, warm: bool = False) -> None:
        """With `warm`, `program` has the shape of the last one and starts from its basis."""
        basis = self._highs.getBasis() if warm else None
        integer = program.integer & (not relaxed)
        self._is_mip = bool(integer.any())
        # Presolve makes the linear relaxation two to three times slower.
        self.set_options(presolve="off" if relaxed else "choose")
        rows = program.rows
        self.set_options(simplex_iteration_limit=_MOST_ITERATIONS_PER_ROW * len(rows) + 1000)
        status = self._highs.passModel(
            len(program.cost),
            len(rows),
            len(rows.value),
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            program.offset,
            program.cost,
            program.low,
            program.high,
            rows.low,
            rows.high,
            *_sparse(rows),
            integer.astype(np.int32),
        )
        # HiGHS drops what it cannot take and would then call the rest optimal.
        if status == highspy.HighsStatus.kError:
            raise ValueError("the model holds a number that HiGHS cannot take")
        if basis is not None and basis.valid and not self._is_mip:
            self._highs.setBasis(basis)

    def relaxed_copy(self, program: Program) -> "Solver":
        """A solver for `program`, which is what this one holds, that starts from this one's basis."""
        other = Solver()
        other.load(program, relaxed=True)
        other._highs.setBasis(self._highs.getBasis())
        return other

    def set_bounds(self, columns: Indices, low: Floats, high: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), low, high)

    def add_rows(self, rows: Rows) -> None:
        self._highs.addRows(len(rows), rows.low, rows.high, len(rows.value), *_sparse(rows))

    def start_from(self, x: Floats) -> None:
        """Offer a solution. Entries that are NaN are left for HiGHS to fill in."""
        known = np.flatnonzero(~np.isnan(x)).astype(np.int32)
        self._highs.setSolution(len(known), known, x[known])

    def statuses(self, program: Program) -> Statuses:
        """After a solve of `program`. HiGHS's own list of them takes longer to read than to work out."""
        solution, rows = self._highs.getSolution(), program.rows
        values = np.append(solution.col_value, solution.row_value)
        is_high = np.append(program.high, rows.high) - values < values - np.append(program.low, rows.low)
        statuses = np.where(is_high, AT_HIGH, AT_LOW).astype(np.int8)
        basic = self._highs.getBasicVariables()[1]
        statuses[np.where(basic >= 0, basic, len(program.cost) - 1 - basic)] = BASIC
        return statuses

    def start_from_statuses(self, statuses: Statuses) -> None:
        """They need not make a basis: HiGHS mends what does not fit."""
        basis, columns = highspy.HighsBasis(), self._highs.getNumCol()
        basis.col_status = _BASIS_STATUSES[statuses[:columns]].tolist()
        basis.row_status = _BASIS_STATUSES[statuses[columns:]].tolist()
        basis.alien = True
        self._highs.setBasis(basis)

    def row_duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def solve(self, time_limit_s: float = inf, good_enough_bound: float = inf, proves: bool = True) -> Answer:
        """A MILP stops early once its bound reaches `good_enough_bound`.

        Unless the answer `proves` something, a report that the program is infeasible is not checked again.
        """
        highs = self._highs
        status = self._run(time_limit_s, good_enough_bound)
        if status not in _ANSWERED and (proves or status != _STATUS.kInfeasible):
            # Presolve and warm starts can both report a feasible program as infeasible, and without
            # perturbed costs the simplex can stall. So this is tried once more from scratch, the safe way.
            highs.clearSolver()
            usual = {name: highs.getOptionValue(name)[1] for name in _SAFE_OPTIONS}
            self.set_options(**_SAFE_OPTIONS)
            status = self._run(time_limit_s - highs.getRunTime() * self._is_mip, good_enough_bound)
            self.set_options(**usual)
        if status == _STATUS.kInfeasible:
            return Answer(None, inf, inf)
        info, finished = highs.getInfo(), status == _STATUS.kOptimal
        bound = info.objective_function_value if finished else -inf
        if self._is_mip and status in _ANSWERED:
            bound = info.mip_dual_bound
        if finished or (self._is_mip and info.primal_solution_status == highspy.kSolutionStatusFeasible):
            return Answer(np.array(highs.getSolution().col_value), info.objective_function_value, bound)
        return Answer(None, inf, bound)

    def _run(self, time_limit_s: float, good_enough_bound: float) -> Any:
        highs = self._highs
        # The clock of an LP runs on from one solve to the next.
        self.set_options(time_limit=max(time_limit_s, 0.0) + (0.0 if self._is_mip else highs.getRunTime()))
        if self._is_mip or highs.getNumRow() > _MOST_QUICK_ROWS:
            self._run_interruptibly(good_enough_bound)
        else:
            self._run_on_own_scheduler()
        return highs.getModelStatus()

    def _run_on_own_scheduler(self) -> None:
        """HiGHS keeps a scheduler for the calling thread, and then fails a solve that wants other `threads`.

        So neither is the caller's used, nor ours left behind. With one thread, starting it costs nothing.
        """
        highspy.Highs.resetGlobalScheduler(False)
        try:
            self._highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(False)

    def _run_interruptibly(self, good_enough_bound: float) -> None:
        """Solve on another thread, so that Ctrl-C reaches this one."""
        stop, done = threading.Event(), threading.Event()

        def check(event: Any) -> None:
            is_enough = self._is_mip and event.data_out.mip_dual_bound >= good_enough_bound
            event.interrupt(stop.is_set() or is_enough)

        def work() -> None:
            try:
                self._run_on_own_scheduler()
            finally:
                done.set()

        callback = self._highs.cbMipInterrupt if self._is_mip else self._highs.cbSimplexInterrupt
        callback.subscribe(check)
        try:
            threading.Thread(target=work).start()
            while not done.wait(0.1):
                pass
        except BaseException:
            stop.set()
            done.wait(30)
            raise
        callback.unsubscribe(check)


def _sparse(rows: Rows) -> tuple[Any, Any, Floats]:
    starts = np.cumsum(rows.count) - rows.count
    return starts.astype(np.int32), rows.column.astype(np.int32), rows.value

"""The search options for the windows and subproblems of a long horizon, which get less work than a day."""

from dataclasses import dataclass, replace
from math import inf
from time import monotonic, time

from planner_models.goals.ranking import Task
from planner_models.horizon.options import DEFAULT_TIME_LIMIT_S
from planner_models.search.options import SearchOptions, accepted_gap

LONG_HORIZON_GAP = 0.01
"""Unless more is asked for, work on a long horizon ends at this gap."""
_FAR_GAP = 0.025
# A patient try takes at least about this many times as long as a usual one, however early its deadline.
_LEAST_PATIENT_TRIES = 4

_LP_ONLY = SearchOptions(
    0.0,
    inf,
    most_rounds=0,
    most_nodes=200,
    most_dp_steps=0,
    enough_gap=LONG_HORIZON_GAP,
    least_tangent_gain=2e-3,
)
# A few steps of the DP bound show the way to a better plan. To pass the LP's bound it needs more.
_SHORT_DP = replace(_LP_ONLY, most_dp_steps=4)
_PROVING = replace(_LP_ONLY, most_dp_steps=8, least_tangent_gain=4e-4)
_PATIENT = replace(_LP_ONLY, most_rounds=2, most_dp_steps=11, enough_gap=0.0, least_tangent_gain=0.0)


@dataclass(frozen=True)
class Presets:
    """Times are on the wall clock, which other machines share."""

    gap: float
    patient: bool = False
    is_rough: bool = False
    """For a figure that needs no proof, or for a first try at a bound."""
    end_time: float = inf
    s_per_period: float | None = None

    @property
    def closing_gap(self) -> float:
        """Relative. Work on the horizon ends here."""
        return self.gap if self.patient else max(self.gap, LONG_HORIZON_GAP)

    def for_window(self, task: Task) -> SearchOptions:
        """The first try ignores a tighter gap or a time limit, so that asking for more never gives less."""
        problem, options = task.problem, _SHORT_DP
        if self.is_rough or problem.ramps_are_fast:
            # On a fast ramp the LP's solution alone nearly always leads to about the best plan.
            options = replace(_LP_ONLY, is_coarse=problem.ramps_are_fast and problem.zero_crossing)
        elif task.objective.rewards_deviation:
            # The bound only tells whether the DP is needed, and the LP's on a profit is always a little off.
            options = replace(options, enough_gap=2 * LONG_HORIZON_GAP)
        return self._timed(options, DEFAULT_TIME_LIMIT_S)

    def for_second_try(
        self, task: Task, objective: float, bound: float | None, spent_s: float
    ) -> SearchOptions | None:
        """More work for a window that the first try has left far from its bound, if there is time."""
        left_s, gap = self._share_s(task) - spent_s, inf if bound is None else objective - bound
        if self.is_rough or (self.s_per_period is not None and left_s <= _LEAST_PATIENT_TRIES * spent_s):
            return None
        if self.patient and gap > accepted_gap(self.gap, objective):
            return self._timed(_PATIENT, left_s)
        is_far = accepted_gap(_FAR_GAP, objective) < gap < inf
        return self._timed(_SHORT_DP, left_s) if is_far and self.for_window(task).is_coarse else None

    def for_subproblem(self, task: Task) -> SearchOptions:
        if self.is_rough:
            return self._timed(_LP_ONLY, DEFAULT_TIME_LIMIT_S)
        proving = (
            replace(_PROVING, most_rounds=1, most_dp_steps=0) if task.is_request_on_fast_ramp else _PROVING
        )
        return self._timed(_PATIENT if self.patient else proving, self._share_s(task))

    def _share_s(self, task: Task) -> float:
        return DEFAULT_TIME_LIMIT_S if self.s_per_period is None else self.s_per_period * task.problem.size

    def _timed(self, options: SearchOptions, most_s: float) -> SearchOptions:
        return replace(options, gap=self.gap, deadline=monotonic() + min(most_s, self.end_time - time()))

"""How much work each window and each piece of a long horizon gets. It is far less than a day's."""

from dataclasses import dataclass, replace
from math import inf
from time import monotonic, time

from planner_models.goals.ranking import Task
from planner_models.horizon.options import DEFAULT_TIME_LIMIT_S
from planner_models.search.effort import Effort, accepted_gap

LONG_HORIZON_GAP = 0.01
"""Unless more is asked for, work on a long horizon ends at this gap."""
_FAR_GAP = 0.025

_LINEAR = Effort(
    0.0,
    inf,
    most_rounds=0,
    most_nodes=200,
    most_chain_steps=0,
    enough_gap=LONG_HORIZON_GAP,
    least_tangent_gain=0.002,
)
_HASTY = replace(_LINEAR, is_hasty=True)
_SELDOM_POLISHED = replace(_HASTY, unpolished_loss=0.003)
_BARELY_POLISHED = replace(_HASTY, unpolished_loss=_FAR_GAP)
_SKETCHED = replace(_LINEAR, dives=False, least_tangent_gain=0.02)
# A few steps of the chain show the way to a better plan. To pass the linear bound on a request it needs more.
_GUIDED = replace(_LINEAR, most_chain_steps=4, most_moves_per_period=8000)
# A window's bound only tells whether that is needed, and a profit's linear one is always a little off.
_GUIDED_IF_FAR = replace(_GUIDED, enough_gap=0.02)
_PROVING = replace(_LINEAR, most_chain_steps=8, most_moves_per_period=12_000, least_tangent_gain=4e-4)
_PATIENT = replace(
    _PROVING,
    most_rounds=2,
    most_chain_steps=11,
    most_moves_per_period=15_000,
    enough_gap=0.0,
    least_tangent_gain=0.0,
)


@dataclass(frozen=True)
class Pace:
    """Times are on the wall clock, which other machines share."""

    gap: float
    patient: bool = False
    is_rough: bool = False
    """For a figure that needs no proof, or for a first try at a bound."""
    end_time: float = inf
    s_per_period: float | None = None

    def for_window(self, task: Task) -> Effort:
        return self._timed(_PATIENT if self.patient else self._usual_effort(task), task)

    def _usual_effort(self, task: Task) -> Effort:
        """On a fast ramp the linear solution alone nearly always leads to about the best plan."""
        problem, is_profit = task.problem, task.objective.rewards_deviation
        if not problem.zero_crossing:
            return _LINEAR if self.is_rough or problem.ramps_are_fast else _GUIDED
        if problem.ramps_are_fast:
            return _HASTY if is_profit else _BARELY_POLISHED if self.is_rough else _SELDOM_POLISHED
        if self.is_rough:
            return _LINEAR if is_profit else _SKETCHED
        return _GUIDED_IF_FAR if is_profit else _GUIDED

    def for_second_try(self, task: Task, objective: float, bound: float | None) -> Effort | None:
        """More effort for a window that its linear solution has left far from its bound, if there is more."""
        is_far = bound is not None and objective - bound > accepted_gap(_FAR_GAP, objective)
        has_more = (
            not (self.patient or self.is_rough) and task.problem.ramps_are_fast and task.problem.zero_crossing
        )
        return self._timed(_GUIDED, task) if is_far and has_more else None

    def for_piece(self, task: Task) -> Effort:
        proving = (
            replace(_PROVING, most_rounds=1, most_chain_steps=0) if task.is_request_on_fast_ramp else _PROVING
        )
        return self._timed(_LINEAR if self.is_rough else _PATIENT if self.patient else proving, task)

    def _timed(self, effort: Effort, task: Task) -> Effort:
        share_s = DEFAULT_TIME_LIMIT_S if self.s_per_period is None else self.s_per_period * task.problem.size
        return replace(effort, gap=self.gap, deadline=monotonic() + min(share_s, self.end_time - time()))

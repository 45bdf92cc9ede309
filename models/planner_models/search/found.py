"""What a search knows so far: its best plan, its bound, and the dual prices of energy and cycles."""

from dataclasses import dataclass
from math import inf

from planner_models.battery.geometry import Floats
from planner_models.goals.ranking import Candidate
from planner_models.search.warm_start import NO_WARM_START, WarmStart

SOE, BUDGET = 0, 1
"""What one more MWh adds to the cost: if stored at a period's end, and if spent from a long budget in it."""


@dataclass(eq=False)
class Found:
    """The search updates this in place, so that its caller still has it after Ctrl-C."""

    best: Candidate
    bound: float = -inf
    """No plan within the task's hard limits has a lower objective. Infinite if there is no such plan."""
    proved_by: str = "closed-form"
    marginal_costs: Floats | None = None
    """A row for each period, with the columns `SOE` and `BUDGET`."""
    warm_start: WarmStart = NO_WARM_START
    """The first LP starts from this, and leaves its own basis here."""

    def offer(self, candidate: Candidate) -> None:
        if candidate.beats(self.best):
            self.best = candidate

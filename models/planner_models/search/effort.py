"""How hard a solve tries, and how it tells of its progress."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

# The absolute gap is this many MWh times the relative one: 0.02 MWh at 0.5 %.
_ABSOLUTE_GAP_MWH = 4.0
_REFERENCE_POWER_MW = 50.0


@dataclass(frozen=True)
class Effort:
    gap: float
    deadline: float
    """On the clock of `time.monotonic`."""
    # Limits on work, unlike the deadline, give the same result on every run.
    most_rounds: int = 1000
    most_nodes: int | None = None
    report: Callable[[float, float], None] = lambda best, bound: None
    """Called with the best objective so far and the bound on it."""

    def accepted_gap(self, objective: float) -> float:
        """The gap within which a plan is called optimal."""
        return max(self.gap * abs(objective), self.gap * _ABSOLUTE_GAP_MWH, 1e-6)

    def wanted_gap(self, objective: float, rated_power_mw: float) -> float:
        """The gap that the search aims for. Its absolute part shrinks with a small battery."""
        absolute = self.accepted_gap(0.0) * min(rated_power_mw / _REFERENCE_POWER_MW, 1.0)
        return max(self.gap * abs(objective) if abs(objective) < inf else 0.0, absolute)

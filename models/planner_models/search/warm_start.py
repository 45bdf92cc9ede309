"""What one linear solve passes on to another over the same periods: its basis, and the tangents in it.

It is kept by name and period, so that it can be cut and joined. It only saves time: no bound rests on it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

ENTRY = np.dtype(
    [("period", np.int32), ("family", np.uint32), ("status", np.int8), ("touch_mw", np.float32, 2)]
)
"""A variable that is not at its lower bound, or a row that binds. `touch_mw` is for a tangent."""


@dataclass(frozen=True, eq=False)
class WarmStart:
    entries: NDArray[Any]
    """In the order of their periods."""

    def part(self, start: int, stop: int) -> "WarmStart":
        first, last = np.searchsorted(self.entries["period"], [start, stop])
        return WarmStart(_shifted(self.entries[first:last], -start))

    @staticmethod
    def joined(parts: Iterable[tuple[int, "WarmStart"]]) -> "WarmStart":
        """Each part comes with the period at which it starts."""
        return WarmStart(np.concatenate([_shifted(part.entries, start) for start, part in parts]))


def _shifted(entries: NDArray[Any], periods: int) -> NDArray[Any]:
    shifted = entries.copy()
    shifted["period"] += periods
    return shifted


NO_WARM_START = WarmStart(np.zeros(0, ENTRY))

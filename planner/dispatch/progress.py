"""What a running solve tells its caller."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """A rolling run counts periods. A single solve gives its best objective and bound so far."""

    periods_done: int
    periods: int
    best: float | None = None
    bound: float | None = None

"""The platform's reasons for rejecting a submission."""

from typing import NamedTuple


class Rejection(NamedTuple):
    name: str
    category: str
    status: int


_INVALID = "invalid operation"

# The platform publishes these four names.
OFF_GRID = Rejection("ErrPowerPointStartTimeIsNotAQuarterOfAnHour", _INVALID, 400)
PAST_GATE_CLOSURE = Rejection("ErrCannotUpdatePowerPointPastGateClosure", _INVALID, 400)
OUTSIDE_LIFE = Rejection("ErrCannotUpdateBlockOutsideOfBlockTimespan", _INVALID, 400)
NOT_WHOLESALE = Rejection("ErrCannotUpdateNonWholesaleBlock", "forbidden operation", 403)

# For these it publishes a status but no name, so the names are ours.
MALFORMED = Rejection("MalformedRequest", "malformed request", 400)
ABOVE_POWER = Rejection("PowerAboveAvailable", _INVALID, 400)
FAILS_VALIDATION = Rejection("FailsValidation", _INVALID, 400)

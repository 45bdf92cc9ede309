"""The limits on what is read, which keep any file within about 2 GB of memory."""

from planner.errors import InputError
from planner.inputs.clock import MAX_PERIODS

MAX_BYTES = 200_000_000

_LIMITS = {
    "MB": MAX_BYTES // 10**6,
    "MB when unpacked": MAX_BYTES // 10**6,
    # These take many times their size in memory.
    "MB of JSON or XML": 100,
    "MB of settings": 2,
    "JSON values": 4_500_000,
    "XML tags and attributes": 4_000_000,
    "XML tags in a workbook": 20_000_000,
    "characters in one line": 1_000_000,
    "points": MAX_PERIODS,
    "rows": 2 * MAX_PERIODS,
    "columns": 500,
    # The longest `schedule.csv` fits.
    "cells": 13_000_000,
}


def require_within(source: str, count: float, what: str) -> None:
    if count > _LIMITS[what]:
        raise InputError(f"{source}: has more than the limit of {_LIMITS[what]:,} {what}")


def require_size(source: str, rows: int, columns: int) -> None:
    for count, what in ((columns, "columns"), (rows, "rows"), (rows * columns, "cells")):
        require_within(source, count, what)

"""Names the layouts that are not read, so that none is taken for one row per time."""

import re

from planner.errors import InputError
from planner.files.tables.numbers import is_missing, parse_number
from planner.files.tables.sheet import Cell
from planner.files.tables.stamps import Stamp, parse_stamp

_NUMBERED = re.compile(
    r"(?i)(?:h|he|hr|hour|stunde|q|qh|p|period|t)?[ _]?\d{1,3}(?:\.0)?[ab]?(?: ?- ?\d\d?)?"
)
_SHORTEST_DAY_H = 23


def _stamp(cell: Cell) -> Stamp | None:
    return parse_stamp(cell) if isinstance(cell, str) else None


def refuse_wide_layout(source: str, row: list[Cell], below: list[list[Cell]]) -> None:
    """Refuses if `row` is a header whose columns are days, or times of day, with numbers below them."""
    under = next((other for other in below if len(other) > 2), [])
    keys = [stamp for stamp in map(_stamp, under[:3]) if stamp]
    heads = [
        cell
        for cell, value in zip(row[1:], under[1:], strict=False)
        if (parse_number(value) or is_missing(value)) and cell != ""
    ]
    stamps = [stamp for stamp in map(_stamp, heads) if stamp]
    if not row or _stamp(row[0]) or parse_number(row[0]):
        return
    is_dated = len(stamps) > 1 and len(stamps) >= len(heads) - 2 and any(map(parse_number, under[1:]))
    is_numbered = sum(bool(_NUMBERED.fullmatch(str(cell))) for cell in heads) >= _SHORTEST_DAY_H
    if is_dated and not any(stamp.clock and stamp.clock.seconds for stamp in stamps):
        layout = "one column per day"
    elif is_dated and all(stamp.day for stamp in stamps):
        layout = "its times across the columns"
    elif is_dated or (is_numbered and keys and not any(key.clock and key.clock.seconds for key in keys)):
        if not is_dated and any(map(_stamp, row)):
            return
        layout = "one row per day, with a column for each time of day"
    else:
        return
    raise InputError(f"{source}: has {layout}, which is not read; give one row per period, with its time")


def refuse_numbered_rows(source: str, rows: list[list[Cell]]) -> None:
    if [str(row[0]).removesuffix(".0") for row in rows[1:3] if len(row) > 1] == ["0", "1"]:
        raise InputError(
            f"{source}: its rows are numbered but have no times; add a time column "
            "(a PyPSA export keeps the times in snapshots.csv)"
        )

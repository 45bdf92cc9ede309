"""What one cell holds: nothing, an error, or a number as it is written."""

import math
import re
from datetime import date, time, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from planner.files.tables.text import plain

Cell = str | float
"""A float only where the source itself stores a number, as spreadsheets and JSON do."""

NOT_CALCULATED = "#UNCALCULATED!"
"""What stands for a formula whose result the workbook does not hold."""

_MISSING = re.compile(r"(?i)|-+|[–—]|n[/.]?[aev]\.?|#n(/a|v)\b.*|nan|nat|null|none|k\.a\.|<na>")
_ERROR = re.compile(r"#([A-ZÜ/0_]{3,12}[!?]|N/A|NV\b)")
_NUMBER = re.compile(
    r"(?P<sign>[-+–]?) ?(?P<currency>€ ?|eur )?(?P<second_sign>-?)"
    r"(?P<digits>\d(?:[\d.,'’ ]*[\d.])?|[.,]\d+)(?P<exponent>e[-+]?\d{1,3})?(?P<minus>-?)"
    r" ?(?P<unit>[kmg]wh?|%|(?:€|euro?|ct|cent)(?: ?/ ?[km]wh)?)?",
    re.ASCII,
)
# The common case: no more than one mark, and not three digits after it.
_PLAIN = re.compile(r"-?\d{1,19}(?:([.,])(?:\d\d?|\d{4,20}))?", re.ASCII)
_WHOLE = r"(?:\d*|[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:[ '’]\d{{3}})+))"
_FITS = {
    ".": re.compile(_WHOLE.format(group=",") + r"(?:\.\d*)?"),
    ",": re.compile(_WHOLE.format(group=r"\.") + r"(?:,\d*)?"),
}


class Written(NamedTuple):
    """A cell's value if the decimal mark is a point, and if it is a comma; NaN where that does not fit."""

    point: float
    comma: float
    unit: str = ""


def as_cell(value: Any) -> Cell:
    """The cell for a typed value from a frame, JSON or a workbook. Dates and times become ISO text."""
    if isinstance(value, str):
        return plain(value).strip()
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return value.isoformat() if isinstance(value, date | time) else str(value)[:200]


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def is_error(cell: Cell) -> bool:
    """Whether it is a spreadsheet's error, such as #REF!."""
    return isinstance(cell, str) and _ERROR.match(cell) is not None


def parse_number(cell: Cell) -> Written | None:
    """The cell's value under either decimal mark, with any unit. None if it is no number."""
    if not isinstance(cell, str):
        return Written(cell, cell) if math.isfinite(cell) else None
    if usual := _PLAIN.fullmatch(cell):
        number = float(cell.replace(",", "."))
        return Written(math.nan if usual[1] == "," else number, math.nan if usual[1] == "." else number)
    bracketed = cell[:1] == "(" and cell[-1:] == ")"
    found = _NUMBER.fullmatch(cell.lower()[1:-1] if bracketed else cell.lower()) if len(cell) < 60 else None
    if found is None:
        return None
    minus_signs = bracketed + (found["sign"] in ("-", "–")) + len(found["second_sign"] + found["minus"])
    point, comma = (
        (-1) ** minus_signs
        * float(re.sub(rf"[^\d{mark}]", "", found["digits"]).replace(",", ".") + (found["exponent"] or ""))
        if minus_signs < 2 and fits.fullmatch(found["digits"])
        else math.nan
        for mark, fits in _FITS.items()
    )
    unit = (found["unit"] or found["currency"] or "").replace(" ", "").replace("€", "eur")
    return Written(point, comma, unit) if math.isfinite(point) or math.isfinite(comma) else None


def rough_number(cell: object) -> float:
    """The value under whichever decimal mark fits, or 0 if it is no number. For guesses, never results."""
    number = parse_number(cell) if isinstance(cell, str | float) else None
    return 0.0 if number is None else number.comma if math.isnan(number.point) else number.point

"""Takes one cell's date and time apart. Which zone, and which of day and month, is decided per column."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from planner.inputs.row_lengths import DAY_S

FIRST_YEAR, LAST_YEAR = 1970, 2199
ZONE_OFFSETS_S = {"z": 0, "utc": 0, "gmt": 0, "cet": 3600, "mez": 3600, "cest": 7200, "mesz": 7200}
ZONE_OFFSETS_S |= {
    "wet": 0,
    "west": 3600,
    "bst": 3600,
    "eet": 7200,
    "eest": 10_800,
    "oez": 7200,
    "oesz": 10_800,
}

_MONTH_NAMES = (
    "january januar jänner",
    "february februar",
    "march märz maerz mrz",
    "april",
    "may mai",
    "june juni",
    "july juli",
    "august",
    "september",
    "october oktober",
    "november",
    "december dezember",
)
_WEEKDAY = re.compile(r"^(?:mo|tu|di|we|mi|th|do|fr|sa|su|so)[a-z]{0,8}\.?,?\s+")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d{1,2})\2(\d{1,2})", re.ASCII)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4}|\d{2})", re.ASCII)
_DAY_AND_NAME = re.compile(r"([0-9]{1,2})(?:st|nd|rd|th)?[-./ ]*([a-zä]{3,9})[-./, ]*([0-9]{4}|[0-9]{2})")
_NAME_AND_DAY = re.compile(r"([a-zä]{3,9})[-./ ]*([0-9]{1,2})(?:st|nd|rd|th)?[-./, ]+([0-9]{4}|[0-9]{2})")
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2}):(?P<minute>\d{2})(?::(?P<second>\d{2}(?:[.,]\d{1,9})?))?"
    r" ?(?P<half>[ap]\.?m\.?)?(?: ?uhr)?"
    rf" ?[(\[]?(?P<zone>{'|'.join(ZONE_OFFSETS_S)})?"
    r"(?P<offset> ?[-+]\d{1,2}(?::?\d{2})?)?[)\]]?(?:(?<=\d)\[\w+/\w+\])?"
    r"(?: ?(?:-+>|=>|→|\.\.+|-|–|—|/|bis|to|until) ?(?P<end>\S.*))?",
    re.ASCII,
)
_COMPACT = re.compile(r"(\d{8})t?(\d{2})(\d{2})(\d{2})?(z|[-+]\d{2,4})?", re.ASCII)
_BARE_HOUR = re.compile(r"(?<!\d)(\d{1,2}) ?(?=[ap]m$|uhr$)", re.ASCII)


class Day(NamedTuple):
    """Days since 1970 under each reading of day and month; None where that reading is no date."""

    day_first: int | None
    month_first: int | None


class Clock(NamedTuple):
    seconds: float
    offset_s: int | None
    end: "Stamp | None"
    """Set for an interval label. `12:00-13:00` may be one or hold an offset, so both can be set."""


class Stamp(NamedTuple):
    day: Day | None
    clock: Clock | None


def parse_stamp(cell: str) -> Stamp | None:
    """None if `cell` is not a date, a time of day, both, or an interval between two such."""
    colon = cell.find(":")
    if len(cell) > 100:
        return None
    if colon < 0:
        return _without_colon(cell.lower())
    if " - " in cell and (interval := _interval(*cell.split(" - ", 1))):
        return interval
    hour_at = colon - 2 if colon >= 2 and cell[colon - 2].isdigit() else colon - 1
    clock = _parse_clock(cell[hour_at:]) if hour_at >= 0 else None
    if clock is None:
        return None
    if hour_at == 0:
        return Stamp(None, clock)
    day = parse_day(cell[:hour_at]) if not cell[hour_at - 1].isdigit() else None
    return day and Stamp(day, clock)


def _interval(first: str, second: str) -> Stamp | None:
    """The usual spelling of an interval, taken in halves since those repeat and are cached."""
    start, end = parse_stamp(first), parse_stamp(second)
    if start and end and start.clock and end.clock and start.clock.end is None:
        return Stamp(start.day, Clock(start.clock.seconds, start.clock.offset_s, end))
    return None


def _without_colon(text: str) -> Stamp | None:
    if compact := _COMPACT.fullmatch(text):
        day, hour, minute, second, zone = compact.groups()
        return parse_stamp(f"{day} {hour}:{minute}:{second or '00'}{zone or ''}")
    if _BARE_HOUR.search(text):
        return parse_stamp(_BARE_HOUR.sub(r"\1:00 ", text, count=1))
    parsed = parse_day(text)
    return parsed and Stamp(parsed, None)


def _days(year: int, month: int, day: int) -> int | None:
    year += 2000 if year < 100 else 0
    try:
        return (date(year, month, day) - date(1970, 1, 1)).days if FIRST_YEAR <= year <= LAST_YEAR else None
    except ValueError:
        return None


@lru_cache(maxsize=4096)
def parse_day(text: str) -> Day | None:
    text = re.sub(r"(?:(?<=\d)t| at| um|[ ,_])+$", "", _WEEKDAY.sub("", " ".join(text.lower().split())))
    first = second = None
    if (found := _YEAR_FIRST.fullmatch(text)) and (found[2] or len(text) == 8):
        first = second = _days(int(found[1]), int(found[3]), int(found[4]))
    elif found := _YEAR_LAST.fullmatch(text):
        first = _days(int(found[4]), int(found[3]), int(found[1]))
        # Nobody who separates with full stops puts the month first.
        second = first if found[2] == "." else _days(int(found[4]), int(found[1]), int(found[3]))
    elif found := _DAY_AND_NAME.fullmatch(text):
        first = second = _days(int(found[3]), _month(found[2]), int(found[1]))
    elif found := _NAME_AND_DAY.fullmatch(text):
        first = second = _days(int(found[3]), _month(found[1]), int(found[2]))
    return None if first is None and second is None else Day(first, second)


def _month(name: str) -> int:
    return next(
        (n for n, names in enumerate(_MONTH_NAMES, 1) if any(w.startswith(name) for w in names.split())), 0
    )


@lru_cache(maxsize=4096)
def _parse_clock(text: str) -> Clock | None:
    found = _CLOCK.fullmatch(" ".join(text.lower().split()))
    if found is None:
        return None
    hour, minute, second = (
        int(found["hour"]),
        int(found["minute"]),
        float((found["second"] or "0").replace(",", ".")),
    )
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * found["half"].startswith("p")
    seconds = hour * 3600 + minute * 60 + second
    if minute > 59 or second >= 60 or seconds > DAY_S:
        return None
    offset_s, end = ZONE_OFFSETS_S.get(found["zone"]), found["end"]
    if found["offset"]:
        written = found["offset"].strip()
        digits = written[1:].replace(":", "")
        hours, minutes = (int(digits[:-2]), int(digits[-2:])) if len(digits) > 2 else (int(digits), 0)
        offset_s = (hours * 3600 + minutes * 60) * (-1 if written[0] == "-" else 1)
        if written[0] == "-" and ":" in written and not (found["zone"] or found["second"] or end):
            end = written[1:]
        if hours > 14 or minutes > 59 or ZONE_OFFSETS_S.get(found["zone"]):
            offset_s = None
            if not end:
                return None
    if not end:
        return Clock(seconds, offset_s, None)
    later = parse_stamp(end)
    if later is None or later.clock is None:
        return None
    return Clock(seconds, offset_s, later)

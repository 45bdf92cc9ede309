"""Takes one cell's date and time apart. Which zone, and which of day and month, is decided per column."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache
from math import isnan, nan
from typing import NamedTuple

from planner.files.tables.cells import rough_number
from planner.files.words.zones import ZONE_OFFSETS_S, offset_in
from planner.inputs.clock import DAY_S

FIRST_YEAR, LAST_YEAR = 1970, 2199
# The years 2000 to 2099, so that no count can be taken for one in another unit.
_EPOCH_S = (946_684_800, 4_102_444_800)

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
_DAY, _YEAR = r"(?P<day>\d{1,2})", r"(?P<year>\d{4}|\d{2})"
_DATES = (
    rf"(?P<year>\d{{4}})([-/.])(?P<month>\d{{1,2}})\2{_DAY}",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    # Nobody who separates with full stops puts the month first.
    rf"{_DAY}\. ?(?P<month>\d{{1,2}})\. ?{_YEAR}",
    rf"{_DAY}(?P<either_order>[-/]) ?(?P<month>\d{{1,2}})\2 ?{_YEAR}",
    rf"{_DAY}(st|nd|rd|th)?[-./ ]*(?P<month>[a-zä]{{3,9}})[-./, ]*{_YEAR}",
    rf"(?P<month>[a-zä]{{3,9}})[-./ ]*{_DAY}(st|nd|rd|th)?[-./, ]+{_YEAR}",
)
_CLOCK = re.compile(
    r"(?P<hour>\d{1,2}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d{1,9})?))?"
    r" ?(?P<half>[ap]\.?m\.?)?(?: ?uhr)?"
    rf" ?[(\[]?(?P<zone>{'|'.join(ZONE_OFFSETS_S)})?"
    r"(?P<offset> ?[-+]\d{1,2}(?::?\d{2})?)?[)\]]?(?:(?<=\d)\[\w+/\w+\])?"
    r"(?: ?(?:-+>|=>|→|\.\.+|-|–|—|/|bis|to|until) ?(?P<end>\S.*))?",
    re.ASCII,
)
_COMPACT = re.compile(r"^(\d{8})t?(\d{2})(\d{2})(\d{2})?(z|[-+]\d{2,4}|)$", re.ASCII)
_BARE_HOUR = re.compile(r"(?<!\d)(\d{1,2}) ?(?=[ap]m$|uhr$)", re.ASCII)


class Stamp(NamedTuple):
    """NaN for each part that the cell does not give."""

    day_first: float = nan
    """Days since 1970, if the day comes before the month."""
    month_first: float = nan
    seconds: float = nan
    offset_s: float = nan
    end: "Stamp | None" = None
    """Set for an interval label. `12:00-13:00` may be one or hold an offset, so both can be set."""

    @property
    def has_date(self) -> bool:
        return not (isnan(self.day_first) and isnan(self.month_first))


def parse_stamp(cell: object) -> Stamp | None:
    """None if `cell` is not a date, a time of day, both, or an interval between two such."""
    if not isinstance(cell, str) or len(cell) > 100:
        return None
    if (colon := cell.find(":")) < 0:
        return _without_colon(cell.lower())
    hour_at = colon - 2 if colon >= 2 and cell[colon - 2].isdigit() else max(colon - 1, 0)
    clock = _parse_clock(cell[hour_at:])
    if clock is None or hour_at == 0:
        return clock
    day = None if cell[hour_at - 1].isdigit() else _parse_day(cell[:hour_at])
    return day and Stamp(day.day_first, day.month_first, clock.seconds, clock.offset_s, clock.end)


def from_epoch(cell: object) -> str | None:
    """A count since 1970, in anything from seconds to nanoseconds, as ISO text."""
    counts_s = (rough_number(cell) / per_s for per_s in (1, 1e3, 1e6, 1e9))
    count_s = next((count_s for count_s in counts_s if _EPOCH_S[0] <= count_s < _EPOCH_S[1]), None)
    return None if count_s is None else datetime.fromtimestamp(round(count_s, 3), UTC).isoformat()


def is_time(cell: object) -> bool:
    return bool(parse_stamp(cell) or from_epoch(cell))


def _without_colon(text: str) -> Stamp | None:
    """A bare date, or a time such as "20260302T1215", "3pm" or "15 Uhr"."""
    text = _COMPACT.sub(lambda found: "{} {}:{}:{}{}".format(*found.groups("00")), text)
    text = _BARE_HOUR.sub(r"\1:00 ", text, count=1)
    return parse_stamp(text) if ":" in text else _parse_day(text)


def _days(year: str, month: str, day: str) -> float:
    """Days since 1970; NaN if there is no such date. `month` is a number or the start of a name."""
    named = (n for n, names in enumerate(_MONTH_NAMES, 1) if f" {month}" in f" {names}")
    try:
        when = date(int(year) + 2000 * (int(year) < 100), next(named, 0) or int(month), int(day))
    except ValueError:
        return nan
    return (when - date(1970, 1, 1)).days if FIRST_YEAR <= when.year <= LAST_YEAR else nan


@lru_cache(maxsize=4096)
def _parse_day(text: str) -> Stamp | None:
    text = re.sub(r"(?:(?<=\d)t| at| um|[ ,_])+$", "", _WEEKDAY.sub("", " ".join(text.lower().split())))
    for found in filter(None, (re.fullmatch(form, text, re.ASCII) for form in _DATES)):
        year, month, day = found.group("year", "month", "day")
        swapped = (day, month) if "either_order" in found.groupdict() else (month, day)
        if (stamp := Stamp(_days(year, month, day), _days(year, *swapped))).has_date:
            return stamp
    return None


@lru_cache(maxsize=4096)
def _parse_clock(text: str) -> Stamp | None:
    found = _CLOCK.fullmatch(" ".join(text.lower().split()))
    if found is None or (found["half"] and not 1 <= int(found["hour"]) <= 12):
        return None
    hour = (
        int(found["hour"]) % 12 + 12 * found["half"].startswith("p") if found["half"] else int(found["hour"])
    )
    seconds = hour * 3600 + int(found["minute"]) * 60 + float((found["second"] or "0").replace(",", "."))
    offset_s, end = ZONE_OFFSETS_S.get(found["zone"], nan), found["end"]
    if written := (found["offset"] or "").strip():
        # A summer zone's name with an offset after it could mean their sum, or the offset alone.
        offset_s = nan if ZONE_OFFSETS_S.get(found["zone"]) else offset_in(written)
        if written[0] == "-" and ":" in written and not (found["zone"] or found["second"] or end):
            end = written[1:]
    later = parse_stamp(end)
    is_faulty = not (later and later.seconds >= 0) if end else written and isnan(offset_s)
    return None if is_faulty or seconds > DAY_S else Stamp(nan, nan, seconds, offset_s, later)

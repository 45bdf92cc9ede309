"""The zone that a file states for times without an offset: in a header, a column or a title."""

import re

from planner.errors import notice
from planner.files.tables.sheet import Cell, Column, Sheet
from planner.files.tables.stamps import ZONE_OFFSETS_S
from planner.files.tables.text import quoted
from planner.inputs import labels
from planner.inputs.asset import is_zone
from planner.inputs.read_options import ReadOptions, advice

_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+]) ?(\d{1,2})(?::?([0-5]\d))?(?![\d:])")
_ZONE_NAME = re.compile(
    r"(?i)\b(europe|america|asia|africa|australia|atlantic|pacific|us|etc)[/_]([a-z_]+(?:[-+]\d+)?)"
)
# In the order in which they count: "GMT/BST" is London, and "CET (UTC+1)" has summer time.
_ZONE_WORDS = {
    "Europe/Berlin": r"cet|cest|mez|mesz|central european?|mitteleurop\w*|(german|deutsche) (time|zeit)",
    "Europe/Helsinki": r"eet|eest|oez|oesz|eastern european?|osteuropaeisch\w*",
    "Europe/London": r"bst|(uk|gb|british|irish) (local )?time",
    "Europe/Lisbon": r"wet west|wez|wesz|western european?|westeuropaeisch\w*",
}
_SHORT_NAMES = {r"\bWES?T\b": "Europe/Lisbon", r"[(\[](UK|GB)[)\]]": "Europe/London"}
_UTC = re.compile(r"\b(utc(time|date|stamp|zeit)?\w{0,5}|\w*(time|date|stamp|zeit)utc|gmt|zulu|weltzeit)\b")
_OTHER_ZONES = re.compile(
    r"\b(a?[ecmpw][sdp]t|ist|jst|kst|msk|trt|sgt|hkt|nz[sd]t|(eastern|pacific|central|mountain) time"
    r"|standard time|normalzeit|winterzeit|winter time)\b"
)
_NOT_ZONES = {"local", "lokal", "iso", "mtu", "isp", "ptu", "qh", "he", "hb", "dst", "lt"}
_FORMAT = re.compile(
    r"\d+|[ymdhstj]+|[ap]m|ms|ns|seconds?|lokale?|uhr|of|the|de[rs]|in|incl|excl|excel|format"
)


def offset_in_cell(cell: Cell, column: Column) -> float | None:
    """The seconds ahead of UTC in a cell such as "CEST" or "+02:00", or a number under "UTC offset"."""
    text = str(cell).lower()
    if (
        "zone" in column.roles
        and not _is_bare_offset(column)
        and re.fullmatch(r"[-+]?(1[0-4]|0?[0-9])(\.0)?", text)
    ):
        return 3600 * float(text)
    found = _OFFSET.fullmatch(text) if ":" in text or text[:1].isalpha() else None
    return _offset_s(found) if found else ZONE_OFFSETS_S.get(text)


def _is_bare_offset(column: Column) -> bool:
    """Whether it is an offset of anything but time."""
    return "offset" in labels.words(column.label) and not {"utc", "gmt", "tz", "timezone"} & set(
        labels.words(column.label)
    )


def _offset_s(found: re.Match[str]) -> int | None:
    seconds = int(found[2]) * 3600 + int(found[3] or 0) * 60
    return None if seconds > 14 * 3600 else -seconds if found[1] == "-" else seconds


def zone_in(text: str, of_time: bool = True) -> str | None:
    """`of_time` says that the text is about time, so that a bare city or offset is a zone."""
    if found := _ZONE_NAME.search(text):
        names = (found[0], f"{found[1].title()}/{found[2].title()}", f"{found[1].upper()}/{found[2].title()}")
        if name := next(filter(is_zone, names), None):
            return name
    words = labels.words(text)
    phrase = " ".join(words)
    for zone, pattern in _ZONE_WORDS.items():
        if re.search(rf"\b({pattern})\b", phrase):
            return zone
    if of_time:
        cities = (f"Europe/{word.title()}" for word in words if len(word) > 3 and not labels.roles(word))
        short = (zone for pattern, zone in _SHORT_NAMES.items() if re.search(pattern, text))
        if city := next(filter(is_zone, cities), next(short, None)):
            return city
    written = re.search(r"(?:utc|gmt) ?[-+].*" + r"|[-+]\d\d:\d\d.*" * of_time, text.lower())
    if written and (found := _OFFSET.match(written[0])) and (offset_s := _offset_s(found)) is not None:
        return f"UTC{found[1]}{abs(offset_s) // 3600:02}:{abs(offset_s) // 60 % 60:02}" if offset_s else "UTC"
    is_utc = _UTC.search(phrase) or (of_time and labels.bracketed(text) == ["Z"])
    return "UTC" if is_utc and not written else None


def _names_unknown_zone(text: str, is_header: bool) -> bool:
    words = labels.words(text)
    if _OTHER_ZONES.search(" ".join(word for word in words if word != "ist" or "IST" in text)):
        return True
    if _UTC.search(" ".join(words)) or _ZONE_NAME.search(text):
        return True
    if not is_header:
        return False
    # Beside a time, brackets mostly hold its zone, so all that they hold must be known.
    aside = labels.words(" ".join(labels.bracketed(text)))
    return not all(word in _NOT_ZONES or labels.roles(word) or _FORMAT.fullmatch(word) for word in aside)


def _statements(sheet: Sheet, columns: list[Column]) -> list[tuple[str, str | None]]:
    """Each place that names a zone, and the zone if it is known. Those nearest the times come first."""
    found = [
        (f"column {column.name}", zone)
        for column in columns
        if (zone := zone_in(column.label)) or _names_unknown_zone(column.label, True)
    ]
    for column in sheet.with_role("zone"):
        if column not in columns and column.distinct and not _is_bare_offset(column):
            zones = {zone_in(str(cell)) for cell in column.distinct[:50]}
            if len(zones) > 1 or set(labels.words(str(column.distinct[0]))).isdisjoint(_NOT_ZONES):
                found.append((f"column {column.name}", zones.pop() if len(zones) == 1 else None))
            sheet.take(column, "zone")
    if found:
        return found
    others = [column for column in sheet.columns if column not in columns and not column.roles & {"time"}]
    constants = [str(c.cells[0]) for c in others if c.cells[0] == c.cells[-1] and len(c.distinct) == 1]
    for text in (*sheet.remarks, *constants, *(column.label for column in others if not _is_time(column))):
        roles = labels.roles(text)
        # The zone of one moment, such as that of the export, is not that of the table.
        if "zone" not in roles and (
            "bookkeeping" in roles or len(re.findall(r"(?<![-+:\d])\d?\d:\d\d", text)) == 1
        ):
            continue
        of_time = "zone" in roles or bool({"time", "times", "zeit", "ortszeit"} & set(labels.words(text)))
        zone = zone_in(text, of_time)
        is_unknown = (
            "zone" in roles and "offset" not in text.lower() and _NOT_ZONES.isdisjoint(labels.words(text))
        )
        if zone or is_unknown or (of_time and _names_unknown_zone(text, False)):
            found.append((quoted(text), zone))
    return found


def _is_time(column: Column) -> bool:
    return ":" in str(column.cells[0]) or not column.cells[0]


def stated_zone(sheet: Sheet, columns: list[Column], options: ReadOptions) -> tuple[str, str] | None:
    """The zone of `columns` and where that is said. What the file says comes before the option."""
    found = _statements(sheet, columns)
    if not found:
        return None
    (place, zone), known = found[0], {zone for _, zone in found}
    if zone is not None and len(known) == 1:
        if options.timezone not in (None, zone):
            notice(
                f"{sheet.source}: times are read in {zone}, as {place} says, and not in {options.timezone}"
            )
        return zone, place
    if options.timezone:
        return None
    other = next((where for where, named in found if named != zone), None)
    cause = f"{place} and {other} name different zones" if other else f"{place} names no zone that is known"
    raise sheet.error(None, f"{cause}; give the zone with {advice(options, 'timezone', 'ZONE')}")

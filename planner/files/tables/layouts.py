"""Brings other layouts to one row per time, and times that are written as numbers to text."""

import re
from datetime import timedelta

import numpy as np

from planner.files.tables.cells import Cell, as_text, is_missing, parse_number, rough_number
from planner.files.tables.column import Column
from planner.files.tables.number_formats import DAY_ZERO
from planner.files.tables.sheet import Sheet
from planner.files.tables.sizes import require_size
from planner.files.tables.stamps import from_epoch, parse_stamp
from planner.files.words import measures

TIME_ROLES = {"time", "start", "end", "submitted", "known"}
OTHER_TIMES = {"submitted", "bookkeeping", "known"}
"""The roles of times that are not those of delivery."""
COUNT = re.compile(
    r"(?i)(?:h|he|hr|hour|stunde|std|qh?|p|period|t)?[ _.]{0,2}(?P<number>[0-9]{1,3})"
    r"(?:[.,]0+)?(?: ?[ab]|x)?(?:[ _-]?q(?P<quarter>[1-4]))?(?: ?h)?"
)
"""The number of an hour or a period, as in "7", "H7", "Hour 3B" or "Hour 7 Q2"."""
QUARTER_PRODUCT = "quarter-hour product"
"""The header given to reserve products such as POS_049. They count quarter-hours elapsed since midnight."""

_HOUR_RANGE = re.compile(r"(?i)(?:[a-z]+[ _])?([0-9]{1,2}) ?[-–_] ?([0-9]{1,2})(?: ?h| uhr)?")
_HOUR_ROLES = {"time", "hour", "quarter", "block", "product"}
_SHORTEST_DAY_H = 23
# The years 2000 to 2099.
_SERIAL_DAYS = (36_526, 73_051)


def times_across(header: list[str]) -> dict[int, str]:
    """By position, the headers that are dates, times of day, or the numbers of a day's hours or periods."""
    bare = [re.sub(r" ?[(\[].*|(?<=\d) [€A-Za-z/]*Wh?$", "", label) for label in header]
    stamps = {
        n: text for n, label in enumerate(bare) if parse_stamp(text := _from_hour_range(label) or label)
    }
    counts = {n: label for n, label in enumerate(bare) if COUNT.fullmatch(label)}
    return counts if len(set(counts.values())) >= _SHORTEST_DAY_H else stamps if len(stamps) > 1 else {}


def heads_a_wide_table(row: list[Cell], below: list[Cell]) -> bool:
    """Whether `row` has times across it, with numbers under them."""
    across = times_across([as_text(cell) for cell in row])
    under = [below[n] for n in across if n < len(below) and not is_missing(below[n])]
    return bool(under) and 0 not in across and not parse_stamp(row[0]) and all(map(parse_number, under))


def _has_moments(sheet: Sheet) -> bool:
    """Whether a column gives each row's date and time of day, so that no other need do so."""
    return any(c.kind == "moment" and not c.roles & OTHER_TIMES for c in sheet.columns)


def unpivot(sheet: Sheet) -> None:
    """Turns a table with times across the top into one with a row for each cell.

    The former headers become a column of times, and the cells a column of values.
    """
    across = times_across([column.label for column in sheet.columns])
    if not across or _has_moments(sheet):
        return
    wide, times = [sheet.columns[n] for n in across], list(across.values())
    units = {column.label.removeprefix(time) for column, time in zip(wide, times, strict=True)}
    units = {unit for unit in units if measures.header_roles(unit) & {"measured", "money"}}
    sheet.columns = [column for column in sheet.columns if column not in wide]
    require_size(sheet.origin.source, len(sheet.rows) * len(wide), len(sheet.columns) + 2)
    sheet.refuse_if(len(units) > 1, "its columns of times are in different units")
    # Exchanges have columns for the hours of the longest day, and leave those blank that a day lacks.
    is_counted = COUNT.fullmatch(times[0])
    is_optional = [bool(is_counted) or time in times[:n] for n, time in enumerate(times)]
    rows, places = np.nonzero(~(np.transpose([column.blank for column in wide]) & is_optional))
    values = [wide[place].cells[row] for row, place in zip(rows.tolist(), places.tolist(), strict=True)]
    is_by_hour = is_counted and (len(times) < 2 * _SHORTEST_DAY_H or is_counted["quarter"])
    sheet.keep(rows)
    # The corner of such a table often holds the unit.
    for corner in (column for column in sheet.columns[:1] if column.roles & {"measured", "money"}):
        units = units or {corner.label}
        corner.replace(corner.values, "")
    header = "hour" if is_by_hour else "period" if is_counted else "time"
    label = f"values ({min(units).strip(' ()[]')})" if units else "values"
    sheet.value_column = Column(label, len(sheet.columns) + 1, values)
    sheet.columns += [
        Column(header, len(sheet.columns), [times[n] for n in places.tolist()]),
        sheet.value_column,
    ]
    sheet.note("layout", f"times across {len(wide)} columns, from {wide[0].name} to {wide[-1].name}")


def write_out_times(sheet: Sheet) -> None:
    """Rewrites times that are given in a code as text, so that they are parsed like any other.

    The codes are counts since 1970, a spreadsheet's serial days, hour ranges and reserve products. They count
    only where the header, or the place as first column, suggests a time.
    """
    for column in [c for c in sheet.columns if c.kind in ("number", "text") and "quantity" not in c.roles]:
        is_index = column.position == 0 and (not column.label.strip("0") or "counter" in column.roles)
        of_time = column.roles & TIME_ROLES
        of_hours = (is_index or column.roles & _HOUR_ROLES) and not _has_moments(sheet)
        forms = (
            # 2026030212 is a date and hour, or seconds since 1970. It is seconds if all are whole minutes.
            (of_time, _from_whole_minutes),
            (of_time, _from_date_and_hour),
            (of_time or is_index, from_epoch),
            (of_time, _from_serial),
            (of_hours, _from_hour_range),
            (of_hours, _from_quarter_product),
        )
        if form := next((form for may_be, form in forms if may_be and all(map(form, column.sample))), None):
            # A reserve product such as POS_12_16 also names a direction.
            sides: list[Cell] = [re.split("[ _]", str(cell))[0].lower() for cell in column.cells]
            if set(sides) <= {"pos", "neg"}:
                sheet.columns.append(Column("direction", len(sheet.columns), sides))
            label = QUARTER_PRODUCT if form is _from_quarter_product else column.label
            column.replace([form(cell) or cell for cell in column.cells], label)


def _from_whole_minutes(cell: object) -> str | None:
    return text if (text := from_epoch(cell) or "").endswith(":00+00:00") else None


def _from_quarter_product(cell: object) -> str | None:
    found = re.fullmatch(r"(?i)(?:pos|neg|negpos)[ _]([0-9]{3})", str(cell))
    return found and found[1]


def _from_serial(cell: object) -> str | None:
    days = rough_number(cell)
    is_date = _SERIAL_DAYS[0] <= days < _SERIAL_DAYS[1]
    return (DAY_ZERO + timedelta(seconds=round(days * 86_400))).isoformat() if is_date else None


def _from_date_and_hour(cell: object) -> str | None:
    text = re.sub(r"^(20\d{6})(\d\d)$", r"\1 \2:00", f"{rough_number(cell):.0f}")
    return text if " " in text and parse_stamp(text) else None


def _from_hour_range(cell: object) -> str | None:
    found = _HOUR_RANGE.fullmatch(str(cell))
    is_range = found and int(found[1]) < (int(found[2]) or 24) <= 24
    return f"{found[1]}:00 - {found[2]}:00" if found and is_range else None

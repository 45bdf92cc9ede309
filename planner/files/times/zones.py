"""The zone that a table states for times without an offset: in a header, a column or a title."""

import re
from math import isnan

import numpy as np

from planner.files.tables.cells import Cell, as_text
from planner.files.tables.column import Column
from planner.files.tables.sheet import Sheet
from planner.files.tables.text import quoted
from planner.files.words import labels
from planner.files.words.zones import names_a_zone, offset_in, zone_in
from planner.inputs.clock import DAY_S, on_the_clock
from planner_models.battery.geometry import Floats


def offset_column(column: Column) -> bool:
    """Whether it gives each row's offset, as "CEST" or "+02:00", or as a number under "UTC offset"."""
    is_of_time = "zone" in column.roles or ("time" in column.roles and len(column.words) == 1)
    may_be = is_of_time or {"zone", "offset", "dst"} & set(column.words) or not column.label
    is_fit = column.kind == "text" or (column.kind == "number" and "zone" in column.roles)
    return bool(may_be and is_fit) and not any(isnan(_offset_s(cell)) for cell in column.sample)


def _offset_s(cell: Cell) -> float:
    return offset_in(re.sub(r"^(?=\d)", "+", as_text(cell)))


def offsets_beside(sheet: Sheet, times: Column, days: Floats) -> Floats:
    """Each row's UTC offset from a column of offsets; NaN if there is none.

    Of several, the next to the right of `times` counts, or else the last.
    """
    found = list(filter(offset_column, sheet.columns))
    if not found:
        return np.full(len(days), np.nan)
    column = sheet.take(next((c for c in found if c.position > times.position), found[-1]), "zone")
    offset_s = column.each(_offset_s)
    sheet.refuse_cells(column, np.isnan(offset_s) & ~column.blank, "is not a known zone")
    zone = zone_in(str(column.distinct[0])) if len(column.distinct) == 1 else None
    noon_s = np.unique(days) * DAY_S + DAY_S / 2
    is_summer = zone and (on_the_clock(noon_s, zone) - noon_s > np.nanmax(offset_s)).any()
    sheet.notice_if(
        is_summer and not sheet.options.ignore_offsets,
        f"{quoted(column.distinct[0])} is read as winter time, even in summer; if times follow the clock "
        f"in {zone}, add {sheet.advice('ignore_offsets')}"
        + f" and {sheet.advice('timezone', zone)}"
        * (zone != sheet.zone),
    )
    return offset_s


def zone_of(sheet: Sheet, times: list[Column]) -> str:
    """The zone of `times` that have no offset. What the file says comes before the option."""
    said, option = _said_by_columns(sheet, times) or _said_by_remarks(sheet), sheet.options.timezone
    place, zone = next(iter(said.items()), ("", None))
    other = next((where for where, named in said.items() if named != zone), None)
    cause = f"{place} and {other} name different zones" if other else f"{place} names no zone that is known"
    why = f"as {place} says"
    if other or not zone:
        sheet.refuse_if(
            said and not option, f"{cause}; give the zone with {sheet.advice('timezone', 'ZONE')}"
        )
        zone, why = option or sheet.zone, "as the option says" if option else "by default"
    sheet.notice_if(option not in (None, zone), f"times are read in {zone}, {why}, and not in {option}")
    sheet.note("zone", f"times in {zone}, {why}", usual=zone == sheet.zone)
    return zone


def _said_by_columns(sheet: Sheet, times: list[Column]) -> dict[str, str | None]:
    """Each place that names a zone, and the zone if it is known."""
    said = {f"column {c.name}": zone_in(c.label) for c in times if names_a_zone(c.label, is_header=True)}
    for column in (
        c for c in sheet.columns if "zone" in c.roles and c.kind == "text" and not offset_column(c)
    ):
        zones = {zone_in(str(cell)) for cell in sheet.take(column, "zone").distinct[:50]}
        if len(zones) > 1 or not labels.found(str(column.distinct[0]), "no zone"):
            said[f"column {column.name}"] = zones.pop() if len(zones) == 1 else None
    return said


def _said_by_remarks(sheet: Sheet) -> dict[str, str | None]:
    """As `_said_by_columns`, for titles, notes and the headers of the values."""
    said = {}
    for text in (*sheet.remarks, *(c.label for c in sheet.columns if c.use and c.kind == "number")):
        roles = labels.roles(text)
        # The zone of one moment, such as that of the export, is not that of the table.
        is_of_a_moment = "bookkeeping" in roles or len(re.findall(r"(?<![-+:\d])\d?\d:\d\d", text)) == 1
        of_time = "zone" in roles or bool(labels.found(text, "times"))
        is_named = zone_in(text, of_time) or (of_time and names_a_zone(text, is_header=False))
        if (
            (is_named or not labels.found(text, "no zone"))
            if "zone" in roles
            else (is_named and not is_of_a_moment)
        ):
            said[quoted(text)] = zone_in(text, of_time)
            sheet.used_remarks.add(text)
    return said

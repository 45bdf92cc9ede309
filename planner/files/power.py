"""Reads power in MW and stored energy in MWh, whatever says their units."""

from math import inf

from planner.files.column_units import forget_misleading_name, unit_to_read
from planner.files.signs import netted, signed
from planner.files.tables.column import Column
from planner.files.tables.json_rows import PLATFORM_FORM, RECORDS_FORM
from planner.files.tables.numbers import announce_missing, read_numbers
from planner.files.tables.rows import SERIES_FORM
from planner.files.tables.sheet import Sheet
from planner.files.words import measures
from planner.files.words.measures import Unit
from planner.inputs.asset import MAX_POWER_MW
from planner_models.battery.geometry import Floats

_PLATFORM_HEADERS = ("acceptedSchedule", "adjustedSchedule", "boundaryPower")


def read_power_mw(sheet: Sheet, columns: list[Column], row_s: Floats | None, lenient: bool = False) -> Floats:
    """Net power, positive for discharge, from one column or from discharge and charge. NaN is no value.

    Energy per row is converted by the rows' lengths `row_s`, and is refused if those are None. `lenient` is
    as in `read_numbers`.
    """
    parts = [_in_mw(sheet, column, row_s, lenient) for column in columns]
    return netted(sheet, columns, *parts) if len(parts) == 2 else signed(sheet, columns[0], parts[0])


def _in_mw(sheet: Sheet, column: Column, row_s: Floats | None, lenient: bool) -> Floats:
    option = sheet.options.unit
    sheet.refuse_if("/" in str(option), f"{option} is a unit of prices; for power, use {_choice(sheet)}")
    forget_misleading_name(sheet, column, column.roles & {"price", "money"}, "a price", "power")
    stated = unit_to_read(sheet, column, "power or energy", Unit(option) if option else None)
    symbol = stated.symbol or _default(sheet, column)
    is_energy = symbol.endswith("h")
    sheet.refuse_if(
        is_energy and row_s is None, f"column {column.name} must hold power, in MW or kW, and not energy"
    )
    sheet.note("unit", f"in {measures.shown(symbol)}{' per row' * is_energy}", usual=symbol == "mw")
    per_mw = measures.PER_MEGA[symbol] * (row_s / 3600 if is_energy and row_s is not None else 1.0)
    rated_mw = sheet.asset.rated_power_mw
    # The largest battery there can be stands for one whose size is not known.
    plausible_mw, usual_mw = (10 * rated_mw, rated_mw) if rated_mw < MAX_POWER_MW else (rated_mw, inf)
    return read_numbers(
        sheet,
        column,
        per_mw,
        plausible_mw,
        allowed=(-10 * MAX_POWER_MW, 10 * MAX_POWER_MW),
        own_unit="MW",
        usual_size=usual_mw,
        lenient=lenient,
    )


def _choice(sheet: Sheet) -> str:
    return f"{sheet.advice('unit', 'mw')}, or kw, mwh or kwh"


def _default(sheet: Sheet, column: Column) -> str:
    """The unit of power for which the table states none: that of its format, or else MW with a notice."""
    form, is_bare = sheet.origin.form, column.label.lower() == "power"
    if form == SERIES_FORM:
        return "mw"
    if column.label in _PLATFORM_HEADERS or (is_bare and form.startswith(PLATFORM_FORM)):
        return "kw"
    symbol = "kw" if is_bare and form.startswith(RECORDS_FORM) else "mw"
    is_power = column.roles & {"power", "charge", "discharge", "draft"} or "p" in column.words
    # In other JSON, a bare `power` could as well be the platform's kW.
    sheet.refuse_if(
        not is_power or "energy" in column.roles or (is_bare and "JSON" in form and symbol == "mw"),
        f"column {column.name} is not power_mw and names no unit; give it with {_choice(sheet)}",
    )
    sheet.notice(
        f"column {column.name} names no unit and is read as {measures.shown(symbol)}; "
        f"{sheet.advice('unit', 'UNIT')} sets another"
    )
    return symbol


def names_stored_energy(column: Column) -> bool:
    """Whether the header means stored energy. A state of charge counts only in a unit such as MWh."""
    words, in_energy = set(column.words), str(measures.unit_of(column.label)).endswith("h")
    is_stored = "energy" in words and bool(words & {"stored", "state"})
    return "soe" in words or is_stored or ("state" in column.roles and in_energy)


def read_in_own_unit(
    sheet: Sheet, column: Column, most: float, unstated: str | None = None, bounded: bool = True
) -> Floats:
    """A column in MW or MWh, whichever its `use` ends in. If `bounded`, it must lie from 0 to `most`.

    `unstated` is the unit to assume if the table gives none.
    """
    name, own = column.use, str(column.use).rpartition("_")[2]
    symbol = unit_to_read(sheet, column, "energy" if own == "mwh" else "power").symbol or unstated
    sheet.notice_if(not symbol and column.kind, f"column {column.name} names no unit and is read as {name}")
    symbol = symbol or own
    sheet.refuse_if(
        symbol.endswith("h") != own.endswith("h"),
        f"column {column.name} is in {measures.shown(symbol)}, which does not fit {name}",
    )
    sheet.note(str(name), f"{name} in {measures.shown(symbol)}", usual=symbol == own)
    announce_missing(sheet, column, f"no value for {name}")
    return read_numbers(
        sheet,
        column,
        measures.PER_MEGA[symbol],
        plausible=10 * most,
        allowed=(0, most) if bounded else (-inf, inf),
        own_unit=measures.shown(own),
    )

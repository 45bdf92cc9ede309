"""The unit of a column of power or energy, from its header, its cells, a unit column or a title."""

import re

from planner.errors import notice
from planner.files.tables.json_rows import PLATFORM_FORM, RECORDS_FORM
from planner.files.tables.numbers import unit_in_cells
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.text import quoted
from planner.files.values import only_unit, remarks, unit_columns
from planner.inputs import labels, measures
from planner.inputs.read_options import ReadOptions, advice

_TITLE_UNIT = re.compile(r"\b(in|units?|einheit) [kmg]?wh?\b|^[kmg]?wh?$|\bin (kilo|mega)watt")


def stated_unit(sheet: Sheet, column: Column, energy: bool | None = None) -> str | None:
    """The unit of power or energy that the file gives `column`. Raises `UnknownUnit` if it is unclear.

    `energy` says which of the two the column holds, where that is known.
    """
    in_cells = unit_in_cells(column)
    if in_cells in ("%", "eur"):
        raise measures.UnknownUnit("is not in a unit of power or energy")
    own = measures.power_unit(column.label) or in_cells
    beside: dict[str, str] = {}
    for other in unit_columns(sheet):
        text = str(other.distinct[0])
        # The unit of the prices, or "Unit 2" of a plant.
        if measures.is_money(text) or "price" in other.roles or (own and not measures.units_in(text, False)):
            continue
        unit = measures.power_unit(f"({only_unit(sheet, other)})") or measures.unit_of(text)
        if unit is None:
            raise measures.UnknownUnit(
                f"is in {quoted(text)}, by column {other.name}, which is not a known unit"
            )
        is_for_energy = "energy" in other.roles and "energy" not in column.roles
        if (energy is None and not is_for_energy) or energy == unit.endswith("h"):
            beside[unit] = f"column {other.name}"
        sheet.take(other, "unit")
    if len(beside.keys() | {own} - {None}) > 1:
        raise measures.UnknownUnit(f"is given different units, one of them by {next(iter(beside.values()))}")
    titled = {
        unit: text
        for text in remarks(sheet)
        for unit in _title_units(text, own is None and not beside)
        if energy in (None, unit.endswith("h"))
    }
    if stated := own or next(iter(beside), None):
        if titled and stated not in titled:
            title = quoted(next(iter(titled.values())))
            notice(
                f"{sheet.source}: column {column.name} is read in {measures.shown(stated)}, despite {title}"
            )
        return stated
    if len(titled) > 1 or (
        any(unit.endswith("h") for unit in titled) and "power" in labels.words(column.label)
    ):
        raise measures.UnknownUnit(
            f"names no unit, and {quoted(next(iter(titled.values())))} does not settle it"
        )
    return next(iter(titled), None)


def _title_units(text: str, strict: bool) -> set[str]:
    """The units in "Values in kW" or "Plan [kW]", but not in "50 MW / 100 MWh" or "Rated power [MW] 50"."""
    phrase = " ".join(labels.words(text))
    if measures.is_money(text) or re.search(r"\b[kmg]?wh? \d+( \d+)?$", phrase):
        return set()
    if strict and (said := re.match(r"(?:units?|einheit) (\w+)$", phrase)) and not said[1].isdecimal():
        return {measures.power_unit(f"({said[1]})") or ""} - {""}
    return (
        measures.units_in(text, ratings=False)
        if _TITLE_UNIT.search(phrase) or labels.bracketed(text)
        else set()
    )


def unit_to_read(sheet: Sheet, column: Column, options: ReadOptions) -> tuple[str, str | None]:
    """The unit to read `column` in, and the one that the file states."""
    choice = f"{advice(options, 'unit', 'mw')}, kw, mwh or kwh"
    if options.unit and "/" in options.unit:
        raise sheet.error(None, f"{options.unit} is a unit of prices; for power, use {choice}")
    try:
        stated = stated_unit(sheet, column)
    except measures.UnknownUnit as error:
        if options.unit is None or "not in a unit" in str(error):
            raise sheet.error(
                None, f"column {column.name} {error}; give the values in MW, kW, MWh or kWh"
            ) from None
        notice(f"{sheet.source}: column {column.name} {error}, but is read in {measures.shown(options.unit)}")
        return options.unit, None
    if options.unit and stated and stated != options.unit:
        notice(
            f"{sheet.source}: column {column.name} is read in {options.unit}, "
            f"as {advice(options, 'unit')} says"
        )
    if unit := options.unit or stated:
        return unit, stated
    form, is_bare = sheet.account.form, column.label.lower() == "power"
    if is_bare and form.startswith((PLATFORM_FORM, RECORDS_FORM)):
        if not form.startswith(PLATFORM_FORM):
            notice(
                f"{sheet.source}: 'power' names no unit and is read as kW, as in the platform's JSON; "
                f"{advice(options, 'unit', 'mw')} reads it as MW"
            )
        return "kw", None
    is_power = column.roles & {"power", "charge", "discharge", "draft"} or "p" in labels.words(column.label)
    # In JSON, a bare `power` could as well be the platform's kW.
    if not is_power or "energy" in column.roles or (is_bare and "JSON" in form):
        raise sheet.error(
            None, f"column {column.name} is not power_mw and names no unit; give it with {choice}"
        )
    notice(
        f"{sheet.source}: column {column.name} names no unit and is read as MW; "
        f"{advice(options, 'unit', 'UNIT')} sets another"
    )
    return "mw", None

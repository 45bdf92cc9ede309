"""Finds and reads columns of stored energy."""

from planner.errors import notice
from planner.files.power_units import stated_unit
from planner.files.tables.numbers import announce_missing, read_numbers
from planner.files.tables.sheet import Column, Sheet
from planner.inputs import labels, measures
from planner.inputs.asset import Asset
from planner.inputs.read_options import ReadOptions
from planner_models.battery.geometry import Floats


def names_stored_energy(column: Column) -> bool:
    """A state of charge does only in a unit of energy, since it is otherwise a fraction."""
    words, in_energy = set(labels.words(column.label)), (measures.unit_of(column.label) or "").endswith("h")
    is_stored = "energy" in words and bool(words & {"stored", "state"})
    return "soe" in words or is_stored or ("state" in column.roles and in_energy)


def read_stored_mwh(
    sheet: Sheet, column: Column, options: ReadOptions, asset: Asset, use: str, unstated: str | None = None
) -> Floats:
    """NaN where a row has no value. `unstated` is the unit to take if the file names none."""
    sheet.take(column, use)
    try:
        unit = stated_unit(sheet, column, energy=True) or unstated
    except measures.UnknownUnit as error:
        raise sheet.error(None, f"column {column.name} {error}") from None
    if unit is None:
        notice(f"{sheet.source}: column {column.name} names no unit and is read as MWh")
        unit = "mwh"
    if not unit.endswith("h"):
        raise sheet.error(None, f"column {column.name} must hold energy, in MWh or kWh")
    announce_missing(sheet, column, f"no value for {use}")
    per_mwh = measures.per_mega(unit)
    sheet.account.note(use, f"{use} in {measures.shown(unit)}", usual=unit == "mwh")
    return read_numbers(sheet, column, options, 10 * asset.energy_mwh * per_mwh, unit) / per_mwh

"""Reads power in MW, positive for discharge, whatever says its unit and its direction."""

import re

import numpy as np

from planner.errors import InputError, notice
from planner.files.tables.json_rows import PLATFORM_FORM, RECORDS_FORM
from planner.files.tables.numbers import read_numbers, unit_in_cells
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.text import quoted
from planner.files.values import direction_column, only_unit, remarks, unit_columns
from planner.inputs import labels, measures
from planner.inputs.asset import MAX_POWER_MW, Asset
from planner.inputs.directions import CHARGE, directed, netted, stated_sign
from planner.inputs.read_options import ReadOptions, advice
from planner_models.battery.geometry import Floats

_TITLE_UNIT = re.compile(r"\b(in|units?|einheit) [kmg]?wh?\b|^[kmg]?wh?$|\bin (kilo|mega)watt")


def read_power_mw(
    sheet: Sheet,
    columns: list[Column],
    options: ReadOptions,
    asset: Asset | None,
    row_s: Floats | None,
    *,
    use: str = "power_mw",
    unreadable: float | None = None,
) -> Floats:
    """Net power; NaN where a row has none. Energy is that of a row of `row_s`, and without that refused."""
    for column, name in zip(columns, (use,) if len(columns) == 1 else ("discharge", "charge"), strict=True):
        sheet.take(column, name)
    parts = [_in_mw(sheet, column, options, asset, row_s, unreadable) for column in columns]
    direction = direction_column(sheet) if len(columns) == 1 else None
    if direction is None and len(columns) == 1:
        return _signed(sheet, columns[0], parts[0], options)
    if options.charge_positive:
        notice(f"{sheet.source}: {advice(options, 'charge_positive')} does not apply beside named directions")
    if direction is not None:
        sheet.take(direction, "direction")
        sheet.account.note("sign", f"signs by column {direction.name}", usual=False)
        return 0.0 + directed(
            parts[0],
            direction.cells,
            lambda row, cause: sheet.error(row, f"in column {direction.name}, {cause}"),
        )
    sheet.account.note("sign", "discharge less charge", usual=False)

    def unclear(row: int, side: int) -> InputError:
        return sheet.error(
            row, f"column {columns[side].name} has a negative value, so its direction is unclear"
        )

    net_mw = netted(parts[0], parts[1], unclear)
    if (both := (np.abs(parts) > 1e-6).all(axis=0)).any():
        notice(
            f"{sheet.source}: {both.sum()} rows both charge and discharge, "
            f"first {sheet.place(int(both.argmax()))}; their net is taken"
        )
    return net_mw


def _signed(sheet: Sheet, column: Column, values: Floats, options: ReadOptions) -> Floats:
    said = {sign: text for text in (*remarks(sheet), column.label) if (sign := stated_sign(text))}
    if len(said) > 1 or (options.charge_positive and said and CHARGE not in said):
        other = advice(options, "charge_positive") if len(said) == 1 else quoted(said[CHARGE])
        raise sheet.error(None, f"{quoted(said[-CHARGE])} and {other} disagree on the sign of charging")
    if said.get(CHARGE) and not options.charge_positive:
        notice(f"{sheet.source}: positive values are read as charging, as {quoted(said[CHARGE])} says")
    is_turned = options.charge_positive or CHARGE in said
    sheet.account.note("sign", f"positive is {'charging' if is_turned else 'discharge'}", usual=not is_turned)
    return -values + 0.0 if is_turned else values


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


def _unit(sheet: Sheet, column: Column, options: ReadOptions) -> tuple[str, str | None]:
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
    is_power = column.roles & {"power", "charge", "discharge", "draft"} or column.label == "p"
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


def _in_mw(
    sheet: Sheet,
    column: Column,
    options: ReadOptions,
    asset: Asset | None,
    row_s: Floats | None,
    unreadable: float | None,
) -> Floats:
    unit, stated = _unit(sheet, column, options)
    is_energy = unit.endswith("h")
    if is_energy and row_s is None:
        raise sheet.error(None, f"column {column.name} must hold power, in MW or kW, and not energy")
    sheet.account.note("unit", f"in {measures.shown(unit)}{' per row' * is_energy}", usual=unit == "mw")
    per_mw = measures.per_mw(unit, np.full(len(column.cells), 3600.0) if row_s is None else row_s)
    usual = float(np.nanmedian(per_mw))
    plausible_mw, expected = MAX_POWER_MW, None
    # The largest battery there can be stands for one whose size is not known.
    if asset is not None and (rated_mw := asset.rated_power_mw) < MAX_POWER_MW:
        plausible_mw, expected = 10 * rated_mw, (0.05 * rated_mw * usual, 1.5 * rated_mw * usual)
    values = read_numbers(sheet, column, options, plausible_mw * usual, stated or unit, unreadable, expected)
    beyond = np.isfinite(values) & (np.abs(values) > 10 * MAX_POWER_MW * per_mw)
    if beyond.any():
        row = int(beyond.argmax())
        raise sheet.error(
            row, f"{quoted(column.cells[row])} is beyond the limit of {10 * MAX_POWER_MW:,.0f} MW"
        )
    return values if unit == "mw" else (values / per_mw).round(9)

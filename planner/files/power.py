"""Reads power in MW, positive for discharge, whatever says its unit and its direction."""

import numpy as np

from planner.errors import InputError, notice
from planner.files.power_units import unit_to_read
from planner.files.tables.numbers import read_numbers
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.text import quoted
from planner.files.values import direction_column, remarks
from planner.inputs import measures
from planner.inputs.asset import MAX_POWER_MW, Asset
from planner.inputs.directions import CHARGE, directed, gives_the_signs, netted, stated_sign
from planner.inputs.read_options import ReadOptions, advice
from planner_models.battery.geometry import Floats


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
    if direction is not None and not gives_the_signs(parts[0], direction.label, direction.cells):
        direction = None
    if direction is None and len(columns) == 1:
        return _signed(sheet, columns[0], parts[0], options)
    if options.charge_positive:
        notice(f"{sheet.source}: {advice(options, 'charge_positive')} does not apply beside named directions")
    if direction is not None:
        sheet.take(direction, "direction")
        sheet.account.note("sign", f"signs by column {direction.name}", usual=False)
        return 0.0 + directed(
            parts[0],
            direction.label,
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


def _in_mw(
    sheet: Sheet,
    column: Column,
    options: ReadOptions,
    asset: Asset | None,
    row_s: Floats | None,
    unreadable: float | None,
) -> Floats:
    unit, stated = unit_to_read(sheet, column, options)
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

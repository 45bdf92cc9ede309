"""Finds the column of net power, or the pair of discharge and charge, and sees that no half is dropped."""

from itertools import combinations

import numpy as np

from planner.errors import InputError, notice
from planner.files.tables.numbers import parse_number
from planner.files.tables.sheet import Column, Sheet, matching, named_column, names
from planner.files.times.time_columns import TimeColumns
from planner.files.values import direction_column, value_columns
from planner.inputs import labels, measures
from planner.inputs.directions import CHARGE, DISCHARGE, header_direction, pair_directions, stated_sign
from planner.inputs.read_options import ReadOptions, advice
from planner_models.battery.geometry import Floats

_MOST_COMPARED = 12


def power_columns(
    sheet: Sheet, times: TimeColumns, options: ReadOptions, wanted: str | None, option: str
) -> list[Column]:
    """One column, or discharge and then charge. `wanted` is what the column `option` says."""
    columns = [c for c in value_columns(sheet, times) if not c.roles & {"price", "state", "draft", "factor"}]
    columns = [c for c in columns if "direction" not in c.roles or measures.unit_of(c.label)]
    if wanted is not None:
        return _named(sheet, columns, options, wanted, option)
    exact = [column for column in sheet.columns if labels.words(column.label) == ("power", "mw")]
    is_result = any(column.label == "boundary_mw" for column in sheet.columns)
    columns = columns or [
        c for c in sheet.with_role("power") if c not in times.all and not c.roles & {"price", "draft", "unit"}
    ]
    pairs = _pairs(columns)
    paired = {column for pair in pairs for column in pair}
    directed = [column for column in columns if column in paired or header_direction(column.label)]
    net = [column for column in columns if column not in directed]
    likely = exact or [c for c in net if "power" in c.roles or measures.unit_of(c.label) or c.label == "p"]
    if len(pairs) == 1 and not likely:
        return list(pairs[0])
    if len(likely or net) == 1 and (likely or not directed):
        [column] = likely or net
        for other in [] if is_result or _is_net_of(column, pairs) else directed[:_MOST_COMPARED]:
            if _are_halves(column, other):
                raise _halves_error(sheet, column, other)
        names_both = {"charge", "discharge"} <= column.roles
        if names_both and not (
            stated_sign(column.label) or options.charge_positive or direction_column(sheet)
        ):
            raise sheet.error(
                None,
                f"column {column.name} does not say which direction is positive; if it is charging, add "
                f"{advice(options, 'charge_positive')}, and otherwise name the column with {option}",
            )
        if exact or not directed or _is_net_of(column, pairs):
            return [column]
    if not columns:
        hint = f"; name one with {option}" * bool(value_columns(sheet, times))
        raise sheet.error(None, f"has no power column, such as power_mw, among {names(sheet.columns)}{hint}")
    if len(columns) == 1:
        return _lone_direction(sheet, columns[0], options)
    if pairs and not likely:
        listing = "; ".join(" and ".join(column.name for column in pair) for pair in pairs[:_MOST_COMPARED])
        raise sheet.error(None, f"has several pairs of discharge and charge: {listing}; add them up into one")
    for one, other in combinations((likely or columns)[:_MOST_COMPARED], 2):
        if _are_halves(one, other):
            raise _halves_error(sheet, one, other)
    if pairs:
        raise sheet.error(
            None,
            f"the power could be in {names(likely)}, or in {names(pairs[0])} together; remove one or the "
            f"other, or take {likely[0].name} alone with {option}",
        )
    raise sheet.error(
        None, f"several columns could hold the power: {names(columns)}; choose one with {option}"
    )


def _named(
    sheet: Sheet, columns: list[Column], options: ReadOptions, wanted: str, option: str
) -> list[Column]:
    """The column that the option names, or the pair whose common part it names."""
    pairs = _pairs([columns[index] for index in matching(wanted, [column.label for column in columns])])
    if len(pairs) == 1:
        return list(pairs[0])
    column = named_column(sheet, wanted, option)
    others = [other for other in columns if pair_directions(column.label, other.label)]
    if others and _numbers(column).min() >= 0:
        notice(f"{sheet.source}: {column.name} holds one direction only; {names(others)} is left unused")
    if (
        header_direction(column.label) == CHARGE
        and not options.charge_positive
        and _numbers(column).max() > 0
    ):
        notice(
            f"{sheet.source}: positive values of {column.name} are read as discharge; "
            f"add {advice(options, 'charge_positive')} if they are charging"
        )
    return [column]


def _lone_direction(sheet: Sheet, column: Column, options: ReadOptions) -> list[Column]:
    if header_direction(column.label) == DISCHARGE:
        notice(
            f"{sheet.source}: column {column.name} has no counterpart for charging, and is read as net power"
        )
    elif not options.charge_positive:
        raise sheet.error(
            None,
            f"column {column.name} names a direction, but none gives discharge; if its positive values are "
            f"charging, add {advice(options, 'charge_positive')}",
        )
    return [column]


def _pairs(columns: list[Column]) -> list[tuple[Column, Column]]:
    """Each discharge column with its charge column. A pair in MW makes the same pair in MWh needless."""

    def is_energy(column: Column) -> bool:
        return (measures.unit_of(column.label) or "").endswith("h")

    pairs = [
        (one, other) if ways[0] == DISCHARGE else (other, one)
        for one, other in combinations(columns[: 4 * _MOST_COMPARED], 2)
        if (ways := pair_directions(one.label, other.label))
    ]
    return [pair for pair in pairs if not any(map(is_energy, pair))] or pairs


def _numbers(column: Column) -> Floats:
    """Roughly, for comparing columns: whatever is no number counts as 0."""
    parsed = {cell: parse_number(cell) for cell in column.distinct}
    values = {cell: number.point or number.comma or 0.0 for cell, number in parsed.items() if number}
    return np.array([values.get(cell, 0.0) for cell in column.cells])


def _are_halves(one: Column, other: Column) -> bool:
    """Whether each keeps to one sign and they are never both in use, as charge and discharge would be."""
    first, second = _numbers(one), _numbers(other)
    one_signed = all(values.any() and values.min() * values.max() >= 0 for values in (first, second))
    return one_signed and not (first * second).any()


def _is_net_of(column: Column, pairs: list[tuple[Column, Column]]) -> bool:
    return any(
        np.allclose(_numbers(column), _numbers(out) - np.abs(_numbers(into)), atol=2e-3)
        for out, into in pairs
    )


def _halves_error(sheet: Sheet, one: Column, other: Column) -> InputError:
    return sheet.error(
        None,
        f"columns {one.name} and {other.name} seem to hold one direction each; "
        "head them with the words charge and discharge, or give net power in one column",
    )

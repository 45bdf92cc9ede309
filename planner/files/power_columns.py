"""Finds the column of net power, or the pair for discharge and charge."""

from itertools import combinations

import numpy as np

from planner.files.signs import direction_column
from planner.files.tables.cells import rough_number
from planner.files.tables.column import Column, names
from planner.files.tables.rows import SERIES_FORM, matching
from planner.files.tables.sheet import Sheet
from planner.files.values import candidates, contenders
from planner.files.words import labels, measures
from planner.files.words.directions import CHARGE, DISCHARGE, header_direction, pair_directions, stated_sign

_MOST_COMPARED = 48
_NOT_POWER = ("price", "money", "payment", "state", "draft")


def power_candidates(sheet: Sheet) -> list[Column]:
    columns = candidates(sheet, _NOT_POWER)
    # A lone column of 0 and 1 under "charging" is the power itself, and no flag.
    return [column for column in columns if column is not direction_column(sheet)] or columns


def power_columns(sheet: Sheet, wanted: str | None, option: str) -> list[Column]:
    """Takes the column of net power, or those of discharge and of charge, in that order.

    `wanted` is the column that the user named, if any. `option` is how messages tell them to name one.
    """
    if wanted is not None:
        found = _named(sheet, power_candidates(sheet), wanted, option)
    else:
        found = (
            [sheet.value_column] if sheet.value_column else _headed(sheet, power_candidates(sheet), option)
        )
    if wanted is None and len(found) == 1:
        _require_clear_sign(sheet, found[0], option)
    uses = ("power_mw",) if len(found) == 1 else ("discharge", "charge")
    return [sheet.take(column, use) for column, use in zip(found, uses, strict=True)]


def names_power(column: Column) -> bool:
    """Whether the header means power: by a word such as "volume", or by being only a unit or "battery"."""
    return bool(column.roles & {"power", "volume"} or stated_sign(column.label)) or (
        bool(column.words) and not labels.besides(column.label, "part of a unit", "the battery")
    )


def _headed(sheet: Sheet, columns: list[Column], option: str) -> list[Column]:
    """Chooses by the headers.

    A net column beside a pair wins only if it is `power_mw` or equals their net.
    """
    pairs = _pairs(columns)
    paired = {column for pair in pairs for column in pair}
    lone = [
        column
        for column in columns
        if column not in paired and column.kind and header_direction(column.label)
    ]
    rest = [column for column in columns if column not in paired and not header_direction(column.label)]
    own = [column for column in rest if column.words == ("power", "mw")]
    net = own or contenders(rest, names_power, "measured")
    rivals = [column for column in net if names_power(column) or "measured" in column.roles]
    if pairs and not rivals:
        listing = "; ".join(" and ".join(column.name for column in pair) for pair in pairs[:10])
        sheet.refuse_if(
            pairs[1:], f"has several pairs of discharge and charge: {listing}; add them up into one"
        )
        return list(pairs[0])
    if pairs and not own and not (len(rivals) == 1 and _is_net_of(rivals[0], pairs)):
        raise sheet.error(
            f"the power could be in {names(rivals)}, or in {names(list(pairs[0]))} together; "
            f"remove one or the other, or take {rivals[0].name} alone with {option}"
        )
    sheet.refuse_if(
        not pairs and len(net + lone) == 2 and _are_halves(*net, *lone),
        f"columns {names(net + lone)} seem to hold one direction each; "
        "head them with the words charge and discharge, or give net power in one column",
    )
    return [sheet.only(own or (rivals if pairs else net + lone), "power", option)]


def _require_clear_sign(sheet: Sheet, column: Column, option: str) -> None:
    """Refuses a lone column whose header leaves it open which direction is positive."""
    way, turn = header_direction(column.label), sheet.advice("charge_positive")
    names_both = {"charge", "discharge"} <= column.roles and not (
        stated_sign(column.label) or direction_column(sheet)
    )
    sheet.notice_if(
        way == DISCHARGE, f"column {column.name} has no counterpart for charging, and is read as net power"
    )
    cause = (
        "names a direction, but positive is discharge" if way else "does not say which direction is positive"
    )
    rename = "name it power_mw" if sheet.origin.form == SERIES_FORM else f"name the column with {option}"
    sheet.refuse_if(
        (way == CHARGE or names_both) and not sheet.options.charge_positive,
        f"column {column.name} {cause}; if positive is charging, add {turn}, and otherwise {rename}",
    )


def _named(sheet: Sheet, columns: list[Column], wanted: str, option: str) -> list[Column]:
    """The column that the option names, or the pair whose common part it names."""
    pairs = _pairs([columns[index] for index in matching(wanted, [column.label for column in columns])])
    if len(pairs) == 1:
        return list(pairs[0])
    column, turn = sheet.named(wanted, option), sheet.advice("charge_positive")
    is_charging = header_direction(column.label) == CHARGE and column.each(rough_number).max() > 0
    sheet.notice_if(
        is_charging and not sheet.options.charge_positive,
        f"positive values of {column.name} are read as discharge; add {turn} if they are charging",
    )
    return [column]


def _pairs(columns: list[Column]) -> list[tuple[Column, Column]]:
    """Each discharge column with its charge column. Pairs in MWh count only if there is none in MW."""
    pairs = [
        (one, other) if ways[0] == DISCHARGE else (other, one)
        for one, other in combinations(columns[:_MOST_COMPARED], 2)
        if (ways := pair_directions(one.label, other.label)) and (one.kind or other.kind)
    ]
    in_power = [pair for pair in pairs if not any(str(measures.unit_of(c.label)).endswith("h") for c in pair)]
    return in_power or pairs


def _are_halves(one: Column, other: Column) -> bool:
    """Whether each keeps to one sign and they are never both in use, as charge and discharge would be."""
    first, second = one.each(rough_number), other.each(rough_number)
    is_one_signed = all(
        values.any() and (values.min() >= 0 or values.max() <= 0) for values in (first, second)
    )
    return is_one_signed and not np.logical_and(first, second).any()


def _is_net_of(column: Column, pairs: list[tuple[Column, Column]]) -> bool:
    """Whether `column` is discharge less charge for one of the `pairs`, but for rounding."""
    nets = (out.each(rough_number) - np.abs(into.each(rough_number)) for out, into in pairs)
    return any(np.allclose(column.each(rough_number), net, atol=2e-3) for net in nets)

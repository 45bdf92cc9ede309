"""Gives power its sign: by a column of directions, by a pair of columns, or by what a remark says."""

import numpy as np

from planner.files.tables.cells import Cell, as_text, rough_number
from planner.files.tables.column import Column
from planner.files.tables.sheet import Sheet
from planner.files.tables.text import quoted
from planner.files.words import labels
from planner.files.words.directions import (
    CHARGE,
    DISCHARGE,
    FLAGS,
    IDLE,
    LETTERS,
    cell_direction,
    header_direction,
    stated_sign,
)
from planner_models.battery.geometry import Floats

_TOLERANCE_MW = 1e-6
_LETTER_PAIRS = ({"b", "s"}, {"k", "v"}, {"c", "d"}, {"+", "-"})


def direction_column(sheet: Sheet) -> Column | None:
    """The column whose header says that it gives directions, or else one whose words do."""
    columns = [
        c for c in sheet.columns if c.use in (None, "direction") and c.kind and "measured" not in c.roles
    ]
    texts = [column for column in columns if column.kind == "text"]
    return next(filter(_is_headed, columns), None) or next(filter(_holds_directions, texts), None)


def _is_headed(column: Column) -> bool:
    """Whether the header says that the column gives directions."""
    names_both = {"charge", "discharge"} <= column.roles and "power" not in column.roles
    is_code = names_both and {abs(rough_number(cell)) for cell in column.sample} <= {0, 1}
    is_action = column.kind == "text" and labels.is_just(column.label, "action")
    return bool("direction" in column.roles or is_code or is_action or _is_flag(column))


def _is_flag(column: Column) -> bool:
    """Whether it is a column such as `is_charging`, of true and false or of 1 and 0."""
    words = [word for word in column.words if word not in ("is", "flag", "ist")]
    is_named = len(words) == 1 and header_direction(column.label) and "power" not in column.roles
    return bool(is_named) and all(as_text(cell).lower() in FLAGS for cell in column.distinct)


def _holds_directions(column: Column) -> bool:
    """Whether the cells look so much like directions that ignoring them could turn buys into sells."""
    texts = {str(cell).lower() for cell in column.distinct[:200]}
    ways = [cell_direction(text) for text in texts if text not in LETTERS]
    is_unclear = len(texts) > 1 and all(labels.is_just(text, "unclear side") for text in texts)
    is_mostly = 3 * sum(map(bool, ways)) >= len(texts)
    is_bought = any(_is_spelt_out(text) and cell_direction(text) == CHARGE for text in texts)
    return texts in _LETTER_PAIRS or is_unclear or is_mostly or is_bought or {CHARGE, DISCHARGE} <= set(ways)


def directions_in(column: Column) -> Floats:
    """`CHARGE`, `IDLE` or `DISCHARGE` for each row; NaN for a cell that names none."""
    flagged = _is_flag(column) and header_direction(column.label)
    return column.each(
        lambda c: flagged * FLAGS[as_text(c).lower()] if flagged and c != "" else cell_direction(c)
    )


def signed(sheet: Sheet, column: Column, values: Floats) -> Floats:
    """The values of `column`, positive for discharge."""
    direction = direction_column(sheet)
    flows = np.isfinite(values) & (np.abs(values) > _TOLERANCE_MW)
    if direction is None:
        return _by_convention(sheet, column, values)
    ways, negative, is_headed = directions_in(direction), flows & (values < 0), _is_headed(direction)
    buys, sells, unknown = flows & (ways == CHARGE), flows & (ways == DISCHARGE), flows & np.isnan(ways)
    # Beside values with signs of their own, a column such as `mode` may only be describing the rows.
    if (
        negative.any()
        and "direction" not in direction.roles
        and (unknown.any() or not (buys.any() and sells.any()))
    ):
        return _by_convention(sheet, column, values)
    # If the signs agree with every known word, they are kept, and unknown words do no harm.
    # Mirrored signs, with every sale negative, are consistent too; there the words decide.
    is_signed = buys.any() and negative[buys].all() and not negative[sells].any()
    is_mirrored = buys.any() and sells.any() and negative[sells].all() and not negative[buys].any()
    is_vague = (direction.each(_is_spelt_out) == 0) & (not is_headed)
    for faulty, cause in (
        (unknown & ~is_signed, "is not a known direction; write charge or discharge, or remove the column"),
        (flows & (ways == IDLE), "contradicts the row's power, which is not 0"),
        (
            negative & ~(is_signed | is_mirrored),
            "stands beside a negative value, so the direction is unclear",
        ),
        (
            buys & is_vague & ~is_signed,
            "may be a direction; if it is, name the column direction, or else remove it",
        ),
    ):
        sheet.refuse_cells(direction, faulty, cause)
    sheet.notice_if(
        not (is_headed or is_signed or direction.use),
        f"the words in column {direction.name} give each row's direction",
    )
    _note_named_directions(sheet, f"signs by column {sheet.take(direction, 'direction').name}")
    return 0.0 + (values if is_signed else np.where(flows, np.abs(values) * ways, values))


def _is_spelt_out(cell: Cell) -> bool:
    """A single word that can only be a direction, unlike "B", "down" or "import terminal"."""
    return len(labels.words(str(cell))) == 1 and header_direction(str(cell)) is not None


def netted(sheet: Sheet, columns: list[Column], discharge: Floats, charge: Floats) -> Floats:
    """Discharge less charge. Charging may be written all positive or all negative."""
    cause = "is negative, so its direction is unclear"
    sheet.refuse_cells(columns[0], discharge < -_TOLERANCE_MW, cause)
    sheet.refuse_cells(columns[1], (charge < -_TOLERANCE_MW) & (charge > _TOLERANCE_MW).any(), cause)
    _note_named_directions(sheet, "discharge less charge")
    out_mw, in_mw = np.abs(np.nan_to_num([discharge, charge]))
    sheet.notice_if(
        np.minimum(out_mw, in_mw) > _TOLERANCE_MW, "both charges and discharges; the net is taken"
    )
    return np.where(np.isnan(discharge) & np.isnan(charge), np.nan, out_mw - in_mw)


def _note_named_directions(sheet: Sheet, fact: str) -> None:
    sheet.note("sign", fact)
    option = sheet.advice("charge_positive")
    sheet.notice_if(sheet.options.charge_positive, f"{option} does not apply beside named directions")


def _by_convention(sheet: Sheet, column: Column, values: Floats) -> Floats:
    """Flips the sign if the option, the header or a remark says that charging is positive."""
    texts = [text for text in (*sheet.remarks, column.label) if stated_sign(text)]
    said, option = {stated_sign(text): quoted(text) for text in texts}, sheet.options.charge_positive
    sheet.used_remarks.update(texts)
    is_turned, turned_by = option or CHARGE in said, said.get(CHARGE, sheet.advice("charge_positive"))
    sheet.refuse_if(
        is_turned and DISCHARGE in said,
        f"{said.get(DISCHARGE)} and {turned_by} disagree on the sign of charging",
    )
    sheet.notice_if(is_turned and not option, f"positive values are read as charging, as {turned_by} says")
    sheet.note("sign", f"positive is {'charging' if is_turned else 'discharge'}", usual=not is_turned)
    return -values + 0.0 if is_turned else values

"""The unit of a column, from its header, its cells, a unit column or a title."""

import re
from typing import Literal

from planner.files.tables.cells import as_text
from planner.files.tables.column import Column
from planner.files.tables.numbers import unit_in_cells
from planner.files.tables.rows import FRAME_FORM, SERIES_FORM
from planner.files.tables.sheet import Sheet
from planner.files.tables.text import quoted
from planner.files.words import labels, measures
from planner.files.words.measures import Unit, UnknownUnit

Quantity = Literal["price", "power", "energy", "power or energy"]
"""What a column may hold."""

_POWER_IN_TITLE = re.compile(r"\b(in|units?|einheit) [kmg]?wh?\b|^[kmg]?wh?$|\bin (kilo|mega)watt")
_PRICE_IN_TITLE = re.compile(r"(?i)\S ?(/|per |pro |je ) ?[km]wh|^(currency|währung)\b")
# A title states a currency only with one of these, so the name "KC Trading" is not taken for Czech crowns.
_CURRENCY_IN_TITLE = re.compile(r"\b([A-Z]{3}|in|[Uu]nit|Einheit)\b|[€£$]")


def _power_in_column(column: Column, own: Unit) -> Unit | None:
    """What a column of units says of power whose header says `own`. None if it is about something else."""
    text = as_text(column.distinct[0])
    # The unit of the prices, or the name of a plant's unit, such as "BESS 1".
    is_name = not measures.units_in(text, ratings=False) and (own.symbol or re.search(r"\d|\w \w", text))
    is_other = is_name or measures.is_money(text) or column.roles & {"price", "currency"}
    return None if is_other else measures.power_unit(f"({text})")


def _power_in_title(text: str) -> Unit:
    """The unit that a title gives the values, as "Values in kW" and "Plan [kW]" do.

    A rating, such as "50 MW / 100 MWh" or "Rated power [MW] 50", gives none.
    """
    phrase = labels.phrase(text)
    if measures.is_money(text) or re.search(r"\b[kmg]?wh? \d+( \d+)?$", phrase):
        return Unit()
    if said := re.fullmatch(r"(?:units?|einheit) ([a-z]+)", phrase):
        return measures.power_unit(f"({said[1]})")
    is_stated = _POWER_IN_TITLE.search(phrase) or labels.bracketed(text)
    symbols = measures.units_in(text, ratings=False) if is_stated else set()
    if len(symbols) > 1:
        raise UnknownUnit(f"names no unit, and {quoted(text)} does not settle it")
    return Unit(*symbols)


def _price_in_column(column: Column, own: Unit) -> Unit | None:
    """As `_power_in_column`, for a price."""
    text, is_currency = as_text(column.distinct[0]), "currency" in column.roles
    # Beside a price with its own unit, "MW" is the unit of a volume.
    if not (is_currency or measures.is_money(text)) and (own.symbol or re.search(r"\d|\w \w", text)):
        return None
    unit = measures.price_unit(f"({text})")
    return Unit() if is_currency and not unit.money else unit


def _price_in_title(text: str) -> Unit:
    if not (_PRICE_IN_TITLE.search(text) or (measures.is_money(text) and _CURRENCY_IN_TITLE.search(text))):
        return Unit()
    unit = measures.price_unit(text, is_header=False)
    if not unit.money and re.match(r"(?i)currency|währung", text):
        raise UnknownUnit(f"is in another currency, by {quoted(text)}; prices must be in EUR")
    return unit


def forget_misleading_name(sheet: Sheet, column: Column, misleads: object, like: str, read_as: str) -> None:
    """Drops the name of a Series if it `misleads`, with a notice.

    pandas keeps a name through arithmetic, so a schedule worked out from prices may still bear theirs.
    """
    if misleads and sheet.origin.form == SERIES_FORM:
        sheet.notice(f"is named {column.name} like {like}, but is read as {read_as}")
        column.replace(column.values, "")


def unit_to_read(sheet: Sheet, column: Column, quantity: Quantity, option: Unit | None = None) -> Unit:
    """The unit that the table states for `column`, unless the user's `option` overrules it."""
    try:
        stated = _with_titles(sheet, column, quantity, _in_columns(sheet, column, quantity))
    except UnknownUnit as error:
        if option is None or str(error) == measures.NOT_POWER:
            raise sheet.error(f"column {column.name} {error}") from None
        sheet.notice(f"column {column.name} {error}, but is read in {option}")
        return option
    sheet.notice_if(
        option and any(part not in (None, given) for part, given in zip(stated, option, strict=True)),
        f"column {column.name} is read in {option}, as {sheet.advice('unit')} says",
    )
    # pandas keeps a name through arithmetic, so it may no longer be true.
    is_converted = stated.money == "ct" or stated.symbol not in (
        None,
        "mwh" if quantity in ("price", "energy") else "mw",
    )
    sheet.notice_if(
        is_converted and not option and sheet.origin.form in (FRAME_FORM, SERIES_FORM),
        f"{column.name} is read in {stated}, as the table says",
    )
    return option or stated


def _is_about(unit: Unit, quantity: Quantity) -> bool:
    """Whether a unit that stands elsewhere in the table can be that of `quantity`."""
    measured = "energy" if str(unit.symbol).endswith("h") else "power"
    return any(unit) and quantity in (measured, "power or energy", "price")


def _in_columns(sheet: Sheet, column: Column, quantity: Quantity) -> Unit:
    """The unit by the header, the cells and any columns of units, all of which must agree."""
    in_header = measures.price_unit if quantity == "price" else measures.power_unit
    unit = in_header(column.label)
    if in_cells := unit_in_cells(column):
        said = in_header(f"({in_cells})")
        has_unit = column.each(lambda cell: bool((number := column.numbers.get(cell)) and number.unit)) > 0
        sheet.refuse_cells(column, has_unit & (not _agree(unit, said)), "is not in the column's unit")
        unit = _combined(unit, said, "its cells")
    # A column such as "energy unit" is for another column, unless this one may be of energy too.
    for other in (
        c
        for c in sheet.columns
        if "unit" in c.roles and c.kind == "text" and c.use in (None, "unit")
        if quantity in ("power", "energy") or "energy" not in c.roles - column.roles
    ):
        beside = _price_in_column(other, unit) if quantity == "price" else _power_in_column(other, unit)
        first = as_text(other.distinct[0])
        if beside == Unit():
            raise UnknownUnit(f"is in {quoted(first)}, by column {other.name}, which is not a known unit")
        if beside and _is_about(beside, quantity):
            differs = other.each(lambda cell: as_text(cell).lower() not in ("", first.lower()))  # noqa: B023
            sheet.refuse_if(differs, f"the unit changes from {quoted(first)}")
            unit = _combined(unit, beside, f"column {sheet.take(other, 'unit').name}")
    return unit


def _with_titles(sheet: Sheet, column: Column, quantity: Quantity, unit: Unit) -> Unit:
    """Completes `unit` from the titles. If it is complete already, one that disagrees only gets a notice."""
    is_settled = unit.symbol and (unit.money or quantity != "price")
    is_bare_power = quantity != "price" and "power" in column.words and not is_settled
    for text in sheet.remarks:
        try:
            said = _price_in_title(text) if quantity == "price" else _power_in_title(text)
            if not _is_about(said, quantity):
                continue
            if is_bare_power and str(said.symbol).endswith("h"):
                raise UnknownUnit(f"names no unit, and {quoted(text)} does not settle it")
            unit = _combined(unit, said, quoted(text))
        except UnknownUnit:
            if not is_settled:
                raise
            sheet.notice(f"column {column.name} is read in {unit}, despite {quoted(text)}")
        sheet.used_remarks.add(text)
    return unit


def _monies(one: Unit, other: Unit) -> set[str | None]:
    """Which of euros and cents the two state. A bare "EUR" only names the currency, so it states neither."""
    return {part.money for part in (one, other) if part.money == "ct" or part.symbol} - {None}


def _agree(one: Unit, other: Unit) -> bool:
    return len(_monies(one, other)) < 2 and len({one.symbol, other.symbol} - {None}) < 2


def _combined(one: Unit, other: Unit, place: str) -> Unit:
    if not _agree(one, other):
        raise UnknownUnit(f"is given different units: it is in {one}, but {place} says {other}")
    return Unit(one.symbol or other.symbol, next(iter(_monies(one, other)), one.money or other.money))

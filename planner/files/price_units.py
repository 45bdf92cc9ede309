"""The unit and currency of a column of prices, from its header, unit columns or a title."""

import re

from planner.errors import notice
from planner.files.tables.sheet import Column, Sheet
from planner.files.tables.text import quoted
from planner.files.values import only_unit, remarks, unit_columns
from planner.inputs import labels, measures
from planner.inputs.measures import PriceUnit, UnknownUnit, price_unit
from planner.inputs.read_options import ReadOptions, advice

_SAYS_A_UNIT = re.compile(r"(?i)\S ?(/|per |pro |je ) ?[km]wh|^(currency|währung)\b")
# A name such as "KC Trading" does not.
_SAYS_A_CURRENCY = re.compile(r"\b([A-Z]{3}|in|[Uu]nit|Einheit)\b|[€£$]")


def is_foreign(column: Column) -> bool:
    try:
        price_unit(column.label)
    except UnknownUnit:
        return measures.is_money(column.label) and "eur" not in labels.words(column.label)
    return False


def _stated_unit(sheet: Sheet, column: Column) -> PriceUnit:
    """From the header and from unit columns, which must agree, and from titles for what is still open."""
    unit = price_unit(column.label)
    for other in unit_columns(sheet):
        text = str(other.distinct[0])
        is_currency = bool({"currency", "waehrung"} & set(labels.words(other.label)))
        # Beside a price with its own unit, "MW" is the unit of a volume.
        if unit.energy and not (is_currency or measures.is_money(text)):
            continue
        said = price_unit(f"({only_unit(sheet, other)})")
        if is_currency and said.money is None:
            raise UnknownUnit(f"is in {quoted(text)}; prices must be in EUR")
        if said == PriceUnit():
            raise UnknownUnit(f"is in {quoted(text)}, by column {other.name}, which is not a known unit")
        unit = _combined(unit, said, f"column {other.name}")
        sheet.take(other, "unit")
    for text in remarks(sheet):
        if not (_SAYS_A_UNIT.search(text) or (measures.is_money(text) and _SAYS_A_CURRENCY.search(text))):
            continue
        try:
            said = price_unit(text, is_header=False)
            if said.money is None and re.match(r"(?i)currency|währung", text):
                raise UnknownUnit(f"is in another currency, by {quoted(text)}; prices must be in EUR")
            unit = _combined(unit, said, quoted(text))
        except UnknownUnit:
            if None in unit:
                raise
            notice(f"{sheet.source}: column {column.name} is read in {unit}, despite {quoted(text)}")
    return unit


def _combined(one: PriceUnit, other: PriceUnit, place: str) -> PriceUnit:
    """A bare "EUR" names the currency, and so agrees with cents."""
    money = {part.money for part in (one, other) if part.money == "ct" or part.energy} - {None}
    energy = {one.energy, other.energy} - {None}
    if len(money) > 1 or len(energy) > 1:
        raise UnknownUnit(f"is in {one}, but {place} says {other}")
    return PriceUnit(money.pop() if money else one.money or other.money, energy.pop() if energy else None)


def unit_to_read(sheet: Sheet, column: Column, options: ReadOptions) -> PriceUnit:
    given = price_unit(options.unit) if options.unit and "/" in options.unit else None
    if options.unit and given is None:
        notice(f"{sheet.source}: {advice(options, 'unit', options.unit)} does not apply to prices")
    try:
        unit = _stated_unit(sheet, column)
    except UnknownUnit as error:
        if given is None:
            raise sheet.error(None, f"column {column.name} {error}") from None
        notice(f"{sheet.source}: column {column.name} {error}, but is read in {given}")
        return given
    if given and any(unit) and given != unit.complete:
        notice(f"{sheet.source}: column {column.name} is read in {given}, as {advice(options, 'unit')} says")
    elif not given and unit.money is None and unit.energy not in (None, "mwh"):
        notice(
            f"{sheet.source}: column {column.name} names no currency and is read in {unit}; "
            f"{advice(options, 'unit', 'ct/kwh')} reads cents"
        )
    return given or unit

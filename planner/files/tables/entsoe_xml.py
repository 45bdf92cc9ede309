"""Reads the prices in one of ENTSO-E's market documents."""

import re
from collections.abc import Iterator
from datetime import datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd

from planner.errors import InputError
from planner.files.tables.rows import FileRows, from_records
from planner.files.tables.sizes import require_within
from planner.files.tables.text import quoted, refusing

# What tells one series from another, and the name of its column.
_MARKS = {
    "classificationSequence_AttributeInstanceComponent.position": "Sequence",
    "contract_MarketAgreement.type": "Contract",
    "in_Domain.mRID": "Area",
}
_PRICE_COLUMNS = {"": "price", "A04": "long price", "A05": "short price"}


def entsoe_rows(text: str, source: str) -> FileRows:
    root = _parsed(text, source)
    marks = {tag: name for tag, name in _MARKS.items() if _text(root, f"TimeSeries/{{*}}{tag}")}
    entries: dict[tuple[str, ...], dict[str, str]] = {}
    for number, series in enumerate(root.iterfind("{*}TimeSeries"), 1):
        shared = {
            **{name: f"{name} {_text(series, tag) or 'none'}" for tag, name in marks.items()},
            "currency": _text(series, "currency_Unit.name") or "EUR",
            "unit": _text(series, "price_Measure_Unit.name") or "MWh",
            **({"status": "cancelled"} if _text(series, "cancelledTS") == "A01" else {}),
        }
        place = f"{source}, time series {number}"
        cause = "needs a time interval, positions, and a resolution such as PT15M"
        with refusing(f"{place}: {cause}", ValueError, TypeError, IndexError):
            for span, column, price in _points(series, place):
                # The long and the short price of a period come in two series, and share a row.
                key = (*span.values(), *shared.values())
                if entries.setdefault(key, span | shared).setdefault(column, price) != price:
                    entries[*key, price] = span | shared | {column: price}
                require_within(source, len(entries), "points")
    if not entries:
        reason = _text(root, "Reason/{*}text")
        raise InputError(
            f"{source}: is XML of the kind {quoted(root.tag.rpartition('}')[2])} without prices"
            + (f": {quoted(reason)}" if reason else "; of XML, only ENTSO-E's price documents are read")
        )
    return from_records(source, "ENTSO-E XML", "point", list(entries.values()))


def _parsed(text: str, source: str) -> Element:
    # Entities can only be declared in a document type, so without one there are none to expand.
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise InputError(f"{source}: is XML that declares a document type or entities, which are not read")
    require_within(source, text.count("<") + text.count("="), "XML tags and attributes")
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{source}: not valid XML: {error}") from None


def _text(element: Element, tag: str) -> str:
    return element.findtext(f"{{*}}{tag}", "").strip()


def _points(series: Element, place: str) -> Iterator[tuple[dict[str, str], str, str]]:
    """Each price with its span of time and the name of its column."""
    for period in series.iterfind("{*}Period"):
        for column, prices in _prices(period, place).items():
            resolution = re.findall(r"^PT[1-9]\d{0,2}[MH]$", _text(period, "resolution"))[0]
            step = pd.Timedelta(resolution).to_pytimedelta()
            start, end = (
                datetime.fromisoformat(_text(period, f"timeInterval/{{*}}{edge}"))
                for edge in ("start", "end")
            )
            positions = range(1, (end - start) // step + 1)
            if outside := [position for position in prices if position not in positions]:
                raise InputError(f"{place}: position {outside[0]} lies outside 1 to {len(positions)}")
            price = ""
            # Under the curve type A03 a point holds until the next, so a price that repeats is left out.
            for position in positions[min(prices) - 1 :] if _text(series, "curveType") == "A03" else prices:
                price = prices.get(position, price)
                begins, ends = ((start + n * step).isoformat() for n in (position - 1, position))
                yield {"start": begins, "end": ends, "resolution": resolution}, column, price


def _prices(period: Element, place: str) -> dict[str, dict[int, str]]:
    """The prices of one period, by the name of their column and then by position."""
    columns: dict[str, dict[int, str]] = {}
    for point in period.iterfind("{*}Point"):
        if price := _text(point, "price.amount") or _text(point, "imbalance_Price.amount"):
            category, position = _text(point, "imbalance_Price.category"), int(_text(point, "position"))
            prices = columns.setdefault(_PRICE_COLUMNS.get(category, f"price {category}"), {})
            if prices.setdefault(position, price) != price:
                raise InputError(f"{place}: position {position} has two prices")
    return columns

"""Tells from its headers and titles what kind of table a file holds, where the user has not said."""

from planner.files.tables.sheet import Sheet
from planner.files.targets import TARGET_SCHEMA
from planner.files.words import labels, measures
from planner.files.words.limit_headers import LIMIT_COLUMNS, reserve_name

_OBSERVED_HEADERS = {"adjustedSchedule", "adjusted_mw", "boundaryPower"}


def likely_kind(sheet: Sheet) -> str:
    """One of "schedule", "prices", "limits", "targets", "observed", "log" and "activations"."""
    headers, options = {column.label for column in sheet.columns}, sheet.options
    values = [
        c
        for c in sheet.columns
        if c.kind == "number" and not c.roles & {"price", "money"} and "/" not in c.label
    ]
    is_priced = any(c.roles & {"price", "money"} for c in sheet.columns) or any(
        map(measures.is_money, sheet.remarks)
    )
    signs = (
        ("log", sheet.with_role("submitted")),
        (
            "activations",
            any(labels.found(str(c.cells[0]), "activation") for c in sheet.with_role("type")),
        ),
        ("schedule", "power_mw" in headers),
        ("targets", any(is_it(column) for is_it in TARGET_SCHEMA.values() for column in sheet.columns)),
        ("observed", headers & _OBSERVED_HEADERS),
        (
            "limits",
            any(
                c.label in LIMIT_COLUMNS or reserve_name(c.label) or labels.found(c.label, "surely a limit")
                for c in values
            ),
        ),
        ("schedule", any(c.roles & {"power", "charge", "discharge", "measured"} for c in values)),
        ("schedule", not is_priced and any(measures.units_in(text, ratings=False) for text in sheet.remarks)),
        ("schedule", options.charge_positive or "/" not in (options.unit or "/")),
    )
    return next((kind for kind, is_shown in signs if is_shown), "prices")

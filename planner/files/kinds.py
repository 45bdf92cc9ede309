"""Tells from its headers what kind of table a file holds, where the user has not said."""

from planner.files.tables.numbers import holds_numbers
from planner.files.tables.sheet import Sheet
from planner.files.targets import target_name
from planner.inputs import labels, measures
from planner.inputs.limit_headers import reserve_name
from planner.inputs.limits import LIMIT_COLUMNS

_LIMIT_WORDS = {"limit", "cap", "capacity", "available", "unavailable", "max", "grenze", "kapazitaet"}
_OBSERVED_HEADERS = ("adjustedSchedule", "adjusted_mw", "boundaryPower")
_ACTIVATION_TYPES = {"scheduled", "direct", "direkt", "fahrplanaktivierung", "direktaktivierung", "sa"}


def likely_kind(sheet: Sheet) -> str:
    """ "schedule", "prices", "limits", "targets", "observed", "log" or "activations"."""
    if sheet.with_role("submitted"):
        return "log"
    if any(_ACTIVATION_TYPES & set(labels.words(str(c.cells[0]))) for c in sheet.with_role("type")):
        return "activations"
    if any(column.label == "power_mw" for column in sheet.columns):
        return "schedule"
    if any(map(target_name, sheet.columns)):
        return "targets"
    if any(column.label in _OBSERVED_HEADERS for column in sheet.columns):
        return "observed"
    values = [c for c in sheet.columns if holds_numbers(c) and "price" not in c.roles and "/" not in c.label]
    if any(
        c.label in LIMIT_COLUMNS or reserve_name(c.label) or _LIMIT_WORDS & set(labels.words(c.label))
        for c in values
    ):
        return "limits"
    is_power = any(c.roles & {"power", "charge", "discharge"} or measures.unit_of(c.label) for c in values)
    return "schedule" if is_power else "prices"

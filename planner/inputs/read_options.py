"""Settles what a file leaves open."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, field_validator

from planner.inputs.asset import InputModel, is_zone

SPELLING_OPTIONS = ("sheet", "date", "date_order", "decimal", "timezone")
"""These settle how dates and numbers are spelt, so they apply to every file of a run."""


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


class ReadOptions(InputModel):
    """Each field is also a command-line option, spelt with dashes."""

    column: str | None = None
    time_column: str | None = None
    sheet: str | None = None
    unit: Annotated[Literal["mw", "kw", "mwh", "kwh"] | None, BeforeValidator(_lower)] = None
    charge_positive: bool = False
    fill_gaps: bool = False
    row_minutes: Literal[5, 15, 30, 60] | None = None
    time_labels: Literal["start", "end"] | None = None
    date: str | None = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, BeforeValidator(_lower)] = None
    decimal: Literal["point", "comma"] | None = None
    timezone: str | None = None
    ignore_offsets: bool = False

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name and not is_zone(name):
            raise ValueError("is not a zone name such as 'Europe/Berlin' or 'UTC'")
        return name

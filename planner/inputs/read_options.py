"""The options that say how to read an ambiguous table, and how messages tell the user to set them."""

import json
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator

from planner.files.words.zones import zone_in
from planner.inputs.asset import InputModel, is_zone

SPELLING_OPTIONS = ("sheet", "date", "date_order", "decimal", "timezone")
"""These settle how dates and numbers are spelt, so they apply to every file of a run."""
IN_PYTHON = "ReadOptions"
"""The `place` of `given_as` for a DataFrame, whose options are set in Python."""


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


class ReadOptions(InputModel):
    """Settles what a table leaves open, for the `read_` functions.

    Each field is also a command-line option, spelt with dashes.

    Attributes:
        column: The column that holds the values: its header, part of that, or its number.
        time_column: The column that holds the time.
        sheet: The sheet, zipped file or JSON list, where several hold data.
        unit: The unit of the values, such as `"kw"` or `"ct/kwh"`. Energy is per row.
        charge_positive: Whether the table counts charging as positive.
        fill_gaps: Whether missing periods of a schedule are 0 MW.
        row_minutes: How long one row lasts.
        time_labels: Whether a time marks the `"start"` or the `"end"` of its period.
        date: The day as YYYY-MM-DD, for a table that has only times of day.
        date_order: `"dmy"` or `"mdy"`, where a date such as 03/02/2026 fits both.
        decimal: `"point"` or `"comma"`, where a number such as 1.234 fits both.
        timezone: The zone of times without an offset; by default the asset's.
        ignore_offsets: Whether to read all times as local, whatever their offsets.

    Raises:
        ValueError: A field is unknown or out of range.
    """

    column: str | None = None
    time_column: str | None = None
    sheet: str | None = None
    unit: Annotated[
        Literal["w", "kw", "mw", "gw", "wh", "kwh", "mwh", "gwh", "eur/mwh", "eur/kwh", "ct/kwh"] | None,
        BeforeValidator(_lower),
    ] = None
    charge_positive: bool = False
    fill_gaps: bool = False
    row_minutes: Annotated[int, Field(ge=5, le=1440, multiple_of=5)] | None = None
    time_labels: Literal["start", "end"] | None = None
    date: str | None = None
    date_order: Annotated[Literal["dmy", "mdy"] | None, BeforeValidator(_lower)] = None
    decimal: Literal["point", "comma"] | None = None
    timezone: str | None = None
    ignore_offsets: bool = False
    _given_as: str = PrivateAttr("")

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        zone = name if not name or is_zone(name) else zone_in(name)
        if name and not zone:
            raise ValueError("is not a zone such as 'Europe/Berlin', 'UTC' or 'UTC+1'")
        return zone


def given_as(options: ReadOptions, place: str) -> ReadOptions:
    """The same options for a file other than the main one, so that advice names options that reach it.

    `place` is the file's name under `--read`, such as "prices", or a study's table, such as "[reading]".
    """
    placed = options.model_copy()
    placed._given_as = place
    return placed


def advice(options: ReadOptions, name: str, value: object = None) -> str:
    """What the user types to set the field `name` for the file that `options` belong to."""
    place, flag = options._given_as, name.replace("_", "-")
    if place == IN_PYTHON:
        shown = (
            repr(value) if value is not None else "True" if getattr(options, name) in (True, False) else "..."
        )
        return f"ReadOptions({name}={shown}) in a read_ function"
    if place.startswith("["):
        return f"{name} = {json.dumps(True if value is None else value)} in {place}"
    if place:
        return f"--read {place}.{flag}" + ("" if value is None else f"={value}")
    return f"--{flag}" + ("" if value is None else f" {value}")

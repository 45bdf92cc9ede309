"""What every input model shares: its strictness, its number types, and the wording of its errors."""

import re
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from planner.errors import did_you_mean

MAX_POWER_MW = 100_000.0


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
AvailablePower = Annotated[Number, Field(ge=0, le=MAX_POWER_MW)]


class InputModel(BaseModel):
    """Base of every input model: immutable, finite, and strict about unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _suggest_nearest_key(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls._keys():
                raise ValueError(f"unknown key '{key}'; {cls._hint(str(key))}")
        return values

    @classmethod
    def _keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @classmethod
    def _hint(cls, key: str) -> str:
        return did_you_mean(key, cls._keys())


def describe(error: ValidationError) -> tuple[str, str]:
    """The first problem in `error`, as its dotted key (empty if it has none) and one plain sentence."""
    first = error.errors()[0]
    key = ".".join(str(part) for part in first["loc"])
    shown = re.sub(r"^restrictions\.(\d+)(\.?)", lambda m: f"restriction {int(m[1]) + 1}{m[2] and ': '}", key)
    if first["type"] == "missing":
        return key, f"{shown} is required"
    message = first["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if isinstance(first["input"], dict):
        return key, f"{shown}: {message}" if key else message
    return key, f"{shown} = {first['input']!r}: {message}"

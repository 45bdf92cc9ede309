"""Connection terms: caps on import and export by season, weekday and time of day."""

import re
from datetime import time
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from planner.inputs.model import AvailablePower, InputModel
from planner_models.battery.geometry import Flags

_DAY_S = 86_400
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)


def _positions(given: Any, names: tuple[str, ...], numbered: bool, expected: str) -> list[int]:
    """The positions in `names` that `given` covers. A range such as "nov-feb" may wrap around.

    `numbered` also allows month numbers. `expected` is the error message for any other word.
    """

    def position(word: str) -> int:
        if numbered and re.fullmatch(r"0?[1-9]|1[0-2]", word):
            return int(word) - 1
        if found := [n for n, name in enumerate(names) if len(word) >= 3 and name.startswith(word)]:
            return found[0]
        raise ValueError(expected)

    entries = list(given) if isinstance(given, list | tuple | set | range) else [given]
    if not entries:
        raise ValueError("is empty; leave the key out to mean all")
    chosen: set[int] = set()
    for entry in entries:
        ends = [position(word.strip()) for word in re.split("[-–]", str(entry).lower(), maxsplit=1)]
        chosen |= {(ends[0] + step) % len(names) for step in range((ends[-1] - ends[0]) % len(names) + 1)}
    return sorted(chosen)


def _months(given: Any) -> tuple[int, ...]:
    expected = 'should list months from 1 to 12, or names such as "jan" or "nov-feb"'
    return tuple(n + 1 for n in _positions(given, _MONTHS, True, expected))


def _weekdays(given: Any) -> tuple[str, ...]:
    # Numbers are refused, since some count Monday as 0 and some as 1.
    expected = 'should list days by name, such as "sat" or "mon-fri"'
    return tuple(_WEEKDAYS[n][:3] for n in _positions(given, _WEEKDAYS, False, expected))


def _time_of_day(given: Any) -> str:
    text = given.isoformat() if isinstance(given, time) else str(given).strip()
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:[0-5]\d)?|24:00(?::00)?", text, re.ASCII)
    if found is None:
        raise ValueError('should be a local time of day such as "17:30"')
    return f"{int(found[1]):02}:{found[2]}{(found[3] or '').removesuffix(':00')}" if found[1] else "24:00"


def _seconds(time_of_day: str) -> int:
    return sum(int(part) * unit for part, unit in zip(time_of_day.split(":"), (3600, 60, 1), strict=False))


TimeOfDay = Annotated[str, BeforeValidator(_time_of_day)]


class Restriction(InputModel):
    """One `[[restrictions]]` table. Its window belongs to the day on which it begins."""

    name: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    months: Annotated[tuple[int, ...], BeforeValidator(_months)] | None = None
    weekdays: Annotated[tuple[str, ...], BeforeValidator(_weekdays)] | None = None
    from_: TimeOfDay = Field("00:00", alias="from")
    to: TimeOfDay = "24:00"
    charge_power_mw: AvailablePower | None = None
    discharge_power_mw: AvailablePower | None = None

    @classmethod
    def _hint(cls, key: str) -> str:
        return f"{super()._hint(key)} (keys of the asset itself belong above the first table)"

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.charge_power_mw is None and self.discharge_power_mw is None:
            raise ValueError("needs charge_power_mw or discharge_power_mw")
        if self.from_ == "24:00":
            raise ValueError("from should be before 24:00; a day begins at 00:00")
        if self.from_ == self.to != "00:00":
            raise ValueError(f"from and to are both {self.to}; leave them out to mean the whole day")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {key.removesuffix("_"): value for key, value in dump(self).items()}


def names_of(restrictions: tuple[Restriction, ...]) -> tuple[str, ...]:
    return tuple(each.name or f"restriction {number}" for number, each in enumerate(restrictions, 1))


def _window_s(restriction: Restriction, period_s: int) -> tuple[int, int]:
    """Start and end in seconds since midnight, widened to whole periods. The end may lie in the next day."""
    start_s, end_s = _seconds(restriction.from_), _seconds(restriction.to)
    end_s += _DAY_S * (end_s <= start_s)
    return start_s - start_s % period_s, end_s + -end_s % period_s


def widening(restriction: Restriction, period_s: int) -> str:
    """The widened window, such as "12:15 to 13:00"; empty if the given one is on whole periods already."""
    if _window_s(restriction, period_s) == _window_s(restriction, 1):
        return ""
    return " to ".join(f"{s // 3600 % 24:02}:{s // 60 % 60:02}" for s in _window_s(restriction, period_s))


def in_force(restriction: Restriction, times: pd.DatetimeIndex, period_s: int) -> Flags:
    """Whether it applies to each period that starts at `times`, going by the local wall clock."""
    day, second = np.divmod(times.tz_localize(None).to_numpy("datetime64[s]").view(np.int64), _DAY_S)
    start_s, end_s = _window_s(restriction, period_s)
    covered = np.zeros(len(times), dtype=bool)
    for days_ago in (0, 1):
        began, elapsed_s = day - days_ago, second + days_ago * _DAY_S
        inside = (start_s <= elapsed_s) & (elapsed_s < end_s)
        if restriction.months:
            month = began.astype("datetime64[D]").astype("datetime64[M]").view(np.int64) % 12 + 1
            inside &= np.isin(month, restriction.months)
        if restriction.weekdays:
            # Day 0, 1970-01-01, was a Thursday.
            inside &= np.array([name[:3] in restriction.weekdays for name in _WEEKDAYS])[(began + 3) % 7]
        covered |= inside
    return covered

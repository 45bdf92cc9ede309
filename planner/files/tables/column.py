"""One column of a table: its header, its cells, and what it was taken for."""

from collections.abc import Callable, Collection
from functools import cached_property
from itertools import filterfalse, islice
from typing import Any

import numpy as np
import pandas as pd

from planner.files.tables.cells import Cell, Written, as_cell, is_error, is_missing, parse_number
from planner.files.tables.rows import Values
from planner.files.tables.stamps import FIRST_YEAR, LAST_YEAR, Stamp, parse_stamp
from planner.files.tables.text import listed, quoted
from planner.files.words import labels, measures
from planner.inputs.clock import DAY_S, as_seconds
from planner_models.battery.geometry import Flags, Floats, Indices

_SAMPLE_CELLS = 50
_NO_TIME = Stamp()


class Column:
    def __init__(self, label: str, position: int, values: Values, use: str | None = None) -> None:
        self.label, self.position, self.values = label, position, values
        self.name = quoted(label) if label else str(position + 1)
        self.words, self.roles = labels.words(label), measures.header_roles(label)
        self.use = use
        """What it is read as, such as "time" or "power_mw". None until it is taken."""

    @cached_property
    def cells(self) -> list[Cell]:
        return self.values if isinstance(self.values, list) else list(map(as_cell, self.values))

    @cached_property
    def distinct(self) -> list[Cell]:
        """The filled cells, each once."""
        return [cell for cell in dict.fromkeys(self.cells) if cell != ""]

    @cached_property
    def sample(self) -> list[Cell]:
        """The first cells that are not missing."""
        cells = self.values if isinstance(self.values, list) else map(as_cell, self.values)
        return list(islice(filterfalse(is_missing, cells), _SAMPLE_CELLS))

    @cached_property
    def numbers(self) -> dict[Cell, Written | None]:
        """Each cell that is not missing, as a number. Empty for a column that has its type already."""
        cells = self.distinct if isinstance(self.values, list) else ()
        return {cell: parse_number(cell) for cell in cells if not is_missing(cell)}

    @cached_property
    def stamps(self) -> Floats:
        """An array of 8 × rows: the four numbers of each `Stamp`, then those of its end. NaN if absent."""
        if not isinstance(self.values, pd.DatetimeIndex):
            stamps = (parse_stamp(cell) or _NO_TIME for cell in self.cells)
            rows: Any = np.dtype((float, 8))
            return np.fromiter((s[:4] + (s.end or _NO_TIME)[:4] for s in stamps), rows).T
        is_known = (self.values.year >= FIRST_YEAR) & (self.values.year <= LAST_YEAR)
        clock_s = np.where(is_known, as_seconds(self.values.tz_localize(None)), np.nan)
        offset_s = (clock_s - as_seconds(self.values)).round() if self.values.tz else clock_s * np.nan
        return np.array(
            [clock_s // DAY_S, clock_s // DAY_S, clock_s % DAY_S, offset_s, *[clock_s * np.nan] * 4]
        )

    @cached_property
    def kind(self) -> str:
        """What most of its first cells are: "number", "text", "date", "clock" or "moment"; "" if blank.

        A clock is a time of day, and a moment a date with one. A kind only rules out roles; the header gives
        them.
        """
        if isinstance(self.values, pd.DatetimeIndex):
            return "date" if self.values.tz is None and self.values.is_normalized else "moment"
        if isinstance(self.values, pd.Index):
            return "" if self.blank.all() else "number"
        stamps = list(filter(None, map(parse_stamp, self.sample)))
        if 2 * len(stamps) >= len(self.sample) > 0:
            has_clock = any(stamp.seconds > 0 for stamp in stamps)
            return "clock" if not any(s.has_date for s in stamps) else "moment" if has_clock else "date"
        numbers = sum(bool(parse_number(cell) or is_error(cell)) for cell in self.sample)
        return "" if not self.sample else "number" if 2 * numbers >= len(self.sample) else "text"

    @property
    def holds_times(self) -> bool:
        return self.kind in ("moment", "date", "clock")

    @property
    def blank(self) -> Flags:
        return (
            np.asarray(self.values.isna()) if isinstance(self.values, pd.Index) else self.each(is_missing) > 0
        )

    def each(self, meaning: Callable[[Cell], object]) -> Floats:
        """`meaning` of each row's cell, as floats, with NaN for None. It is called once per distinct cell."""
        known = {cell: meaning(cell) for cell in ("", *self.distinct)}
        return np.array([known[cell] for cell in self.cells], dtype=float)

    def replace(self, values: Values, label: str | None = None) -> None:
        """Swaps in other cells, and perhaps another header, and clears the cached properties."""
        self.__dict__ = vars(Column(self.label if label is None else label, self.position, values, self.use))

    def at(self, rows: Indices) -> Values:
        return (
            self.values[rows]
            if isinstance(self.values, pd.Index)
            else [self.values[n] for n in rows.tolist()]
        )


def names(columns: list[Column]) -> str:
    return listed([column.name for column in columns])


def blank_rows(columns: Collection[Column]) -> Flags:
    return np.all([column.blank for column in columns], axis=0)

"""A linear program with sparse rows."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from planner_models.battery.geometry import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class Rows:
    """Sparse rows, low ≤ Σ value · x[column] ≤ high, with `count` entries each."""

    low: Floats
    high: Floats
    count: Indices
    column: Indices
    value: Floats

    @staticmethod
    def at_most(high: Floats, count: Indices, column: Indices, value: Floats) -> "Rows":
        return Rows(np.full(len(high), -np.inf), high, count, column, value)

    def __len__(self) -> int:
        return len(self.low)

    @cached_property
    def row_of_entry(self) -> Indices:
        return np.repeat(np.arange(len(self)), self.count)

    def select(self, keep: Flags) -> "Rows":
        entries = np.repeat(keep, self.count)
        return Rows(
            self.low[keep], self.high[keep], self.count[keep], self.column[entries], self.value[entries]
        )

    def less_own_column(self, first: int) -> "Rows":
        """Each row less a column of its own, numbered from `first`: the amount by which it is passed."""
        ends = np.cumsum(self.count)
        column = np.insert(self.column, ends, first + np.arange(len(self)))
        return Rows(self.low, self.high, self.count + 1, column, np.insert(self.value, ends, -1.0))

    def can_bind(self, low: Floats, high: Floats) -> Flags:
        """The rows that some values within these column bounds would violate."""
        with np.errstate(invalid="ignore"):
            ends = np.where(self.value != 0, self.value * np.array([low, high])[:, self.column], 0.0)
        least, most = (np.bincount(self.row_of_entry, end, len(self)) for end in (ends.min(0), ends.max(0)))
        return np.asarray((least < self.low - 1e-9) | (most > self.high + 1e-9))

    def entries(self) -> list[list[tuple[int, float]]]:
        """Each row's columns and values."""
        pairs = zip(self.column.tolist(), self.value.tolist(), strict=True)
        return [list(islice(pairs, count)) for count in self.count.tolist()]

    def having(self, marked: Flags) -> Flags:
        """The rows with an entry in a marked column."""
        return np.bincount(self.row_of_entry, marked[self.column], len(self)) > 0

    def highest(self, by_column: Indices, none: int) -> Indices:
        """For each row, the highest label among its columns."""
        labels = np.full(len(self), none)
        np.maximum.at(labels, self.row_of_entry, by_column[self.column])
        return labels

    def repeats_a_tighter_bound(self) -> Flags:
        """Of rows `≤ high`, those on a single column that another such row makes needless."""
        single = np.flatnonzero(self.count == 1)
        entry = (np.cumsum(self.count) - 1)[single]
        side = 2 * self.column[entry] + (self.value[entry] > 0)
        order = np.lexsort((self.high[single] / np.abs(self.value[entry]), side))
        repeats = np.zeros(len(self), dtype=bool)
        repeats[single[order[1:]]] = side[order[1:]] == side[order[:-1]]
        return repeats

    def at(self, x: Floats) -> Floats:
        return np.asarray(np.bincount(self.row_of_entry, self.value * x[self.column], len(self)), dtype=float)


def stack(blocks: Iterable[Rows]) -> Rows:
    parts = [(rows.low, rows.high, rows.count, rows.column, rows.value) for rows in blocks]
    return Rows(*(np.concatenate(field) for field in zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost · x + offset."""

    cost: Floats
    offset: float
    low: Floats
    high: Floats
    integer: Flags
    rows: Rows

    def with_values(self, values: Floats) -> "Program":
        """The program in the columns whose value is NaN, with the others put in as numbers."""
        free, known, rows = np.isnan(values), np.nan_to_num(values), self.rows
        stays, shift = free[rows.column] & (rows.value != 0), rows.at(known)
        count, column = np.bincount(rows.row_of_entry[stays], minlength=len(rows)), rows.column[stays]
        rest = Rows(
            rows.low - shift, rows.high - shift, count, (np.cumsum(free) - 1)[column], rows.value[stays]
        )
        offset = self.offset + float(self.cost @ known)
        return Program(self.cost[free], offset, self.low[free], self.high[free], self.integer[free], rest)

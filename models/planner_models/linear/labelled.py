"""A linear program whose columns and rows remember the Pyomo components that they came from."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from planner_models.battery.geometry import Flags, Indices
from planner_models.linear.matrix import Program, stack

NO_PERIOD = -2
"""Marks a column or a row that belongs to the horizon as a whole."""

Family = tuple[int | str, ...]
"""A component's name, and the indices that come before the period."""


@cache
def family_number(family: Family) -> int:
    """Unlike `hash`, this is the same in every process."""
    return zlib.crc32(repr(family).encode())


Labels = NDArray[np.void]
"""For each column or row, the number of its "family" and its "period"."""
LABEL = np.dtype([("family", np.int64), ("period", np.int64)])


@dataclass(frozen=True, eq=False)
class LabelledProgram:
    program: Program
    families: frozenset[Family]
    column_labels: Labels
    row_labels: Labels

    def columns(self, *family: int | str) -> Indices:
        """Those of a variable whose indices begin like this; none if the model does without it."""
        return np.flatnonzero(self._among(self.column_labels, family))

    def rows(self, *family: int | str) -> Flags:
        return self._among(self.row_labels, family)

    def _among(self, labels: Labels, start: Family) -> Flags:
        numbers = [family_number(family) for family in self.families if family[: len(start)] == start]
        return np.isin(labels["family"], numbers, kind="sort")

    def select(self, columns: Flags, rows: Flags) -> "LabelledProgram":
        """The other columns count as 0."""
        program = replace(self.program, rows=self.program.rows.select(rows))
        return LabelledProgram(
            program.with_values(np.where(columns, np.nan, 0.0)),
            self.families,
            self.column_labels[columns],
            self.row_labels[rows],
        )


def joined(parts: Sequence[LabelledProgram], shared: int) -> LabelledProgram:
    """All parts share the first `shared` columns of the first. Each other numbers its own from there."""
    programs, rows, first = [part.program for part in parts], [], 0
    for program in programs:
        column, shift = program.rows.column, first - shared if first else 0
        rows.append(replace(program.rows, column=np.where(column < shared, column, column + shift)))
        first += len(program.cost)
    cost, low, high, integer = (
        np.concatenate([getattr(program, field) for program in programs])
        for field in ("cost", "low", "high", "integer")
    )
    return LabelledProgram(
        Program(cost, sum(program.offset for program in programs), low, high, integer, stack(rows)),
        frozenset().union(*(part.families for part in parts)),
        np.concatenate([part.column_labels for part in parts]),
        np.concatenate([part.row_labels for part in parts]),
    )

"""The filled rows of a file, before anything is known about their meaning."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

from planner.errors import InputError
from planner.files.tables.sheet import Cell
from planner.files.tables.text import plain
from planner.inputs.series import MAX_PERIODS

MAX_ROWS = 2 * MAX_PERIODS
MAX_COLUMNS = 500
MAX_CELLS = 13_000_000
"""The longest `schedule.csv` fits, and stays within 2 GB of memory."""


@dataclass
class FileRows:
    source: str
    form: str
    separator: str = ""
    row_word: str = "row"
    cells: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    header: list[str] | None = None
    """Set where the format itself names the columns, so that every row is data."""
    remarks: list[str] = field(default_factory=list)
    """Text outside the table that may state a unit or a zone."""

    def add(self, number: int, cells: list[Cell]) -> None:
        if cells.count("") < len(cells):
            self.cells.append(cells)
            self.numbers.append(number)


def too_many(source: str, what: str, limit: int) -> InputError:
    return InputError(f"{source}: has more than the limit of {limit:,} {what}")


def require_size(source: str, rows: int, columns: int) -> None:
    for what, count, limit in (
        ("columns", columns, MAX_COLUMNS),
        ("rows", rows, MAX_ROWS),
        ("cells", rows * columns, MAX_CELLS),
    ):
        if count > limit:
            raise too_many(source, what, limit)


def as_cell(value: Any) -> Cell:
    """A value that a file stores with its type."""
    if isinstance(value, float):
        return value if value == value else ""
    if isinstance(value, str):
        return plain(value).strip()
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, date | datetime | time):
        return value.isoformat()
    return "" if value is None else str(value)[:200]

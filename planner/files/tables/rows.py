"""The filled rows of a file, before anything is known about their meaning."""

from dataclasses import dataclass, field

from planner.errors import InputError
from planner.files.tables.sheet import Cell
from planner.inputs.series import MAX_PERIODS

MAX_ROWS = 2 * MAX_PERIODS
MAX_COLUMNS = 500


@dataclass
class FileRows:
    source: str
    separator: str = ""
    row_word: str = "row"
    cells: list[list[Cell]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)

    def add(self, number: int, cells: list[Cell]) -> None:
        if cells.count("") < len(cells):
            self.cells.append(cells)
            self.numbers.append(number)


def too_many(source: str, what: str, limit: int) -> InputError:
    return InputError(f"{source}: has more than the limit of {limit:,} {what}")

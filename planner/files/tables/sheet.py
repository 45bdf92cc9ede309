"""A file's data rows as named columns, remembering where each row stands in the file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from planner.errors import InputError
from planner.files.tables.account import Account
from planner.files.tables.text import quoted
from planner.inputs import labels
from planner.inputs.read_options import ReadOptions, advice

Cell = str | float
"""A float only where the file itself stores a number, as spreadsheets and JSON do."""

_SAMPLE_CELLS = 50


@dataclass(frozen=True, eq=False)
class Column:
    label: str
    position: int
    cells: Sequence[Cell]

    @property
    def name(self) -> str:
        return quoted(self.label) if self.label else str(self.position + 1)

    @property
    def roles(self) -> frozenset[str]:
        return labels.roles(self.label)

    @cached_property
    def distinct(self) -> list[Cell]:
        """The filled cells, each once."""
        return [cell for cell in dict.fromkeys(self.cells) if cell != ""]

    def sample(self, wanted: Callable[[Cell], object]) -> list[Cell]:
        return list(islice(filter(wanted, self.cells), _SAMPLE_CELLS))


@dataclass(frozen=True, eq=False)
class Sheet:
    source: str
    columns: list[Column]
    row_numbers: Sequence[int]
    separator: str
    row_word: str
    remarks: list[str]
    """Titles, comments and footers."""
    account: Account

    def take(self, column: Column, use: str) -> None:
        self.account.uses.setdefault(column.position, use)
        self.account.is_own_form &= column.label == self.account.uses[column.position]

    @property
    def left(self) -> list[Column]:
        """The columns that hold something and have not been taken."""
        return [c for c in self.columns if c.position not in self.account.uses and c.distinct]

    def place(self, row: int) -> str:
        return f"{self.row_word} {self.row_numbers[row]}"

    def error(self, row: int | None, cause: str) -> InputError:
        return InputError(
            f"{self.source}: {cause}" if row is None else f"{self.source}, {self.place(row)}: {cause}"
        )

    def rows(self, kept: Sequence[int]) -> "Sheet":
        columns = [replace(column, cells=[column.cells[row] for row in kept]) for column in self.columns]
        return replace(self, columns=columns, row_numbers=[self.row_numbers[row] for row in kept])

    def with_role(self, role: str) -> list[Column]:
        return [column for column in self.columns if role in column.roles]


def names(columns: Sequence[Column]) -> str:
    return listed([column.name for column in columns])


def listed(texts: Sequence[str], most: int = 20) -> str:
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)


def choose_part(parts: Sequence[str], what: str, source: str, options: ReadOptions) -> str:
    """The one sheet of a workbook, file of an archive or list of a JSON document to read."""
    if len(parts) > 1 and options.sheet is not None:
        parts = [parts[index] for index in matching(options.sheet, parts)] or parts
    if not parts:
        raise InputError(f"{source}: holds no {what}")
    if len(parts) > 1:
        raise InputError(
            f"{source}: choose one of the {what} {listed([quoted(part) for part in parts])} "
            f"with {advice(options, 'sheet', 'NAME')}"
        )
    return parts[0]


def matching(wanted: str, choices: Sequence[str]) -> list[int]:
    """The choices that `wanted` names: exactly, or but for case and punctuation, or in part."""
    asked = labels.words(wanted)
    phrase = f" {' '.join(asked)} "
    tests: list[Callable[[str], bool]] = [
        lambda choice: choice == wanted,
        lambda choice: labels.words(choice) == asked,
        lambda choice: f" {' '.join(labels.words(choice))} ".startswith(phrase),
        lambda choice: phrase in f" {' '.join(labels.words(choice))} ",
        lambda choice: wanted.lower() in choice.lower(),
    ]
    for test in tests:
        if found := [index for index, choice in enumerate(choices) if test(choice)]:
            return found
    return []


def named_column(sheet: Sheet, wanted: str, option: str) -> Column:
    """The column that an option names, by its header or its number."""
    if (
        wanted.isdecimal()
        and 1 <= int(wanted[:9]) <= len(sheet.columns)
        and all(c.label != wanted for c in sheet.columns)
    ):
        return sheet.columns[int(wanted) - 1]
    found = [sheet.columns[index] for index in matching(wanted, [column.label for column in sheet.columns])]
    if len(found) != 1:
        cause = "fits several columns" if found else "fits none of the columns"
        raise sheet.error(None, f"{option} {quoted(wanted)} {cause}: {names(found or sheet.columns)}")
    return found[0]

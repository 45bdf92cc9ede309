"""A table while it is being read: its columns, the text around it, and a record of what has been settled."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from planner.errors import InputError, notice
from planner.files.tables.cells import as_text
from planner.files.tables.column import Column, names
from planner.files.tables.rows import FRAME_FORM, PLAIN_FORM, SERIES_FORM, FileRows, matching
from planner.files.tables.text import quoted
from planner.inputs.asset import Asset
from planner.inputs.clock import show_time
from planner.inputs.read_options import ReadOptions, advice
from planner_models.battery.geometry import Indices

RESULT = "result"
"""The use of a column that one of our own results has beside its values."""
_MOST_NOTES = 5

Text = str | Callable[[int], str]
"""A message, or what gives the message for a row."""


class Sheet:
    def __init__(self, origin: FileRows, asset: Asset, options: ReadOptions) -> None:
        self.origin, self.asset, self.options = origin, asset, options
        self.zone, self.period_s = asset.timezone, 60 * asset.rules.period_minutes
        self.columns = [Column(label, n, values) for n, (label, values) in enumerate(origin.columns)]
        self.rows = np.arange(len(origin.numbers))
        """Where each row stands in the origin."""
        self.value_column = self.columns[-1] if origin.form == SERIES_FORM else None
        """Set where the layout leaves no doubt which column holds the values."""
        self.used_remarks: set[str] = set()
        self.facts: dict[str, str] = {}
        """By topic: the unit, sign, zone and row length."""
        self.is_own_form = origin.form in (PLAIN_FORM, FRAME_FORM, SERIES_FORM)
        """True while nothing had to be interpreted, so that the user needs no account of the reading."""

    @property
    def left(self) -> list[Column]:
        return [column for column in self.columns if column.use is None]

    def with_role(self, *roles: str) -> list[Column]:
        return [column for column in self.left if column.roles & set(roles)]

    @property
    def remarks(self) -> list[str]:
        """The texts that may speak about the whole table: titles, footers, and notes beside it."""
        notes = [text for column in self.left for text in _notes_in(column)]
        return [text for text in (*self.origin.remarks, self.origin.sheet_name, *notes) if text]

    def take(self, column: Column, use: str) -> Column:
        """Marks `column` as used, for what our own form calls `use`."""
        column.use = use
        self.is_own_form &= column.label == column.use
        return column

    def take_own(self, *headers: str) -> None:
        """Marks the columns that one of our own results has beside those that are read back."""
        for column in self.left:
            column.use = RESULT if column.label in headers else None

    def note(self, topic: str, fact: str, usual: bool = False) -> None:
        """Records how a `topic`, such as the unit, was read. `usual` says that our own form has it so too.

        Only the first fact on a topic is kept, which is that of the main column.
        """
        self.facts.setdefault(topic, fact)
        self.is_own_form &= usual

    def keep(self, rows: Indices) -> None:
        """Keeps only these rows, in this order."""
        if not np.array_equal(rows, np.arange(len(self.rows))):
            self.rows = self.rows[rows]
            for column in self.columns:
                column.replace(column.at(rows))

    def named(self, wanted: str, option: str) -> Column:
        """The column that an option names, by its header or its number."""
        headers = [column.label for column in self.columns]
        if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(headers) and wanted not in headers:
            return self.columns[int(wanted) - 1]
        found = [self.columns[index] for index in matching(wanted, headers)]
        cause = "fits several columns" if found else "fits none of the columns"
        self.refuse_if(len(found) != 1, f"{option} {quoted(wanted)} {cause}: {names(found or self.columns)}")
        return found[0]

    def only(self, columns: list[Column], what: str, option: str) -> Column:
        """The one column that could hold `what`. If there are several, the user chooses with `option`."""
        hint = f"; name one with {option}" * any(column.kind == "number" for column in self.left)
        self.refuse_if(not columns, f"has no {what} column among {names(self.columns)}{hint}")
        self.refuse_if(
            len(columns) > 1,
            f"several columns could hold the {what}: {names(columns)}; choose one with {option}",
        )
        return columns[0]

    def advice(self, option: str, value: object = None) -> str:
        """What the user would type to set `option` for this table."""
        return advice(self.options, option, value)

    def place(self, row: int) -> str:
        number = self.origin.numbers[self.rows[row]]
        return f"{self.origin.row_word} {show_time(number) if isinstance(number, pd.Timestamp) else number}"

    def error(self, cause: str, row: int | None = None) -> InputError:
        return InputError(f"{self.origin.source}{'' if row is None else f', {self.place(row)}'}: {cause}")

    def notice(self, text: str, row: int | None = None) -> None:
        notice(str(self.error(text, row)))

    def refuse_if(self, faulty: object, cause: Text) -> None:
        """Raises if `faulty` is true. For an array of flags, the error names the first flagged row."""
        if finding := _first(faulty, cause):
            raise self.error(*finding)

    def refuse_cells(self, column: Column, faulty: object, cause: str) -> None:
        """As `refuse_if`, with the first faulty cell of `column` quoted before the `cause`."""
        self.refuse_if(
            faulty, lambda row: f"{quoted(as_text(column.cells[row]))} in column {column.name} {cause}"
        )

    def notice_if(self, flagged: object, text: Text) -> None:
        """As `refuse_if`, but the reading goes on."""
        if finding := _first(flagged, text):
            count = np.count_nonzero(flagged) if isinstance(flagged, np.ndarray) else 1
            self.notice(finding[0] + f" ({count:,} such rows)" * bool(count > 1), finding[1])


def _first(flagged: object, text: Text) -> tuple[str, int | None] | None:
    """The text and the row of the first finding, if there is one."""
    if not isinstance(flagged, np.ndarray):
        return (str(text), None) if flagged else None
    row = int(flagged.argmax())
    return (text if isinstance(text, str) else text(row), row) if flagged[row] else None


def _notes_in(column: Column) -> list[str]:
    """The texts in an unused column that count as remarks on the whole table.

    Those are the header of an empty column, and the few texts of a column that has no header or is for
    remarks. Under any other header, only a phrase that is the same in every row counts. A single word there,
    such as a status W or the initials KW, is a code.
    """
    if column.kind != "text":
        return [column.label] if not column.kind and not column.roles & {"measured", "money"} else []
    texts = [as_text(cell) for cell in column.distinct[: _MOST_NOTES + 1]]
    most = _MOST_NOTES if not column.label or "remark" in column.roles else 1
    return [text for text in texts if len(texts) <= most and not (column.label and text.isalnum())]

"""Splits CSV, TSV and the like into rows."""

import csv
import re
from collections.abc import Iterator

from planner.errors import InputError
from planner.files.tables.cells import Cell
from planner.files.tables.headers import find_table
from planner.files.tables.rows import PLAIN_FORM, FileRows
from planner.files.tables.sizes import require_within
from planner.files.tables.stamps import parse_stamp

# ="12:00" and '12:00 are written to keep a spreadsheet from reinterpreting a cell.
_WRAPPED = re.compile(r"""^="(.*)"$|^'(.*?)'?$""")


def delimited_rows(text: str, source: str) -> FileRows:
    require_within(source, text.count("\n"), "rows")
    require_within(source, max(map(len, _lines(text)), default=0), "characters in one line")
    declared = re.match(r'(?i)"?sep=([\t;|,])"?[,;\t]*\n', text)
    separator = declared[1] if declared else _separator(text[:20_000])
    require_within(source, text.count(separator) + text.count("\n"), "cells")
    return find_table(FileRows(source, PLAIN_FORM, separator), _numbered_rows(text, separator, source))


def _lines(text: str) -> Iterator[str]:
    """The lines one by one, since splitting would double the memory that a large file takes."""
    return (line[0] for line in re.finditer(r".+\n?|\n", text))


def _numbered_rows(text: str, separator: str, source: str) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    is_wrapped = '="' in text or "'" in text
    line = 1
    try:
        for cells in reader:
            # A cell may run over several lines, but not over further rows of data.
            if reader.line_num > line and any(
                parse_stamp(part.split(separator)[0]) for cell in cells for part in cell.split("\n")[1:]
            ):
                raise csv.Error
            yield (
                line,
                [_WRAPPED.sub(r"\1\2", cell.strip()) if is_wrapped else cell.strip() for cell in cells],
            )
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, row {line}: a quotation mark is not closed, or a cell is far too long"
        ) from None


def _separator(sample: str) -> str:
    """The separator under which most lines hold a date or time as a cell of its own."""

    def dated_lines(separator: str) -> int:
        lines = sample.split("\n")[:200]
        rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines)
        return sum(
            len(cells) > 1 and any(parse_stamp(_WRAPPED.sub(r"\1\2", cell.strip())) for cell in cells)
            for cells in rows
        )

    return max("\t;|,", key=lambda separator: (dated_lines(separator), separator in sample))

"""The one reader behind every table: finds the header and the data among a file's rows."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from planner.errors import InputError, notice
from planner.files import labels
from planner.files.tables.delimited import delimited_rows
from planner.files.tables.json_rows import json_rows
from planner.files.tables.numbers import parse_number
from planner.files.tables.rows import FileRows
from planner.files.tables.sheet import Cell, Column, Sheet
from planner.files.tables.stamps import parse_stamp
from planner.files.tables.text import Source, decode, quoted, read_bytes, source_name
from planner.files.tables.workbook import SIGNATURES, workbook_rows
from planner.inputs.read_options import ReadOptions

_MOST_LEADING_ROWS = 100
_SERIAL_DAYS = (36_526, 73_051)  # the years 2000 to 2099
_TOTAL = re.compile(r"(grand )?total|sum|summe|gesamt\w*|mean|average|mittelwert|durchschnitt")
_TIME_ROLES = {"time", "start", "end", "submitted"}


def read_sheet(source: Source, options: ReadOptions) -> Sheet:
    name, content = source_name(source), read_bytes(source)
    if content.startswith(SIGNATURES):
        return _to_sheet(workbook_rows(content, name, options.sheet))
    text = decode(content, name)
    is_json = re.match(r"\s*(\{|\[\s*[{\]])", text)
    return _to_sheet(json_rows(text, name) if is_json else delimited_rows(text, name))


def _is_comment(row: list[Cell]) -> bool:
    return str(row[0]).startswith(("#", "//"))


def _is_stamp(cell: Cell) -> bool:
    return isinstance(cell, str) and parse_stamp(cell) is not None


def _has_values(row: list[Cell]) -> bool:
    return any(parse_number(cell) or re.match(r"\d+[-/.:]\d", str(cell)) for cell in row)


def _is_header(row: list[Cell]) -> bool:
    filled = [str(cell) for cell in row if cell != ""]
    named = any(labels.roles(cell) & _TIME_ROLES and len(labels.words(cell)) <= 6 for cell in filled)
    return len(filled) > 1 and named and not any(map(_is_stamp, filled))


def _find_data(rows: FileRows) -> tuple[int | None, int]:
    """The header row, if there is one, and the first data row."""
    leading = rows.cells[:_MOST_LEADING_ROWS]
    dated = [len(row) > 1 and not _is_comment(row) and any(map(_is_stamp, row)) for row in leading]
    headers = [
        n
        for n, row in enumerate(leading)
        if _is_header(row) and (not _is_comment(row) or dated[n + 1 : n + 2] == [True])
    ]
    # A faulty row such as "Montag;5" names a time too, but it holds a number.
    headers = [n for n in headers if not _has_values(leading[n])] or headers[:1]
    # A dated row that stands above the first header, as in "Exported;01.02.2026", belongs to the title.
    titles_end = headers[0] if headers and sum(dated[: headers[0]]) <= 4 and any(dated[headers[0] :]) else -1
    first = next((n for n, is_dated in enumerate(dated) if is_dated and n > titles_end), None)
    if first is None:
        if headers and headers[0] + 1 < len(leading):
            return headers[0], headers[0] + 1
        cause = (
            "has a header but no data"
            if headers
            else "has no row with a date or time and a value, separated by , ; or tab"
        )
        if any(len(row) == 1 and _is_stamp(row[0]) for row in leading):
            cause = "has times, but no column of values beside them"
        raise InputError(f"{rows.source}: {cause}")
    above = [n for n in headers if n < first]
    if above:
        # Of two rows that name times, the second may only give formats: "yyyy-mm-dd time", "MW".
        has_units_only = len(above) > 1 and above[-2] == above[-1] - 1 and _is_unit_row(leading[above[-1]])
        header: int | None = above[-2] if has_units_only else above[-1]
    else:
        plain = [
            n
            for n in range(first)
            if len(leading[n]) > 1 and not _has_values(leading[n]) and not _is_comment(leading[n])
        ]
        header = (
            plain[-2] if len(plain) > 1 and _is_unit_row(leading[plain[-1]]) else plain[-1] if plain else None
        )
    # FileRows with values between header and first dated row are faulty data, and must not pass as units.
    below = range(first) if header is None else range(header + 1, first)
    return header, next(
        (n for n in below if _has_values(leading[n]) and not _is_comment(leading[n]) and len(leading[n]) > 1),
        first,
    )


def _is_unit_row(row: list[Cell]) -> bool:
    return any(
        re.fullmatch(r"[(\[]?(in )?([mk]wh?|(eur|€) ?/ ?mwh|%)[)\]]?", str(cell).lower()) for cell in row
    )


def _to_sheet(rows: FileRows) -> Sheet:
    header, first = _find_data(rows)
    heads = (
        []
        if header is None
        else [rows.cells[header], *(row for row in rows.cells[header + 1 : first] if not _is_comment(row))]
    )
    stop = len(rows.cells)
    while stop > first + 1 and _is_footer(rows.cells[stop - 1]):
        stop -= 1
    if any(not _is_comment(row) for row in rows.cells[stop:]):
        notice(
            f"{rows.source}: ignored {rows.row_word} {rows.numbers[stop]} and below, "
            f"from {quoted(next(c for c in rows.cells[stop] if c != ''))}"
        )
    kept = [n for n in range(first, stop) if not _is_comment(rows.cells[n]) and rows.cells[n] not in heads]
    if not kept:
        raise InputError(f"{rows.source}: has a header but no data")
    width = len(heads[0]) if heads else max(len(rows.cells[n]) for n in kept)
    named_width = max((n + 1 for head in heads for n, cell in enumerate(head) if cell != ""), default=width)
    # In a comma-separated file, a decimal comma spills into the next cell.
    width = named_width if rows.separator == "," else width
    for n in kept:
        row = rows.cells[n]
        if len(row) < width:
            row += [""] * (width - len(row))
        elif len(row) > width and any(cell != "" for cell in row[width:]):
            hint = "; a decimal comma needs quotes around the number, or ; between columns" * (
                rows.separator == ","
            )
            raise InputError(
                f"{rows.source}, {rows.row_word} {rows.numbers[n]}: "
                f"has more cells than the header has names{hint}"
            )
    columns = [
        Column(
            _label([head[position] for head in heads if position < len(head)]),
            position,
            [rows.cells[n][position] for n in kept],
        )
        for position in range(width)
    ]
    return Sheet(
        rows.source,
        [_with_serial_dates(column) for column in columns],
        [rows.numbers[n] for n in kept],
        rows.separator,
        rows.row_word,
    )


def _with_serial_dates(column: Column) -> Column:
    """Where a date has lost its format, a spreadsheet shows its count of days since 1899."""
    if not column.roles & _TIME_ROLES or labels.unit_of(column.label) or column.roles & {"price", "power"}:
        return column

    def as_date(cell: Cell) -> str | None:
        number = parse_number(cell)
        days = number and (number.point if number.point is not None else number.comma)
        if not days or not _SERIAL_DAYS[0] <= days < _SERIAL_DAYS[1]:
            return None
        return (datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))).isoformat()

    if not all(map(as_date, column.sample(bool))):
        return column
    return replace(column, cells=[as_date(cell) or cell for cell in column.cells])


def _label(parts: list[Cell]) -> str:
    return " ".join(
        " ".join(f"{part:g}" if isinstance(part, float) else part for part in parts).lstrip("#").split()
    )


def _is_footer(row: list[Cell]) -> bool:
    filled = [cell for cell in row if cell != ""]
    is_total = _TOTAL.fullmatch(str(filled[0]).lower().rstrip(":")) is not None
    return _is_comment(row) or is_total or not (_has_values(row) or any(map(_is_stamp, row)))

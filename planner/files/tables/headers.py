"""Finds the header and the data among a file's rows. Everything else in it becomes a remark."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from math import isclose
from typing import Any

from planner.errors import InputError
from planner.files.tables.cells import Cell, as_text, is_error, parse_number, rough_number
from planner.files.tables.layouts import TIME_ROLES, heads_a_wide_table
from planner.files.tables.rows import PLAIN_FORM, FileRows
from planner.files.tables.sizes import require_size, require_within
from planner.files.tables.stamps import from_epoch, parse_stamp
from planner.files.words import labels

Row = list[Cell]

_MOST_LEADING_ROWS = 100
_MOST_REMARKS = 200
_UNIT = re.compile(r"[(\[]?(in )?([mk]wh?|(eur|€) ?/ ?mwh|%)[)\]]?")


def find_table(origin: FileRows, numbered: Iterable[tuple[Any, Row]]) -> FileRows:
    """`origin` with the columns and remarks that its `numbered` rows hold."""
    filled = [(number, row) for number, row in numbered if row.count("") < len(row)]
    cells = [row for _, row in filled]
    require_within(origin.source, max(map(len, cells), default=0), "columns")
    header, first = _find_data(cells[:_MOST_LEADING_ROWS], origin.source)
    # Rows under the header may give units. One with text only in its first cell is a remark instead.
    heads = [
        row
        for n, row in enumerate(cells[header:first])
        if n == 0 or (_joined(row[1:]) and not _is_comment(row))
    ]
    stop = len(cells)
    while stop > first + 1 and (
        _is_footer(cells[stop - 1]) or _is_sum(cells[stop - 1], cells[first : stop - 1])
    ):
        stop -= 1
    kept = [n for n in range(first, stop) if not _is_comment(cells[n]) and cells[n] not in heads]
    around = [*cells[:first], *filter(_is_comment, cells[first:stop]), *cells[stop:]]
    remarks = [_joined(row)[:300] for row in around if row not in heads][:_MOST_REMARKS]
    width = max(map(len, (*heads, *(cells[n] for n in kept))), default=0)
    require_size(origin.source, len(kept), width)
    if heads and origin.form == PLAIN_FORM:
        _refuse_shifted_rows(origin, heads, (filled[n] for n in kept))
    columns = [
        (
            _joined(list(dict.fromkeys(head[at] for head in heads if at < len(head)))),
            [cells[n][at] if at < len(cells[n]) else "" for n in kept],
        )
        for at in range(width)
    ]
    return replace(origin, numbers=[filled[n][0] for n in kept], columns=columns, remarks=remarks)


def _refuse_shifted_rows(origin: FileRows, heads: list[Row], numbered: Iterable[tuple[int, Row]]) -> None:
    """A number just beyond the header shows a separator too many, such as a decimal comma."""
    named = max((n + 1 for head in heads for n, cell in enumerate(head) if cell != ""), default=0)
    width = max(named, 2) if origin.separator == "," else max(map(len, heads))
    hint = "; a decimal comma needs quotes around the number, or ; between columns" * (
        origin.separator == ","
    )
    for number, row in numbered:
        if len(row) > width and parse_number(row[width]):
            raise InputError(f"{origin.source}, row {number}: has more cells than the header has names{hint}")


def _find_data(leading: list[Row], source: str) -> tuple[int, int]:
    """The row at which the header begins, and the first row of data. Without a header they are the same."""
    for n, (row, below) in enumerate(pairwise(leading[:20])):
        if heads_a_wide_table(row, below):
            return n, n + 1
    dated = [
        n
        for n, row in enumerate(leading)
        if len(row) > 1 and not _is_comment(row) and (any(map(parse_stamp, row)) or from_epoch(row[0]))
    ]
    # pandas heads an unnamed series with an empty cell and a 0.
    if dated[:1] == [1] and leading[0] in (["", "0"], ["", 0.0]):
        leading[0][1] = ""
        return 0, 1
    headers = [
        n for n, row in enumerate(leading) if _names_a_time(row) and (n + 1 in dated or not _is_comment(row))
    ]
    # A faulty row such as "Montag;5" names a time too, but it holds a number.
    headers = [n for n in headers if not _has_values(leading[n])] or headers[:1]
    # A few dated rows above the first header, as in "Exported;01.02.2026", belong to the title.
    below_titles = [n for n in dated if headers and n > headers[0]]
    dated = below_titles if below_titles and len(dated) - len(below_titles) <= 4 else dated
    valued = [
        n for n, row in enumerate(leading) if len(row) > 1 and _has_values(row) and not _is_comment(row)
    ]
    first = next(iter(dated or [n for n in valued if headers and n > headers[0]]), None)
    if first is None:
        raise InputError(f"{source}: {_why_no_data(leading, bool(headers))}")
    texts = [
        n for n in range(first) if len(leading[n]) > 1 and n not in valued and not _is_comment(leading[n])
    ]
    above = [n for n in headers if n < first] or texts
    if not above:
        return min([first, *valued]), min([first, *valued])
    # The second of two such rows may only give units, or repeat a header that is merged across both.
    last = leading[above[-1]]
    is_second = above[-2:-1] == [above[-1] - 1] and (
        _gives_units(last) or last[0] == leading[above[-2]][0] != ""
    )
    header = above[-2] if is_second else above[-1]
    # Rows with values between the header and the first dated row are faulty data, and must not pass as units.
    return header, min([first, *(n for n in valued if n > header)])


def _why_no_data(leading: list[Row], has_header: bool) -> str:
    if [as_text(row[0]) for row in leading[1:3] if len(row) > 1] == ["0", "1"]:
        return (
            "its rows are numbered but have no times; add a time column "
            "(a PyPSA export keeps the times in snapshots.csv)"
        )
    if any(len(row) == 1 and parse_stamp(row[0]) for row in leading):
        return "has times, but no column of values beside them"
    return "has a header but no data" if has_header else "has no row with a date or time beside a value"


def _joined(cells: Row) -> str:
    text = " ".join(" ".join(map(as_text, cells)).split())
    return text if is_error(text) else text.lstrip("# ")


def _is_comment(row: Row) -> bool:
    return str(row[0]).startswith(("#", "//")) and not is_error(row[0])


def _has_values(row: Row) -> bool:
    return any(parse_number(cell) or is_error(cell) or re.match(r"\d+[-/.:]\d", str(cell)) for cell in row)


def _names_a_time(row: Row) -> bool:
    """Whether the row could be the header: it has no time, and a short cell that speaks of one."""
    if len(row) - row.count("") < 2 or any(map(parse_stamp, row)):
        return False
    short = (labels.roles(cell) for cell in row if isinstance(cell, str) and len(labels.words(cell)) <= 6)
    # "Zeitzone;UTC" is a title.
    return any(roles & {*TIME_ROLES, "hour", "quarter"} and "zone" not in roles for roles in short)


def _gives_units(row: Row) -> bool:
    return any(_UNIT.fullmatch(str(cell).lower()) for cell in row)


def _is_footer(row: Row) -> bool:
    is_total = labels.is_just(next(str(cell) for cell in row if cell != ""), "total")
    return bool(_is_comment(row) or is_total or not (_has_values(row) or any(map(parse_stamp, row))))


def _is_sum(row: Row, above: list[Row]) -> bool:
    """Whether a last row without a time or a label holds the sums of the columns above it."""
    numbers = {at: rough_number(cell) for at, cell in enumerate(row) if cell != ""}
    return (row[0] == "" and len(above) > 1 and not any(map(parse_stamp, row))) and all(
        isclose(sum(rough_number(other[at]) for other in above if at < len(other)), number, abs_tol=0.006)
        for at, number in numbers.items()
    )

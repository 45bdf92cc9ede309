"""Reads one sheet of a spreadsheet."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any

from planner.errors import InputError
from planner.files.tables.numeric_times import is_epoch
from planner.files.tables.rows import MAX_CELLS, FileRows, as_cell, require_size, too_many
from planner.files.tables.sheet import Cell, choose_part
from planner.files.tables.stamps import parse_stamp
from planner.files.tables.text import MAX_BYTES, read_at_most
from planner.inputs.read_options import ReadOptions

_MAX_FILLED_CELLS = 4_500_000
_TAG = rb"<(?:\w{1,20}+:)?+"
# A cell that only has a format closes at once, and takes no room.
_FILLED = rb"(?<!/)>(?!\s*</)"
_PLACED_CELL = re.compile(_TAG + rb"""c\s(?:[^<>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d+)[^<>]*""" + _FILLED)
_UNPLACED_CELL = re.compile(_TAG + rb"c(?![^<>]*\sr\s*=)(?:\s[^<>]*)?>")
_ROW_NUMBER = re.compile(_TAG + rb"""row\s(?:[^<>]*?\s)?r\s*=\s*["'](\d{1,12})""")
_SHARED_TEXT = re.compile(rb"""t=["']s["'][^<>]*>\s*""" + _TAG + rb"v>(\d{1,9})")


def workbook_rows(content: bytes, source: str, options: ReadOptions) -> FileRows:
    from python_calamine import CalamineWorkbook

    try:
        _check_size(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # A panic in the native reader is not an Exception.
        raise InputError(
            f"{source}: is not a readable xlsx workbook; save it as xlsx or CSV, without a password"
        ) from None
    dated = [name for name, table in tables.items() if any(_is_dated(row) for row in table[:100])]
    filled = [name for name, table in tables.items() if len(table) > 1 and len(table[0]) > 1]
    chosen = choose_part(dated or filled or list(tables), "sheets", source, options)
    rows = FileRows(source, "xlsx", remarks=[chosen])
    for number, row in enumerate(tables[chosen], 1):
        rows.add(number, [_cell(value) for value in row])
    return rows


def _check_size(content: bytes, source: str) -> None:
    """The reader lays every sheet out in full, so one stray far cell could exhaust memory."""
    too_large = too_many(source, "bytes when unpacked", MAX_BYTES)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
            raise zipfile.BadZipFile
        parts = {name: read_at_most(archive.open(name), MAX_BYTES, too_large) for name in archive.namelist()}
    shared = b"".join(xml for name, xml in parts.items() if name.lower().endswith("sharedstrings.xml"))
    if shared.count(b"si>") > 2 * _MAX_FILLED_CELLS:
        raise too_many(source, "filled cells", _MAX_FILLED_CELLS)
    text_bytes = [len(text) for text in re.split(_TAG + rb"si\b", shared)[1:]]
    cells = copied_bytes = 0
    for name, xml in parts.items():
        if b"sheetData" not in xml:
            continue
        height, width = _extent(xml, source)
        require_size(source, height, 1)
        require_size(source, 1, width)
        cells += height * width
        if cells > MAX_CELLS:
            raise InputError(
                f"{source}: {name.rpartition('/')[2]} has a value as far out as row {height:,} and column "
                f"{width}, which makes more than the limit of {MAX_CELLS:,} cells; delete stray cells"
            )
        # Each cell gets its own copy of a text that the file stores once.
        if max(text_bytes, default=0) * height * width > MAX_BYTES:
            copied_bytes += sum(text_bytes[int(found[1])] for found in _SHARED_TEXT.finditer(xml))
    if copied_bytes > MAX_BYTES:
        raise too_large


def _extent(xml: bytes, source: str) -> tuple[int, int]:
    """The last row and column with a value."""
    if xml.count(b"</c>") > _MAX_FILLED_CELLS:
        raise too_many(source, "filled cells", _MAX_FILLED_CELLS)
    placed = _PLACED_CELL.findall(xml)
    height = max((int(row[:12]) for row in {row for _, row in placed}), default=0)
    columns = {letters for letters, _ in placed}
    last = max((letters.upper() for letters in columns), key=lambda text: (len(text), text), default=b"")
    width = sum((letter - 64) * 26**place for place, letter in enumerate(last[:5][::-1]))
    if _UNPLACED_CELL.search(xml):
        # Such a cell follows the one before it, in a row that may itself be placed anywhere.
        rows = re.split(_TAG + rb"row\b", xml)
        numbers = [int(number) for number in _ROW_NUMBER.findall(xml)]
        height = max([height, *numbers]) + len(rows) - 1 - len(numbers)
        width += max(len(_UNPLACED_CELL.findall(row)) for row in rows)
    return height, width


def _is_dated(row: list[Any]) -> bool:
    cells = [cell for cell in map(_cell, row) if cell != ""]
    return len(cells) > 1 and any(
        parse_stamp(cell) if isinstance(cell, str) else is_epoch(cell) for cell in cells
    )


def _cell(value: Any) -> Cell:
    if isinstance(value, str | float):
        return as_cell(value)
    # Spreadsheets keep times as fractions of a day, which drift by a few milliseconds.
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        if value.year <= 1900:
            value = timedelta(
                days=value.year == 1900, hours=value.hour, minutes=value.minute, seconds=value.second
            )
    elif isinstance(value, time):
        value = timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond
        )
    elif isinstance(value, date) and value.year <= 1900:
        return "24:00"
    return as_cell(value)

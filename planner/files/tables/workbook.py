"""Reads one sheet of a spreadsheet."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from typing import Any

from planner.errors import InputError
from planner.files.tables.rows import MAX_COLUMNS, MAX_ROWS, FileRows, too_many
from planner.files.tables.sheet import Cell, matching
from planner.files.tables.stamps import parse_stamp
from planner.files.tables.text import plain, quoted

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MAX_UNPACKED_BYTES = 600_000_000
_MAX_CELLS = 30_000_000


def workbook_rows(content: bytes, source: str, wanted: str | None) -> FileRows:
    from python_calamine import CalamineWorkbook

    unreadable = InputError(
        f"{source}: is not a readable xlsx workbook; save it as xlsx or CSV, without a password"
    )
    try:
        _check_size(content, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        tables = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException:  # A panic in the native reader is not an Exception.
        raise unreadable from None
    dated = [name for name, table in tables.items() if any(_is_dated(row) for row in table[:100])] or list(
        tables
    )
    if len(dated) > 1 and wanted is not None:
        dated = [dated[index] for index in matching(wanted, dated)] or dated
    if len(dated) != 1:
        raise InputError(f"{source}: choose one of the sheets {', '.join(map(quoted, dated))} with --sheet")
    rows = FileRows(source)
    for number, row in enumerate(tables[dated[0]], 1):
        rows.add(number, [_cell(value) for value in row])
    return rows


def _check_size(content: bytes, source: str) -> None:
    """The reader lays every sheet out in full, so one stray far cell could exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise too_many(source, "bytes when unpacked", _MAX_UNPACKED_BYTES)
        if not any(name.lower().endswith("workbook.xml") for name in archive.namelist()):
            raise zlib.error
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                xml = archive.read(name)
                letters = max(
                    set(re.findall(rb' r="([A-Z]+)\d', xml)), key=lambda text: (len(text), text), default=b"A"
                )
                width = sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))
                height = max(map(int, set(re.findall(rb' r="[A-Z]*(\d{1,12})', xml))), default=1)
                for what, count, limit in (
                    ("columns", width, MAX_COLUMNS),
                    ("rows", height, MAX_ROWS),
                    ("cells", width * height, _MAX_CELLS),
                ):
                    if count > limit:
                        raise too_many(source, what, limit)


def _is_dated(row: list[Any]) -> bool:
    cells = [cell for cell in map(_cell, row) if cell != ""]
    return len(cells) > 1 and any(isinstance(cell, str) and parse_stamp(cell) for cell in cells)


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return plain(value).strip()
    if isinstance(value, bool):
        return str(value)
    # Spreadsheets keep times as fractions of a day, which drift by a few milliseconds.
    if isinstance(value, datetime):
        rounded = (value + timedelta(seconds=0.5)).replace(microsecond=0)
        if value.year > 1900:
            return rounded.isoformat()
        value = timedelta(
            days=value.year == 1900, hours=rounded.hour, minutes=rounded.minute, seconds=rounded.second
        )
    if isinstance(value, time):
        value = timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond
        )
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, date):
        return value.isoformat() if value.year > 1900 else "24:00"
    return float(value)

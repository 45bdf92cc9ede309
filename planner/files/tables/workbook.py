"""Reads one sheet of an xlsx workbook, each cell as its user saw it.

The libraries that read values quickly leave out number formats, errors and formulas, so this reads the XML.
"""

import io
import re
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from itertools import islice
from xml.etree.ElementTree import Element, ParseError, iterparse

from planner.errors import notice
from planner.files.tables.cells import NOT_CALCULATED, Cell, as_cell
from planner.files.tables.headers import find_table
from planner.files.tables.number_formats import BUILT_IN, DAY_ZERO, shown_as
from planner.files.tables.rows import FileRows, choose_part
from planner.files.tables.sizes import require_within
from planner.files.tables.stamps import is_time
from planner.files.tables.text import quoted, refusing
from planner.inputs.read_options import ReadOptions

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s[^<>]{0,300}hidden=["'](?:1|true)""")


def workbook_rows(parts: dict[str, bytes], source: str, options: ReadOptions) -> FileRows:
    """`parts` are the files that the workbook is a zip of."""
    tags = sum(xml.count(b"<") for path, xml in parts.items() if "media/" not in path)
    require_within(source, tags, "XML tags in a workbook")
    message = f"{source}: is not a readable xlsx workbook; save it again as xlsx or CSV"
    with refusing(message, ParseError, LookupError, ValueError, OverflowError):
        book = _Workbook(parts, source)
        tops = {name: [row for _, row in islice(book.rows(name), 100)] for name in book.sheets}
        filled = [name for name, top in tops.items() if top]
        dated = [name for name in filled if any(map(_is_dated, tops[name]))]
        chosen = choose_part(dated or filled, "sheets", source, options)
        rows = dict(book.rows(chosen))
    _fill_merged(rows, book.sheets[chosen], source)
    if _HIDDEN.search(book.sheets[chosen]):
        notice(f"{source}: hidden rows and columns are read like the others")
    unread = [f"sheet {quoted(name)}" for name in filled if name != chosen]
    return find_table(FileRows(source, "xlsx", unread=unread, sheet_name=chosen), rows.items())


class _Workbook:
    def __init__(self, parts: dict[str, bytes], source: str) -> None:
        self.source = source
        files = {path.rpartition("/")[2].lower(): xml for path, xml in parts.items()}
        links = _elements(files["workbook.xml.rels"], "Relationship")
        targets = {link.get("Id"): link.get("Target", "").rpartition("/")[2].lower() for link in links}
        self.sheets = {
            sheet.get("name", ""): files[targets[link]]
            for sheet in _elements(files["workbook.xml"], "sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        self.texts = [_text(item) for item in _elements(files.get("sharedstrings.xml", b"<a/>"), "si")]
        switches = re.findall(rb"""(fullCalcOnLoad|date1904)=["'](?:1|true)""", files["workbook.xml"])
        # A writer that cannot calculate stores 0 or nothing, and asks for a calculation on opening.
        self.is_stale = b"fullCalcOnLoad" in switches
        styles = files.get("styles.xml", b"<a/>")
        codes = BUILT_IN | {
            int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in _elements(styles, "numFmt")
        }
        self.formats = [
            shown_as(
                codes.get(int(style.get("numFmtId", 0)), "")[:300],
                datetime(1904, 1, 1) if b"date1904" in switches else DAY_ZERO,
            )
            for cell_styles in _elements(styles, "cellXfs")
            for style in cell_styles
        ] or [float]

    def rows(self, sheet: str) -> Iterator[tuple[int, list[Cell]]]:
        """Each row that holds something, with its number, up to its last filled cell."""
        number = count = 0
        for row in _elements(self.sheets[sheet], "row"):
            number, position = int(row.get("r", number + 1)), -1
            filled = {}
            for cell in row:
                position = _position(place.rstrip("0123456789")) if (place := cell.get("r")) else position + 1
                if len(cell) and (value := self._value(cell)) != "":
                    filled[position] = value
            if filled:
                require_within(f"{self.source}, row {number}", max(filled) + 1, "columns")
                count += max(filled) + 1
                require_within(self.source, count, "cells")
                yield number, [filled.get(n, "") for n in range(max(*filled, 1) + 1)]

    def _value(self, cell: Element) -> Cell:
        parts = {child.tag.rpartition("}")[2]: child for child in cell}
        kind, stored = cell.get("t", "n"), (parts["v"].text if "v" in parts else None) or ""
        if "f" in parts and (stored in ("", "0") if self.is_stale else not stored and kind != "str"):
            kind, stored = "e", NOT_CALCULATED
        if "is" in parts:
            return _text(parts["is"])
        if kind == "n" and stored:
            return self.formats[int(cell.get("s", 0))](float(stored))
        if kind == "s" and stored:
            return self.texts[int(stored)]
        if kind == "e":
            return f"{stored} in cell {cell.get('r', '?')}"
        return str(stored in ("1", "true")) if kind == "b" else as_cell(stored)


def _elements(xml: bytes, tag: str) -> Iterator[Element]:
    """The elements with this tag. Each is cleared after use, so a large sheet is never held as a tree."""
    # Entities can only be declared in a document type, so without one there are none to expand.
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):
        raise ParseError
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}" + tag):
            yield element
            element.clear()


def _text(item: Element) -> Cell:
    """The text of a string item, which may come in runs of different fonts, with escaped line breaks."""
    text = "".join(run.text or "" for run in (*item.iterfind("{*}t"), *item.iterfind("{*}r/{*}t")))
    return as_cell(re.sub(r"_x000[9AD]_", " ", text))


@cache
def _position(letters: str) -> int:
    """Column A is 0."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[:4][::-1])) - 1


def _is_dated(row: list[Cell]) -> bool:
    return len(row) - row.count("") > 1 and any(map(is_time, row))


def _fill_merged(rows: dict[int, list[Cell]], xml: bytes, source: str) -> None:
    """A merged cell counts in each row and column that it covers. A title across the sheet stays one cell."""
    count = 0
    for first, top, last, bottom in _MERGED.findall(xml):
        left, right, head = _position(first.decode()), _position(last.decode()), rows.get(int(top), [])
        if left < len(head) and len(head) - head.count("") > 1:
            covered = range(int(top), int(bottom) + 1)
            count += len(covered) * (right + 1)
            require_within(source, count, "cells")
            for row in filter(None, map(rows.get, covered)):
                row += [""] * (left - len(row))
                row[left : right + 1] = [head[left]] * (right + 1 - left)

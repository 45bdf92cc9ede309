"""Tells a file's format by its content, unpacks it, and hands it to the reader for that format."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from planner.errors import InputError
from planner.files.tables.delimited import delimited_rows
from planner.files.tables.entsoe_xml import entsoe_rows
from planner.files.tables.json_rows import json_rows
from planner.files.tables.parquet import parquet_rows
from planner.files.tables.rows import FileRows, choose_part
from planner.files.tables.sizes import MAX_BYTES, require_within
from planner.files.tables.text import decode, quoted, refusing
from planner.files.tables.workbook import workbook_rows
from planner.inputs.read_options import ReadOptions

_MOST_WRAPPINGS = 2
_PACKINGS: dict[str, tuple[bytes, Callable[[io.BytesIO], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
    "zip": (rb"PK\x03\x04", zipfile.ZipFile),
}
_NOT_READ = {
    "an old xls workbook, or one with a password": rb"\xd0\xcf\x11\xe0",
    "an OpenDocument file": rb"PK.{28}mimetypeapplication/vnd\.oasis",
    "a PDF": rb"%PDF",
    "a Feather or Arrow file": rb"ARROW1|FEA1",
    "an HDF5 or netCDF file": rb"\x89HDF|CDF[\x01\x02]",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an SQLite database": rb"SQLite format",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!",
    "a tar archive": rb".{257}ustar",
    "a picture": rb"\x89PNG|\xff\xd8\xff",
    "an HTML page": rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)",
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


def file_rows(content: bytes, name: str, options: ReadOptions, key: str, wrappings: int = 0) -> FileRows:
    """`key` names the list to prefer where JSON has several. `wrappings` counts the archives around it."""
    for form, signature in _NOT_READ.items():
        if re.match(signature, content[:400], re.DOTALL):
            raise InputError(f"{name}: is {form}, which is not read; save it as CSV or xlsx")
    packing = next((form for form, (mark, _) in _PACKINGS.items() if re.match(mark, content[:10])), None)
    if packing is not None:
        members = _unpacked(content, packing, name)
        if any(path.endswith("workbook.xml") for path in members):
            return workbook_rows(members, name, options)
        if wrappings == _MOST_WRAPPINGS:
            raise InputError(f"{name}: is an archive within archives; unpack it first")
        chosen = choose_part(list(members), "files", name, options)
        rows = file_rows(members.pop(chosen), name, options, key, wrappings + 1)
        rows.form += f" in {packing}"
        rows.unread += [f"file {quoted(path)}" for path in members]
        return rows
    if content.startswith(b"PAR1"):
        return parquet_rows(content, name)
    head = content[:4000].translate(None, b"\x00\xef\xbb\xbf\xfe\xff")
    is_json = re.match(rb'\s*(\{|\[\s*([-{\["\d\]]|$))', head)
    is_xml = re.match(rb"\s*<(\?xml|!|[\w:]+(\s+xmlns|>\s*<))", head)
    if not (is_json or is_xml):
        return delimited_rows(decode(content, name), name)
    require_within(name, len(content) / 1e6, "MB of JSON or XML")
    text = decode(content, name)
    return json_rows(text, name, options, key) if is_json else entsoe_rows(text, name)


def _unpacked(content: bytes, packing: str, name: str) -> dict[str, bytes]:
    """Each packed file by its path, without folders and hidden files."""
    what = "xlsx workbook or zip" if packing == "zip" else packing
    with refusing(f"{name}: is not a readable {what} archive: damaged, or with a password", *_DAMAGE):
        archive = _PACKINGS[packing][1](io.BytesIO(content))
        if packing != "zip":
            inner = archive.read(MAX_BYTES + 1)
            require_within(name, len(inner) / 1e6, "MB when unpacked")
            return {"": inner}
        members = [m for m in archive.infolist() if not re.search(r"(^|/)(\.|__MACOSX|$)", m.filename)]
        require_within(name, sum(member.file_size for member in members) / 1e6, "MB when unpacked")
        # For other methods zipfile does not limit how much it unpacks at once, so memory could run out.
        if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError(f"{name}: is a zip archive packed by an unusual method; unpack it first")
        return {member.filename: archive.open(member).read(member.file_size) for member in members}

"""Gets bytes from a file or standard input, and text from the bytes."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from os import PathLike
from pathlib import Path

from planner.errors import InputError
from planner.files.tables.sizes import MAX_BYTES, require_within

Source = str | PathLike[str]

# How a file in each encoding begins, in the order in which they are tried.
_ENCODINGS = {
    "utf-32": rb"\xff\xfe\0\0|\0\0\xfe\xff",
    "utf-16": rb"\xff\xfe|\xfe\xff",
    "utf-16-le": rb"(..){0,20}([^\0]\0){4}",
    "utf-16-be": rb"(..){0,20}(\0[^\0]){4}",
    "utf-8-sig": rb"",
    "cp1252": rb"(?!\xef\xbb\xbf)",
}
_LOOK_ALIKES = {
    **dict.fromkeys("\u00a0\u202f\u2009", " "),
    **dict.fromkeys("\u200b\u200e\ufeff", ""),
    "\u2212": "-",
    **{chr(ord(sign) + 0xFEE0): sign for sign in "0123456789+-.:"},  # full-width forms
}


def source_name(source: Source) -> str:
    return "standard input" if str(source) == "-" else str(source)


def read_bytes(source: Source) -> bytes:
    name = source_name(source)
    try:
        with nullcontext(sys.stdin.buffer) if str(source) == "-" else Path(source).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    require_within(name, len(content) / 1e6, "MB")
    if not content or content.isspace():
        raise InputError(f"{name}: is empty")
    return content


def decode(content: bytes, name: str) -> str:
    """Text with plain line ends, spaces and minus signs."""
    for encoding in (key for key, start in _ENCODINGS.items() if re.match(start, content, re.DOTALL)):
        with suppress(UnicodeDecodeError):
            text = content.decode(encoding).rstrip("\x1a\x00")
            if "\x00" not in text:
                return plain(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))
    raise InputError(f"{name}: is not text in UTF-8, UTF-16 or cp1252, nor a spreadsheet")


def plain(text: str) -> str:
    """With ASCII in place of the spaces, signs and digits that only look like it."""
    return text if text.isascii() else re.sub(r"[^\0-\x7f]", lambda c: _LOOK_ALIKES.get(c[0], c[0]), text)


@contextmanager
def refusing(message: str, *errors: type[Exception]) -> Iterator[None]:
    """Where a library meets damaged input with one of `errors`, the user gets `message`."""
    try:
        yield
    except errors as error:
        raise error if isinstance(error, InputError) else InputError(message) from None


def quoted(value: object) -> str:
    """A user's text for a message: short, and without control characters."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(texts: Sequence[str], most: int = 20) -> str:
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)

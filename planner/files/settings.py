"""Reads a TOML or JSON file of settings, and ties a validation error to its line."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from planner.errors import InputError
from planner.files.tables.json_rows import parse_json
from planner.files.tables.sizes import require_within
from planner.files.tables.text import Source, decode, read_bytes, source_name
from planner.inputs.model import describe

Model = TypeVar("Model", bound=BaseModel)

# A bracket can also open a TOML table, but never before a brace or a closing bracket.
_JSON_START = re.compile(r"\s*(\{|\[\s*[{\]])")
_STRAIGHT_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


@dataclass(frozen=True)
class SettingsFile:
    name: str
    folder: Path
    text: str
    """Without comments. It only serves to find the line of an error."""
    values: dict[str, Any]
    spellings: dict[str, str] = field(default_factory=dict)
    """For a file in another format: what it calls each key of `values`."""

    def error(self, cause: str, key: str = "") -> InputError:
        """An error at the line of the dotted `key`, or of the first key within it that `cause` mentions."""
        if spelling := self.spellings.get(key.rpartition(".")[2]):
            key, cause = spelling, f"{cause} (read from {spelling})"
        # Follows the key part by part through the text, so that a name is found within the right table.
        position, parts = None, list(filter(None, key.split(".")))
        for before, part in zip(["", *parts], parts, strict=False):
            # A number counts the tables of one name, as in [[restrictions]], from 0.
            is_count = part.isdecimal() and f"[[{before}]]" in self.text
            for name in [before] * int(part) if is_count else [part]:
                position = self._find(name, position or 0) or position
        # An error about a whole table, such as two keys that conflict, is better placed at one of those keys.
        mentioned = re.findall(r"\w*_\w+|(?<=')\w+|timezone", cause.removeprefix(key))
        if not cause.startswith(f"{key} =") and not any(map(str.isdecimal, parts[:-1])):
            found = next(filter(None, (self._find(word, position or 0) for word in mentioned)), None)
            if found and not (position and "[[" in self.text[position:found]):
                position = found
        line = "" if position is None else f", line {self.text.count(chr(10), 0, position) + 1}"
        return InputError(f"{self.name}{line}: {cause}")

    def _find(self, key: str, after: int) -> int | None:
        """Where in the text `key` is next set, or opens a table."""
        key = re.escape(self.spellings.get(key, key))
        found = re.compile(rf"""(?<![\w-]){key}["']?\s*[=:\]]""").search(self.text, after)
        return found.end() if found else None

    def validated(self, model: type[Model], values: dict[str, Any]) -> Model:
        try:
            return model.model_validate(values)
        except ValidationError as error:
            key, cause = describe(error)
            raise self.error(cause, key) from None


def read_settings(source: Source) -> SettingsFile:
    name = source_name(source)
    text = decode(read_bytes(source), name)
    require_within(name, len(text) / 1e6, "MB of settings")
    is_json = Path(source).suffix.lower() == ".json" or _JSON_START.match(text)
    values = _parse_object(text, name) if is_json else _parse_toml(text, name)
    return SettingsFile(name, Path(source).parent, re.sub(r"#.*", "", text), values)


def _parse_object(text: str, name: str) -> dict[str, Any]:
    """A JSON object, alone or as the only entry of a list, which is how the platform lists assets."""
    content = parse_json(text, name)
    entries = content if isinstance(content, list) else [content]
    if len(entries) != 1:
        raise InputError(f"{name}: is a list of {len(entries)} entries; it should hold only the one to use")
    if not isinstance(entries[0], dict):
        raise InputError(f"{name}: should hold a JSON object of keys and values")
    return entries[0]


def _parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if text != text.translate(_STRAIGHT_QUOTES):
            return _parse_toml(text.translate(_STRAIGHT_QUOTES), name)
        cause, _, place = str(error).rpartition(" (at ")
        line = int(found[1]) if (found := re.match(r"line (\d+)", place)) else len(text.rstrip().split("\n"))
        written = text.split("\n")[line - 1]
        hint = "; write decimals with a point" if re.search(r"=\s*-?\d+,\d", written) else ""
        raise InputError(
            f"{name}, line {line}: not valid TOML: {cause[:1].lower()}{cause[1:]}{hint}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: not valid TOML: a value is too long or nested too deeply") from None

"""Reads a TOML or JSON file of settings, and ties a validation error to its line."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from planner.asset import describe
from planner.errors import InputError
from planner.files.json_rows import parse_json
from planner.files.text import Source, decode, read_bytes, source_name

Model = TypeVar("Model", bound=BaseModel)

_MAX_BYTES = 2_000_000
_STRAIGHT_QUOTES = str.maketrans("“”„‘’", '"""\'\'')


@dataclass(frozen=True)
class SettingsFile:
    name: str
    folder: Path
    text: str
    values: dict[str, Any]

    def error(self, cause: str, key: str = "") -> InputError:
        """An error at the line of `key`, or else of the first key that `cause` mentions."""
        for word in [*reversed(key.split(".")), *re.findall(r"\w*_\w+|(?<=')\w+|timezone", cause)]:
            found = word and re.search(
                rf"""^[^#\n]*?(?<![\w-]){re.escape(word)}["']?\s*[=:\]]""", self.text, re.MULTILINE
            )
            if found:
                return InputError(
                    f"{self.name}, line {self.text.count(chr(10), 0, found.start()) + 1}: {cause}"
                )
        return InputError(f"{self.name}: {cause}")

    def validated(self, model: type[Model], values: dict[str, Any]) -> Model:
        try:
            return model.model_validate(values)
        except ValidationError as error:
            key, cause = describe(error)
            raise self.error(cause, "" if "unknown key" in cause else key) from None


def read_settings(source: Source) -> SettingsFile:
    name = source_name(source)
    text = decode(read_bytes(source, _MAX_BYTES), name)
    values = parse_json(text, name) if text.lstrip().startswith("{") else _parse_toml(text, name)
    return SettingsFile(name, Path(source).parent, text, values)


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

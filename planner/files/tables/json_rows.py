"""Reads JSON: the platform's schedule body, or any list of flat records."""

import json
from typing import Any

from planner.errors import InputError
from planner.files.tables.rows import MAX_COLUMNS, MAX_ROWS, FileRows, too_many
from planner.files.tables.sheet import Cell
from planner.files.tables.text import quoted


def parse_json(text: str, source: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(
                f"{source}: the key {quoted(max(record, key=keys.count))} appears twice in one object"
            )
        return record

    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: is nested too deeply") from None


def json_rows(text: str, source: str) -> FileRows:
    body = parse_json(text, source)
    records = body.get("schedule") if isinstance(body, dict) else body
    if not isinstance(records, list) or not records:
        raise InputError(
            f'{source}: expected {{"schedule": [{{"power": ..., "time": ...}}, ...]}} with at least one entry'
        )
    if len(records) > MAX_ROWS:
        raise too_many(source, "entries", MAX_ROWS)
    keys: dict[str, None] = {}
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"{source}, entry {number}: is not an object with a time and a value")
        keys.update(dict.fromkeys(record))
    if len(keys) > MAX_COLUMNS:
        raise too_many(source, "keys", MAX_COLUMNS)
    rows = FileRows(source, separator=",", row_word="entry")
    # The platform's `power` is in kW.
    rows.add(0, ["power (kW)" if key.lower() == "power" else key for key in keys])
    for number, record in enumerate(records, 1):
        rows.add(number, [_cell(record.get(key)) for key in keys])
    return rows


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    return value if isinstance(value, float) else str(value).strip()

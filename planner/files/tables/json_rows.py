"""Reads JSON and JSON Lines."""

import json
import re
from collections import Counter
from itertools import islice
from typing import Any

from planner.errors import InputError, notice
from planner.files.tables.cells import as_cell, parse_number
from planner.files.tables.json_tables import JsonTable, Record, flattened, json_tables
from planner.files.tables.rows import FileRows, NoRows, choose_part, from_records, matching
from planner.files.tables.sizes import require_size, require_within
from planner.files.tables.stamps import from_epoch, is_time, parse_stamp
from planner.files.tables.text import quoted
from planner.files.words import labels
from planner.inputs.read_options import ReadOptions, advice

PLATFORM_FORM = "the platform's JSON"
RECORDS_FORM = "JSON records"

_HINTS = {"powerCapacity": " (it applies if the file is also given as limits)"}


def parse_json(text: str, source: str) -> Any:
    """Whole numbers become floats too. A key that appears twice in one object is refused."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source}: the key {quoted(repeated)} appears twice in one object")
        return record

    try:
        return json.loads(text, object_pairs_hook=without_repeats, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source}: is nested too deeply") from None


def json_rows(text: str, source: str, options: ReadOptions, key: str) -> FileRows:
    """`key` names the list to prefer, where there are several."""
    require_within(source, sum(map(text.count, ",[{")), "JSON values")
    is_lines = re.match(r"\s*\{.*\}[ \t]*\n\s*\{", text[:100_000]) is not None
    # Each object of JSON Lines stays on its line, so that an error names the right one.
    body = parse_json("[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", text) + "]" if is_lines else text, source)
    found = json_tables(body, "", {})
    if not found:
        # An empty list of adjustments says that nothing was corrected.
        is_empty = key == "adjustments" and isinstance(body, dict) and body.get(key, ...) in ([], None)
        raise (NoRows if is_empty else InputError)(
            f"{source}: is JSON without a table of times and values, "
            'such as {"schedule": [{"power": ..., "time": ...}, ...]} with at least one entry'
        )
    found = [table._replace(path=table.path or "top") for table in found] if len(found) > 1 else found
    paths = _chosen(found, source, options, key)
    tables = [table for table in found if table.path in paths]
    rows = from_records(source, "JSON Lines" if is_lines else "JSON", "entry", _records(tables, source))
    keys, listed = [name for name, _ in rows.columns], tables[0].path.rpartition(".")[2]
    rows.unread = [
        *(
            f"list {quoted(path)}" + _HINTS.get(path.rpartition(".")[2], "")
            for path in dict.fromkeys(table.path for table in found)
            if path not in paths
        ),
        *(f"key {quoted(name)}" for name in _other_keys(body, tables[0], found) if name not in keys),
    ]
    if listed == "powerCapacity" != key:
        raise InputError(f"{source}: holds only limits, in powerCapacity")
    if (listed in ("schedule", "powerCapacity") or "chargePowerCapacity" in keys) and "time" in keys:
        rows.form = PLATFORM_FORM
        # Beside each limit the platform repeats the rating that it is a part of.
        rows.columns = [column for column in rows.columns if not column[0].startswith("rated")]
    elif isinstance(body, list) and not (is_lines or listed or keys[0] == "0"):
        rows.form = RECORDS_FORM
    is_by_pandas = not listed and keys[0] in ("", "0")
    if is_by_pandas and any(from_epoch(cells[0]) for _, cells in rows.columns) and not options.ignore_offsets:
        notice(
            f"{source}: times are counts since 1970 and are read as UTC; if pandas wrote them from "
            f"local times without a zone, add {advice(options, 'ignore_offsets')}"
        )
    rows.columns = [
        ("" if name.isdecimal() and len(keys) == 2 else name, cells) for name, cells in rows.columns
    ]
    return rows


def _chosen(tables: list[JsonTable], source: str, options: ReadOptions, key: str) -> set[str]:
    """The path of the list to read; or all paths if the lists are alike, as for today and tomorrow."""
    firsts = {table.path: table.records[0] for table in tables}
    paths = [path for path in firsts if not labels.found(path.rpartition(".")[2], "summary")] or list(firsts)
    preferred = [path for path in paths if path.rpartition(".")[2] == key]
    is_named = options.sheet is not None and len(matching(options.sheet, paths)) == 1
    shapes = {tuple(firsts[path]) if isinstance(firsts[path], dict) else () for path in paths}
    if not (preferred or is_named) and len(shapes) == 1:
        return set(paths)
    return {choose_part(paths if is_named else preferred or paths, "lists", source, options)}


def _other_keys(body: Any, chosen: JsonTable, tables: list[JsonTable]) -> list[str]:
    """The keys around the `chosen` table, and those at the top level that lead to none of the `tables`."""
    is_wrapper = isinstance(body, dict) and chosen.path and not any(map(is_time, islice(body, 1)))
    seen = {path.partition(".")[0] for path in (*chosen.context, *(table.path for table in tables))}
    return [*chosen.context, *(key for key in (body if is_wrapper else ()) if body[key] and key not in seen)]


def _records(tables: list[JsonTable], source: str) -> list[Record]:
    """Flat records, each with the texts around its list as further columns."""
    records: list[Record] = []
    several = len({table.path for table in tables}) > 1
    for table in tables:
        # An entry that is no object has no time, and is refused for that.
        entries = [
            flattened(entry if isinstance(entry, dict) else {"entry": entry}) for entry in table.records
        ]
        is_dated = any(map(_is_dated, entries[0].values()))
        context = {
            name: value
            for name, value in table.context.items()
            if name not in entries[0] and _describes_rows(name, value, is_dated)
        }
        context |= {"list": table.path.rpartition(".")[2]} if several else {}
        require_size(source, len(records) + len(entries), len(entries[0]) + len(context))
        records += [entry | context for entry in entries] if context else entries
    return records


def _describes_rows(key: str, value: Any, are_dated: bool) -> bool:
    """Whether a value that stands around a list should become a column of its rows.

    A number does only as a duration, factor or zone. A date does only if the rows have none.
    """
    if parse_number(as_cell(value)):
        return bool(labels.roles(key) & {"duration", "factor", "zone"})
    return not (are_dated and _is_dated(value))


def _is_dated(value: Any) -> bool:
    stamp = parse_stamp(value)
    return bool(from_epoch(value) or (stamp and stamp.has_date))

"""Finds the tables in a JSON document, in each of the shapes that pandas and price services write."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from planner.files.tables.cells import as_cell, as_text
from planner.files.tables.stamps import is_time
from planner.files.words import labels

Record = dict[str, Any]

_DEEPEST = 8
_SAMPLE_RECORDS = 20


class JsonTable(NamedTuple):
    path: str
    """The keys that lead to it, joined by full stops."""
    records: list[Any]
    context: Record
    """The single values in the objects around it, such as a unit or an area."""


def json_tables(node: Any, path: str, context: Record, depth: int = 0) -> list[JsonTable]:
    """The tables with times under `node`. Of nested ones the innermost count; outer ones are summaries."""
    if depth > _DEEPEST or not node or not isinstance(node, list | dict):
        return []
    if isinstance(node, list):
        is_nested = any(isinstance(value, list) for _, value in _first_fields(node))
        inner = (
            [table for item in node for table in json_tables(item, path, context, depth + 1)]
            if is_nested
            else []
        )
        records = [
            {str(n): value for n, value in enumerate(item)} if isinstance(item, list) else item
            for item in node
        ]
        is_table = (not inner or _is_row(node[0])) and _has_times(records)
        return inner + [JsonTable(path, records, context)] * is_table
    first_key, first = next(iter(node.items()))
    if is_time(first_key) and isinstance(first, list):
        return [
            table
            for day in node
            for table in json_tables(node[day], path, context | {"date": day}, depth + 1)
        ]
    context = context if is_time(first_key) else context | _single_values(node)
    if _has_times(records := _records_in(node, path.rpartition(".")[2])):
        context = {key: value for key, value in context.items() if value not in records[0]}
        return [JsonTable(path, records, context)]
    return [
        table
        for key in node
        for table in json_tables(node[key], f"{path}.{key}".lstrip("."), context, depth + 1)
    ]


def flattened(record: Record, prefix: str = "", depth: int = 0) -> Record:
    """With the keys of inner objects joined to their own, as in "price.amount"."""
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            flat |= flattened(value, f"{prefix}{key}.", depth + 1)
        else:
            flat[prefix + key] = value
    return flat


def _single_values(node: Record) -> Record:
    """An object's own texts and numbers, and those of objects within it that only describe the data."""
    notes = {key: value for key, value in node.items() if re.match(r"(?i)meta|info|header|unit", key)}
    values = node | flattened(notes)
    return {
        key: value for key, value in values.items() if isinstance(value, str | float | bool) and value != ""
    }


def _is_row(record: Any) -> bool:
    """Whether an object that holds a table also has a moment and a number of its own."""
    if not isinstance(record, dict) or float not in map(type, record.values()):
        return False
    return any(labels.roles(key) == {"time"} and ":" in str(value)[:30] for key, value in record.items())


def _first_fields(records: list[Any]) -> list[tuple[str, Any]]:
    return [
        field
        for item in records[:_SAMPLE_RECORDS]
        if isinstance(item, dict)
        for field in flattened(item).items()
    ]


def _has_times(records: list[Any]) -> bool:
    return any(
        is_time(value) or (labels.roles(key) & {"time", "hour"} and len(record) > 1)
        for record in records[:_SAMPLE_RECORDS]
        for key, value in _first_fields([record])
    )


def _records_in(node: Record, name: str) -> list[Record]:
    """The rows of a table that an object holds by row, by column, or apart from its headers."""
    if all(key.isdecimal() or is_time(key) for key in islice(node, _SAMPLE_RECORDS)):
        # {time: value}, {time: {column: value}} or {row number: {column: value}}
        return [
            {"": at, **(row if isinstance(row, dict) else {name or "0": row})} for at, row in node.items()
        ]
    if isinstance(node.get("data"), list) and node.keys() & {"columns", "index"}:
        return _split(node)
    # {column: [values]}, where all are of one length, or {column: {index: value}}
    lists = {key: values for key, values in node.items() if isinstance(values, list) and _is_flat(values)}
    if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    records: dict[str, Record] = {}
    if all(isinstance(column, dict) and _is_flat(column.values()) for column in node.values()):
        for header, column in node.items():
            for index, value in column.items():
                records.setdefault(index, {"": index})[header] = value
    return list(records.values()) if all(at.isdecimal() or is_time(at) for at in islice(records, 2)) else []


def _is_flat(values: Iterable[Any]) -> bool:
    return not isinstance(next(iter(values), []), list | dict)


def _split(node: Record) -> list[Record]:
    """`{"columns": [...], "index": [...], "data": [[...]]}`, or with `name` for a single column."""
    rows = [row if isinstance(row, list) else [row] for row in node["data"]]
    try:
        headers = dict.fromkeys(
            as_text(as_cell(name)) for name in node.get("columns") or [node.get("name") or 0]
        )
        index = [{"": at} for at in node["index"]] if "index" in node else [{}] * len(rows)
        return [at | dict(zip(headers, row, strict=True)) for at, row in zip(index, rows, strict=True)]
    except (TypeError, ValueError):
        return []

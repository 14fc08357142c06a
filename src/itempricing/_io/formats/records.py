"""JSON and JSON Lines."""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from itempricing._io.formats import arrow, numerals
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.table import LazyColumns, Table, column_key, listed, quoted
from itempricing._io.formats.text import Text
from itempricing._market.errors import InputError

_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[{\[\]])')
_SHAPE = 'give a list of objects, like [{"bundle": ["a", "b"], "value": 3}]'
_SPACES = re.compile(r"\s*")

Columns = list[tuple[str, list[Any]]]


def is_json(text: Text) -> bool:
    named = text.source.lower().removesuffix(".gz").endswith((".json", ".jsonl", ".ndjson"))
    return _START.match(text.data) is not None or (named and text.data.lstrip()[:1] in b"{[/`")


def json_table(text: Text, dialect: Dialect) -> Table:
    """A table from one document, or from one object a line."""
    notation = numerals.Notation(dialect.decimal)
    if (typed := _uniform_lines(text)) is not None:

        def line_of(row: int) -> int:
            lines = pc.split_pattern(arrow.single_text(text.data), "\n").flatten()
            filled = np.flatnonzero(arrow.matches(lines, r"\S"))
            return text.first_line + int(filled[min(row, len(filled) - 1)]) if row >= 0 else 0

        names = list(map(column_key, typed.column_names))
        arrays = LazyColumns(len(names), lambda at: _labels_as_text(typed.column(at)))
        return Table(text.source, names, arrays, line_of, "line", notation, typed.column_names)
    documents, starts = _documents(text)
    if len(documents) == 1:
        return _table(text.source, "record", lambda row: row + 1, notation, documents[0])
    return _table(text.source, "line", lambda r: starts[r] if r >= 0 else 0, notation, documents)


def _uniform_lines(text: Text) -> Any:
    """The fast path: JSON Lines whose fields each keep one type. Otherwise None."""
    try:
        first = json.loads(text.head) if len(text.head) < len(text.data) else None
        if not isinstance(first, dict) or text.data[len(text.head) :].isspace():
            return None
        # Left to itself, Arrow turns text that looks like a date into a timestamp.
        texts = pa.schema((name, pa.string()) for name in first if isinstance(first[name], str))
        table = pyarrow.json.read_json(
            pa.BufferReader(text.data), parse_options=pyarrow.json.ParseOptions(texts)
        )
    except (ValueError, RecursionError, pa.ArrowException):
        return None
    keys = set(map(column_key, table.column_names))
    inferred = any(re.search("timestamp|<item: double", str(kind)) for kind in table.schema.types)
    return None if inferred or len(keys) < table.num_columns else table


def _labels_as_text(column: arrow.Array) -> arrow.Array:
    """Items are labelled by their text in a text file, with or without quotes."""
    cells = arrow.plain(column)
    is_numbered = cells.type == pa.list_(pa.int64())
    return cells.cast(pa.large_list(pa.large_string())) if is_numbered else cells


def _documents(text: Text) -> tuple[list[Any], list[int]]:
    """The JSON values in the text, and the line on which each starts."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(key for key in found if keys.count(key) > 1)
            raise ValueError(f"an object has the key {quoted(twice)} twice")
        return found

    decoder, content = json.JSONDecoder(object_pairs_hook=unique), text.data.decode()
    documents, starts, line, start, end = [], [], text.first_line, 0, 0
    while (spaces := _SPACES.match(content, end)) and spaces.end() < len(content):
        line, start = line + content.count("\n", start, spaces.end()), spaces.end()
        try:
            document, end = decoder.raw_decode(content, start)
        except json.JSONDecodeError as error:
            where = f"line {text.first_line + error.lineno - 1}, column {error.colno}"
            found = quoted(content[error.pos : error.pos + 20].partition("\n")[0])
            raise InputError(
                f"{text.source}, {where}: not valid JSON ({error.msg}, found {found}); correct it. "
                "JSON has no comments, single quotes or trailing commas"
            ) from None
        except (ValueError, RecursionError) as error:
            raise InputError(f"{text.source}, from line {line}: {error}; correct it") from None
        documents.append(document)
        starts.append(line)
    return documents, starts


def _table(
    source: str, unit: str, line_of: Callable[[int], int], notation: numerals.Notation, data: Any
) -> Table:
    places = Table(source, [], [], line_of, unit)
    columns = _columns(data, places)
    headers = [header for header, _ in columns]
    names = list(map(column_key, headers))

    def convert(at: int) -> arrow.Array:
        cells = columns[at][1]
        try:
            if not any(isinstance(cell, list) for cell in cells):
                return arrow.from_texts(list(map(_as_text, cells)))
            lists = (c if isinstance(c, list) else _as_text(c).split("|") for c in cells)
            return arrow.from_lists([[_as_text(entry) for entry in row] for row in lists])
        except TypeError:
            row = next(row for row, cell in enumerate(cells) if _is_nested(cell))
            cause = "this is nested too deeply; give text, a number, or a list of names"
            raise places.error(cause, row, names[at]) from None

    return Table(source, names, LazyColumns(len(names), convert), line_of, unit, notation, headers)


def _columns(data: Any, places: Table) -> Columns:
    if isinstance(data, dict):
        if (columns := _by_column(data)) is not None:
            return columns
        tables = [
            k for k, v in data.items() if isinstance(v, list) and v and isinstance(v[0], dict)
        ]
        if len(tables) > 1:
            raise places.error(f"there are several tables ({listed(tables)}); keep one")
        data = data[tables[0]] if tables else [data]
    if not isinstance(data, list) or not data:
        raise places.error(f"there are no records; {_SHAPE}")
    found: dict[str, tuple[str, list[Any]]] = {}
    cells_of: dict[str, list[Any]] = {}  # By the key as it is written.
    for row, record in enumerate(data):
        if not isinstance(record, dict):
            raise places.error(f"this is not an object; {_SHAPE}", row)
        for key, cell in record.items():
            if key not in cells_of:
                cells_of[key] = found.setdefault(column_key(key), (key, [None] * len(data)))[1]
            if cells_of[key][row] is not None:
                raise places.error("there are two keys of this name; remove one", row, key)
            cells_of[key][row] = cell
    return list(found.values())


def _by_column(data: dict[str, Any]) -> Columns | None:
    """The shapes that frames write: lists by column, objects by column, and pandas' "split"."""
    names, rows, parts = data.get("columns"), data.get("data"), list(data.values())
    if isinstance(names, list) and isinstance(rows, list):
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return [(str(name), [row[at] for row in rows]) for at, name in enumerate(names)]
    elif len(parts) > 1 and all(isinstance(p, list) and len(p) == len(parts[0]) for p in parts):
        if not all(isinstance(cell, dict) for cell in parts[0]):
            return list(data.items())
    elif parts and all(isinstance(p, dict) and p.keys() == parts[0].keys() for p in parts):
        return [(name, [column[key] for key in parts[0]]) for name, column in data.items()]
    return None


def _as_text(cell: Any) -> str:
    if isinstance(cell, dict | list):
        raise TypeError
    return numerals.stored(cell) if isinstance(cell, float) else "" if cell is None else str(cell)


def _is_nested(cell: Any) -> bool:
    entries = cell if isinstance(cell, list) else [cell]
    return any(isinstance(entry, dict | list) for entry in entries)

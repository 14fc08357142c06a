"""Reads JSON and JSON Lines as a `Table`.

Arrow parses JSON Lines whose fields each keep one type, which is fast. All else goes through
Python's parser, and its cells become text or lists of text. A document may be a list of records, an
object that holds one such list, or any of the shapes by column that frames write.
"""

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
    """Say whether the text starts as a JSON table does, or is named JSON and might be that."""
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
    documents, first_lines = _documents(text)
    if len(documents) == 1:
        return _table(text.source, "record", lambda row: row + 1, notation, documents[0])
    return _table(
        text.source, "line", lambda row: first_lines[row] if row >= 0 else 0, notation, documents
    )


def _uniform_lines(text: Text) -> Any:
    """Parse JSON Lines with Arrow if each field keeps one type, and otherwise return None.

    It is also None where Arrow would change names, by reading them as timestamps or as floats in a
    list, or where two keys name the same column.
    """
    try:
        first = json.loads(text.head) if len(text.head) < len(text.data) else None
        if not isinstance(first, dict) or text.data[len(text.head) :].isspace():
            return None
        # Left to itself, Arrow turns text that looks like a date into a timestamp.
        text_fields = pa.schema(
            (name, pa.string()) for name in first if isinstance(first[name], str)
        )
        table = pyarrow.json.read_json(
            pa.BufferReader(text.data), parse_options=pyarrow.json.ParseOptions(text_fields)
        )
    except (ValueError, RecursionError, pa.ArrowException):
        return None
    keys = set(map(column_key, table.column_names))
    changes_names = any(
        re.search("timestamp|<item: double", str(kind)) for kind in table.schema.types
    )
    return None if changes_names or len(keys) < table.num_columns else table


def _labels_as_text(column: arrow.Array) -> arrow.Array:
    """Turn lists of ints into lists of text, so that 7 and "7" name the same item."""
    cells = arrow.plain(column)
    is_numbered = cells.type == pa.list_(pa.int64())
    return cells.cast(pa.large_list(pa.large_string())) if is_numbered else cells


def _documents(text: Text) -> tuple[list[Any], list[int]]:
    """The JSON values in the text, and the line on which each starts."""

    def without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(key for key in found if keys.count(key) > 1)
            raise ValueError(f"an object has the key {quoted(twice)} twice")
        return found

    decoder = json.JSONDecoder(object_pairs_hook=without_repeated_keys)
    content = text.data.decode()
    documents = []
    first_lines = []
    line = text.first_line
    start = 0
    end = 0
    while (spaces := _SPACES.match(content, end)) and spaces.end() < len(content):
        line += content.count("\n", start, spaces.end())
        start = spaces.end()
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
        first_lines.append(line)
    return documents, first_lines


def _table(
    source: str, unit: str, line_of: Callable[[int], int], notation: numerals.Notation, data: Any
) -> Table:
    """Make a table of parsed JSON. A column with any list becomes lists, and any other text."""
    locator = Table(source, [], [], line_of, unit)  # This empty table only locates errors.
    columns = _columns(data, locator)
    headers = [header for header, _ in columns]
    names = list(map(column_key, headers))

    def convert(at: int) -> arrow.Array:
        cells = columns[at][1]
        try:
            if not any(isinstance(cell, list) for cell in cells):
                return arrow.from_texts(list(map(_as_text, cells)))
            lists = (
                cell if isinstance(cell, list) else _as_text(cell).split("|") for cell in cells
            )
            return arrow.from_lists([[_as_text(entry) for entry in row] for row in lists])
        except TypeError:
            row = next(row for row, cell in enumerate(cells) if _is_nested(cell))
            cause = "this is nested too deeply; give text, a number, or a list of names"
            raise locator.error(cause, row, names[at]) from None

    return Table(source, names, LazyColumns(len(names), convert), line_of, unit, notation, headers)


def _columns(data: Any, locator: Table) -> Columns:
    """Return each column's header and cells, for any of the accepted shapes.

    Keys that differ only in case or surrounding spaces are one column. A key that a record lacks
    gives None.
    """
    if isinstance(data, dict):
        if (columns := _by_column(data)) is not None:
            return columns
        tables = [
            key
            for key, value in data.items()
            if isinstance(value, list) and value and isinstance(value[0], dict)
        ]
        if len(tables) > 1:
            raise locator.error(f"there are several tables ({listed(tables)}); keep one")
        data = data[tables[0]] if tables else [data]
    if not isinstance(data, list) or not data:
        raise locator.error(f"there are no records; {_SHAPE}")
    by_column_key: dict[str, tuple[str, list[Any]]] = {}
    by_written_key: dict[str, list[Any]] = {}  # Both dicts hold the same lists.
    for row, record in enumerate(data):
        if not isinstance(record, dict):
            raise locator.error(f"this is not an object; {_SHAPE}", row)
        for key, cell in record.items():
            if key not in by_written_key:
                new_column = (key, [None] * len(data))
                _, by_written_key[key] = by_column_key.setdefault(column_key(key), new_column)
            if by_written_key[key][row] is not None:
                raise locator.error("there are two keys of this name; remove one", row, key)
            by_written_key[key][row] = cell
    return list(by_column_key.values())


def _by_column(data: dict[str, Any]) -> Columns | None:
    """Return the columns of an object in a shape that frames write, or else None.

    The shapes are pandas' "split" with its "columns" and "data", a list for each column, and an
    object for each column that has the cells by row label.
    """
    names = data.get("columns")
    rows = data.get("data")
    parts = list(data.values())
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
    if cell is None:
        return ""
    return numerals.stored(cell) if isinstance(cell, float) else str(cell)


def _is_nested(cell: Any) -> bool:
    entries = cell if isinstance(cell, list) else [cell]
    return any(isinstance(entry, dict | list) for entry in entries)

"""Reads a Parquet file as a `Table`. A column is decoded only when it is used."""

import json
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from itempricing._io.formats import arrow
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.frames import IndexedTable
from itempricing._io.formats.numerals import Notation
from itempricing._io.formats.table import LazyColumns, Table, column_key
from itempricing._market.errors import InputError


def parquet_table(source: str, data: bytes, dialect: Dialect) -> Table:
    """Open the file. A pandas index counts as a column if it has a name."""

    try:
        file = _opened(data)
        headers = headers_of(file)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise damaged(source, error) from None
    range_index = find_range_index(file, headers)
    headers += range_index

    def convert(at: int) -> arrow.Array:
        if headers[at] in range_index:
            span = range_index[headers[at]]
            numbers = pa.py_buffer(np.arange(span.start, span.stop, span.step, dtype=np.int64))
            return pa.Array.from_buffers(pa.int64(), len(span), [None, numbers])
        try:
            return checked_column(file.read([headers[at]]).column(headers[at]))
        except (pa.ArrowException, OSError) as error:
            raise damaged(source, error) from None

    names = list(map(column_key, headers))
    arrays = LazyColumns(len(headers), convert)
    notation = Notation(dialect.decimal)
    index_names = list(map(column_key, range_index))
    return IndexedTable(
        source, names, arrays, lambda row: row + 1, "row", notation, headers, index=index_names
    )


def damaged(source: str, error: Exception) -> InputError:
    return InputError(f"{source}: this cannot be read as Parquet ({error}); export it again")


def headers_of(file: Any) -> list[str]:
    return [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]


def checked_column(column: arrow.Array) -> arrow.Array:
    if column.type in (pa.binary(), pa.large_binary()):  # Text, from older writers.
        column = column.cast(pa.large_string())
    column.validate(full=True)  # The reader does not check that text is UTF-8.
    return arrow.plain(column)


def _opened(data: bytes) -> Any:
    """Open the file, with Parquet's own types if the Arrow schema that it stores is in the way.

    With that schema, Arrow refuses a whole file for one int of 128 bits, and cannot join row groups
    that have categories inside lists. The schema is then hidden, by renaming its key in the footer.
    """
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        if not any("dictionary<" in str(kind)[1:] for kind in file.schema_arrow.types):
            return file
    except pa.ArrowNotImplementedError:
        pass
    # A file ends with its footer, the footer's length in 4 bytes, and 4 bytes of signature.
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    hidden = data[:footer] + data[footer:].replace(b"\x0cARROW:schema", b"\x0cARROW:unused")
    return parquet.ParquetFile(pa.BufferReader(hidden))


def find_range_index(file: Any, headers: list[str]) -> dict[str, range]:
    """Find a named pandas index of evenly spaced ints, which is stored only as a range."""
    try:
        (index,) = json.loads(file.metadata.metadata[b"pandas"])["index_columns"]
        name = index["name"]
        span = range(index["start"], index["stop"], index["step"])
        fits = len(span) == file.metadata.num_rows and max(abs(span.start), abs(span.stop)) < 2**63
    except (KeyError, TypeError, ValueError, OverflowError):  # Any other index, or none.
        return {}
    is_new = name is not None and column_key(name) not in map(column_key, headers)
    return {str(name): span} if fits and is_new else {}

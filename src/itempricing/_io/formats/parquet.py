"""Parquet files. Only the columns that are used get decoded."""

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
    def damaged(error: Exception) -> InputError:
        return InputError(f"{source}: this cannot be read as Parquet ({error}); export it again")

    try:
        file = _opened(data)
        headers = [n for n in file.schema_arrow.names if not n.startswith("__index_level_")]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise damaged(error) from None
    counted = _range_index(file, headers)
    headers += counted

    def convert(at: int) -> arrow.Array:
        if headers[at] in counted:
            span = counted[headers[at]]
            numbers = pa.py_buffer(np.arange(span.start, span.stop, span.step, dtype=np.int64))
            return pa.Array.from_buffers(pa.int64(), len(span), [None, numbers])
        try:
            column = file.read([headers[at]]).column(headers[at])
            if column.type in (pa.binary(), pa.large_binary()):  # Text, from older writers.
                column = column.cast(pa.large_string())
            column.validate(full=True)  # The reader does not check that text is UTF-8.
            return arrow.plain(column)
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    names, arrays = list(map(column_key, headers)), LazyColumns(len(headers), convert)
    notation, index = Notation(dialect.decimal), list(map(column_key, counted))
    return IndexedTable(
        source, names, arrays, lambda r: r + 1, "row", notation, headers, index=index
    )


def _opened(data: bytes) -> Any:
    """With Parquet's own types, where those that the writer noted for Arrow are in the way.

    Arrow refuses a whole file for one int of 128 bits, and cannot join row groups that have
    categories inside lists.
    """
    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        if not any("dictionary<" in str(kind)[1:] for kind in file.schema_arrow.types):
            return file
    except pa.ArrowNotImplementedError:
        pass
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    hidden = data[:footer] + data[footer:].replace(b"\x0cARROW:schema", b"\x0cARROW:unused")
    return parquet.ParquetFile(pa.BufferReader(hidden))


def _range_index(file: Any, headers: list[str]) -> dict[str, range]:
    """A named pandas index of evenly spaced ints, which is stored only as its ends and step."""
    try:
        (index,) = json.loads(file.metadata.metadata[b"pandas"])["index_columns"]
        name, span = index["name"], range(index["start"], index["stop"], index["step"])
        fits = len(span) == file.metadata.num_rows and max(abs(span.start), abs(span.stop)) < 2**63
    except (KeyError, TypeError, ValueError, OverflowError):  # Any other index, or none.
        return {}
    is_new = name is not None and column_key(name) not in map(column_key, headers)
    return {str(name): span} if fits and is_new else {}

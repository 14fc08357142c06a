"""pandas, Polars and Arrow tables."""

from typing import Any

import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.table import LazyColumns, Table, column_key
from itempricing._market.errors import InputError


def frame_table(frame: Any) -> Table:
    """A column is converted when it is used, so the others may hold anything."""
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        headers, columns = list(frame.columns), [column for _, column in frame.items()]
    elif hasattr(frame, "__arrow_c_stream__"):
        table = pa.table(frame)
        headers, columns = table.column_names, table.columns
    else:
        raise TypeError(f"expected a pandas, Polars or Arrow table, got {type(frame).__name__}")
    names = list(map(column_key, headers))
    arrays = LazyColumns(len(names), lambda at: _converted(columns[at], names[at]))
    return Table("the frame", names, arrays, headers=[str(header).strip() for header in headers])


def _converted(column: Any, name: str) -> arrow.Array:
    try:
        return arrow.plain(column if isinstance(column, pa.ChunkedArray) else pa.array(column))
    except (pa.ArrowException, OverflowError) as error:
        raise InputError(f"the frame, column {name!r}: give its cells one type ({error})") from None

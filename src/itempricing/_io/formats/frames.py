"""Makes a `Table` of a pandas, Polars or Arrow table.

The libraries are recognized by their methods, so that none of them has to be imported.
"""

import sys
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.table import LazyColumns, Table, column_key
from itempricing._market.errors import InputError


@dataclass(frozen=True)
class IndexedTable(Table):
    """A table with a pandas index among its columns, which is ignored without a warning."""

    index: Sequence[str] = ()

    def warn_of_unused(self, used: Collection[str]) -> None:
        names = [name for name in self.names if name not in self.index]
        Table(self.source, names, ()).warn_of_unused(used)


def frame_table(frame: Any, with_index: bool = False) -> Table:
    """Wrap a frame. A column is converted when it is used, so the others may hold anything.

    `with_index` adds the named levels of a pandas index, unless a column has the name.
    """
    index_names = []
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        headers = list(frame.columns)
        columns = [column for _, column in frame.items()]
        for level, name in enumerate(frame.index.names if with_index else ()):
            if name is not None and column_key(name) not in map(column_key, headers):
                index_names.append(column_key(name))
                headers.append(name)
                columns.append(frame.index.get_level_values(level))
    elif hasattr(frame, "get_columns") and hasattr(frame, "to_arrow"):
        headers = frame.columns
        columns = frame.get_columns()
    elif hasattr(frame, "__arrow_c_stream__"):
        table = pa.table(frame)
        headers = table.column_names
        columns = table.columns
    else:
        raise TypeError(f"expected a pandas, Polars or Arrow table, got {type(frame).__name__}")
    names = list(map(column_key, headers))
    arrays = LazyColumns(len(names), lambda at: _converted(columns[at], names[at]))
    written = [str(header).strip() for header in headers]
    return IndexedTable("the frame", names, arrays, headers=written, index=index_names)


def _converted(column: Any, name: str) -> arrow.Array:
    try:
        if type(column).__module__.startswith("polars"):
            column = _narrowed(column).to_arrow()
        is_arrow = isinstance(column, pa.Array | pa.ChunkedArray)
        return arrow.plain(column if is_arrow else pa.array(column))
    except (pa.ArrowException, OverflowError) as error:
        raise InputError(f"the frame, column {name!r}: give its cells one type ({error})") from None


def _narrowed(column: Any) -> Any:
    """Cast Polars' 128-bit ints, which Arrow lacks, to 64 bits if they fit and else to text."""
    polars = sys.modules["polars"]
    if str(getattr(column.dtype, "inner", column.dtype)) not in ("Int128", "UInt128"):
        return column
    narrow = polars.Int64
    text = polars.String
    if column.dtype.is_nested():
        narrow = polars.List(narrow)
        text = polars.List(text)
    try:
        return column.cast(narrow)
    except polars.exceptions.PolarsError:
        return column.cast(text)

"""Parquet files. Only the columns that are used get decoded."""

import pyarrow as pa
from pyarrow import parquet

from itempricing._io.formats import arrow
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.numerals import Notation
from itempricing._io.formats.table import LazyColumns, Table, column_key
from itempricing._market.errors import InputError


def parquet_table(source: str, data: bytes, dialect: Dialect) -> Table:
    def damaged(error: Exception) -> InputError:
        return InputError(f"{source}: this cannot be read as Parquet ({error}); export it again")

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        headers = [n for n in file.schema_arrow.names if not n.startswith("__index_level_")]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise damaged(error) from None

    def convert(at: int) -> arrow.Array:
        try:
            column = file.read([headers[at]]).column(headers[at])
            if column.type in (pa.binary(), pa.large_binary()):  # Text, from older writers.
                column = column.cast(pa.large_string())
            column.validate(full=True)  # The reader does not check that text is UTF-8.
            return arrow.plain(column)
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    names, arrays = list(map(column_key, headers)), LazyColumns(len(headers), convert)
    return Table(source, names, arrays, lambda r: r + 1, "row", Notation(dialect.decimal), headers)

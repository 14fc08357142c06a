"""Opens a table in any format. The content tells the format, so names and pipes do not matter."""

from dataclasses import dataclass

from itempricing._io.formats.archives import ZIP, unzipped
from itempricing._io.formats.delimited import csv_table
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.pages import IsHeader
from itempricing._io.formats.records import is_json, json_table
from itempricing._io.formats.table import Table
from itempricing._io.formats.text import Text, decode, load_bytes
from itempricing._io.formats.workbooks import workbook_table
from itempricing._io.paths import FilePath
from itempricing._market.errors import InputError

__all__ = ["Binary", "Dialect", "content_of", "load", "open_table", "table_of"]

_PARQUET = (b"PAR1",)
# xlsx, xlsb and ods are zip files, and xls is a compound file.
_WORKBOOKS = (ZIP, b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Binary:
    """A Parquet file or a workbook."""

    source: str
    data: bytes


def open_table(path: FilePath, dialect: Dialect, is_header: IsHeader | None = None) -> Table:
    """The table in a file, or in standard input for "-".

    `is_header` picks the header from the rows at the top, and the sheet from a workbook. If it is
    None or accepts no row, the header is the first full row.
    """
    return table_of(load(path, dialect), dialect, is_header)


def load(path: FilePath, dialect: Dialect) -> Text | Binary:
    """Read a file once, as a pipe requires, for a caller that checks what it is before parsing."""
    return content_of(*load_bytes(path), dialect)


def content_of(source: str, data: bytes, dialect: Dialect) -> Text | Binary:
    """Decode the bytes as text, unless they start with the signature of a binary format."""
    if data.startswith(ZIP) and (member := unzipped(source, data)):
        source, data = member
        if data.startswith(ZIP) and unzipped(source, data):
            raise InputError(f"{source}: this is a zip file inside another; unpack it")
    if data.startswith(_PARQUET + _WORKBOOKS):
        return Binary(source, data)
    return decode(source, data, dialect.encoding)


def table_of(content: Text | Binary, dialect: Dialect, is_header: IsHeader | None = None) -> Table:
    if isinstance(content, Text):
        if is_json(content):
            return json_table(content, dialect)
        return csv_table(content, dialect, is_header)
    if content.data.startswith(_WORKBOOKS):
        return workbook_table(content.source, content.data, dialect, is_header)
    from itempricing._io.formats.parquet import parquet_table  # pyarrow.parquet is slow to import.

    return parquet_table(content.source, content.data, dialect)

"""Writes a table as a workbook of one sheet, through XlsxWriter.

Every value must be read back as it was written. So each cell is written by the type of its column,
and text never becomes a formula, a link or a number. Numbers keep all their digits, and what a
sheet cannot hold is refused before anything is written.
"""

import io
import math
import tempfile
from datetime import datetime
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import quoted
from itempricing._io.paths import FilePath
from itempricing._market.errors import InputError

# These are Excel's limits: the rows below a header, the columns, and a cell's UTF-16 code units.
_MAX_ROWS = 2**20 - 1
_MAX_COLUMNS = 2**14
_MAX_TEXT_LENGTH = 2**15 - 1
# A workbook spells a control character as _xHHHH_. XlsxWriter protects text that looks like such a
# code, but not if its last underscore would also start the next code.
_OVERLAPPING_CODES = r"_x[[:xdigit:]]{4}(_x[[:xdigit:]]{4}_|[\x00-\x08\x0b-\x1f\x{fffe}\x{ffff}])"
_REMEDY = "write .csv or .parquet"


class _AllDigits(float):
    """A float that ignores XlsxWriter's format of 16 digits, since a double may need 17."""

    def __format__(self, _: str) -> str:
        return repr(self).removesuffix(".0")


def check_fits(table: Any, path: FilePath) -> None:
    """Refuse a table that a sheet would cut off or change."""
    if table.num_rows > _MAX_ROWS:
        raise InputError(f"{path}: a sheet holds {_MAX_ROWS:,} rows, not {len(table):,}; {_REMEDY}")
    if table.num_columns > _MAX_COLUMNS:
        cause = f"a sheet holds {_MAX_COLUMNS:,} columns, not {table.num_columns:,}"
        raise InputError(f"{path}: {cause}; {_REMEDY}")
    _check_texts(arrow.from_texts(table.column_names), "header", path)
    for name, column in zip(table.column_names, table.columns, strict=True):
        if arrow.is_text(column):
            _check_texts(arrow.plain(column).drop_null(), name, path)


def _check_texts(texts: arrow.Array, name: str, path: FilePath) -> None:
    # No text has more UTF-16 code units than UTF-8 bytes, so only these can be too long.
    has_many_bytes = arrow.to_numpy(pc.binary_length(texts)) > _MAX_TEXT_LENGTH
    for text in arrow.take(texts, has_many_bytes.nonzero()[0]).to_pylist():
        if len(text.encode("utf-16-le")) // 2 > _MAX_TEXT_LENGTH:
            cause = f"a cell holds {_MAX_TEXT_LENGTH:,} characters and one {name} has more"
            raise InputError(f"{path}: {cause}; {_REMEDY}")
    would_change = arrow.matches(texts, _OVERLAPPING_CODES)
    if would_change.any():
        shown = quoted(texts[int(would_change.argmax())].as_py())
        raise InputError(f"{path}: a spreadsheet would change the {name} {shown}; {_REMEDY}")


def write_workbook(table: Any, file: BinaryIO, sheet: str, key: str, version: int) -> None:
    """Write `table` under a frozen header, with `version` as the document's property `key`."""
    import xlsxwriter

    content = io.BytesIO()
    # XlsxWriter moves each finished row to a temporary file, which it leaves behind on an error.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        book = xlsxwriter.Workbook(content, options)
        # With a fixed date, the same table always gives the same bytes.
        book.set_properties({"created": datetime(1980, 1, 1)})
        book.set_custom_property(key, version)
        _fill_sheet(book.add_worksheet(sheet), table)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # This is the OSError that it wraps.
    file.write(content.getbuffer())


def _fill_sheet(sheet: Any, table: Any) -> None:
    """Write the header and then the rows in order. A null leaves its cell empty."""

    def write_number(row: int, column: int, number: float) -> None:
        if math.isfinite(number):
            sheet.write_number(row, column, _AllDigits(number))
        else:  # A sheet has no infinity, so it is spelt as in CSV.
            sheet.write_string(row, column, str(number))

    sheet.freeze_panes(1, 0)
    writers = []
    for column, field in enumerate(table.schema):
        is_text = pa.types.is_large_string(field.type)
        sheet.set_column(column, column, width=36 if is_text else 14)
        sheet.write_string(0, column, field.name)
        if is_text:
            writers.append(sheet.write_string)
        elif pa.types.is_boolean(field.type):
            writers.append(sheet.write_boolean)
        else:
            writers.append(write_number)
    rows = zip(*(cells.to_pylist() for cells in table.columns), strict=True)
    for row, values in enumerate(rows, start=1):
        for column, value in enumerate(values):
            if value is not None:
                writers[column](row, column, value)

"""Writes an Arrow table in the format that a path's ending names.

JSON, Parquet and xlsx carry `FORMAT_VERSION`. CSV cannot mark a cell as text, so there a name that
a spreadsheet would run as a formula is escaped, in a way that reading undoes.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from itempricing._io.formats import arrow
from itempricing._io.formats.pages import TOTAL
from itempricing._io.formats.params import DETECTION
from itempricing._io.formats.table import quoted
from itempricing._io.paths import FilePath
from itempricing._io.write import xlsx
from itempricing._io.write.atomic import check_writable, replacing
from itempricing._market.errors import InputError

FORMAT_VERSION = 1
VERSION_KEY = "itempricing_format_version"
# Text under one of these endings would not open. Any other ending, or none, gives CSV.
_NOT_WRITTEN = (
    *(".jsonl", ".ndjson", ".xls", ".xlsb", ".xlsm", ".ods", ".pq", ".feather", ".arrow"),
    *(".gz", ".bz2", ".xz", ".zst", ".zip", ".html", ".pdf"),
)
# A spreadsheet would run a name that starts like this, so it is written behind an apostrophe. If it
# already starts with apostrophes it gets one more, which makes the escape reversible.
_FORMULA_START = r"^'*[=+\-@\t\r]"
_NEEDS_QUOTES = r'[,;"\t\r\n]'
# A negative whole number is harmless, and stays as it is.
_FORMULA = re.compile(r"(?!-[0-9]+\Z)" + _FORMULA_START)


def ending(path: FilePath) -> str:
    return Path(path).suffix.lower()


def check_table_path(path: FilePath) -> None:
    """Raise now what `write_table` would raise about the path."""
    if ending(path) in _NOT_WRITTEN:
        raise InputError(f"{path}: end the name in .csv, .tsv, .json, .parquet or .xlsx")
    check_writable(path)


def check_last_row(table: Any, path: FilePath) -> None:
    """Refuse a last row that a reader of CSV or of a workbook would leave out as a total."""
    if ending(path) in (".json", ".parquet") or table.num_rows < 2:
        return
    cells = [str(column[-1].as_py()) for column in table.columns]
    labels = [cell for cell in cells if TOTAL.fullmatch(cell.casefold().rstrip(": "))]
    for column in table.columns if labels else ():
        if arrow.is_text(column) or not column[-1].as_py():
            continue
        *above, last = column.drop_null().to_pylist()
        if np.isclose(
            sum(above), last, DETECTION.total_relative_tolerance, DETECTION.total_absolute_tolerance
        ):
            cause = f"the last row, {quoted(labels[0])}, would be read as a total"
            raise InputError(f"{path}: {cause}; write .parquet or .json")


def write_table(
    table: Any, path: FilePath, name: str, as_json: Callable[[], dict[str, str]]
) -> None:
    """Write every digit: a price rounded up would lose the customers whose value it sits on.

    `name` is for the sheet of a workbook. `as_json` gives the members of a JSON object, encoded.
    """
    check_table_path(path)
    with replacing(path) as file:
        match ending(path):
            case ".json":
                file.write(f'{{"format_version": {FORMAT_VERSION}')
                file.writelines(f', "{key}": {encoded}' for key, encoded in as_json().items())
                file.write("}\n")
            case ".parquet":
                from pyarrow import parquet

                stamped = table.replace_schema_metadata({VERSION_KEY: str(FORMAT_VERSION)})
                parquet.write_table(stamped, file.buffer)
            case ".xlsx":
                xlsx.check_fits(table, path)
                xlsx.write_workbook(table, file.buffer, name, VERSION_KEY, FORMAT_VERSION)
            case other:
                _write_delimited(table, file.buffer, "\t" if other == ".tsv" else ",")


def without_apostrophe(name: str) -> str:
    """Undo the escape of a name in CSV."""
    return name[1:] if name.startswith("'") and escaped(name[1:]) == name else name


def first_formula(table: Any) -> str | None:
    """Return a cell that CSV would hold behind an apostrophe, if there is one."""
    for column in table.columns:
        if arrow.is_text(column) and _any_match(column, _FORMULA_START):
            for cell in filter(None, column.to_pylist()):
                if escaped(cell) != cell:
                    return str(cell)
    return None


def first_match(table: Any, pattern: str) -> str | None:
    """Return a cell of text that has the pattern, if there is one."""
    for column in table.columns:
        if arrow.is_text(column) and _any_match(column, pattern):
            return str(column.filter(pc.match_substring_regex(column, pattern))[0].as_py())
    return None


def escaped(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run as a formula."""
    return "'" + name if _FORMULA.match(name) else name


def _heading(name: str) -> str:
    name = escaped(name)
    return '"' + name.replace('"', '""') + '"' if re.search(_NEEDS_QUOTES, name) else name


def _write_delimited(table: Any, file: BinaryIO, delimiter: str) -> None:
    quoting = "none"  # Arrow quotes either all text or none.
    for at, name in enumerate(table.column_names):
        if not arrow.is_text(column := table[name]):
            continue
        if _any_match(column, _FORMULA_START):
            cells = [cell and escaped(cell) for cell in column.to_pylist()]
            table = table.set_column(at, name, pa.array(cells))
        if _any_match(column, _NEEDS_QUOTES):
            quoting = "needed"
    file.write(f"{delimiter.join(map(_heading, table.column_names))}\n".encode())
    options = csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style=quoting)
    csv.write_csv(table, file, options)


def _any_match(texts: arrow.Array, pattern: str) -> bool:
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())

"""Reads a spreadsheet through calamine, as the cells of text that a CSV export would have.

The table is then found on the page as it is in CSV. Cells that the workbook stores as numbers are
marked as such (`numerals.STORED`), so that no guess about the decimal mark can change them.
"""

import io
import warnings
import zipfile
import zlib
from typing import Any

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow, numerals, pages
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.failed_cells import with_failures_as_text, xls_errors
from itempricing._io.formats.params import DETECTION
from itempricing._io.formats.table import Table, column_key, listed, quoted
from itempricing._market.errors import InputError

# `zipfile` raises any of these for a damaged archive, depending on where the damage is.
DAMAGED_ZIP = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


class SheetTable(Table):
    """A table whose cells may be failed formulas, which would pass for one name."""

    def texts(self, name: str, *, optional: bool = False) -> arrow.Array:
        """Also refuse a formula without a result, and warn of a name that looks like an error."""
        cells = super().texts(name, optional=optional)
        raw = arrow.text_bytes(cells)
        if (raw == ord("=")).any():
            unsaved = arrow.to_mask(pc.ends_with(cells, numerals.UNSAVED))
            self.refuse(unsaved, name, f"{{}} is not a name; {numerals.RECALCULATE}")
        if ((raw == ord("#")) | (raw == ord(":"))).any():
            failed = arrow.matches(cells, f"^(?:{numerals.FAILED})$")
            for row in np.flatnonzero(failed)[:1].tolist():
                cause = "was read as a name, but looks like an error; correct the formula"
                message = self.error(f"{self.shown(name, row)} {cause}", row, name)
                warnings.warn(str(message), stacklevel=2)
        return cells


def workbook_table(
    source: str, data: bytes, dialect: Dialect, is_header: pages.IsHeader | None
) -> Table:
    """Read the sheet that the dialect names, or else the one visible sheet with a table."""
    sheet, rows = _read_sheet(source, data, dialect, is_header)
    top = _as_texts(rows[: DETECTION.top_rows])
    header_at = pages.find_header(top, is_header)
    header_rows, headers = pages.whole_header(top, header_at, is_header)
    header_at = header_rows.start
    body = rows[header_rows.stop :]
    header_row = sheet.start[0] + header_at + 1
    where = f"{source}, sheet {quoted(sheet.name)}"
    last_rows = _as_texts(body[-DETECTION.footer_rows :])
    body = body[: len(body) - pages.footer_length(where, top[header_at:], last_rows)]
    table = SheetTable(
        where,
        list(map(column_key, headers)),
        [
            arrow.from_texts([_as_text(row[column]) for row in body])
            for column in range(len(headers))
        ],
        lambda row: header_row + (len(header_rows) + row if row >= 0 else 0),
        unit="row",
        notation=numerals.Notation(dialect.decimal, point_is_usual=False),
        headers=headers,
    )
    pages.warn_of_data_above(table, top, header_at)
    return pages.tidied(table, top[:header_at])


def _read_sheet(
    source: str, data: bytes, dialect: Dialect, is_header: pages.IsHeader | None
) -> tuple[Any, list[list[object]]]:
    """Return the sheet that holds the table, and its used rows with text in the failed cells."""
    try:
        import python_calamine as calamine
    except ImportError:
        raise _missing_extra(source) from None
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(with_failures_as_text(data)))
        visible = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        names = visible if dialect.sheet is None else [_named(source, book, dialect.sheet)]
        sheet = _only_table(source, [book.get_sheet_by_name(name) for name in names], is_header)
        rows = sheet.to_python()
        is_xls = not data.startswith(b"PK")  # The other formats are zip archives.
        if is_xls and any("" in row for row in rows):  # An error cell is read as an empty one.
            for (row, column), text in xls_errors(data, sheet.name).items():
                rows[row][column] = text
    except InputError:
        raise
    except ImportError:
        raise _missing_extra(source) from None
    except (calamine.CalamineError, IndexError, *DAMAGED_ZIP) as error:
        raise InputError(
            f"{source}: this cannot be read as a workbook ({error}); "
            "save it as xlsx with no password"
        ) from None
    return sheet, rows


def _missing_extra(source: str) -> InputError:
    return InputError(
        f"{source}: reading a workbook needs an extra; pip install 'itempricing[excel]'"
    )


def _as_text(cell: object) -> str:
    return numerals.stored(cell) if isinstance(cell, float) else str(cell)


def _as_texts(rows: list[list[object]]) -> list[list[str]]:
    return [list(map(_as_text, row)) for row in rows]


def _named(source: str, book: Any, wanted: str | int) -> str:
    """Find a sheet by name, or else by position from 1, since a name may be a number too."""
    names: list[str] = book.sheet_names
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    choices = by_position | {column_key(name): name for name in names}
    if column_key(wanted) not in choices:
        raise InputError(
            f"{source}: no sheet {quoted(wanted)}; give --sheet one of {listed(names)}"
        )
    return choices[column_key(wanted)]


def _only_table(source: str, sheets: list[Any], is_header: pages.IsHeader | None) -> Any:
    """Return the only sheet with a recognized header, or else the only one that is not empty."""
    filled = [sheet for sheet in sheets if sheet.start is not None]
    if not filled:
        raise InputError(f"{source}: the sheet is empty; it needs at least a header row")
    tops = (_as_texts(sheet.to_python(nrows=DETECTION.top_rows)) for sheet in filled)
    fitting = [
        sheet
        for sheet, top in zip(filled, tops, strict=True)
        if pages.recognized_header(top, is_header) is not None
    ] or filled
    if len(fitting) > 1:
        names = listed([sheet.name for sheet in fitting])
        raise InputError(f"{source}: the table may be on any of {names}; choose one with --sheet")
    return fitting[0]

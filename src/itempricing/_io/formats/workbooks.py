"""Spreadsheets through calamine, as the cells of text that a CSV export would have."""

import io
import re
import warnings
import zipfile
import zlib
from typing import Any

from itempricing._io.formats import arrow, numerals, pages
from itempricing._io.formats.dialect import Dialect
from itempricing._io.formats.table import Table, column_key, listed, quoted
from itempricing._market.errors import InputError

# What `zipfile` raises for a damaged archive, by where the damage is.
DAMAGED_ZIP = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=)"e"')
_NO_RESULT = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>|</c>)'
)


def workbook_table(
    source: str, data: bytes, dialect: Dialect, is_header: pages.IsHeader | None
) -> Table:
    try:
        import python_calamine as calamine
    except ImportError:
        raise InputError(
            f"{source}: reading a workbook needs an extra; pip install 'itempricing[excel]'"
        ) from None
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_shown(source, data)))
        visible = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        names = visible if dialect.sheet is None else [_named(source, book, dialect.sheet)]
        sheet = _only_table(source, [book.get_sheet_by_name(name) for name in names], is_header)
    except InputError:
        raise
    except (calamine.CalamineError, *DAMAGED_ZIP) as error:
        raise InputError(
            f"{source}: this cannot be read as a workbook ({error}); "
            "save it as xlsx with no password, or unpack it if it is an archive"
        ) from None
    rows = sheet.to_python()
    top = _as_texts(rows[: pages.TOP_ROWS])
    at = pages.find_header(top, is_header)
    body, header_row = rows[at + 1 :], sheet.start[0] + at + 1
    headers = [cell.strip() for cell in top[at]]
    table = Table(
        f"{source}, sheet {quoted(sheet.name)}",
        list(map(column_key, headers)),
        [arrow.from_texts([_as_text(row[c]) for row in body]) for c in range(len(headers))],
        lambda row: header_row + 1 + row,
        unit="row",
        notation=numerals.Notation(dialect.decimal, point_is_usual=False),
        headers=headers,
    )
    pages.warn_of_data_above(table, top, at)
    return pages.tidied(table)


def _as_text(cell: object) -> str:
    return numerals.stored(cell) if isinstance(cell, float) else str(cell)


def _as_texts(rows: list[list[object]]) -> list[list[str]]:
    return [list(map(_as_text, row)) for row in rows]


def _named(source: str, book: Any, wanted: str | int) -> str:
    """A name comes before a position, since sheets are often called after years."""
    names: list[str] = book.sheet_names
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    choices = by_position | {column_key(name): name for name in names}
    if column_key(wanted) not in choices:
        raise InputError(
            f"{source}: no sheet {quoted(wanted)}; give --sheet one of {listed(names)}"
        )
    return choices[column_key(wanted)]


def _only_table(source: str, sheets: list[Any], is_header: pages.IsHeader | None) -> Any:
    filled = [sheet for sheet in sheets if sheet.start is not None]
    if not filled:
        raise InputError(f"{source}: the sheet is empty; it needs at least a header row")
    tops = (_as_texts(sheet.to_python(nrows=pages.TOP_ROWS)) for sheet in filled)
    fitting = [
        sheet
        for sheet, top in zip(filled, tops, strict=True)
        if pages.recognized_header(top, is_header) is not None
    ] or filled
    if len(fitting) > 1:
        names = listed([sheet.name for sheet in fitting])
        raise InputError(f"{source}: the table may be on any of {names}; choose one with --sheet")
    return fitting[0]


def _with_errors_shown(source: str, data: bytes) -> bytes:
    """Mark the error cells of an xlsx file as text.

    calamine gives #N/A, and a formula that was never calculated, as an empty cell. A failed lookup
    of a cost would then pass for no cost.
    """
    if not data.startswith(b"PK"):
        return data
    changed = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                xml = archive.read(name)
                if b"<f" in xml and (cell := _NO_RESULT.search(xml)):
                    warnings.warn(
                        f"{source}: formulas with no saved result, as in {cell[1].decode()}, are "
                        "read as empty; open the workbook in a spreadsheet and save it",
                        stacklevel=2,
                    )
                if b't="e"' in xml:
                    changed[name] = _ERROR_CELL.sub(rb'\1"str"', xml)
        if not changed:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as rewritten:
            for name in archive.namelist():
                rewritten.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()

"""A workbook of one plain sheet (ECMA-376, part 1).

Spreadsheet libraries spend a Python call or more on each cell, which is too slow for a million
rows. Text goes in as inline strings, which a spreadsheet never runs or turns into numbers.
"""

import re
import zipfile
from html import escape
from typing import Any, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.paths import FilePath
from itempricing._market.errors import InputError

_MOST_ROWS = 2**20 - 1  # Below the header.
_LONGEST_TEXT = 2**15 - 1
_ROWS_AT_ONCE = 50_000
# What XML cannot hold or would change is written as _xHHHH_, and so is the start of a lookalike.
_CODED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")

_SCHEMAS = "http://schemas.openxmlformats.org"
_SHEET = f"{_SCHEMAS}/spreadsheetml/2006/main"
_OFFICE = f"{_SCHEMAS}/officeDocument/2006"
_MEDIA = "application/vnd.openxmlformats-"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


def check_fits(table: Any, path: FilePath) -> None:
    """Refuse what a spreadsheet would cut off."""
    remedy = "write .csv or .parquet"
    if table.num_rows > _MOST_ROWS:
        raise InputError(f"{path}: a sheet holds {_MOST_ROWS:,} rows, not {len(table):,}; {remedy}")
    for name, column in zip(table.column_names, table.columns, strict=True):
        is_text = pa.types.is_large_string(column.type)
        if is_text and (pc.max(pc.utf8_length(column)).as_py() or 0) > _LONGEST_TEXT:
            raise InputError(
                f"{path}: a cell holds {_LONGEST_TEXT:,} characters and one {name} has more; "
                f"{remedy}"
            )


def write_workbook(table: Any, file: BinaryIO, sheet: str, key: str, version: int) -> None:
    """Write `table` under a frozen header, with `version` as the document's property `key`."""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in _fixed_parts(sheet, key, version).items():
            with archive.open(name, "w") as part:
                part.write((_DECLARATION + content).encode())
        with archive.open("xl/worksheets/sheet1.xml", "w") as part:
            part.write(_sheet_start(table).encode())
            for start in range(0, table.num_rows, _ROWS_AT_ONCE):
                columns = table.slice(start, _ROWS_AT_ONCE).columns
                rows = map("".join, zip(*map(_cells, columns), strict=True))
                part.write(f"<row>{'</row><row>'.join(rows)}</row>".encode())
            part.write(b"</sheetData></worksheet>")


def _sheet_start(table: Any) -> str:
    widths = "".join(
        f'<col min="{at}" max="{at}" width="{36 if pa.types.is_large_string(kind) else 14}" '
        'customWidth="1"/>'
        for at, kind in enumerate(table.schema.types, 1)
    )
    corner = f"{chr(ord('A') + table.num_columns - 1)}{table.num_rows + 1}"
    return (
        f'{_DECLARATION}<worksheet xmlns="{_SHEET}"><dimension ref="A1:{corner}"/>'
        '<sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
        f"</sheetView></sheetViews><cols>{widths}</cols>"
        f"<sheetData><row>{''.join(map(_text_cell, table.column_names))}</row>"
    )


def _cells(column: Any) -> list[str]:
    values = column.to_pylist()
    if pa.types.is_large_string(column.type):
        return ["<c/>" if value is None else _text_cell(value) for value in values]
    if pa.types.is_boolean(column.type):
        return [f'<c t="b"><v>{value:d}</v></c>' for value in values]
    return ["<c/>" if value is None else f"<c><v>{value!r}</v></c>" for value in values]


def _text_cell(text: str) -> str:
    coded = _CODED.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text, quote=False))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{coded}</t></is></c>'


def _fixed_parts(sheet: str, key: str, version: int) -> dict[str, str]:
    media = {
        "xl/workbook.xml": "spreadsheetml.sheet.main",
        "xl/worksheets/sheet1.xml": "spreadsheetml.worksheet",
        "xl/styles.xml": "spreadsheetml.styles",
        "docProps/custom.xml": "custom-properties",
    }
    overrides = "".join(
        f'<Override PartName="/{part}" ContentType="{_MEDIA}officedocument.{kind}+xml"/>'
        for part, kind in media.items()
    )
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_MEDIA}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{overrides}</Types>',
        "_rels/.rels": _links(
            {"officeDocument": "xl/workbook.xml", "custom-properties": "docProps/custom.xml"}
        ),
        "docProps/custom.xml": f'<Properties xmlns="{_OFFICE}/custom-properties" '
        f'xmlns:vt="{_OFFICE}/docPropsVTypes">'
        f'<property fmtid="{{D5CDD505-2E9C-101B-9397-08002B2CF9AE}}" pid="2" name="{key}">'
        f"<vt:i4>{version}</vt:i4></property></Properties>",
        "xl/workbook.xml": f'<workbook xmlns="{_SHEET}" xmlns:r="{_OFFICE}/relationships">'
        "<bookViews><workbookView/></bookViews>"
        f'<sheets><sheet name="{sheet}" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": _links(
            {"worksheet": "worksheets/sheet1.xml", "styles": "styles.xml"}
        ),
        "xl/styles.xml": f'<styleSheet xmlns="{_SHEET}">'
        '<fonts><font><sz val="11"/><name val="Calibri"/></font></fonts>'
        '<fills><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill></fills><borders><border/></borders>'
        '<cellStyleXfs><xf/></cellStyleXfs><cellXfs><xf xfId="0"/></cellXfs>'
        '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>',
    }


def _links(targets: dict[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{at}" Type="{_OFFICE}/relationships/{kind}" Target="{target}"/>'
        for at, (kind, target) in enumerate(targets.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{links}</Relationships>'

"""Makes text of a workbook's error cells, and of its formulas that were never calculated.

python-calamine gives both as empty, so a failed lookup of a cost would pass for no cost. In the
zipped formats (xlsx, xlsb and ods) such cells are rewritten as text cells before it reads them. In
xls, fastexcel finds the error cells, and they are filled in afterwards. fastexcel cannot do that
for xlsb, where it does not see a formula whose result is an error.
"""

import html
import io
import re
import struct
import zipfile
from collections.abc import Callable

from itempricing._io.formats.numerals import FAILED, UNSAVED
from itempricing._io.formats.params import MESSAGES

# Each error as a spreadsheet shows it, by its code in [MS-XLSB] and by its name in fastexcel.
_XLSB_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_FASTEXCEL_ERRORS = {
    "Null": "#NULL!",
    "Div0": "#DIV/0!",
    "Value": "#VALUE!",
    "Ref": "#REF!",
    "Name": "#NAME?",
    "Num": "#NUM!",
}
_OTHER_ERROR = "#N/A"

# In xlsx, a cell <c> has the type t="e" if it is an error. A formula <f> that was never calculated
# is followed by no value <v>, or by an empty one.
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\bt=)["']e["']""")
_XLSX_UNSAVED = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c(?P<attributes>\s[^>]*+|)>\s*"
    rb"<(?P=prefix)f\b[^>]*+>(?P<formula>[^<]*+)(?:</(?P=prefix)f>)?\s*"
    rb"(?P<result><(?P=prefix)v\s*/>|<(?P=prefix)v></(?P=prefix)v>)?\s*</(?P=prefix)c>"
)
_ODS_CELL = re.compile(
    rb"""<table:table-cell((?:\s+[\w:-]+=(?:"[^"]*+"|'[^']*+'))*+)\s*"""
    rb"(?:/>|>(.*?)</table:table-cell>)",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(rb"""([\w:-]+)=("[^"]*"|'[^']*')""")

# These are record types of [MS-XLSB]: a text cell, and an error as a constant or as a result.
_XLSB_TEXT_RECORD = 6
_XLSB_ERROR_RECORDS = (3, 11)


def with_failures_as_text(data: bytes) -> bytes:
    """Return an xlsx, xlsb or ods file with text in its failed cells, and any other unchanged."""
    if not data.startswith(b"PK"):
        return data
    rewriters: dict[str, Callable[[bytes], bytes]] = {
        r"xl/worksheets/[^/]+\.xml": _xlsx_sheet,
        r"xl/worksheets/[^/]+\.bin": _xlsb_sheet,
        r"content\.xml": _ods_content,
    }
    changed = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            for pattern, rewrite in rewriters.items():
                if re.fullmatch(pattern, name):
                    part = archive.read(name)
                    if (rewritten := rewrite(part)) != part:
                        changed[name] = rewritten
        if not changed:
            return data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in archive.namelist():
                target.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _unsaved(formula: bytes) -> bytes:
    """Return the XML text that stands for a formula without a result: its start and a mark."""
    text = html.unescape(formula.decode(errors="replace"))
    limit = MESSAGES.formula_length
    shown = text if 0 < len(text) <= limit else text[: limit - 3] + "..."
    return html.escape(f"={shown}{UNSAVED}", quote=False).encode()


def _xlsx_sheet(xml: bytes) -> bytes:
    """Give the type of text to a sheet's error cells and to its formulas without a result."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        if cell["result"] and re.search(rb"""\st=["']str""", cell["attributes"]):
            return cell[0]  # The result is saved, and it is empty text.
        prefix = cell["prefix"]
        untyped = re.sub(rb"""\st=["']\w*["']""", b"", cell["attributes"])
        text = _unsaved(cell["formula"])
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (
            prefix,
            untyped,
            prefix,
            text,
            prefix,
            prefix,
        )

    if b"<f" in xml or b":f" in xml:
        xml = _XLSX_UNSAVED.sub(as_text, xml)
    return _XLSX_ERROR.sub(rb'\1"str"', xml) if b't="e"' in xml or b"t='e'" in xml else xml


def _ods_content(xml: bytes) -> bytes:
    """Rewrite the failed cells of an ods document as text cells.

    An error is stored as empty text or as 0, and may be known only by the paragraph that the cell
    shows. A rewritten cell keeps the attributes that say how often it is repeated or how far it
    spans.
    """

    def as_text(cell: re.Match[bytes]) -> bytes:
        if b"table:formula" not in cell[1] and b"error" not in cell[1]:
            return cell[0]
        attributes = {name: value[1:-1] for name, value in _ATTRIBUTE.findall(cell[1])}
        content = re.sub(rb"(?s)<office:annotation\b.*</office:annotation>", b"", cell[2] or b"")
        text = re.sub(rb"<[^>]*>", b"", content).strip()
        value_types = attributes.get(b"office:value-type"), attributes.get(b"calcext:value-type")
        has_result = b"string" in value_types or any(name.endswith(b"value") for name in attributes)
        if b"error" in value_types or re.fullmatch(FAILED.encode(), text):
            text = text or _OTHER_ERROR.encode()
        elif b"table:formula" not in attributes or has_result:
            return cell[0]
        elif b"<text:p" not in content:  # An empty paragraph is a result.
            text = _unsaved(attributes[b"table:formula"].split(b"=", 1)[-1])
        extent = b"".join(
            b' %b="%b"' % pair for pair in attributes.items() if b"number-" in pair[0]
        )
        start = b'<table:table-cell office:value-type="string"%b>' % extent
        return b"%b<text:p>%b</text:p></table:table-cell>" % (start, text)

    return _ODS_CELL.sub(as_text, xml) if b"table:formula" in xml or b"error" in xml else xml


def _xlsb_sheet(sheet: bytes) -> bytes:
    """Replace each record of an error by that of a text cell, and copy all other records.

    A record is its type, its size and its body. A cell's body starts with 8 bytes for its column
    and style, and in an error the next byte is the code.
    """

    def read_varint(at: int) -> tuple[int, int]:
        """Return a number of up to four bytes with 7 bits each, and the offset after it."""
        value = shift = 0
        while sheet[at] > 0x7F and shift < 21:
            value |= (sheet[at] & 0x7F) << shift
            shift += 7
            at += 1
        return value | sheet[at] << shift, at + 1

    parts = []
    copied_up_to = 0
    end = 0
    while end < len(sheet):
        start = end
        record_type, size_at = read_varint(start)
        size, body = read_varint(size_at)
        end = body + size
        if record_type in _XLSB_ERROR_RECORDS:
            text = _XLSB_ERRORS.get(sheet[body + 8], _OTHER_ERROR)
            cell = sheet[body : body + 8] + struct.pack("<I", len(text)) + text.encode("utf-16-le")
            parts += [sheet[copied_up_to:start], bytes([_XLSB_TEXT_RECORD, len(cell)]), cell]
            copied_up_to = end
    return b"".join([*parts, sheet[copied_up_to:]])


def xls_errors(data: bytes, sheet: str) -> dict[tuple[int, int], str]:
    """Return the error cells of an xls sheet, by row and column from its first used ones.

    fastexcel is asked for every cell as text, and lists the cells that it could not convert.
    """
    import fastexcel

    try:
        loaded = fastexcel.read_excel(data).load_sheet(sheet, header_row=None, dtypes="string")
        _, failures = loaded.to_arrow_with_errors()
    except fastexcel.FastExcelError as error:
        raise ValueError(str(error).partition("\n")[0]) from None
    errors = {}
    for failure in failures.errors if failures else ():
        if found := re.search(r"Error\((\w+)\)", failure.detail):
            errors[failure.position] = _FASTEXCEL_ERRORS.get(found[1], _OTHER_ERROR)
    return errors

"""Makes text of a workbook's error cells, and of its formulas that were never calculated.

calamine gives both as empty, so a failed lookup of a cost would pass for no cost. Zipped formats
are rewritten before it reads them. In xls the cells are found here, and filled in afterwards.
"""

import html
import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterator

from itempricing._io.formats.numerals import FAILED, UNSAVED

Cells = dict[tuple[int, int], str]  # By row and column, from 0.

_LONGEST_FORMULA = 20  # Enough to recognize it, and the cell still fits in a message.
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_OTHER_ERROR = "#N/A"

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

# Record types, in [MS-XLSB] and [MS-XLS].
_XLSB_TEXT, _XLSB_ERRORS = 6, (3, 11)
_XLS_SHEET, _XLS_END, _XLS_FORMULA, _XLS_FLAG_OR_ERROR = 0x85, 0x0A, 0x06, 0x205
_LAST_SECTOR = 0xFFFFFFFA  # Larger numbers end a chain.


def with_failures_as_text(data: bytes) -> bytes:
    """An xlsx, xlsb or ods file with text in those cells. Other files stay as they are."""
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
    text = html.unescape(formula.decode(errors="replace"))
    shown = text if 0 < len(text) <= _LONGEST_FORMULA else text[: _LONGEST_FORMULA - 3] + "..."
    return html.escape(f"={shown}{UNSAVED}", quote=False).encode()


def _xlsx_sheet(xml: bytes) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        if cell["result"] and re.search(rb"""\st=["']str""", cell["attributes"]):
            return cell[0]  # The result is saved, and it is empty text.
        prefix, kept = cell["prefix"], re.sub(rb"""\st=["']\w*["']""", b"", cell["attributes"])
        text = _unsaved(cell["formula"])
        return b'<%bc%b t="str"><%bv>%b</%bv></%bc>' % (prefix, kept, prefix, text, prefix, prefix)

    if b"<f" in xml or b":f" in xml:
        xml = _XLSX_UNSAVED.sub(as_text, xml)
    return _XLSX_ERROR.sub(rb'\1"str"', xml) if b't="e"' in xml or b"t='e'" in xml else xml


def _ods_content(xml: bytes) -> bytes:
    """An error is stored as empty text or as 0, and only the paragraph that is shown tells."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        if b"table:formula" not in cell[1] and b"error" not in cell[1]:
            return cell[0]
        found = {name: value[1:-1] for name, value in _ATTRIBUTE.findall(cell[1])}
        content = re.sub(rb"(?s)<office:annotation\b.*</office:annotation>", b"", cell[2] or b"")
        text = re.sub(rb"<[^>]*>", b"", content).strip()
        kinds = found.get(b"office:value-type"), found.get(b"calcext:value-type")
        has_result = b"string" in kinds or any(name.endswith(b"value") for name in found)
        if b"error" in kinds or re.fullmatch(FAILED.encode(), text):
            text = text or _OTHER_ERROR.encode()
        elif b"table:formula" not in found or has_result:
            return cell[0]
        elif b"<text:p" not in content:  # An empty paragraph is a result.
            text = _unsaved(found[b"table:formula"].split(b"=", 1)[-1])
        kept = b"".join(b' %b="%b"' % pair for pair in found.items() if b"number-" in pair[0])
        start = b'<table:table-cell office:value-type="string"%b>' % kept
        return b"%b<text:p>%b</text:p></table:table-cell>" % (start, text)

    return _ODS_CELL.sub(as_text, xml) if b"table:formula" in xml or b"error" in xml else xml


def _xlsb_sheet(sheet: bytes) -> bytes:
    """A record is its type, its size and its body. A cell's body starts with column and style."""

    def number(at: int) -> tuple[int, int]:
        value = shift = 0
        while sheet[at] > 0x7F and shift < 21:
            value, shift, at = value | (sheet[at] & 0x7F) << shift, shift + 7, at + 1
        return value | sheet[at] << shift, at + 1

    parts, copied, end = [], 0, 0
    while (start := end) < len(sheet):
        kind, body = number(start)
        size, body = number(body)
        end = body + size
        if kind in _XLSB_ERRORS:
            text = _ERRORS.get(sheet[body + 8], _OTHER_ERROR)
            cell = sheet[body : body + 8] + struct.pack("<I", len(text)) + text.encode("utf-16-le")
            parts += [sheet[copied:start], bytes([_XLSB_TEXT, len(cell)]), cell]
            copied = end
    return b"".join([*parts, sheet[copied:]])


def xls_errors(data: bytes, sheet: int) -> Cells:
    """The error cells on the sheet at a position from 0. Empty for other formats."""
    if data.startswith(b"PK"):
        return {}
    stream = _workbook_stream(data)
    starts = [body[:4] for kind, body in _xls_records(stream, 0) if kind == _XLS_SHEET]
    return {
        struct.unpack_from("<HH", body): _ERRORS.get(
            body[8 if kind == _XLS_FORMULA else 6], _OTHER_ERROR
        )
        for kind, body in _xls_records(stream, int.from_bytes(starts[sheet], "little"))
        if (kind == _XLS_FLAG_OR_ERROR and body[7] == 1)
        or (kind == _XLS_FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff")
    }


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        if kind == _XLS_END:
            return
        at += 4 + size
        yield kind, stream[at - size : at]


def _workbook_stream(data: bytes) -> bytes:
    """An xls file is a small file system, whose streams are chains of sectors ([MS-CFB])."""

    def numbers(raw: bytes) -> list[int]:
        return list(struct.unpack_from(f"<{len(raw) // 4}I", raw))

    def chain(sectors: bytes, width: int, following: list[int], at: int) -> bytes:
        parts: list[bytes] = []
        while at < len(following) and len(parts) < len(following):  # A damaged one may loop.
            parts.append(sectors[at * width : (at + 1) * width])
            at = following[at]
        return b"".join(parts)

    size = 1 << struct.unpack_from("<H", data, 30)[0]
    directory_at, _, small_below, small_table_at, _, more_at, n_more = numbers(data[48:76])
    sectors, table_sectors = data[size:], numbers(data[76:512])
    for _ in range(min(n_more, len(data) // size)):
        if more_at < _LAST_SECTOR:
            *more, more_at = numbers(sectors[more_at * size : (more_at + 1) * size])
            table_sectors += more
    used = table_sectors[: len(data) // size]
    table = numbers(b"".join(sectors[at * size : (at + 1) * size] for at in used))
    directory = chain(sectors, size, table, directory_at)
    entries = list(struct.iter_unpack("<64s52xII4x", directory))
    names = [name.decode("utf-16-le", "replace").split("\0")[0].lower() for name, _, _ in entries]
    _, start, length = entries[names.index("workbook" if "workbook" in names else "book")]
    if length >= small_below:
        return chain(sectors, size, table, start)[:length]
    small_table = numbers(chain(sectors, size, table, small_table_at))
    return chain(chain(sectors, size, table, entries[0][1]), 64, small_table, start)[:length]

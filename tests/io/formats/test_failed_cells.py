"""An error cell or an uncalculated formula never passes for an empty cell, in any workbook."""

import io
import re
import struct
import zipfile

import openpyxl
import pytest

import itempricing as ip
from itempricing._market.market import data_of


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def xlsx(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(["@" if isinstance(cell, bytes) else cell for cell in row])
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    raw = next(cell for row in rows for cell in row if isinstance(cell, bytes))
    name = "xl/worksheets/sheet1.xml"
    parts[name] = re.sub(rb'(<c r="\w+")[^>]*><is><t>@</t></is>', rb"\1" + raw, parts[name])
    return zipped(parts)


def ods(rows):
    def cell(value):
        if isinstance(value, bytes):
            return f"<table:table-cell {value.decode()}</table:table-cell>"
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return cell(f"office:value-type={kind}><text:p>{value}</text:p>".encode())

    body = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
    table = f'<table:table table:name="s">{body}</table:table>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{table}</office:document-content>",
        }
    )


def xlsb(rows):
    def record(kind, body=b""):
        head = [kind] if kind < 128 else [kind & 127 | 128, kind >> 7]
        return bytes([*head, len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    cells = b""
    for r, row in enumerate(rows):
        cells += record(0, struct.pack("<I13x", r))
        for c, value in enumerate(row):
            if isinstance(value, bytes):
                kind, body = value[0], value[1:]
            else:
                is_text = isinstance(value, str)
                kind, body = (6, wide(value)) if is_text else (5, struct.pack("<d", value))
            cells += record(kind, struct.pack("<II", c, 0) + body)
    size = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("s"))
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="rId1" Type="{}/{}" Target="{}"/></Relationships>'
    return zipped(
        {
            "_rels/.rels": link.format(kind, "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": sheet + record(144) + record(157) + record(132),
            "xl/_rels/workbook.bin.rels": link.format(kind, "worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": size + record(145) + cells + record(146),
        }
    )


def xls(rows, small=False):
    """The table starts at B3 of the second sheet, and its sectors are stored backwards."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + records + record(10)

    cells = b""
    for r, row in enumerate(rows, 2):
        for c, value in enumerate(row, 1):
            if isinstance(value, bytes):
                kind, body = 0x205 if len(value) == 2 else 6, value
            elif isinstance(value, str):
                kind, body = 0x204, struct.pack("<HB", len(value), 0) + value.encode()
            else:
                kind, body = 0x203, struct.pack("<d", value)
            cells += record(kind, struct.pack("<3H", r, c, 0) + body)
    sheets = record(0x85, struct.pack("<IHBBc", 50, 0, 1, 0, b"e"))
    sheets += record(0x85, struct.pack("<IHBBc", 74, 0, 1, 0, b"s"))
    stream = (part(5, sheets) + part(16, b"") + part(16, cells)).ljust(4096, b"\0")

    def entry(name, kind, child, start, size):
        name = (name + "\0").encode("utf-16-le")
        return struct.pack("<64sHBx3i36xiI4x", name, len(name), kind, -1, -1, child, start, size)

    def table(following):
        return struct.pack(f"<{len(following)}i", *following).ljust(512, b"\xff")

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H6x10i", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, 2, 1, -2, 0, 0
    )
    root, book = ((10, 4096), (0, 4032)) if small else ((-2, 0), (10, 4096))
    directory = entry("Root Entry", 5, 1, *root) + entry("Workbook", 2, -1, *book)
    sectors = [table([-3, -2, -2, -2, *range(3, 10)]), directory.ljust(512, b"\0")]
    sectors += [table([*range(1, 63), -2]), *(stream[k : k + 512] for k in range(3584, -1, -512))]
    return header.ljust(512, b"\xff") + b"".join(sectors)


def small_xls(rows):
    return xls(rows, small=True)


FORMULA = b'table:formula="of:=[.B2]*2" '
FAILURES = [
    (xlsx, b' t="e"><v>#N/A</v>', "#N/A"),
    (xlsx, b' t="e"><f>1/0</f><v>#DIV/0!</v>', "#DIV/0!"),
    (xlsx, b"><f>B2*2</f><v/>", "=B2*2 (no saved result)"),
    (xlsx, b' t="str"><f>B2&amp;1</f>', "=B2&1 (no saved result)"),
    (xlsx, b'><f t="shared" si="0"/>', "=... (no saved result)"),
    (
        ods,
        FORMULA + b'office:value-type="string" office:string-value="" '
        b'calcext:value-type="error"><text:p>#N/A</text:p>',
        "#N/A",
    ),
    (ods, FORMULA + b'office:value-type="float" office:value="0"><text:p>#REF!</text:p>', "#REF!"),
    (ods, FORMULA + b"><text:p>Err:502</text:p>", "Err:502"),
    (ods, FORMULA + b">", "=[.B2]*2 (no saved result)"),
    (ods, FORMULA + b'office:value-type="float">', "=[.B2]*2 (no saved result)"),
    (xlsb, b"\x03\x2a", "#N/A"),
    (xlsb, b"\x0b\x07" + bytes(10), "#DIV/0!"),
    (xls, b"\x2a\x01", "#N/A"),
    (xls, b"\x00\x01", "#NULL!"),
    (xls, b"\x0f\x01", "#VALUE!"),
    (xls, b"\x1d\x01", "#NAME?"),
    (xls, b"\x24\x01", "#NUM!"),
    (small_xls, b"\x17\x01", "#REF!"),
    (xls, b"\x02\0\x07\0\0\0\xff\xff" + bytes(6) + b"\x02\0\x1c\x07", "#DIV/0!"),
]


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "book").write_bytes(content)
        (tmp_path / "market").write_text("bundle,value\na,5\nb,7\n")
        return ip.read(tmp_path / "market", items=tmp_path / "book")

    return read


@pytest.mark.parametrize(("write", "cell", "text"), FAILURES)
def test_a_failed_cost_is_refused_and_a_failed_note_does_no_harm(read, write, cell, text):
    row = 5 if write in (xls, small_xls) else 3
    remedy = "open the workbook" if text[0] == "=" else "correct the formula"
    message = f"row {row}, column 'cost': '{text}' is not a number; {remedy}"
    with pytest.raises(ip.InputError, match=re.escape(message)):
        read(write([["item", "cost"], ["a", 1], ["b", cell]]))
    market = read(write([["item", "", "cost"], ["a", cell, 1], ["b", cell, 2.5]]))
    assert data_of(market).rules.costs().tolist() == [1, 2.5]


@pytest.mark.parametrize(
    ("write", "cell", "cost"),
    [
        (xlsx, b' t="str"><f>""</f><v></v>', 0),
        (xlsx, b"><f>B2*2</f><v>2</v>", 2),
        (ods, FORMULA + b"><text:p/>", 0),
        (ods, FORMULA + b'office:value-type="float" office:value="2">', 2),
    ],
)
def test_a_saved_result_is_read_even_if_it_is_empty(read, write, cell, cost):
    market = read(write([["item", "cost"], ["a", 1], ["b", cell]]))
    assert data_of(market).rules.costs().tolist() == [1, cost]


@pytest.mark.filterwarnings("ignore:.*ignored '#N/A'")
def test_an_xls_column_of_nothing_but_errors_keeps_its_place(read):
    failed = b"\x2a\x01"
    with pytest.raises(ip.InputError, match="row 5, column 'cost': '#N/A' is not a number"):
        read(xls([[failed], [failed, "item", "cost"], [failed, "a", failed]]))


def test_a_failure_does_not_pass_for_a_name(tmp_path):
    path = tmp_path / "book"
    path.write_bytes(ods([["bundle", "value"], [FORMULA + b">", 1]]))
    with pytest.raises(ip.InputError, match=r"row 2, column 'bundle': .* is not a name; open"):
        ip.read(path)
    path.write_bytes(xls([["bundle", "value"], [b"\x2a\x01", 1]]))
    with pytest.warns(UserWarning, match="row 4, column 'bundle': '#N/A' was read as a name"):
        ip.read(path)

"""Every format, and every way that people save one, gives the market of the clean file."""

import csv
import gzip
import io
import json
import random
import re
import subprocess
import sys
import unicodedata
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

import itempricing as ip

CLEAN = "bundle,value,count\ncafé|007,1234.5,1200\nNA,3.2,4\n007,12,2\n"
ROWS = [({"café": 1, "007": 1}, 1234.5, 1200), ({"NA": 1}, 3.2, 4), ({"007": 1}, 12, 2)]
COLUMNS = {"bundle": ["café|007", "NA", "007"], "value": [1234.5, 3.2, 12], "count": [1200, 4, 2]}
LISTS = COLUMNS | {"bundle": [["café", "007"], ["NA"], ["007"]]}
RECORDS = [dict(zip(LISTS, row, strict=True)) for row in zip(*LISTS.values(), strict=True)]
CELLS = [list(COLUMNS), *map(list, zip(*COLUMNS.values(), strict=True))]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "market"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        market = ip.read(path, **options)
        return [
            (market.bundle(r), market.values[r], market.counts[r]) for r in range(market.n_rows)
        ]

    return read


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def as_parquet(columns):
    file = io.BytesIO()
    parquet.write_table(pa.table(columns), file, row_group_size=2)
    return file.getvalue()


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def with_values(*values, separator=";"):
    file = io.StringIO()
    csv.writer(file, delimiter=separator).writerows(
        [("bundle", "value"), *(("a", v) for v in values)]
    )
    return file.getvalue()


SAME = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "gzipped tabs": gzip.compress(CLEAN.replace(",", "\t").encode()),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": "bundle;value;count\ncafé|007;1.234,50 €;1.200\nNA;3,20 €;4\n007;12 €;2\n",
    "dollars": 'bundle,value,count\ncafé|007,"$1,234.50","1,200"\nNA,$3.20,4\n007, $12 ,2\n',
    "separator after the header": CLEAN.replace("count", "count,"),
    "separator after each row": CLEAN.replace("\n", ",\n").replace("count,", "count"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": 'Sales; all, "2024\nExported:,2024-01-05\n,,\n\n' + CLEAN,
    "empty first column": "".join(f"\t{line}\n" for line in CLEAN.replace(",", "\t").splitlines()),
    "empty rows": CLEAN.replace("\nNA", "\n,,\n , , \n,\n\nNA") + ",,\n\x1a",
    "padded quotes": '"value", "bundle", "count"\n1234.5, "café|007", 1200\n3.2, "NA", 4\n12,007,2',
    "parquet": as_parquet(COLUMNS),
    "parquet lists": as_parquet(LISTS | {"value": [Decimal("1234.5"), Decimal("3.2"), 12]}),
    "xlsx": workbook(notes=[["Read me"]], sales=[["Sales"], [], *([None, *r] for r in CELLS)]),
    "json": json.dumps(RECORDS, indent=2),
    "json in an envelope": json.dumps({"page": 1, "rows": RECORDS}),
    "json by column": json.dumps(LISTS),
    "json lines": json_lines(RECORDS),
    "json lines of mixed types": json_lines(
        [*RECORDS[:2], {"Bundle": "007", "value": "12", "count": 2}]
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_the_way_a_file_is_saved_does_not_change_the_market(read, name):
    assert read(SAME[name]) == ROWS


@pytest.mark.parametrize("orient", ["columns", "split", "records"])
def test_the_json_that_pandas_writes_is_read(read, orient):
    assert read(pytest.importorskip("pandas").DataFrame(COLUMNS).to_json(orient=orient)) == ROWS


@pytest.mark.parametrize("name", ["gzipped tabs", "parquet", "xlsx", "json lines", "utf-16"])
def test_any_format_comes_from_standard_input(monkeypatch, name):
    data = SAME[name] if isinstance(SAME[name], bytes) else SAME[name].encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert ip.read("-").values.tolist() == COLUMNS["value"]


@pytest.mark.parametrize(
    ("group", "mark"),
    [(",", "."), (".", ","), ("\xa0", ","), ("\u202f", ","), ("'", "."), (" ", ".")],
)
@pytest.mark.parametrize("form", ["{}", "${}", "{}\xa0€", "CHF {}", "R$ {}"])
def test_amounts_formatted_by_python_are_read_back(read, group, mark, form):
    rng = random.Random(0)
    amounts = [rng.randrange(10 ** rng.randint(1, 9)) / 100 for _ in range(40)]
    marks = str.maketrans({",": group, ".": mark})
    cells = [form.format(f"{amount:,.2f}".translate(marks)) for amount in amounts]
    assert [row[1] for row in read(with_values(*cells))] == amounts


@pytest.mark.parametrize("cell", ["-$5.50", "$-5.50", "($5.50)", "$(5.50)", "5,50-", "\u22125.5"])
def test_every_way_to_write_a_minus_is_negative(read, cell):
    with pytest.raises(ip.InputError, match="is negative"):
        read(with_values(cell))


@pytest.mark.parametrize(
    ("cell", "point", "comma"), [("1.234", 1.234, 1234), ("1,234", 1234, 1.234)]
)
def test_an_open_decimal_mark_needs_the_option(read, cell, point, comma):
    content = with_values("7", cell)
    with pytest.raises(ip.InputError, match=r"line 3, column 'value': .* --decimal"):
        read(content)
    assert (read(content, decimal=".")[1][1], read(content, decimal=",")[1][1]) == (point, comma)


def test_a_cell_far_down_proves_the_decimal_mark(read):
    assert read(with_values(*["1.234"] * 3000, "2,5"))[0][1] == 1234


def test_commas_between_cells_imply_a_decimal_point(read):
    assert read(with_values("1.234", separator=","))[0][1] == 1.234
    with pytest.warns(UserWarning, match="read as thousands.*--decimal"):
        assert read(with_values("1,234", separator=","))[0][1] == 1234


def test_proof_in_a_column_overrules_the_option_with_a_warning(read):
    with pytest.warns(UserWarning, match="proves a decimal point"):
        assert read(with_values("1.5"), decimal=",")[0][1] == 1.5


def test_no_decimal_mark_applies_to_a_stored_number(read):
    book = workbook(sales=[["bundle", "value"], [7, 1.234], [1.5, "1.234,5"]])
    assert read(book, decimal=",") == [({"7": 1}, 1.234, 1), ({"1.5": 1}, 1234.5, 1)]


def test_a_code_page_is_never_assumed_in_silence(read):
    with pytest.warns(UserWarning, match="line 2: .*cp1252, which gives 'café.*--encoding"):
        assert read(CLEAN.encode("cp1252")) == ROWS
    assert read(CLEAN.encode("cp1252"), encoding="cp1252") == ROWS


@pytest.mark.parametrize(("name", "encoding"), [("молоко", "cp1251"), ("ポット", "shift_jis")])
def test_other_scripts_need_their_encoding(read, name, encoding):
    """In Shift JIS, the first of these characters ends with the byte of a bar."""
    content = f"bundle,value\n{name},1\n".encode(encoding)
    with pytest.raises(ip.InputError, match=r"line 2: .*--encoding"):
        read(content)
    assert read(content, encoding=encoding) == [({name: 1}, 1, 1)]


def test_only_a_row_that_adds_up_is_dropped_as_a_total(read):
    with pytest.warns(UserWarning, match="line 5: left out the row 'Total'"):
        assert read(CLEAN + "Total,1249.7,1206\n") == ROWS
    with pytest.warns(UserWarning, match="read the row 'Total' as data"):
        assert read(CLEAN + "Total,3,1\n") == [*ROWS, ({"Total": 1}, 3, 1)]


def test_one_of_several_tables_is_chosen_by_name_or_position(read):
    book = workbook(may=CELLS[:2], june=CELLS)
    with pytest.raises(ip.InputError, match="'may', 'june'; choose one with --sheet"):
        read(book)
    assert read(book, sheet="June") == read(book, sheet="3") == ROWS
    with pytest.raises(ip.InputError, match="no sheet 'july'"):
        read(book, sheet="july")


def test_a_barcode_that_a_spreadsheet_rounded_gets_a_warning(read):
    with pytest.warns(UserWarning, match="line 3, column 'bundle': .* has rounded"):
        read("bundle,value\na+b,1\n4.00638E+12,2\n")


def test_json_text_that_looks_like_a_date_stays_text(read):
    for bundle in ("2024-01-05", ["2024-01-05"]):
        assert read(json_lines([{"bundle": bundle, "value": 1}] * 2))[0][0] == {"2024-01-05": 1}


BAD = {
    "line 3, column 'value': '2,5' does not go with the decimal point": with_values("1.5", "2,5"),
    "line 3, column 'value': '€2' is not in $": with_values("$1", "€2"),
    "line 2, column 'value': '1,23,4' is not a number": with_values("1,23,4"),
    "line 2, column 'value': '5%' is not a number": with_values("5%"),
    "line 2, column 'value': '5k' is not a number": with_values("5k"),
    "line 2, column 'value': '(5' is not a number": with_values("(5"),
    "line 7, column 'value': 'x'": 'Title\n\nbundle;value\n"a\nb";1\n;\nc;x\n',
    "line 5: this is not UTF-8 text, though other": CLEAN.encode() + b"th\xe9,1,1\n",
    "line 2: the header has 2 cells and this row has 3": "bundle,value\na,1,\nb,1,50\n",
    "damaged gzip": gzip.compress(CLEAN.encode())[:-9],
    "cannot be read as Parquet": SAME["parquet"][:-9],
    "cannot be read as a workbook": SAME["xlsx"][:-99],
    "this is a PDF file": "%PDF-1.7\n",
    "row 2, column 'value': the number is missing": as_parquet(COLUMNS | {"value": [1, None, 2]}),
    "line 3, column 'value': the number is missing": '{"bundle":"a","value":1}\n\n{"bundle":"b"}',
    "record 2, column 'value': 'True' is not": json.dumps(
        [RECORDS[0], RECORDS[1] | {"value": True}]
    ),
    "record 1, column 'bundle': this is nested": '[{"bundle": [{"sku": "a"}], "value": 1}]',
    "line 2, column 1: not valid JSON": '[{"bundle": "a", "value": 1},\n}',
    "the key 'value' twice": '[{"bundle": "a", "value": 1, "value": 2}]',
}


@pytest.mark.parametrize("message", BAD)
def test_an_error_names_the_place_and_the_cause(read, message):
    with pytest.raises(ip.InputError, match=re.escape(message)):
        read(BAD[message])


@pytest.mark.parametrize(
    "name", ["parquet lists", "xlsx", "json", "json lines", "thousands", "utf-16"]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_damaged_file_of_any_format_is_read_or_refused_by_name(read, name):
    rng, messages = random.Random(0), []
    for _ in range(60):
        data = bytearray(SAME[name] if isinstance(SAME[name], bytes) else SAME[name].encode())
        data[rng.randrange(len(data))] = rng.choice(b'",;.[{}\n -0\xff')
        try:
            read(bytes(data))
        except ip.InputError as error:
            messages.append(str(error))
    assert messages
    assert all("market" in message for message in messages)


def test_no_format_imports_pandas(tmp_path):
    """pyarrow imports it at the first Python scalar, which is slower than most reads."""
    pytest.importorskip("pandas")
    names = ["thousands", "parquet lists", "xlsx", "json", "json lines", "decomposed accents"]
    for name in names:
        (tmp_path / name).write_bytes(
            SAME[name] if isinstance(SAME[name], bytes) else SAME[name].encode()
        )
    code = "import sys, itempricing as ip\n"
    code += "for p in sys.argv[1:]: ip.read(p); print('pandas' in sys.modules)"
    printed = subprocess.check_output([sys.executable, "-c", code, *(tmp_path / n for n in names)])
    assert printed.split() == [b"False"] * len(names)

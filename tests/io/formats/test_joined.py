"""Files that were joined end to end, and files that are given together."""

import re
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

import itempricing as ip
from itempricing._io.formats.dates import read_days
from itempricing._io.formats.joined import joined
from itempricing._io.formats.sources import Dialect, open_table
from itempricing._io.layouts.detection import is_header, read_table
from itempricing._io.layouts.reading import Hints

A, B = "bundle,value\na,1\nvalue,2\n", "bundle,value\nb,3\nlast,4\n"
TWO = {
    "plain": A + B,
    "byte-order mark": A + '\ufeff"bundle","value"' + B[12:],
    "case and spaces": A + "\n BUNDLE , Value" + B[12:],
    "title": f"Sales\n\n{A}Sales\n\n{B}",
    "title in another case": f"Sales\n{A}SALES\n{B.replace('e,v', 'e, v')}",
    "padded title": f"Sales,\n{A}Sales,\n{B.replace('e,v', 'e, v')}",
    "sep line": f"sep=;\n{A}\ufeffsep=;\n{B}".replace(",", ";"),
    "sep line in the second": f"{A}sep=;\n{B}".replace(",", ";"),
    "no final newline": A[:-1] + "\ufeff" + B,
    "no final newline before a title": f"Sales\n{A[:-1]}Sales\n{B}",
    "separator after the header": (A + B).replace("e,value", "e,value,"),
    "separator after each row": re.sub(r"(\d)\n", r"\1,\n", A + B),
    "no rows in between": A + B[:13] + B,
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(content, name="m"):
    if isinstance(content, dict):
        parquet.write_table(pa.table(content), name)
    else:
        with open(name, "wb") as file:
            file.write(content.encode())
    return name


def rows(market):
    return [(*market.bundle(r), market.values[r]) for r in range(market.n_rows)]


def together(*contents, **options):
    paths = map(saved, contents, "abcd")
    return joined([open_table(path, Dialect()) for path in paths], **options)


@pytest.mark.parametrize("name", TWO)
def test_a_repeated_header_is_left_out_and_lines_keep_their_numbers(name):
    text = TWO[name]
    assert rows(ip.read(saved(text))) == [("a", 1), ("value", 2), ("b", 3), ("last", 4)]
    with pytest.raises(ip.InputError, match=f"line {text.count(chr(10))}, column 'value': 'x'"):
        ip.read(saved(text.replace("4", "x")))


def test_a_sheet_may_repeat_its_title_and_header():
    book = openpyxl.Workbook()
    for row in [["Sales"], ["bundle", "value"], ["a", 1], ["Sales"], ["Bundle", "Value"], ["b", 2]]:
        book.active.append(row)
    book.save("m")
    assert rows(ip.read("m")) == [("a", 1), ("b", 2)]


@pytest.mark.parametrize("header", ["value,bundle", "bundle,value,count", "bundle;value"])
def test_a_second_header_with_other_columns_is_refused(header):
    with pytest.raises(ip.InputError, match=r"line 4: .*second header.*give the files separately"):
        ip.read(saved(f"{A}{header}\n5,6\n{B}"))


@pytest.mark.parametrize("text", [f"{A}Total,3\n{B}Total,7\n", f"{A}{B}Total,10\n"])
def test_a_total_may_be_of_one_file_or_of_all(text):
    with pytest.warns(UserWarning, match="left out the row 'Total'"):
        assert ip.read(saved(text)).values.tolist() == [1, 2, 3, 4]


def test_columns_are_matched_by_name_and_each_file_keeps_its_decimal_mark():
    table = together(
        "id,value,note\n007,1.234,x\n",
        "Value;ID\n1.234;1.234\n2,5;8\n",
        {"value": pa.array([1.234], pa.float32()), "id": [9.0], "note": [{"a": 1}]},
        {"id": [10], "value": [Decimal("1.234")]},
    )
    assert table.numbers("value").tolist() == [1.234, 1234, 2.5, 1.234, 1.234]
    assert table.texts("id").to_pylist() == ["007", "1.234", "8", "9", "10"]
    assert table.origins.tolist() == [0, 1, 1, 2, 3]


def test_a_column_is_empty_in_the_files_that_lack_it():
    table = together(A, {"bundle": ["c"], "value": [1], "count": [5]})
    np.testing.assert_equal(table.numbers("count", optional=True), [np.nan, np.nan, 5])
    with pytest.raises(ip.InputError, match="a, line 1: no column 'count', which b has"):
        table.numbers("count")


def test_bundles_may_be_lists_in_some_files():
    table = together("bundle,value\n1 | b,1\n", {"bundle": [[1, 2], [2]], "value": [2, 3]})
    assert rows(read_table(table, Hints()).market) == [("1", "b", 1), ("1", "2", 2), ("2", 3)]


def test_dates_may_be_text_in_some_files():
    moment = datetime(2025, 3, 14, 10, tzinfo=UTC)
    table = together(
        "id,at\n1,13/03/2025\n", *({"id": [2], "at": [t]} for t in (moment, moment.date()))
    )
    found = read_days(table, "at", np.arange(3), None).numbers
    assert (found - found[0]).tolist() == [0, 1, 1]


def test_the_first_rows_still_know_their_files():
    table = together(A, "bundle;value\n\nb;1,5\nc;x\n")
    assert table.top(3).numbers("value").tolist()[2:] == [1.5]
    with pytest.raises(ip.InputError, match=r"^b, line 4, column 'value': 'x'"):
        table.top(4).numbers("value")


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("bundle;value\nb;1.234\n", "b, line 2, column 'value': '1.234' may be a fraction"),
        ("bundle,value\nb,1\nb,€2\n", "b, line 3, column 'value': '€2' is not in $ like"),
        ({"bundle": ["b", "c"], "value": [1, None]}, "b, row 2, column 'value': the number is"),
        ({"bundle": [1e17], "value": [1]}, "b, row 1, column 'bundle': '1e+17' is a float"),
        ({"bundle": [["b"], None], "value": [1, 2]}, "b, row 2, column 'bundle': the bundle is"),
        ({"bundle": ["b"], "value": [{"x": 1}]}, "b, column 'value': it holds struct"),
        ("bundle,value,value\nb,1,2\n", "a and b, column 'value': there are two columns"),
        ("first,last,value\n1,2,3\n", "b has too few columns in common with a"),
    ],
)
def test_an_error_names_the_file_that_has_the_fault(second, message):
    with pytest.raises(ip.InputError, match="^" + re.escape(message)):
        read_table(together("bundle,value\na,$1\n", second), Hints())


def test_the_shared_columns_must_make_a_layout():
    files = "bundle,value,count\na,1,1\n", "first,last,value,count\n1,2,3,1\n"
    with pytest.raises(ip.InputError, match="b has too few columns in common with a"):
        together(*files, is_header=lambda cells: is_header(cells, Hints()))

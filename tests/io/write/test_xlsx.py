"""A written workbook, as another library reads it."""

import openpyxl
import pyarrow as pa
import pytest

import itempricing as ip
from itempricing._io.write.tables import write_table


def write(path, columns):
    arrays = {
        name: pa.array(cells, pa.large_string() if isinstance(cells[0], str) else None)
        for name, cells in columns.items()
    }
    write_table(pa.table(arrays), path, "sheet", dict)


@pytest.mark.parametrize("width", [26, 27, 703])
def test_a_wide_table_keeps_every_column_and_digit(tmp_path, width):
    columns = {f"c{k}": [k + 0.1 + 0.2, None, k] for k in range(width)}
    write(tmp_path / "t.xlsx", columns)
    # In this mode openpyxl relies on the size that the sheet declares.
    book = openpyxl.load_workbook(tmp_path / "t.xlsx", read_only=True)
    rows = list(book.active.values)
    book.close()
    assert {name: cells for name, *cells in zip(*rows, strict=True)} == columns


def test_infinity_is_written_as_text(tmp_path):
    write(tmp_path / "t.xlsx", {"value": [float("inf"), 1.5]})
    rows = openpyxl.load_workbook(tmp_path / "t.xlsx").active.values
    assert list(rows) == [("value",), ("inf",), (1.5,)]


def test_text_is_never_a_formula_a_link_or_markup(tmp_path):
    names = ["=1+1", "{=1+1}", "https://example.com", "mailto:a@b", "1e3", " a ", "<r>a&b</r>"]
    write(tmp_path / "t.xlsx", {"=A2": names})
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"]
    found = [(cell.value, cell.data_type, cell.hyperlink) for cell in cells]
    assert found == [(name, "s", None) for name in ["=A2", *names]]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"item": ["\N{TEACUP WITHOUT HANDLE}" * 16_384]}, "32,767 characters and one item"),
        ({"x" * 32_768: [1]}, "32,767 characters and one header"),
        ({"item": ["_x0041_x0042_"]}, "would change the item"),
        ({str(k): [1] for k in range(16_385)}, "16,384 columns"),
    ],
)
def test_what_a_sheet_would_cut_off_or_change_is_refused(tmp_path, columns, cause):
    with pytest.raises(ip.InputError, match=cause):
        write(tmp_path / "t.xlsx", columns)
    assert not list(tmp_path.iterdir())

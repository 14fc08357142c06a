"""Prices as a table and as files."""

import json
import os
import zipfile
from pathlib import Path

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

import itempricing as ip
from itempricing._io import price_files
from itempricing._io.formats.sources import Dialect
from itempricing._io.write.sales import by_customer, write_by_customer

DATA = Path(__file__).parents[2] / "data"
ENDINGS = ["csv", "tsv", "json", "parquet", "xlsx"]
NAMES = [
    "007",
    "NA",
    "=1+1",
    "'=1+1",
    "-2",
    "<b>&amp;",
    'a,"b"',
    "a\tb\nc",
    "_x0041_",
    "é茶",
    "1e3",
]
SHOP = ip.Market([(["a", "b"], 3.5, 2), (["b"], 2), (["a"], 1)]).with_rules(
    cost={"a": 0.5}, current={"b": 1.75}
)
PRICES = {"a": 1.5, "b": 2}
COLUMNS = {
    "item": ["a", "b"],
    "price": [1.5, 2],
    "units": [2, 3],
    "profit": [2, 6],
    "cost": [0.5, None],
    "current": [None, 1.75],
}


def read_prices(*arguments):
    return price_files.read_prices(*arguments)[0]


def test_the_table_has_sales_by_item_and_frames_take_it():
    table = ip.price_table(SHOP, PRICES)
    assert list(table.to_pydict().items()) == list(COLUMNS.items())
    pl = pytest.importorskip("polars")
    assert pl.DataFrame(table).to_dict(as_series=False) == COLUMNS
    assert table.to_pandas()["profit"].sum() == ip.profit(SHOP, PRICES)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("dialect", [Dialect(), Dialect(encoding="cp1250", decimal=",")])
@pytest.mark.parametrize("price", [1.234, 1 / 3, -2.5e-7, 1e16])
def test_every_name_and_digit_is_read_back(tmp_path, ending, dialect, price):
    """Even under the flags for a customers' file in another dialect."""
    market = ip.Market([(NAMES, 20 * abs(price))])
    prices = [price * k for k in range(len(NAMES))] if price != 1.234 else [price] * len(NAMES)
    ip.write_prices(market, prices, path := tmp_path / f"p.{ending}")
    assert read_prices(path, market, dialect).tolist() == prices


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_samples_of_format_1_are_still_read(ending):
    assert read_prices(DATA / f"prices_v1.{ending}", SHOP).tolist() == [1.5, 2]


@pytest.mark.parametrize("ending", ["json", "parquet", "xlsx"])
def test_a_later_format_is_refused(tmp_path, monkeypatch, ending):
    monkeypatch.setattr("itempricing._io.write.tables.FORMAT_VERSION", 2)
    ip.write_prices(SHOP, PRICES, path := tmp_path / f"p.{ending}")
    with pytest.raises(ip.InputError, match="upgrade itempricing"):
        read_prices(path, SHOP)


def test_json_has_each_column_by_item(tmp_path):
    ip.write_prices(SHOP, PRICES, path := tmp_path / "p.json")
    assert json.loads(path.read_text()) == json.loads((DATA / "prices_v1.json").read_text())


def test_prices_from_other_programs_are_read(tmp_path):
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"item": ["b", "a"], "price": [2, 1.5]})
    parquet.write_table(pa.table(frame.to_dict("list")), tmp_path / "p.parquet")
    frame.to_excel(tmp_path / "p.xlsx", index=False)
    frame.to_json(tmp_path / "p.json", orient="records")
    frame.to_json(tmp_path / "p.jsonl", orient="records", lines=True)
    frame.to_csv(tmp_path / "p.csv", sep=";", decimal=",", index=False)
    (tmp_path / "powershell.json").write_text(json.dumps({"prices": PRICES}), encoding="utf-16")
    for path in tmp_path.iterdir():
        assert read_prices(path, SHOP).tolist() == [1.5, 2], path.name


def test_another_library_reads_the_workbook_with_names_as_text(tmp_path):
    ip.write_prices(SHOP, PRICES, path := tmp_path / "p.xlsx")
    book = openpyxl.load_workbook(path)
    assert {
        column[0].value: [c.value for c in column[1:]] for column in book.active.columns
    } == COLUMNS
    assert book.custom_doc_props["itempricing_format_version"].value == 1
    names = ["=1+1", "007", "<b>&"]
    ip.write_prices(ip.Market([([*names, "\x1b"], 1)]), [0] * 4, path)
    cells = openpyxl.load_workbook(path).active["A"][1:4]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    with zipfile.ZipFile(path) as archive:
        assert b"_x001B_" in archive.read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch, ending):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / f"p.{ending}").write_text("old")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="No space left"):
        ip.write_prices(SHOP, PRICES, path)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_empty_market_gives_an_empty_table(tmp_path, ending):
    ip.write_prices(ip.Market([]), {}, path := tmp_path / f"p.{ending}")
    assert read_prices(path, ip.Market([])).size == 0


def test_what_a_file_cannot_hold_is_refused(tmp_path):
    with pytest.raises(ip.InputError, match="both be written as '1'"):
        ip.write_prices(ip.Market([([1, "1"], 1)]), [0, 0], tmp_path / "p.csv")
    with pytest.raises(ip.InputError, match="32,767 characters"):
        ip.write_prices(ip.Market([(["x" * 40_000], 1)]), [0], tmp_path / "p.xlsx")
    assert not list(tmp_path.iterdir())


def test_buyers_of_a_highway_are_listed_by_their_ends_in_each_format(tmp_path):
    road = ip.Market.from_intervals([5, 6], [7, 6], [3, 0.5])
    sold = ip.sales(road, [1, 1, 1])
    rows = [
        {"row": 0, "first": "5", "last": "7", "value": 3, "count": 1, "price": 3, "buys": True},
        {"row": 1, "first": "6", "last": "6", "value": 0.5, "count": 1, "price": 1, "buys": False},
    ]
    assert by_customer(road, sold).to_pylist() == rows
    for ending in ENDINGS:
        write_by_customer(road, sold, tmp_path / f"b.{ending}")
    assert json.loads((tmp_path / "b.json").read_text()) == {"format_version": 1, "rows": rows}
    assert parquet.read_table(tmp_path / "b.parquet").to_pylist() == rows
    header, *cells = openpyxl.load_workbook(tmp_path / "b.xlsx").active.values
    assert [dict(zip(header, row, strict=True)) for row in cells] == rows

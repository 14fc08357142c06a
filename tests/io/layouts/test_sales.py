"""Tables of sales and order lines as a history, whole and in batches."""

import datetime
import pickle
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

import itempricing as ip
from itempricing._demand.orders import history_of
from itempricing._io.demand_files import read_history
from itempricing._io.formats import batches
from itempricing._io.formats.sources import Dialect
from itempricing._io.layouts.reading import Hints
from itempricing._market.market import data_of

DATA = Path(__file__).parents[2] / "data"
HEAD = "week,item,price,units"
ORDERS = """order,date,sku,qty,price,store,category,product name
1,2024-03-04,A,1,2,N,hot,tea
1,2024-03-04,A,1,2,N,hot,tea
2,2024-03-04,A,2,2,N,hot,tea
2,2024-03-05,B,0.5,3,S,cold,ice
"""


@pytest.fixture
def read(tmp_path):
    def reading(text, items=None, **columns):
        (tmp_path / "sales.csv").write_text(text)
        if items:
            (tmp_path / "items.csv").write_text(items)
        rules = items and tmp_path / "items.csv"
        return read_history(tmp_path / "sales.csv", Dialect(), Hints(columns), rules)

    return reading


def counted(history):
    """How many lines there are of each item, store, day, price and quantity."""
    rows = history.rows
    lines = Counter()
    for at, item in enumerate(rows.item):
        labels = history.items.labels[item], history.stores[rows.store[at]]
        key = (*labels, rows.day[at], rows.price[at], history.units[at])
        lines[key] += 1 if history.lines is None else history.lines[at]
    return lines


@pytest.mark.parametrize(
    "week", ["2024-W05", "202405", "2024-05", "W5 2024", "2024-01-29", "29/1/24"]
)
def test_a_week_has_many_spellings(read, week):
    monday = datetime.date.fromisocalendar(2024, 5, 1) - datetime.date(1970, 1, 1)
    assert read(f"{HEAD}\n{week},tea,2,5\n").history.rows.day.tolist() == [monday.days]


def test_numbered_weeks_may_have_a_year(read):
    history = read(f"year,{HEAD}\n2020,53,tea,2,5\n2021,1,tea,2,5\n").history
    assert np.diff(history.rows.day).tolist() == [7]
    assert not read(f"{HEAD}\n1,tea,2,5\n").history.has_dates


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-01-15,tea,2,-1,9", "negative"),
        ("2024-01-15,tea,0,1,9", "a price of 0"),
        ("2024-01-08,tea,2,1,9", "the week is repeated"),
        ("2024-01-15,tea,2,10,9", "more than the visitors"),
        ("0224-01-15,tea,2,1,9", "not from 1950"),
        ("1970-01-01,tea,2,1,9", "years away"),
    ],
)
def test_a_bad_row_is_named(read, row, message):
    with pytest.raises(ip.InputError, match=f"line 4.*{message}"):
        read(f"{HEAD},visitors\n2024-01-01,tea,2,1,9\n2024-01-08,tea,2,1,9\n{row}\n")


def test_revenue_gives_the_price_of_a_week_with_sales(read):
    with pytest.warns(UserWarning, match="line 3: left out 1 row with no sale and no price"):
        reading = read("Week No,SKU,Net Sales,Qty Sold\n1,a,2.97,3\n2,a,0,0\n")
    assert reading.history.rows.price.tolist() == [0.99]


def test_promotions_are_told_from_outcomes(read):
    text = f"{HEAD},On Sale,tv,display,sold_out,till_id\n1,a,2,5,yes,0,40%,1,0\n2,a,2,5,no,1,,0,1\n"
    with pytest.warns(UserWarning, match="ignored 'sold_out', 'till_id'"):
        marks = read(text).history.rows.promotions
    assert {name: x.tolist() for name, x in marks.items()} == {
        "On Sale": [1, 0],
        "tv": [0, 1],
        "display": [0.4, 0],
    }


def test_a_cost_is_the_latest_unless_the_items_have_one(read):
    text = f"{HEAD},paid\n2,a,2,5,1.5\n1,a,2,5,1\n1,b,2,5,1\n"
    assert read(text, "item,cost\nb,0.5\n", cost="paid").history.rules.cost.tolist() == [1.5, 0.5]
    assert np.isnan(read(f"{HEAD},cost\n1,a,2,5,0\n").history.rules.cost).all()


def test_a_market_and_a_history_are_not_mistaken_for_each_other(read, tmp_path):
    read(f"{HEAD}\n1,a,2,5\n")
    with pytest.raises(ip.InputError, match=r"recommend.*fit_demand"):
        ip.read(tmp_path / "sales.csv")
    with pytest.raises(ip.InputError, match="stated values"):
        read("bundle,value\na,1\n")


def test_predictions_match_labels_as_text(frame):
    prices = [2.0, 2.0, 1.5, 2.0] * 5
    rows = {"week": list(range(20)), "thing": [7] * 20, "price": prices}
    units = [round(400 / price**2) for price in prices]
    demand = ip.fit_demand(frame(rows | {"units": units}), columns={"item": "thing"})
    assert demand.items == (7,)
    assert demand.predict(frame(rows | {"thing": ["7"] * 20})) == pytest.approx(units, rel=0.1)
    with pytest.raises(ip.InputError, match=r"row 0.*'8' is not an item"):
        demand.predict(frame(rows | {"thing": [8] * 20}))


def test_order_lines_are_merged_and_counted(read):
    with pytest.warns(UserWarning, match="left out 1 order line with no price"):
        reading = read(ORDERS + "3,2024-03-05,B,1,0,S,cold,ice\n")
    history = reading.history
    assert counted(history) == {("A", "N", 19786, 2, 2): 2, ("B", "S", 19787, 3, 0.5): 1}
    assert (history.names, history.categories) == (["tea", "ice"], ["hot", "cold"])
    assert [x.lines for x in reading.left_out] == [1]


def test_a_pickle_of_format_3_keeps_the_history(read):
    market = pickle.loads((DATA / "markets_v3.pickle").read_bytes())["orders"]
    assert counted(history_of(data_of(market))) == counted(read(ORDERS).history)


def test_a_pickle_of_format_2_has_quantities_and_no_dates():
    market = pickle.loads((DATA / "markets_v2.pickle").read_bytes())["orders"]
    with pytest.warns(UserWarning, match="no usable dates"):
        history = history_of(data_of(market))
    assert history.rows.day is None
    paid = history.lines * history.units @ history.rows.price
    assert paid == pytest.approx(market.values.sum())


@pytest.fixture
def in_batches(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "BATCHES", replace(batches.BATCHES, rows=16))

    def reading(*tables):
        paths = [tmp_path / f"part{at}.parquet" for at in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            parquet.write_table(table, path)
        return read_history(paths, Dialect(), Hints(), None)

    return reading


def chain_lines():
    """Orders of five lines, whose dates show only late that the month comes first."""
    rng = np.random.default_rng(0)
    orders = np.arange(100) // 5
    return pa.table(
        {
            "order": orders,
            "date": [f"03/{1 + order:02}/2024" for order in orders],
            "store": [f"s{order % 3}" for order in orders],
            "item": [f"p{item}" for item in rng.integers(0, 3, 100)],
            "qty": 1 + np.arange(100) % 5,
            "price": np.full(100, 2.5),
        }
    )


@pytest.mark.parametrize("cuts", [(0, 100), (0, 7, 7, 53, 100)])
def test_batches_give_the_history_of_the_whole(in_batches, cuts):
    lines = chain_lines()
    reading = in_batches(*(lines[a:b] for a, b in pairwise(cuts)))
    assert reading.market is None
    assert counted(reading.history) == counted(
        read_history(lines, Dialect(), Hints(), None).history
    )


def test_large_files_that_overlap_count_an_order_once(in_batches):
    lines = chain_lines()
    with pytest.warns(UserWarning, match="20 lines that an earlier file has"):
        history = in_batches(lines[:60], lines[40:]).history
    assert history.lines @ history.units == 300


def test_a_table_in_batches_names_the_file_of_a_repeated_week(in_batches):
    table = pa.table({"week": range(40), "item": ["a"] * 40, "price": [2] * 40, "units": range(40)})
    assert in_batches(table[:25], table[25:]).history.units.tolist() == list(range(40))
    with pytest.raises(ip.InputError, match=r"part1.parquet, row 1: .*repeated"):
        in_batches(table[:25], table[24:])


def test_batches_keep_the_tax_and_code_of_an_item_that_comes_late(in_batches):
    lines = pa.table(
        {
            "order": range(40),
            "date": np.datetime64("2025-01-01") + np.arange(40),
            "SKU": ["K-1"] * 30 + ["T-1"] * 10,
            "Product Name": ["Kettle"] * 30 + ["Tea"] * 10,
            "quantity": [1, 2] * 20,
            "Price incl. VAT": [12.0] * 30 + [2.1] * 10,
            "VAT %": [20] * 30 + [5] * 10,
        }
    )
    with pytest.warns(UserWarning, match="taken to include"):
        reading = in_batches(lines)
    history = reading.history
    assert reading.market is None
    assert history.rules.tax.tolist() == [0.2, 0.05]
    assert sorted(set(history.rows.price.tolist())) == [2.1, 12]
    assert list(history.items.labels) == ["K-1", "T-1"]
    assert list(history.names) == ["Kettle", "Tea"]


def test_batches_give_the_latest_costs_and_warn_of_tax(in_batches):
    days = np.datetime64("2025-01-01") + np.arange(40)
    lines = pa.table(
        {
            "order": range(40),
            "date": days,
            "item": ["a", "b"] * 20,
            "quantity": [1, 1, 2, 2] * 10,
            "price": [12, 11] * 20,
            "VAT": [2, 1, 4, 2] * 10,
            "COGS": [3, 5, 6, 10] * 9 + [4, 0, 8, 0],
        }
    )
    with pytest.warns(UserWarning, match="taken to include 'VAT'"):
        history = in_batches(lines[25:], lines[:25]).history
    np.testing.assert_array_equal(history.rules.cost[np.argsort(history.items.labels)], [4, 5])

"""Files of prices and of items find the items and the markets that they are for."""

import pyarrow.csv
import pyarrow.parquet
import pytest

import itempricing as ip
from itempricing._io.bench_files import Instance, instances_in
from itempricing._io.price_files import read_prices

ORDERS = (
    "order,date,item,size,quantity,unit_price\n"
    "1,2024-01-01,tea,L,1,3\n2,2024-01-02,tea,S,2,2\n2,2024-01-02,bun,S,1,2\n"
)


def written(path, text):
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("rows", "expected"), [("tea,3\nbun,2\n", [3, 3, 2]), ("tea - S,1\ntea,3\nbun,2\n", [3, 1, 2])]
)
def test_a_product_stands_for_each_of_its_sizes(tmp_path, rows, expected):
    orders = written(tmp_path / "orders.csv", ORDERS)
    prices = written(tmp_path / "prices.csv", "item,price\n" + rows)
    items = written(tmp_path / "items.csv", "item,cost\n" + rows)
    market = ip.read(orders, items=items)
    assert list(market.items) == ["tea - L", "tea - S", "bun - S"]
    assert market == ip.read(orders).with_rules(cost=expected)
    assert read_prices(prices, market)[0].tolist() == expected

    pyarrow.parquet.write_table(pyarrow.csv.read_csv(orders), tmp_path / "orders.parquet")
    for path in orders, tmp_path / "orders.parquet":
        demand = ip.fit_demand(path, items=items)
        assert demand.history.rules.cost.tolist() == expected
        assert read_prices(prices, demand)[0].tolist() == expected


def test_a_bad_rule_for_a_product_is_traced_to_its_line(tmp_path):
    items = written(tmp_path / "items.csv", "item,cost\ntea,1\nbun,-1\n")
    with pytest.raises(ip.InputError, match="line 3"):
        ip.read(written(tmp_path / "orders.csv", ORDERS), items=items)


def test_a_station_does_not_stand_for_its_segments(tmp_path):
    with pytest.raises(ip.InputError, match="no price for item 'A - B'"):
        read_prices(written(tmp_path / "p.csv", "item,price\nA,1\n"), ip.Market([(["A - B"], 1)]))


@pytest.mark.parametrize(
    "names",
    [
        ("x.parquet", "x_items.csv", "x_links.xlsx"),
        ("x[1]_trips.csv.gz", "x[1]_items.json", "x[1]_links.csv.gz"),
    ],
)
def test_a_benchmark_pairs_files_of_any_format(tmp_path, names):
    paths = [written(tmp_path / name, "") for name in names]
    assert instances_in(tmp_path) == [Instance(*paths)]


def test_a_benchmark_does_not_guess_between_two_files_of_items(tmp_path):
    for name in "x.parquet", "x_items.csv", "x_items.json":
        written(tmp_path / name, "")
    with pytest.raises(ip.InputError, match="keep one"):
        instances_in(tmp_path)

"""Order lines, from files and frames, against sums in exact decimals."""

import csv
import pickle
import random
import re
from collections import Counter
from decimal import Decimal

import pyarrow as pa
import pytest
from pyarrow import parquet

import itempricing as ip


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "orders.csv").write_text(content, encoding="utf-8")
        return ip.read(tmp_path / "orders.csv", **options)

    return read


def rows(market):
    return [(market.bundle(row), market.values[row]) for row in range(market.n_rows)]


@pytest.mark.parametrize("role", ["unit_price", "line_total", "order_value"])
@pytest.mark.parametrize("seed", range(5))
def test_scattered_and_repeated_lines_add_up_exactly(tmp_path, role, seed):
    rng = random.Random(seed)
    bundles = {}
    values = Counter()
    lines = []
    for _ in range(400):
        order = f"A{rng.randrange(60)}"
        item = rng.choice(["007", "7", "NA", "a|b", "é"])
        quantity = rng.choice([-2, 0, 1, 1, 3, 80_000])
        price = Decimal(rng.randrange(10**5)) / 10 ** rng.randint(1, 4)
        lines.append((order, item, quantity, price))
        if quantity > 0:
            bundles.setdefault(order, Counter())[item] += quantity
            values[order] += quantity * price
    with open(tmp_path / "o.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["order", "item", "quantity", role])
        for order, item, n, price in lines:
            amounts = {"unit_price": price, "line_total": n * price, "order_value": values[order]}
            writer.writerow([order, item, n, amounts[role]])
    kinds = Counter(line[2] for line in lines)
    with pytest.warns(UserWarning, match=f"{kinds[-2]} returns .* {kinds[0]} lines of no quantity"):
        market = ip.read(tmp_path / "o.csv")
    assert rows(market) == [(bundles[order], float(values[order])) for order in bundles]


@pytest.mark.parametrize(
    "content",
    [
        "InvoiceNo,StockCode,Description,Quantity,UnitPrice\n1,a,x,2,0.05\n1,b,y,1,0.2\n",
        "basket_id,product_id,quantity,sales_value\n1,a,2,0.1\n1,b,1,0.2\n",
        "Order ID,Product Name,SKU,Qty,Price (EUR),Total\n1,x,a,2,0.05,9\n1,y,b,1,0.2,9\n",
        "order,item,qty,unit price,line total\n1,a,2,7,0.1\n1,b,1,7,0.2\n",
        "order,item,qty,amount\n1,a,2,0.1\n1,b,1,0.2\n",
        "order,item,qty,order total\n1,a,2,\n1,b,1,0.3\n",
        "order,item,value\n1,a,0.3\n1,b,0.3\n1,a,0.3\n",
        "order,item,qty,price,origin,destination\n1,a,2,0.05,x,y\n1,b,1,0.2,x,y\n",
    ],
)
def test_usual_headers_need_no_option(read, content):
    assert rows(read(content)) == [({"a": 2, "b": 1}, 0.3)]


def test_named_columns_win_and_the_source_says_so_through_rules_and_pickles(read):
    columns = {"order": "Bon", "item": "Ware", "quantity": "Menge", "unit_price": "Preis"}
    market = read("Bon,Ware,Menge,Preis,line_total\n1,a,2,4,99\n", columns=columns)
    assert rows(market) == [({"a": 2}, 8)]
    assert pickle.loads(pickle.dumps(market.with_rules(cost=1))).source == (
        "order lines: order='Bon', item='Ware', quantity='Menge', unit_price='Preis'"
    )
    assert pickle.loads(pickle.dumps(ip.Market([({"a"}, 1)]))).source == ""


def test_a_german_export_has_its_quantities(read):
    assert rows(read("Bestellnummer,Artikel,Menge,Einzelpreis\n1,a,2,4\n")) == [({"a": 2}, 8)]


def test_a_quantity_that_is_not_recognized_is_not_ignored_in_silence(read):
    with pytest.warns(UserWarning, match="each line counts as one unit.*'Ilosc'"):
        read("order,item,Ilosc,price\n1,a,2,4\n")


def test_lines_that_are_left_out_need_no_id_and_bring_no_item(read):
    with pytest.warns(UserWarning, match="2 returns .* 1 line of no quantity"):
        market = read("order,item,qty,price\n,b,-0.5,1\n1,coupon,1,-2\nTotal,,,7\n1,a,1,0\n")
    assert (rows(market), market.items) == ([({"a": 1}, 0)], ("a",))


@pytest.mark.parametrize("role", ["unit_price", "order_value", "total"])
def test_a_header_alone_is_a_market_with_no_customers(read, role):
    assert read(f"order,item,qty,{role}\n").n_customers == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("order,item,qty,price\n1,a,1,1\n1,b,1e-9,1", "line 3, column 'qty': '1e-9' is too small"),
        ("order,item,qty,price\n1,a,1e30,1", "line 2, column 'qty': '1e30' is over 2 billion"),
        ("order,item,qty,price\n0,a,1,1\n1,a,2e9,1\n1,b,2e9,1", "line 3: overflow"),
        ("order,item,qty,price\n1,a,1000,1e308", "line 2: the value is infinite"),
        ("order,item,price\n1,a,1\n ,b,1", "line 3, column 'order': the order is empty"),
        ("order,item,qty,price\n,a,0,1\n,b,1,1", "line 3, column 'order': the order is empty"),
        ("order,sku,price\n1,,1", "line 2, column 'sku': the sku is empty"),
        ("order,item,price\n1,a,", "line 2, column 'price': the amount is missing"),
        (
            "order,item,value\n1,a,5\n2,a,6\n1,b,7",
            "line 4, column 'value': this order's value is 7",
        ),
        ("order,item,value\n1,a,5\n2,a,", "line 3, column 'value': no line of this order"),
        ("order,item,total\n1,a,5\n1,b,5", "column 'total': it repeats on the lines of an order"),
        ("order,sku,item_id,price\n1,a,b,1", "'sku', 'item_id' could each be the item"),
        ("order,item,x\n1,a,1", "no column 'unit_price'"),
        ("paragon,item,qty,price\n1,a,1,1", "no column 'order'"),
    ],
)
def test_an_error_names_the_place_and_the_cause(read, content, message):
    with pytest.raises(ip.InputError, match="orders.csv.*" + re.escape(message)):
        read(content)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"ordr": "order"}, "'ordr' is not a column's role"),
        ({"order": "bon"}, "no column 'bon'"),
        ({"order": "x", "item": "x"}, "two roles"),
        ({"line_total": "x", "unit_price": "price"}, "both line_total and unit_price"),
        ({"count": "x"}, "the role count has no use in order lines"),
        ({"cost": "x"}, "for a file of items"),
    ],
)
def test_a_named_column_is_used_or_refused(read, columns, message):
    with pytest.raises(ip.InputError, match=message):
        read("order,item,price,x\n1,a,1,1\n", columns=columns)


def test_frames_keep_int_labels_and_name_the_row_of_a_missing_id(frame):
    lines = {"Bon": [5, 6, 5], "sku": [7, 8, 8], "qty": [1, 2, 1], "price": [0.1, 1 / 3, 0.2]}
    market = ip.Market.from_frame(frame(lines), columns={"order": "Bon"})
    assert rows(market) == [({7: 1, 8: 1}, 0.3), ({8: 2}, 2 / 3)]
    gaps = {"Bon": [None, None, 5], "qty": [0, 1, 1]}
    with pytest.raises(ip.InputError, match="is empty") as caught:
        ip.Market.from_frame(frame(lines | gaps), columns={"order": "Bon"})
    assert caught.value.row == 1


def test_labels_from_a_file_are_text_whatever_its_format(tmp_path):
    table = pa.table({"order": [1], "item": [7], "price": [2.5]})
    parquet.write_table(table, tmp_path / "o.parquet")
    assert rows(ip.read(tmp_path / "o.parquet")) == [({"7": 1}, 2.5)]


@pytest.mark.parametrize("labels", [("pen", "PEN"), ("\u00e9", "\u00c9")])
@pytest.mark.parametrize("content", ["order,item,price\n1,{},1\n2,{},1", "bundle,value\n{}|{},1"])
def test_labels_that_look_alike_stay_apart_with_a_warning(read, content, labels):
    with pytest.warns(UserWarning, match="read as two items"):
        assert read(content.format(*labels)).items == labels


def test_an_accent_stored_apart_from_its_letter_is_the_same_item(read):
    assert rows(read("order,item,price\n1,\u00e9,1\n1,e\u0301,1")) == [({"\u00e9": 2}, 2)]


@pytest.mark.parametrize(
    ("left_out", "ending"),
    [
        ("1,b,0,1", "no quantity"),
        ("3,b,0,1\n3,a,0,1", "leaves 2 of 3 orders"),
        ("3,c,0,1\n1, d ,-1,1\n 2,b ,0,1", "leaves 2 of 3 orders and 2 of 4 items"),
        (",c,0,1", "leaves 2 of 3 items"),
    ],
)
def test_the_warning_counts_the_orders_and_items_that_go_with_the_lines(read, left_out, ending):
    with pytest.warns(UserWarning, match=f"{ending}$"):
        market = read(f"order,item,quantity,unit_price\n1,a,1,5\n2,b,1,3\n{left_out}\n")
    assert rows(market) == [({"a": 1}, 5), ({"b": 1}, 3)]

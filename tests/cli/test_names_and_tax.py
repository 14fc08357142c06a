"""Items by code or name, and prices that include tax, as the commands show them."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app

ORDERS = """Order ID,Date,SKU,Product Name,Qty,Unit Price
1,2025-03-17,K-1,Kettle,1,30.00
2,2025-03-18,C-1,Cup,4,3.00
3,2025-03-19,K-1,Kettle,2,30.00
"""
WITHOUT_A_CODE = ORDERS + "4,2025-03-19,,Spoon,1,2.00\n"
WITH_VAT = """Order ID,Date,Product,Qty,Line Total,VAT,Unit Cost
1,2025-03-17,Kettle,1,29.99,5.00,10
2,2025-03-18,Kettle,3,89.97,15.00,10
3,2025-03-19,Tea,2,8.40,{},1
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run(words, **files):
        for name, text in files.items():
            Path(f"{name}.csv").write_text(text)
        return CliRunner().invoke(app, words.split())

    monkeypatch.chdir(tmp_path)
    return run


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.mark.parametrize(
    ("orders", "prices", "profit"),
    [
        (ORDERS, {"K-1": 30, "C-1": 3}, 68),
        (WITHOUT_A_CODE, {"Kettle": 30, "Cup": 3, "Spoon": 2}, 70),
    ],
)
@pytest.mark.parametrize(
    "items",
    [
        "SKU,Cost\nK-1,10\nC-1,1\n",
        "name,cost\nKettle,10\nCup,1\n",
        "item,cost\nKettle,10\nC-1,1\n",
        "SKU,Name,Cost\nK-1,Steel kettle,10\n,Cup,1\n",
        "Barcode,Name,Cost\n401,Kettle,10\n402,Cup,1\n",
    ],
)
def test_a_catalogue_matches_by_code_or_by_name(run, orders, items, prices, profit):
    outcome = run("solve orders.csv --items items.csv --json", orders=orders, items=items)
    record = json.loads(outcome.stdout)
    assert (record["prices"], record["profit"]) == (prices, profit)


def test_a_name_of_two_items_and_two_rows_for_one_are_errors(run):
    orders = ORDERS + "4,2025-03-19,C-2,Cup,1,5.00\n"
    outcome = run("solve orders.csv --items items.csv", orders=orders, items="item,cost\nCup,1\n")
    assert "'Cup' is the name of" in outcome.stderr
    outcome = run("evaluate orders.csv p.csv", p="item,price\nKettle,9\nK-1,8\n")
    assert "both mean 'K-1'" in outcome.stderr


def test_an_unsold_code_does_not_take_a_sold_item_of_its_name(run):
    items = "SKU,Name,Cost\nK-1,Kettle,10\nC-9,Cup,2\n"
    run("inspect orders.csv", orders=ORDERS, items=items)
    with pytest.warns(UserWarning, match="no customer wants 'C-9'"):
        assert ip.read("orders.csv", items="items.csv").rules["cost"] == {"K-1": 10, "C-9": 2}


@pytest.mark.parametrize("command", ["solve", "recommend"])
@pytest.mark.parametrize(
    ("orders", "column", "cell"), [(ORDERS, "name", "Kettle"), (WITHOUT_A_CODE, "code", "K-1")]
)
def test_a_price_file_has_both_and_is_read_again(run, command, orders, column, cell):
    run(f"{command} orders.csv -o out.csv", orders=orders)
    assert rows_of("out.csv")[0][column] == cell
    assert "Kettle (K-1)" in run("evaluate orders.csv out.csv").stdout


def test_a_shops_own_price_list_is_read(run):
    prices = "Product Name,Retail Price\nKettle,20\nCup,3\n"
    outcome = run("evaluate orders.csv p.csv --json", orders=ORDERS, p=prices)
    assert json.loads(outcome.stdout)["profit"] == 3 * 20 + 4 * 3


def test_a_catalogues_names_and_categories_reach_the_demand(run):
    sales = "week,item,price,units\n1,A,2,5\n1,B,3,4\n2,A,2.5,3\n2,B,3,5\n"
    run("inspect sales.csv", sales=sales, items="sku,name,category\nB,Rye,Bread\nA,Brie,Cheese\n")
    assortment = ip.fit_demand("sales.csv", items="items.csv").assortment
    assert (assortment.names, assortment.categories) == (["Brie", "Rye"], ["Cheese", "Bread"])


def test_a_catalogue_comes_before_the_exports_costs_item_by_item(run):
    orders = "order,item,quantity,unit_price,unit_cost\n1,a,1,10,4\n2,b,1,10,3\n"
    printed = run(
        "solve orders.csv --items i.csv --json", orders=orders, i="item,cost\na,1\n"
    ).stdout
    assert json.loads(printed)["profit"] == (10 - 1) + (10 - 3)
    assert "costs: 1 from the items, 1 from the sales" in printed


@pytest.mark.parametrize(("tea_tax", "tea_net"), [("1.40", 7), ("0.40", 8)])
def test_prices_include_tax_and_profit_does_not(run, tea_tax, tea_net):
    profit = pytest.approx(4 * (29.99 / 1.2 - 10) + tea_net - 2, rel=1e-14)
    printed = run("solve orders.csv -o out.csv --json", orders=WITH_VAT.format(tea_tax)).stdout
    record = json.loads(printed)
    assert record["prices"] == {"Kettle": 29.99, "Tea": 4.2}
    assert (record["profit"], record["status"]) == (profit, "optimal")
    assert json.loads(run("evaluate orders.csv out.csv --json").stdout)["profit"] == profit
    assert "included in prices" in run("solve orders.csv").stdout
    lines = run("inspect orders.csv").stdout.splitlines()
    totals = [x.split()[-1] for x in lines if x.startswith(("The file's total", "The total used"))]
    assert totals == ["128.36", f"{4 * 29.99 / 1.2 + tea_net:.2f}"]


def test_a_demand_is_priced_at_the_markup_over_cost_plus_tax(run):
    rows = [f"{day},2025-03-{day:02},Kettle,1,24.00,4.00,10" for day in range(1, 29)]
    orders = "\n".join([WITH_VAT.splitlines()[0], *rows])
    printed = run("recommend orders.csv --elasticity 1.8 --json", orders=orders).stdout
    record = json.loads(printed)
    assert record["prices"]["Kettle"] == pytest.approx(1.2 * 10 * 1.8 / 0.8, abs=0.05)
    run("recommend orders.csv --elasticity 1.8 -o out.csv")
    (row,) = rows_of("out.csv")
    margin = float(row["price"]) / 1.2 - 10
    assert np.isclose(float(row["profit"]), float(row["units"]) * margin, rtol=1e-4)


@pytest.mark.parametrize(
    "orders",
    [
        "Order,Product,Qty,Total incl. VAT,VAT\n1,Tea,1,9.99,1.67\n2,Tea,3,29.97,5.00\n",
        "Order,Product,Qty,Price,Line Total,VAT\n1,Tea,1,9.99,8.33,1.66\n2,Tea,3,9.99,24.98,4.99\n",
        "Order,Product,Qty,Price,Line Total,VAT %\n1,Tea,1,9.99,8.33,20\n2,Tea,3,9.99,24.98,20\n",
    ],
)
def test_a_price_with_tax_stays_as_posted(run, orders):
    record = json.loads(run("solve orders.csv --json", orders=orders).stdout)
    assert record["prices"] == {"Tea": 9.99}
    assert record["profit"] == pytest.approx(4 * 9.99 / 1.2)


def test_an_auction_takes_the_tax_off_and_a_model_says_that_it_does_not(run):
    orders = "Order,Product,Qty,Line Total,VAT\n" + "".join(f"{n},Tea,1,12,2\n" for n in range(20))
    record = json.loads(run("auction orders.csv --json", orders=orders).stdout)
    assert (record["winners"], record["profit"]) == (20, 200)
    assert "margins with the tax" in run("export orders.csv model.lp").stderr
    assert "margins with the tax" in Path("model.lp").read_text()

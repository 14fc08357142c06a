"""Lists of products, tax, costs and discounts in order lines, against answers found by hand."""

import warnings

import numpy as np
import pyarrow as pa
import pytest

from itempricing._io.formats.frames import frame_table
from itempricing._io.layouts.detection import read_table
from itempricing._io.layouts.reading import Hints
from itempricing._market.market import data_of
from itempricing._market.order_rules import total_tax


def read(text, **columns):
    """Read rows parted by slashes, with cells parted by carets, and check the reconciliation."""
    header, *rows = (row.strip().split("^") for row in text.split("/"))
    frame = pa.table(dict(zip(header, zip(*rows, strict=True), strict=True)))
    with warnings.catch_warnings(action="ignore"):
        reading = read_table(frame_table(frame), Hints(columns=columns))
    left_out = sum(x.amount for x in (*reading.left_out, *reading.deductions))
    used = reading.market.values.sum() - total_tax(data_of(reading.market))
    assert reading.total - left_out == pytest.approx(used, abs=1e-9)
    return reading


def orders(reading):
    return data_of(reading.market).orders


def bundles(reading):
    return [reading.market.bundle(row) for row in range(reading.market.n_rows)]


@pytest.mark.parametrize("header", ["Product", "Product(s)", "Items"])
@pytest.mark.parametrize(
    ("several", "one", "name"),
    [
        ("2\xd7 Cup, tall, 1\xd7 Pot", "1\xd7 Pot", "Cup, tall"),
        ("2 x Cup | 1 x Pot", "1 x Pot", "Cup"),
        ("2x Cup,1x Pot", "1x Pot", "Cup"),
        ("Cup, tall x 2; Pot", "Pot", "Cup, tall"),
        ("Cup, tall x2, Pot x1", "Pot x1", "Cup, tall"),
        ("Cup (red, tall) (x2), Pot", "Pot", "Cup (red, tall)"),
        ("Cup (2)\nPot (1)", "Pot (1)", "Cup"),
        ("2 x Cup + Pot", "Pot", "Cup"),
        ("Cup, Pot, Cup", "Pot", "Cup"),
    ],
)
def test_a_cell_lists_products(header, several, one, name):
    reading = read(f"Order^{header}^Qty^Total / 1^{several}^3^17 / 2^{one}^1^9")
    assert bundles(reading) == [{name: 2, "Pot": 1}, {"Pot": 1}]
    assert reading.market.values.tolist() == [17, 9]


def test_a_list_has_the_prices_of_single_sales_only_if_they_add_up():
    reading = read(
        "Order^Product^Order Total / 1^Cup x 2^8 / 2^Pot^9 / 3^Cup x 2; Pot^17 / 4^Cup; Pot^10"
    )
    np.testing.assert_array_equal(orders(reading).unit_prices, [4, 9, 4, 9, np.nan, np.nan])


@pytest.mark.parametrize("has_quantity", [False, True])
@pytest.mark.parametrize(
    "names",
    [
        ("Frame 8 x 10", "Frame 5 x 7"),
        ("2 x 4 stud", "Nail"),
        ("Cup, tall", "Cup"),
        ("Cola x 6", "Salt + pepper"),
        ("Hat | red", "Hat | blue"),
    ],
)
def test_a_name_with_a_count_or_a_separator_is_one_product(names, has_quantity):
    column = "Qty" if has_quantity else "Note"
    reading = read(f"Order^Product^{column}^Price / 1^{names[0]}^1^5 / 2^{names[1]}^1^6")
    assert list(reading.market.items) == list(names)


@pytest.mark.parametrize(
    ("columns", "first", "second", "values", "rate"),
    [
        ("Price^Tax^Line Total", "30^6^66", "12^0^12", [60, 12], None),
        ("Price^VAT %^Line Total", "30^10^66", "12^10^13.2", [60, 12], None),
        ("Price^Discount^Tax^Line Total", "30^10^5^55", "12^0^1.2^13.2", [50, 12], None),
        ("Price^Tax^Line Total", "30^6^60", "12^1.2^12", [60, 12], None),
        ("Price^Tax", "10^1.65", "20^1.65", [20, 20], None),
        ("Price^VAT", "30^10", "12^2", [50, 10], 0.2),
        ("Price^Tax^Line Total", "30^10^50", "12^2^10", [50, 10], 0.2),
        ("Price incl. VAT^VAT rate", "30^25%", "10^25%", [48, 8], 0.25),
        ("Price^VAT^Order Total", "30^12^60", "10^2^10", [48, 8], 0.25),
        ("Price^VAT^Order Total", "30^12^72", "10^2^12", [60, 10], None),
    ],
)
def test_tax_is_not_the_shops(columns, first, second, values, rate):
    given = {"unit_price": "price incl. vat"} if "incl" in columns else {}
    reading = read(f"Order^Product^Qty^{columns} / 1^Cup^2^{first} / 2^Pot^1^{second}", **given)
    assert reading.market.values.tolist() == [x * (1 + (rate or 0)) for x in values]
    rates = orders(reading).tax_rates
    assert rates is None if rate is None else rates.tolist() == [rate, rate]


def test_an_orders_tax_covers_its_postage():
    reading = read(
        "Order^Product^Qty^Price^Shipping^Taxes / 1^Cup^2^30^6^13 / 1^Pot^1^12^^ / 2^Pot^5^12^6^11"
    )
    assert reading.market.values.tolist() == [72, 60]
    assert [(x.kind, x.amount) for x in reading.deductions] == [("tax", 22)]


@pytest.mark.parametrize(
    ("header", "cells", "costs"),
    [
        ("Unit Cost", ("2", "2", "3"), [2, 3]),
        ("COGS", ("2", "6", "6"), [2, 3]),
        ("Cost", ("2", "6", "6"), [2, 3]),
        ("Cost", ("2", "2", "3"), [2, 3]),
        ("Cost price", ("2", "6", "6"), [2, 3]),
        ("Unit Cost", ("2", "2", "0"), [2, np.nan]),
        ("Unit Cost", ("0", "0", "0"), None),
        ("Shipping Cost", ("2", "2", "3"), None),
        ("Total Cost", ("5", "15", "18"), None),
    ],
)
def test_costs_are_for_a_unit_or_a_line(header, cells, costs):
    text = "Order^Product^Qty^Price^{} / 1^Cup^1^5^{} / 2^Cup^3^5^{} / 2^Pot^2^9^{}"
    np.testing.assert_equal(orders(read(text.format(header, *cells))).costs, costs)


def test_the_latest_cost_counts():
    reading = read("Order^Date^Item^Price^Unit Cost / 2^2025-02-01^a^5^3 / 1^2025-01-01^a^5^2")
    assert orders(reading).costs.tolist() == [3]


@pytest.mark.parametrize(
    ("header", "cells", "values"),
    [
        ("Discount %", (1, 0, 1), [79.4, 39.6]),
        ("Discount %", (1, 0.1, 0), [18, 40]),
        ("Order Discount (EUR)", (10, 10, 5), [70, 35]),
        ("Order Discount $", (10, 10, 5), [70, 35]),
    ],
)
def test_a_header_gives_the_unit_of_a_discount(header, cells, values):
    text = "Order^Item^Price^{} / 1^a^60^{} / 1^b^20^{} / 2^c^40^{}"
    assert read(text.format(header, *cells)).market.values.tolist() == values


def test_an_orders_value_counts_once_in_the_total():
    reading = read(
        "Order^Item^Order Total^Status / 1^a^9^void / 1^b^9^paid / 2^a^4^void / 2^b^4^void"
    )
    assert reading.total == 13

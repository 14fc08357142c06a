"""Shops' exports, and other tables with discounts, statuses, currencies, sizes and weights.

Each sample is made up, in the shape of the real export. The right values are worked out by hand.
"""

import csv
import io
import random
import re
import warnings
from fractions import Fraction

import pytest
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app
from itempricing._io.formats.sources import Dialect
from itempricing._io.layouts.detection import read_table
from itempricing._io.layouts.reading import Hints
from itempricing._io.layouts.vocabulary.platforms import EXPORTS
from itempricing._io.market_files import open_customers

# The table, and then each order's bundle and value.
SAMPLES = {
    "Shopify": (
        """Name,Financial Status,Fulfillment Status,Currency,Subtotal,Shipping,Total,Discount Code,Discount Amount,Created at,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku,Cancelled at,Refunded Amount,Id,Lineitem discount
#1,paid,fulfilled,USD,24.30,4.00,30.30,TEN,5.70,2025-01-02,1,Tip,2.00,,,0.00,91,0.00
#1,,,,,,,,,2025-01-02,2,Hat,10.00,H1,,,,3.00
#1,,,,,,,,,2025-01-02,1,Bag,10.00,,,,,0.00
#2,paid,unfulfilled,USD,10.00,4.00,10.00,FREESHIP,4.00,2025-01-03,1,Bag,10.00,,,0.00,92,0.00
#3,refunded,fulfilled,USD,20.00,0.00,20.00,,0.00,2025-01-04,1,Bag,10.00,,,20.00,93,0.00
#3,,,,,,,,,2025-01-04,1,Hat,10.00,H1,,,,0.00
#4,paid,unfulfilled,USD,20.00,0.00,20.00,,0.00,2025-01-05,1,Bag,10.00,,2025-01-06,0.00,94,0.00
#4,,,,,,,,,2025-01-05,1,Hat,10.00,H1,,,,0.00
""",  # noqa: E501
        [({"Hat": 2, "Bag": 1}, 24.3), ({"Bag": 1}, 10)],
    ),
    "Squarespace": (
        """Order ID,Financial Status,Currency,Subtotal,Shipping,Total,Discount Code,Discount Amount,Lineitem quantity,Lineitem name,Lineitem price,Lineitem sku,Lineitem variant
1,PAID,GBP,30.00,3.00,27.00,SIX,6.00,1,Print,20.00,,A3
1,,,,,,,,1,Print,10.00,,A4
""",  # noqa: E501
        [({"Print - A3": 1, "Print - A4": 1}, 24)],
    ),
    "Etsy": (
        """Sale Date,Item Name,Quantity,Price,Coupon Code,Discount Amount,Shipping Discount,Item Total,Currency,Transaction ID,Listing ID,Order ID,Variations,SKU
03/14/25,Card,2,3.30,HI,1.50,2.00,6.60,USD,71,41,31,Size:S,
03/14/25,Pin,1,3.40,HI,0,0,3.40,USD,72,42,31,,
""",  # noqa: E501
        [({"Card - Size:S": 2, "Pin": 1}, 8.5)],
    ),
    "Amazon": (
        """amazon-order-id,purchase-date,order-status,product-name,sku,asin,item-status,quantity,currency,item-price,item-tax,item-promotion-discount,ship-promotion-discount,promotion-ids
1-1,2025-01-02T10:00:00+00:00,Shipped,Mug,M,B1,Shipped,3,USD,30.00,2.10,-4.50,3.00,P7
1-1,2025-01-02T10:00:00+00:00,Shipped,Jug,J,B2,Cancelled,1,USD,15.00,,,,
1-2,2025-01-03T10:00:00+00:00,Cancelled,Jug,J,B2,,0,,,,,,
""",
        [({"M": 3}, 25.5)],
    ),
    "WooCommerce": (
        """Order Number,Order Status,Cart Discount Amount,Order Refund Amount,Order Total Amount,SKU,Item #,Item Name,Quantity (- Refund),Item Cost,Coupon Code,Discount Amount
5,Processing,2,0,23,,1,Soap,2,4.5,TEN,2
5,Processing,2,0,23,,2,Towel,1,9,TEN,2
6,Failed,0,0,15,,1,Towel,1,10,,
""",  # noqa: E501
        [({"Soap": 2, "Towel": 1}, 18)],
    ),
    "Square": (
        """Date,Item,Qty,Price Point Name,SKU,Gross Sales,Discounts,Net Sales,Tax,Transaction ID,Event Type
2025-01-02,Tea,2.0,Small,,$6.00,-$1.00,$5.00,$0.40,a,Payment
2025-01-02,Pie,1.0,Regular,,$7.00,$0.00,$7.00,$0.56,a,Payment
2025-01-03,Pie,-1.0,Regular,,-$7.00,$0.00,-$7.00,-$0.56,a,Refund
""",  # noqa: E501
        [({"Tea - Small": 2}, 5)],
    ),
    "Toast": (
        """Order Id,Order #,Order Date,Item Id,Menu Item,Gross Price,Discnt,Net Price,Qty,Void?
9000000000000000001,1,3/13/25 1:01 PM,1,Soup,12.00,2.00,10.00,2,False
9000000000000000001,1,3/13/25 1:01 PM,2,Cod,14.00,0.00,14.00,1,TRUE
9000000000000000002,1,3/14/25 1:20 PM,3,Soup,6.00,0.00,6.00,1,false
""",
        [({"Soup": 2}, 10), ({"Soup": 1}, 6)],
    ),
    "eBay": (
        """Sales Record Number,Order Number,Item Number,Item Title,Custom Label,Quantity,Sold For,Total Price
1,1-1,,,,3,$13.00,$17.00
1,1-1,501,Cable,,2,$4.00,
1,1-1,502,Plug,,1,$5.00,
""",  # noqa: E501
        [({"Cable": 2, "Plug": 1}, 13)],
    ),
    "eBay-transactions": (
        """Transaction creation date,Type,Order number,Net amount,Payout currency,Payout status,Item ID,Transaction ID,Item title,Custom label,Quantity,Item subtotal,Gross transaction amount,Transaction currency
2025-01-05,Payout,--,-20.10,USD,Funds sent,--,--,--,--,--,--,--,--
2025-01-04,Shipping label,1-1,-3.00,USD,--,501,--,Cable,--,--,--,-3.00,USD
2025-01-03,Order,1-1,14.50,USD,--,--,--,--,--,--,--,17.00,USD
2025-01-03,Order,1-1,--,USD,--,501,71,Cable,--,2,8.00,--,USD
2025-01-03,Order,1-1,--,USD,--,502,72,Plug,--,1,5.00,--,USD
""",  # noqa: E501
        [({"Cable": 2, "Plug": 1}, 13)],
    ),
    "Loyverse": (
        """Date,Numéro du reçu,Type de reçu,Article,Variante,Quantité,Ventes brutes,Réductions,Ventes nettes,Statut
2025-01-02,1-1,Vente,Thé,,2,6.00,1.00,5.00,Fermé
2025-01-02,1-2,Vente,Thé,,1,3.00,0.00,3.00,Annulé
""",  # noqa: E501
        [({"Thé": 2}, 5)],
    ),
    "Zettle": (
        """Datum,Kvittonummer,Namn,Variant,Antal,Pris (SEK),Rabatt (SEK),Slutpris (SEK)
2025-01-02,7,Te,Stor,3,90,-9,81
2025-01-02,7,Presentkort,,1,200,0,200
""",
        [({"Te - Stor": 3}, 81)],
    ),
    "Odoo": (
        """Order Reference,Status,Order Lines/Product,Order Lines/Quantity,Order Lines/Unit Price,Order Lines/Discount (%),Total
S2,Sales Order,Desk,1,200.00,10,264.00
,,Lamp,2,20.00,0,
S1,Quotation Sent,Desk,1,200.00,0,264.00
,,Lamp,1,20.00,0,
""",  # noqa: E501
        [({"Desk": 1, "Lamp": 2}, 220)],
    ),
    "Magento": (
        """item_id,order_id,parent_item_id,product_type,sku,qty_ordered,price,discount_amount,row_total
1,5,,configurable,CAP-S,2,10.00,3.00,20.00
2,5,1,simple,CAP-S,2,0.00,0.00,0.00
3,6,,bundle,KIT,1,12.00,0.00,12.00
4,6,3,simple,BAT,1,8.00,0.00,8.00
5,6,3,simple,BALL,2,2.00,0.00,4.00
""",
        [({"CAP-S": 2}, 17), ({"BAT": 1, "BALL": 2}, 12)],
    ),
    "EDD": (
        """Log ID,Download,Quantity,Item Amount,Payment ID
1,Album,2,16.00,40
2,Single,1,1.50,40
""",
        [({"Album": 2, "Single": 1}, 17.5)],
    ),
}


@pytest.fixture
def read(tmp_path):
    """Gives the orders, and all the warnings as one text."""

    def read(*contents, encoding="utf-8", **options):
        paths = [tmp_path / f"orders{k or ''}.csv" for k in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content.replace(" / ", "\n"), encoding=encoding)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            read.market = market = ip.read(paths, **options)
        orders = [(market.bundle(row), market.values[row]) for row in range(market.n_rows)]
        return orders, " ".join(str(each.message) for each in caught)

    return read


def values(orders):
    return [value for _, value in orders]


@pytest.mark.parametrize("name", [export.name for export in EXPORTS])
def test_a_known_export_is_read_however_a_spreadsheet_saves_it(read, name):
    text, expected = SAMPLES[name]
    orders, said = read(text)
    assert orders == expected
    assert name in read.market.source
    assert said.count("orders.csv") == said.count("left out")
    header, *rows = csv.reader(io.StringIO(text))
    rows = [[re.sub(r"(\d)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]
    saved = io.StringIO()
    csv.writer(saved, delimiter=";").writerows([["Orders"], [], map(str.upper, header), [], *rows])
    assert read(saved.getvalue(), encoding="utf-16")[0] == expected


def test_shopify_without_its_subtotal_takes_each_discount_once(read):
    header = "Name,Discount Amount,Lineitem quantity,Lineitem name,Lineitem price,Lineitem discount"
    assert values(read(f"{header} / #1,5.70,2,Hat,10,3 / #1,,1,Bag,10,0")[0]) == [24.3]


@pytest.mark.parametrize(
    ("table", "expected", "warning"),
    [
        ("Discount / 1,a,5,20,0.25 / 2,b,1,10,0", [75, 10], "read as a share"),
        ("Discount / 1,a,5,20,25% / 2,b,1,10,", [75, 10], ""),
        ("Discount % / 1,a,5,20,12.5 / 2,b,1,10,0", [87.5, 10], ""),
        ("DiscountRate / 1,a,3,0.1,0.1", [0.27], ""),
        ("Discount / 1,a,4,20,10 / 2,b,1,10,0", [72, 10], "read as a percentage"),
        ("Discount / 1,a,5,20,$3.00", [97], ""),
        ("Discount / 1,a,5,20,-3.40", [96.6], ""),
        ("Discount Amount / 1,a,2,20,8 / 1,b,1,10,1", [41], ""),
        ("Unit Discount Amount / 1,a,2,20,3", [34], ""),
        ("Order Discount / 1,a,2,20,7.30 / 1,b,1,10,7.30", [42.7], ""),
        ("Order Discount % / 1,a,2,20,10 / 1,b,1,10,", [45], ""),
        ("Discount Amount / 1,a,2,20,7 / 1,b,1,10,7", [43], "an amount off the order"),
        ("Discount Amount / 1,a,1,2,7 / 1,b,1,10,", [5], ""),
        ("Discount %,Discount Amount / 1,a,2,20,10,4 / 2,b,1,10,0,0", [36, 10], ""),
        # The file's own totals settle what the name leaves open.
        ("Discount,Shipping,Order Total / 1,a,2,20,10,4,34", [30], ""),
        ("Discount,Shipping,Order Total / 1,a,2,20,10,4,40", [36], ""),
        ("Discount,Order Total / 1,a,2,20,0.5,39.5", [39.5], ""),
        ("Discount Amount,Order Total / 1,a,2,20,3,40", [40], ""),
        ("Discount,Line Total / 1,a,2,20,0.1,36", [36], ""),
        ("Discount Amount,Line Total / 1,a,2,20,4,40", [36], ""),
        ("Order Discount,Line Total / 1,a,2,20,4.10,36 / 1,b,1,5,4.10,5", [36.9], ""),
        ("Order Total / 1,a,2,20,45 / 1,b,1,10,45", [45], "less than the lines in 1 order"),
        ("Total / 1,a,2,20,54 / 1,b,1,10,54", [50], ""),
        ("Total / 1,a,2,20,36 / 1,b,1,10,10", [46], "the amounts are from 'Total'"),
        ("Price Paid / 1,a,2,20,15 / 2,b,1,10,10", [30, 10], "from 'Price Paid'"),
        ("X / 1,a,2,20,36 / 2,b,3,10,30 / 3,a,2,20,40", [36, 30, 40], "from 'X'"),
        ("Net Amount,VAT / 1,a,2,12,20,4 / 2,b,1,6,5,1", [24, 6], "taken to include"),
        ("Total Cost,Tax / 1,a,2,20,30,3", [40], ""),
        ("Coupon Code / 1,a,2,20,HELLO", [40], "did not use 'Coupon Code'"),
        ("Note / 1,a,2,20, / 1,Discount,1,-5, / 2,b,1,3,", [35, 3], "1 discount line"),
    ],
)
def test_discounts_of_every_kind(read, table, expected, warning):
    orders, said = read(f"order,item,qty,unit price,{table}")
    assert values(orders) == expected
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    ("table", "expected", "warning"),
    [
        ("Sales,Discount / 1,a,2,36,0.1", [36], "taken to be in 'Sales' already"),
        ("Gross Sales,Discounts / 1,a,2,40,-4.00", [36], ""),
        ("Gross Sales,Discounts,Net Sales / 1,a,2,40,4,36", [36], ""),
        ("Price / 1,a,1,4 / 2,a,3,12 / 3,b,1,5 / 4,b,2,10", [4, 12, 5, 10], "total of its line"),
        ("Amount / 1,a,1,4 / 2,a,3,4 / 3,b,1,5 / 4,b,2,5", [4, 12, 5, 10], "price of one unit"),
        ("Price,Order Total / 1,a,3,12,17 / 1,b,1,5,17", [17], "total of its line"),
        ("Line Total,Unit Price / 1,a,2,,3", [6], ""),
    ],
)
def test_an_amount_is_judged_by_its_cells_too(read, table, expected, warning):
    orders, said = read(f"order,item,qty,{table}")
    assert values(orders) == expected
    assert warning in said if warning else not said


def test_flags_override_each_guess(read):
    table = "order,item,qty,price,Discount,Status / 1,a,2,20,10,refunded / 2,b,1,9,0,C"
    assert values(read(table)[0]) == [9]
    kept = {"statuses": {"Refunded": "keep", "c": "drop"}}
    for role, value in ("discount_amount", 30), ("unit_discount", 20), ("discount_percent", 36):
        assert values(read(table, columns={role: "discount"}, **kept)[0]) == [value]
    assert read(table, columns={"discount_amount": "none", "status": "none"}) == (
        [({"a": 2}, 40), ({"b": 1}, 9)],
        "",
    )
    amazon = "order-id,sku,quantity,item-price / 1,a,2,20"
    assert values(read(amazon, layout="amazon")[0]) == [20]
    assert values(read(amazon.replace("sku", "asin"))[0]) == [20]
    assert values(read(amazon.replace("sku", "asin"), layout="order-lines")[0]) == [40]
    with pytest.raises(ip.InputError, match="'10' as a share of its line is more than the line"):
        read(table, columns={"discount_share": "discount"}, **kept)
    with pytest.raises(ip.InputError, match=r"is not a layout; use .*bundles"):
        read(table, layout="orders?")


@pytest.mark.parametrize(
    ("column", "cells", "expected", "warning"),
    [
        ("Order Status", "Canceled,Canceled,shipped", [4], "2 lines with the status 'Canceled'"),
        ("Status", "VOIDED,,paid", [4], "worth 3.00, which leaves 1 of 2 orders"),
        ("Line status", "void,,", [2, 4], "1 line"),
        ("Status", "partially_refunded,partially_refunded,not returned", [3, 4], ""),
        ("Status", "4,4,shipped", [3, 4], "--status '4=drop'"),
        ("Outcome", "fine,fine,Cancelled", [3], "status 'Cancelled'"),
        ("is_cancelled", "0,0,1", [3], "marked in 'is_cancelled'"),
        ("Returned", "No,Yes,No", [1, 4], "1 line marked"),
        ("Order cancelled at", "2025-01-01,,", [4], "2 lines marked"),
        ("Refunded Amount", "3.00,,0", [4], "refunded in full"),
        ("Refunded Amount", "0.50,,0", [3, 4], "refunded in part"),
        ("Returning customer", "yes,yes,no", [3, 4], ""),
        ("Return qty", "0,1,0", [3, 4], "did not use 'Return qty'"),
    ],
)
def test_what_was_undone_is_no_sale(read, column, cells, expected, warning):
    lines = zip(["1,a,1,1", "1,b,1,2", "2,c,1,4"], cells.split(","), strict=True)
    orders, said = read(f"order,item,qty,price,{column} / " + " / ".join(map(",".join, lines)))
    assert values(orders) == expected
    assert warning in said if warning else not said


@pytest.mark.parametrize("header", ["Currency", "presentment_currency_code", "Paid in"])
def test_currencies_are_never_added_up(read, header):
    table = f"order,item,qty,price,{header} / 1,a,1,9,EUR / 1,b,1,2, / 2,a,1,1500,JPY"
    with pytest.raises(ip.InputError, match=r"EUR on 2 lines, JPY on 1 line; .* --currency 'EUR'"):
        read(table)
    orders, said = read(table, currency="eur")
    assert values(orders) == [11]
    assert "1 line not in EUR worth 1,500.00" in said


@pytest.mark.parametrize(
    ("table", "items"),
    [
        ("SKU,Product Name / 1,1,2,,a / 2,1,2,,b", ("a", "b")),
        ("SKU,Product Name / 1,1,2,X,a / 2,1,2,,b", ("a", "b")),
        ("SKU,Product Name / 1,1,2, ,a / 2,1,2, ,b", ("a", "b")),
        ("SKU,Item ID / 1,1,2,,a / 2,1,2,,b", ("a", "b")),
        ("Item #,Product Name / 1,1,2,1,a / 1,1,2,2,b / 2,1,2,1,b", ("a", "b")),
        ("item_id,product_id / 1,1,2,1,70 / 1,1,2,2,80 / 2,1,2,1,80", ("70", "80")),
        ("Item #,Product Name / 1,1,2,1,a / 1,1,2,2,b / 2,1,2,1,a", ("1", "2")),
        ("Product,Size / 1,1,2,a,S / 2,1,3,a,L / 3,1,1,b,", ("a - S", "a - L", "b")),
        ("Product,Colour / 1,1,2,a,red / 2,1,2,a,blue", ("a",)),
        ("SKU,Size / 1,1,2,a1,S / 2,1,3,a2,L", ("a1", "a2")),
    ],
)
def test_the_item_is_the_column_that_tells_products_apart(read, table, items):
    assert not read(f"order,qty,price,{table}")[1]
    assert read.market.items == items


def test_an_item_that_changes_its_name_gets_a_warning_and_a_flag(read):
    table = "order,qty,price,SKU,Item Name,Cup / 1,1,2,X,tea,S / 2,1,3,X,pie,L"
    assert "1 of 1 items in 'SKU' have more than one 'Item Name'" in read(table)[1]
    assert read(table, columns={"item": "item name+cup"})[0][0] == ({"tea - S": 1}, 2)


@pytest.mark.parametrize("seed", range(6))
def test_goods_by_weight_earn_what_exact_fractions_say(read, seed):
    rng = random.Random(seed)
    lines = [
        (order, item, Fraction(rng.randint(1, 3000), 1000), Fraction(rng.randint(1, 999), 100))
        for order in range(8)
        for item in rng.sample("abc", rng.randint(1, 3))
    ]
    text = " / ".join(f"{o},{i},{float(q)},{float(p)}" for o, i, q, p in lines)
    orders, _ = read(f"order,item,qty,unit price / {text}")
    paid = [sum(q * p for o, _, q, p in lines if o == order) for order in range(8)]
    assert values(orders) == list(map(float, paid))
    market = read.market.with_rules(cost=0.25)

    def earned(prices):
        margins = [0] * 8, [0] * 8
        for order, item, quantity, _ in lines:
            margins[0][order] += quantity * Fraction(str(prices[item]))
            margins[1][order] += quantity / 4
        return sum(p - c for p, c, v in zip(*margins, paid, strict=True) if p <= v)

    with warnings.catch_warnings(action="ignore"):
        result = ip.solve(market, "exact", tick=0.25)
    assert result.profit == float(earned(result.prices))
    assert ip.sales(market, result.prices).item_profit.sum() == pytest.approx(result.profit)
    tried = [{item: rng.randint(1, 40) / 4 for item in "abc"} for _ in range(100)]
    assert max(map(earned, tried)) <= result.upper_bound < sum(paid)


def test_several_files_are_one_market_and_an_overlap_counts_once(read):
    first = "order,item,qty,price / 1,a,1,2 / 2,b,2,3"
    orders, said = read(first, "Price;Qty;Item;Order / 3,00;2;b;2 / 1,50;1;a;3")
    assert values(orders) == [2, 6, 1.5]
    assert "1 line that an earlier file has" in said
    with pytest.raises(ip.InputError, match=r"orders1.csv.*no column 'qty'"):
        read(first, "order,item,price / 3,a,1")


def test_an_error_about_columns_lists_them_all_as_they_are_spelt(read):
    headers = [f"Spalte {k}" for k in range(30)] + ["Order ID", "Unit Price"]
    with pytest.raises(ip.InputError, match="--column item=NAME") as caught:
        read(",".join(headers) + " / " + ",".join("1" * 32))
    assert all(repr(header) in str(caught.value) for header in headers)


def test_inspect_shows_the_reading(tmp_path):
    (tmp_path / "o.csv").write_text(SAMPLES["Shopify"][0])
    shown = CliRunner().invoke(app, ["inspect", str(tmp_path / "o.csv")]).stdout
    for line in (
        "Layout +order lines from Shopify",
        "Total paid +34.30",
        "Lineitem discount +discount_amount",
        "Not used: .*'Id'",
        "#1 +2 x Hat . Bag +24.30",
        "lines with the status 'refunded' +2 +20.00",
        "tip +1 +2.00",
        "Checked: the lines add up to 'Subtotal'",
    ):
        assert re.search(f"^{line}", shown, re.M), line


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize("name", [export.name for export in EXPORTS])
def test_an_exports_total_less_what_is_left_out_is_the_total_used(tmp_path, name):
    text, expected = SAMPLES[name]
    (tmp_path / "orders.csv").write_text(text, encoding="utf-8")
    reading = read_table(open_customers([tmp_path / "orders.csv"], Dialect(), Hints()), Hints())
    left_out = sum(Fraction(str(x.amount)) for x in (*reading.left_out, *reading.deductions))
    assert Fraction(str(reading.total)) - left_out == sum(Fraction(str(x)) for _, x in expected)

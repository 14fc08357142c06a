"""What is known of shops' exports, as data. To add one, add an entry, and a sample to its test.

An entry says only what the general rules would get wrong or have to guess. Statuses, currencies and
dates are left to them. Headers match whatever their case, spaces and punctuation.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from itempricing._io.layouts.roles import squeezed


@dataclass(frozen=True)
class Export:
    """The columns of one shop system's export. Each string lists headers, parted by commas."""

    name: str
    marks: Sequence[str]
    """A table is this export if it has one header from each of these lists."""
    roles: Mapping[str, str]
    """The headers for each role, of which the first that is filled in is used."""
    explained: str = ""
    """Columns that look like discounts or totals, but that the amounts already allow for."""
    of_order: str = ""
    """Flags that hold for the whole order, though they are only on its first line."""
    not_goods: tuple[str, str, str] | None = None
    """A header, the cell in it that marks a row as no goods, and what such a row is called."""
    all_discounts: str = ""
    """The sum of an order's discounts, which is used if the table lacks the order's value."""


EXPORTS = (
    # The subtotal is after all discounts on goods. The discount amount includes those of the lines,
    # and may be for the postage.
    Export(
        "Shopify",
        ("Name", "Lineitem name, Lineitem sku", "Lineitem price"),
        {
            "order": "Name",
            "item": "Lineitem sku, Lineitem name",
            "discount_amount": "Lineitem discount",
            "order_value": "Subtotal",
        },
        explained="Discount Code, Discount Amount, Total, Lineitem compare at price",
        of_order="Cancelled at",
        not_goods=("Lineitem name", "Tip", "tip"),
        all_discounts="Discount Amount",
    ),
    Export(
        "Squarespace",
        ("Order ID", "Lineitem name", "Lineitem price", "Lineitem variant"),
        {"variant": "Lineitem variant", "order_discount_amount": "Discount Amount"},
        explained="Discount Code, Subtotal",
        of_order="Cancelled at",
    ),
    # Sold Order Items. The item total is before the discount, which is the order's.
    Export(
        "Etsy",
        ("Listing ID", "Order ID", "Item Name", "Price"),
        {
            "order": "Order ID",
            "item": "SKU, Item Name",
            "variant": "Variations",
            "unit_price": "Price",
            "order_discount_amount": "Discount Amount, Coupon Discount",
        },
        explained="Item Total, Coupon Code, Coupon Details, Shipping Discount",
    ),
    # The order reports. A price is for the whole line, and before its promotion.
    Export(
        "Amazon",
        (
            "item-price",
            "amazon-order-id, quantity-purchased, quantity-shipped, shipping-price, asin",
        ),
        {
            "order": "amazon-order-id, order-id",
            "item": "sku, asin, product-name, item-name",
            "quantity": "quantity-purchased, quantity-shipped, quantity",
            "line_total": "item-price",
            "discount_amount": "item-promotion-discount",
        },
        explained="promotion-ids, item-promotion-id, ship-promotion-id, ship-promotion-discount",
    ),
    # Advanced Order Export. The item cost is the unit price after all discounts.
    Export(
        "WooCommerce",
        ("Order Number, Order ID", "Item Cost", "Item #, Order Total Amount"),
        {
            "order": "Order Number, Order ID",
            "item": "SKU, Item Name, Product Name, Name",
            "quantity": "Quantity (- Refund), Quantity",
            "unit_price": "Item Cost",
        },
        explained="Cart Discount Amount, Coupon Code, Discount Amount, Discount Amount Tax, "
        "Order Subtotal Amount, Order Total Amount",
    ),
    Export(
        "Square",
        ("Price Point Name, Event Type", "Net Sales", "Transaction ID"),
        {
            "order": "Transaction ID",
            "item": "SKU, Item",
            "variant": "Price Point Name",
            "line_total": "Net Sales",
        },
        explained="Gross Sales, Product Sales, Discounts",
    ),
    # Item Selection Details. The order's number starts anew each day, and its id does not.
    Export(
        "Toast",
        ("Menu Item", "Net Price", "Order Id, Order #, Check Id"),
        {"order": "Order Id, Check Id, Order #", "item": "Menu Item", "line_total": "Net Price"},
        explained="Gross Price, Discount, Discnt",
    ),
    Export(
        "eBay",
        ("Item Title", "Sold For", "Order Number, Sales Record Number"),
        {
            "order": "Order Number, Sales Record Number",
            "item": "Custom Label, Item Title",
            "variant": "Variation Details",
            "unit_price": "Sold For",
        },
        explained="Total Price",
        not_goods=("Item Title", "", "summary row"),
    ),
)


def among(headers: str, names: Sequence[str]) -> list[str]:
    """The columns that an entry's text names, in its order."""
    return [
        name for header in headers.split(",") for name in names if _key(name) == _key(header) != ""
    ]


def _key(header: str) -> str:
    return squeezed(header.replace("#", "no"))


def export_of(names: Sequence[str], layout: str | None) -> Export | None:
    """The export that the user named, or else the one that the header marks."""
    if layout is not None:
        return next((export for export in EXPORTS if export.name.casefold() == layout), None)
    return next((x for x in EXPORTS if all(among(mark, names) for mark in x.marks)), None)

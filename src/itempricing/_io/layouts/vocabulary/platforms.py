"""What is known of shops' exports. To add one, add an entry, and a sample to its test.

An entry says only what the general rules would get wrong or have to guess. Statuses, currencies and
dates are left to them. Headers match whatever their case, spaces, punctuation and language.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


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
    goods: tuple[str, str] | None = None
    """A header, and the cell in it that marks a row as goods. The other rows are left out."""
    summary_lacks: str = ""
    """The column that is empty on a row that sums up an order of several items."""
    empty_cell: str = ""
    """What the export writes in a cell that has no content."""
    has_id_once: bool = False
    """Whether an order's id and its other fields are only on its first line."""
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
        summary_lacks="Item Title",
        empty_cell="--",
    ),
    # The transaction report also lists payouts, labels and fees. Its net amount is after fees.
    Export(
        "eBay-transactions",
        ("Transaction creation date", "Order number", "Item title", "Item subtotal"),
        {
            "order": "Order number",
            "date": "Transaction creation date",
            "item": "Custom label, Item title",
            "line_total": "Item subtotal",
        },
        explained="Net amount, Gross transaction amount, Payout currency, Payout status",
        goods=("Type", "Order"),
        summary_lacks="Item title",
        empty_cell="--",
    ),
    # Receipts by item. In other languages the item is translated as a product.
    Export(
        "Loyverse",
        ("Receipt number", "Receipt type", "Item, Product, Article", "Net sales"),
        {
            "order": "Receipt number",
            "item": "SKU, Item, Product, Article",
            "variant": "Variant",
            "line_total": "Net sales",
        },
        explained="Gross sales, Discounts, Discount",
    ),
    # The detailed sales report. Both prices are for the whole line.
    Export(
        "Zettle",
        ("Receipt number", "Name", "Final price"),
        {
            "order": "Receipt number",
            "item": "SKU, Name",
            "name": "Name",
            "variant": "Variant",
            "line_total": "Final price",
        },
        explained="Price, Discount",
    ),
    # Sales orders with their lines. The total is the order's, and has the tax.
    Export(
        "Odoo",
        (
            "Order Reference, Order Ref",
            "Order Lines/Quantity",
            "Order Lines/Unit Price",
        ),
        {
            "order": "Order Reference, Order Ref",
            "date": "Order Date, Date, Creation Date",
            "item": "Order Lines/Product/Internal Reference, Order Lines/Product, "
            "Order Lines/Product/Name, Order Lines/Product/Display Name, "
            "Order Lines/Product Template, Order Lines/Description, Order Lines",
            "quantity": "Order Lines/Quantity",
            "unit_price": "Order Lines/Unit Price",
            "unit_cost": "Order Lines/Cost",
            "discount_percent": "Order Lines/Discount, Order Lines/Disc",
        },
        explained="Total, Untaxed Amount, Order Lines/Subtotal, Order Lines/Total",
        has_id_once=True,
    ),
    # The table of order items. An item's id numbers the row, and its total is before the discount.
    Export(
        "Magento",
        ("order_id, increment_id", "qty_ordered", "row_total", "sku, name"),
        {
            "order": "increment_id, order_id",
            "item": "sku, name",
            "name": "name",
            "quantity": "qty_ordered",
            "line_total": "row_total",
            "discount_amount": "discount_amount",
        },
        explained="discount_percent, base_discount_amount, discount_invoiced, base_row_total, "
        "base_discount_invoiced, row_total_incl_tax, base_row_total_incl_tax, no_discount",
    ),
    # The sales export of Easy Digital Downloads.
    Export(
        "EDD",
        ("Download", "Item Amount", "Payment ID, Order ID"),
        {"order": "Payment ID, Order ID", "item": "Download", "line_total": "Item Amount"},
    ),
)

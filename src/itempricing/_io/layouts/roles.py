"""Which column plays which role: the usual names, and those that the user gives.

A role is what a column means to a layout, such as the item or the quantity. The user's word comes
first. Otherwise headers are compared, without case and punctuation, with ranked lists of usual
names. Two columns in the best rank are an error, rather than a guess.
"""

import re
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, column_key, listed, quoted
from itempricing._market.errors import InputError

# The role's own name comes first, then these ranks. Within a rank, two columns are ambiguous.
_USUAL_NAMES = {
    "bundle": ("items products",),
    "choice_set": ("choice_set_id",),
    "value": ("valuation willingness_to_pay wtp budget", "fare toll price"),
    "count": ("customers trips vehicles passengers journeys",),
    "first": ("first_segment",),
    "last": ("last_segment",),
    "entry": ("from origin entry_station from_station origin_station start_station",),
    "exit": ("to destination exit_station to_station destination_station end_station",),
    "order": (
        "order_id order_no order_number order_key",
        "invoice invoice_id invoice_no invoice_number basket basket_id cart_id receipt receipt_id "
        "receipt_no receipt_number transaction transaction_id transaction_no ticket_id bill_no",
    ),
    "item": (
        "item_id item_no item_number item_code product_id product_no product_code sku stock_code "
        "lineitem_sku article_id article_no article_number",
        "upc ean gtin barcode",
        "product article segment",
        "item_name product_name lineitem_name",
    ),
    "quantity": ("qty units quantity_ordered order_quantity order_qty lineitem_quantity",),
    "date": (
        "order_date invoice_date sale_date sales_date purchase_date transaction_date receipt_date "
        "created_at date_created ordered_at order_time order_timestamp transaction_timestamp",
        "datetime timestamp created processed_at paid_at date_paid datum fecha",
    ),
    "line_total": ("line_amount line_value sales_value sales_amount extended_price sales revenue",),
    "unit_price": ("price_each price_per_unit item_price lineitem_price", "price"),
    "order_value": (
        "order_total order_amount basket_value basket_total invoice_total grand_total",
        "value",
    ),
    "tax": (
        "line_tax item_tax lineitem_tax line_item_tax line_total_tax",
        "tax_amount vat vat_amount sales_tax taxes gst gst_amount",
    ),
    "unit_cost": (
        "cost_price cost_per_unit cost_per_item cost_each purchase_price buy_price buying_price "
        "supply_price unit_cogs unit_cost_price base_cost standard_cost product_cost",
    ),
    "line_cost": (
        "cost_of_goods cost_of_goods_sold cogs total_cost cost_total cost_of_sales extended_cost "
        "total_product_cost total_cogs",
    ),
    "cost": ("unit_cost cost_price cost_per_unit cost_per_item purchase_price cogs",),
    "min": ("min_price minimum minimum_price floor price_floor lowest_price",),
    "max": ("max_price maximum maximum_price cap price_cap ceiling highest_price",),
    "current": ("current_price", "price unit_price list_price retail_price selling_price toll"),
    "within": ("max_change",),
    "rival": ("rival_price competitor_price",),
    "link_from": (
        "from from_node from_node_id from_id from_stop from_stop_id from_station init_node tail",
        "source origin start start_node a_node node_a a u",
    ),
    "link_to": (
        "to to_node to_node_id to_id to_stop to_stop_id to_station term_node head",
        "target destination end end_node b_node node_b b v",
    ),
    "link_cost": (
        "cost",
        "travel_cost generalized_cost generalised_cost",
        "free_flow_time travel_time time minutes",
        "weight length distance",
    ),
    "link_item": ("item", "toll_id toll_name toll_point gantry plaza segment"),
    "link_direction": ("two_way bidirectional both_ways one_way directed", "direction dir"),
}
# These come after the usual names, and make a table one of order lines only if nothing else fits.
_LOOSE_NAMES = {
    "order": (
        "sales_order_id sales_order_number sales_order order_num order_ref order_reference "
        "order_code order_name invoice_num sale_id sale_number sales_id check_id cart l_orderkey",
        "transaction_number txn_id trans_id ticket ticket_no ticket_number check_number bill_id "
        "bill_number bestellnummer rechnungsnummer",
    ),
    "item": (
        "product_key product_sku item_sku variant_sku product_number stock_item_id part_number "
        "track_id pizza_name_id pizza_id l_partkey artikelnummer asin plu",
        "menu_item product_title item_title product_detail pizza_name dish artikel produkt",
        "item_description product_description description title",
        "items products line_items items_ordered products_ordered order_items",
    ),
    "quantity": (
        "quantity_purchased quantity_sold qty_sold units_sold qty_ordered item_quantity item_qty "
        "product_quantity transaction_qty sales_quantity net_quantity l_quantity menge",
    ),
    "date": ("sent_date date_time sold_at date_sold",),
    "unit_price": (
        "price_per_item product_price unit_selling_price selling_price sale_price sales_price "
        "price_per_kg einzelpreis",
        "list_price retail_price regular_price",
    ),
}
# These roles are for sales histories. Order lines have the last three too.
_SALES_NAMES = {
    "week": (
        "week_no week_number week_num week_id wk year_week iso_week calendar_week fiscal_week "
        "week_start week_starting week_start_date week_beginning week_commencing week_of "
        "week_end week_ending week_end_date week_date woche kw semaine semana",
    ),
    "year": ("iso_year fiscal_year yr jahr",),
    "price": (
        "unit_price price_each price_per_unit item_price selling_price sell_price sale_price "
        "sales_price shelf_price avg_price average_price avg_unit_price average_unit_price "
        "average_selling_price test_price price_shown preis prix precio",
        "retail_price list_price",
    ),
    "units": (
        "units_sold unit_sales sales_units quantity qty quantity_sold qty_sold sales_quantity "
        "sales_qty total_units net_quantity items_sold net_items_sold sold menge absatz",
        "volume sales_volume move movement demand",
        "purchases conversions buyers orders",
    ),
    "revenue": (
        "net_sales net_revenue sales_value sales_amount dollar_sales turnover umsatz line_total",
        "sales total_sales total_revenue gross_sales spend amount",
    ),
    "visitors": ("unique_visitors n_visitors visitor_count",),
    "promotion": (),
    "store": (
        "store_id store_no store_num store_number store_code shop_id branch_id outlet_id",
        "store_name store_location shop branch outlet filiale",
    ),
    "category": (
        "product_category item_category category_name",
        "category_id cat_id product_type product_group item_group kategorie warengruppe",
        "subcategory sub_category department dept dept_id",
    ),
    "name": (
        "product_name item_name lineitem_name article_name product_title item_title",
        "product_description item_description description title product item article",
    ),
}
DISCOUNTS = (
    *("discount_amount", "discount_share", "discount_percent", "unit_discount"),
    *("order_discount_amount", "order_discount_share", "order_discount_percent"),
)
# Order lines find these by the words of a header, and by its cells.
ORDER_ROLES = (
    *("order", "item", "variant", "quantity", "date", "line_total", "unit_price", "order_value"),
    *(*DISCOUNTS, "status", "refund", "currency", "store", "category", "name"),
    *("tax", "unit_cost", "line_cost"),
)
ROLES = tuple(dict.fromkeys([*ORDER_ROLES, *_USUAL_NAMES, *_SALES_NAMES, "segment"]))
RULES = ("cost", "min", "max", "current", "within", "rival")
LINK_ROLES = ("link_from", "link_to", "link_cost", "link_item", "link_direction")
_NONE = "none"  # The user gives this in place of a header to say that no column has a role.


def squeezed(name: str) -> str:
    """Reduce a header so that `Unit Price (EUR)`, `unit_price` and `UnitPrice` are the same."""
    return re.sub(r"\(.*\)\s*$|[\W_]", "", name.casefold())


def header_words(header: str) -> str:
    """A header's words in small letters, parted by single spaces: `OnSale` gives "on sale"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


_RANKS = {
    (role, is_loose): [
        {squeezed(name) for name in rank.split()}
        for rank in (
            role,
            *(_USUAL_NAMES | _SALES_NAMES).get(role, ()),
            *_LOOSE_NAMES.get(role, ()) * is_loose,
        )
    ]
    for role in ROLES
    for is_loose in (False, True)
}


def checked_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    """The user's mapping from role to header, with headers as a `Table` has them."""
    for role in columns or ():
        if role not in ROLES:
            raise InputError(f"{quoted(role)} is not a column's role; use {', '.join(ROLES)}")
    given = {role: column_key(name) for role, name in (columns or {}).items()}
    names = list(given.values())
    for name in names:
        if names.count(name) > 1 and name != _NONE:
            raise InputError(f"column {quoted(name)} is given two roles; keep one")
    return given


def naming(role: str, header: str = "NAME") -> str:
    """The flag that gives a column its role."""
    pair = f"{role}={header}"
    return (
        f"--column {shlex.quote(pair) if pair.isprintable() else ascii(pair)} (in Python, columns=)"
    )


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, and the roles that the user gave to some.

    With `is_loose`, the less certain names of order lines' columns count too.
    """

    names: Sequence[str]
    given: Mapping[str, str]
    is_loose: bool = False

    def stated(self, role: str) -> list[str] | None:
        """The columns that the user gave a role: one, several joined by +, or none."""
        if (text := self.given.get(role)) is None:
            return None
        if text in self.names:
            return [text]
        if text == _NONE:
            return []
        # A plus may also be part of a name, so the longest such name is tried first.
        with_plus = sorted((x for x in self.names if "+" in x), key=len, reverse=True)
        name = "|".join([*map(re.escape, with_plus), "[^+]*?"])
        return re.findall(rf"\s*({name})\s*\+", text + "+")

    @cached_property
    def taken(self) -> set[str]:
        return {name for role in self.given for name in self.stated(role) or ()}

    def ranks(self, role: str) -> Iterator[list[str]]:
        """The columns that are named like a role, from the best claim down."""
        free = [name for name in dict.fromkeys(self.names) if name not in self.taken]
        if role in free:
            yield [free.pop(free.index(role))]
        for rank in _RANKS[role, self.is_loose]:
            if found := [name for name in free if squeezed(name) in rank]:
                yield found

    def candidates(self, role: str) -> list[str]:
        """The columns with the best claim to a role."""
        if (stated := self.stated(role)) is not None:
            return stated if set(stated) <= set(self.names) else []
        return next(self.ranks(role), [])

    def has(self, *roles: str) -> bool:
        return all(self.candidates(role) for role in roles)


def check_given(table: Table, given: Mapping[str, str]) -> None:
    header = Header(table.names, given)
    for role, text in given.items():
        if header.stated(role) and not header.has(role):
            raise missing(table, text, f"correct the name given for {role}")


def assign(table: Table, given: Mapping[str, str], roles: Iterable[str]) -> dict[str, str]:
    """The column of each of these roles that has one."""
    check_given(table, given)
    header = Header(table.names, given)
    found = {}
    for role in roles:
        names = header.candidates(role)
        if len(names) > 1:
            names = [x for x in names if not arrow.blanks(table.column(x)).all()] or names
        if len(names) > 1:
            raise ambiguous(table, role, names)
        if names:
            found[role] = names[0]
    return found


def ambiguous(table: Table, role: str, names: Sequence[str]) -> InputError:
    headers = list(map(table.written, names))
    return table.error(
        f"{listed(headers)} could each be the {role} (found {table.all_columns()}); choose one, "
        f"as in {naming(role, headers[0])}"
    )


def missing(table: Table, name: str, remedy: str) -> InputError:
    return table.error(f"no column {quoted(name)} (found {table.all_columns()}); {remedy}")


def described(table: Table, layout: str, used: Iterable[tuple[str, str]]) -> str:
    """One line for `Market.source`, from pairs of a role and its column."""
    columns = (
        role if role == name else f"{role}={quoted(table.written(name).strip())}"
        for role, name in used
    )
    return f"{layout}: {', '.join(columns)}"

"""Which column plays which role: the usual names, and those that the user gives."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from itempricing._io.formats.table import Table, column_key, listed, quoted
from itempricing._market.errors import InputError

# The role's own name comes first, then these ranks. Within a rank, two columns are ambiguous.
_USUAL_NAMES = {
    "bundle": ("items products",),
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
    "cost": ("unit_cost cost_price cost_per_unit cost_per_item purchase_price cogs",),
    "min": ("min_price minimum minimum_price floor price_floor lowest_price",),
    "max": ("max_price maximum maximum_price cap price_cap ceiling highest_price",),
    "current": ("current_price", "price unit_price list_price retail_price selling_price toll"),
    "within": ("max_change",),
}
RULES = ("cost", "min", "max", "current", "within")


def squeezed(name: str) -> str:
    """`Unit Price (EUR)`, `unit_price` and `UnitPrice` are one name."""
    return re.sub(r"\(.*\)\s*$|[\W_]", "", name.casefold())


_RANKS = {
    role: [{squeezed(name) for name in rank.split()} for rank in (role, *ranks)]
    for role, ranks in _USUAL_NAMES.items()
}


def checked_columns(columns: Mapping[str, str] | None) -> dict[str, str]:
    """The user's mapping from role to header, with headers as a `Table` has them."""
    for role in columns or ():
        if role not in _RANKS:
            raise InputError(f"{quoted(role)} is not a column's role; use {', '.join(_RANKS)}")
    given = {role: column_key(name) for role, name in (columns or {}).items()}
    names = list(given.values())
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"column {quoted(name)} is given two roles; keep one")
    return given


def naming(role: str) -> str:
    """The remedy for a column that is not recognized."""
    return f"--column {role}=NAME (in Python, columns=)"


@dataclass(frozen=True)
class Header:
    """The names of a table's columns, and the roles that the user gave to some."""

    names: Sequence[str]
    given: Mapping[str, str]

    def candidates(self, role: str) -> list[str]:
        """The columns with the best claim to a role."""
        if role in self.given:
            return [self.given[role]] if self.given[role] in self.names else []
        free = [name for name in dict.fromkeys(self.names) if name not in self.given.values()]
        if role in free:
            return [role]
        for rank in _RANKS[role]:
            if found := [name for name in free if squeezed(name) in rank]:
                return found
        return []

    def has(self, *roles: str) -> bool:
        return all(self.candidates(role) for role in roles)


def assign(table: Table, given: Mapping[str, str], roles: Iterable[str]) -> dict[str, str]:
    """The column of each of these roles that has one."""
    header, found = Header(table.names, given), {}
    for role in roles:
        names = header.candidates(role)
        if len(names) > 1:
            raise table.error(f"{listed(names)} could each be the {role}; choose: {naming(role)}")
        if names:
            found[role] = names[0]
        elif role in given:
            raise missing(table, given[role], f"correct the name given for {role}")
    return found


def missing(table: Table, name: str, remedy: str) -> InputError:
    found = listed(table.names) or "no columns"
    return table.error(f"no column {quoted(name)} (found {found}); {remedy}")


def described(table: Table, layout: str, used: Mapping[str, str]) -> str:
    """One line for `Market.source`."""
    written = dict(zip(table.names, table.headers or table.names, strict=True))
    columns = (
        role if role == name else f"{role}={quoted(written[name].strip())}"
        for role, name in used.items()
    )
    return f"{layout}: {', '.join(columns)}"

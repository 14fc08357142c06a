"""Which columns of a table of sales play which role, and how each is read."""

import re
import warnings
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.formats.dates import Days, read_days
from itempricing._io.formats.table import Table, quoted
from itempricing._io.layouts.roles import (
    Header,
    ambiguous,
    check_given,
    header_words,
    missing,
    naming,
    squeezed,
)

_T = TypeVar("_T")

# Roles take their columns in this order, so that the item is chosen before its name.
ROLES = (
    *("date", "week", "year", "store", "item", "price", "units", "revenue", "visitors"),
    *("cost", "category", "name"),
)
# The user may also call a role as order lines do.
_ALIASES = {"quantity": "units", "unit_price": "price", "line_total": "revenue", "segment": "store"}
# These come after the usual names. In order lines they would mean something else.
_OTHER_NAMES = {
    "date": ("day", "businessdate"),
    "store": ("segment", "customersegment", "location", "region", "market", "channel"),
    "item": ("name", "brand"),
}
# A history may count its traffic too, so these make a price test only of a table with no dates.
_TRAFFIC = ("visits", "sessions", "users", "views", "impressions", "shown", "offers")
# The first is no item here, and the second is the cost of all the units of a row.
_NOT_FOR = {"item": "segment", "cost": "cogs"}
_REMEDY = "a table of sales has week,item,price,units"


def sales_roles(given: Mapping[str, _T]) -> dict[str, _T]:
    """The user's roles, under the names that a table of sales has for them."""
    return {_ALIASES.get(role, role): name for role, name in given.items()}


def _claims(names: Sequence[str], given: Mapping[str, str]) -> dict[str, list[str]]:
    """For each role that has any, the columns with the best claim to it."""
    header = Header(names, sales_roles(given), is_loose=True)
    claims: dict[str, list[str]] = {}
    taken = set(header.taken)
    for role in ROLES:
        others: Sequence[str] = _OTHER_NAMES.get(role, ())
        if role == "visitors" and not claims.keys() & {"date", "week"}:
            others = _TRAFFIC
        ranks = [*header.ranks(role), *([x for x in names if squeezed(x) == y] for y in others)]
        free = ([x for x in rank if x not in taken and x != _NOT_FOR.get(role)] for rank in ranks)
        found = header.candidates(role) if role in header.given else next(filter(None, free), [])
        if found:
            claims[role] = found
            taken.update(found)
    return claims


def is_sales_header(names: Sequence[str], given: Mapping[str, str]) -> bool:
    """Whether the columns are those of a table of sales, but for at most one."""
    roles = _claims(names, given).keys()
    needs = {"date", "week", "visitors"}, {"item"}, {"price", "revenue"}, {"units"}
    return sum(bool(roles & need) for need in needs) >= len(needs) - 1


def date_columns(names: Sequence[str], given: Mapping[str, str]) -> list[str]:
    """The columns that may hold the dates."""
    claims = _claims(names, given)
    return claims.get("date", []) + claims.get("week", [])


def find_columns(table: Table, given: Mapping[str, str], roles: Sequence[str]) -> dict[str, str]:
    """The column of each of these roles that has one."""
    check_given(table, given)
    given = sales_roles(given)
    claims = _claims(table.names, given)
    if "week" in claims and ("date" not in claims or ("week" in given and "date" not in given)):
        claims.pop("date", None)
    else:
        claims.pop("week", None)
        claims.pop("year", None)
    used = {}
    for role in (role for role in roles if role in claims):
        names = [x for x in claims[role] if not arrow.blanks(table.column(x)).all()] or claims[role]
        # Any of several weeks, stores, categories or names tells the same rows apart.
        if len(names) > 1 and (role in given or role not in ("week", "store", "category", "name")):
            raise ambiguous(table, role, names)
        used[role] = names[0]
    return used


def refuse_summary(table: Table, given: Mapping[str, str]) -> None:
    """Refuse a report that has one row for each product, and so shows no change of price."""
    claims = _claims(table.names, given)
    if claims.keys() & {"date", "week", "visitors"} or not claims.keys() >= {"item", "units"}:
        return
    # The variants of a product have a row each, and a row with no code still has a name.
    variants = [x for x in table.names if re.search(r"\bvaria", header_words(table.written(x)))]
    labels = [table.column(x) for x in (*claims["item"], *claims.get("name", ()), *variants)]
    is_distinct = len(set(zip(*(x.to_pylist() for x in labels), strict=True))) == table.n_rows
    if table.n_rows > 1 and is_distinct:
        raise table.error(
            "this is a summary by product, with no dates and no orders, so it cannot show how "
            "sales respond to prices; export the order lines instead (a report called orders, "
            "transactions, item details or receipts by item), or sales by product and day; if a "
            f"column does hold the order or the date, name it with {naming('ROLE')}"
        )


def history_columns(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """The columns of a history, which must have items, prices and units."""
    if unused := [role for role in sales_roles(given) if role not in (*ROLES, "promotion")]:
        remedy = f"the roles there are {', '.join(ROLES)}, promotion"
        raise table.error(f"the role {unused[0]} has no use in a table of sales; {remedy}")
    refuse_summary(table, given)
    used = find_columns(table, given, ROLES)
    if "price" in used and "revenue" in used:
        revenue = used.pop("revenue")
        is_vague = squeezed(revenue) == "sales" and "revenue" not in sales_roles(given)
        if "units" not in used and is_vague and not (table.numbers(revenue, signed=True) % 1).any():
            used["units"] = revenue
            header = table.written(revenue)
            warnings.warn(
                f"{table.source}: {quoted(header)} is taken for units, not for money; confirm "
                f"this with {naming('units', header)}",
                stacklevel=2,
            )
    require(table, used, "item", "units", "revenue" if "revenue" in used else "price")
    return used


def require(table: Table, used: Mapping[str, str], *roles: str) -> None:
    for role in roles:
        if role not in used:
            raise missing(table, role, f"name it with {naming(role)}; {_REMEDY}")


def days_of(table: Table, used: Mapping[str, str], order: str | None) -> Days | None:
    """The first day of each row, if the table has dates or weeks."""
    column = used.get("date") or used.get("week")
    if column is None:
        return None
    years = table.numbers(used["year"]) if "year" in used else None
    rows = np.arange(table.n_rows)
    return read_days(table, column, rows, order, is_week="week" in used, years=years)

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
from itempricing._io.layouts.translation import in_english
from itempricing._io.layouts.vocabulary.conjoint import CONJOINT_NAMES
from itempricing._io.layouts.vocabulary.headers import (
    ANY_CODE,
    LOOSE_NAMES,
    PRODUCT_CODE,
    SALES_NAMES,
    USUAL_NAMES,
)
from itempricing._market.errors import InputError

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
ROLES = tuple(dict.fromkeys([*ORDER_ROLES, *USUAL_NAMES, *SALES_NAMES, "segment", *CONJOINT_NAMES]))
RULES = ("cost", "min", "max", "current", "within", "rival")
LINK_ROLES = (
    *("link_from", "link_to", "link_cost", "link_item", "link_direction"),
    *("link_time", "link_capacity", "link_toll"),
)
_NONE = "none"  # The user gives this in place of a header to say that no column has a role.


def squeezed(name: str) -> str:
    """Reduce a header so that `Unit Price (EUR)`, `unit_price` and `UnitPrice` are the same."""
    return re.sub(r"\(.*\)\s*$|[\W_]", "", name.casefold())


def is_code_header(header: str, *, of_product: bool = False) -> bool:
    """Whether an item's column holds codes. With `of_product`, it can be of nothing else."""
    return bool(re.search(PRODUCT_CODE if of_product else ANY_CODE, header_words(header)))


def header_words(header: str) -> str:
    """A header's words in English and small letters, parted by spaces: `OnSale` gives "on sale"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", in_english(header))
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold()))


_RANKS = {
    (role, is_loose): [
        {squeezed(name) for name in rank.split()}
        for rank in (
            role,
            *(USUAL_NAMES | SALES_NAMES | CONJOINT_NAMES).get(role, ()),
            *LOOSE_NAMES.get(role, ()) * is_loose,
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

    With `is_loose`, the less certain names of order lines' columns count too, and so do those in
    other languages, each after the English ones of its rank.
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
            others = [name for name in free if self.is_loose and name not in found]
            if translated := [name for name in others if squeezed(in_english(name)) in rank]:
                yield translated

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

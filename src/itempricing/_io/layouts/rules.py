"""The table of costs and price limits that may go with a file of customers.

It has a row for each item, and its columns are the arguments of `Market.with_rules`. An error of
the market is traced back to the row that caused it.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from itempricing._demand.history import History
from itempricing._io.formats import arrow
from itempricing._io.formats.table import LazyColumns, Table, column_key, listed, quoted
from itempricing._io.layouts.by_item import item_names, positions_of, spread, with_variants
from itempricing._io.layouts.roles import RULES, Header, assign, described, missing, naming
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of, with_source

_ROLES = ("item", *RULES)
_REMEDY = f"use item and any of {','.join(RULES)}, or name a column with {naming('ROLE')}"


def is_rule_header(cells: list[str], given: Mapping[str, str]) -> bool:
    """Whether the cells name the item's column and a rule's. `given` has the user's own names."""
    header = _header(list(map(column_key, cells)), given)
    return header.has("item") and any(map(header.has, RULES))


def _header(names: list[str], given: Mapping[str, str]) -> Header:
    # A name given for `item` may be meant for the file of customers alone.
    roles = _ROLES if given.get("item") in names else RULES
    return Header(names, {role: given[role] for role in roles if role in given})


@dataclass(frozen=True)
class RuleTable:
    """A table of rules whose columns have been recognized."""

    table: Table
    used: Mapping[str, str]
    """The column of each role."""
    names: list[str]
    """The item of each row."""

    @classmethod
    def of(cls, table: Table, given: Mapping[str, str]) -> "RuleTable":
        used = assign(table, _header(list(table.names), given).given, _ROLES)
        if "item" not in used or len(used) == 1:
            raise missing(table, "cost" if "item" in used else "item", _REMEDY)
        table.warn_of_unused([used.get(role, role) for role in _ROLES])
        return cls(table, used, item_names(table, used["item"]))

    def for_variants(self, labels: Sequence[Any], source: str) -> "RuleTable":
        """The table with a product's row repeated for each of its variants among the labels."""
        names, rows = with_variants(self.names, labels, source)
        if names == self.names:
            return self
        table = self.table
        arrays = LazyColumns(len(table.names), lambda at: arrow.take(table.arrays[at], rows))
        repeated = replace(table, arrays=arrays)
        if line_of := table.line_of:
            repeated = replace(
                repeated, line_of=lambda row: line_of(row if row < 0 else int(rows[row]))
            )
        return replace(self, table=repeated, names=names)

    def applied_to(self, market: Market) -> Market:
        """The market with these rules. Every row must name one of its items."""
        table = self.table
        has_fixed_bundles = data_of(market).response.has_fixed_bundles
        positions = positions_of(self.names, market.items)
        if (positions < 0).any():
            row = int(positions.argmin())
            if not has_fixed_bundles:
                expected = "an item on a link"
            elif isinstance(market.items, range):
                expected = "an item number"
            else:
                expected = "a segment"
            cause = f"{quoted(self.names[row])} is not {expected} of this market"
            remedy = f"name one of {listed(market.items)}"
            raise table.error(f"{cause}; {remedy}", row, self.used["item"])
        rules = self._amounts(positions, market.n_items)
        with self._locating_errors(positions, market.items):
            ruled = market.with_rules(**rules)
        if has_fixed_bundles:  # On a network, the tolls decide which items are used.
            wanted = data_of(market).bundles.item_sums(np.ones(market.n_rows)) > 0
            self._warn_of_unsold(wanted, positions, market.items)
        return with_source(ruled, self._added_to(market.source))

    def applied_to_history(self, history: History) -> History:
        """The history with these rules, which come before its own. It has all their items."""
        from itempricing._demand.sales.fit import reference_prices  # Markets do without the fit.
        from itempricing._demand.sales.series import Series

        items = history.items
        positions = positions_of(self.names, items.labels)
        rules = self._amounts(positions, len(items))
        with self._locating_errors(positions, items.labels):
            if "rival" in rules:
                items.refuse(~np.isnan(rules.pop("rival")), "is a rival's, and these are own sales")
            ruled = history.rules.updated(
                items, lambda: reference_prices(Series.of(history)), **rules
            )
        self._warn_of_unsold(
            np.bincount(history.rows.item, minlength=len(items)) > 0, positions, items.labels
        )
        return replace(history, rules=ruled, source=self._added_to(history.source))

    def _added_to(self, source: str) -> str:
        return f"{source}; {described(self.table, 'items', self.used.items())}"

    def _amounts(self, positions: Ints, n_items: int) -> dict[str, Floats]:
        """Each rule's amounts, in the order of the items."""
        rules = {
            role: self.table.numbers(column, optional=True, signed=role not in ("cost", "rival"))
            for role, column in self.used.items()
            if role not in ("item", "within")
        }
        if "within" in self.used:
            rules["within"] = _shares(self.table, self.used["within"])
        return {role: spread(x, positions, n_items) for role, x in rules.items()}

    @contextmanager
    def _locating_errors(self, positions: Ints, labels: Sequence[Any]) -> Iterator[None]:
        """Trace an error that names an item back to the item's row."""
        try:
            yield
        except InputError as error:
            for row, position in enumerate(positions.tolist()):
                if error.cause.startswith(f"item {labels[position]!r} "):
                    raise self.table.error(error.cause, row) from None
            raise InputError(f"{self.table.source}: {error.cause}") from None

    def _warn_of_unsold(self, wanted: Bools, positions: Ints, labels: Sequence[Any]) -> None:
        """Such items are usual in a catalogue, but they are also what misspelt names look like."""
        in_no_bundle = [self.names[row] for row in np.flatnonzero(~wanted[positions])]
        if not in_no_bundle:
            return
        message = f"{self.table.source}: no customer wants {listed(in_no_bundle)}"
        if len(in_no_bundle) == len(self.names) > 1 and wanted.any():
            message += (
                ", so none of its rules applies to what is sold, such as "
                f"{quoted(labels[int(wanted.argmax())])}; if another column has these "
                f"names, give it with {naming('item')}"
            )
        warnings.warn(message, stacklevel=2)


def _shares(table: Table, name: str) -> Floats:
    """A column of shares, each written as 0.15 or as 15%."""
    numbers, is_percent = table.percentages(name)
    shares = np.where(is_percent, (numbers / 100).round(12), numbers)
    table.refuse(shares < 0, name, "{} is negative; write 0 or more")
    table.refuse(shares > 1, name, "{} is not a share from 0 to 1; write 15% or 0.15")
    return shares

"""The table of costs and price limits that may go with a file of customers.

It has a row for each item, and its columns are the arguments of `Market.with_rules`. For sales it
may also give codes, names and categories. An error of the market is traced back to its row.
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
from itempricing._io.layouts.by_item import positions_of, spread, with_variants
from itempricing._io.layouts.item_keys import ItemKeys, item_role, key_columns
from itempricing._io.layouts.roles import RULES, Header, assign, described, missing, naming
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.market import Market, data_of, market_from, with_source
from itempricing._market.names import Names
from itempricing._market.orders import Orders
from itempricing._market.subsets import texts_of, with_items

_ROLES = ("item", *RULES)
_TEXTS = {"name": "names", "code": "codes", "category": "categories"}
"""The roles of the columns that describe an item, and the fields of sales that hold them."""
_REMEDY = f"use item and any of {','.join(RULES)}, or name a column with {naming('ROLE')}"


def is_rule_header(cells: list[str], given: Mapping[str, str]) -> bool:
    """Whether the cells name the item's column and one more. `given` has the user's own names."""
    header = _header(list(map(column_key, cells)), given)
    has_more = header.has("item", "name") and header.candidates("item") != header.candidates("name")
    return header.has(item_role(header)) and (
        has_more or any(map(header.has, (*RULES, "category")))
    )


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
    keys: ItemKeys
    """The rows as they were read, before `for_items`."""

    @classmethod
    def of(cls, table: Table, given: Mapping[str, str]) -> "RuleTable":
        header = _header(list(table.names), given)
        used = assign(table, header.given, (item_role(header), *RULES))
        if "name" in used:
            used = {"item": used.pop("name"), **used}
        if "item" in used:
            used |= key_columns(table, used["item"], header.given)
        if categories := header.candidates("category"):
            used["category"] = categories[0]
        if "item" not in used or len(used) == 1:
            raise missing(table, "cost" if "item" in used else "item", _REMEDY)
        table.warn_of_unused([used.get(role, role) for role in (*_ROLES, *_TEXTS)])
        keys = ItemKeys.of(table, used)
        return cls(table, used, keys.keys, keys)

    def _for_items(self, known: Names, source: str) -> "RuleTable":
        """The table by the items' labels, with a product's row repeated for each variant."""
        matched, key_rows = self.keys.matched(known, self.table.source)
        names, variant_rows = with_variants(matched, known.labels, source)
        if names == self.names:
            return self
        rows = np.array(key_rows)[variant_rows]
        table = self.table
        arrays = LazyColumns(len(table.names), lambda at: arrow.take(table.arrays[at], rows))
        repeated = replace(table, arrays=arrays)
        if line_of := table.line_of:
            repeated = replace(
                repeated, line_of=lambda row: line_of(row if row < 0 else int(rows[row]))
            )
        keys = ItemKeys(*([cells[row] for row in rows] for cells in vars(self.keys).values()))
        return replace(self, table=repeated, names=names, keys=keys)

    def _matched(self, known: Names, sold: Indexes, source: str) -> tuple["RuleTable", Ints]:
        """Match the rows to the items of sales, and return which of those items remain.

        A reader adds each row that fits no label as a new item, after its own. Such an item goes
        again if its row turns out to mean another, by a code or a name.
        """
        n_own = int(sold.max(initial=-1)) + 1
        listed_keys = set(self.names)
        kept = [
            item
            for item, label in enumerate(known.labels)
            if item < n_own or str(label) not in listed_keys or known.shown(item) != str(label)
        ]
        matched = self._for_items(known.of(kept), source)
        added = listed_keys - set(matched.names)
        is_own = set(kept)
        remain = [at for at, x in enumerate(known.labels) if at in is_own or str(x) not in added]
        return matched, np.array(remain, dtype=np.int64)

    def _texts(self, sales: History | Orders, labels: Sequence[Any]) -> dict[str, Any]:
        """The names, codes and categories of the sales' items, with this table's coming first."""
        columns = {"name": self.keys.names, "code": self.keys.codes}
        if "category" in self.used:
            cells = self.table.texts(self.used["category"], optional=True)
            columns["category"] = cells.to_pylist()
        positions = positions_of(self.names, labels).tolist()
        fields = {}
        for role, cells in columns.items():
            texts = list(getattr(sales, _TEXTS[role]) or [""] * len(labels))
            for item, cell, key in zip(positions, cells, self.keys.keys, strict=True):
                label = str(labels[item])
                # A product's name and code are not those of each of its variants.
                is_variant = label.startswith(f"{key} - ")
                if cell and (role == "category" or (cell != label and not is_variant)):
                    texts[item] = cell
            fields[_TEXTS[role]] = texts if any(texts) else None
        return fields

    def applied_to(self, market: Market) -> Market:
        """The market with these rules, which come before its own."""
        data = data_of(market)
        if data.orders is None:
            return self._for_items(data.names, data.source)._ruled(market)  # noqa: SLF001
        matched, remain = self._matched(data.names, data.orders.items, data.source)
        data = with_items(data, remain)
        assert data.orders is not None
        texts = matched._texts(data.orders, data.items.labels)  # noqa: SLF001
        data = replace(data, orders=replace(data.orders, **texts))
        return matched._ruled(market_from(data))  # noqa: SLF001

    def _ruled(self, market: Market) -> Market:
        """Apply rows that are by label. Every one must name an item of the market."""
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
        return with_source(ruled, self._added_to(market.source, data_of(market).rules.cost, rules))

    def applied_to_history(self, history: History) -> History:
        """The history with these rules, which come before its own. It has all their items."""
        matched, remain = self._matched(history.item_names, history.rows.item, history.source)
        history = replace(
            history,
            items=Items(history.item_names.of(remain.tolist()).labels),
            rules=history.rules.of(remain),
            **texts_of(history, remain),
        )
        texts = matched._texts(history, history.items.labels)  # noqa: SLF001
        return matched._ruled_history(replace(history, **texts))  # noqa: SLF001

    def _ruled_history(self, history: History) -> History:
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
        source = self._added_to(history.source, history.rules.cost, rules)
        return replace(history, rules=ruled, source=source)

    def _added_to(self, source: str, own_costs: Floats, rules: Mapping[str, Floats]) -> str:
        """Describe this table after the sales, and say whose costs count if both have some."""
        source += f"; {described(self.table, 'items', self.used.items())}"
        has_own = ~np.isnan(own_costs)
        if "cost" not in rules or not has_own.any():
            return source
        is_given = ~np.isnan(rules["cost"])
        n_own = int((has_own & ~is_given).sum())
        return f"{source}; costs: {is_given.sum():,} from the items, {n_own:,} from the sales"

    def _amounts(self, positions: Ints, n_items: int) -> dict[str, Floats]:
        """Each rule's amounts, in the order of the items."""
        rules = rule_amounts(self.table, self.used)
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


def rule_amounts(table: Table, used: Mapping[str, str]) -> dict[str, Floats]:
    """Each rule's amounts by row, with NaN for an empty cell. `used` has each role's column."""
    rules = {
        role: table.numbers(column, optional=True, signed=role not in ("cost", "rival"))
        for role, column in used.items()
        if role in RULES and role != "within"
    }
    if "within" in used:
        rules["within"] = _shares(table, used["within"])
    return rules


def _shares(table: Table, name: str) -> Floats:
    """A column of shares, each written as 0.15 or as 15%."""
    numbers, is_percent = table.percentages(name)
    shares = np.where(is_percent, (numbers / 100).round(12), numbers)
    table.refuse(shares < 0, name, "{} is negative; write 0 or more")
    table.refuse(shares > 1, name, "{} is not a share from 0 to 1; write 15% or 0.15")
    return shares

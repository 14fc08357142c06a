"""Sums the order lines of large Parquet files, batch by batch, into a history.

Each batch is read as any table of order lines is. Its equal lines become one row, so memory grows
with the stores, items, days and prices, and not with the lines.
"""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from itempricing._demand.history import History
from itempricing._demand.orders import check_priced, count_unpriced, priced_history, summed
from itempricing._io.demand_reading import DemandReading
from itempricing._io.formats import arrow
from itempricing._io.formats.batches import ParquetBatches
from itempricing._io.formats.dates import stray_day
from itempricing._io.formats.table import Table, column_key
from itempricing._io.layouts.by_item import Numbering, in_item_order, with_catalogue
from itempricing._io.layouts.detection import read_table
from itempricing._io.layouts.reading import Hints, LeftOut, Reading
from itempricing._market.arrays import Indexes
from itempricing._market.items import Items
from itempricing._market.market import data_of
from itempricing._market.orders import Orders
from itempricing._market.rules import Rules

# The first batch settles these roles, so that all batches label their rows alike.
_LABELS = ("order", "item", "variant", "date", "store", "category", "name")
_IF_FOUND = ("tax", "unit_cost", "line_cost")


def unpriced_lines(orders: Orders) -> list[LeftOut]:
    """The account of the lines that a market keeps and its history does not."""
    count = count_unpriced(orders)
    return [LeftOut(f"line{'s' * (count > 1)} with no price or a price of 0", count, 0.0)] * bool(
        count
    )


def read_order_batches(batches: ParquetBatches, first: Table, hints: Hints) -> DemandReading | None:
    """Sum the lines, or return None if only a reading of all at once gets them right.

    That is so if the files overlap, or if amounts are stated by order and an order's lines are not
    adjacent.
    """
    with warnings.catch_warnings(record=True, action="always") as of_first:
        reading = read_table(first, replace(hints, catalogue=()))
    columns = {
        role: [column_key(header) for header, its_role in reading.columns if its_role == role]
        for role in _LABELS
    }
    settled = {role: "+".join(names) or "none" for role, names in columns.items()}
    # A batch may be too small to show what these mean, but the first may also have none filled in.
    settled |= {role: column_key(x) for x, role in reading.columns if role in _IF_FOUND}
    each = replace(hints, columns=settled | dict(hints.columns), catalogue=())
    needs_whole_orders = any(role.startswith("order_") for _, role in reading.columns)
    openings = list(batches.opening_rows()) if len(batches.paths) > 1 else []
    if arrow.empties(first.column(columns["order"][0])).any():
        return None  # A line with no id may belong to an order in the batch before.
    total = _Total()
    with warnings.catch_warnings(record=True, action="always") as caught:
        for table in batches.tables(together=columns["order"]):
            if needs_whole_orders and _is_scattered(table, columns["order"][-1]):
                return None
            if _repeats_an_opening(table, openings, columns["order"][-1]):
                return None
            total.add(read_table(table, each))
    # The batches were told the roles that the first one guessed, so only it warns of those guesses.
    guesses = [x for x in of_first or () if any(f"{role}=" in str(x.message) for role in _IF_FOUND)]
    caught = [*guesses, *(caught or ())]
    # Batches give the same warnings with other numbers, and what they left out is summed below.
    messages = {re.sub(r"[\d,.]+", "", str(x.message)): str(x.message) for x in caught}
    for message in messages.values():
        if not message.startswith(f"{first.source}: left out "):
            warnings.warn(message, stacklevel=2)
    if total.left_out:
        kinds = " and ".join(f"{x.lines:,} {x.kind}" for x in total.left_out)
        warnings.warn(f"{first.source}: left out {kinds}", stacklevel=2)
    history = total.history(hints.catalogue, has_variants=bool(columns["variant"]))
    check_priced(history, sum(x.lines for x in total.unpriced))
    days = history.rows.day
    if days is not None and (stray := stray_day(days)) is not None:
        day = np.datetime64(int(days[stray]), "D") if history.has_dates else int(days[stray])
        raise first.error(f"the date {day} is years away from the others; correct it")
    return DemandReading(history, reading.layout, reading.columns, total.left_out + total.unpriced)


def _is_scattered(table: Table, order_column: str) -> bool:
    ids = table.texts(order_column, optional=True)
    n_runs = 1 + np.count_nonzero(arrow.to_mask(pc.not_equal(ids[1:], ids[:-1])))
    return bool(n_runs > len(ids.unique()))


def _repeats_an_opening(table: Table, openings: list[tuple[int, Table]], order_column: str) -> bool:
    """Whether a file's first line is also in another file, as it is if exports overlap in time."""
    assert table.line_of is not None
    ids = table.column(order_column)
    ends = [start for start, _ in openings[1:]] + [np.inf]
    for (start, opening), end in zip(openings, ends, strict=False):
        same_order = pc.indices_nonzero(pc.equal(ids, opening.column(order_column)[0]))
        for row in same_order.to_pylist():
            pairs = zip(table.arrays, opening.arrays, strict=True)
            if not start < table.line_of(row) <= end and all(x[row] == y[0] for x, y in pairs):
                return True
    return False


class _Total:
    """The sum of the batches so far, with items and stores numbered through all of them."""

    def __init__(self) -> None:
        self._items = Numbering()
        self._stores = Numbering()
        self._names: dict[int, str] = {}
        self._categories: dict[int, str] = {}
        self._codes: dict[int, str] = {}
        self._tax_rates: dict[int, float] = {}
        self._costs: dict[int, tuple[float, float]] = {}  # Each is a day, and the cost on it.
        self._parts: list[History] = []
        self.left_out: list[LeftOut] = []
        self.unpriced: list[LeftOut] = []

    def add(self, reading: Reading) -> None:
        data = data_of(reading.market)
        assert data.orders is not None
        self.left_out = _added(self.left_out, reading.left_out)
        self.unpriced = _added(self.unpriced, unpriced_lines(data.orders))
        part = priced_history(data)
        if not len(data.items):
            return
        items = self._items.of(part.items.labels)
        for known, texts in (
            (self._names, part.names),
            (self._categories, part.categories),
            (self._codes, part.codes),
        ):
            known.update(
                (x, text) for x, text in zip(items.tolist(), texts or (), strict=False) if text
            )
        self._add_costs(items, data.orders)
        is_taxed = part.rules.tax > 0
        self._tax_rates.update(zip(items[is_taxed].tolist(), part.rules.tax[is_taxed], strict=True))
        store = part.rows.store
        if store is not None:
            store = self._stores.of(part.stores)[store]
        elif self._stores.labels:  # The column of stores is empty throughout this batch.
            store = self._stores.of([""]).repeat(len(part.units))
        rows = replace(part.rows, item=items[part.rows.item], store=store)
        self._parts.append(replace(part, rows=rows))
        # Merging only when the rows have doubled keeps the total work near that of one sort.
        if sum(len(x.units) for x in self._parts[1:]) >= len(self._parts[0].units):
            self._parts = [summed(self._parts)]

    def _add_costs(self, items: Indexes, orders: Orders) -> None:
        """Keep each item's cost from the batch that sold it last."""
        if orders.costs is None:
            return
        last_days = np.full(len(items), -np.inf)
        np.maximum.at(last_days, orders.items, 0 if orders.days is None else orders.days)
        for item, day, cost in zip(items.tolist(), last_days, orders.costs, strict=True):
            if not np.isnan(cost) and day >= self._costs.get(item, (-np.inf,))[0]:
                self._costs[item] = day, cost

    def history(self, catalogue: Sequence[str], *, has_variants: bool) -> History:
        items = Items(with_catalogue(self._items.labels, catalogue, has_variants=has_variants))
        costs = np.full(len(items), np.nan)
        costs[list(self._costs)] = [cost for _, cost in self._costs.values()]
        tax = np.full(len(items), 0.0 if self._tax_rates else np.nan)
        tax[list(self._tax_rates)] = list(self._tax_rates.values())
        return replace(
            summed(self._parts),
            items=items,
            rules=replace(Rules.none(len(items)), cost=costs, tax=tax),
            names=in_item_order(self._names, len(items)),
            categories=in_item_order(self._categories, len(items)),
            codes=in_item_order(self._codes, len(items)),
            stores=self._stores.labels,
        )


def _added(old: Sequence[LeftOut], new: Sequence[LeftOut]) -> list[LeftOut]:
    """Add up the lines of each kind. A kind's singular and plural differ only in an s or two."""
    kinds: dict[str, LeftOut] = {}
    for entry in (*old, *new):
        key = entry.kind.replace("s", "")
        before = kinds.get(key, LeftOut("", 0, 0.0))
        kind = max(before.kind, entry.kind, key=len)
        kinds[key] = LeftOut(kind, before.lines + entry.lines, before.amount + entry.amount)
    return list(kinds.values())

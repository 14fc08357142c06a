"""From a table of sales, whole or in batches of rows, to a `History`."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from itempricing._demand.history import History, Postings
from itempricing._demand.orders import group_rows, joined_rows, rows_at
from itempricing._io.formats import arrow
from itempricing._io.formats.dates import stray_day
from itempricing._io.formats.table import Table, listed, quoted
from itempricing._io.layouts.by_item import (
    Numbering,
    in_item_order,
    texts_by_item,
    warn_of_lookalikes,
    with_catalogue,
)
from itempricing._io.layouts.reading import Hints, LeftOut
from itempricing._io.layouts.roles import described, naming
from itempricing._io.layouts.sales.columns import days_of, history_columns
from itempricing._io.layouts.sales.promotions import promotion_columns, read_marks
from itempricing._market.arrays import Floats, Indexes, significant
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.rules import Rules


class SalesReading(NamedTuple):
    """A history, and how it was read. The other fields mean what those of `Reading` do."""

    history: History
    layout: str
    columns: Sequence[tuple[str, str]]
    left_out: Sequence[LeftOut]
    checks: Sequence[str]


def read_sales(batches: Iterable[Table], hints: Hints) -> SalesReading:
    """Read a table of sales. Its first batch of rows decides the roles of the columns."""
    tables = iter(batches)
    first = next(tables)
    if hints.currency or hints.statuses:
        raise first.error("a currency or a status has no use in a table of sales; leave it out")
    sales = _Sales(first, hints)
    for table in chain([first], tables):
        sales.add(table)
    return sales.reading()


class _Sales:
    """Collects the batches as numbers, so that no text is kept for each row."""

    def __init__(self, first: Table, hints: Hints) -> None:
        self._hints = hints
        self._first = first
        self._used = history_columns(first, hints.columns)
        self._promotions = promotion_columns(first, hints.columns, self._used.values())
        if hints.dates == "ignore":
            self._used = {r: x for r, x in self._used.items() if r not in ("date", "week", "year")}
        self._items = Numbering()
        self._stores = Numbering()
        self._texts: dict[str, dict[int, str]] = {"name": {}, "category": {}}
        self._has_dates = True
        self._rows: list[Postings] = []
        self._units: list[Floats] = []
        self._costs: list[Floats] = []
        self._places: list[Table] = []  # These are the batches without their cells, for errors.

    def add(self, table: Table) -> None:
        used = self._used
        item = self._numbered(table, "item", self._items)
        store = self._numbered(table, "store", self._stores) if "store" in used else None
        days = days_of(table, used, self._hints.dates)
        self._has_dates = days is not None and days.are_dates
        units, price = self._units_and_prices(table)
        visitors = table.numbers(used["visitors"]) if "visitors" in used else None
        if visitors is not None:
            cause = "{} is more than the visitors; count those who bought, or if this is no price"
            remedy = f"test, say {naming('visitors', 'none')}"
            table.refuse(units > visitors, used["units"], f"{cause} {remedy}")
        marks = {table.written(name): read_marks(table, name) for name in self._promotions}
        day = None if days is None else days.numbers
        self._rows.append(Postings(item, price, day, store, marks, visitors))
        self._units.append(units)
        if "cost" in used:
            self._costs.append(_finite(table, used["cost"]))
        for role in self._texts.keys() & used.keys():
            self._texts[role] |= texts_by_item(table, used[role], np.arange(len(item)), item)
        self._places.append(replace(table, arrays=()))

    def _numbered(self, table: Table, role: str, numbering: Numbering) -> Indexes:
        column = self._used[role]
        encoded = table.texts(column).dictionary_encode()
        labels = encoded.dictionary
        warn_of_lookalikes(table, labels, f"{role}s")
        kind = table.column(column).type
        if role == "item" and table.line_of is None and pa.types.is_integer(kind):
            # A frame's integer ids stay integers, since its owner will look prices up by them.
            labels = labels.cast(kind)
        return numbering.of(labels.to_pylist()).take(arrow.to_numpy(encoded.indices))

    def _units_and_prices(self, table: Table) -> tuple[Floats, Floats]:
        """The price is 0 on a row with neither a sale nor a price."""
        column = self._used.get("price") or self._used["revenue"]
        units_column = self._used["units"]
        units = _finite(table, units_column, signed=True)
        cause = "{} is negative; give the units sold before returns, or remove the row"
        table.refuse(units < 0, units_column, cause)
        amounts = np.nan_to_num(_finite(table, column))
        cause = "the number is missing; write 0 if nothing sold, or remove the row"
        table.refuse(np.isnan(units) & (amounts > 0), units_column, cause)
        cause = "units were sold at no price or a price of 0; give the price, or remove the row"
        table.refuse((units > 0) & (amounts == 0), column, cause)
        if "price" in self._used:
            return units, amounts
        table.refuse((units == 0) & (amounts > 0), column, "{} was paid for no units; correct it")
        return units, significant(amounts / np.where(units > 0, units, 1))

    def reading(self) -> SalesReading:
        table = self._first
        rows = joined_rows(self._rows)
        self._rows.clear()
        is_priced = rows.price > 0
        if not is_priced.any():
            raise table.error("no row has a price; add a row for each item and week")
        if rows.day is not None:
            self._check_days(rows, rows.day)
        left_out = []
        if n_unpriced := int(np.count_nonzero(~is_priced)):
            kind = f"row{'s' * (n_unpriced > 1)} with no sale and no price"
            left_out.append(LeftOut(kind, n_unpriced, 0.0))
            cause = f"left out {n_unpriced:,} {kind}, from this one on"
            warnings.warn(str(self._error(cause, int(is_priced.argmin()))), stacklevel=2)

        items = Items(with_catalogue(self._items.labels, self._hints.catalogue))
        rules = replace(Rules.none(len(items)), cost=self._latest_costs(rows, len(items)))
        marks = {name: column for name, column in rows.promotions.items() if np.ptp(column) > 0}
        promotions = [name for name in self._promotions if table.written(name) in marks]
        used = [*self._used.items(), *(("promotion", name) for name in promotions)]
        table.warn_of_unused([name for _, name in used])
        layout = "sales" if rows.visitors is None else "price test"
        history = History(
            items,
            rules,
            rows_at(replace(rows, promotions=marks), is_priced),
            np.concatenate(self._units)[is_priced],
            names=in_item_order(self._texts["name"], len(items)),
            categories=in_item_order(self._texts["category"], len(items)),
            stores=self._stores.labels,
            has_dates=self._has_dates,
            source=described(table, layout, used),
        )
        columns = table.with_roles({name: role for role, name in used})
        checks = [f"promotions are marked by {listed(list(marks))}"] if marks else []
        return SalesReading(history, layout, columns, left_out, checks)

    def _error(self, cause: str, row: int) -> InputError:
        """An error at a row that is counted through all batches."""
        starts = np.cumsum([0, *map(len, self._units)])
        batch = int(np.searchsorted(starts, row, "right")) - 1
        return self._places[batch].error(cause, row - int(starts[batch]))

    def _check_days(self, rows: Postings, days: Floats) -> None:
        """Refuse a stray date and a repeated week. A test may show several prices at once."""
        if (stray := stray_day(days)) is not None:
            raise self._error("the date is years away from the others; correct it", stray)
        prices = None if rows.visitors is None else rows.price
        group, firsts = group_rows([rows.store, rows.item, days, prices])
        if len(firsts) == len(group):
            return
        row = int((firsts[group] != np.arange(len(group))).argmax())
        period = "week" if "week" in self._used else "date"
        item = quoted(self._items.labels[rows.item[row]])
        raise self._error(
            f"{item} has an earlier row for this {period}, so the {period} is repeated; keep one "
            f"row, or name the column that tells them apart with {naming('store')}, or for order "
            "lines with --column order=NAME",
            row,
        )

    def _latest_costs(self, rows: Postings, n_items: int) -> Floats:
        """By item, the mean cost on the last day that states one, or NaN."""
        costs = np.concatenate([np.zeros(0), *self._costs])
        if not (costs > 0).any():
            return np.full(n_items, np.nan)
        if (costs > rows.price)[rows.price > 0].mean() > 0.5:
            warnings.warn(
                f"{self._first.source}: most costs are above the price; give the cost of one unit, "
                f"or say {naming('cost', 'none')}",
                stacklevel=2,
            )
        # An export that has no price for a week without sales often has a cost of 0 there too.
        is_stated = (costs > 0) | ((costs == 0) & (rows.price > 0))
        item = rows.item[is_stated]
        day: Any = np.zeros(len(item)) if rows.day is None else rows.day[is_stated]
        last_day = np.full(n_items, -np.inf)
        np.maximum.at(last_day, item, day)
        is_last = day == last_day[item]
        counts = np.bincount(item, is_last, n_items)
        totals = np.bincount(item, costs[is_stated] * is_last, n_items)
        return significant(totals / np.where(counts > 0, counts, np.nan))


def _finite(table: Table, column: str, *, signed: bool = False) -> Floats:
    """A column of numbers, with NaN for an empty cell."""
    numbers = table.numbers(column, optional=True, signed=signed)
    table.refuse(np.isinf(numbers), column, "{} is infinite; write a finite number")
    return numbers

"""A sales history as it was read, and the reader of the rows that its demand is to predict."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._demand.demand import Demand
from itempricing._demand.history import History, Postings
from itempricing._demand.sales.demand import SalesDemand
from itempricing._demand.sales.fit import fit_sales
from itempricing._io.formats import arrow
from itempricing._io.formats.frames import frame_table
from itempricing._io.formats.sources import Dialect, open_table
from itempricing._io.formats.table import Table, column_key
from itempricing._io.layouts.by_item import positions_of
from itempricing._io.layouts.reading import LeftOut, Reading
from itempricing._io.layouts.roles import squeezed
from itempricing._io.layouts.sales.columns import days_of, find_columns, require, sales_roles
from itempricing._io.layouts.sales.promotions import read_marks
from itempricing._market.arrays import Indexes
from itempricing._market.market import Market
from itempricing._market.names import Names

_ROW_ROLES = ("date", "week", "year", "store", "item", "price", "visitors")


@dataclass(frozen=True)
class DemandReading:
    """A history, and how it was read. The fields that `Reading` has too mean the same."""

    history: History
    layout: str
    columns: Sequence[tuple[str, str]] = ()
    left_out: Sequence[LeftOut] = ()
    checks: Sequence[str] = ()
    orders: Reading | None = None
    """The reading of order lines as a market, unless they were summed in batches."""
    dates: str | None = None
    """Whether the dates have the day or the month first, if that is known."""

    @property
    def market(self) -> Market | None:
        return None if self.orders is None else self.orders.market

    def item_names(self) -> Names:
        return self.history.item_names

    def fit(
        self,
        seed: int,
        threads: int,
        control: _core.Control,
        report: Callable[[str], object] = lambda phase: None,
    ) -> Demand:
        """Estimate the demand. `report` hears of each phase as it begins."""
        headers: dict[str, list[str]] = {}
        for header, role in self.columns:
            headers.setdefault(role, []).append(column_key(header))
        reader = partial(read_rows, headers=sales_roles(headers), dates=self.dates)
        return fit_sales(
            self.history,
            seed=seed,
            threads=threads,
            control=control,
            read_rows=reader,
            report=report,
        )


def read_rows(
    frame: Any,
    demand: SalesDemand,
    headers: Mapping[str, list[str]] | None = None,
    dates: str | None = None,
) -> tuple[Postings, float | None]:
    """Read the rows to predict, and the days that each covers if the history does not tell.

    `headers` has the history's columns by role, which come before the usual names.
    """
    table = table_to_predict(frame)
    history = demand.history
    given = {
        role: names[0]
        for role, names in (headers or {}).items()
        if role in _ROW_ROLES and len(names) == 1 and names[0] in table
    }
    used = find_columns(table, given, _ROW_ROLES)
    require(table, used, "item", "price")
    price = table.numbers(used["price"])
    table.refuse(price == 0, used["price"], "{} is no price; write one above 0")
    store = None
    if history.rows.store is not None and ("store" in used or len(history.stores) > 1):
        require(table, used, "store")
        store = _positions(table, used["store"], history.stores, "a store")
    visitors = None
    if history.rows.visitors is not None:
        require(table, used, "visitors")
        visitors = table.numbers(used["visitors"])
    days = None if history.rows.day is None else days_of(table, used, dates)
    if days is not None and len(price) and days.are_dates != history.has_dates:
        kind = "dates" if history.has_dates else "numbers"
        cause = f"the history has {kind} here; write these alike"
        raise table.error(cause, column=used.get("date") or used["week"])
    by_key = {squeezed(name): name for name in table.names}
    promotions = {
        name: read_marks(
            table, column_key(name) if column_key(name) in table else by_key[squeezed(name)]
        )
        for name in history.rows.promotions
        if squeezed(name) in by_key
    }
    item = _positions(table, used["item"], history.items.labels, "an item")
    rows = Postings(
        item, price, None if days is None else days.numbers, store, promotions, visitors
    )
    if history.lines is None:
        return rows, None
    return rows, 7.0 if "week" in used else 1.0


def table_to_predict(frame: Any) -> Table:
    """The table of a frame or a path."""
    if isinstance(frame, str | os.PathLike):
        return open_table(frame, Dialect())
    return frame_table(frame, with_index=True)


def _positions(table: Table, column: str, labels: Sequence[Any], kind: str) -> Indexes:
    """Each cell's position among the labels, which it matches as text."""
    encoded = table.texts(column, optional=True).dictionary_encode()
    found = positions_of(encoded.dictionary.to_pylist(), labels)[arrow.to_numpy(encoded.indices)]
    table.refuse(found < 0, column, f"{{}} is not {kind} of the history; remove the row")
    return np.asarray(found, dtype=np.int32)

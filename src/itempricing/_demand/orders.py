"""From order lines to a sales history, in which equal lines are one row."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itempricing._demand.history import History, Postings
from itempricing._market.arrays import Bools, Floats, Ints, significant
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.orders import Orders


def history_of(market: MarketData) -> History:
    """The history of a market of order lines, with a warning of what it cannot use."""
    orders = market.orders
    assert orders is not None
    history = priced_history(market)
    if orders.days is None and orders.time_column:
        warnings.warn(
            "this market was pickled by an earlier version, and has no usable dates; read its "
            "file again",
            stacklevel=2,
        )
    check_priced(history, count_unpriced(orders))
    return history


def count_unpriced(orders: Orders) -> int:
    """The lines with no price or a price of 0, which say nothing of demand at any price."""
    return int(np.count_nonzero(~(orders.unit_prices > 0)))


def check_priced(history: History, n_unpriced: int) -> None:
    """Refuse a history with no row, and warn of the lines that were left out of any other."""
    if not len(history.units):
        raise InputError(
            "no order line has a price above 0, so the orders cannot show how sales respond to "
            "prices; give each line its unit_price or line_total"
        )
    if n_unpriced:
        lines = f"{n_unpriced:,} order line{'s' * (n_unpriced > 1)}"
        warnings.warn(f"left out {lines} with no price or a price of 0", stacklevel=2)


def priced_history(market: MarketData) -> History:
    """The history of the lines that have a price. It may have no row.

    A till may print three of an item as three lines. They are one purchase, so an order's lines
    with the same item and price are merged.
    """
    orders = market.orders
    assert orders is not None
    if orders.time_error:
        raise InputError(orders.time_error)
    order = np.repeat(np.arange(len(orders.starts) - 1), np.diff(orders.starts))
    is_kept = (orders.unit_prices > 0) & (market.counts[order] > 0)
    order = order[is_kept]
    rows = rows_at(Postings(orders.items, orders.unit_prices, orders.days, orders.stores), is_kept)
    rows = replace(rows, price=significant(rows.price))
    purchase, firsts = group_rows([order, rows.item, rows.store, rows.day, rows.price])
    history = History(
        market.items,
        market.rules,
        rows_at(rows, firsts),
        significant(_sums(purchase, orders.quantities[is_kept])),
        market.to_customers(market.counts[order[firsts]]),
        orders.names,
        orders.categories,
        orders.store_names,
        orders.has_dates,
        market.source,
        codes=orders.codes,
    )
    return summed([history])


def summed(histories: Sequence[History]) -> History:
    """Join histories of order lines that number items and stores alike, and merge equal rows.

    All but the rows is taken from the last.
    """
    rows = joined_rows([history.rows for history in histories])
    units = np.concatenate([history.units for history in histories])
    lines = np.concatenate([history.lines for history in histories if history.lines is not None])
    group, firsts = group_rows([rows.store, rows.item, rows.day, rows.price, units])
    return replace(
        histories[-1], rows=rows_at(rows, firsts), units=units[firsts], lines=_sums(group, lines)
    )


def rows_at(rows: Postings, chosen: Ints | Bools) -> Postings:
    """Some of the rows, chosen by their positions or by a mask."""

    def part(column: Any) -> Any:
        return None if column is None else column[chosen]

    promotions = {name: part(column) for name, column in rows.promotions.items()}
    columns = map(part, (rows.item, rows.price, rows.day, rows.store))
    return replace(Postings(*columns), promotions=promotions, visitors=part(rows.visitors))


def joined_rows(parts: Sequence[Postings]) -> Postings:
    """The rows of all parts, which have the same columns."""

    def column(name: str) -> Any:
        columns = [getattr(part, name) for part in parts]
        return None if columns[0] is None else np.concatenate(columns)

    promotions = {
        name: np.concatenate([part.promotions[name] for part in parts])
        for name in parts[0].promotions
    }
    columns = map(column, ("item", "price", "day", "store"))
    return replace(Postings(*columns), promotions=promotions, visitors=column("visitors"))


def group_rows(columns: Sequence[Any]) -> tuple[Ints, Ints]:
    """Number the distinct rows of some columns in sorted order, and give the first row of each.

    A column may be None. The others are packed into one integer, as digits of mixed radix, since
    one sort of that is several times as fast as a sort by each column.
    """
    present = [column for column in columns if column is not None]
    keys = np.zeros(len(present[0]), dtype=np.int64)
    for column in present:
        digits = column if column.dtype.kind == "i" else np.searchsorted(np.unique(column), column)
        radix = int(digits.max(initial=0)) + 1
        if (int(keys.max(initial=0)) + 1) * radix >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * radix + digits
    _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
    return groups, firsts


def _sums(groups: Ints, amounts: Floats) -> Floats:
    return np.bincount(groups, amounts).astype(np.float64)

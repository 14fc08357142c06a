"""What a history needs of order lines and a market does not: days, stores, categories and names."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.dates import read_days
from itempricing._io.formats.table import Table
from itempricing._io.layouts.by_item import in_item_order, texts_by_item
from itempricing._io.layouts.orders.lines import SAMPLING, Lines
from itempricing._market.arrays import Ints
from itempricing._market.errors import InputError
from itempricing._market.orders import Orders


def with_days(orders: Orders, table: Table, column: str, rows: Ints, order: str | None) -> Orders:
    """Date the lines, which are these `rows`. One with no date has the first of its order's."""
    try:
        is_blank = arrow.empties(table.column(column))[rows]
        if is_blank.any():
            firsts = orders.starts[:-1]
            filled = np.minimum.reduceat(
                np.where(is_blank, len(rows), np.arange(len(rows))), firsts
            )
            firsts = np.where(filled < len(rows), filled, firsts)
            rows = np.where(is_blank, np.repeat(rows[firsts], np.diff(orders.starts)), rows)
        # Neighbours mostly share a date, so only the first of each run is parsed.
        cells = table.column(column)
        is_new = np.ones(len(cells), dtype=bool)
        if arrow.is_text(cells) and not cells.null_count:
            is_new[1:] = arrow.to_mask(pc.not_equal(cells[1:], cells[:-1]))
        starts = np.flatnonzero(np.diff(np.cumsum(is_new)[rows], prepend=0))
        days = read_days(table, column, rows[starts], order)
    except InputError as error:
        return replace(orders, time_error=str(error))
    numbers = np.repeat(days.numbers, np.diff(starts, append=len(rows)))
    return replace(
        orders, days=numbers, has_dates=days.are_dates, time_column=table.written(column)
    )


def with_details(
    orders: Orders, lines: Lines, rows: Ints, n_items: int, *, has_lists: bool
) -> Orders:
    """Add the stores, categories and product names that the table has for these `rows`."""
    table = lines.table
    if column := _column(lines, "store"):
        cells = pc.utf8_trim_whitespace(table.column(column).cast(pa.large_string()))
        stores = arrow.take(cells, rows).dictionary_encode("encode")
        names = [name or "" for name in stores.dictionary.to_pylist()]
        orders = replace(orders, stores=arrow.to_numpy(stores.indices).copy(), store_names=names)
        lines.use("store", column)
    if has_lists:  # A row's category and name are then not those of one product.
        return orders
    if column := _column(lines, "category"):
        categories = texts_by_item(table, column, rows, orders.items)
        orders = replace(orders, categories=in_item_order(categories, n_items))
        lines.use("category", column)
    column = _column(lines, "name")
    if column and (lines.stated("name") or _names_codes(orders, lines, column, rows)):
        products = texts_by_item(table, column, rows, orders.items)
        orders = replace(orders, names=in_item_order(products, n_items))
        lines.use("name", column)
    return orders


def _column(lines: Lines, role: str) -> str | None:
    """The best column for a role that holds text or numbers. A market needs none of them."""
    for name in (name for rank in lines.ranks(role) for name in rank):
        with suppress(InputError, pa.ArrowException):
            lines.table.column(name).cast(pa.large_string())
            if lines.is_in_use(name):
                return name
    return None


def _names_codes(orders: Orders, lines: Lines, column: str, rows: Ints) -> bool:
    """Whether the items are codes, of which most keep one name, as they would not a customer's."""
    item = next(name for name, role in lines.roles.items() if role == "item")
    if lines.says(item, "name|title|description"):
        return False
    items = orders.items[: SAMPLING.lines].tolist()
    names = arrow.take(lines.table.column(column), rows[: SAMPLING.lines]).to_pylist()
    return len(set(zip(items, names, strict=True))) < 1.5 * len(set(items))

"""Tells orders apart where their ids do not: ids that are rounded, left blank or used each day."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.dates import read_days
from itempricing._io.formats.table import LazyColumns, Table
from itempricing._market.arrays import Bools, Ints
from itempricing._market.errors import InputError


def order_numbers(ids: arrow.Array) -> Ints:
    """Return the number of each line's order. Orders are numbered by first appearance."""
    # An order's lines are usually adjacent, and comparing neighbours is cheaper than hashing.
    changes = np.ones(len(ids), dtype=bool)
    changes[1:] = arrow.to_mask(pc.not_equal(ids[1:], ids[:-1]))
    starts = np.flatnonzero(changes)
    numbers = arrow.to_numpy(arrow.take(ids, starts).dictionary_encode().indices)
    return np.repeat(numbers.astype(np.int64), np.diff(starts, append=len(ids)))


def is_rounded(table: Table, name: str) -> bool:
    """Whether a spreadsheet has turned a column's long codes into numbers such as 1.2E+17."""
    with suppress(InputError):
        cells = table.column(name)
        if pa.types.is_floating(cells.type):
            return bool((arrow.to_numpy(cells)[~arrow.blanks(cells)] >= 2.0**53).any())
        if arrow.is_text(cells) and (arrow.text_bytes(cells) == ord("+")).any():
            return bool(arrow.matches(cells, r"^\s*\d([.,]\d+)?[Ee]\+\d\d\s*$").any())
    return False


def continues_orders(table: Table, name: str, blank: Bools, *, is_usual: bool) -> bool:
    """Whether the lines with no id belong to the order above them.

    Every id must then be written only once. Unless the platform is known to write orders so, a
    single gap may be a mistake, and counts only if another column has exactly the same gap.
    """
    if not blank.any() or blank[0]:
        return False
    ids = arrow.take(table.column(name), np.flatnonzero(~blank))
    if len(ids.unique()) < len(ids):
        return False
    if is_usual or np.count_nonzero(blank[1:] & ~blank[:-1]) > 1:
        return True
    if not blank[:-1].any():  # A last line alone may be the table's total.
        return False
    for other in table.names:
        with suppress(InputError):
            if other != name and (arrow.empties(table.column(other)) == blank).all():
                return True
    return False


def filled_down(table: Table, names: list[str], blank: Bools) -> Table:
    """Return the table in which, in these columns, the `blank` lines repeat the line above."""
    sources = np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))

    def column(at: int) -> arrow.Array:
        cells = table.arrays[at]
        return arrow.take(cells, sources) if table.names[at] in names else cells

    return replace(table, arrays=LazyColumns(len(table.names), column))


def daily_orders(table: Table, date: str, ids: arrow.Array, orders: Ints) -> Ints | None:
    """Number the orders by day and id if the ids start again each day, or else return None.

    They do if the lowest id is used on most days, and most of the days' ids are also used on
    another day. A late refund or delivery gives an order a second day too, but only here and there.
    """
    if not len(orders) or np.count_nonzero(np.diff(orders)) == orders.max():
        return None
    lengths = arrow.to_numpy(pc.binary_length(ids))
    if not lengths.all():
        return None
    lowest = pc.min(arrow.take(ids, np.flatnonzero(lengths == lengths.min())))
    lowest_lines = np.flatnonzero(arrow.to_mask(pc.equal(ids, lowest)))
    n_openings = len(np.unique(_days(table, date, lowest_lines)))
    if n_openings < 2:
        return None
    days = _days(table, date, np.arange(len(orders)))
    distinct_days, day_numbers = np.unique(days, return_inverse=True)
    n_days = len(distinct_days)
    pairs, numbers = np.unique(orders * n_days + day_numbers, return_inverse=True)
    days_by_id = np.bincount(pairs // n_days)
    is_reused = days_by_id > 1
    if 2 * n_openings <= n_days or 2 * days_by_id[is_reused].sum() <= len(pairs):
        return None
    return numbers.astype(np.int64)


def _days(table: Table, date: str, rows: Ints) -> Ints:
    """Return numbers that tell these lines' days apart, or zeros if the dates cannot be read."""
    for order in (None, "day-first"):  # Where both orders fit, either tells the days apart.
        with suppress(InputError):
            return read_days(table, date, rows, order).numbers.astype(np.int64)
    return np.zeros(len(rows), dtype=np.int64)

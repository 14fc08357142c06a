"""Order lines: each order is a customer, who wants its items and values them at what was paid."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.dates import times
from itempricing._io.formats.table import Table, listed
from itempricing._io.layouts.by_item import warn_of_lookalikes, with_catalogue
from itempricing._io.layouts.roles import Header, assign, missing, naming, squeezed
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.orders import Orders

# In order of preference: a line's total has its discount, and an order's may have the postage.
AMOUNTS = ("line_total", "unit_price", "order_value")
_VAGUE_TOTALS = ("total", "amount", "totalprice", "totalamount", "subtotal", "netamount")
_MAX_QUANTITY = 2**31 - 1
_POWERS_OF_TEN = np.array([float(10**n) for n in range(23)])


def order_columns(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """The columns to read. Exactly one of them is an amount."""
    used = assign(table, given, ("order", "item", "quantity"))
    named = [role for role in AMOUNTS if role in given]
    if len(named) > 1:
        raise InputError(f"columns are named for both {named[0]} and {named[1]}; keep one")
    if roles := named or list(filter(Header(table.names, given).has, AMOUNTS)):
        return used | assign(table, given, roles[:1])
    totals = vague_totals([name for name in table.names if name not in used.values()])
    if len(totals) != 1:
        raise missing(table, "unit_price", f"name one of {', '.join(AMOUNTS)}: {naming('ROLE')}")
    return used | {"line_total": totals[0]}


def vague_totals(names: Sequence[str]) -> list[str]:
    """Columns whose name does not say whether they are of a line or of an order."""
    return [name for name in names if squeezed(name) in _VAGUE_TOTALS]


def order_market(
    table: Table,
    used: Mapping[str, str],
    given: Mapping[str, str],
    catalogue: Sequence[str],
    dates: str | None,
) -> Market:
    role = next(role for role in AMOUNTS if role in used)
    column = used[role]
    amounts = table.numbers(column, optional=True, signed=True)
    quantities = _quantities(table, used)
    returned = (quantities < 0) | (amounts < 0)
    sold = (quantities > 0) & ~returned
    if "quantity" in used:
        _check_quantities(table, used["quantity"], quantities, sold)
    table.refuse(sold & np.isinf(amounts), column, "{} is infinite; write a finite number")

    lines = np.flatnonzero(sold)
    orders, order_names = _order_numbers(_ids(table, used["order"], lines))
    encoded = _ids(table, used["item"], lines).dictionary_encode()
    items, labels = arrow.to_numpy(encoded.indices), encoded.dictionary
    kept = {"order": order_names, "item": labels}
    if table.line_of is None and pa.types.is_integer(kind := table.column(used["item"]).type):
        labels = labels.cast(kind)  # A frame's ints are the keys that its owner will look up.
    by_order = np.argsort(orders, kind="stable")
    lines, orders, items = lines[by_order], orders[by_order], items[by_order]
    starts = np.concatenate([[0], np.cumsum(np.bincount(orders))])
    paid, units = amounts[lines], quantities[lines]

    if role == "order_value":
        values = _order_values(table, column, paid, lines, starts)
    else:
        table.refuse(sold & np.isnan(amounts), column, "the amount is missing; fill it in")
        if role not in given and vague_totals([column]):
            _refuse_repeated_total(table, column, paid, starts)
        values = _exact_sums(paid, units if role == "unit_price" else 1.0, starts)
    try:
        market = Market.from_csr(
            (starts, items),
            values,
            quantities=units.astype(np.int64),
            items=with_catalogue(labels.to_pylist(), catalogue),
        )
    except InputError as error:
        line = -1 if error.row is None else int(lines[starts[error.row]])
        raise table.error(error.cause, line) from None
    if not sold.all():
        remainder = _remainder(table, used, kept, np.flatnonzero(~sold))
        _warn_of_left_out(table, returned, ~sold & ~returned, remainder)
    warn_of_lookalikes(table, labels)
    if role == "order_value":  # Only an order of one line shows a price.
        paid = np.repeat(np.where(np.diff(starts) == 1, values, np.nan), np.diff(starts))
    record = Orders(starts, items, paid if role == "unit_price" else paid / units)
    if dates != "ignore" and (found := Header(table.names, given).candidates("date")):
        record = _dated(record, table, found[0], lines, dates)
    return market_from(replace(data_of(market), orders=record))


def _dated(orders: Orders, table: Table, column: str, lines: Ints, order: str | None) -> Orders:
    """An order's date is that on the first of its lines to have one."""
    try:
        is_blank = arrow.blanks(table.column(column))[lines]
        firsts = orders.starts[:-1]
        if is_blank.any():
            filled = np.minimum.reduceat(
                np.where(is_blank, len(lines), np.arange(len(lines))), firsts
            )
            firsts = np.where(filled < len(lines), filled, firsts)
        found = times(table, column, lines[firsts], order)
    except InputError as error:
        return replace(orders, time_error=str(error))
    return replace(orders, times=found, time_column=table.written(column))


def _quantities(table: Table, used: Mapping[str, str]) -> Floats:
    if "quantity" in used:
        return table.numbers(used["quantity"], optional=True, signed=True)
    if others := [name for name in table.names if name and name not in used.values()]:
        warnings.warn(
            f"{table.source}: each line counts as one unit; if the quantity is among "
            f"{listed(others)}, name it with {naming('quantity')}",
            stacklevel=2,
        )
    return np.ones(len(table.column(used["order"])))


def _check_quantities(table: Table, column: str, quantities: Floats, sold: Bools) -> None:
    table.refuse(
        sold & (quantities > _MAX_QUANTITY),
        column,
        "{} is over 2 billion units (overflow); correct it, or count in a larger unit",
    )
    table.refuse(
        sold & (quantities != np.floor(quantities)),
        column,
        "{} is not a whole number; count this item in a smaller unit, such as grams",
    )


def _ids(table: Table, column: str, lines: Ints) -> arrow.Array:
    """A column's text on these lines. The lines that are left out need no id."""
    cells, line_of = table.column(column), table.line_of
    if len(lines) == len(cells):
        return table.texts(column)
    part = replace(table, names=[column], headers=(), arrays=[arrow.take(cells, lines)])
    if line_of is not None:
        part = replace(part, line_of=lambda row: line_of(int(lines[row]) if row >= 0 else row))
    try:
        return part.texts(column)
    except InputError as error:
        if error.row is None:
            raise
        raise InputError(error.cause, int(lines[error.row])) from None


def _order_numbers(ids: arrow.Array) -> tuple[Ints, arrow.Array]:
    """Number the orders by first appearance. Returns each line's number, and each number's id."""
    # An order's lines are usually adjacent, and comparing neighbours is cheaper than hashing.
    changes = np.ones(len(ids), dtype=bool)
    changes[1:] = arrow.to_mask(pc.not_equal(ids[1:], ids[:-1]))
    runs = arrow.take(ids, np.flatnonzero(changes)).dictionary_encode()
    numbers: Ints = arrow.to_numpy(runs.indices)[np.cumsum(changes) - 1]
    return numbers, runs.dictionary


def _exact_sums(amounts: Floats, times: Floats | float, starts: Ints) -> Floats:
    """Each order's total as decimal arithmetic gives it, if that has at most 15 digits."""
    firsts = starts[:-1]
    with np.errstate(all="ignore"):  # Market refuses a total that overflows.
        rough = np.add.reduceat(amounts * times, firsts)
        # Whole units of an order's 15th digit add up in doubles without rounding.
        decimals = np.clip(14 - np.floor(np.log10(rough)), 0, len(_POWERS_OF_TEN) - 1)
        scales = _POWERS_OF_TEN[decimals.astype(np.int64)]
        by_line = np.repeat(scales, np.diff(starts))
        units = np.rint(amounts * by_line)
        exact = np.logical_and.reduceat(units / by_line == amounts, firsts)
        return np.where(exact, np.add.reduceat(units * times, firsts) / scales, rough)


def _order_values(table: Table, column: str, paid: Floats, lines: Ints, starts: Ints) -> Floats:
    """An order's value may be on each of its lines, or on only some."""
    stated = np.where(np.isnan(paid), len(paid), np.arange(len(paid)))
    first_stated = np.minimum.reduceat(stated, starts[:-1])
    if (unvalued := first_stated == len(paid)).any():
        line = int(lines[starts[unvalued.argmax()]])
        raise table.error("no line of this order has its value; fill it in", line, column)
    values = paid[first_stated]
    expected = np.repeat(values, np.diff(starts))
    if (differs := (paid != expected) & ~np.isnan(paid)).any():
        at = int(differs.argmax())
        raise table.error(
            f"this order's value is {paid[at]:.15g} here and {expected[at]:.15g} on an earlier "
            f"line; make them agree, or if each is for its line use {naming('line_total')}",
            int(lines[at]),
            column,
        )
    return values


def _refuse_repeated_total(table: Table, column: str, paid: Floats, starts: Ints) -> None:
    """Adding up an order's total once for each line would multiply its value."""
    sizes = np.diff(starts)
    several = sizes > 1
    same = np.minimum.reduceat(paid, starts[:-1]) == np.maximum.reduceat(paid, starts[:-1])
    if 2 * same[several].sum() > several.sum():
        raise table.error(
            "it repeats on the lines of an order, so it may be the order's total or each line's; "
            f"say which with --column order_value=NAME or {naming('line_total')}",
            column=column,
        )


def _remainder(
    table: Table, used: Mapping[str, str], kept: Mapping[str, arrow.Array], left_out: Ints
) -> str:
    """Says how many orders and items went with the lines, so that totals match the seller's."""
    parts = []
    for role, names in kept.items():
        with suppress(InputError):  # Without an id on every line there is no total to give.
            others = _ids(table, used[role], left_out).unique()
            if gone := len(others) - int(arrow.to_mask(pc.is_in(names, others)).sum()):
                parts.append(f"{len(names):,} of {len(names) + gone:,} {role}s")
    return f", which leaves {' and '.join(parts)}" if parts else ""


def _warn_of_left_out(table: Table, returned: Bools, empty: Bools, remainder: str) -> None:
    kinds = (
        (int(returned.sum()), "return", "(negative quantity or amount)"),
        (int(empty.sum()), "line", "of no quantity"),
    )
    counted = [f"{n:,} {noun}{'s' * (n > 1)} {rest}" for n, noun, rest in kinds if n]
    warnings.warn(f"{table.source}: left out {' and '.join(counted)}{remainder}", stacklevel=2)

"""From order lines to a market, one question at a time. Each sibling module answers one."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from itempricing import _core
from itempricing._io.formats import arrow
from itempricing._io.formats.dates import times
from itempricing._io.formats.table import Table
from itempricing._io.layouts.by_item import warn_of_lookalikes, with_catalogue
from itempricing._io.layouts.orders import omissions, statuses
from itempricing._io.layouts.orders.amounts import Amounts, line_amounts
from itempricing._io.layouts.orders.discounts import Discounts
from itempricing._io.layouts.orders.exports import Export
from itempricing._io.layouts.orders.items import check_names, item_column, variant_columns
from itempricing._io.layouts.orders.lines import Lines
from itempricing._io.layouts.orders.quantities import (
    quantity_scale,
    read_quantities,
    warn_of_no_quantity,
)
from itempricing._io.layouts.orders.values import cleaned, exact_sums, stated_values
from itempricing._io.layouts.reading import Hints, Reading
from itempricing._io.layouts.roles import ROLES, described
from itempricing._market.arrays import Bools, Floats, Ints, by_first_appearance
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.market import market_from
from itempricing._market.orders import Orders

_NAMED_ORDERS = 10


def read_orders(table: Table, hints: Hints, export: Export | None) -> Reading:
    lines = Lines(table, hints, export)
    quantities = read_quantities(lines)
    if date := None if hints.dates == "ignore" else _date_column(lines):
        lines.use("date", date)
    omissions.leave_out_other_rows(lines)
    undone = statuses.leave_out_by_status(lines)
    statuses.keep_one_currency(lines)
    unsold = lines.kept & ~(quantities > 0)  # Which kind they are depends on their amounts.
    lines.kept = lines.kept & ~unsold

    lines.use("item", *(columns := item_column(lines)))
    items = lines.joined_texts(columns).dictionary_encode()
    codes = arrow.to_numpy(items.indices)
    amounts = line_amounts(lines, codes, quantities)
    before = amounts.paid if amounts.column else _order_totals(lines)
    negative = (quantities < 0) | (before < 0)
    unsold, lines.kept = unsold | (lines.kept & negative), lines.kept & ~negative
    with np.errstate(all="ignore"):
        listed = (amounts.paid if amounts.listed is None else amounts.listed) / quantities
        if variants := variant_columns(lines, codes, listed):
            lines.use("variant", *variants)
            items = lines.joined_texts(columns + variants).dictionary_encode()
            codes = arrow.to_numpy(items.indices)
        statuses.leave_out_reversed(lines, undone & negative, codes, quantities)
        omissions.leave_out_copies(lines, codes, before)
        paid = _paid(lines, amounts, quantities, unsold, negative, items)
    check_names(lines, codes)
    warn_of_no_quantity(lines)
    omissions.warn_of_unused(lines)

    kept = _Kept(lines, items, columns[0])
    layout = "order lines" + (f" from {export.name}" if export else "")
    data = kept.market(amounts, paid, quantities)
    if date and data.orders:
        data = replace(data, orders=_dated(data.orders, table, date, kept.rows, hints.dates))
    used = [(role, name) for role in ROLES for name in lines.roles if lines.roles[name] == role]
    source = described(table, layout, [pair for pair in used if pair[0] != "date"])
    return Reading(
        market_from(replace(data, source=source)),
        layout,
        table.with_roles(lines.roles),
        omissions.reported(lines, amounts.paid, quantities, items),
        lines.checks,
        arrow.take(lines.order_ids, kept.rows[kept.starts[:-1][:_NAMED_ORDERS]]).to_pylist(),
    )


def _date_column(lines: Lines) -> str | None:
    """Of equal claims the first will do, since only the order of the dates matters."""
    names = [name for rank in lines.ranks("date") for name in rank if lines.is_in_use(name)]
    return (
        next((x for x in names if not lines.blanks(x)[lines.is_first].any()), None)
        if len(names) > 1
        else next(iter(names), None)
    )


def _order_totals(lines: Lines) -> Floats:
    name = lines.choose("order_value") or lines.ranks("order_value")[0][0]
    lines.use("order_value", name)
    return lines.numbers(name)


def _paid(
    lines: Lines,
    amounts: Amounts,
    quantities: Floats,
    unsold: Bools,
    negative: Bools,
    items: arrow.Array,
) -> Floats:
    """By line, after all discounts. This settles which lines are sales."""
    discounts = None
    if amounts.column:
        cause = "the amount is missing; fill it in"
        lines.table.refuse(lines.kept & np.isnan(amounts.paid), amounts.column, cause)
        is_infinite = lines.kept & np.isinf(lines.numbers(amounts.column))
        lines.table.refuse(is_infinite, amounts.column, "{} is infinite; write a finite number")
        discounts = Discounts(lines, amounts, quantities)
        discounts.apply()
        coupons = discounts.take_off_lines(omissions.coupon_lines(unsold & negative, items))
        discounts.check_against_totals()
        lines.kept = lines.kept | coupons
        lines.leave_out(
            coupons, "discount line, taken off its order", "discount lines, taken off their orders"
        )
        statuses.leave_out_refunds(lines, discounts.paid)
        unsold = unsold & ~coupons
    lines.kept = lines.kept | unsold
    kind = "(negative quantity or amount)"
    lines.leave_out(unsold & negative, f"return {kind}", f"returns {kind}")
    lines.leave_out(unsold, "line of no quantity", "lines of no quantity")
    return discounts.paid if discounts else amounts.paid


class _Kept:
    """The sales, sorted by order. Orders and items are numbered by their first appearance."""

    def __init__(self, lines: Lines, items: arrow.Array, item_column: str) -> None:
        self._lines, table = lines, lines.table
        codes = arrow.to_numpy(items.indices)
        table.refuse_empty(lines.kept & arrow.blanks(lines.order_ids), lines.order_columns[0])
        table.refuse_empty(lines.kept & arrow.blanks(items.dictionary)[codes], item_column)
        rows = np.flatnonzero(lines.kept)
        orders = by_first_appearance(lines.orders[rows])[0]
        numbers, firsts = by_first_appearance(codes[rows])
        self._labels = arrow.take(items.dictionary, codes[rows[firsts]])
        warn_of_lookalikes(table, self._labels)
        kind = table.column(item_column).type
        is_alone = sum(role in ("item", "variant") for role in lines.roles.values()) == 1
        if table.line_of is None and pa.types.is_integer(kind) and is_alone:
            self._labels = self._labels.cast(kind)  # These are the keys that its owner looks up.
        is_sorted = (orders[1:] >= orders[:-1]).all()
        by_order = slice(None) if is_sorted else np.argsort(orders, kind="stable")
        self.rows, self._items = rows[by_order], numbers[by_order].astype(np.int32)
        self.starts = np.concatenate([[0], np.cumsum(np.bincount(orders))])

    def market(self, amounts: Amounts, paid: Floats, quantities: Floats) -> MarketData:
        lines, starts = self._lines, self.starts
        scale = quantity_scale(lines, quantities)
        units = np.rint(quantities[self.rows] * scale)
        values, unit_prices = self._values(amounts, paid, quantities[self.rows], scale)
        items = Items(with_catalogue(self._labels.to_pylist(), lines.hints.catalogue))
        try:
            bundles = _core.Bundles.from_lists(
                len(items), starts, self._items, units.astype(np.int64)
            )
            orders = Orders(starts, self._items, unit_prices)
            return MarketData.checked(
                bundles, values, None, items, orders=orders, quantity_scale=scale
            )
        except InputError as error:
            line = -1 if error.row is None else int(self.rows[starts[error.row]])
            raise lines.table.error(error.cause, line) from None

    def _values(
        self, amounts: Amounts, paid: Floats, quantities: Floats, scale: int
    ) -> tuple[Floats, Floats]:
        """By order, and the unit prices by line."""
        lines, rows, starts = self._lines, self.rows, self.starts
        if amounts.column is None:
            name = next(name for name, role in lines.roles.items() if role == "order_value")
            values = stated_values(lines.table, name, lines.numbers(name)[rows], rows, starts)
            sizes = np.diff(starts)  # Only an order of one line shows a price.
            return values, np.repeat(np.where(sizes == 1, values, np.nan), sizes) / quantities
        if paid is not amounts.paid or scale > 1:
            before, after = (np.add.reduceat(x[rows], starts[:-1]) for x in (amounts.paid, paid))
            return cleaned(after, before), cleaned(
                paid[rows] / quantities, amounts.paid[rows] / quantities
            )
        if amounts.unit_prices is None:
            return exact_sums(paid[rows], 1.0, starts), paid[rows] / quantities
        return exact_sums(amounts.unit_prices[rows], quantities, starts), amounts.unit_prices[rows]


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

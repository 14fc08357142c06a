"""From order lines to a market of single-minded customers, one for each order.

An order's bundle is its items, and its value is what was paid for them. `read_orders` runs the
steps, which the sibling modules hold: the quantities, the lines that are no sales, the items, the
amounts, the discounts, the tax and the costs. The order matters, because a step judges columns by
the lines that still count as sales, and passes over the columns that earlier steps have used.
"""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from itempricing import _core
from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table
from itempricing._io.layouts.by_item import warn_of_lookalikes, with_catalogue
from itempricing._io.layouts.orders import goods, omissions, reconciliation, statuses
from itempricing._io.layouts.orders.amounts import Amounts, line_amounts
from itempricing._io.layouts.orders.codes import with_codes
from itempricing._io.layouts.orders.costs import latest_costs, unit_costs
from itempricing._io.layouts.orders.details import with_days, with_details
from itempricing._io.layouts.orders.discounts import Discounts
from itempricing._io.layouts.orders.items import check_names, item_column, variant_columns
from itempricing._io.layouts.orders.lines import Lines
from itempricing._io.layouts.orders.lists import ProductLists, listed_prices, product_lists
from itempricing._io.layouts.orders.quantities import (
    quantity_scale,
    read_quantities,
    warn_of_no_quantity,
)
from itempricing._io.layouts.orders.taxes import Taxes, rates_by_item
from itempricing._io.layouts.orders.values import cleaned, exact_sums, stated_values
from itempricing._io.layouts.reading import Hints, Reading
from itempricing._io.layouts.roles import ROLES, described
from itempricing._io.layouts.vocabulary.platforms import Export
from itempricing._market.arrays import Bools, Floats, by_first_appearance
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.market import market_from
from itempricing._market.order_rules import with_export_rules
from itempricing._market.orders import Orders

_NAMED_ORDERS = 10  # A reading keeps the ids of this many orders, to label a preview's rows.


def read_orders(table: Table, hints: Hints, export: Export | None) -> Reading:
    lines = Lines(table, hints, export)
    quantities = read_quantities(lines)
    if date := None if hints.dates == "ignore" else _date_column(lines):
        lines.use("date", date)
    goods.leave_out_other_rows(lines)
    undone = statuses.leave_out_by_status(lines)
    statuses.keep_one_currency(lines)
    # These lines are set aside until their amounts tell returns, coupons and empty lines apart.
    unsold = lines.is_sale & ~(quantities > 0)
    lines.is_sale = lines.is_sale & ~unsold

    columns = item_column(lines)
    lines.use("item", *columns)
    items = lines.joined_texts(columns).dictionary_encode()
    codes = arrow.to_numpy(items.indices)
    lists = product_lists(lines, columns[0], items, quantities) if len(columns) == 1 else None
    if lists:  # Until the sales are settled, a list counts as one unit of one item.
        quantities = np.sign(quantities)
    amounts = line_amounts(lines, codes, quantities)
    undiscounted = amounts.paid if amounts.column else _order_totals(lines)
    if amounts.column:
        goods.leave_out_second_rows(lines, amounts.paid)
    negative = (quantities < 0) | (undiscounted < 0)
    unsold = unsold | (lines.is_sale & negative)
    lines.is_sale = lines.is_sale & ~negative
    with np.errstate(all="ignore"):
        list_prices = (amounts.paid if amounts.listed is None else amounts.listed) / quantities
        if not lists and (variants := variant_columns(lines, codes, list_prices)):
            lines.use("variant", *variants)
            items = lines.joined_texts(columns + variants).dictionary_encode()
            codes = arrow.to_numpy(items.indices)
        statuses.leave_out_reversed(lines, undone & negative, codes, quantities)
        omissions.leave_out_copies(lines, codes, undiscounted)
        taxes = Taxes(lines, amounts, quantities)
        untaxed = taxes.without_added()
        paid = _paid(lines, untaxed, quantities, unsold, negative, items)
        net, tax_rates = taxes.without_included(paid, codes)
        costs = None if lists else unit_costs(lines, codes, quantities, net)
    check_names(lines, codes)
    if not lists:
        warn_of_no_quantity(lines)
    omissions.warn_of_unused(lines)

    sales = _Sales(lines, items, columns[0], quantities, lists)
    layout = "order lines" + (f" from {export.name}" if export else "")
    data = sales.market(untaxed, net)
    used = [(role, name) for role in ROLES for name in lines.roles if lines.roles[name] == role]
    source = described(table, layout, [pair for pair in used if pair[0] != "date"])
    assert data.orders is not None
    n_items = len(data.items)
    orders = with_details(data.orders, lines, sales.rows, n_items, has_lists=lists is not None)
    if not lists:
        orders = with_codes(orders, lines, sales.rows, n_items)
    if date:
        orders = with_days(orders, lines.table, date, sales.rows, hints.dates)
    if costs is not None:
        orders = replace(orders, costs=latest_costs(orders, costs[sales.rows], n_items))
    if tax_rates is not None:
        by_item = rates_by_item(orders.items, tax_rates[sales.rows], n_items)
        orders = replace(orders, tax_rates=by_item)
    stated = undiscounted if amounts.column else reconciliation.once_per_order(lines, undiscounted)
    first_lines = sales.rows[sales.starts[:-1][:_NAMED_ORDERS]]
    return Reading(
        market_from(with_export_rules(replace(data, source=source, orders=orders))),
        layout,
        table.with_roles(lines.roles),
        omissions.reported(lines, stated, quantities, items),
        lines.checks,
        arrow.take(lines.order_ids, first_lines).to_pylist(),
        total=reconciliation.file_total(stated, quantities),
        deductions=reconciliation.deductions(lines, amounts.paid, untaxed.paid, paid, net),
    )


def _date_column(lines: Lines) -> str | None:
    """Return the column of dates. Of several, it is the first that dates every order's first line.

    Equal claims are no error here, since only a history needs the dates.
    """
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
    """Return each line's amount after all discounts, and settle which lines are sales.

    The `unsold` lines were set aside without a kind. Each is now left out as a coupon, a return or
    a line of no quantity. `Lines.leave_out` records only sales, so they first become sales again.
    """
    discounts = None
    if amounts.column:
        cause = "the amount is missing; fill it in"
        lines.table.refuse(lines.is_sale & np.isnan(amounts.paid), amounts.column, cause)
        is_infinite = lines.is_sale & np.isinf(lines.numbers(amounts.column))
        lines.table.refuse(is_infinite, amounts.column, "{} is infinite; write a finite number")
        discounts = Discounts(lines, amounts, quantities)
        discounts.apply()
        coupons = discounts.take_off_lines(omissions.coupon_lines(unsold & negative, items))
        discounts.check_against_totals()
        lines.is_sale = lines.is_sale | coupons
        lines.leave_out(
            coupons, "discount line, taken off its order", "discount lines, taken off their orders"
        )
        statuses.leave_out_refunds(lines, discounts.paid)
        unsold = unsold & ~coupons
    lines.is_sale = lines.is_sale | unsold
    kind = "(negative quantity or amount)"
    lines.leave_out(unsold & negative, f"return {kind}", f"returns {kind}")
    lines.leave_out(unsold, "line of no quantity", "lines of no quantity")
    return discounts.paid if discounts else amounts.paid


class _Sales:
    """The sales, sorted by order. Orders and items are numbered by their first appearance.

    The lines of order k are the table's rows `rows[starts[k]:starts[k + 1]]`. A row that lists
    several products is there once for each.
    """

    def __init__(
        self,
        lines: Lines,
        items: arrow.Array,
        item_column: str,
        quantities: Floats,
        lists: ProductLists | None,
    ) -> None:
        self._lines = lines
        table = lines.table
        codes = arrow.to_numpy(items.indices)
        table.refuse_empty(lines.is_sale & arrow.blanks(lines.order_ids), lines.order_columns[0])
        table.refuse_empty(lines.is_sale & arrow.blanks(items.dictionary)[codes], item_column)
        rows = np.flatnonzero(lines.is_sale)
        entries = rows
        if lists:
            rows, entries = lists.entries(rows)
            items = lists.products
            codes = arrow.to_numpy(items.indices)
            quantities = lists.counts
        self._has_lists = lists is not None
        orders = by_first_appearance(lines.orders[rows])[0]
        numbers, firsts = by_first_appearance(codes[entries])
        self._labels = arrow.take(items.dictionary, codes[entries[firsts]])
        warn_of_lookalikes(table, self._labels)
        kind = table.column(item_column).type
        is_alone = sum(role in ("item", "variant") for role in lines.roles.values()) == 1
        if table.line_of is None and pa.types.is_integer(kind) and is_alone:
            # A frame's integer ids stay integers, since its owner will look prices up by them.
            self._labels = self._labels.cast(kind)
        is_sorted = (orders[1:] >= orders[:-1]).all()
        by_order = slice(None) if is_sorted else np.argsort(orders, kind="stable")
        self.rows = rows[by_order]
        self._quantities = quantities[entries[by_order]]
        self._scale = quantity_scale(lines, self._quantities, self.rows)
        self._items = numbers[by_order].astype(np.int32)
        self.starts = np.concatenate([[0], np.cumsum(np.bincount(orders))])

    def market(self, amounts: Amounts, paid: Floats) -> MarketData:
        lines = self._lines
        starts = self.starts
        scale = self._scale
        units = np.rint(self._quantities * scale)
        values, unit_prices = self._values(amounts, paid, self._quantities, scale)
        has_variants = "variant" in lines.roles.values()
        labels = self._labels.to_pylist()
        items = Items(with_catalogue(labels, lines.hints.catalogue, has_variants=has_variants))
        try:
            bundles = _core.Bundles.from_lists(
                len(items), starts, self._items, units.astype(np.int64)
            )
            orders = Orders(starts, self._items, unit_prices, self._quantities)
            return MarketData.checked(
                bundles, values, None, items, orders=orders, quantity_scale=scale
            )
        except InputError as error:
            line = -1 if error.row is None else int(self.rows[starts[error.row]])
            raise lines.table.error(error.cause, line) from None

    def _values(
        self, amounts: Amounts, paid: Floats, quantities: Floats, scale: int
    ) -> tuple[Floats, Floats]:
        """Return each order's value and each line's unit price.

        A value is an exact sum of decimals. A unit price may be a quotient, with its rounding.
        """
        lines = self._lines
        rows = self.rows
        starts = self.starts
        if amounts.column is None:
            name = next(name for name, role in lines.roles.items() if role == "order_value")
            values = stated_values(lines.table, name, lines.numbers(name)[rows], rows, starts)
            sizes = np.diff(starts)  # Only an order of one line shows a price.
            if self._has_lists and (rows[starts[:-1]] == rows[starts[1:] - 1]).all():
                return values, listed_prices(rows, self._items, quantities, lines.numbers(name))
            return values, np.repeat(np.where(sizes == 1, values, np.nan), sizes) / quantities
        if self._has_lists:
            sums = np.add.reduceat(np.where(np.diff(rows, prepend=-1), paid[rows], 0), starts[:-1])
            return cleaned(sums, sums), listed_prices(rows, self._items, quantities, paid)
        if paid is not amounts.paid or scale > 1:
            before, after = (np.add.reduceat(x[rows], starts[:-1]) for x in (amounts.paid, paid))
            unit_prices = cleaned(paid[rows] / quantities, amounts.paid[rows] / quantities)
            return cleaned(after, before), unit_prices
        if amounts.unit_prices is None:
            return exact_sums(paid[rows], 1.0, starts), paid[rows] / quantities
        return exact_sums(amounts.unit_prices[rows], quantities, starts), amounts.unit_prices[rows]

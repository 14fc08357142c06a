"""The codes of items that are labelled by their names, as they are if some have no code."""

from contextlib import suppress
from dataclasses import replace

import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.layouts.by_item import in_item_order, texts_by_item
from itempricing._io.layouts.orders.lines import SAMPLING, Lines
from itempricing._io.layouts.roles import is_code_header
from itempricing._market.arrays import Ints
from itempricing._market.errors import InputError
from itempricing._market.orders import Orders


def with_codes(orders: Orders, lines: Lines, rows: Ints, n_items: int) -> Orders:
    """Add the codes that the table has for these `rows`. An item with several gets none."""
    table = lines.table
    if any(role == "item" and is_code_header(table.written(x)) for x, role in lines.roles.items()):
        return orders
    for column in lines.unassigned():
        if not is_code_header(table.written(column), of_product=True):
            continue
        with suppress(InputError, pa.ArrowException):
            codes = texts_by_item(table, column, rows, orders.items)
            sample = rows[: SAMPLING.lines]
            cells = arrow.take(table.column(column), sample).cast(pa.large_string()).to_pylist()
            seen: dict[int, str] = {}
            for item, cell in set(zip(orders.items[: len(sample)].tolist(), cells, strict=True)):
                if (code := (cell or "").strip()) and seen.setdefault(item, code) != code:
                    codes.pop(item, None)
            if codes:
                lines.use("code", column)
                return replace(orders, codes=in_item_order(codes, n_items))
    return orders

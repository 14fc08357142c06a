"""Tables with one row for each bundle: a list of items, or a run of numbered segments."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table
from itempricing._io.layouts.by_item import as_int_label, warn_of_lookalikes, with_catalogue
from itempricing._market.arrays import Floats, Ints
from itempricing._market.items import MAX_ITEMS
from itempricing._market.market import Market


def interval_market(table: Table, used: Mapping[str, str], catalogue: Sequence[str]) -> Market:
    """Read rows that each want the segments from `first` to `last`, both included.

    Numbers in the `catalogue` extend the road to segments that no row wants.
    """
    first, last = (table.whole_numbers(used[role], signed=True) for role in ("first", "last"))
    cause = "{} is before first, so the bundle is empty; swap the two"
    table.refuse(last < first, used["last"], cause)
    values, counts = _values_and_counts(table, used)
    segments = None
    if ends := [label for label in map(as_int_label, catalogue) if label is not None]:
        lowest = int(first.min(initial=min(ends)))
        highest = int(last.max(initial=max(ends)))
        if highest - lowest < MAX_ITEMS:  # Otherwise the outlier is reported where it is used.
            segments = range(lowest, highest + 1)
            first = first - lowest
            last = last - lowest
    with table.locating_errors():
        return Market.from_intervals(first, last, values, counts, items=segments)


def bundle_market(table: Table, used: Mapping[str, str], catalogue: Sequence[str]) -> Market:
    starts, columns, labels = index_bundles(table, used["bundle"])
    values, counts = _values_and_counts(table, used)
    with table.locating_errors():
        items = with_catalogue(labels, catalogue)
        return Market.from_csr((starts, columns), values, counts, items=items)


def numbered_market(customers: Table, entries: Table, starts: Ints, n_items: int) -> Market:
    """Customers whose items are numbers from 0, listed in a table of their own."""
    values = customers.numbers("value")
    columns = entries.whole_numbers("item")
    entries.refuse(
        columns >= n_items,
        "item",
        f"{{}} is out of range; the header says {n_items:,} items, which are numbered from 0",
    )
    with customers.locating_errors():
        return Market.from_csr((starts, columns), values, items=range(n_items))


def _values_and_counts(table: Table, used: Mapping[str, str]) -> tuple[Floats, Ints | None]:
    values = table.numbers(used["value"])
    return values, table.whole_numbers(used["count"]) if "count" in used else None


def index_bundles(table: Table, column: str) -> tuple[Ints, Ints, list[Any]]:
    """Return a column of bundles as compressed sparse rows: starts, item positions and labels.

    A cell is a list, or text with | between its items. Labels are in order of first appearance.
    """
    lists = table.column(column)
    if arrow.is_list(lists):
        table.refuse(arrow.blanks(lists), column, "the bundle is missing; remove the row")
        entries = arrow.plain(lists.flatten())
        if not (arrow.is_text(entries) or pa.types.is_integer(entries.type)):
            raise table.error(f"items are {entries.type}; make them text or ints", column=column)
        if arrow.is_text(entries):
            entries = arrow.composed(pc.utf8_trim_whitespace(entries))
    else:
        lists = pc.split_pattern(table.texts(column), "|")
        entries = pc.utf8_trim_whitespace(lists.flatten())
    starts = arrow.list_starts(lists)
    if (nameless := arrow.blanks(entries)).any():
        row = int(np.searchsorted(starts, nameless.argmax(), side="right")) - 1
        raise table.error("an item has no name; name it, or remove the stray |", row, column)
    encoded = entries.dictionary_encode()
    warn_of_lookalikes(table, encoded.dictionary)
    return starts, arrow.to_numpy(encoded.indices), encoded.dictionary.to_pylist()

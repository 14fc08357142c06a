"""The text format of the single-minded bundle pricing (SMBPP) benchmarks.

The first line has the numbers of items and customers. Each other line has a value, then item
numbers from 0.
"""

import re

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table
from itempricing._io.formats.text import Text
from itempricing._market.arrays import Ints
from itempricing._market.items import MAX_ITEMS

_HEADER = re.compile(rb"\d{1,99}[ \t]+\d{1,99}\s*")


def is_smbpp(text: Text) -> bool:
    return _HEADER.fullmatch(text.head) is not None


def smbpp_tables(text: Text) -> tuple[Table, Table, Ints, int]:
    """The values, the item numbers, each customer's first entry, and the number of items."""
    n_items, n_customers = map(int, text.head.split())
    if n_items > MAX_ITEMS:
        raise text.error(f"{n_items:,} items are too many: the limit is {MAX_ITEMS:,}")
    lines = pc.ascii_trim_whitespace(pc.split_pattern(arrow.single_text(text.data), "\n").flatten())
    customer_lines = np.flatnonzero(~arrow.blanks(lines))[1:]
    if len(customer_lines) != n_customers:
        raise text.error(
            f"the header says {n_customers:,} customers, but {len(customer_lines):,} follow; "
            "correct it, or check that the file is complete"
        )
    rows = pc.ascii_split_whitespace(arrow.take(lines, customer_lines))
    words = rows.flatten()
    word_starts = arrow.list_starts(rows)
    # Each line has one word that is no item, so line k has k of those before it.
    starts = word_starts - np.arange(len(word_starts))

    def line_of_row(row: int) -> int:
        return text.first_line + (int(customer_lines[row]) if row >= 0 else 0)

    def line_of_entry(entry: int) -> int:
        return line_of_row(int(np.searchsorted(starts, entry, side="right")) - 1)

    customers = Table(text.source, ["value"], [arrow.take(words, word_starts[:-1])], line_of_row)
    item_words = arrow.take(words, np.delete(np.arange(len(words)), word_starts[:-1]))
    entries = Table(text.source, ["item"], [item_words], line_of_entry)
    return customers, entries, starts, n_items

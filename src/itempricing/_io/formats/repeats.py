"""Finds the headers and titles that are left among the rows when files are joined end to end.

A file's opening is its titles and its header. Only rows that hold column names in two columns can
repeat a header, and these few are found in bulk and then compared cell by cell.
"""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, column_key
from itempricing._market.arrays import Ints

SEPARATELY = "give the files separately, without joining them"
_NUMBER = re.compile(r"\W*\d[\W\d]*")


def has_number(row: Sequence[str]) -> bool:
    return any(map(_NUMBER.fullmatch, row))


def is_like_header(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a row has no number, and most of the names."""
    known = set(names) - {""}
    shared = known.intersection(map(column_key, cells))
    return len(shared) > max(1, len(known) / 2) and not has_number(cells)


def repeated_openings(table: Table, titles: Sequence[Sequence[str]]) -> list[range]:
    """The rows of each repeat of the header, with the `titles` that are repeated above it.

    A header with other columns, or with the same in another order, is an error.
    """
    named_columns = [at for at, name in enumerate(table.names) if name and not has_number([name])]
    if not named_columns or len(table.names) < 2:  # A lone name may be that of an item.
        return []
    title_keys = {_filled_keys(title) for title in titles} | {("sep=",)}

    def cells(row: int) -> list[str]:
        return [column[row].as_py() for column in table.arrays]

    openings: list[range] = []
    for row in _rows_with_a_name(table, named_columns[:2]).tolist():
        if list(map(column_key, cells(row))) == list(table.names):
            start = row
            previous_stop = openings[-1].stop if openings else 0
            while start > previous_stop and _filled_keys(cells(start - 1)) in title_keys:
                start -= 1
            openings.append(range(start, row + 1))
        elif is_like_header(cells(row), table.names):
            cause = "this is a second header, with other columns or in another order"
            raise table.error(f"{cause}; {SEPARATELY}", row)
    return openings


def _filled_keys(row: Sequence[str]) -> tuple[str, ...]:
    return tuple(filter(None, map(column_key, row)))


def _rows_with_a_name(table: Table, columns: Sequence[int]) -> Ints:
    """The rows that have one of the header's names in each of these columns."""
    spellings = [*filter(None, table.names), *filter(None, table.headers)]
    names = arrow.from_texts(spellings)
    # A cell's first byte rules out nearly every row, at a fraction of the cost of comparing text.
    # A byte that is not printable ASCII may be a space or start an accent, so it rules out none.
    may_start = np.ones(256, dtype=bool)
    may_start[ord("!") : 0x80] = False
    may_start[[case.encode()[0] for name in spellings for case in (name, name.upper())]] = True
    rows = np.flatnonzero(may_start[arrow.first_bytes(table.arrays[columns[0]])])
    for at in columns:
        if len(rows):
            cells = pc.utf8_trim_whitespace(arrow.composed(arrow.take(table.arrays[at], rows)))
            rows = rows[arrow.to_mask(pc.is_in(pc.utf8_lower(cells), pc.utf8_lower(names)))]
    return rows

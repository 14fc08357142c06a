"""Empties the cells in which a report writes `--` or the like for nothing.

An item may be called `-` or `NULL`, so a mark counts only where it cannot well be a name.
"""

from collections import Counter
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.names import DASH_IS_ITEM
from itempricing._io.formats.params import DETECTION
from itempricing._io.formats.table import Table

# These may stand for an unknown number, such as a cost, so among numbers they prove nothing.
_UNKNOWN = ("N/A", "n/a")
MARKS = ("-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", *_UNKNOWN, "NULL", "null", r"\N")
_AMOUNT = r"^\PL*\d\PL*$"


def emptied(table: Table) -> Table:
    """Empty a mark that stands among numbers, or that several columns of a wide table have."""
    if len(table.names) < DETECTION.placeholder_columns or DASH_IS_ITEM in table:
        return table
    arrays = list(table.arrays)
    found = list(map(_marks_in, arrays))
    meaning_nothing = {
        mark
        for column, marks in zip(arrays, found, strict=True)
        if marks and _holds_numbers(column)
        for mark in marks
        if mark not in _UNKNOWN
    }
    if len(arrays) >= DETECTION.export_columns:
        n_columns = Counter(mark for marks in found for mark in marks)
        meaning_nothing |= {mark for mark, count in n_columns.items() if count > 1}
    for at, marks in enumerate(found):
        empty = [mark for mark in marks if mark in meaning_nothing]
        if empty:
            is_empty = pc.is_in(arrays[at], arrow.from_texts(empty))
            arrays[at] = pc.if_else(is_empty, arrow.single_text(b"")[0], arrays[at])
    return replace(table, arrays=arrays)


def _marks_in(column: arrow.Array) -> list[str]:
    """The marks that fill a cell. The first byte rules out most cells at little cost."""
    may_start = np.zeros(256, dtype=bool)
    may_start[[mark.encode()[0] for mark in MARKS]] = True
    cells = arrow.take(column, np.flatnonzero(may_start[arrow.first_bytes(column)]))
    return list(cells.filter(pc.is_in(cells, arrow.from_texts(MARKS))).unique().to_pylist())


def _holds_numbers(column: arrow.Array) -> bool:
    cells = column[: DETECTION.sample_cells]
    is_mark = arrow.to_mask(pc.is_in(cells, arrow.from_texts(MARKS)))
    return bool((is_mark | arrow.blanks(cells) | arrow.matches(cells, _AMOUNT)).all())

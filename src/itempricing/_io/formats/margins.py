"""Finds a matrix on a page, by the labels that its header shares with its first column."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, column_key, quoted
from itempricing._market.arrays import Bools


def _shared(header: Sequence[str], side: Sequence[str]) -> set[str]:
    """The labels on both, if they are enough for a matrix."""
    across, down = ({column_key(cell) for cell in cells} - {""} for cells in (header, side))
    shared = across & down
    return shared if 2 * len(shared) >= max(min(len(across), len(down)), 3) else set()


def matrix_header(rows: Sequence[Sequence[str]]) -> int | None:
    """The row that heads a matrix. Its labels may be numbers, but no title is as full."""
    fullest = 0
    for at, row in enumerate(rows):
        filled = sum(bool(cell.strip()) for cell in row)
        if filled > max(fullest, 1):
            side = [below[0] for below in rows[at + 1 : at + 1 + filled] if below]
            if _shared(row[1:], side):
                return at
            fullest = filled
    return None


def without_side_tables(table: Table) -> Table:
    """A matrix ends at the first empty column and the first empty row after its labels."""
    if len(table.names) < 3:
        return table
    side = [column_key(x) for x in table.arrays[0][: len(table.names) + 2].to_pylist()]
    if not (shared := _shared(table.names[1:], side)):
        return table
    filled = np.column_stack([~arrow.empties(column) for column in table.arrays])
    is_used = filled.any(axis=0) | np.array(list(map(bool, table.names)))
    width = _end(is_used, [table.names.index(label) for label in shared])
    in_row = filled[:, :width].sum(axis=1)
    height = _end(in_row > 0, [side.index(label) for label in shared])
    below = np.flatnonzero(in_row[height:]) + height
    if height > len(side) or (below.size and in_row[below[0]] >= len(shared)):
        height = len(in_row)  # The rows go on after a gap.
    elif below.size:
        cause = "left out the lines from here on, which are below the matrix"
        warnings.warn(str(table.error(cause, int(below[0]))), stacklevel=2)
    if is_used[width:].any():
        cause = f"left out the side table, to the right of {quoted(table.headers[width - 1])}"
        warnings.warn(f"{table.source}: {cause}", stacklevel=2)
    arrays = [column[:height] for column in table.arrays[:width]]
    return replace(table, names=table.names[:width], headers=table.headers[:width], arrays=arrays)


def _end(is_used: Bools, labelled: list[int]) -> int:
    """The first gap after the labels. Gaps among them are only spacing, and so then is that one."""
    gaps = np.flatnonzero(~is_used[min(labelled) :]) + min(labelled)
    return int(gaps[0]) if gaps.size and gaps[0] > max(labelled) else len(is_used)

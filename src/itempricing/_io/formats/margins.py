"""Finds a matrix on a page, by the labels that its header shares with its first column.

A matrix of tolls or trips has the same stations along its top and down its side. These margins tell
its header from a title even where the stations are numbers, and they tell the matrix from the notes
and other tables around it.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, column_key, quoted
from itempricing._market.arrays import Bools


def _shared(header: Sequence[str], side: Sequence[str]) -> set[str]:
    """Return the labels on both margins, if they are two or more and half of the shorter margin."""
    across, down = ({column_key(cell) for cell in cells} - {""} for cells in (header, side))
    shared = across & down
    return shared if 2 * len(shared) >= max(min(len(across), len(down)), 3) else set()


def matrix_header(rows: Sequence[Sequence[str]]) -> int | None:
    """Return the position of the row that heads a matrix, if there is one.

    That row has more filled cells than any above it, and its labels recur in the first column
    below.
    """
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
    """Cut off what lies right of a matrix or below it, with a warning. Other tables stay whole.

    A matrix ends at the first empty column and the first empty row after its labels.
    """
    if len(table.names) < 3:
        return table
    side = [column_key(cell) for cell in table.arrays[0][: len(table.names) + 2].to_pylist()]
    labels = _shared(table.names[1:], side)
    if not labels:
        return table
    filled = np.column_stack([~arrow.empties(column) for column in table.arrays])
    column_is_used = filled.any(axis=0) | np.array(list(map(bool, table.names)))
    width = _end(column_is_used, [table.names.index(label) for label in labels])
    cells_in_row = filled[:, :width].sum(axis=1)
    height = _end(cells_in_row > 0, [side.index(label) for label in labels])
    rows_below = np.flatnonzero(cells_in_row[height:]) + height
    resumes_after_gap = rows_below.size and cells_in_row[rows_below[0]] >= len(labels)
    if height > len(side) or resumes_after_gap:
        height = len(cells_in_row)  # The gap is not the end of a square matrix, so all rows stay.
    elif rows_below.size:
        cause = "left out the lines from here on, which are below the matrix"
        warnings.warn(str(table.error(cause, int(rows_below[0]))), stacklevel=2)
    if column_is_used[width:].any():
        cause = f"left out the side table, to the right of {quoted(table.headers[width - 1])}"
        warnings.warn(f"{table.source}: {cause}", stacklevel=2)
    arrays = [column[:height] for column in table.arrays[:width]]
    return replace(table, names=table.names[:width], headers=table.headers[:width], arrays=arrays)


def _end(is_used: Bools, labelled: list[int]) -> int:
    """Return the first unused row or column after the `labelled` ones, or else the number of all.

    If there is a gap among the labelled ones, then gaps are only spacing, and none ends the matrix.
    """
    gaps = np.flatnonzero(~is_used[min(labelled) :]) + min(labelled)
    return int(gaps[0]) if gaps.size and gaps[0] > max(labelled) else len(is_used)

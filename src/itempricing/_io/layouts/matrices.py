"""Entry-by-exit matrices: a row for each entry, a column for each exit, and a trip in each cell."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, column_key, quoted
from itempricing._io.layouts.by_item import as_int_label
from itempricing._io.layouts.trips import GIVE_STATIONS, Stations
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market

_ODD_FARES = 0.2  # The share of trips that may be cheaper than one a segment shorter.


def share_labels(entries: Sequence[object], exits: Sequence[object]) -> bool:
    """Whether these look like the two sides of a matrix. A triangle lacks one label on each."""
    shared = set(map(column_key, entries)) & set(map(column_key, exits))
    return bool(shared) and 2 * len(shared) >= min(len(entries), len(exits))


def is_matrix(table: Table) -> bool:
    if len(table.names) < 3:
        return False
    side = table.arrays[0]
    labelled = arrow.is_text(side) or pa.types.is_integer(side.type)
    return labelled and share_labels(side[: len(table.names)].to_pylist(), table.names[1:])


def is_numbered(table: Table) -> bool:
    return all(as_int_label(name) is not None for name in table.names[1:] if name)


def looks_like_fares(table: Table) -> bool:
    """For a numbered matrix. A survey has no empty triangle, and no trip costs more than a part."""
    if re.search("entry|origin|from|first|segment", table.names[0]):
        return True
    with warnings.catch_warnings(action="ignore"):
        cells = np.nan_to_num(_Matrix.of(table).cells)
    if abs(len(cells) - cells.shape[1]) > 1:
        return False
    cells = cells[: min(cells.shape), : min(cells.shape)]
    if not (np.tril(cells, -1).any() and np.triu(cells, 1).any()):
        return True
    longer, shorter = (
        np.concatenate([np.diagonal(x, k)[:n] for x in (cells, cells.T) for k, n in pairs])
        for pairs in (
            [(k + 1, None) for k in range(len(cells) - 1)],
            [(k, -1) for k in range(len(cells) - 1)],
        )
    )
    both = (longer > 0) & (shorter > 0)
    return bool((longer < shorter)[both].sum() <= _ODD_FARES * both.sum())


@dataclass(frozen=True)
class _Matrix:
    table: Table
    entries: list[str]
    exits: list[str]
    cells: Floats  # NaN where empty.

    @classmethod
    def of(cls, table: Table) -> "_Matrix":
        if not is_matrix(table):
            raise table.error(
                "this is not a matrix; put entries in the first column and exits in the header"
            )
        entries, seen = table.texts(table.names[0]).to_pylist(), set()
        for row, name in enumerate(entries):
            if column_key(name) in seen:
                raise table.error(f"entry {quoted(name)} is listed twice; keep one row", row)
            seen.add(column_key(name))
        named = zip(table.names[1:], table.arrays[1:], strict=True)
        exits = [name for name, cells in named if name or not arrow.blanks(cells).all()]
        columns = [table.numbers(name, optional=True) for name in exits]
        return cls(table, entries, exits, np.column_stack(columns))

    def refuse(self, bad: Bools, cause: str) -> None:
        if bad.any():
            row, column = np.argwhere(bad)[0].tolist()
            raise self.table.error(cause, row, self.exits[column])

    def aligned_with(self, other: "_Matrix") -> Floats:
        """The cells, in the other's order of rows and columns."""
        order = []
        sides = ("entry", self.entries, other.entries), ("exit", self.exits, other.exits)
        for side, ours, theirs in sides:
            index = {column_key(name): at for at, name in enumerate(ours)}
            keys = list(map(column_key, theirs))
            if odd := sorted(index.keys() ^ set(keys)):
                raise self.table.error(
                    f"{side} {quoted(odd[0])} is in only one of the matrices of values and counts; "
                    "give both the same entries and exits"
                )
            order.append([index[key] for key in keys])
        return self.cells[np.ix_(*order)]


def matrix_market(
    table: Table, count_table: Table | None, stations: Stations | None
) -> tuple[Market, str]:
    """The market, and how its cells were read."""
    values = _Matrix.of(table)
    counts = _counts(values, count_table)
    rows, columns = np.nonzero(counts)
    amounts, people = values.cells[rows, columns], counts[rows, columns]
    numbers = [as_int_label(name) for name in values.entries + values.exits]
    if stations is None and None not in numbers:
        entries, exits = np.split(np.array(numbers, dtype=np.int64), [len(values.entries)])
        if len(rows) and not (entries[rows] == exits[columns]).any():
            warnings.warn(
                f"{table.source}: the numbers are read as segments, but no trip is on the "
                f"diagonal; if they are stations, {GIVE_STATIONS}",
                stacklevel=2,
            )
    else:
        stations = stations or _stations_of(values)
        entries, exits = _positions(values, stations)
        cause = "the trip starts and ends at one station, so it uses no segment; empty the cell"
        values.refuse((entries[:, None] == exits) & (counts > 0), cause)
    entries, exits = entries[rows], exits[columns]
    try:
        if stations is not None:
            how = f"trips between {len(stations.names):,} stations"
            return stations.market(entries, exits, amounts, people), how
        first, last = np.minimum(entries, exits), np.maximum(entries, exits)
        return Market.from_intervals(first, last, amounts, people), "cell i,j is segments i to j"
    except InputError as error:
        if error.row is None:
            raise table.error(error.cause) from None
        row, column = int(rows[error.row]), values.exits[columns[error.row]]
        raise table.error(error.cause, row, column) from None


def _counts(values: _Matrix, table: Table | None) -> Ints:
    """The customers of each cell. Without a matrix of counts, one for each value above 0."""
    if table is None:
        return (values.cells > 0).astype(np.int64)
    matrix = _Matrix.of(table)
    matrix.refuse(matrix.cells >= 2.0**53, "the count is too large (overflow); stay below 9e15")
    matrix.refuse(matrix.cells % 1 > 0, "the count is not a whole number; round it")
    counts: Ints = np.nan_to_num(matrix.aligned_with(values)).astype(np.int64)
    values.refuse(
        (counts > 0) & np.isnan(values.cells),
        "this trip has a count but no value; fill it in, or set its count to 0",
    )
    if free := int(counts[values.cells == 0].sum()):
        message = f"{values.table.source}: the value is 0 for {free:,} of the counted customers"
        warnings.warn(message, stacklevel=2)
    return counts


def _stations_of(matrix: _Matrix) -> Stations:
    """The order of the rows, unless something says that it is not the order along the line."""
    keys = list(map(column_key, matrix.entries))
    if keys != matrix.exits:
        raise matrix.table.error(f"the entries differ from the exits; {GIVE_STATIONS}")
    if len(keys) > 2 and (keys == sorted(keys) or matrix.entries == sorted(matrix.entries)):
        raise matrix.table.error(f"the stations are in alphabetical order; {GIVE_STATIONS}")
    if totals := {"total", "grand total", "sum", "all"}.intersection(keys):
        raise matrix.table.error("this is a total; remove its row and column", column=min(totals))
    return Stations(matrix.entries)


def _positions(matrix: _Matrix, stations: Stations) -> tuple[Ints, Ints]:
    entries, exits = stations.positions(matrix.entries), stations.positions(matrix.exits)
    if (exits < 0).any():
        raise matrix.table.error(stations.unknown(matrix.exits[exits.argmin()]))
    if (entries < 0).any():
        row = int(entries.argmin())
        raise matrix.table.error(stations.unknown(matrix.entries[row]), row)
    return entries, exits

"""Entry-by-exit matrices: a row for each entry, a column for each exit, and a trip in each cell.

One matrix holds the trips' values, and another may hold their counts. The labels are numbered
segments, stations on a line, or places of a network. Published matrices often have a row and a
column of totals, which are left out, and some have the exits in the rows, which are transposed.
"""

import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.numerals import DASH, Notation
from itempricing._io.formats.pages import TOTAL
from itempricing._io.formats.table import Table, column_key, quoted
from itempricing._io.layouts.by_item import as_int_label
from itempricing._io.layouts.network import GIVE_NETWORK, Network
from itempricing._io.layouts.trips import GIVE_STATIONS, Stations, warn_of_round_trips
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market


@dataclass(frozen=True)
class FareParams:
    """How far fares may stray from the rule that on a line no trip costs less than a part of it."""

    max_decreasing_share: float = 0.2
    """The share of trips that may be cheaper than one a segment shorter, in a numbered matrix that
    is read as fares. A higher one forgives more special fares, but takes more surveys for fares."""

    max_undercut_share: float = 0.05
    """The share of trips that may cost clearly less than a part of themselves without a warning. A
    lower one notices a shorter branch, and a higher one forgives more special fares."""

    undercut_ratio: float = 0.95
    """A fare is clearly less than another below this multiple of it. A lower ratio forgives more
    rounding, but notices fewer branches."""


_PARAMS = FareParams()
_MARGIN = re.compile(
    r"all( stations| stops)?|(total )?(entries|exits|boardings|alightings)|(row|column) total"
    r"|total (in|out|trips|riders)"
)
_EXITS_FIRST = re.compile(
    r"\W*(exit|destination|to)s?( stations?| stops?)?[\W_]+(entry|entries|origin|from)s?\b"
)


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
    """Whether a matrix with numbered rows and columns holds fares, rather than a survey.

    It does if its corner speaks of entries. Otherwise it must be nearly square, and either have an
    empty triangle or have cells that seldom fall as a trip gets one segment longer.
    """
    if re.search("entry|origin|from|first|segment", table.names[0]):
        return True
    with warnings.catch_warnings(action="ignore"):
        cells = np.nan_to_num(_Matrix.of(table).cells)
    if abs(len(cells) - cells.shape[1]) > 1:
        return False
    cells = cells[: min(cells.shape), : min(cells.shape)]
    if not (np.tril(cells, -1).any() and np.triu(cells, 1).any()):
        return True
    # Diagonal k has the trips from i to i + k, and the transpose has the other direction.
    diagonals = [(way, k) for way in (cells, cells.T) for k in range(len(cells) - 1)]
    longer = np.concatenate([np.diagonal(way, k + 1) for way, k in diagonals])
    shorter = np.concatenate([np.diagonal(way, k)[:-1] for way, k in diagonals])
    both = (longer > 0) & (shorter > 0)
    return bool((longer < shorter)[both].sum() <= _PARAMS.max_decreasing_share * both.sum())


@dataclass(frozen=True)
class _Matrix:
    """A matrix without its totals, with the entries in the rows whichever way the file has it."""

    table: Table
    entries: list[str]
    exits: list[str]
    cells: Floats
    """The number for each entry and exit, or NaN where the cell is empty."""
    rows: list[int]
    """The rows of the table that are not totals."""
    is_transposed: bool = False
    """Whether the table's rows are the exits."""

    @classmethod
    def of(
        cls, table: Table, places: Stations | Network | None = None, are_counts: bool = False
    ) -> "_Matrix":
        """Read a table as a matrix. A label that is among the `places` is never a total."""
        if not is_matrix(table):
            raise table.error(
                "this is not a matrix; put entries in the first column and exits in the header"
            )
        row_labels = table.texts(table.names[0]).to_pylist()
        seen = set()
        for row, name in enumerate(row_labels):
            if column_key(name) in seen:
                raise table.error(f"entry {quoted(name)} is listed twice; keep one row", row)
            seen.add(column_key(name))
        arrays = [_without_dashes(column) for column in table.arrays[1:]]
        named = zip(table.names[1:], arrays, strict=True)
        header = [name for name, cells in named if name or not arrow.blanks(cells).all()]
        notation = replace(table.notation, columns=list(filter(arrow.is_text, arrays)))
        if are_counts and notation.named is None:
            notation = replace(notation, named=_decimal_mark_of_counts(notation))
        plain = replace(table, arrays=[table.arrays[0], *arrays], notation=notation)
        cells = np.column_stack([plain.numbers(name, optional=True) for name in header])
        is_total_row = _are_totals(row_labels, places)
        is_total_column = _are_totals(header, places)
        _check_totals(table, row_labels, is_total_row, cells[:, ~is_total_column])
        _check_totals(table, header, is_total_column, cells[~is_total_row].T)
        is_transposed = _rows_are_exits(
            table, [header[at] for at in np.flatnonzero(is_total_column)]
        )
        rows = np.flatnonzero(~is_total_row).tolist()
        cells = cells[np.ix_(~is_total_row, ~is_total_column)]
        row_labels = [row_labels[x] for x in rows]
        header = [header[x] for x in np.flatnonzero(~is_total_column)]
        if is_transposed:
            return cls(table, [table.written(x) for x in header], row_labels, cells.T, rows, True)
        return cls(table, row_labels, header, cells, rows)

    def error(self, cause: str, entry: int | None = None, exit: int | None = None) -> InputError:
        """Return an error that points to a cell, or to the label of an entry or an exit."""
        row, at = (exit, entry) if self.is_transposed else (entry, exit)
        if row is None:
            return self.table.error(cause)
        header = self.entries if self.is_transposed else self.exits
        return self.table.error(
            cause, self.rows[row], None if at is None else column_key(header[at])
        )

    def refuse(self, bad: Bools, cause: str) -> None:
        if bad.any():
            raise self.error(cause, *np.argwhere(bad)[0].tolist())

    def aligned_with(self, other: "_Matrix") -> Floats:
        """Return these counts in the order of the rows and columns of `other`, the values.

        Both must have the same labels, except that the values may lack one with no customers.
        """
        order = []
        is_used = self.cells > 0
        for side, count_labels, value_labels, used in (
            ("entry", self.entries, other.entries, np.asarray(is_used.any(axis=1))),
            ("exit", self.exits, other.exits, np.asarray(is_used.any(axis=0))),
        ):
            index = {column_key(name): at for at, name in enumerate(count_labels)}
            keys = list(map(column_key, value_labels))
            if unmatched := sorted(
                x for x in index.keys() ^ set(keys) if x not in index or used[index[x]]
            ):
                raise self.table.error(
                    f"{side} {quoted(unmatched[0])} is in only one of the matrices of values "
                    "and counts; give both the same entries and exits"
                )
            order.append([index[key] for key in keys])
        return self.cells[np.ix_(*order)]


def _without_dashes(column: arrow.Array) -> arrow.Array:
    return pc.replace_substring_regex(column, DASH, "") if arrow.is_text(column) else column


def _decimal_mark_of_counts(notation: Notation) -> str | None:
    """Return the decimal mark under which all counts are whole, or None if the cells do not tell.

    Beside whole numbers below 1,000, a cell such as "1.234" has a separator of thousands, so the
    decimal mark is the other of point and comma.
    """
    if not notation.columns:
        return None
    cells = pc.utf8_trim_whitespace(pa.concat_arrays(notation.columns))
    is_small = arrow.matches(cells, r"^[1-9]\d{0,2}$")
    is_plain = is_small | arrow.matches(cells, "^0?$")
    for separator, mark in [(",", "."), (".", ",")][: 1 if notation.point_is_usual else 2]:
        is_grouped = arrow.matches(cells, rf"^[1-9]\d{{0,2}}([{separator}]\d{{3}})+$")
        if is_small.any() and (is_plain | is_grouped).all():
            return mark
    return None


def _are_totals(labels: Sequence[str], places: Stations | Network | None) -> Bools:
    """Return which labels name a total. Only the first or last can, and not if it is a place."""
    found = np.zeros(len(labels), dtype=bool)
    for at in 0, -1:
        key = column_key(labels[at]).rstrip(": ")
        found[at] = bool(TOTAL.fullmatch(key) or _MARGIN.fullmatch(key))
    return found if places is None else found & (places.positions(labels) < 0)


def _check_totals(table: Table, labels: Sequence[str], are_totals: Bools, cells: Floats) -> None:
    """Warn of a total that is not the sum of its cells, each of which may have been rounded."""
    sums = np.nansum(cells[~are_totals], axis=0)
    for at in np.flatnonzero(are_totals).tolist():
        if (np.abs(cells[at] - sums) > len(cells) / 2).any():
            cause = (
                f"left out {quoted(labels[at])} as a total, though the cells do not add up to it"
            )
            warnings.warn(f"{table.source}: {cause}", stacklevel=2)


def _rows_are_exits(table: Table, total_columns: Sequence[str]) -> bool:
    """Whether the corner or a title reads like "Exit / Entry", or the rows add up to "Exits"."""
    texts = [column_key(text) for text in (table.names[0], *table.titles)]
    return any(map(_EXITS_FIRST.match, texts)) or any("exits" in x for x in total_columns)


def matrix_market(
    table: Table, count_table: Table | None, stations: Stations | None
) -> tuple[Market, str]:
    """Return the market of a line, and a phrase that says how its cells were read.

    Without `stations`, labels that are all numbers are segments, and cell i,j is the trip over
    segments i to j. Other labels are stations, so the diagonal uses no segment and is left out.
    Without counts, each positive value is one customer.
    """
    values = _Matrix.of(table, stations)
    numbers = [as_int_label(name) for name in values.entries + values.exits]
    if stations is None and None not in numbers:
        entries, exits = np.split(np.array(numbers, dtype=np.int64), [len(values.entries)])
    else:
        stations = stations or _stations_of(values)
        entries, exits = _positions(values, stations, np.ones(values.cells.shape, dtype=bool))
    if count_table is None:
        counted = values
        counts = (values.cells > 0).astype(np.float64)
    else:
        counted = _Matrix.of(count_table, stations, are_counts=True)
        counted.refuse(
            counted.cells >= 2.0**53, "the count is too large (overflow); stay below 9e15"
        )
        counted.refuse(counted.cells % 1 > 0, "the count is not a whole number; round it")
        counts = np.nan_to_num(counted.aligned_with(values))
    is_diagonal = entries[:, None] == exits
    if stations is not None:
        warn_of_round_trips(counted.table, counts[is_diagonal].sum())
        counts[is_diagonal] = 0
    elif counts.any() and not counts[is_diagonal].any():
        cause = "the numbers are read as segments, but no trip is on the diagonal"
        warnings.warn(
            f"{table.source}: {cause}; if they are stations, {GIVE_STATIONS}", stacklevel=2
        )
    _check_values(values, counts)
    if stations is not None:
        _warn_unless_a_line(values, entries, exits)
    rows, columns = np.nonzero(counts)
    amounts = values.cells[rows, columns]
    people = counts[rows, columns].astype(np.int64)
    entries = entries[rows]
    exits = exits[columns]
    with _locating_errors(values, rows, columns):
        if stations is not None:
            note = _transposition_note(values, counted)
            how = f"trips between {len(stations.names):,} stations{note}"
            return stations.market(entries, exits, amounts, people), how
        first = np.minimum(entries, exits)
        last = np.maximum(entries, exits)
        return Market.from_intervals(first, last, amounts, people), "cell i,j is segments i to j"


def network_matrix_market(
    table: Table, count_table: Table | None, network: Network
) -> tuple[Market, str]:
    """Return the market of trips over a network, and a phrase that says how it was read.

    Trips over a network need no value, so a matrix that comes alone is one of counts.
    """
    matrix = counted = _Matrix.of(table, network, are_counts=count_table is None)
    counts = np.nan_to_num(matrix.cells)
    limits = np.full(matrix.cells.shape, np.nan)
    if count_table is not None:
        counted = _Matrix.of(count_table, network, are_counts=True)
        counts = np.nan_to_num(counted.aligned_with(matrix))
        limits = matrix.cells
    entries, exits = _positions(matrix, network, counts > 0)
    is_diagonal = entries[:, None] == exits
    warn_of_round_trips(counted.table, counts[is_diagonal].sum())
    counts[is_diagonal] = 0
    if count_table is not None:
        _check_values(matrix, counts, may_lack=network.fares is not None)
    # The trips are listed in the order in which the file of counts has them.
    rows, columns = np.nonzero(counts.T)[::-1] if counted.is_transposed else np.nonzero(counts)
    if not rows.size:
        raise counted.table.error("there is no trip between two places; add one")
    ends = entries[rows], exits[columns]
    trips = network.trips(*ends, limits[rows, columns], table.source)
    with _locating_errors(matrix, rows, columns):
        market = network.market(trips, counts[rows, columns])
    return market, f"trips between places{_transposition_note(matrix, counted)}"


def _transposition_note(*matrices: _Matrix) -> str:
    sources = dict.fromkeys(x.table.source for x in matrices if x.is_transposed)
    return "".join(f", with exits in the rows of {os.path.basename(x)}" for x in sources)


@contextmanager
def _locating_errors(matrix: _Matrix, entries: Ints, exits: Ints) -> Iterator[None]:
    """Turn an error about the k-th trip into one about its cell of the matrix."""
    try:
        yield
    except InputError as error:
        cell = () if error.row is None else (int(entries[error.row]), int(exits[error.row]))
        raise matrix.error(error.cause, *cell) from None


def _check_values(values: _Matrix, counts: Floats, may_lack: bool = False) -> None:
    values.refuse(
        (counts > 0) & np.isnan(values.cells) & (not may_lack),
        "this trip has a count but no value; fill it in, or set its count to 0",
    )
    if free := counts[values.cells == 0].sum():
        cause = f"the value is 0 for {free:,.10g} of the counted customers"
        warnings.warn(f"{values.table.source}: {cause}", stacklevel=2)


def _warn_unless_a_line(values: _Matrix, entries: Ints, exits: Ints) -> None:
    """Warn if many trips cost less than a part of themselves, which on a line none should."""
    fares = np.zeros((max(entries.max(), exits.max()) + 1,) * 2)
    fares[np.ix_(entries, exits)] = np.nan_to_num(values.cells)
    one_way = np.triu(np.stack([fares, fares.T]), 1)
    # The parts of the trip from i to j start at i or later, and end at j or earlier. So the
    # dearest is a running maximum along each row, and then up each column, in both directions.
    dearest_part = np.maximum.accumulate(np.maximum.accumulate(one_way, 2)[:, ::-1], 1)[:, ::-1]
    n_trips = np.count_nonzero(one_way)
    n_undercut = np.count_nonzero((one_way > 0) & (one_way < _PARAMS.undercut_ratio * dearest_part))
    if n_undercut > _PARAMS.max_undercut_share * n_trips:
        cause = f"{n_undercut:,} of {n_trips:,} trips cost less than a part of themselves"
        warnings.warn(
            f"{values.table.source}: these fares do not fit one line, as {cause}; if the network "
            f"branches, {GIVE_NETWORK}, or else check the order of the stations",
            stacklevel=2,
        )


def _stations_of(matrix: _Matrix) -> Stations:
    """The order of the rows, unless something says that it is not the order along the line."""
    keys = list(map(column_key, matrix.entries))
    if keys != list(map(column_key, matrix.exits)):
        raise matrix.table.error(f"the entries differ from the exits; {GIVE_STATIONS}")
    if len(keys) > 2 and (keys == sorted(keys) or matrix.entries == sorted(matrix.entries)):
        raise matrix.table.error(f"the stations are in alphabetical order; {GIVE_STATIONS}")
    if totals := {"total", "grand total", "sum", "all"}.intersection(keys):
        raise matrix.table.error("this is a total; remove its row and column", column=min(totals))
    return Stations(matrix.entries)


def _positions(matrix: _Matrix, places: Stations | Network, is_used: Bools) -> tuple[Ints, Ints]:
    """Only the labels of the cells that are used must be known."""
    entries, exits = np.split(places.positions(matrix.entries + matrix.exits), [len(is_used)])
    for at in np.flatnonzero((exits < 0) & is_used.any(axis=0))[:1].tolist():
        raise matrix.error(places.unknown(matrix.exits[at]), exit=at)
    for at in np.flatnonzero((entries < 0) & is_used.any(axis=1))[:1].tolist():
        raise matrix.error(places.unknown(matrix.entries[at]), entry=at)
    return entries, exits

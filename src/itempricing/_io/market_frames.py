"""Reads a pandas, Polars or Arrow table of customers, for `Market.from_frame`.

A frame becomes the same `Table` as a file does, and goes through the same layouts. What is special
is a pandas index, which may hold data, the entries of a matrix, or just row numbers.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from itempricing._io.formats.frames import frame_table
from itempricing._io.formats.sources import Dialect
from itempricing._io.formats.table import Table
from itempricing._io.layouts.detection import checked_hints, layout_of, read_table
from itempricing._io.layouts.matrices import is_matrix, share_labels
from itempricing._io.layouts.reading import Hints
from itempricing._io.network_files import NetworkFiles
from itempricing._io.paths import FilePath
from itempricing._io.station_files import read_stations
from itempricing._market.market import Market


def frame_market(
    frame: Any,
    stations: FilePath | Iterable[object] | None,
    counts: Any,
    network: tuple[Any, ...],
    **given: Any,
) -> Market:
    """The frame's market. `network` has the fields of `NetworkFiles`, `given` some of `Hints`."""
    hints = Hints(**given)
    hints = replace(
        checked_hints(hints), stations=read_stations(stations, Dialect(dates=hints.dates))
    )
    hints = NetworkFiles(*network).added_to(hints, Dialect())
    if counts is not None:
        matrix = _table(counts, Hints(), as_matrix=True)
        hints = replace(hints, counts=replace(matrix, source="the counts"))
    return read_table(_table(frame, hints, as_matrix=counts is not None), hints).market


def _table(frame: Any, hints: Hints, as_matrix: bool = False) -> Table:
    """The frame as a table. One that fits no layout of named columns may be a matrix.

    A matrix has its entries in the first column, so they are moved there if the index holds them.
    """
    table = frame_table(frame, with_index=True)
    as_matrix = as_matrix or layout_of(table.names, hints) is None
    if as_matrix and hasattr(frame, "iloc") and _has_entries_in_index(frame):
        return frame_table(frame.rename_axis(index="entries").reset_index())
    return frame_table(frame) if as_matrix and is_matrix(frame_table(frame)) else table


def _has_entries_in_index(frame: Any) -> bool:
    """Whether a pandas index names a matrix's entries, as it does if it shares the exits' labels.

    The default index only numbers the rows. It counts only if the columns have the same numbers.
    """
    exits = list(frame.columns)
    if type(frame.index).__name__ == "RangeIndex" and frame.index.start == 0:
        return exits == list(range(len(frame)))
    return share_labels(frame.index[: len(exits)], exits)

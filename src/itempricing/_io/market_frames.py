"""Reads a pandas, Polars or Arrow table of customers."""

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
    **said: Any,
) -> Market:
    """`network` has the fields of `NetworkFiles`, and `said` some of `Hints`."""
    hints = Hints(**said)
    hints = replace(
        checked_hints(hints), stations=read_stations(stations, Dialect(dates=hints.dates))
    )
    hints = NetworkFiles(*network).added_to(hints, Dialect())
    if counts is not None:
        hints = replace(hints, counts=replace(_table(counts, Hints(), True), source="the counts"))
    return read_table(_table(frame, hints, as_matrix=counts is not None), hints).market


def _table(frame: Any, hints: Hints, as_matrix: bool = False) -> Table:
    table = frame_table(frame, with_index=True)
    as_matrix = as_matrix or layout_of(table.names, hints) is None
    if as_matrix and hasattr(frame, "iloc") and _has_entries_in_index(frame):
        return frame_table(frame.rename_axis(index="entries").reset_index())
    return frame_table(frame) if as_matrix and is_matrix(frame_table(frame)) else table


def _has_entries_in_index(frame: Any) -> bool:
    """pandas usually keeps a matrix's entries there, but its default index only numbers rows."""
    exits = list(frame.columns)
    if type(frame.index).__name__ == "RangeIndex" and frame.index.start == 0:
        return exits == list(range(len(frame)))
    return share_labels(frame.index[: len(exits)], exits)

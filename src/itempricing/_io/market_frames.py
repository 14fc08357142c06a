"""Reads a pandas, Polars or Arrow table of customers."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from itempricing._io.formats.frames import frame_table
from itempricing._io.formats.sources import Dialect
from itempricing._io.formats.table import Table
from itempricing._io.layouts.detection import layout_of, market_from_table
from itempricing._io.layouts.matrices import is_matrix, share_labels
from itempricing._io.layouts.roles import Header, checked_columns
from itempricing._io.paths import FilePath
from itempricing._io.station_files import read_stations
from itempricing._market.market import Market


def frame_market(
    frame: Any,
    columns: Mapping[str, str] | None,
    stations: FilePath | Iterable[object] | None,
    counts: Any,
    dates: str | None,
) -> Market:
    given = checked_columns(columns)
    count_table = None if counts is None else replace(_table(counts, {}, True), source="the counts")
    table = _table(frame, given, as_matrix=counts is not None)
    dialect = Dialect(dates=dates)
    places = read_stations(stations, dialect)
    return market_from_table(table, given, places, count_table, dates=dialect.dates)


def _table(frame: Any, given: Mapping[str, str], as_matrix: bool = False) -> Table:
    table = frame_table(frame, with_index=True)
    as_matrix = as_matrix or layout_of(Header(table.names, given)) is None
    if as_matrix and hasattr(frame, "iloc") and _has_entries_in_index(frame):
        return frame_table(frame.rename_axis(index="entries").reset_index())
    return frame_table(frame) if as_matrix and is_matrix(frame_table(frame)) else table


def _has_entries_in_index(frame: Any) -> bool:
    """pandas usually keeps a matrix's entries there, but its default index only numbers rows."""
    exits = list(frame.columns)
    if type(frame.index).__name__ == "RangeIndex" and frame.index.start == 0:
        return exits == list(range(len(frame)))
    return share_labels(frame.index[: len(exits)], exits)

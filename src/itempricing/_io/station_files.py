"""The order of a line's stations, from a list or from a file."""

import os
from collections.abc import Iterable, Set
from pathlib import Path

from itempricing._io.formats.sources import Dialect, open_table
from itempricing._io.formats.text import load_text
from itempricing._io.layouts.roles import missing, squeezed
from itempricing._io.layouts.trips import Stations
from itempricing._io.paths import FilePath
from itempricing._market.errors import InputError

_HEADERS = ("station", "stations", "stationname", "stop", "name")


def read_stations(
    stations: FilePath | Iterable[object] | None, dialect: Dialect
) -> Stations | None:
    """Take the stations from an iterable, a .txt file with one on each line, or a table."""
    if stations is None:
        return None
    if isinstance(stations, Set):
        raise InputError("a set has no order; give the stations as a list")
    if not isinstance(stations, str | os.PathLike):
        return Stations(stations)
    is_list = Path(stations).suffix.lower() == ".txt"
    names = _lines(stations, dialect) if is_list else _column(stations, dialect)
    try:
        return Stations(names)
    except InputError as error:
        raise InputError(f"{os.fspath(stations)}: {error.cause}") from None


def _lines(path: FilePath, dialect: Dialect) -> list[str]:
    """Return the lines that are not blank, without the first if it is a header."""
    names = [name for name in load_text(path, dialect).data.decode().split("\n") if name.strip()]
    return names[1:] if squeezed(names[0]) in _HEADERS else names


def _column(path: FilePath, dialect: Dialect) -> list[str]:
    """Return the column under the first of `_HEADERS` that the table has."""
    table = open_table(path, dialect, lambda cells: any(squeezed(c) in _HEADERS for c in cells))
    found = [name for header in _HEADERS for name in table.names if squeezed(name) == header]
    if not found:
        raise missing(table, "station", "add that header, or list one name a line in a .txt file")
    table.warn_of_unused(found[:1])
    names: list[str] = table.texts(found[0]).to_pylist()
    return names

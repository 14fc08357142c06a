"""Tables with a trip in each row, from an entry to an exit.

On a line, the items are the segments between its stations, and a trip's bundle is those that it
passes: this is the highway problem. Over a network, the items are tolls and a trip chooses its own
route.
"""

import difflib
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, column_key, quoted
from itempricing._io.layouts.network import GIVE_NETWORK, Network
from itempricing._market.arrays import Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.market import Market

GIVE_STATIONS = (
    "give the stations in order along the line with --stations (in Python, stations=), "
    f"or {GIVE_NETWORK}"
)


class Stations:
    """Stations in order. Names match whatever their case and surrounding spaces."""

    def __init__(self, stations: Iterable[object]) -> None:
        self.names = [str(name).strip() for name in stations]
        self._positions: dict[str, int] = {}
        for position, name in enumerate(self.names):
            if not name:
                raise InputError(f"station {position + 1} has no name; name it or remove it")
            if self._positions.setdefault(column_key(name), position) != position:
                raise InputError(f"station {quoted(name)} is listed twice; keep one")
        if len(self.names) < 2:
            raise InputError(f"a line needs at least two stations, got {len(self.names)}")

    def positions(self, names: Sequence[str]) -> Ints:
        """Each name's place on the line, or -1."""
        return np.array([self._positions.get(column_key(n), -1) for n in names], dtype=np.int64)

    def unknown(self, name: str) -> str:
        """What to say of a name that is not on the line."""
        close = difflib.get_close_matches(column_key(name), self._positions, n=1)
        guess = f" (is it {quoted(self.names[self._positions[close[0]]])}?)" if close else ""
        return f"{quoted(name)} is not a station{guess}; correct it, or add it to the stations"

    def market(self, entries: Ints, exits: Ints, values: Floats, counts: Ints | None) -> Market:
        """A segment has one price for both directions."""
        segments = [f"{here} - {there}" for here, there in pairwise(self.names)]
        first = np.minimum(entries, exits)
        last = np.maximum(entries, exits) - 1
        return Market.from_intervals(first, last, values, counts, items=segments)


def trip_market(table: Table, used: Mapping[str, str], stations: Stations) -> Market:
    entries, exits = _positions(table, used, stations)
    cause = "the trip starts and ends at {}, so it uses no segment; remove the row"
    table.refuse(entries == exits, used["exit"], cause)
    counts = table.whole_numbers(used["count"]) if "count" in used else None
    values = table.numbers(used["value"])
    with table.locating_errors():
        return stations.market(entries, exits, values, counts)


def network_market(table: Table, used: Mapping[str, str], network: Network) -> Market:
    entries, exits = _positions(table, used, network)
    counts = table.numbers(used["count"]) if "count" in used else np.ones(len(entries))
    limits = np.full(len(entries), np.nan)
    if "value" in used:
        limits = table.numbers(used["value"], optional=True)
    warn_of_round_trips(table, counts[entries == exits].sum())
    rows = np.flatnonzero(entries != exits)
    if not rows.size:
        raise table.error("there is no trip between two places; add one")
    ends = entries[rows], exits[rows]
    trips = network.trips(*ends, limits[rows], table.source)
    values_of_time = None
    if "value_of_time" in used:
        values_of_time = table.numbers(used["value_of_time"], optional=True)[rows]
        if network.value_of_time.mean is not None and not np.isnan(values_of_time).any():
            cause = "every trip has its own value of time, so --value-of-time is not used"
            warnings.warn(f"{table.source}: {cause}", stacklevel=2)
    try:
        return network.market(trips, counts[rows], values_of_time)
    except InputError as error:
        raise table.error(error.cause, -1 if error.row is None else int(rows[error.row])) from None


def warn_of_round_trips(table: Table, count: float) -> None:
    if count:
        cause = f"left out {count:,.10g} of the customers, who leave where they entered"
        warnings.warn(f"{table.source}: {cause}", stacklevel=2)


def _positions(table: Table, used: Mapping[str, str], places: Stations | Network) -> Ints:
    """Return the positions of the trips' places in two rows: the entries, and the exits."""
    columns = used["entry"], used["exit"]
    encoded = pa.concat_arrays([table.texts(column) for column in columns]).dictionary_encode()
    names = encoded.dictionary.to_pylist()
    codes = arrow.to_numpy(encoded.indices).reshape(2, -1)
    positions: Ints = places.positions(names)[codes]
    if (positions < 0).any():
        row, side = np.argwhere(positions.T < 0)[0].tolist()
        raise table.error(places.unknown(names[codes[side, row]]), row, columns[side])
    return positions

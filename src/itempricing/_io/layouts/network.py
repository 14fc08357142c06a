"""A network as it was read, and the market of some trips over it."""

import difflib
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from itempricing._io.formats.table import column_key, quoted
from itempricing._market.arrays import Floats, Indexes, Ints
from itempricing._market.data import MarketData
from itempricing._market.items import Items
from itempricing._market.market import Market, market_from
from itempricing._market.network import Links, Routes

GIVE_NETWORK = "give the links with --network (in Python, network=)"
UNKNOWN, AMBIGUOUS = -1, -2


def by_name(names: Sequence[str], places: Sequence[int]) -> dict[str, int]:
    """Each name as it is written and in lower case, so case matters only to tell two apart."""
    loose: dict[str, int] = {}
    exact: dict[str, int] = {}
    for name, place in zip(names, places, strict=True):
        for found, key in (loose, column_key(name)), (exact, name):
            if name and place >= 0 and found.setdefault(key, place) != place:
                found[key] = AMBIGUOUS
    return loose | exact


@dataclass(frozen=True)
class Network:
    """Links, and what their file says of the trips over them."""

    links: Links
    items: Sequence[str]
    description: str
    columns: Sequence[tuple[str, str]] = ()  # Each header, and its role or "".
    namings: Sequence[Mapping[str, int]] = ()  # Other ways to name places, such as by code.
    arrivals: Mapping[int, int] = field(default_factory=dict)  # Where trips to a zone end.
    fares: Callable[[Ints, Ints], Floats] | None = None  # By origin and destination, or NaN.

    @cached_property
    def _namings(self) -> list[Mapping[str, int]]:
        places = self.links.places
        return [*self.namings, by_name(places, range(len(places)))]

    def positions(self, names: Sequence[str]) -> Ints:
        """Each name's place, or a negative number.

        One stop's code may be another's id, so the naming that knows the most names comes first.
        """
        keys = list(zip(names, map(column_key, names), strict=True))
        found = np.array(
            [[x.get(name, x.get(key, UNKNOWN)) for name, key in keys] for x in self._namings],
            dtype=np.int64,
        )
        found = found[np.argsort(-(found >= 0).sum(axis=1), kind="stable")]
        return np.asarray(found[(found >= 0).argmax(axis=0), np.arange(len(names))])

    def unknown(self, name: str) -> str:
        """What to say of a name that has no position."""
        known = {key: place for naming in self._namings for key, place in naming.items()}
        if known.get(column_key(name)) == AMBIGUOUS:
            return f"{quoted(name)} names several places; write the exact id of one"
        close = difflib.get_close_matches(column_key(name), known, n=1)
        place = known[close[0]] if close else UNKNOWN
        guess = f" (is it {quoted(self.links.places[place])}?)" if place >= 0 else ""
        return f"no link has the place {quoted(name)}{guess}; correct it, or add a link"

    def with_fares(self, origins: Ints, destinations: Ints, limits: Floats, source: str) -> Floats:
        """The limits, with the network's fare for each trip that has none."""
        if self.fares is None or not np.isnan(limits).any():
            return limits
        limits = np.where(np.isnan(limits), self.fares(origins, destinations), limits)
        if (lost := np.flatnonzero(np.isnan(limits))).size:
            start, stop = (quoted(self.links.places[x[lost[0]]]) for x in (origins, destinations))
            cause = (
                f"no value and no fare for {lost.size:,} of the trips, as from {start} to {stop}"
            )
            warnings.warn(f"{source}: {cause}; they have no limit", stacklevel=2)
        return limits

    def market(self, origins: Ints, destinations: Ints, limits: Floats, counts: Floats) -> Market:
        """An error has the trip's position as its row."""
        ends: Indexes = np.arange(len(self.links.places), dtype=np.int32)
        ends[list(self.arrivals)] = list(self.arrivals.values())
        routes = Routes(self.links, origins.astype(np.int32), ends[destinations], limits)
        return market_from(MarketData.of_network(routes, counts, Items(self.items)))

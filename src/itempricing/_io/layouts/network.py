"""A network as it was read, and the market of some trips over it."""

import difflib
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


@dataclass(frozen=True)
class Network:
    """Links, and what their file says of the trips over them."""

    links: Links
    items: Sequence[str]
    description: str
    columns: Sequence[tuple[str, str]] = ()  # Each header, and its role or "".
    aliases: Sequence[tuple[str, int]] = ()  # Other names of places, such as a stop's code.
    arrivals: Mapping[int, int] = field(default_factory=dict)  # Where trips to a zone end.
    fares: Callable[[Ints, Ints], Floats] | None = None  # By origin and destination, or NaN.

    @cached_property
    def _exact(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.links.places)}

    @cached_property
    def _loose(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for name, place in (*self._exact.items(), *self.aliases):
            if found.setdefault(key := column_key(name), place) != place:
                found[key] = AMBIGUOUS
        return found

    def positions(self, names: Sequence[str]) -> Ints:
        """Each name's place, or a negative number. Case matters only where it tells two apart."""
        exact = self._exact
        found = [exact[x] if x in exact else self._loose.get(column_key(x), UNKNOWN) for x in names]
        return np.array(found, dtype=np.int64)

    def unknown(self, name: str) -> str:
        """What to say of a name that has no position."""
        if self._loose.get(column_key(name)) == AMBIGUOUS:
            return f"{quoted(name)} names several places; write the id of one"
        close = difflib.get_close_matches(column_key(name), self._loose, n=1)
        place = self._loose[close[0]] if close else UNKNOWN
        guess = f" (is it {quoted(self.links.places[place])}?)" if place >= 0 else ""
        return f"no link has the place {quoted(name)}{guess}; correct it, or add a link"

    def market(self, origins: Ints, destinations: Ints, limits: Floats, counts: Floats) -> Market:
        """An error has the trip's position as its row."""
        ends: Indexes = np.arange(len(self.links.places), dtype=np.int32)
        ends[list(self.arrivals)] = list(self.arrivals.values())
        routes = Routes(self.links, origins.astype(np.int32), ends[destinations], limits)
        return market_from(MarketData.of_network(routes, counts, Items(self.items)))

"""A network as it was read, and the market of some trips over it.

Links and trips come from different files, which may call a place by its name, its id or its code. A
`Network` matches these names, and supplies fares for the trips that have no value.
"""

import difflib
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from itempricing._io.formats.table import column_key, quoted
from itempricing._market.arrays import Floats, Indexes, Ints
from itempricing._market.items import Items
from itempricing._market.market import Market, market_from
from itempricing._market.network import Links, Routes
from itempricing._market.network_rows import network_data
from itempricing._market.value_of_time import ValueOfTime

GIVE_NETWORK = "give the links with --network (in Python, network=)"
# These stand in for the position of a name that no place has, or that several have.
UNKNOWN = -1
AMBIGUOUS = -2


def by_name(names: Sequence[str], places: Sequence[int]) -> dict[str, int]:
    """Map each name, as written and in lower case, to its place.

    Case thus matters only where it tells two places apart.
    """
    loose: dict[str, int] = {}
    exact: dict[str, int] = {}
    for name, place in zip(names, places, strict=True):
        for found, key in (loose, column_key(name)), (exact, name):
            if name and place >= 0 and found.setdefault(key, place) != place:
                found[key] = AMBIGUOUS
    return loose | exact


@dataclass(frozen=True, eq=False)
class TripFares:
    """What a feed charges for some trips."""

    prices: Floats
    """By trip, its fare, or NaN if it has none."""
    description: str
    """A phrase that names the fares, or "" if no trip has one."""


@dataclass(frozen=True, eq=False)
class Trips:
    """The ends and the limits of trips over a network, and their fares if it has any."""

    origins: Ints
    destinations: Ints
    limits: Floats
    fares: TripFares | None


@dataclass(frozen=True)
class Network:
    """Links, and what their file says of the trips over them."""

    links: Links
    items: Sequence[str]
    description: str
    columns: Sequence[tuple[str, str]] = ()
    """Each header of the table of links, with its role or an empty string."""
    namings: Sequence[Mapping[str, int]] = ()
    """Other ways to name the places, such as by code."""
    arrivals: Mapping[int, int] = field(default_factory=dict)
    """For each zone that routes may not pass through, the place where trips to it end."""
    fares: Callable[[Ints, Ints, bool], TripFares | None] | None = None
    """Gives the fares from origins to destinations. Its last argument says whether they are needed
    as values. If they are not, and cannot be told, it warns and gives None."""
    zones: Mapping[str, int] | None = None
    """The place of each zone, in a format that numbers zones apart from nodes."""
    is_by_zone: bool = False
    """Whether names are those of zones, and of nothing else."""
    value_of_time: ValueOfTime = field(default_factory=ValueOfTime)
    needs_value_of_time: bool = False
    """Whether the links have times beside their costs, and the user did not choose between them."""

    def by_zone(self, source: str) -> "Network":
        """Return the network for a table of trips whose header says that it names zones."""
        if self.zones is not None and not self.zones:
            cause = "no node.csv gives nodes a zone_id, so each zone is the node of its number"
            warnings.warn(f"{source}: {cause}", stacklevel=2)
        return replace(self, is_by_zone=bool(self.zones))

    @cached_property
    def _namings(self) -> list[Mapping[str, int]]:
        if self.zones and self.is_by_zone:
            return [self.zones]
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
        is_ambiguous = known.get(column_key(name)) == AMBIGUOUS
        if self.is_by_zone and is_ambiguous:
            return f"the zone {quoted(name)} has several nodes; give one the node_type centroid"
        if self.is_by_zone:
            return f"no node of a link has the zone_id {quoted(name)}; correct it"
        if is_ambiguous:
            return f"{quoted(name)} names several places; write the exact id of one"
        close = difflib.get_close_matches(column_key(name), known, n=1)
        place = known[close[0]] if close else UNKNOWN
        guess = f" (is it {quoted(self.links.places[place])}?)" if place >= 0 else ""
        return f"no link has the place {quoted(name)}{guess}; correct it, or add a link"

    def trips(self, origins: Ints, destinations: Ints, limits: Floats, source: str) -> Trips:
        """Look up the trips' fares, which become the limits of those that have none."""
        lacks_limit = np.isnan(limits)
        are_needed = bool(lacks_limit.any())
        fares = None if self.fares is None else self.fares(origins, destinations, are_needed)
        if fares is None:
            return Trips(origins, destinations, limits, None)
        limits = np.where(lacks_limit, fares.prices, limits)
        if (unlimited := np.flatnonzero(np.isnan(limits))).size:
            start, stop = (
                quoted(self.links.places[x[unlimited[0]]]) for x in (origins, destinations)
            )
            cause = (
                f"no value and no fare for {unlimited.size:,} of the trips, "
                f"as from {start} to {stop}"
            )
            warnings.warn(f"{source}: {cause}; they have no limit", stacklevel=2)
        return Trips(origins, destinations, limits, fares)

    def market(self, trips: Trips, counts: Floats, values_of_time: Floats | None = None) -> Market:
        """Return the market of these trips, whose source names their fares if they have any.

        The row of an error is the position of its trip.
        """
        ends: Indexes = np.arange(len(self.links.places), dtype=np.int32)
        ends[list(self.arrivals)] = list(self.arrivals.values())
        routes = Routes(
            self.links,
            trips.origins.astype(np.int32),
            ends[trips.destinations],
            trips.limits,
            fares=trips.fares.prices if trips.fares else None,
        )
        stated = np.full(len(counts), np.nan) if values_of_time is None else values_of_time
        data = network_data(routes, counts, Items(self.items), stated, self.value_of_time)
        if self.needs_value_of_time and self.value_of_time.by_row(stated, counts)[2] is None:
            warnings.warn(
                "the links' times count for nothing without a value of time; give --value-of-time",
                stacklevel=2,
            )
        return market_from(replace(data, source=trips.fares.description) if trips.fares else data)

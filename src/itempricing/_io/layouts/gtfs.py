"""The stops, lines and fares of a GTFS feed (a transit timetable), as a network.

Platforms are merged into their stations. Two stations that a vehicle calls at in succession are
joined by a segment, which is a link each way with no cost and one toll. The feed's fares limit what
travellers pay where their own table gives no value.
"""

import warnings
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.feeds import Feed
from itempricing._io.formats.table import LazyColumns, Table
from itempricing._io.layouts import gtfs_fares
from itempricing._io.layouts.by_item import item_names
from itempricing._io.layouts.fare_types import OR_GIVE_VALUES
from itempricing._io.layouts.network import Network, TripFares, by_name
from itempricing._market.arrays import Indexes, Ints
from itempricing._market.errors import InputError
from itempricing._market.network import Links

FILES = ("stops", "stop_times", *gtfs_fares.FILES)
# A row of stop_times with any of these is served on demand.
_ON_DEMAND = ("location_group_id", "location_id", "start_pickup_drop_off_window")


@dataclass(frozen=True)
class _Calls:
    """The rows of stop_times, sorted along each vehicle's trip.

    For each row, `trips` has its position in `trip_ids`, `stops` its row in stops.txt, and `places`
    the station called at.
    """

    trip_ids: arrow.Array
    trips: Ints
    stops: Ints
    places: Ints


def feed_network(feed: Feed, fare_type: str | None) -> Network:
    """A place is a station that some trip calls at. A segment has one item for both directions."""
    stops = feed.table("stops", "stop_id")
    times = _scheduled(feed.table("stop_times", "trip_id", "stop_id", "stop_sequence"))
    ids = item_names(stops, "stop_id")
    stations, absent = _stations(stops, ids)
    found = pc.index_in(times.texts("stop_id"), value_set=arrow.from_texts(ids))
    times.refuse(arrow.blanks(found), "stop_id", "{} is not in stops.txt; correct it")
    called = arrow.to_numpy(found).astype(np.int64)
    served = np.unique(stations[called])
    place_of = np.where(np.isin(stations, served), np.searchsorted(served, stations), -1)
    trips = times.texts("trip_id").dictionary_encode()
    codes = arrow.to_numpy(trips.indices)
    order = np.lexsort((times.numbers("stop_sequence"), codes))
    calls = _Calls(trips.dictionary, codes[order], called[order], place_of[called][order])

    names = stops.cells("stop_name")
    station_ids = [absent.get(row, ids[row]) for row in served.tolist()]
    labels = _labels(names, stations, served, station_ids, absent)
    segments = _segments(calls, len(served))
    if not len(segments):
        raise times.error("no trip calls at two stations, so there are no links")
    points = None
    if "stop_lon" in stops and "stop_lat" in stops:
        axes = [stops.numbers(x, optional=True, signed=True) for x in ("stop_lon", "stop_lat")]
        points = np.column_stack(axes)[served]
    tolls = np.arange(len(segments), dtype=np.int32).repeat(2)
    ends = segments.ravel(), segments[:, ::-1].ravel()

    def fares(origins: Ints, destinations: Ints, are_needed: bool) -> TripFares | None:
        zones = _zones(stops, stations, served)
        platforms = _at_each_place(calls, calls.stops, ids)
        try:
            facts = map(gtfs_fares.Station, platforms, station_ids, zones, _routes(feed, calls))
            return gtfs_fares.trip_fares(feed, list(facts), fare_type, origins, destinations)
        except InputError as error:
            if are_needed or fare_type is not None:
                raise
            cause = str(error).removesuffix(OR_GIVE_VALUES)
            warnings.warn(f"results are not compared with today's fares: {cause}", stacklevel=2)
            return None

    if fare_type is not None and not gtfs_fares.has_fares(feed):
        raise InputError(f"{feed.source}: this feed has no fares; leave out --fare-type")
    places = place_of.tolist()
    plural = "s" * (len(segments) > 1)
    return Network(
        Links(labels, *ends, np.zeros(len(tolls)), tolls, points),
        [f"{labels[here]} - {labels[there]}" for here, there in segments.tolist()],
        f"GTFS with {len(labels):,} stations and {len(segments):,} segment{plural}",
        namings=[
            by_name([*ids, *absent.values()], [*places, *(places[row] for row in absent)]),
            by_name(stops.cells("stop_code"), places),
            by_name(names, places),
        ],
        fares=fares if gtfs_fares.has_fares(feed) else None,
    )


def _scheduled(times: Table) -> Table:
    """Leave out the rows of on-demand service, which follows no line."""
    is_scheduled = np.ones(times.n_rows, dtype=bool)
    for column in _ON_DEMAND:
        if column in times:
            is_scheduled &= arrow.empties(times.column(column))
    if is_scheduled.all():
        return times
    rows = np.flatnonzero(is_scheduled)
    if not rows.size:
        raise times.error("all service is on demand, so there are no links")
    cause = (
        f"left out {times.n_rows - rows.size:,} of the rows, as on-demand service has no segments"
    )
    warnings.warn(f"{times.source}: {cause}", stacklevel=2)

    def line_of(row: int) -> int:
        return times.line_of(int(rows[row]) if row >= 0 else row) if times.line_of else 0

    columns = LazyColumns(len(times.names), lambda at: arrow.take(times.arrays[at], rows))
    return replace(times, arrays=columns, line_of=line_of)


def _stations(stops: Table, ids: list[str]) -> tuple[Ints, dict[int, str]]:
    """Return the row of each stop's station, and the ids of the stations that have no row.

    The first platform of such a station stands in for it, and its row is the key of that id. A
    boarding area's parent is a platform, whose parent is the station, so two steps reach it.
    """
    rows = {name: row for row, name in enumerate(ids)}
    found = stops.cells("parent_station")
    absent = {}
    for row, parent in enumerate(found):
        if parent and parent not in rows:
            rows[parent] = row
            absent[row] = parent
    parents = np.array([rows[x] if x else row for row, x in enumerate(found)], dtype=np.int64)
    return parents.take(parents), absent


def _labels(
    names: list[str], stations: Ints, served: Ints, ids: list[str], absent: dict[int, str]
) -> list[str]:
    """Name each place, with its id where two share a name.

    A station without a row has the name of its platforms if they agree, and else its id.
    """
    unnamed = {
        x for row, x in enumerate(stations.tolist()) if x in absent and names[row] != names[x]
    }
    rows = zip(served.tolist(), ids, strict=True)
    labels = [key if row in unnamed else names[row] or key for row, key in rows]
    uses = Counter(labels)
    return [x if uses[x] == 1 else f"{x} ({key})" for x, key in zip(labels, ids, strict=True)]


def _segments(calls: _Calls, n_places: int) -> Indexes:
    """The distinct pairs of consecutive places, each as it is first travelled."""
    here = calls.places[:-1]
    there = calls.places[1:]
    pairs = np.column_stack([here, there])[(np.diff(calls.trips) == 0) & (here != there)]
    first = np.unique(pairs.min(axis=1) * n_places + pairs.max(axis=1), return_index=True)[1]
    return np.asarray(pairs[np.sort(first)], dtype=np.int32)


def _zones(stops: Table, stations: Ints, served: Ints) -> list[str]:
    """Return each place's fare zone: that of its first platform with one, or else the station's."""
    zones = stops.cells("zone_id")
    of_platforms = dict[int, str]()
    for row, station in enumerate(stations.tolist()):
        if zones[row] and row != station:
            of_platforms.setdefault(station, zones[row])
    return [of_platforms.get(station, zones[station]) for station in served.tolist()]


def _routes(feed: Feed, calls: _Calls) -> list[frozenset[str]]:
    """Return the routes that call at each place."""
    route_of = feed.mapping("trips", "trip_id", "route_id")
    of_trips = [route_of.get(trip, "") for trip in calls.trip_ids.to_pylist()]
    routes, codes = np.unique(of_trips, return_inverse=True)
    return _at_each_place(calls, codes[calls.trips], routes.tolist())


def _at_each_place(calls: _Calls, codes: Ints, names: list[str]) -> list[frozenset[str]]:
    """Return the names that occur at each place, given a position in `names` for each call."""
    found: list[set[str]] = [set() for _ in range(calls.places.max() + 1)]
    for pair in np.unique(calls.places * len(names) + codes).tolist():
        place, code = divmod(pair, len(names))
        found[place].add(names[code])
    return list(map(frozenset, found))

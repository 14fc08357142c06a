"""The stops, lines and fares of a GTFS feed (a transit timetable), as a network.

Platforms are merged into their stations. Two stations that a vehicle calls at in succession are
joined by a segment, which is a link each way with no cost and one toll. The feed's fares limit what
travellers pay where their own table gives no value.
"""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow.compute as pc

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table
from itempricing._io.layouts.by_item import item_names
from itempricing._io.layouts.network import Network, by_name
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._market.network import Links

NEEDED = ("stops", "stop_times")
FILES = (*NEEDED, "trips", "fare_attributes", "fare_rules")


@dataclass(frozen=True)
class _Calls:
    """The rows of stop_times, sorted along each vehicle's trip.

    For each row, `trips` has its position in `trip_ids`, and `places` the station called at.
    """

    trip_ids: arrow.Array
    trips: Ints
    places: Ints


def feed_network(feed: Mapping[str, Table]) -> Network:
    """A place is a station that some trip calls at. A segment has one item for both directions."""
    stops = feed["stops"]
    times = feed["stop_times"]
    stops.require("stop_id", layout="GTFS's columns")
    times.require("trip_id", "stop_id", "stop_sequence", layout="GTFS's columns")
    ids = item_names(stops, "stop_id")
    stations = _stations(stops, ids)
    called = stations[_rows_of(times, "stop_id", ids, "stops.txt")]
    served = np.unique(called)
    place_of = np.where(np.isin(stations, served), np.searchsorted(served, stations), -1)
    trips = times.texts("trip_id").dictionary_encode()
    codes = arrow.to_numpy(trips.indices)
    order = np.lexsort((times.numbers("stop_sequence"), codes))
    calls = _Calls(trips.dictionary, codes[order], place_of[called][order])

    names = _cells(stops, "stop_name")
    labels = [names[row] or ids[row] for row in served]
    uses = Counter(labels)
    labels = [x if uses[x] == 1 else f"{x} ({ids[k]})" for x, k in zip(labels, served, strict=True)]
    segments = _segments(calls, len(served))
    if not len(segments):
        raise times.error("no trip calls at two stations, so there are no links")
    points = None
    if "stop_lon" in stops and "stop_lat" in stops:
        axes = [stops.numbers(x, optional=True, signed=True) for x in ("stop_lon", "stop_lat")]
        points = np.column_stack(axes)[served]
    tolls = np.arange(len(segments), dtype=np.int32).repeat(2)
    ends = segments.ravel(), segments[:, ::-1].ravel()
    fares = None
    if "fare_attributes" in feed:
        fares = partial(_fares, feed, calls, _zones(stops, stations, served))
    return Network(
        Links(labels, *ends, np.zeros(len(tolls)), tolls, points),
        [f"{labels[here]} - {labels[there]}" for here, there in segments.tolist()],
        f"GTFS with {len(labels):,} stations and {len(segments):,} segments",
        namings=[by_name(x, place_of.tolist()) for x in (ids, _cells(stops, "stop_code"), names)],
        fares=fares,
    )


def _cells(table: Table, column: str) -> list[str]:
    """Return the cells of an optional column, which are all empty if the feed leaves it out."""
    cells: list[str] = [""] * table.n_rows
    return table.texts(column, optional=True).to_pylist() if column in table else cells


def _rows_of(table: Table, column: str, ids: Sequence[str], where: str) -> Ints:
    """Each cell's position among the ids of another file."""
    rows = pc.index_in(table.texts(column), value_set=arrow.from_texts(ids))
    table.refuse(arrow.blanks(rows), column, f"{{}} is not in {where}; correct it")
    return arrow.to_numpy(rows).astype(np.int64)


def _stations(stops: Table, ids: list[str]) -> Ints:
    """Return the row of each stop's station.

    A boarding area's parent is a platform, whose parent is the station, so two steps reach it.
    """
    rows = {name: row for row, name in enumerate(ids)}
    found = _cells(stops, "parent_station")
    parents = np.array([rows.get(x, -1) if x else k for k, x in enumerate(found)], dtype=np.int64)
    stops.refuse(parents < 0, "parent_station", "{} is not a stop_id; correct it")
    return parents.take(parents)


def _segments(calls: _Calls, n_places: int) -> Indexes:
    """The distinct pairs of consecutive places, each as it is first travelled."""
    here = calls.places[:-1]
    there = calls.places[1:]
    pairs = np.column_stack([here, there])[(np.diff(calls.trips) == 0) & (here != there)]
    first = np.unique(pairs.min(axis=1) * n_places + pairs.max(axis=1), return_index=True)[1]
    return np.asarray(pairs[np.sort(first)], dtype=np.int32)


def _zones(stops: Table, stations: Ints, served: Ints) -> list[str]:
    """Return each place's fare zone: that of its first platform with one, or else the station's."""
    zones = _cells(stops, "zone_id")
    of_platforms = dict[int, str]()
    for row, station in enumerate(stations.tolist()):
        if zones[row] and row != station:
            of_platforms.setdefault(station, zones[row])
    return [of_platforms.get(station, zones[station]) for station in served.tolist()]


def _fares(
    feed: Mapping[str, Table], calls: _Calls, zones: list[str], origins: Ints, destinations: Ints
) -> Floats:
    """The lowest fare that applies to each trip, or NaN. A fare with no rule applies to all."""
    table = feed["fare_attributes"]
    table.require("fare_id", "price", layout="GTFS's columns")
    ids = item_names(table, "fare_id")
    prices = table.numbers("price")
    if len(set(_cells(table, "currency_type")) - {""}) > 1:
        raise table.error("the fares are in several currencies; keep one, or give trips values")
    fares = np.full(len(origins), np.inf)
    is_general = np.ones(len(ids), dtype=bool)
    if (rules := feed.get("fare_rules")) is not None:
        rules.require("fare_id", layout="GTFS's columns")
        fare_of = _rows_of(rules, "fare_id", ids, "fare_attributes.txt")
        is_general[fare_of] = False
        # The empty zone gets the number 0, and in a rule it stands for any zone.
        numbers = {zone: at for at, zone in enumerate(dict.fromkeys(["", *zones]))}
        zone_of = np.array([numbers[zone] for zone in zones])
        origin_keys = zone_of[origins] * len(numbers)
        destination_keys = zone_of[destinations]
        for route, lowest in _by_route(rules, prices[fare_of], numbers).items():
            is_served = _served_by(route, feed, calls, len(zones))
            trips = np.flatnonzero(is_served[origins] & is_served[destinations])
            on_route = _lowest_matching(lowest, origin_keys[trips], destination_keys[trips])
            fares[trips] = np.fmin(fares[trips], on_route)
    fares = np.minimum(fares, prices[is_general].min(initial=np.inf))
    return np.where(np.isinf(fares), np.nan, fares)


def _lowest_matching(prices: Mapping[int, float], origins: Ints, destinations: Ints) -> Floats:
    """Return the lowest price of a rule that matches each trip, or infinity if none does.

    A rule's key is the sum of a part for its origin and a part for its destination, either of
    which is 0 for any zone. Given the parts of a trip, four keys can therefore match it.
    """
    keys = np.array(sorted(prices))
    amounts = np.array([prices[key] for key in keys.tolist()])
    lowest = np.full(len(origins), np.inf)
    for wanted in origins + destinations, origins, destinations, np.zeros_like(origins):
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        lowest = np.fmin(lowest, np.where(keys[at] == wanted, amounts[at], np.inf))
    return lowest


def _by_route(
    rules: Table, prices: Floats, zones: Mapping[str, int]
) -> dict[str, dict[int, float]]:
    """Return, for each route, the lowest price of a rule between each pair of zones.

    The route "" has the rules for any route. A pair's key is its origin's number times the number
    of zones, plus its destination's.
    """
    columns = [_cells(rules, f"{x}_id") for x in ("route", "origin", "destination", "contains")]
    if skipped := sum(map(bool, columns[-1])):
        cause = "they depend on the route taken"
        message = f"{rules.source}: left out {skipped:,} of the rules, with contains_id, as {cause}"
        warnings.warn(message, stacklevel=2)
    found: dict[str, dict[int, float]] = {}
    for price, route, origin, destination, contains in zip(prices.tolist(), *columns, strict=True):
        if not contains and origin in zones and destination in zones:
            lowest = found.setdefault(route, {})
            key = zones[origin] * len(zones) + zones[destination]
            lowest[key] = min(price, lowest.get(key, price))
    return found


def _served_by(route: str, feed: Mapping[str, Table], calls: _Calls, n_places: int) -> Bools:
    """Return which places a route calls at. The route "" calls at all."""
    if not route:
        return np.ones(n_places, dtype=bool)
    if (trips := feed.get("trips")) is None:
        raise feed["fare_rules"].error("a rule names a route, but the feed has no trips.txt")
    trips.require("route_id", "trip_id", layout="GTFS's columns")
    on_route = trips.texts("trip_id").filter(
        pc.is_in(trips.texts("route_id"), value_set=arrow.from_texts([route]))
    )
    is_on = arrow.to_mask(pc.is_in(calls.trip_ids, value_set=on_route))
    return np.bincount(calls.places[is_on[calls.trips]], minlength=n_places) > 0

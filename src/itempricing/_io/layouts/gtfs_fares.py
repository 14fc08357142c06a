"""The fare of each trip in a GTFS feed, by Fares v2 if the feed has them, and else by Fares v1.

Both versions have rules that match a service, a zone of origin and a zone of destination. A service
is a route or an agency in v1, and a network of routes in v2, where zones are called areas. A trip
counts as one ride, on any service that calls at both of its ends.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from itempricing._io.formats.feeds import Feed
from itempricing._io.formats.table import Table
from itempricing._io.layouts.fare_types import (
    CHOOSE_FARE,
    OR_GIVE_VALUES,
    Fare,
    eligible_fares,
    labels,
    usual_fare,
)
from itempricing._io.layouts.network import TripFares
from itempricing._market.arrays import Ints

_IGNORED = {
    "transfers": "the rules of changing vehicles",
    "fare_transfer_rules": "the prices of transfers",
    "fare_leg_join_rules": "the joining of legs",
    "timeframes": "the time of day",
}
FILES = (
    *("trips", "routes", "fare_attributes", "fare_rules", "fare_products", "fare_leg_rules"),
    *("rider_categories", "stop_areas", "route_networks", *_IGNORED),
)
# GTFS keeps the ids of routes and of agencies apart. A line break, which no id has, does so here.
_AGENCY = "agency\n"
_UNRULED = -1  # This is the priority of a fare that no rule names, which is below any rule's.

_Key = tuple[str, str, str]
"""The service, the origin and the destination of a rule, any of which may be empty."""


@dataclass(frozen=True)
class Station:
    """What the fare of a trip from or to a place depends on."""

    stops: frozenset[str]
    """The ids of the platforms that vehicles call at."""
    parent: str
    zone: str
    routes: frozenset[str]


@dataclass(frozen=True)
class _Place:
    services: frozenset[str]
    zones: frozenset[str]


@dataclass(frozen=True)
class _Tariff:
    """The rules of either version."""

    fares: Sequence[Fare]
    rules: Sequence[tuple[_Key, float, str]]
    """Each rule's key, priority and fare id."""
    places: Sequence[_Place]
    empty_is_any: bool = True
    """Whether an empty part of a key matches everything, or only what no other rule names."""


def has_fares(feed: Feed) -> bool:
    return _has_v2(feed) or "fare_attributes" in feed


def _has_v2(feed: Feed) -> bool:
    return "fare_leg_rules" in feed and "fare_products" in feed


def trip_fares(
    feed: Feed, stations: Sequence[Station], wanted: str | None, origins: Ints, destinations: Ints
) -> TripFares:
    """Return the trips' fares, and warn of which were taken if there was a choice."""
    tariff = _tariff_v2(feed, stations) if _has_v2(feed) else _tariff_v1(feed, stations)
    eligible = eligible_fares(tariff.fares, wanted, feed.source)
    offers = _offers(tariff, eligible)
    usual = {key: (priority, usual_fare(fares)) for key, (priority, fares) in offers.items()}
    named = [{key[part] for key, _, _ in tariff.rules} for part in range(3)]

    @cache
    def fare_between(origin: _Place, destination: _Place) -> Fare | None:
        parts = origin.services & destination.services, origin.zones, destination.zones
        if tariff.empty_is_any:
            keys = list(product(*(part | {""} for part in parts)))
        else:
            keys = [key for key in product(*parts) if key in usual]
            unnamed = (
                {x if x in known else "" for x in part} or {""}
                for part, known in zip(parts, named, strict=True)
            )
            keys = keys or list(product(*unnamed))
        found = [usual[key] for key in keys if key in usual]
        return min(found, key=lambda x: (-x[0], x[1].price, x[1].id))[1] if found else None

    ends = zip(origins.tolist(), destinations.tolist(), strict=True)
    fares = [fare_between(tariff.places[start], tariff.places[stop]) for start, stop in ends]
    taken = [fare for fare in dict.fromkeys(fares) if fare is not None]
    if len({fare.currency for fare in taken} - {""}) > 1:
        table = feed.table("fare_products" if _has_v2(feed) else "fare_attributes")
        raise table.error(f"the fares are in several currencies; keep one{OR_GIVE_VALUES}")
    kept = {fare for _, fare in usual.values()}
    _say_what_is_taken(feed, taken, [fare for fare in tariff.fares if fare not in kept])
    unruled = {fare_id for _, priority, fare_id in tariff.rules if priority == _UNRULED}
    fallbacks = [fare for fare in fares if fare is not None and fare.id in unruled]
    if fallbacks and "fare_rules" in feed:
        cause = f"no rule fits {len(fallbacks):,} of the trips, so they get a fare with none"
        warnings.warn(f"{feed.source}: {cause}, {labels(fallbacks)}", stacklevel=2)
    prices = np.array([np.nan if fare is None else fare.price for fare in fares])
    return TripFares(prices, _described(taken) if taken else "")


def _described(fares: Sequence[Fare]) -> str:
    """Name the fares, with the range of their prices."""
    prices = sorted({fare.price for fare in fares})
    span = f"{prices[0]:g}" + (f" to {prices[-1]:g}" if len(prices) > 1 else "")
    noun = "fare" if len({fare.label for fare in fares}) == 1 else "fares"
    return f"{noun} {labels(fares)} ({span})"


def _offers(tariff: _Tariff, eligible: Iterable[Fare]) -> dict[_Key, tuple[float, list[Fare]]]:
    """Return the highest priority of each key, and the eligible fares that have it."""
    by_id = _grouped((fare.id, fare) for fare in eligible)
    offers: dict[_Key, tuple[float, list[Fare]]] = {}
    for key, priority, fare_id in sorted(tariff.rules, key=lambda rule: -rule[1]):
        if fare_id in by_id and offers.setdefault(key, (priority, []))[0] == priority:
            offers[key][1].extend(by_id[fare_id])
    return offers


def _say_what_is_taken(feed: Feed, taken: Sequence[Fare], left_out: Sequence[Fare]) -> None:
    if taken and (left_out or not all(fare.is_regular for fare in taken)):
        cause = f"trips pay the {_described(taken)}"
        names = {fare.label for fare in taken}
        if others := labels(fare for fare in left_out if fare.label not in names):
            cause += f", and not {others}"
        warnings.warn(f"{feed.source}: {cause}; {CHOOSE_FARE}", stacklevel=2)
    if ignored := [f"{what} ({name}.txt)" for name, what in _IGNORED.items() if name in feed]:
        cause = f"a trip counts as one ride at its lowest fare, which ignores {', '.join(ignored)}"
        warnings.warn(f"{feed.source}: {cause}", stacklevel=2)


def _tariff_v1(feed: Feed, stations: Sequence[Station]) -> _Tariff:
    table = feed.table("fare_attributes", "fare_id", "price")
    columns = "currency_type", "agency_id", "payment_method", "transfers", "transfer_duration"
    rows = zip(
        table.texts("fare_id").to_pylist(),
        table.numbers("price").tolist(),
        feed.rows("fare_attributes", *columns),
        strict=True,
    )
    fares = [
        Fare(fare_id, price, currency, agency=agency, terms=tuple(terms))
        for fare_id, price, (currency, agency, *terms) in rows
    ]
    agency_of = feed.mapping("routes", "route_id", "agency_id")
    has_agencies = len(set(agency_of.values()) - {""}) > 1 and "trips" in feed
    # A rule without a route holds on all routes of its fare's agency.
    scope = {x.id: _AGENCY + x.agency if has_agencies and x.agency else "" for x in fares}
    stated = feed.rows(
        "fare_rules", "fare_id", "route_id", "origin_id", "destination_id", "contains_id"
    )
    if stated:
        _check_ids(feed.table("fare_rules", "fare_id"), "fare_id", fares, "fare_attributes.txt")
    if any(row[1] for row in stated) and "trips" not in feed:
        raise feed.table("fare_rules").error("a rule names a route, but the feed has no trips.txt")
    if skipped := sum(bool(row[-1]) for row in stated):
        cause = f"left out {skipped:,} of the rules, with contains_id, as they depend on the route"
        warnings.warn(f"{feed.table('fare_rules').source}: {cause} taken", stacklevel=2)
    rules = [
        ((route or scope[fare_id], origin, destination), 0.0, fare_id)
        for fare_id, route, origin, destination, contains in stated
        if not contains
    ]
    ruled = {row[0] for row in stated}
    rules += [((scope[x.id], "", ""), _UNRULED, x.id) for x in fares if x.id not in ruled]
    named = {key[0] for key, _, _ in rules} - {""}
    places = []
    for station in stations:
        services = station.routes | {_AGENCY + agency_of.get(x, "") for x in station.routes}
        places.append(_Place(frozenset(services & named), frozenset([station.zone])))
    return _Tariff(fares, rules, places)


def _tariff_v2(feed: Feed, stations: Sequence[Station]) -> _Tariff:
    table = feed.table("fare_leg_rules", "fare_product_id")
    fares = _products(feed)
    _check_ids(table, "fare_product_id", fares, "fare_products.txt")
    has_priority = "rule_priority" in table
    priorities = np.zeros(table.n_rows)
    if has_priority:
        priorities = np.nan_to_num(table.numbers("rule_priority", optional=True))
    columns = "network_id", "from_area_id", "to_area_id", "fare_product_id"
    rows = zip(feed.rows("fare_leg_rules", *columns), priorities.tolist(), strict=True)
    rules = [((x[0], x[1], x[2]), priority, x[3]) for x, priority in rows]
    network_of = feed.mapping("routes", "route_id", "network_id")
    network_of |= feed.mapping("route_networks", "route_id", "network_id")
    areas = _grouped(feed.rows("stop_areas", "stop_id", "area_id"))
    places = []
    for station in stations:
        # A platform is in the areas of its station, unless it has areas of its own.
        of_parent = areas.get(station.parent, [])
        zones = frozenset(area for stop in station.stops for area in areas.get(stop, of_parent))
        places.append(_Place(frozenset(network_of.get(x, "") for x in station.routes), zones))
    # A negative amount is a discount on a transfer.
    return _Tariff([fare for fare in fares if fare.price >= 0], rules, places, has_priority)


def _products(feed: Feed) -> list[Fare]:
    table = feed.table("fare_products", "fare_product_id", "amount")
    categories = feed.rows(
        "rider_categories", "rider_category_id", "rider_category_name", "is_default_fare_category"
    )
    name_of = {category: name for category, name, _ in categories}
    defaults = {category for category, _, is_default in categories if is_default == "1"}
    columns = "currency", "fare_product_name", "rider_category_id", "fare_media_id"
    rows = zip(
        table.texts("fare_product_id").to_pylist(),
        table.numbers("amount", signed=True).tolist(),
        feed.rows("fare_products", *columns),
        strict=True,
    )
    return [
        Fare(
            fare_id,
            price,
            currency,
            name,
            category=(category, name_of.get(category, "")) if category else (),
            is_default=category in defaults if category and defaults else None,
            medium=medium,
        )
        for fare_id, price, (currency, name, category, medium) in rows
    ]


def _check_ids(rules: Table, column: str, fares: Iterable[Fare], where: str) -> None:
    ids = {fare.id for fare in fares}
    is_unknown = np.array([cell not in ids for cell in rules.cells(column)], dtype=bool)
    rules.refuse(is_unknown, column, f"{{}} is not in {where}; correct it")


def _grouped(pairs: Iterable[Sequence[Any]]) -> Mapping[str, list[Any]]:
    """Return the second parts of the pairs, listed by their first."""
    groups = defaultdict(list)
    for key, member in pairs:
        groups[key].append(member)
    return dict(groups)

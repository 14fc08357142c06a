"""The fare from each entry to each exit: the tolls on the best route between them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Indexes, Ints
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.network import Routes, best_paths

_MOST_PLACES = 5000  # Their table takes 200 MB.
_PAIRS_AT_ONCE = 100_000  # More hold more routes in memory.


def fare_places(data: MarketData) -> list[Any] | None:
    """Where a network's trips start or end, or the stations of a line. Others have no fares."""
    if isinstance(routes := data.response, Routes):
        return [routes.links.places[at] for at in _trip_ends(routes).tolist()]
    if routes.kind != "bundles" or not data.bundles.is_intervals:
        return None
    return _stations(list(map(str, data.items.positions))) or list(range(len(data.items) + 1))


def checked_fare_places(data: MarketData) -> list[Any]:
    if (places := fare_places(data)) is None:
        raise InputError("a fare table needs a network, or trips between the stations of a line")
    if len(places) > _MOST_PLACES:
        raise InputError(f"a fare table has up to {_MOST_PLACES:,} places, not {len(places):,}")
    return places


def fares(data: MarketData, prices: Floats) -> Floats:
    """A row and a column for each of `fare_places`; NaN where no route leads."""
    tolls = _core.to_units(prices, data.grid.decimals)[0]
    if isinstance(routes := data.response, Routes):
        ends = _trip_ends(routes)
        groups = np.array_split(ends, 1 + len(ends) ** 2 // _PAIRS_AT_ONCE)
        units = np.vstack([_route_tolls(data, routes, origins, ends, tolls) for origins in groups])
    else:
        totals = np.append(0, np.cumsum(tolls.astype(np.float64)))
        units = np.triu(totals - totals[:, None])
        units = units + units.T
    return np.asarray(units / 10.0**data.grid.decimals)


def _trip_ends(routes: Routes) -> Indexes:
    return np.union1d(routes.origins, routes.destinations)


def _route_tolls(
    data: MarketData, routes: Routes, origins: Indexes, ends: Indexes, tolls: Ints
) -> Floats:
    n_pairs = len(origins) * len(ends)
    pairs = replace(
        routes,
        origins=origins.repeat(len(ends)),
        destinations=np.tile(ends, len(origins)),
        limits=np.full(n_pairs, np.nan),
    )
    network = pairs.network(data.grid.decimals, data.grid.costs, np.zeros(n_pairs, dtype=np.int64))
    paths = best_paths(network, tolls)
    paid = paths.tolls(routes.links, len(tolls)).row_sums(tolls)
    return np.where(paths.generalized_costs < _core.UNREACHABLE, paid, np.nan).reshape(
        len(origins), len(ends)
    )


def _stations(segments: Sequence[str]) -> list[str] | None:
    """From segments named "A - B", "B - C" and so on. A station's own name may hold the dash."""
    parts = segments[0].split(" - ") if segments else []
    for cut in range(1, len(parts)):
        names = [" - ".join(parts[:cut])]
        for segment in segments:
            if not segment.startswith(f"{names[-1]} - "):
                break
            names.append(segment.removeprefix(f"{names[-1]} - "))
        else:
            return names
    return None

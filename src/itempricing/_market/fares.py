"""The fare from each entry to each exit: the tolls on the best route between them.

On a line, whose bundles are runs of segments, a fare is a difference of running sums of the prices.
On a network it takes a shortest-path search from each entry. Other markets have no fares.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, cast

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Indexes, Ints
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.money import round_down
from itempricing._market.network import Routes, best_paths


@dataclass(frozen=True)
class FareParams:
    """Limits on the memory that a fare table takes."""

    max_places: int = 5000
    """A table with more places is refused. One of this size takes 200 MB."""

    pairs_at_once: int = 100_000
    """The pairs of places in one call of the kernel. More hold more routes in memory."""


_PARAMS = FareParams()


class _Fares(Protocol):
    def places(self) -> list[Any] | None:
        """The entries, which are also the exits, or None if the market has none."""

    def units(self, tolls: Ints) -> Floats:
        """The fare between each two places. It and the tolls are in units of the grid."""


class _LineFares:
    """The items are the segments of a line, and the places are the stations between them."""

    def __init__(self, data: MarketData) -> None:
        self._data = data

    def places(self) -> list[Any] | None:
        if not self._data.bundles.is_intervals:
            return None
        segments = list(map(str, self._data.items.positions))
        return _stations(segments) or list(range(len(segments) + 1))

    def units(self, tolls: Ints) -> Floats:
        from_start = np.append(0, np.cumsum(tolls.astype(np.float64)))
        forward = np.triu(from_start - from_start[:, None])
        return np.asarray(forward + forward.T)


class _NetworkFares:
    """The places are those where some trip starts or ends.

    Classes may take different routes, so the fares are those at the median value of time.
    """

    def __init__(self, data: MarketData) -> None:
        self._grid = data.grid
        self._routes = cast(Routes, data.response)
        self._ends = np.union1d(self._routes.origins, self._routes.destinations)
        self._value_of_time = None
        if (values := self._routes.values_of_time) is not None and len(values):
            order = np.argsort(values)
            travellers = np.cumsum(data.counts[order])
            self._value_of_time = values[order[np.searchsorted(travellers, travellers[-1] / 2)]]

    def places(self) -> list[Any]:
        return [self._routes.links.places[at] for at in self._ends.tolist()]

    def units(self, tolls: Ints) -> Floats:
        n_groups = 1 + len(self._ends) ** 2 // _PARAMS.pairs_at_once
        groups = np.array_split(self._ends, n_groups)
        return np.vstack([self._units_from(origins, tolls) for origins in groups])

    def _units_from(self, origins: Indexes, tolls: Ints) -> Floats:
        """The rows of the table for some entries, from a made-up trip for each entry and exit."""
        ends = self._ends
        n_pairs = len(origins) * len(ends)
        value = self._value_of_time
        pairs = replace(
            self._routes,
            origins=origins.repeat(len(ends)),
            destinations=np.tile(ends, len(origins)),
            limits=np.full(n_pairs, np.nan),
            values_of_time=None if value is None else np.full(n_pairs, value),
        )
        no_travellers = np.zeros(n_pairs, dtype=np.int64)
        network = pairs.network(self._grid.decimals, self._grid.costs, no_travellers)
        paths = best_paths(network, tolls)
        paid = paths.tolls(pairs.links, len(tolls)).row_sums(tolls)
        is_reachable = paths.generalized_costs < _core.UNREACHABLE
        return np.where(is_reachable, paid, np.nan).reshape(len(origins), len(ends))


_FARES_BY_KIND: dict[str, Callable[[MarketData], _Fares]] = {
    "bundles": _LineFares,
    "routes": _NetworkFares,
}


def fare_places(data: MarketData) -> list[Any] | None:
    """Where a network's trips start or end, or the stations of a line. Others have no fares."""
    fares_of = _FARES_BY_KIND.get(data.response.kind)
    return None if fares_of is None else fares_of(data).places()


def checked_fare_places(data: MarketData) -> list[Any]:
    """As `fare_places`, but raise if there are none or too many."""
    places = fare_places(data)
    if places is None:
        raise InputError("a fare table needs a network, or trips between the stations of a line")
    if len(places) > _PARAMS.max_places:
        raise InputError(
            f"a fare table has up to {_PARAMS.max_places:,} places, not {len(places):,}"
        )
    return places


def fares(data: MarketData, prices: Floats) -> Floats:
    """A row and a column for each of `fare_places`, with NaN where no route leads."""
    tolls = round_down(prices, data.grid.decimals)
    units = _FARES_BY_KIND[data.response.kind](data).units(tolls)
    return np.asarray(units / 10.0**data.grid.decimals)


def _stations(segments: Sequence[str]) -> list[str] | None:
    """The stations of segments named "A - B", "B - C" and so on, or None for other names.

    A station's own name may hold the dash, so each dash of the first segment is tried as the end of
    the first station. Each station then fixes the next, and the right dash fits every segment.
    """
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

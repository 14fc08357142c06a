"""When two markets are equal: by what they say, however they hold it.

As in a dict, the order of the items does not count. That of the rows and the links does.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from itempricing._market.arrays import Ints
from itempricing._market.data import MarketData
from itempricing._market.network import Routes
from itempricing._market.network_rows import link_rows, trip_columns

_HASHED_VALUES = 64  # More tell markets apart better, and slow every lookup.


def are_equal(one: MarketData, other: MarketData) -> bool:
    if one.response.kind != other.response.kind or len(one.items) != len(other.items):
        return False
    own = np.arange(len(one.items))
    if one.items.labels == other.items.labels:
        renamed = own
    elif one.items.positions.keys() == other.items.positions.keys():
        renamed = np.array([one.items.positions[label] for label in other.items.labels], np.int64)
    else:
        return False
    if isinstance(one.response, Routes):
        if _network(one) != _network(other):
            return False
        pairs = zip(_amounts(one, own), _amounts(other, renamed), strict=True)
    else:
        by_ends = one.bundles.is_intervals and other.bundles.is_intervals and (renamed == own).all()
        pairs = zip(_rows(one, own, by_ends), _rows(other, renamed, by_ends), strict=True)
    return all(np.array_equal(*pair, equal_nan=True) for pair in pairs)


def hash_of(data: MarketData) -> int:
    return hash((len(data.items), len(data.values), *data.values[:_HASHED_VALUES].tolist()))


def _amounts(data: MarketData, renamed: Ints) -> Iterator[NDArray[Any]]:
    yield from (data.values, data.weights)
    order, rules = np.argsort(renamed), data.rules
    yield from (x[order] for x in (rules.costs(), rules.floors(), rules.caps(), data.usual))


def _rows(data: MarketData, renamed: Ints, by_ends: bool) -> Iterator[NDArray[Any]]:
    yield from _amounts(data, renamed)
    yield data.response.of_rows(np.arange(len(data.people)))
    if by_ends:
        yield from (data.bundles.first, data.bundles.last)
        return
    rows, items, quantities = data.entries()
    order = np.lexsort((renamed[items], rows))
    yield from (rows, renamed[items][order], quantities[order])


def _network(data: MarketData) -> tuple[Any, ...]:
    routes = data.response
    assert isinstance(routes, Routes)
    return link_rows(routes.links, data.items.labels), trip_columns(routes)

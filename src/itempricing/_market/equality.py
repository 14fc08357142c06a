"""When two markets are equal: by what they say, however they hold it.

As in a dict, the order of the items does not count. That of the rows and the links does. So both
markets are written as arrays in the first one's numbering of the items, and these are compared.
"""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from itempricing._market.arrays import Ints
from itempricing._market.data import MarketData


def are_equal(first: MarketData, second: MarketData) -> bool:
    if first.response.kind != second.response.kind or len(first.items) != len(second.items):
        return False
    identity = np.arange(len(first.items))
    if first.items.labels == second.items.labels:
        numbering = identity
    elif first.items.positions.keys() == second.items.positions.keys():
        positions = first.items.positions
        numbering = np.array([positions[label] for label in second.items.labels], np.int64)
    else:
        return False
    if first.response.described(first.items.labels) != second.response.described(
        second.items.labels
    ):
        return False
    pairs: Iterator[tuple[NDArray[Any], NDArray[Any]]]
    pairs = zip(_amounts(first, identity), _amounts(second, numbering), strict=True)
    # A trip's bundle is left out: it is any one of the cheapest routes, which may tie.
    if first.response.has_fixed_bundles:
        are_intervals = first.bundles.is_intervals and second.bundles.is_intervals
        by_ends = are_intervals and bool((numbering == identity).all())
        rows = zip(_rows(first, identity, by_ends), _rows(second, numbering, by_ends), strict=True)
        pairs = chain(pairs, rows)
    return all(np.array_equal(*pair, equal_nan=True) for pair in pairs)


def hash_of(data: MarketData, n_values: int = 64) -> int:
    """A hash of the sizes and the first values. More tell markets apart better, but cost time."""
    return hash((len(data.items), len(data.values), *data.values[:n_values].tolist()))


def _amounts(data: MarketData, numbering: Ints) -> Iterator[NDArray[Any]]:
    """The numbers by row and by item, where item i has the number numbering[i]."""
    yield data.values
    yield data.weights
    yield data.respondents
    yield data.people
    order = np.argsort(numbering)
    rules = data.rules
    for by_item in (rules.costs(), rules.floors(), rules.caps(), rules.tax_factors(), data.usual):
        yield by_item[order]


def _rows(data: MarketData, numbering: Ints, by_ends: bool) -> Iterator[NDArray[Any]]:
    """The choice sets and the bundles. With `by_ends`, intervals are not expanded to lists."""
    yield data.choice_sets
    if by_ends:
        yield from (data.bundles.first, data.bundles.last)
        return
    rows, items, quantities = data.entries()
    order = np.lexsort((numbering[items], rows))
    yield from (rows, numbering[items][order], quantities[order])

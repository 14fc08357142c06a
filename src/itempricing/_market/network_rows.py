"""Builds a network's arrays from the tuples that `Market.from_network` is given."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from itempricing._market.arrays import Indexes, float_column, refuse_rows
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.network import Links, Routes


def routes_from_rows(
    trips: Iterable[Sequence[Any]],
    links: Iterable[Sequence[Any]],
    coordinates: Mapping[Hashable, tuple[float, float]] | None,
) -> tuple[Routes, Sequence[Any], Items]:
    """The network with its trips, the trips' counts, and the items.

    Places and items are numbered in the order in which the links first name them.
    """
    tails, heads, costs, labels = _columns(links, "a link is (from, to, cost[, item])")
    names = dict.fromkeys(place for ends in zip(tails, heads, strict=True) for place in ends)
    places = {name: at for at, name in enumerate(names)}
    items = Items(dict.fromkeys(label for label in labels if label not in (None, "")))
    points = None
    if coordinates is not None:
        pairs = [coordinates.get(place, (np.nan, np.nan)) for place in places]
        points = np.array(pairs, dtype=np.float64).reshape(-1, 2)
    graph = Links(
        list(places),
        _numbers(tails, places),
        _numbers(heads, places),
        float_column(costs, "cost", len(costs)),
        _numbers(labels, items.positions),
        points,
    )

    origins, destinations, counts, values = _columns(
        trips, "a trip is (origin, destination, count[, value])"
    )
    starts = _numbers(origins, places)
    stops = _numbers(destinations, places)
    refuse_rows(
        (starts < 0) | (stops < 0),
        lambda row: (
            f"no link has the place {(origins if starts[row] < 0 else destinations)[row]!r}"
        ),
    )
    limits = float_column([np.nan if x is None else x for x in values], "value", len(values))
    return Routes(graph, starts, stops, limits), counts, items


def _columns(rows: Iterable[Sequence[Any]], form: str) -> list[list[Any]]:
    """Four columns, with None in the last for a row of three. `form` is the error for others."""
    columns: list[list[Any]] = [[], [], [], []]
    for at, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (3, 4):
            raise InputError(form, at)
        for column, field in zip(columns, (*row, None), strict=False):
            column.append(field)
    return columns


def _numbers(labels: Sequence[Any], positions: Mapping[Any, int]) -> Indexes:
    """The position of each label, or -1 if it has none."""
    return np.array([positions.get(label, -1) for label in labels], dtype=np.int32)

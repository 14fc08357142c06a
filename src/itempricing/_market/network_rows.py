"""Between a network and Python's tuples."""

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
    """With the trips' counts. Places and items are numbered in the order of the links."""
    tails, heads, costs, labels = _columns(links, "a link is (from, to, cost[, item])")
    places = {
        x: at
        for at, x in enumerate(
            dict.fromkeys(x for ends in zip(tails, heads, strict=True) for x in ends)
        )
    }
    items = Items(dict.fromkeys(label for label in labels if label not in (None, "")))
    points = None
    if coordinates is not None:
        points = np.array(
            [coordinates.get(x, (np.nan, np.nan)) for x in places], dtype=np.float64
        ).reshape(-1, 2)
    ends = _numbers(tails, places), _numbers(heads, places)
    graph = Links(
        list(places),
        *ends,
        float_column(costs, "cost", len(costs)),
        _numbers(labels, items.positions),
        points,
    )

    origins, destinations, counts, values = _columns(
        trips, "a trip is (origin, destination, count[, value])"
    )
    starts, stops = _numbers(origins, places), _numbers(destinations, places)
    refuse_rows(
        (starts < 0) | (stops < 0),
        lambda row: (
            f"no link has the place {(origins if starts[row] < 0 else destinations)[row]!r}"
        ),
    )
    limits = float_column([np.nan if x is None else x for x in values], "value", len(values))
    return Routes(graph, starts, stops, limits), counts, items


def link_rows(links: Links, items: Sequence[Any]) -> list[tuple[Any, Any, float, Any]]:
    columns = (x.tolist() for x in (links.tails, links.heads, links.costs, links.items))
    return [
        (links.places[tail], links.places[head], cost, None if item < 0 else items[item])
        for tail, head, cost, item in zip(*columns, strict=True)
    ]


def trip_columns(routes: Routes) -> list[list[Any]]:
    """The origins, the destinations, and the limits or None."""
    places, ends = routes.links.places, (routes.origins, routes.destinations)
    limits = [None if np.isnan(limit) else limit for limit in routes.limits.tolist()]
    return [*([places[at] for at in each.tolist()] for each in ends), limits]


def _columns(rows: Iterable[Sequence[Any]], form: str) -> list[list[Any]]:
    """Four of them. The last is None where a row has only three fields."""
    columns: list[list[Any]] = [[], [], [], []]
    for at, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or len(row) not in (3, 4):
            raise InputError(form, at)
        for column, field in zip(columns, (*row, None), strict=False):
            column.append(field)
    return columns


def _numbers(labels: Sequence[Any], positions: Mapping[Any, int]) -> Indexes:
    return np.array([positions.get(label, -1) for label in labels], dtype=np.int32)

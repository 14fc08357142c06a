"""Builds a network's arrays from the tuples that `Market.from_network` is given.

It also turns trips into rows, one for each class of their travellers.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from itempricing._market.arrays import Floats, Indexes, float_column, refuse_rows
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.items import Items
from itempricing._market.network import Links, Routes
from itempricing._market.value_of_time import ValueOfTime


def network_data(
    trips: Routes, counts: Floats, items: Items, stated_values: Floats, value_of_time: ValueOfTime
) -> MarketData:
    """The market of these trips, with a row for each trip and class.

    `stated_values` has each trip's own value of time, or NaN. The row of an error is its trip.
    """
    rows, counts, values = value_of_time.by_row(stated_values, counts)
    links = trips.links
    if values is not None and links.cost_is_time:
        links = replace(links, costs=np.zeros_like(links.costs), cost_is_time=False)
    try:
        ends = trips.origins[rows], trips.destinations[rows]
        fares = None if trips.fares is None else trips.fares[rows]
        routes = Routes(links, *ends, trips.limits[rows], values, fares)
        return MarketData.of_network(routes, counts, items)
    except InputError as error:
        if error.row is None or len(rows) == len(stated_values):
            raise
        raise InputError(error.cause, int(rows[error.row])) from None


def network_from_rows(
    trips: Iterable[Sequence[Any]],
    links: Iterable[Sequence[Any]],
    coordinates: Mapping[Hashable, tuple[float, float]] | None,
    value_of_time: ValueOfTime,
) -> MarketData:
    """The market of these trips over these links.

    Places and items are numbered in the order in which the links first name them.
    """
    tails, heads, costs, labels, times, capacities = _columns(
        links, 6, "a link is (from, to, cost[, item[, time[, capacity]]])"
    )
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
        times=_optional(times, "time") if any(x is not None for x in times) else None,
        capacities=_optional(capacities, "capacity")
        if any(x is not None for x in capacities)
        else None,
    )

    origins, destinations, counts, values, values_of_time = _columns(
        trips, 5, "a trip is (origin, destination, count[, value[, value of time]])"
    )
    starts = _numbers(origins, places)
    stops = _numbers(destinations, places)
    refuse_rows(
        (starts < 0) | (stops < 0),
        lambda row: (
            f"no link has the place {(origins if starts[row] < 0 else destinations)[row]!r}"
        ),
    )
    return network_data(
        Routes(graph, starts, stops, _optional(values, "value")),
        float_column(counts, "count", len(counts)),
        items,
        _optional(values_of_time, "value of time"),
        value_of_time,
    )


def _optional(cells: Sequence[Any], name: str) -> Floats:
    """The cells as numbers, with NaN for None."""
    return float_column([np.nan if x is None else x for x in cells], name, len(cells))


def _columns(rows: Iterable[Sequence[Any]], width: int, form: str) -> list[list[Any]]:
    """The columns of rows of 3 to `width` fields, padded with None. `form` is the error."""
    columns: list[list[Any]] = [[] for _ in range(width)]
    for at, row in enumerate(rows):
        if isinstance(row, str) or not hasattr(row, "__len__") or not 3 <= len(row) <= width:
            raise InputError(form, at)
        for column, field in zip(columns, (*row, *[None] * (width - 3)), strict=False):
            column.append(field)
    return columns


def _numbers(labels: Sequence[Any], positions: Mapping[Any, int]) -> Indexes:
    """The position of each label, or -1 if it has none."""
    return np.array([positions.get(label, -1) for label in labels], dtype=np.int32)

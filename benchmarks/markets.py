"""Seeded generators of markets at any size. Values are in whole cents."""

import numpy as np

import itempricing as ip


def smbpp(rows: int, items: int, *, density: float = 0.1, seed: int = 0) -> ip.Market:
    """Each bundle holds each item with chance `density`; values ignore the bundle."""
    rng = np.random.default_rng(seed)
    sizes = np.maximum(rng.binomial(items, density, rows), 1)
    columns = np.concatenate([np.sort(rng.choice(items, size, replace=False)) for size in sizes])
    values = rng.integers(1, 1001, rows)
    return ip.Market.from_csr((_starts(sizes), columns), values, items=range(items))


def baskets(rows: int, items: int, *, mean_size: float = 10, seed: int = 0) -> ip.Market:
    """Shopping baskets: many small and a few large, with Zipf's law for popularity.

    An item drawn twice for a basket is kept once, so baskets average a little under `mean_size`.
    """
    rng = np.random.default_rng(seed)
    popularity = rng.permutation(1 / (np.arange(items) + 10))
    owners = np.repeat(np.arange(rows), rng.geometric(1 / mean_size, rows))
    drawn = rng.choice(items, len(owners), p=popularity / popularity.sum())
    owners, columns = np.divmod(np.unique(owners * items + drawn), items)
    return _lists(rng, items, np.bincount(owners, minlength=rows), columns)


def graph(rows: int, items: int, *, bipartite: bool = False, seed: int = 0) -> ip.Market:
    """Each customer wants two items; if `bipartite`, one from each half."""
    rng = np.random.default_rng(seed)
    if bipartite:
        left, right = rng.integers(0, items // 2, rows), rng.integers(items // 2, items, rows)
    else:
        left = rng.integers(0, items, rows)
        right = (left + rng.integers(1, items, rows)) % items
    return _lists(rng, items, np.full(rows, 2), np.sort(np.column_stack([left, right])).ravel())


def highway(rows: int, items: int, *, length: int | None = None, seed: int = 0) -> ip.Market:
    """Trips along a road, between any two segments or all of one `length`."""
    rng = np.random.default_rng(seed)
    if length is None:
        first, last = np.sort(rng.integers(0, items, (2, rows)), axis=0)
    else:
        first = rng.integers(0, items - length + 1, rows)
        last = first + length - 1
    return _intervals(rng, items, first, last)


def common_endpoint(rows: int, items: int, *, seed: int = 0) -> ip.Market:
    """Trips that all start at the first segment."""
    rng = np.random.default_rng(seed)
    return _intervals(rng, items, np.zeros(rows, dtype=np.int64), rng.integers(0, items, rows))


def hierarchy(rows: int, items: int, *, branching: int = 3, seed: int = 0) -> ip.Market:
    """Nested packages: any two bundles are disjoint, or one holds the other."""
    rng = np.random.default_rng(seed)
    depth = int(np.ceil(np.log(items) / np.log(branching)))
    widths = branching ** rng.integers(0, depth + 1, rows)
    first = rng.integers(0, items, rows) // widths * widths
    return _intervals(rng, items, first, np.minimum(first + widths, items) - 1)


def _starts(sizes: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(sizes)])


def _worths(rng: np.random.Generator, items: int) -> np.ndarray:
    return rng.lognormal(1, 0.7, items)


def _values(rng: np.random.Generator, worths: np.ndarray) -> np.ndarray:
    """What its items are worth, times the customer's own taste."""
    return np.maximum(np.round(worths * rng.lognormal(0, 0.3, len(worths)), 2), 0.01)


def _lists(
    rng: np.random.Generator, items: int, sizes: np.ndarray, columns: np.ndarray
) -> ip.Market:
    starts = _starts(sizes)
    values = _values(rng, np.add.reduceat(_worths(rng, items)[columns], starts[:-1]))
    return ip.Market.from_csr((starts, columns), values, items=range(items))


def _intervals(
    rng: np.random.Generator, items: int, first: np.ndarray, last: np.ndarray
) -> ip.Market:
    running = _starts(_worths(rng, items))
    values = _values(rng, running[last + 1] - running[first])
    return ip.Market.from_intervals(first, last, values, items=range(items))


def unit_demand(customers, items, options, *, seed=0):
    """Each customer values some items at their worth, times a taste and some noise."""
    rng = np.random.default_rng(seed)
    worths, tastes = rng.uniform(5, 100, items), rng.lognormal(0, 0.2, (customers, 1))
    gaps = rng.integers(1, items // options + 1, (customers, options))
    picks = (rng.integers(0, items, (customers, 1)) + gaps.cumsum(axis=1)) % items
    values = (worths[picks] * tastes * rng.lognormal(0, 0.15, picks.shape)).round(2)
    rows = np.arange(picks.size + 1)
    return ip.Market.from_csr(
        (rows, picks.ravel()), values.ravel(), items=range(items), choice_sets=rows[:-1] // options
    )


def city(side, tolls, trips, *, seed=0, trip_seed=None):
    """A square grid of two-way streets, of which some links are tolled and twice as fast."""
    rng = np.random.default_rng(seed)
    places = np.arange(side * side).reshape(side, side)
    streets = np.r_[
        np.c_[places[:, :-1].ravel(), places[:, 1:].ravel()],
        np.c_[places[:-1].ravel(), places[1:].ravel()],
    ]
    ends, costs = np.r_[streets, streets[:, ::-1]], np.tile(rng.uniform(5, 35, len(streets)), 2)
    items = dict(
        zip(rng.choice(len(ends), tolls, replace=False).tolist(), range(tolls), strict=True)
    )
    links = [
        (*pair, round(costs[k] / (1 + (k in items)), 2), items.get(k))
        for k, pair in enumerate(ends.tolist())
    ]
    rng = rng if trip_seed is None else np.random.default_rng(trip_seed)
    origins = rng.integers(0, places.size, trips)
    destinations = (origins + rng.integers(1, places.size, trips)) % places.size
    columns = (
        origins,
        destinations,
        rng.uniform(1, 100, trips).round(1),
        np.full(trips, 40.0 * side),
    )
    return ip.Market.from_network(zip(*(x.tolist() for x in columns), strict=True), links)

"""Seeded markets of the standard families, and those that show the paper's factors to be tight."""

import itertools
from collections.abc import Hashable

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market
from itempricing.generators._checks import check_range, check_size


def smbpp(rows: int, items: int, *, density: float = 0.1, seed: int = 0) -> Market:
    """Return a market like the benchmark of Bucarey, Elloumi, Labbé and Plein.

    A bundle holds each item with probability `density`, and at least one. Its value is a whole
    number from 1 to 1,000, whatever it holds.
    """
    rng = _generator(seed, rows, items)
    if not 0 <= density <= 1:
        raise ValueError(f"density must be from 0 to 1, got {density}")
    check_size(items, density * rows * items)
    sizes = np.maximum(rng.binomial(items, density, rows), 1)
    columns = np.concatenate([np.sort(rng.choice(items, size, replace=False)) for size in sizes])
    values = rng.integers(1, 1001, rows)
    return Market.from_csr((_starts(sizes), columns), values, items=range(items))


def baskets(rows: int, items: int, *, mean_size: float = 10, seed: int = 0) -> Market:
    """Return shopping baskets: many small and a few large, with Zipf's law for popularity.

    An item drawn twice for a basket is kept once, so baskets average a little under `mean_size`.
    """
    rng = _generator(seed, rows, items)
    if not mean_size >= 1:
        raise ValueError(f"mean_size must be at least 1, got {mean_size}")
    check_size(items, min(mean_size, 1e18) * rows)
    # The item of rank r is drawn in proportion to 1 / (r + 10), which flattens the top of the law.
    popularity = rng.permutation(1 / (np.arange(items) + 10))
    owners = np.repeat(np.arange(rows), rng.geometric(1 / mean_size, rows))
    drawn = rng.choice(items, len(owners), p=popularity / popularity.sum())
    # Each pair of a basket and an item becomes one number, which sorts them and drops repeats.
    owners, columns = np.divmod(np.unique(owners * items + drawn), items)
    return _lists(rng, items, np.bincount(owners, minlength=rows), columns)


def graph(rows: int, items: int, *, bipartite: bool = False, seed: int = 0) -> Market:
    """Return customers who want two items each (§3); if `bipartite`, one from each half."""
    rng = _generator(seed, rows, items)
    check_range("items", items, 2)
    if bipartite:
        first = rng.integers(0, items // 2, rows)
        second = rng.integers(items // 2, items, rows)
    else:
        first = rng.integers(0, items, rows)
        second = (first + rng.integers(1, items, rows)) % items
    return _lists(rng, items, np.full(rows, 2), np.sort(np.column_stack([first, second])).ravel())


def highway(rows: int, items: int, *, length: int | None = None, seed: int = 0) -> Market:
    """Return trips along a road (§5), between any two segments or all of one `length`."""
    rng = _generator(seed, rows, items)
    if length is None:
        first, last = np.sort(rng.integers(0, items, (2, rows)), axis=0)
    else:
        check_range("length", length, 1, items)
        first = rng.integers(0, items - length + 1, rows)
        last = first + length - 1
    return _intervals(rng, items, first, last)


def common_endpoint(rows: int, items: int, *, seed: int = 0) -> Market:
    """Return trips that all start at the first segment (§5)."""
    rng = _generator(seed, rows, items)
    return _intervals(rng, items, np.zeros(rows, dtype=np.int64), rng.integers(0, items, rows))


def hierarchy(rows: int, items: int, *, branching: int = 3, seed: int = 0) -> Market:
    """Return nested packages (§6), each of which splits into `branching` smaller ones."""
    rng = _generator(seed, rows, items)
    check_range("branching", branching, 2)
    # A package is an aligned block whose width is a power of `branching`, so no two partly overlap.
    depth = int(np.ceil(np.log(items) / np.log(branching)))
    widths = branching ** rng.integers(0, depth + 1, rows)
    first = rng.integers(0, items, rows) // widths * widths
    return _intervals(rng, items, first, np.minimum(first + widths, items) - 1)


def unit_demand(customers: int, items: int, options: int, *, seed: int = 0) -> Market:
    """Return customers who each buy at most one of `options` items.

    An item's worth is uniform from 5 to 100. A value is that, times a taste and some noise.
    """
    check_range("customers", customers, 1)
    rng = _generator(seed, customers, items)
    check_range("options", options, 1, items)
    check_size(items, int(customers) * int(options))
    worths = rng.uniform(5, 100, items)
    tastes = rng.lognormal(0, 0.2, (customers, 1))
    # Steps from a random start add up to at most one turn round the items, so no pick repeats.
    gaps = rng.integers(1, items // options + 1, (customers, options))
    picks = (rng.integers(0, items, (customers, 1)) + gaps.cumsum(axis=1)) % items
    values = (worths[picks] * tastes * rng.lognormal(0, 0.15, picks.shape)).round(2)
    rows = np.arange(picks.size + 1)
    return Market.from_csr(
        (rows, picks.ravel()), values.ravel(), items=range(items), choice_sets=rows[:-1] // options
    )


def grid(side: int, tolls: int, trips: int, *, seed: int = 0) -> Market:
    """Return trips over a square of `side` by `side` places, joined by two-way streets.

    As in the benchmarks of Brotcorne et al., a street costs from 5 to 35, and each of the `tolls`
    tolled links half of that. A trip has 1 to 100 travellers, who bear at most 40 times `side`.
    """
    check_range("side", side, 2)
    check_range("tolls", tolls, 1, 4 * side * (side - 1))
    check_range("trips", trips, 1)
    # Each place has four links, and each trip has a route of about `side` links.
    check_size(tolls, 4 * int(side) ** 2 + int(trips) * int(side))
    rng = np.random.default_rng(seed)
    places = np.arange(side * side).reshape(side, side)
    streets = np.r_[
        np.c_[places[:, :-1].ravel(), places[:, 1:].ravel()],
        np.c_[places[:-1].ravel(), places[1:].ravel()],
    ]
    ends = np.r_[streets, streets[:, ::-1]]
    costs = np.tile(rng.uniform(5, 35, len(streets)), 2)
    tolled = rng.choice(len(ends), tolls, replace=False).tolist()
    items = {link: item for item, link in enumerate(tolled)}
    links = [
        (*pair, round(costs[link] / (1 + (link in items)), 2), items.get(link))
        for link, pair in enumerate(ends.tolist())
    ]
    origins = rng.integers(0, places.size, trips)
    destinations = (origins + rng.integers(1, places.size, trips)) % places.size
    counts = rng.uniform(1, 100, trips).round(1)
    limits = np.full(trips, 40.0 * side)
    rows = zip(*(x.tolist() for x in (origins, destinations, counts, limits)), strict=True)
    coordinates: dict[Hashable, tuple[float, float]] = {
        place: divmod(place, side) for place in range(places.size)
    }
    return Market.from_network(rows, links, coordinates=coordinates)


def tight_single_price(items: int) -> Market:
    """Return a market whose optimum is 1 + 1/2 + ... + 1/`items` times what one price earns.

    The k-th item has one customer, who values it at 1/k.
    """
    check_range("items", items, 1)
    check_size(items, items)
    starts = np.arange(items + 1)
    return Market.from_csr((starts, starts[:-1]), (1 / starts[1:]).round(12))


def tight_bipartite() -> Market:
    """Return a market whose optimum is twice what either side earns alone (§3).

    Two items are worth 1 each to a customer of their own, and 2 together to a third.
    """
    return Market([([0], 1), ([1], 1), ([0, 1], 2)])


def tight_partition(levels: int, *, width: int = 8) -> Market:
    """Return a graph on which a random partition earns little more than a quarter (Theorem 1).

    It has up to 10 levels of `width` items. Any two items of different levels are worth 10 to the
    power of the higher level, to so many customers that each pair could bring the same. Prices
    that rise by level earn over 90% of that. A partition gets it only if the higher item is priced
    and the lower is free, or if the lower is on one of the first levels.
    """
    check_range("levels", levels, 2, 10)
    check_range("width", width, 1)
    check_size(levels * width, levels * (levels - 1) * int(width) ** 2)
    rows = [
        ([low, high], 10 ** (high // width), 10 ** (levels - 1 - high // width))
        for low, high in itertools.combinations(range(levels * width), 2)
        if low // width < high // width
    ]
    return Market(rows, items=range(levels * width))


def tight_highway(levels: int) -> Market:
    """Return a road whose optimum is over 3/4 of `levels` times what Theorem 3 earns.

    Its trips are the stretches that halving 2**levels - 1 segments gives, for up to 13 levels.
    Each level could bring the same. All can be had at once, at the stretches' middle segments.
    """
    check_range("levels", levels, 1, 13)
    middles = np.arange(1, 2**levels)
    # The lowest set bit of a middle is its reach, and its stretch has 2 * reach - 1 segments.
    reach = middles & -middles
    counts = (2 ** (levels - 1) // reach) ** 2
    return Market.from_intervals(middles - reach, middles + reach - 2, reach**3, counts)


def loss_leaders(levels: int) -> Market:
    """Return a bipartite graph on which selling below cost gains a factor of about `levels` (§8.1).

    With n = 2**levels, for up to 16 levels, each of 2n items costs n. Item j and item n + i are
    worth j - i above their cost wherever that is a power of 2, to n/(j - i) customers. Markups of j
    and -i earn all of it, and need ``with_rules(min=0)``. Without that no item earns 2n.
    """
    check_range("levels", levels, 1, 16)
    n = 2**levels
    steps = [2**level for level in range(levels)]
    rows = [([i + step, n + i], 2 * n + step, n // step) for step in steps for i in range(n - step)]
    return Market(rows, items=range(2 * n)).with_rules(cost=n)


def _generator(seed: int, rows: int, items: int) -> np.random.Generator:
    check_range("rows", rows, 1)
    check_range("items", items, 1)
    check_size(items, rows)
    return np.random.default_rng(seed)


def _starts(sizes: Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(sizes)])


def _worths(rng: np.random.Generator, items: int) -> Floats:
    """Draw each item's worth."""
    return rng.lognormal(1, 0.7, items)


def _values(rng: np.random.Generator, worths: Floats) -> Floats:
    """Draw each customer's value for a bundle of this worth, in whole cents and at least one."""
    return np.maximum(np.round(worths * rng.lognormal(0, 0.3, len(worths)), 2), 0.01)


def _lists(rng: np.random.Generator, items: int, sizes: Ints, columns: Ints) -> Market:
    """Return a market with random values for bundles of these sizes, listed in `columns`."""
    starts = _starts(sizes)
    values = _values(rng, np.add.reduceat(_worths(rng, items)[columns], starts[:-1]))
    return Market.from_csr((starts, columns), values, items=range(items))


def _intervals(rng: np.random.Generator, items: int, first: Ints, last: Ints) -> Market:
    """Return a market with random values for the trips from `first` to `last`, both included."""
    running = np.append(0, np.cumsum(_worths(rng, items)))
    values = _values(rng, running[last + 1] - running[first])
    return Market.from_intervals(first, last, values, items=range(items))

"""The evaluators for choices and for networks, beside the same sums in NumPy and SciPy.

pytest benchmarks/test_choices.py
"""

import functools

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import itempricing as ip
from itempricing import generators
from itempricing._market.market import data_of

THREADS = pytest.mark.parametrize("threads", [1, None], ids=["one-thread", "all-threads"])


@functools.cache
def survey():
    return generators.unit_demand(100_000, 1000, 50)


@THREADS
@pytest.mark.parametrize("vectors", [1, 16])
def test_choices_beside_numpy(speedup, vectors, threads):
    """The peer knows that all sets have one size, and has them sorted to settle ties."""
    market = survey()
    order = np.argsort(-market.values.reshape(-1, 50), axis=1, kind="stable")
    cents, items = (
        np.take_along_axis(x.reshape(-1, 50), order, axis=1)
        for x in (np.rint(100 * market.values), data_of(market).bundles.items)
    )
    prices, customers = (
        np.random.default_rng(1).integers(500, 10_000, (vectors, market.n_items)) / 100,
        np.arange(len(items)),
    )

    def peer():
        profits = []
        for own in np.rint(100 * prices):
            surpluses = cents - own[items]
            best = surpluses.argmax(axis=1)
            profits.append(own[items[customers, best]] @ (surpluses[customers, best] >= 0) / 100)
        return profits

    ours = functools.partial(ip.profit, market, prices, threads=threads)
    assert ours() == pytest.approx(peer(), rel=1e-12)
    speedup(ours, peer, rounds=3, target=3)


@THREADS
def test_network_beside_scipy(speedup, threads):
    """The peer finds the routes with SciPy's Dijkstra, and adds up their tolls in NumPy."""
    market = generators.grid(50, 500, 100_000)
    routes, prices = (
        data_of(market).response,
        np.random.default_rng(1).uniform(0, 10, market.n_items),
    )
    links, n = routes.links, len(routes.links.places)
    tolls = np.append(prices, 0)[links.items]
    by_pair = np.zeros((n, n))
    by_pair[links.tails, links.heads] = tolls

    def peer():
        graph = sparse.csr_array((links.costs + tolls, (links.tails, links.heads)), shape=(n, n))
        generalized_costs, before = dijkstra(graph, return_predecessors=True)
        goes = generalized_costs[routes.origins, routes.destinations] <= routes.limits
        origins, at, counts, total = (
            routes.origins[goes],
            routes.destinations[goes],
            market.counts[goes],
            0.0,
        )
        while len(at):
            last = before[origins, at]
            total += by_pair[last, at] @ counts
            origins, at, counts = (x[last != origins] for x in (origins, last, counts))
        return total

    ours = functools.partial(ip.profit, market, prices, threads=threads)
    assert ours() == pytest.approx(peer(), rel=1e-6)
    speedup(ours, peer, rounds=1, target=3)

"""`ip.profit` beside SciPy's sparse product and a loop compiled by Numba, on 1.5 million entries.

pytest benchmarks/test_evaluator.py
"""

import functools

import machine
import numba
import numpy as np
import pytest
from scipy import sparse

import itempricing as ip
from itempricing import generators
from itempricing._market.market import data_of

MARKETS = {
    "baskets": lambda: generators.baskets(155_000, 10_000),
    "graph": lambda: generators.graph(750_000, 10_000),
    "smbpp": lambda: generators.smbpp(15_000, 1_000),
    "intervals": lambda: generators.highway(15_000, 2_000, length=100),
}
# The market, the number of price vectors, and how many times as fast as SciPy to be.
CASES = [
    *[(name, 1, 2) for name in ("baskets", "graph", "smbpp")],
    *[(name, 64, 4) for name in ("baskets", "graph", "smbpp")],
    ("intervals", 1, 20),
]


@functools.cache
def market_and_matrix(name):
    market = MARKETS[name]()
    lists = data_of(market).bundles.expanded()
    entries = np.ones(len(lists.items)), lists.items, lists.starts.astype(np.int32)
    return market, sparse.csr_array(entries, shape=(market.n_rows, market.n_items))


def scipy_profit(matrix, limits, prices):
    totals = (matrix @ prices.T).T
    return np.einsum("...i,...i->...", totals, totals <= limits)


@numba.njit(fastmath=True)
def numba_profit(starts, columns, limits, prices):
    profit = 0.0
    for row in range(len(limits)):
        total = 0.0
        for at in range(starts[row], starts[row + 1]):
            total += prices[columns[at]]
        profit += total * (total <= limits[row])
    return profit


def drawn_prices(market, matrix, vectors, digits):
    typical = market.values.sum() / matrix.nnz
    prices = typical * np.random.default_rng(1).uniform(0.2, 1.6, (vectors, market.n_items))
    return np.squeeze(prices.round(2) if digits == "cents" else prices)


@pytest.mark.parametrize("digits", ["cents", "floats"])
@pytest.mark.parametrize("name", ["baskets", "graph", "smbpp"])
def test_one_thread_beside_numba_and_the_machine(speedup, near_limit, name, digits):
    market, matrix = market_and_matrix(name)
    prices = drawn_prices(market, matrix, 1, digits)
    unsigned = (x.astype(np.uint32) for x in (matrix.indptr, matrix.indices))
    peer = functools.partial(numba_profit, *unsigned, market.values + 1e-9, prices)
    ours = functools.partial(ip.profit, market, prices, threads=1)
    assert ours() == pytest.approx(peer(), rel=1e-6)

    seconds = speedup(ours, peer, rounds=100, target=1)
    streaming = machine.streaming_seconds(4 * matrix.nnz + 8 * market.n_rows)
    near_limit(seconds, streaming, machine.lookup_seconds(matrix.indices, np.float64))


@pytest.mark.parametrize("threads", [1, None], ids=["one-thread", "all-threads"])
@pytest.mark.parametrize("digits", ["cents", "floats"])
@pytest.mark.parametrize(("name", "vectors", "target"), CASES)
def test_profit_beside_scipy(speedup, name, vectors, target, digits, threads):
    """Both give the same profit. The target is for the default threads; one is for comparison."""
    market, matrix = market_and_matrix(name)
    prices = drawn_prices(market, matrix, vectors, digits)
    # Floats need slack to sell at a tie.
    peer = functools.partial(scipy_profit, matrix, market.values + 1e-9, prices)
    ours = functools.partial(ip.profit, market, prices, threads=threads)
    assert ours() == pytest.approx(peer(), rel=1e-6)

    speedup(ours, peer, rounds=100 if vectors == 1 else 5, target=None if threads == 1 else target)

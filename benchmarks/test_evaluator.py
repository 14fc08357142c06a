"""`ip.profit` beside the same sum through SciPy's sparse product, on 1.5 million entries.

pytest benchmarks/test_evaluator.py
"""

import functools

import markets
import numpy as np
import pytest
from scipy import sparse

import itempricing as ip
from itempricing._market.market import data_of

MARKETS = {
    "baskets": lambda: markets.baskets(155_000, 10_000),
    "graph": lambda: markets.graph(750_000, 10_000),
    "smbpp": lambda: markets.smbpp(15_000, 1_000),
    "intervals": lambda: markets.highway(15_000, 2_000, length=100),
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


@pytest.mark.parametrize("threads", [1, None], ids=["one-thread", "all-threads"])
@pytest.mark.parametrize("digits", ["cents", "floats"])
@pytest.mark.parametrize(("name", "vectors", "target"), CASES)
def test_profit_beside_scipy(speedup, name, vectors, target, digits, threads):
    """Both give the same profit. The target is for the default threads; one is for comparison."""
    market, matrix = market_and_matrix(name)
    typical = market.values.sum() / matrix.nnz
    prices = typical * np.random.default_rng(1).uniform(0.2, 1.6, (vectors, market.n_items))
    prices = np.squeeze(prices.round(2) if digits == "cents" else prices)
    # Floats need slack to sell at a tie.
    peer = functools.partial(scipy_profit, matrix, market.values + 1e-9, prices)
    ours = functools.partial(ip.profit, market, prices, threads=threads)
    assert ours() == pytest.approx(peer(), rel=1e-6)

    speedup(ours, peer, rounds=100 if vectors == 1 else 5, target=None if threads == 1 else target)

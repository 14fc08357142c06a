"""Steps of smoothing beside the same steps in NumPy and SciPy, on 1.5 million entries.

pytest benchmarks/test_smoothing.py
"""

import math

import machine
import numpy as np
import pytest
from scipy import sparse

from itempricing import _core, generators
from itempricing._market.threads import thread_count
from itempricing._problem.bundle_formulation import BundleFormulation

STEPS = 1000
SIGMAS = 0.25, 0.001


def numpy_smoothing(curves):
    """Single precision, merged bundles and a stored transpose, like ours. Returns the loop."""
    bundles, unit = curves.bundles, curves.values.mean()
    entries = (
        np.ones(len(bundles.items), np.float32),
        bundles.items,
        bundles.starts.astype(np.int32),
    )
    wants = sparse.csr_array(entries, shape=(bundles.n_rows, bundles.n_items))
    wanted_by = wants.T.tocsr()
    owners = np.repeat(np.arange(bundles.n_rows), np.diff(curves.starts))
    values, counts = (curves.values / unit).astype(np.float32), curves.counts.astype(np.float32)
    per_unit = np.bincount(owners, counts * values) / np.diff(bundles.starts)
    typical = wanted_by @ per_unit / np.maximum(wanted_by @ np.bincount(owners, counts), 1)
    typical = typical.astype(np.float32)

    def run():
        prices, mean, square = np.zeros((3, bundles.n_items), np.float32)
        for step, sigma in enumerate(np.geomspace(*SIGMAS, STEPS).tolist(), 1):
            totals, steepness = (wants @ prices)[owners], 1 / (sigma * values)
            buys = 1 / (1 + np.exp(np.clip((totals - values) * steepness, -20, 20)))
            slopes = counts * buys * (1 - totals * steepness * (1 - buys))
            gradient = wanted_by @ np.bincount(owners, slopes).astype(np.float32) + 1e-12
            mean += 0.2 * (gradient - mean)
            square += 0.001 * (gradient * gradient - square)
            rate = 1.5 * sigma * math.sqrt(1 - 0.999**step) / (1 - 0.8**step)
            prices += rate * (typical + prices) * mean / (np.sqrt(square) + 1e-10)
            np.maximum(prices, 0, out=prices)
        return (prices * unit).astype(np.int64)

    return run


@pytest.mark.parametrize("threads", [1, None], ids=["one-thread", "all-threads"])
def test_smoothing_beside_numpy(speedup, near_limit, threads):
    """Both earn the same. Ours pays for its set-up; the target of 5 is for all threads."""
    problem = BundleFormulation(generators.baskets(155_000, 60_000), None).problem
    curves = problem.curves

    def ours():
        return _core.smooth(
            curves,
            np.zeros(problem.n_items, dtype=np.int64),
            bases=np.zeros(0),
            sigmas=SIGMAS,
            rates=(3 * SIGMAS[0], 3 * SIGMAS[1]),
            heat=0,
            budget=_core.Budget(STEPS * _core.smoothing_step_work(curves), math.inf),
            seed=0,
            threads=thread_count(threads),
            control=_core.Control(math.inf),
        )

    peer = numpy_smoothing(curves)
    assert problem.profit(ours()) == pytest.approx(problem.profit(peer()), rel=0.01)
    seconds = speedup(ours, peer, rounds=1, target=5 if threads is None else None)
    if threads == 1:  # A step is two products: from items to bundles, and back.
        columns, n_bundles = curves.bundles.items, curves.bundles.n_rows
        lookups = machine.lookup_seconds(columns, np.float32) + machine.scatter_seconds(columns)
        streaming = machine.streaming_seconds(
            4 * len(columns) + 16 * n_bundles + 24 * problem.n_items
        )
        near_limit(seconds / STEPS, streaming, lookups)

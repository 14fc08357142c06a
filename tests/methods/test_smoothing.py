"""The steps of smoothing against a reference in NumPy, on markets that take each of its paths."""

import math

import numpy as np
import pytest
from scipy import sparse

import itempricing as ip
from itempricing import _core
from itempricing._problem.bundle_formulation import BundleFormulation

STEPS, SIGMA, RATE = 4, 0.25, 0.05


def problem_of(rows, quantities):
    """Nearly all bundles differ, and one is too long to be interleaved with others."""
    rng, items = np.random.default_rng(rows), 400
    sizes = np.r_[300, rng.integers(3, 7, rows - 1)]
    columns = np.r_[np.arange(300), rng.integers(0, items, sizes[1:].sum())]
    matrix = sparse.csr_array((np.ones(len(columns)), columns, np.r_[0, np.cumsum(sizes)]))
    matrix.sum_duplicates()
    matrix.data = rng.integers(1, 4 if quantities else 2, matrix.nnz)
    values = matrix @ rng.uniform(5, 10, items) * rng.uniform(0.5, 1.5, rows)
    return BundleFormulation(ip.Market.from_csr(matrix, values.round(2)), 1e-4).problem


def reference(curves, markups):
    bundles, values, counts = curves.bundles, curves.values, curves.counts
    units = bundles.quantities if bundles.has_quantities else np.ones(len(bundles.items))
    owners = np.repeat(np.arange(bundles.n_rows), np.diff(curves.starts))
    wants = sparse.csr_array((units, bundles.items, bundles.starts))[owners]
    typical = wants.T @ (counts * values / wants.sum(axis=1)) / (wants.T @ counts)
    mean = square = 0
    for step in range(1, STEPS + 1):
        totals = wants @ markups
        buys = 1 / (1 + np.exp((totals - values) / (SIGMA * values)))
        gradient = wants.T @ (counts * buys * (1 - totals / (SIGMA * values) * (1 - buys)))
        mean, square = 0.8 * mean + 0.2 * gradient, 0.999 * square + 0.001 * gradient**2
        adam = mean / (1 - 0.8**step) / np.sqrt(square / (1 - 0.999**step))
        markups = markups + RATE * (typical + markups) / 2 * adam
    return markups


@pytest.mark.parametrize("quantities", [False, True])
@pytest.mark.parametrize("rows", [2000, 70_000], ids=["gathered", "scattered"])
def test_steps_follow_the_gradient_on_any_threads(rows, quantities):
    curves = problem_of(rows, quantities).curves
    start = np.random.default_rng(0).integers(10_000, 40_000, curves.bundles.n_items)
    one, three = (
        _core.smooth(
            curves,
            start,
            bases=np.zeros(0),
            sigmas=(SIGMA, SIGMA),
            rates=(RATE, RATE),
            heat=0,
            budget=_core.Budget(STEPS * _core.smoothing_step_work(curves), math.inf),
            seed=0,
            threads=threads,
            control=_core.Control(math.inf),
        )
        for threads in (1, 3)
    )
    assert one.tolist() == three.tolist()
    assert one == pytest.approx(reference(curves, start), rel=2e-4)

"""The max-plus kernel beside NumPy, and the exact program beside one convolution of full tables.

pytest benchmarks/test_hierarchy.py
"""

import functools
import math
import os

import numpy as np
import pytest

import itempricing as ip
from itempricing import _core, generators


def numpy_max_plus(a, b):
    """One row at a time, without allocating."""
    out, row = np.full(len(a) + len(b) - 1, -np.inf), np.empty_like(b)
    for i, x in enumerate(a):
        part = out[i : i + len(b)]
        np.maximum(part, np.add(b, x, out=row), out=part)
    return out


@pytest.mark.parametrize("threads", [1, None], ids=["one-thread", "all-threads"])
@pytest.mark.parametrize("size", [2_000, 20_000])
def test_max_plus_beside_numpy(speedup, size, threads):
    """Both give the same table. The target of 10 is for all threads; one is for comparison."""
    a, b = np.random.default_rng(0).random((2, size))
    ours = functools.partial(
        _core.max_plus, a, b, threads or os.cpu_count(), _core.Control(math.inf)
    )
    assert np.array_equal(ours(), numpy_max_plus(a, b))
    speedup(ours, lambda: numpy_max_plus(a, b), target=None if threads == 1 else 10)


def test_exact_program_beside_one_dense_convolution(speedup):
    """The whole solve beats one of the hundreds of convolutions that tables in cents need."""
    market = generators.hierarchy(3_000, 243)
    ours = functools.partial(ip.solve, market, "hierarchy", threads=1)
    assert ours().status == "optimal"
    table = np.random.default_rng(0).random(round(100 * market.values.max()))
    peer = functools.partial(_core.max_plus, table, table, 1, _core.Control(math.inf))
    speedup(ours, peer, rounds=1, target=5)

"""The two common-endpoint programs beside NumPy and each other, and how the fast one scales.

pytest benchmarks/test_common_endpoint.py
"""

import functools
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import itempricing as ip
from itempricing import _core, generators


def customers(count):
    """The full quadratic table: as many positions as customers, and nearly all values distinct."""
    rng = np.random.default_rng(0)
    positions = rng.permutation(count).astype(np.int32)
    values = ((positions + 1) * 1000 * rng.lognormal(0, 0.3, count)).astype(np.int64)
    return positions, values, np.ones(count)


def kernel(algorithm, positions, values, weights):
    control = _core.Control(math.inf)
    return _core.common_endpoint(
        len(positions), positions, values, weights, np.zeros(0), control, algorithm
    )[1]


def numpy_rows(positions, values, weights):
    """A row at a time and in place. It finds only the profit, not the prices."""
    levels, ranks = np.unique(values.astype(float), return_inverse=True)
    best = np.zeros(len(levels))
    for k in np.argsort(positions):
        end = ranks[k] + 1
        best[:end] += weights[k] * levels[:end]
        np.maximum.accumulate(best[end - 1 :], out=best[end - 1 :])
    return best[-1]


def test_quadratic_beside_numpy(speedup):
    data = customers(20_000)
    ours, peer = functools.partial(kernel, "quadratic", *data), functools.partial(numpy_rows, *data)
    assert ours() == pytest.approx(peer(), rel=1e-12)
    speedup(ours, peer, rounds=3, target=5)


def test_log_linear_beside_quadratic(speedup):
    data = customers(100_000)
    ours, peer = (functools.partial(kernel, name, *data) for name in ("log-linear", "quadratic"))
    assert ours() == pytest.approx(peer(), rel=1e-12)
    speedup(ours, peer, rounds=3, target=50)


def test_ten_times_the_customers(speedup):
    """The whole of `solve`, on 100,000 and on a million."""
    small, large = (
        functools.partial(
            ip.solve, generators.common_endpoint(m, m // 10), method="common-endpoint"
        )
        for m in (100_000, 1_000_000)
    )
    speedup(large, small, rounds=3, target=1 / 20)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_memory_for_a_million_customers(capsys):
    """The peak of a fresh process, with the market and the result."""
    script = (
        "import itempricing as ip; from itempricing import generators;"
        "ip.solve(generators.common_endpoint(10**6, 10**6), method='common-endpoint');"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    peak = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    megabytes = int(peak) * 1024 / 1e6
    with capsys.disabled():
        print(f"\na million customers: {megabytes:.0f} MB", end=" ")
    assert megabytes < 500

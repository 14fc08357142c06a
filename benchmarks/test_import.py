"""`import itempricing` beside `import numpy`, each in a new interpreter.

pytest benchmarks/test_import.py
"""

import subprocess
import sys

import pytest

TIMED_IMPORTS = """
from time import perf_counter
start = perf_counter()
import numpy
between = perf_counter()
import itempricing
print(between - start, perf_counter() - between)
"""


def test_import_beside_numpy(benchmark, capsys, monkeypatch):
    """The first round may have to write the bytecode, as an installer would."""
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    rounds = []

    def start_python():
        printed = subprocess.check_output([sys.executable, "-c", TIMED_IMPORTS])
        rounds.append([float(word) for word in printed.split()])

    benchmark.pedantic(start_python, rounds=15)
    if benchmark.disabled:
        pytest.skip("nothing was timed")
    numpy, ours = map(min, zip(*rounds, strict=True))
    benchmark.extra_info.update(seconds=ours, peer_seconds=numpy, ratio=numpy / ours)
    with capsys.disabled():
        print(f"\nimport: {ours * 1e3:.1f} ms on top of NumPy's {numpy * 1e3:.1f} ms", end=" ")
        print(f"(target 50 ms{', MISSED' * (ours > 0.050)})", end=" ")

import timeit

import pytest

NEAR_LIMIT = 0.6


@pytest.fixture
def speedup(benchmark, capsys, request):
    """Time our function and a peer in the same run; print the ratio, and return our best time.

    A missed target is marked and fails nothing, since times depend on the machine.
    """

    def measure(ours, peer, rounds=5, target=None):
        benchmark.pedantic(ours, rounds=3 * rounds)
        if benchmark.disabled:
            pytest.skip("nothing was timed")
        seconds = benchmark.stats["min"]
        peer_seconds = min(timeit.repeat(peer, number=1, repeat=rounds))
        benchmark.extra_info.update(peer_seconds=peer_seconds, ratio=peer_seconds / seconds)
        with capsys.disabled():
            print(
                f"\n{request.node.name}: {seconds * 1e3:.3f} ms",
                f"beside {peer_seconds * 1e3:.3f} ms,",
                f"{peer_seconds / seconds:.3g} times as fast",
                _against(target, peer_seconds / seconds),
                end=" ",
            )
        return seconds

    return measure


@pytest.fixture
def near_limit(capsys):
    """Print the share of the machine's limits that a kernel reaches. The higher one binds it."""

    def report(seconds, streaming, lookups):
        with capsys.disabled():
            print(
                f"\n  {streaming / seconds:.0%} of the bandwidth,",
                f"{lookups / seconds:.0%} of the rate of lookups",
                _against(NEAR_LIMIT, max(streaming, lookups) / seconds),
                end=" ",
            )

    return report


def _against(target, figure):
    return "" if target is None else f"(target {target:g}{', MISSED' * (figure < target)})"

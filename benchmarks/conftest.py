import timeit

import pytest


@pytest.fixture
def speedup(benchmark, capsys, request):
    """Time our function and a peer in the same run; print the ratio of their best times.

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
                *[]
                if target is None
                else [f"(target {target:g}{', MISSED' * (peer_seconds < target * seconds)})"],
                end=" ",
            )
        return peer_seconds / seconds

    return measure

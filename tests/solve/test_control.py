"""Every command answers to Ctrl-C and to `threads`, on every kind of market."""

import signal

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

import itempricing as ip
from itempricing import generators
from itempricing._market import network

KINDS = {
    "bundles": lambda: generators.baskets(300, 40),
    "choices": lambda: generators.unit_demand(200, 20, 3),
    "network": lambda: generators.grid(8, 30, 100),
}
COMMANDS = [ip.solve, ip.recommend, ip.upper_bound]


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that signals")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("command", [ip.solve, ip.recommend])
def test_a_signal_ends_the_command(command, kind):
    market = KINDS[kind]()
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        with pytest.raises(KeyboardInterrupt):
            command(market, time_limit=60, threads=1)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.filterwarnings("ignore:the time limit cut short")
@pytest.mark.parametrize("command", COMMANDS)
def test_the_set_up_keeps_to_threads_and_reuses_its_routings(command, monkeypatch):
    market = KINDS["network"]()
    counts = []
    thread_count = network.thread_count

    def counted(threads):
        counts.append(thread_count(threads))
        return counts[-1]

    monkeypatch.setattr(network, "thread_count", counted)
    ip.upper_bound(market, time_limit=0)
    assert not counts
    command(market.with_rules(max=5), time_limit=0, threads=1)
    assert set(counts) == {1}


@pytest.mark.parametrize("seed", range(3))
def test_a_large_network_is_routed_as_scipy_does(seed):
    """The network is large enough for a contraction hierarchy, and full of ties."""
    rng = np.random.default_rng(seed)
    ends = [link[:2] for link in generators.grid(30, 1, 1).links]
    costs = rng.integers(0, 4, len(ends))
    items = np.where(rng.random(len(ends)) < 0.2, rng.integers(0, 9, len(ends)), -1)
    links = [
        (*pair, int(cost), None if item < 0 else int(item))
        for pair, cost, item in zip(ends, costs, items, strict=True)
    ]
    origins = rng.permutation(900)[:600]
    destinations = (origins + rng.integers(1, 900, 600)) % 900
    trips = [(a, b, 1, 25) for a, b in zip(origins.tolist(), destinations.tolist(), strict=True)]
    prices = rng.integers(0, 3, 9)
    sold = ip.sales(ip.Market.from_network(trips, links), dict(enumerate(prices.tolist())))

    # A toll weighs a little less than a cost, so that ties go to the route that earns most.
    tolls = np.append(prices, 0)[items]
    weights = np.full((900, 900), np.inf)
    weights[tuple(np.transpose(ends))] = 1000 * (costs + tolls) - tolls + 1e-6
    least = dijkstra(weights, indices=origins)[np.arange(600), destinations].round()
    is_made = least <= 25_000
    assert (sold.buys == is_made).all()
    assert sold.profit == (-least[is_made] % 1000).sum() > 0
    assert sold.flows @ (1000 * (costs + tolls) - tolls) == least[is_made].sum()


@pytest.mark.parametrize(
    "generate",
    [
        lambda: generators.smbpp(10, 10**12),
        lambda: generators.baskets(10**6, 10, mean_size=1e6),
        lambda: generators.highway(10**12, 10),
        lambda: generators.unit_demand(10**7, 10**4, 10**4),
        lambda: generators.grid(10**6, 1, 1),
        lambda: generators.tight_single_price(10**12),
        lambda: generators.shop(10**6, 10**6),
    ],
)
def test_generators_refuse_a_size_before_taking_memory(generate):
    with pytest.raises(ValueError, match="too many"):
        generate()

"""Every command answers to Ctrl-C and to `threads`, on every kind of market."""

import gc
import signal
import sys
from importlib import import_module

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra
from typer.testing import CliRunner

import itempricing as ip
from itempricing import generators
from itempricing._cli import app
from itempricing._market import network
from itempricing._market.market import data_of

KINDS = {
    "bundles": lambda: generators.baskets(300, 40),
    "choices": lambda: generators.unit_demand(200, 20, 3),
    "network": lambda: generators.grid(8, 30, 100),
}
COMMANDS = [ip.solve, ip.recommend, ip.upper_bound]


def repeated(command):
    """Run a quick command until the timer has expired, and twice more for its signal to arrive."""
    while signal.getitimer(signal.ITIMER_VIRTUAL)[0] > 0:
        command()
    command()
    command()


LONG = {"time_limit": 60, "threads": 1}
LONG_RUNS = {
    "solve": lambda market, *_: ip.solve(market, **LONG),
    "recommend": lambda market, *_: ip.recommend(market, **LONG),
    "upper_bound": lambda market, *_: repeated(lambda: ip.upper_bound(market, **LONG)),
    "evaluate": lambda market, result, _: repeated(lambda: ip.sales(market, result.prices)),
    "export": lambda market, _, folder: repeated(lambda: ip.write_model(market, folder / "x.lp")),
    "report": lambda market, result, folder: repeated(
        lambda: ip.write_report(market, result, folder / "x.html")
    ),
}


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that signals")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("command", LONG_RUNS)
def test_a_signal_ends_the_command(command, kind, tmp_path, monkeypatch):
    market = KINDS[kind]()
    result = ip.solve(market, "single-price")

    def signal_again(unraisable):
        """Python drops an exception in a finalizer, such as that of another test's garbage."""
        assert unraisable.exc_type is KeyboardInterrupt
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)

    def run_until_signal():
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
        LONG_RUNS[command](market, result, tmp_path)

    monkeypatch.setattr(sys, "unraisablehook", signal_again)
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_until_signal()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize("kind", KINDS)
def test_freeing_a_market_runs_no_code_that_could_drop_a_signal(kind):
    market = KINDS[kind]()
    ip.sales(market, ip.solve(market, iterations=5).prices)
    gc.collect()
    called = []
    sys.setprofile(lambda frame, event, _: event == "call" and called.append(frame.f_code))
    try:
        del market
        gc.collect()
    finally:
        sys.setprofile(None)
    # Test tools watch the collector with callbacks of their own.
    assert set(called) <= {getattr(each, "__code__", None) for each in gc.callbacks}


@pytest.mark.filterwarnings("ignore:.*is without the places")
@pytest.mark.parametrize("kind", KINDS)
def test_bench_passes_on_its_limits_and_ends_at_a_signal(kind, tmp_path, monkeypatch):
    links = tmp_path / "x_links.csv" if kind == "network" else None
    ip.write_market(KINDS[kind](), tmp_path / "x.csv", network=links)
    limits = []

    def interrupted(*arguments, **options):
        limits.append((options["time_limit"], options["threads"]))
        options["callback"] = lambda _: signal.raise_signal(signal.SIGINT)
        return ip.solve(*arguments, **options)

    monkeypatch.setattr(import_module("itempricing._cli.bench"), "solve", interrupted)
    words = ["bench", str(tmp_path), "--time-limit", "60", "--threads", "1"]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert CliRunner().invoke(app, words).exit_code == 130
    finally:
        signal.signal(signal.SIGINT, before)
    assert limits == [(60, 1)]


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


@pytest.fixture
def routings(monkeypatch):
    """A list that gets an entry for each routing that traces its routes."""
    calls = []
    best_paths = network.best_paths

    def counted(*arguments):
        calls.append(arguments)
        return best_paths(*arguments)

    monkeypatch.setattr(network, "best_paths", counted)
    return calls


def test_a_slow_network_is_routed_once_for_all_commands(routings):
    market = generators.grid(30, 20, 600)
    data_of(market).response.cache.seconds = 100
    routings.clear()
    bound = ip.upper_bound(market, time_limit=10)
    assert not routings
    result = ip.solve(market, time_limit=10)
    assert 0 < ip.sales(market, result.prices).profit == result.profit <= bound
    advice = ip.recommend(market, time_limit=10)
    assert (advice.rule, advice.trials) == ("single-price", ())
    assert "1,000 s or more" in str(advice)
    assert len(routings) == 1


def test_kept_routes_score_a_split_as_the_kernel_does(routings):
    market = generators.grid(30, 20, 600).with_rules(cost=0.5)
    data = data_of(market)
    prices = np.random.default_rng(0).uniform(0, 3, 20).round(2)
    routings.clear()
    for part in data, data.with_counts(data.counts // 2):
        kernel = part.response.network(part.grid.decimals, part.grid.costs, part.counts)
        total, buys = part.evaluator.sell(prices)
        assert total == kernel.sell(prices)[0] != 0
        assert (buys == kernel.sell(prices)[1]).all()
    assert len(routings) == 1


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

"""The methods for trips along a road, against an independent optimum."""

import itertools
import math
import random

import numpy as np
import oracles
import pytest

import itempricing as ip
from itempricing._methods.paper.short_paths import highway_exact_work
from itempricing._problem.bundle_formulation import BundleFormulation

METHODS = ["highway", "highway-lengths", "highway-exact"]


def road(rows):
    return ip.Market.from_intervals(*oracles.interval_columns(rows))


def shuffled(rows, seed):
    rng = random.Random(seed)
    return ip.Market([(rng.sample(list(b), len(b)), value, count) for b, value, count in rows])


def trips(seed, n_items, n_rows, shortest, longest, top):
    rng = random.Random(seed)
    rows = []
    for _ in range(n_rows):
        size = rng.randint(shortest, longest)
        first = rng.randint(0, n_items - size)
        rows.append((range(first, first + size), rng.randint(0, top), rng.randint(1, 3)))
    return rows


def assert_keeps_its_word(result, best, factor):
    assert result.structure == "highway"
    assert result.profit <= best + 1e-6 <= result.upper_bound + 2e-6
    assert result.guarantee <= factor
    assert result.profit * result.guarantee >= best - 1e-6


@pytest.mark.parametrize("method", METHODS)
def test_small_roads_are_within_the_factor(method):
    for seed in range(60):
        n = 1 + seed % 5
        rows = oracles.interval_rows(seed, n, 7, top=8)
        sizes = [len(row[0]) for row in rows]
        factor = {
            "highway": 2 * (math.floor(math.log2(n)) + 1),
            "highway-lengths": 4 * max(sizes) / min(sizes),
            "highway-exact": 1,
        }[method]
        best = oracles.optimum(rows)
        for market in road(rows), shuffled(rows, seed):
            assert_keeps_its_word(ip.solve(market, method=method), best, factor)


@pytest.mark.parametrize(("shortest", "longest"), [(1, 1), (3, 3), (6, 6), (5, 6), (2, 5), (1, 4)])
def test_long_roads_are_within_the_factor_of_the_exact_method(shortest, longest):
    for seed in range(12):
        market = road(trips(seed, 37, 8 + 10 * seed, shortest, longest, 4))
        best = ip.solve(market, method="highway-exact").profit
        by_lengths = ip.solve(market, method="highway-lengths")
        assert_keeps_its_word(by_lengths, best, 4 * longest / shortest)
        assert_keeps_its_word(ip.solve(market, method="highway"), best, 12)


def test_nearly_equal_long_trips_get_4c():
    """One lap of stretches alone would promise 6."""
    result = ip.solve(road(trips(0, 900, 400, 100, 102, 50)), method="highway-lengths")
    assert result.guarantee == pytest.approx(4.08)
    assert result.profit * 4.08 >= result.upper_bound


def test_exact_equals_all_whole_prices():
    prices = np.array(list(itertools.product(range(4), repeat=7)))
    for seed in range(15):
        rows = trips(seed, 7, 14, 1, 3, 3)
        totals = prices @ np.array([[i in row[0] for i in range(7)] for row in rows]).T
        values, counts = np.array([row[1:] for row in rows]).T
        best = ((totals * (totals <= values)) @ counts).max()
        assert ip.solve(road(rows), method="highway-exact").profit == best


@pytest.mark.parametrize("method", METHODS)
def test_rules_are_kept_and_claims_stay_true(method):
    """Prices are whole, so that a customer who would buy at a loss is missed by 1."""
    guaranteed = 0
    for seed in range(50):
        rows = oracles.interval_rows(seed, 3, 6, top=6)
        costs, floors, caps = oracles.random_rules(seed, rows)
        ranges = [range(low, caps.get(item, 7) + 1) for item, low in floors.items()]
        best = max(
            oracles.exact_profit(rows, dict(zip(floors, prices, strict=True)), costs)
            for prices in itertools.product(*ranges)
        )
        market = ip.Market(rows).with_rules(cost=costs, min=floors, max=caps)
        result = ip.solve(market, method=method, tick=1)
        assert all(low <= result.prices[i] <= caps.get(i, math.inf) for i, low in floors.items())
        assert result.profit <= best <= result.upper_bound
        assert result.guarantee is None or result.profit * result.guarantee >= best
        assert method != "highway-exact" or result.profit == best
        guaranteed += result.guarantee is not None
    assert guaranteed


def test_halving_solves_trips_that_leave_the_middle_one_way():
    rows = [(range(3, 4), 2, 5), (range(3, 5), 7, 1), (range(3, 7), 9, 2), (range(4), 0, 1)]
    assert ip.solve(road(rows), method="highway").profit == 35


def test_exact_refuses_a_large_table_and_auto_can_tell():
    rows = [(range(k, k + 8), 1000 + k, 1) for k in range(9)] + [(range(20, 22), 3, 1)]
    with pytest.raises(ValueError, match=r"too large.*8 segments"):
        ip.solve(road(rows), method="highway-exact")
    triangle = [({30, 31}, 1, 1), ({31, 32}, 1, 1), ({30, 32}, 1, 1)]
    problem = BundleFormulation(ip.Market(triangle + rows), None).problem
    assert np.isfinite(highway_exact_work(problem)).tolist() == [False, False, True]
    assert highway_exact_work(problem)[2] < 1e5


@pytest.mark.parametrize("method", METHODS)
def test_a_cycle_is_refused(method):
    with pytest.raises(ValueError, match="not intervals"):
        ip.solve(ip.Market([({0, 1}, 1), ({1, 2}, 1), ({0, 2}, 1)]), method=method)


@pytest.mark.parametrize("method", [*METHODS, "common-endpoint", "rooted-tree"])
def test_a_market_without_buyers_earns_nothing(method):
    market = ip.Market([({0, 1}, 1)]).with_rules(cost={0: 5})
    assert ip.solve(market, method=method).profit == 0

"""The partition algorithms, against plain Python references and the brute-force optimum."""

import itertools

import numpy as np
import pytest
from oracles import (
    bipartite_rows,
    exact_profit,
    graph_rows,
    interval_columns,
    interval_rows,
    optimum,
    random_rows,
    random_rules,
)

import itempricing as ip
from itempricing import _core
from itempricing._methods.paper.bipartite import bipartite_sides
from itempricing._problem.bundle_formulation import BundleFormulation

PARTITIONS = ["partition", "partition-derandomized", "partition-small-bias"]
METHODS = [*PARTITIONS, "bipartite", "single-item"]


def check_claims(result, best):
    assert result.profit <= best + 1e-6
    assert result.upper_bound >= best - 1e-6 * abs(best) - 1e-6
    if result.guarantee is not None:
        assert result.profit * result.guarantee >= best - 1e-5 * abs(best) - 1e-6


@pytest.mark.parametrize("seed", range(24))
def test_kernel_prices_each_chosen_item_best_for_the_bundles_it_has_alone(seed):
    if seed % 2:
        rows = [*interval_rows(seed, 16, 8, top=30), (dict.fromkeys(range(16), 1), 25, 1)]
        market = ip.Market.from_intervals(*interval_columns(rows))
    else:
        rows = random_rows(seed, 6, 12, max_quantity=3, top=30)
        market = ip.Market(rows)
    costs, floors, caps = random_rules(seed, rows)
    formulation = BundleFormulation(market.with_rules(cost=costs, min=floors, max=caps), 1)
    chosen = np.random.default_rng(seed).random((3, market.n_items)) < 0.3
    pricer = _core.PartitionPricer(formulation.problem.curves)
    trials = pricer.price(chosen, 2, _core.Control(np.inf))
    for flags, markups, profit in zip(chosen, *trials, strict=True):
        prices = dict(zip(market.items, formulation.to_prices(markups), strict=True))
        assert formulation.to_money(profit) == pytest.approx(exact_profit(rows, prices, costs))
        picked = set(itertools.compress(market.items, flags))
        assert all(prices[item] == floors[item] for item in prices.keys() - picked)
        for item in picked:
            own = [row for row in rows if picked & row[0].keys() == {item}]
            allowed = range(floors[item], caps.get(item, 31) + 1)
            best = max(exact_profit(own, floors | {item: price}, costs) for price in allowed)
            assert exact_profit(own, prices, costs) == best


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_guarantees_are_confirmed_and_true(seed, size):
    rows = random_rows(seed, max_size=size, max_quantity=1 + seed % 3)
    k, best = max(len(bundle) for bundle, *_ in rows), optimum(rows)
    factors = {
        "partition": {1: 1, 2: 4, 3: 27 / 4, 4: 256 / 27},
        "partition-derandomized": {1: 1, 2: 4, 3: 25 / 3, 4: 49 / 4},
        "partition-small-bias": {1: 1, 2: 4, 3: 64 / 9, 4: 256 / 27},
    }
    for method, by_size in factors.items():
        result = ip.solve(ip.Market(rows), method, seed=seed)
        assert result.guarantee == pytest.approx(by_size[k])
        check_claims(result, best)
    check_claims(ip.solve(ip.Market(rows), "single-item"), best)


@pytest.mark.parametrize("seed", range(30))
def test_claims_stay_true_under_costs_floors_and_caps(seed):
    rows = bipartite_rows(seed, max_quantity=2)
    costs, floors, caps = random_rules(seed, rows)
    market = ip.Market(rows).with_rules(cost=costs, min=floors, max=caps)
    best = optimum(rows, costs, floors, caps)
    for method in METHODS:
        result = ip.solve(market, method)
        assert all(floors[i] <= price <= caps.get(i, price) for i, price in result.prices.items())
        check_claims(result, best)


def test_one_unlucky_trial_claims_no_guarantee():
    market = ip.Market([({"a", "b"}, 10)])
    results = [ip.solve(market, "partition", iterations=1, seed=seed) for seed in range(20)]
    assert {(result.profit, result.guarantee) for result in results} == {(0, None), (10, 4)}


@pytest.mark.parametrize("seed", range(30))
def test_bipartite_earns_half_the_optimum(seed):
    rows = bipartite_rows(seed, 5, 8, max_quantity=1 + seed % 2)
    result = ip.solve(ip.Market(rows), "bipartite")
    assert (result.guarantee, result.structure) == (2, "bipartite")
    check_claims(result, optimum(rows))


def test_bipartite_takes_the_better_side_of_each_component():
    rows = [(["a", "b"], 1), (["a"], 9), (["c", "d"], 1), (["d"], 7)]
    assert ip.solve(ip.Market(rows), "bipartite").prices == {"a": 9, "b": 0, "c": 0, "d": 7}


def test_bipartite_says_why_a_market_does_not_fit():
    with pytest.raises(ValueError, match="odd length"):
        ip.solve(ip.Market([({0, 1}, 1), ({1, 2}, 1), ({0, 2}, 1)]), "bipartite")
    with pytest.raises(ValueError, match="but one has 3"):
        ip.solve(ip.Market([({0, 1, 2}, 1)]), "bipartite")


@pytest.mark.parametrize("seed", range(30))
def test_sides_are_found_exactly_where_some_split_works(seed):
    rows = [*graph_rows(seed, 6, 14), ({6: 1, 7: 1, 8: 1}, 5, 1), ({9: 1, 10: 1}, 5, 1)]
    problem = BundleFormulation(ip.Market(rows, items=range(12)), None).problem
    fits, left = bipartite_sides(problem)
    for component, fit in enumerate(fits):
        own = [b for b, *_ in rows if problem.item_component[min(b)] == component]
        splits = [left] if fit else itertools.product([False, True], repeat=9)
        assert fit == any(all(len({s[i] for i in b}) == len(b) for b in own) for s in splits)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("method", ["partition", "single-item"])
def test_intervals_earn_what_their_lists_earn(method, seed):
    rows = interval_rows(seed, 30, 40, top=1000)
    lists = ip.solve(ip.Market(rows, items=range(30)), method)
    runs = ip.solve(ip.Market.from_intervals(*interval_columns(rows), items=range(30)), method)
    assert (runs.profit, runs.guarantee) == (lists.profit, lists.guarantee)
    assert lists.upper_bound <= runs.upper_bound <= 1.02 * lists.upper_bound


def test_long_intervals_are_not_expanded():
    """Expanded, this market would have four billion entries."""
    first = np.arange(40_000)
    market = ip.Market.from_intervals(first, first + 100_000, first % 7 + 1)
    assert ip.solve(market, "partition").guarantee is not None
    assert ip.solve(market, "single-item").profit == 4 * np.count_nonzero(first % 7 >= 3)


@pytest.mark.parametrize("method", METHODS)
def test_results_do_not_depend_on_threads(method):
    market = ip.Market(bipartite_rows(1, 200, 3000, top=500))
    one, many = (ip.solve(market, method, threads=threads) for threads in (1, 5))
    assert one.profit > 0
    assert (one.prices, one.upper_bound) == (many.prices, many.upper_bound)


def test_only_the_random_partition_depends_on_the_seed():
    market = ip.Market(graph_rows(1, 50, 300, top=500))
    for method in PARTITIONS:
        one, other = (ip.solve(market, method, seed=seed).prices for seed in (1, 2))
        assert (one != other) == (method == "partition")


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_run_gives_floor_prices_and_no_guarantee(method):
    result = ip.solve(ip.Market([({"a", "b"}, 10)]), method, time_limit=0)
    assert (result.profit, result.guarantee) == (0, None)
    assert result.upper_bound >= 10


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rows", [[], [({"a", "b"}, 0)], [({"a", "b"}, 5, 0)]])
def test_a_market_without_money_solves(method, rows):
    result = ip.solve(ip.Market(rows), method)
    assert (result.profit, result.status) == (0, "optimal")


def test_small_bias_states_its_size_and_refuses_a_large_one():
    small = ip.solve(ip.Market([({0, 1, 2}, 5)]), "partition-small-bias")
    assert "64 points" in small.history[0].phase
    with pytest.raises(ValueError, match=r"has 2\^\d+ points"):
        ip.solve(ip.Market([(range(2000), 5)]), "partition-small-bias")

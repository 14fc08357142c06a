"""The exact methods for nested chains and rooted trees."""

import itertools
import math
import random

import numpy as np
import oracles
import pytest

import itempricing as ip
from itempricing import _core
from itempricing._methods.paper.common_endpoint import common_endpoint_components
from itempricing._methods.paper.rooted_tree import rooted_tree_components, rooted_tree_work
from itempricing._problem.bundle_formulation import BundleFormulation

METHODS = ["common-endpoint", "rooted-tree"]


def draw(seed, n, m, top):
    """Positions, values, weights and offsets; for odd seeds some customers may buy at a loss."""
    rng = np.random.default_rng(seed)
    positions = rng.integers(0, n, m, dtype=np.int32)
    values = rng.integers(0, top + 1, m) + (seed % 3 == 0) * positions.astype(np.int64)
    return positions, values, rng.integers(0, 4, m) / 2, rng.integers(-top, top, m) * (seed % 2.0)


def earned(totals, positions, values, weights, offsets):
    paid = np.asarray(totals)[positions]
    return ((paid <= values) * weights * (paid + offsets)).sum()


def kernel(n, customers, algorithm):
    totals, profit = _core.common_endpoint(n, *customers, _core.Control(math.inf), algorithm)
    assert (np.diff(totals, prepend=0) >= 0).all()
    assert earned(totals, *customers) == profit
    return profit


def tree_rows(seed, n_items, n_rows, *, chain=False, top=12):
    """Paths from the root of a random tree whose items are numbered at random."""
    rng = random.Random(seed)
    names = rng.sample(range(n_items), n_items)
    paths = [[names[0]]]
    for name in names[1:]:
        paths.append([*(paths[-1] if chain else rng.choice(paths)), name])
    return [(set(rng.choice(paths)), rng.randint(0, top), rng.randint(1, 3)) for _ in range(n_rows)]


def problem_of(market):
    return BundleFormulation(market, None).problem


def assert_optimal(result, best):
    assert result.profit == pytest.approx(best, abs=1e-5)
    assert (result.status, result.guarantee) == ("optimal", 1) or best == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("algorithm", ["quadratic", "log-linear"])
def test_kernels_equal_brute_force(algorithm):
    for seed in range(150):
        customers = draw(seed, 3, seed % 9, 4)
        rising = itertools.combinations_with_replacement(range(8), 3)
        assert kernel(3, customers, algorithm) == max(earned(t, *customers) for t in rising)


def test_kernels_agree_on_large_markets(vector_path):
    for seed, (n, m, top) in enumerate(
        itertools.product([1, 7, 300, 5000], [60, 700, 6000], [3, 200, 10**6, 10**9])
    ):
        customers = draw(seed + seed // 4, n, m, top)
        assert kernel(n, customers, "quadratic") == kernel(n, customers, "log-linear")


@pytest.mark.parametrize(
    ("position", "value", "weight", "cause"),
    [(2, 1, 1.0, "position"), (0, -1, 1.0, "value"), (0, 1, math.nan, "weight")],
)
def test_kernel_names_bad_input(position, value, weight, cause):
    customers = np.int32([position]), np.array([value]), np.array([weight]), np.zeros(0)
    with pytest.raises(ValueError, match=cause):
        kernel(2, customers, "faster")


@pytest.mark.parametrize("method", METHODS)
def test_shuffled_lists_are_solved_exactly(method):
    for seed in range(60):
        rows = tree_rows(seed, 1 + seed % 5, 7, chain=method == "common-endpoint")
        result = ip.solve(ip.Market(rows), method=method)
        assert_optimal(result, oracles.optimum(rows))
        assert result.structure == method.replace("-", " ")


@pytest.mark.parametrize("method", METHODS)
def test_costs_and_loss_leaders_are_solved_exactly(method):
    for seed in range(60):
        rows = tree_rows(seed, 4, 6, chain=method == "common-endpoint", top=8)
        costs, floors, _ = oracles.random_rules(seed, rows)
        result = ip.solve(ip.Market(rows).with_rules(cost=costs, min=floors), method=method)
        assert_optimal(result, oracles.optimum(rows, costs, floors))


@pytest.mark.parametrize("method", METHODS)
def test_intervals_from_either_end_in_separate_components(method):
    """Also one that grows both ways, and segments that nobody wants."""
    spans = [(0, 0), (0, 1), (0, 3), (5, 8), (7, 8), (8, 8), (11, 11), (10, 12), (10, 13)]
    for seed in range(10):
        rng = random.Random(seed)
        rows = [(range(a, b + 1), rng.randint(0, 20), rng.randint(1, 3)) for a, b in spans]
        market = ip.Market.from_intervals(*oracles.interval_columns(rows))
        best = sum(oracles.optimum(rows[k : k + 3]) for k in (0, 3, 6))
        assert_optimal(ip.solve(market, method=method), best)


def test_tree_equals_chain_on_a_deep_road():
    rng = np.random.default_rng(0)
    last = rng.integers(0, 2000, 5000)
    market = ip.Market.from_intervals(0 * last, last, rng.integers(0, 50 + last))
    chain, tree = (ip.solve(market, method=method) for method in METHODS)
    assert chain.profit == tree.profit == pytest.approx(tree.upper_bound)


def test_detection_matches_the_definitions():
    """A chain's bundles nest; in a tree, two items' sets of bundles nest or are disjoint."""
    seen = set()
    for seed in range(500):
        rows = (oracles.interval_rows if seed % 2 else oracles.random_rows)(seed, 6, 2 + seed % 3)
        bundles = [set(row[0]) for row in rows]
        holders = [{k for k, b in enumerate(bundles) if item in b} for item in range(6)]
        tree = all(a <= b or b <= a or not a & b for a, b in itertools.combinations(holders, 2))
        chain = tree and all(
            a <= b or b <= a or not a & b for a, b in itertools.combinations(bundles, 2)
        )
        seen.add((chain, tree))
        markets = [ip.Market(rows)]
        if seed % 2:
            markets.append(ip.Market.from_intervals(*oracles.interval_columns(rows)))
        for market in markets:
            assert common_endpoint_components(problem_of(market)).all() == chain
            assert rooted_tree_components(problem_of(market)).all() == tree
        if tree and seed % 5 == 0:
            assert_optimal(ip.solve(markets[-1], method="rooted-tree"), oracles.optimum(rows))
    assert len(seen) == 3


def test_components_are_recognized_apart():
    bundles = ["a", "ab", "cd", "ce", "fg", "gh", "fh", "ii", "j"]
    market = ip.Market([(list(bundle), 5) for bundle in bundles]).with_rules(max={"j": 2})
    problem = problem_of(market)
    assert common_endpoint_components(problem).tolist() == [True, False, False, False, False]
    assert rooted_tree_components(problem).tolist() == [True, True, False, False, False]
    assert (rooted_tree_work(problem) > 0).all()


@pytest.mark.parametrize("method", METHODS)
def test_refusals_name_the_cause(method):
    with pytest.raises(ValueError, match="needs bundles that are"):
        ip.solve(ip.Market([({0, 1}, 1), ({1, 2}, 1), ({0, 2}, 1)]), method=method)
    with pytest.raises(ValueError, match="quantity"):
        ip.solve(ip.Market([({0: 2}, 1)]), method=method)
    market = ip.Market([({0}, 5, 9), ({0}, 8), ({0, 1}, 9)])
    with pytest.raises(ValueError, match="maximum prices"):
        ip.solve(market.with_rules(max={0: 3}), method=method)
    assert_optimal(ip.solve(market.with_rules(max={0: 6}), method=method), 59)

"""`auto` finds each component's structure, whatever the items are called or ordered."""

import random

import numpy as np
import pytest
from oracles import bipartite_rows, interval_rows, optimum, random_rows

import itempricing as ip
from itempricing import generators
from itempricing._methods import structure


def disguised(rows, seed=0, prefix="item"):
    """The same market with other names, and with rows and items shuffled."""
    rng = random.Random(seed)
    names = {}
    result = []
    for bundle, *rest in rng.sample(rows, len(rows)):
        items = rng.sample(list(bundle), len(bundle))
        result.append(([names.setdefault(i, f"{prefix}{rng.random()}") for i in items], *rest))
    return result


def rows_of(market):
    return [(market.bundle(j), market.values[j], market.counts[j]) for j in range(market.n_rows)]


def tree_paths(rows, nodes):
    rng = random.Random(0)
    paths = [[0]]
    for node in range(1, nodes):
        paths.append([*rng.choice(paths), node])
    return ip.Market([(rng.choice(paths), rng.randint(1, 99)) for _ in range(rows)])


@pytest.mark.parametrize(
    ("make", "method", "structure"),
    [
        (generators.common_endpoint, "common-endpoint", "common endpoint"),
        (generators.hierarchy, "hierarchy", "hierarchy"),
        (tree_paths, "rooted-tree", "rooted tree"),
    ],
)
def test_exact_structures_are_found_and_proved(make, method, structure):
    market = make(300, 40)
    result = ip.solve(ip.Market(disguised(rows_of(market))))
    assert (result.structure, result.status, result.guarantee) == (structure, "optimal", 1)
    assert result.profit == pytest.approx(ip.solve(market, method).profit, rel=1e-12)


def test_a_shuffled_road_gets_the_highway_guarantee():
    road = generators.highway(400, 30)
    result = ip.solve(ip.Market(disguised(rows_of(road))), iterations=20)
    assert result.structure == "highway"
    assert result.guarantee <= 10
    assert result.profit > ip.solve(road, "highway").profit


@pytest.mark.parametrize(
    ("two_sided", "structure", "factor"), [(True, "bipartite graph", 2), (False, "graph", 4)]
)
def test_graphs_get_their_guarantee(two_sided, structure, factor):
    result = ip.solve(generators.graph(400, 40, bipartite=two_sided), iterations=5)
    assert result.structure == structure
    assert result.guarantee <= factor


@pytest.mark.parametrize("seed", range(15))
def test_each_component_is_treated_on_its_own(seed):
    chain = [(range(1 + k % 4), (7 * k + seed) % 13) for k in range(8)]
    parts = [chain, interval_rows(seed), bipartite_rows(seed), random_rows(seed)]
    rows = [row for k, part in enumerate(parts) for row in disguised(part, seed, f"{k}/")]
    result = ip.solve(ip.Market(random.Random(seed).sample(rows, len(rows))))
    assert result.profit == pytest.approx(sum(map(optimum, parts)), rel=1e-6)
    assert result.upper_bound >= sum(map(optimum, parts)) * (1 - 1e-9)
    assert "common endpoint" in result.structure


def test_a_small_highway_does_not_take_the_budget_of_a_large_market(monkeypatch):
    road = [(["x", "y"], 900), (["y", "z"], 701), (["x"], 500), (["y"], 503), (["z"], 350)]
    given, program = [], structure.highway_exact
    monkeypatch.setattr(structure, "highway_exact", lambda *a: given.append(1) or program(*a))
    monkeypatch.setattr(structure, "highway_exact_work", lambda _: np.array([1e8]))
    for rows, runs in (road + random_rows(0, 50, 1000), 0), (road, 1):
        ip.solve(ip.Market(rows), iterations=200, tick=1)
        assert len(given) == runs

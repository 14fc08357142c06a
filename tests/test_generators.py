import itertools

import numpy as np
import pytest

import itempricing as ip
from itempricing import generators

FAMILIES = {
    "smbpp": (30, 10),
    "baskets": (30, 10),
    "graph": (30, 10),
    "highway": (30, 10),
    "common_endpoint": (30, 10),
    "hierarchy": (30, 10),
    "unit_demand": (30, 10, 3),
    "grid": (4, 10, 30),
}


def bundles(market):
    return [set(market.bundle(row)) for row in range(market.n_rows)]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_a_market_of_the_size_asked_for(family):
    one, same, other = (getattr(generators, family)(*FAMILIES[family], seed=x) for x in (1, 1, 2))
    assert one == same != other
    assert (len(set(one.choice_sets)), one.n_items) == (30, 10)
    for at in range(len(FAMILIES[family])):
        with pytest.raises(ValueError, match="must be"):
            getattr(generators, family)(*(x * (k != at) for k, x in enumerate(FAMILIES[family])))


def test_the_families_have_their_shapes():
    assert all(min(x) < 5 <= max(x) for x in bundles(generators.graph(50, 10, bipartite=True)))
    assert {len(x) for x in bundles(generators.graph(50, 10))} == {2}
    assert {len(x) for x in bundles(generators.highway(50, 10, length=4))} == {4}
    assert all(x == set(range(len(x))) for x in bundles(generators.common_endpoint(50, 10)))
    pairs = itertools.combinations(bundles(generators.hierarchy(50, 10)), 2)
    assert all(a <= b or b <= a or not a & b for a, b in pairs)
    options = np.reshape([min(x) for x in bundles(generators.unit_demand(50, 10, 5))], (50, 5))
    assert {len(set(own)) for own in options} == {5}
    assert np.mean(
        [len(x) for x in bundles(generators.smbpp(500, 50, density=0.4))]
    ) == pytest.approx(20, abs=0.5)


def all_values(market):
    return market.values @ market.counts


def test_one_price_loses_the_harmonic_number():
    market = generators.tight_single_price(50)
    ratio = ip.solve(market).profit / ip.solve(market, "single-price").profit
    assert ratio == pytest.approx(sum(1 / k for k in range(1, 51)))


def test_one_side_loses_half():
    market = generators.tight_bipartite()
    assert (ip.solve(market, "bipartite").profit, ip.profit(market, [1, 1])) == (2, 4)


def test_a_random_partition_loses_over_two_thirds():
    market = generators.tight_partition(10)
    rising = ip.profit(market, [0.9 * 10 ** (item // 8) for item in market.items])
    assert rising >= 0.9 * all_values(market)
    trials = [ip.solve(market, "partition", iterations=1, seed=seed).profit for seed in range(30)]
    assert 1 / 4 < np.mean(trials) / rising < 1 / 3


@pytest.mark.parametrize("levels", [1, 4, 9, 13])
def test_halving_a_highway_loses_a_logarithm(levels):
    market = generators.tight_highway(levels)
    reach = np.array([(item + 1) & -(item + 1) for item in market.items])
    best = ip.profit(market, reach**3 - 2 * (reach // 2) ** 3)
    assert best == all_values(market) > 0.75 * levels * ip.solve(market, "highway").profit


def test_loss_leaders_gain_a_logarithm():
    n = 1024
    market = generators.loss_leaders(10)
    prices = n + np.r_[np.arange(n), -np.arange(n)]
    assert ip.profit(market, prices) == n * (10 * n - (n - 1))
    assert ip.solve(market, "bipartite").upper_bound < 2 * n * 2 * n
    assert ip.solve(generators.loss_leaders(2).with_rules(min=0), tick=1).profit == 4 * (3 + 2)

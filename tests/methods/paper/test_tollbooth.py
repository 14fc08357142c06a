"""The method `tollbooth`, against brute force."""

import random

import numpy as np
import pytest
from oracles import exact_profit, interval_columns, interval_rows, optimum, random_rules

import itempricing as ip
from itempricing._methods.paper.tollbooth import _centroid_branches, _kept_branches


def tree(seed, n_edges, n_trips, free=0.0, reach=99):
    """A network, and its trips as bundles. Edge k joins place k to its parent."""
    rng = random.Random(seed)
    above, links = [set()], []
    for place in range(1, n_edges + 1):
        parent = rng.randrange(max(place - reach, 0), place)
        item = None if place > 1 and rng.random() < free else place
        above.append(above[parent] | ({item} - {None}))
        links += [(place, parent, 0, item), (parent, place, 0, item)]
    ends = [(0, 1), *(rng.sample(range(n_edges + 1), 2) for _ in range(n_trips))]
    trips = [(*pair, rng.randint(1, 4), rng.randint(0, 12)) for pair in ends]
    rows = [(above[a] ^ above[b], value, count) for a, b, count, value in trips]
    return ip.Market.from_network(trips, links), [row for row in rows if row[0]]


def factor(market):
    return 4 * ((market.n_items + 1).bit_length() - 1)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_and_the_factor_hold(seed):
    market, rows = tree(seed, 5, 6, free=0.2)
    result, best = ip.solve(market, "tollbooth"), optimum(rows)
    assert result.profit == float(exact_profit(rows, result.prices))
    assert best <= result.upper_bound + 1e-6
    assert best <= result.profit * result.guarantee + 1e-6
    assert result.guarantee <= factor(market)


@pytest.mark.parametrize("seed", range(20))
def test_rules_are_kept_and_the_bound_holds(seed):
    market, rows = tree(seed, 4, 6)
    costs, floors, caps = random_rules(seed, rows)
    result = ip.solve(market.with_rules(cost=costs, min=floors, max=caps), "tollbooth")
    assert all(floors[x] <= result.prices[x] <= caps.get(x, np.inf) for x in floors)
    assert optimum(rows, costs, floors, caps) <= result.upper_bound + 1e-6


@pytest.mark.parametrize("reach", [1, 3, 999])
def test_large_trees_get_the_factor_from_auto_too(reach):
    market, _ = tree(reach, 100, 400, reach=reach)
    assert ip.solve(market, "tollbooth").guarantee <= factor(market)
    assert ip.solve(market, iterations=200).guarantee <= factor(market)


def test_a_path_is_halved_in_each_round():
    for n in range(1, 40):
        ends = np.column_stack([np.arange(n), np.arange(n) + 1])
        assert len(list(_centroid_branches(ends))) == (n + 1).bit_length() - 1


def test_the_kept_branches_earn_a_quarter():
    rng = np.random.default_rng(0)
    for _ in range(100):
        pairs = np.array([rng.permutation(4)[:2] for _ in range(5)])
        own, other, revenues = pairs.ravel(), pairs[:, ::-1].ravel(), rng.random(10) ** 6
        kept = _kept_branches(own, other, revenues, 4)
        assert revenues[kept[own] & ~kept[other]].sum() >= revenues.sum() / 4


def test_a_highway_is_a_tree():
    rows = interval_rows(3)
    result = ip.solve(ip.Market.from_intervals(*interval_columns(rows)), "tollbooth")
    assert optimum(rows) <= result.profit * result.guarantee + 1e-6


def test_other_markets_are_told_why_they_do_not_fit():
    links = [(0, x, 0, item) for x, item in enumerate("aabc", 1)]
    links += [(b, a, cost, item) for a, b, cost, item in links]
    shared = ip.Market.from_network([(1, 2, 1, 5), (2, 3, 1, 4), (3, 4, 1, 3)], links)
    for market in shared, ip.Market([(list(pair), 1) for pair in ("ab", "bc", "ca")]):
        with pytest.raises(ValueError, match="each item is the toll of one stretch"):
            ip.solve(market, "tollbooth")

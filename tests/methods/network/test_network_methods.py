"""The methods for networks, against brute force over routes and a MILP."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from choice_oracles import choice_profit
from milp import highs_optimum
from network_oracles import as_customers, routes, ruled_network

import itempricing as ip
from itempricing import _core
from itempricing._methods.network.relaxation import relaxed, sharing_groups
from itempricing._problem.kinds import formulate
from itempricing._problem.routes import RouteProblem
from itempricing.generators import grid


def optimum(trips, links, items, costs, floors, caps, tick):
    """Over every multiple of the tick, with the margin as the last digits of a whole score."""
    steps = [np.arange(floors[x], min(caps[x], 14) + tick / 2, tick) for x in items]
    points, profits = np.stack(np.meshgrid(*steps), axis=-1).reshape(-1, len(items)), 0
    for origin, destination, count, value in trips:
        found = list(routes(links, origin, destination))
        wants = np.array([[tolls[x] for x in items] for tolls, _, _ in found])
        generalized_costs = points @ wants.T + [float(cost) for _, cost, _ in found]
        margins, least = (
            (points - [costs[x] for x in items]) @ wants.T,
            generalized_costs.min(axis=1),
        )
        earned = np.where(generalized_costs == least[:, None], margins, -np.inf).max(axis=1)
        profits += count * np.where(least <= (math.inf if value is None else value), earned, 0)
    return profits.max()


@pytest.mark.parametrize("seed", range(40))
def test_exact_proves_the_optimum_and_no_method_claims_more(seed):
    trips, links, rules, market = ruled_network(seed, n_links=12)
    market = market.with_rules(max={x: min(cap, 14) for x, cap in rules[2].items()})
    best = optimum(trips, links, market.items, *rules, 0.5)
    for method in "exact", "auto", "search", "single-price":
        result = ip.solve(market, method, tick=0.5, iterations=None if method == "exact" else 10)
        assert result.profit == float(
            choice_profit(as_customers(trips, links), result.prices, rules[0])
        )
        assert result.profit <= best <= result.upper_bound + 1e-9
        assert method != "exact" or (result.profit, result.status) == (best, "optimal")


@pytest.mark.parametrize("seed", range(20))
def test_a_relaxation_with_few_routes_or_in_groups_is_still_a_bound(seed):
    trips, links, rules, market = ruled_network(seed, n_links=14, n_trips=6)
    formulation, control = formulate(market, 0.5), _core.Control(math.inf)
    if not isinstance(problem := formulation.problem, RouteProblem):
        pytest.skip("every trip has one route")
    best = optimum(trips, links, market.items, *rules, 0.5)
    sets, unlisted_values = problem.network.listed(problem.curves, 1, 1e6, 1, control)
    problem = RouteProblem(
        **{x: getattr(problem, x) for x in problem.__dataclass_fields__} | {"curves": sets}
    )
    for groups in None, sharing_groups(problem, 2):
        sets = relaxed(problem, unlisted_values, groups)[0].curves
        bounds = _core.branch_and_bound(
            sets, sets.caps, 0, _core.Budget(1e8, math.inf), 1, control
        )[1]
        assert formulation.to_money(bounds.sum()) >= best - 1e-9


@pytest.mark.parametrize("seed", range(0, 24, 3))
def test_an_exported_model_has_the_optimum_that_exact_proves(seed, tmp_path):
    market, path = (
        ruled_network(seed, n_places=6, n_links=14, n_trips=5)[-1],
        tmp_path / ("m.lp", "m.mps")[seed % 2],
    )
    ip.write_model(market, path)
    result = ip.solve(market, "exact")
    assert (result.profit, result.status) == (
        pytest.approx(highs_optimum(path), abs=1e-4),
        "optimal",
    )


def test_a_tree_and_a_network_of_single_routes_get_the_methods_for_bundles():
    star = [(*ends, 1, leaf) for leaf in "abc" for ends in ((leaf, "hub"), ("hub", leaf))]
    market = ip.Market.from_network([("a", "b", 2, 7), ("b", "c", 1, 9), ("a", "hub", 1, 3)], star)
    assert ip.solve(market, "exact").profit == 19
    assert ip.solve(market, "partition").guarantee is not None
    bridge = ip.Market.from_network([("A", "B", 4)], [("A", "B", 2, "toll"), ("A", "B", 7)])
    assert ip.solve(bridge, "single-item").prices == {"toll": 5}


def test_search_reaches_a_milps_optimum_whatever_the_threads(tmp_path):
    market = grid(4, 12, 6, seed=1)
    ip.write_model(market, tmp_path / "m.lp")
    with ThreadPoolExecutor(2) as pool:
        results = [
            ip.solve(market, iterations=60, **how)
            for how in ({"threads": 1}, {"threads": 3}, {"executor": pool})
        ]
    assert results[0].prices == results[1].prices == results[2].prices
    assert results[0].profit == pytest.approx(highs_optimum(tmp_path / "m.lp"), rel=1e-6)


def test_on_a_larger_network_it_beats_one_toll_and_bounds_below_the_trips_alone():
    market = grid(10, 40, 300, seed=0)
    single, result = ip.solve(market, "single-price"), ip.solve(market, iterations=300)
    assert result.profit > 1.15 * single.profit
    assert result.upper_bound < 0.97 * single.upper_bound
    with pytest.raises(ValueError, match="too large for a proof"):
        ip.solve(grid(4, 12, 900, seed=0), "exact")


def test_recommend_holds_trips_back_and_beats_one_toll_on_fresh_ones():
    both = grid(6, 12, 3500)
    market, fresh = both.subset(slice(500)), both.subset(slice(500, None))
    found = ip.recommend(market, tick=0.1)
    assert (found.rule, found.held_back) == ("fitted", 100)
    assert ip.profit(fresh, found.prices) > 1.1 * ip.profit(
        fresh, ip.solve(market, "single-price").prices
    )


def test_a_long_cooling_ends_although_rounding_makes_two_routes_one_line():
    control = _core.Control(math.inf)
    problem = formulate(grid(6, 70, 30), None).problem
    sets, _ = problem.network.listed(problem.curves, 40, 3e7, 1, control)
    start = sets.caps // 4
    plan = {"hot": 2, "cold": 1, "sweeps": math.inf, "growth": 1, "breadth": 200, "replicas": 1}
    budget = _core.Budget(5e8, math.inf)
    found = _core.anneal(
        sets, start, moves="edges", **plan, budget=budget, seed=0, threads=1, control=control
    )
    assert sets.revenues(found).sum() > sets.revenues(start).sum()

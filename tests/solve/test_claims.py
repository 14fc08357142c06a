"""Every bound, status and guarantee is true, under all rules and for amounts of any size."""

import os
import random
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import oracles
import pytest
from oracles import exact, exact_optimum, exact_profit

import itempricing as ip
from itempricing._market.data import MarketData
from itempricing._market.market import data_of, market_from
from itempricing._methods.registry import GENERAL_METHODS, METHODS
from itempricing._problem.run import Answer
from itempricing._solve.claims import Claims, Evidence, decide

ROUNDS = int(os.environ.get("ITEMPRICING_FUZZ", "1"))
REFUSALS = "method '|takes any|not intervals|algorithm needs"
NOISE, TOLERANCE = Fraction(1, 10**12), Fraction(1001, 10**9)


def wild_market(seed):
    """Rows, rules and a tick. Values, costs and counts span up to 18 powers of ten."""
    rng = random.Random(seed)
    n_items, n_rows = rng.randint(1, 3), rng.randint(1, 7)
    if rng.random() < 0.5:
        rows = oracles.interval_rows(seed, n_items, n_rows)
    else:
        rows = oracles.random_rows(seed, n_items, n_rows, max_quantity=rng.choice([1, 1, 3]))
    least, most = rng.choice([(0, 0), (0, 0), (-2, 1), (-3, 4), (-2, 10), (-6, 10)])

    def amount():
        return float(f"{rng.randint(0, 12 if least == most else 99)}e{rng.randint(least, most)}")

    def plus(one, other):
        return float(f"{one + other:.13g}")

    crowd = rng.choice([0, 0, 6, 12])
    rows = [(b, amount(), rng.randint(1, 3) * 10 ** rng.randint(0, crowd)) for b, _, _ in rows]
    tick = rng.choice([None, None, 0.01, 0.25, 1, 3])
    items, has_rules = oracles.items_of(rows), rng.random() < 0.8
    costs, floors, caps = dict.fromkeys(items, 0), dict.fromkeys(items, 0), {}
    for item in items:
        if has_rules:
            costs[item] = rng.choice([0, amount(), amount(), rng.choice(rows)[1]])
            floors[item] = rng.choice([costs[item], costs[item], 0, amount(), -rng.randint(0, 2)])
            if rng.random() < 0.5:
                caps[item] = max(plus(floors[item], rng.choice([0, amount()])), floors[item])
        if tick and (item != items[-1] or item in caps):  # The oracle needs short ranges.
            if abs(floors[item]) > 1e9:
                floors[item] = 0
            caps[item] = plus(floors[item], tick * rng.choice([1, 1.5, 2.7, 6, 12]))
    return rows, (costs, floors, caps), tick


def assert_true_claims(result, rows, rules, tick, best):
    costs, floors, caps = rules
    for item, price in result.prices.items():
        assert floors[item] <= price <= caps.get(item, np.inf)
        assert not tick or exact(price) % exact(tick) == 0
    earned = exact_profit(rows, result.prices, costs)
    assert result.profit == pytest.approx(earned, rel=1e-15, abs=0)
    assert result.profit <= result.upper_bound
    for bound in result.upper_bound, *(step.upper_bound for step in result.history):
        assert best - Fraction(bound) <= NOISE * abs(best) + 1e-20
    for factor in filter(None, [result.guarantee, result.status == "optimal"]):
        assert best - Fraction(factor) * earned <= TOLERANCE * abs(best) + 1e-20


@pytest.mark.parametrize("seed", [*range(40 * ROUNDS), 236, 238, 461])
def test_every_method_claims_only_what_is_true(seed):
    rows, rules, tick = wild_market(seed)
    market = ip.Market(rows).with_rules(cost=rules[0], min=rules[1], max=rules[2])
    best = exact_optimum(rows, *rules, tick)
    for method in METHODS:
        # The table of `highway-exact` may take a minute, and has no other limit.
        limit = {"time_limit": 0.05} if method == "highway-exact" else {"iterations": 1}
        try:
            result = ip.solve(market, method, tick=tick, threads=1, **limit)
        except (ValueError, TimeoutError) as error:
            if method in GENERAL_METHODS or not re.search(REFUSALS, str(error)):
                raise
            continue
        assert_true_claims(result, rows, rules, tick, best)


@pytest.mark.parametrize("seed", range(25 * ROUNDS))
def test_two_items_are_proved_however_widely_their_values_spread(seed):
    rng = random.Random(seed)
    rows = [
        (bundle, float(f"{10 ** rng.uniform(-2, 11):.3g}"), 10 ** rng.randint(0, 9))
        for bundle, _, _ in oracles.random_rows(seed, 2, 7, max_quantity=3)
    ]
    zeros = dict.fromkeys(oracles.items_of(rows), 0)
    result = ip.solve(ip.Market(rows), "exact", threads=1)
    assert (result.status, result.guarantee) == ("optimal", pytest.approx(1, abs=1e-6))
    assert_true_claims(
        result, rows, (zeros, zeros, {}), None, exact_optimum(rows, zeros, zeros, {})
    )
    assert ip.solve(ip.Market(rows), "exact", tick=0.01, threads=1).status == "optimal"


@pytest.mark.parametrize("seed", range(10 * ROUNDS))
def test_claims_hold_for_goods_sold_by_weight(seed):
    rows, rules, tick = wild_market(1000 + seed)
    rows = [({i: q * (seed + 2 + i) for i, q in b.items()}, v, n) for b, v, n in rows]
    data = data_of(ip.Market(rows))
    parts = data.bundles, data.values, data.counts, data.items
    market = market_from(MarketData.checked(*parts, quantity_scale=10))
    market = market.with_rules(cost=rules[0], min=rules[1], max=rules[2])
    rows = [({i: Fraction(q, 10) for i, q in b.items()}, v, n) for b, v, n in rows]
    best = exact_optimum(rows, *rules, tick)
    for method in "exact", "single-item", "partition":
        assert_true_claims(ip.solve(market, method, tick=tick, threads=1), rows, rules, tick, best)


@pytest.mark.parametrize(
    "method", ["auto", "exact", "common-endpoint", "highway-exact", "hierarchy"]
)
def test_a_cap_binds_where_its_last_tick_does(method):
    market = ip.Market([(["a", "b"], 10)]).with_rules(cost=[8, 6], min=[0, 3], max=[8, 6])
    result = ip.solve(market, method, tick=3)
    assert (result.prices, result.profit) == ({"a": 6, "b": 6}, 0)
    assert (result.upper_bound, result.status, result.guarantee) == (0, "optimal", 1)


def test_a_chain_refuses_a_cap_whose_last_tick_is_in_its_way():
    market = ip.Market([(["a"], 10)]).with_rules(cost=12, min=0, max=11)
    with pytest.raises(ValueError, match="cannot keep to maximum prices"):
        ip.solve(market, "common-endpoint", tick=3)


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("rule", [{}, {"min": {"x": 0}}])
def test_an_item_that_can_earn_nothing_does_not_coarsen_the_others(method, rule):
    rows = [(["a", "b"], 1.01), (["b", "c"], 1.01), (["a", "c"], 1.01), (["x"], 1e12)]
    result = ip.solve(ip.Market(rows).with_rules(cost={"x": 1e12}, **rule), method)
    assert (result.profit, result.upper_bound, result.status) == (3.03, 3.03, "optimal")


def test_a_value_far_above_its_cap_does_not_coarsen_the_others():
    market = ip.Market([(["a"], 1e15), (["b"], 1.005)]).with_rules(max={"a": 2})
    assert ip.solve(market, "hierarchy").prices == {"a": 2, "b": 1.005}


def test_a_crowd_with_small_values_counts_beside_one_huge_value():
    market = ip.Market([(["a"], 1e12), (["b"], 1.005, 10**12)])
    result = ip.solve(market)
    assert (result.profit, result.status, result.guarantee) == (2.005e12, "optimal", 1)
    rounded = ip.solve(market, "common-endpoint")
    assert min(rounded.upper_bound, rounded.guarantee * rounded.profit) >= 2.005e12


def test_a_customer_lost_to_a_rounded_floor_stays_in_the_bound():
    market = ip.Market([(["a"], 1 / 3)]).with_rules(min=1 / 3)
    assert ip.solve(market).upper_bound >= ip.profit(market, [1 / 3]) > 0.33


@pytest.mark.parametrize(
    ("answer", "guarantee"), [({"guarantee": 1.0}, 2.5), ({"guarantee": 1.0, "bound": 0.0}, None)]
)
def test_a_method_cannot_claim_what_no_bound_confirms(answer, guarantee, monkeypatch):
    monkeypatch.setitem(METHODS, "boast", lambda problem, run: Answer(np.array([4]), **answer))
    result = ip.solve(ip.Market([(["a"], 10)]), "boast", tick=1)
    assert (result.profit, result.status) == (4, "feasible")
    assert (result.upper_bound, result.guarantee) == pytest.approx((10, guarantee))


def test_rounding_weakens_a_claim_by_what_it_lost():
    seen = Evidence(trivial_bound=20, bound=10, factor=1.0)
    assert decide(10, seen) == Claims(10, "optimal", 1)
    weaker = decide(10, replace(seen, rounding_loss=1))
    assert (weaker.upper_bound, weaker.guarantee) == pytest.approx((11, 1.1))
    assert weaker.status == "feasible"
    assert decide(10, replace(seen, rounding_loss=1, quantum=5)) == Claims(10, "optimal", 1)
    assert decide(-3, Evidence(trivial_bound=-3, factor=4.0)) == Claims(-3, "optimal", 1)
    assert decide(-3, Evidence(trivial_bound=0, factor=4.0)) == Claims(0, "feasible", None)

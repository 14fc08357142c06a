"""Business rules: every method keeps them or says that it cannot, and bounds stay valid."""

import itertools
import math

import pytest
from oracles import (
    bipartite_rows,
    exact,
    exact_profit,
    interval_rows,
    items_of,
    optimum,
    random_rules,
)

import itempricing as ip
from itempricing._methods.registry import METHODS

TAKE_ANY_RULE = {"auto", "search", "exact", "single-price", "single-item", "partition"}


def chain_rows(seed):
    return [(dict.fromkeys(range(1 + k % 3), 1), (5 * k + seed) % 13, 1 + k % 2) for k in range(7)]


@pytest.mark.parametrize("method", METHODS)
def test_rules_are_kept_or_refused(method):
    solved = 0
    for make_rows, seed in itertools.product([chain_rows, interval_rows, bipartite_rows], range(6)):
        rows = make_rows(seed)
        costs, floors, caps = random_rules(seed, rows)
        market = ip.Market(rows).with_rules(cost=costs, min=floors, max=caps)
        tick = 0.5 if seed % 2 else None
        try:
            result = ip.solve(market, method, tick=tick)
        except ValueError as refusal:
            assert method not in TAKE_ANY_RULE, refusal  # noqa: PT017
            continue
        solved += 1
        assert all(floors[i] <= p <= caps.get(i, math.inf) for i, p in result.prices.items())
        assert not tick or all(exact(price) % exact(tick) == 0 for price in result.prices.values())
        assert result.profit == float(exact_profit(rows, result.prices, costs))
        best = (
            ip.solve(market, "exact", tick=tick).profit
            if tick
            else optimum(rows, costs, floors, caps)
        )
        assert result.upper_bound >= best - 1e-5
        assert result.guarantee is None or result.guarantee * result.profit >= best - 1e-5
    assert solved


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_the_papers_loss_leaders(method):
    """§8.1: three customers value their pairs at 10, 40 and 10 above cost."""
    market = ip.Market([(["A", "B"], 50), (["B", "C"], 80), (["C", "D"], 50)]).with_rules(cost=20)
    without, allowed = ip.solve(market, method), ip.solve(market.with_rules(min=0), method)
    assert (without.profit, without.status) == (50, "optimal")
    assert (allowed.profit, allowed.status) == (60, "optimal")
    assert min(allowed.prices.values()) < 20


def test_footnote_4_loss_leaders_extract_every_value():
    """Margins of -i on the left and i on the right earn all; a one-sided half earns far less."""
    n, cost = 16, 16
    gaps = [1, 2, 4, 8]
    rows = [
        ([("l", i), ("r", i + gap)], 2 * cost + gap, 8 // gap)
        for gap in gaps
        for i in range(n - gap)
    ]
    surplus = sum((value - 2 * cost) * count for _, value, count in rows)
    market = ip.Market(rows).with_rules(cost=cost)
    allowed = ip.solve(market.with_rules(min=0))
    assert (allowed.profit, allowed.status) == (surplus, "optimal")
    assert ip.solve(market, "exact").upper_bound < 0.8 * surplus


@pytest.mark.parametrize("seed", range(10))
def test_prices_stay_near_the_current_ones(seed):
    rows = interval_rows(seed, top=20)
    current = {item: 2 + (item + seed) % 5 for item in items_of(rows)}
    low, high = ({i: float(exact(p) * exact(f)) for i, p in current.items()} for f in (0.85, 1.15))
    result = ip.solve(ip.Market(rows).with_rules(current=current, within=0.15))
    assert all(low[item] <= price <= high[item] for item, price in result.prices.items())
    assert result.profit == pytest.approx(optimum(rows, None, low, high))


def test_the_grid_is_fine_for_the_profit_even_where_values_are_far_above_the_caps():
    rows = [({"a": 3}, 10, 1), ({"a": 1}, 10**7, 1)]
    result = ip.solve(ip.Market(rows).with_rules(max=5), "exact")
    assert (result.profit, result.status) == (pytest.approx(40 / 3, rel=1e-6), "optimal")


def test_fixed_prices_are_optimal_even_if_they_earn_nothing():
    market = ip.Market([({"a": 8}, 801087)]).with_rules(cost=1, max=1)
    assert (ip.solve(market).upper_bound, ip.solve(market).status) == (0, "optimal")


def test_a_fixed_price_stays_and_the_others_adapt():
    market = ip.Market([(["a", "b"], 10), (["a"], 9)]).with_rules(min={"a": 2.35}, max={"a": 2.35})
    assert ip.solve(market).prices == {"a": 2.35, "b": 7.65}


@pytest.mark.parametrize("method", sorted(TAKE_ANY_RULE))
def test_an_item_that_nobody_wants_keeps_its_current_price(method):
    market = ip.Market([(["a"], 5)], items=["a", "dusty"]).with_rules(
        current={"a": 1, "dusty": 7.99}
    )
    assert ip.solve(market, method).prices == {"a": 5, "dusty": 7.99}


@pytest.mark.parametrize(
    ("rules", "tick"),
    [
        ({"min": {"b": 3}, "max": {"b": 2}}, None),
        ({"cost": {"b": 3}, "max": {"b": 2}}, None),
        ({"cost": {"b": 3}, "current": 2, "within": 0.15}, None),
        ({"min": {"b": 1.01}, "max": {"b": 1.04}}, 0.05),
    ],
)
def test_rules_that_contradict_each_other_name_the_item(rules, tick):
    with pytest.raises(ip.InputError, match="item 'b'"):
        ip.solve(ip.Market([(["a", "b"], 9)]).with_rules(**rules), tick=tick)

"""Uncertain values, and the test on held-out customers."""

import math

import numpy as np
import pytest
from oracles import random_rows

import itempricing as ip
from itempricing import generators


def expected(rows, prices, sigma, cost=0):
    """A reference for the objective; `prices` maps items to numbers or to arrays."""
    total = 0
    for bundle, value, count in rows:
        paid = sum(prices[item] * units for item, units in bundle.items())
        chance = 1 / (1 + np.exp(np.minimum((paid - value) / (sigma * value), 500)))
        total = total + count * (paid - cost * sum(bundle.values())) * chance
    return total


@pytest.mark.parametrize("sigma", [0.02, 0.1, 0.3])
@pytest.mark.parametrize("seed", range(8))
def test_the_expected_profit_is_the_highest_on_a_fine_grid(seed, sigma):
    rows = [(bundle, value + 3, count) for bundle, value, count in random_rows(seed, 2, 8)]
    cost = seed % 2
    result = ip.solve(ip.Market(rows).with_rules(cost=cost), uncertainty=sigma)
    best = expected(rows, np.meshgrid(*[np.linspace(cost, 16, 300)] * 2), sigma, cost).max()
    assert result.expected_profit == pytest.approx(expected(rows, result.prices, sigma, cost))
    assert result.expected_profit >= best * (1 - 1e-3)
    assert (result.uncertainty, result.guarantee) == (sigma, None)


def test_uncertainty_keeps_rules_and_reports_the_exact_profit():
    market = generators.baskets(300, 40).with_rules(cost=0.2, max=3)
    result = ip.solve(market, uncertainty=0.05, tick=0.05, iterations=5)
    assert all(
        0.2 <= p <= 3 and math.isclose(p * 20, round(p * 20)) for p in result.prices.values()
    )
    assert result.profit == ip.profit(market, result.prices) <= result.upper_bound


@pytest.mark.parametrize("seed", range(6))
def test_initial_prices_are_never_ahead_in_expected_profit(seed):
    """At the stated values they may be: prices that sit on those are what uncertainty avoids."""
    rows = [(bundle, value + 3, count) for bundle, value, count in random_rows(seed, 3, 8)]
    market = ip.Market(rows)
    for start in ip.solve(market), ip.solve(market, uncertainty=0.1):
        result = ip.solve(market, uncertainty=0.1, initial_prices=start.prices, time_limit=0)
        assert expected(rows, result.prices, 0.1) >= expected(rows, start.prices, 0.1) * (1 - 1e-12)


def test_a_holdout_adds_up_and_uncertainty_helps_on_it():
    market = generators.baskets(1500, 500)
    plain, hedged = (
        ip.solve(market, holdout=0.2, uncertainty=u, iterations=20) for u in (0, "auto")
    )
    test = plain.holdout
    assert test.customers + test.fitted_customers == 1500
    assert 250 < test.customers < 350
    assert test.value + test.fitted_value == pytest.approx(market.values.sum())
    assert test.profit + test.fitted_profit == pytest.approx(plain.profit)
    assert plain.profit == ip.profit(market, plain.prices) <= plain.upper_bound
    assert test.profit / test.value < 0.9 * test.fitted_profit / test.fitted_value
    assert hedged.uncertainty > 0
    assert hedged.holdout.profit > 1.03 * test.profit


def test_held_out_values_reach_neither_the_prices_nor_the_uncertainty():
    rows = [(bundle, value + 1) for bundle, value, _ in random_rows(3, 15, 60, top=50)]
    options = {"holdout": 0.3, "uncertainty": "auto", "iterations": 1, "tick": 0.01}
    first = ip.solve(ip.Market(rows), **options)
    changed = 0
    for row in range(10):
        other = ip.solve(
            ip.Market([*rows[:row], (rows[row][0], 20.5), *rows[row + 1 :]]), **options
        )
        if other.holdout.fitted_value == first.holdout.fitted_value:
            changed += 1
            assert (other.prices, other.uncertainty) == (first.prices, first.uncertainty)
    assert changed


def test_an_item_missing_from_the_sample_is_not_given_away():
    market = ip.Market([(["a"], 10, 50), (["b"], 10, 50)], items=["a", "b", "new", "old"])
    prices = ip.solve(market.with_rules(current={"old": 4}), uncertainty=0.05).prices
    assert (prices["new"], prices["old"]) == (pytest.approx(prices["a"], rel=1e-3), 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"uncertainty": -0.1}, "uncertainty must be"),
        ({"uncertainty": "much"}, "uncertainty must be"),
        ({"uncertainty": 0.1, "method": "exact"}, "takes values as certain"),
        ({"holdout": 1}, "holdout must be"),
        ({"holdout": 0.2}, "too few"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ip.solve(ip.Market([(["a"], 1)]), **options)

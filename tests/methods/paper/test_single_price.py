"""One price for all items, and the best price for a single item."""

from fractions import Fraction

import pytest
from oracles import (
    exact_profit,
    interval_columns,
    interval_rows,
    items_of,
    optimum,
    random_rows,
    random_rules,
)

import itempricing as ip


@pytest.mark.parametrize("seed", range(25))
def test_single_price_is_the_best_uniform_price_and_keeps_its_guarantee(seed):
    rows = random_rows(seed, max_quantity=1 + seed % 3)
    result = ip.solve(ip.Market(rows), "single-price")
    candidates = [Fraction(value, sum(bundle.values())) for bundle, value, _ in rows]
    best = max(exact_profit(rows, dict.fromkeys(range(4), price)) for price in candidates)
    assert len(set(result.prices.values())) == 1
    assert result.profit == pytest.approx(float(best), rel=1e-6)
    assert result.profit * result.guarantee >= optimum(rows) * (1 - 1e-6)


def test_single_price_keeps_a_maximum_above_all_values_of_the_item():
    market = ip.Market([({"a"}, 1), ({"b"}, 10)]).with_rules(max={"a": 3})
    assert ip.solve(market, "single-price").prices == {"a": 3, "b": 10}


@pytest.mark.parametrize("seed", range(25))
def test_single_price_claims_only_what_is_true_under_rules(seed):
    rows = random_rows(seed)
    costs, floors, caps = random_rules(seed, rows)
    result = ip.solve(ip.Market(rows).with_rules(cost=costs, min=floors, max=caps), "single-price")
    best = optimum(rows, costs, floors, caps)
    assert all(floors[item] <= price for item, price in result.prices.items())
    assert result.profit <= best + 1e-6
    if result.guarantee is not None:
        assert result.profit * result.guarantee >= best - 1e-4


@pytest.mark.parametrize("seed", range(25))
def test_single_item_solves_a_one_item_market(seed):
    rows = random_rows(seed, n_items=1, max_quantity=3)
    costs, floors, caps = random_rules(seed, rows) if seed % 2 else ({}, {}, {})
    result = ip.solve(ip.Market(rows).with_rules(cost=costs, min=floors, max=caps), "single-item")
    assert result.profit == pytest.approx(optimum(rows, costs, floors, caps), abs=1e-5)
    assert (result.status, result.guarantee) == ("optimal", 1)


@pytest.mark.parametrize("seed", range(24))
def test_single_item_finds_the_best_item_and_price(seed):
    """Against every item at every whole price, on lists and on long intervals."""
    rows = [*interval_rows(seed, 20, 6, top=40), (dict.fromkeys(range(20), 1), 30, 1)]
    market = ip.Market.from_intervals(*interval_columns(rows)) if seed % 2 else ip.Market(rows)
    free = dict.fromkeys(items_of(rows), 0)
    costs, floors, caps = random_rules(seed, rows) if seed % 4 > 1 else (free, free, {})
    result = ip.solve(market.with_rules(cost=costs, min=floors, max=caps), "single-item", tick=1)

    def profit(prices):
        totals = [(sum(prices[i] for i in bundle), bundle, *rest) for bundle, *rest in rows]
        return sum(n * (t - sum(costs[i] for i in b)) for t, b, value, n in totals if t <= value)

    assert result.profit == max(
        profit(floors | {item: price})
        for item in floors
        for price in range(floors[item], caps.get(item, 41) + 1)
    )

"""Equality, subsets, and rules read back."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import itempricing as ip
from itempricing import generators

ROWS = [({"a": 1, "b": 2}, 5, 2), ({"b": 1}, 3, 1)]
LINKS = [("A", "B", 1, "x"), ("A", "B", 4), ("B", "C", 1)]
ORDERS = Path(__file__).parents[2] / "examples" / "orders.csv"


def different_markets():
    plain = ip.Market(ROWS)
    return [
        plain,
        ip.Market(ROWS[::-1]),
        ip.Market(ROWS, items=["a", "b", "c"]),
        ip.Market(ROWS, items=["a", "b", "d"]),
        ip.Market([({"a": 2, "b": 1}, 5, 2), ROWS[1]]),
        ip.Market([({"a": 1, "b": 2}, 5, 3), ROWS[1]]),
        ip.Market([({"a": 1, "b": 2}, 5.01, 2), ROWS[1]]),
        *(
            plain.with_rules(**{rule: {item: 1}})
            for rule in ("cost", "min", "max", "current")
            for item in "ab"
        ),
        ip.Market.from_choices([{"a": 1, "b": 2}, {"c": 3}]),
        ip.Market.from_choices([{"a": 1}, {"b": 2, "c": 3}]),
        ip.Market.from_choices([{"a": 1}, {"b": 2}, {"c": 3}]),
        ip.Market.from_intervals([0, 1], [1, 1], [1, 1]),
        ip.Market.from_intervals([0, 0], [1, 1], [1, 1]),
        ip.Market.from_network([("A", "B", 1)], LINKS),
        ip.Market.from_network([("A", "C", 1)], LINKS),
        ip.Market.from_network([("A", "C", 1, 99)], LINKS),
        ip.Market.from_network([("A", "B", 1)], LINKS[:2]),
    ]


def test_a_market_equals_its_copy_and_no_other():
    markets, copies = different_markets(), pickle.loads(pickle.dumps(different_markets()))
    assert np.array_equal([[a == b for a in markets] for b in copies], np.eye(len(markets)))
    assert len({*markets, *copies}) == len(markets)
    assert markets[0] != ROWS


def test_how_a_market_is_held_does_not_count():
    one, other = (
        ip.Market(ROWS, items=x).with_rules(cost={"a": 1}) for x in (["a", "b"], ["b", "a"])
    )
    assert (one, hash(one)) == (other, hash(other))
    assert ip.Market.from_intervals([0, 1], [1, 1], [4, 2]) == ip.Market([([1, 0], 4), ([1], 2)])
    assert ip.Market(ROWS) == ip.Market(ROWS).with_rules(cost=0, min=0)


def test_rules_read_back_as_they_were_given():
    given = {"cost": {"a": 1, "b": 0.5}, "max": {"b": 3}, "current": {"a": 2}, "within": {"a": 0.1}}
    market = ip.Market(ROWS).with_rules(**given)
    assert (market.rules, ip.Market(ROWS).rules) == (given, {})
    assert ip.Market(ROWS).with_rules(**market.rules) == market


@pytest.mark.parametrize(
    "make",
    [
        lambda: generators.baskets(30, 8).with_rules(cost=0.5),
        lambda: generators.highway(30, 8),
        lambda: generators.unit_demand(10, 8, 3),
        lambda: generators.grid(3, 8, 30),
        lambda: ip.read(ORDERS),
    ],
)
def test_two_halves_earn_what_the_whole_does(make):
    market = make()
    prices, is_even = np.linspace(1, 4, market.n_items), market.choice_sets % 2 == 0
    halves = market.subset(is_even), market.subset(np.flatnonzero(~is_even)[::-1])
    assert sum(ip.profit(x, prices) for x in halves) == pytest.approx(ip.profit(market, prices))
    assert halves[0].bundle(0) == market.bundle(0)
    assert halves[1].rules == market.rules
    assert market.subset(slice(None)) == market
    assert ip.solve(market.subset([])).profit == 0


def test_a_subset_of_orders_has_its_own_usual_prices():
    market = ip.read(ORDERS).subset([3])
    assert market.usual_prices[market.items.index("notebook")] == 4.90
    assert np.isnan(market.usual_prices).sum() == market.n_items - 1


def test_a_choice_set_keeps_the_options_that_are_taken_along():
    market = ip.Market.from_choices([{"a": 1, "b": 2}, {"a": 3, "b": 4}])
    assert market.subset([1, 2, 3]) == ip.Market.from_choices([{"b": 2}, {"a": 3, "b": 4}])


@pytest.mark.parametrize("rows", [[2], [True], [0.5], 0, [[0]]])
def test_rows_that_do_not_exist_are_refused(rows):
    with pytest.raises(IndexError):
        ip.Market(ROWS).subset(rows)

"""Customers with a choice: the market, and the evaluator against exact fractions."""

import pickle
import random

import numpy as np
import pytest
from choice_oracles import choice_profit, random_customers, ruled_market, taken

import itempricing as ip


@pytest.mark.parametrize("seed", range(8))
def test_profit_and_sales_equal_exact_fractions(seed, vector_path):
    weights = (0.25, 1.7, 0.123456789) if seed % 2 else (1, 3, 2**40)
    customers, (costs, _, _), market = ruled_market(seed, 4, 40, most=6, weights=weights)
    rng = random.Random(seed)
    batch = [[rng.randint(-2 * (k > 8), 12) / 2 for _ in market.items] for k in range(11)]
    by_item = [dict(zip(market.items, prices, strict=True)) for prices in batch]
    expected = [float(choice_profit(customers, prices, costs)) for prices in by_item]
    assert ip.profit(market, batch).tolist() == expected
    sold = ip.sales(market, by_item[0])
    assert sold.profit == expected[0] == pytest.approx(sold.item_profit.sum())
    for customer, (options, _) in enumerate(customers):
        at = taken(options, by_item[0], costs)[0]
        assert sold.buys[market.choice_sets == customer].tolist() == [
            k == at for k in range(len(options))
        ]


def test_threads_change_nothing_on_a_large_market():
    rng = np.random.default_rng(0)
    values, items = rng.integers(0, 900, (30_000, 20)), rng.integers(0, 50, (30_000, 20))
    sets = np.arange(values.size) // 20
    market = ip.Market.from_csr(
        (np.arange(values.size + 1), items.ravel()), values.ravel(), choice_sets=sets
    )
    prices = rng.integers(300, 900, 50)
    keys = ((values - prices[items]) * 1000 + prices[items]).max(axis=1)
    expected = (keys[keys >= 0] % 1000).sum()
    assert [ip.profit(market, prices, threads=n) for n in (1, 2)] == [expected] * 2


def test_a_tie_goes_to_the_seller_and_a_rival_earns_nothing():
    market = ip.Market.from_choices([{"basic": 6, "plus": 10, "other": 9}])
    market = market.with_rules(cost={"plus": 5}, rival={"other": 7})
    assert ip.sales(market, [4, 8, 7]).buys.tolist() == [True, False, False]
    assert ip.profit(market, [[4, 8, 7], [5, 8, 7], [5, 9, 7], [1e30, 8, 7]]).tolist() == [
        4,
        3,
        0,
        3,
    ]


def test_sets_of_one_row_are_plain_customers():
    market = ip.Market.from_choices([[(["a", "b"], 5)], {"a": 2}], [1.5, 2])
    assert (market.n_customers, market.counts.tolist()) == (3.5, [1.5, 2])
    assert ip.solve(market, "common-endpoint").profit == 11.5


def test_rows_of_a_set_need_not_be_adjacent_and_survive_a_pickle():
    rows = np.arange(4), [0, 1, 1]
    market = ip.Market.from_csr(rows, [5, 3, 7], [0.5, 2, 0.5], choice_sets=["x", "y", "x"])
    copy = pickle.loads(pickle.dumps(market))
    assert (copy.choice_sets.tolist(), copy.n_customers) == ([0, 1, 0], 2.5)
    assert ip.profit(copy, [1, 3]) == 7.5


@pytest.mark.parametrize(
    ("counts", "sets", "message"),
    [
        ([1, 2], [0, 0], "row 1: the count differs"),
        (None, ["a", ""], "row 1: the choice set has no name"),
        ([1, -0.5], [0, 1], "row 1: the count -0.5 is negative"),
        (None, [0], "one choice set for each of 2 rows"),
    ],
)
def test_bad_sets_are_refused(counts, sets, message):
    with pytest.raises(ip.InputError, match=message):
        ip.Market.from_csr(([0, 1, 2], [0, 1]), [1, 2], counts, choice_sets=sets)


def test_what_cannot_work_says_why():
    market = ip.Market.from_choices([own for own, _ in random_customers(0)])
    for call, message in (
        (lambda: ip.solve(market, "partition"), "have a choice; use auto"),
        (lambda: ip.solve(market, "reserve-price"), "one unit of one item"),
        (lambda: ip.solve(market, uncertainty=0.1), "use recommend"),
        (lambda: ip.online.simulate(market), "these have a choice"),
        (lambda: ip.recommend(market.with_rules(cost=0), elasticity=2), "who would switch"),
    ):
        with pytest.raises(ValueError, match=message):
            call()

"""`solve` on orders: it stays near the usual prices, and says when it overfits."""

import pickle
import random
import statistics
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from oracles import exact_profit, optimum, random_rows, random_rules
from scipy.optimize import minimize
from shops import order_lines, saved

import itempricing as ip

pytestmark = pytest.mark.filterwarnings("ignore:.*fitted to these customers alone")


def read(tmp_path, lines):
    return ip.read(saved(tmp_path / "orders.csv", lines))


def as_plain(market):
    """The same customers, with no usual prices."""
    rows = [(market.bundle(row), market.values[row]) for row in range(market.n_rows)]
    return ip.Market(rows, items=market.items)


def test_the_usual_price_is_the_median_paid_unless_there_is_a_current_one(tmp_path):
    lines = [
        *order_lines(60, 8, 0),
        (98, "2025-05-01", "p0", 1, 0),
        (99, "2025-05-01", "gift", 1, 0),
    ]
    paid = defaultdict(list)
    for *_, item, _, price in lines:
        paid[item] += [float(price)] * (float(price) > 0)
    market = read(tmp_path, lines)
    medians = {item: statistics.median(prices or [0]) for item, prices in paid.items()}
    assert dict(zip(market.items, market.usual_prices, strict=True)) == pytest.approx(medians)
    ruled = market.with_rules(current={"p1": 77})
    assert dict(zip(ruled.items, ruled.usual_prices, strict=True)) == pytest.approx(
        medians | {"p1": 77}
    )


def test_an_orders_total_shows_a_price_only_if_it_has_one_line(tmp_path):
    lines = [(1, "a", 2, 9), (2, "a", 1, 20), (2, "b", 1, 20)]
    market = ip.read(saved(tmp_path / "o.csv", lines, "order,item,quantity,order_value"))
    assert market.usual_prices.tolist() == pytest.approx([4.5, np.nan], nan_ok=True)


@pytest.mark.parametrize("tick", [None, 0.01])
@pytest.mark.parametrize("method", ["auto", "search", "exact"])
def test_prices_that_earn_all_that_was_paid_are_the_answer(tmp_path, method, tick):
    lines = order_lines(6, 30, 1, offers=0)
    result = ip.solve(read(tmp_path, lines), method, tick=tick)
    assert result.prices == {item: float(price) for *_, item, _, price in lines}
    assert result.status == "optimal"


@pytest.mark.parametrize("seed", range(8))
def test_the_prices_are_the_nearest_that_take_in_all_that_was_paid(tmp_path, seed):
    market = read(tmp_path, order_lines(12, 40, seed))
    wants = np.array([[market.bundle(r).get(i, 0) for i in market.items] for r in range(12)])
    usual = market.usual_prices
    nearest = minimize(
        lambda p: ((p - usual) ** 2 / usual).sum(),
        usual,
        bounds=[(0, None)] * len(usual),
        constraints={"type": "eq", "fun": lambda p: wants @ p - market.values},
        options={"ftol": 1e-12},
    )
    result = ip.solve(market, "exact")
    assert result.profit == pytest.approx(market.values.sum(), rel=1e-6)
    assert list(result.prices.values()) == pytest.approx(nearest.x, abs=1e-3)


@pytest.mark.parametrize("tick", [None, 0.5])
def test_no_profit_is_given_up_and_every_rule_is_kept(tick):
    for seed in range(40):
        rows = random_rows(seed, 5, 4, max_size=4, max_quantity=1 + seed % 3, top=20)
        costs, floors, caps = random_rules(seed, rows) if seed % 2 else ({}, {}, {})
        plain, rng = (
            ip.Market(rows).with_rules(cost=costs, min=floors, max=caps),
            random.Random(seed),
        )
        current = {item: rng.randint(0, 8) for item in plain.items if rng.random() < 0.8}
        result = ip.solve(plain.with_rules(current=current), "exact", tick=tick)
        best = (
            ip.solve(plain, "exact", tick=tick).profit
            if tick
            else optimum(rows, costs, floors, caps)
        )
        assert result.profit == pytest.approx(best, rel=1e-6, abs=1e-6)
        assert result.profit == float(exact_profit(rows, result.prices, costs))
        assert all(floors.get(i, 0) <= p <= caps.get(i, np.inf) for i, p in result.prices.items())
        assert not tick or all(price % tick == 0 for price in result.prices.values())


def test_a_ring_of_bundles_moves_as_one():
    ring = ip.Market([({"a", "b"}, 10), ({"b", "c"}, 10), ({"c", "d"}, 10), ({"d", "a"}, 10)])
    result = ip.solve(ring.with_rules(current={"a": 1, "b": 4, "c": 1, "d": 4}), tick=0.01)
    assert result.prices == {"a": 2, "b": 8, "c": 2, "d": 8}


def test_of_two_equally_good_prices_the_current_one_stays():
    market = ip.Market([(["a"], 10), (["a"], 5)])
    for current in 5, 10:
        assert ip.solve(market.with_rules(current=current)).prices == {"a": current}


def test_within_is_measured_from_the_usual_prices(tmp_path):
    market = read(tmp_path, order_lines(50, 10, 2))
    prices = np.array(list(ip.solve(market.with_rules(within=0.05), iterations=20).prices.values()))
    assert np.abs(prices / market.usual_prices - 1).max() == pytest.approx(0.05)
    with pytest.raises(ValueError, match="would let a bid move its own price"):
        ip.auction(market.with_rules(within=0.05))


def test_the_auction_does_not_see_the_usual_prices(tmp_path):
    market = read(tmp_path, order_lines(12, 20, 3))
    assert (
        ip.auction(market, iterations=5).prices == ip.auction(as_plain(market), iterations=5).prices
    )


def test_overfitting_is_warned_of_with_counts(tmp_path):
    market = read(tmp_path, order_lines(5, 40, 0))
    with pytest.warns(UserWarning, match=rf"5 orders cannot pin down {market.n_items} .*recommend"):
        ip.solve(market)
    lines = [(1, "a", 10), (2, "b", 10), (3, "c", 10)]
    market = ip.read(saved(tmp_path / "o.csv", lines, "order,item,unit_price"))
    with pytest.warns(UserWarning, match="2 of 3 prices are over 50% from the usual price"):
        ip.solve(market.with_rules(current={"a": 2, "b": 2}))
    with warnings.catch_warnings(action="error"):
        assert ip.solve(market).profit == 30


def test_a_pickle_keeps_the_orders(tmp_path):
    market = read(tmp_path, order_lines(200, 6, 0)).with_rules(within=0.1)
    copy = pickle.loads(pickle.dumps(market))
    assert ip.recommend(copy).prices == ip.recommend(market).prices
    assert ip.recommend(copy).verdict == ip.recommend(market).verdict
    assert "no dates" not in ip.recommend(copy).verdict


def test_a_pickle_of_format_2_still_loads():
    market = pickle.loads((Path(__file__).parents[1] / "data/markets_v2.pickle").read_bytes())[
        "orders"
    ]
    assert (market.n_rows, market.items[0], market.usual_prices[0]) == (12, "notebook", 4.7)
    assert ip.profit(market, market.usual_prices * 0.5) == pytest.approx(
        market.values.sum() / 2, rel=0.05
    )

"""`recommend` and `profit` under a constant elasticity."""

import numpy as np
import pytest
from scipy.optimize import minimize
from shops import order_lines, saved

import itempricing as ip

pytestmark = pytest.mark.usefixtures("brief_solves")


def sold_at_ten(tmp_path, orders):
    lines = [(k, "2025-01-01", "a", 1 + k % 3, 10) for k in range(orders)]
    return ip.read(saved(tmp_path / "orders.csv", lines)).with_rules(cost=6)


@pytest.mark.parametrize("orders", [1, 400])
@pytest.mark.parametrize(
    ("elasticity", "price"), [(2.5, 10), (4, 8), (1.5, 12.5), (0.5, 12.5), (50, 7.5)]
)
def test_one_item_goes_to_its_best_markup_or_the_limit(tmp_path, orders, elasticity, price):
    assert ip.recommend(sold_at_ten(tmp_path, orders), elasticity=elasticity).prices == {"a": price}


def test_within_replaces_the_default_limit(tmp_path):
    for within, price in (0.1, 11), (1, 18):
        market = sold_at_ten(tmp_path, 5).with_rules(within=within)
        assert ip.recommend(market, elasticity=1.5).prices == {"a": price}


def test_the_gain_is_shown_for_a_third_less_and_more(tmp_path):
    found = ip.recommend(sold_at_ten(tmp_path, 3), elasticity=4)
    assert list(found.gains) == pytest.approx([8 / 3, 4, 16 / 3])
    for assumed, (before, gain) in found.gains.items():
        assert (before, before + gain) == pytest.approx((6 * 4, 6 * 2 * 0.8**-assumed))
    assert "rests on the assumed elasticity of 4" in found.notes[0]


def test_values_are_taken_as_paid_where_there_is_no_usual_price():
    found = ip.recommend(ip.Market([(["a"], 10, 50)]).with_rules(cost=6), elasticity=1.5)
    assert (found.usual, found.prices) == ({"a": 10}, {"a": 12.5})


def test_the_default_limit_is_measured_from_a_cost_above_it(tmp_path):
    assert ip.recommend(sold_at_ten(tmp_path, 3).with_rules(cost=14), elasticity=2).prices == {
        "a": 17.5
    }


@pytest.mark.parametrize("seed", range(6))
def test_items_make_up_for_fixed_and_capped_ones_as_scipy_finds(tmp_path, seed):
    market = ip.read(saved(tmp_path / "orders.csv", order_lines(40 + 60 * seed, 8, seed)))
    usual, elasticity = market.usual_prices, 2 + seed / 2
    costs = (usual * (1 - 1 / elasticity) * np.linspace(1.2, 0.9, 8)).round(2)
    low, high = np.maximum(0.75 * usual, costs), 1.25 * usual
    low[0] = high[0] = round(max(usual[0], costs[0]), 2)
    high[1] = round(usual[1], 2)
    wants = np.array(
        [[market.bundle(r).get(i, 0) for i in market.items] for r in range(market.n_rows)]
    )

    def profit(prices):
        return (wants @ (prices - costs)) @ (wants @ prices / market.values) ** -elasticity

    best = minimize(lambda p: -profit(p), usual, bounds=np.c_[low, high], tol=1e-14)
    rules = {
        "min": {market.items[0]: low[0]},
        "max": dict(zip(market.items, high[:2], strict=False)),
    }
    market = market.with_rules(cost=costs, **rules)
    prices = np.array(list(ip.recommend(market, elasticity=elasticity, tick=1e-4).prices.values()))
    assert prices == pytest.approx(best.x, abs=2e-3)
    assert np.abs(prices - np.clip(costs * elasticity / (elasticity - 1), low, high)).max() > 0.05
    assert ip.profit(market, prices, elasticity=elasticity) == pytest.approx(profit(prices))


@pytest.mark.parametrize("elasticity", [0, -2, float("nan"), float("inf")])
def test_an_elasticity_must_be_positive(tmp_path, elasticity):
    with pytest.raises(ValueError, match="must be a positive number"):
        ip.recommend(sold_at_ten(tmp_path, 3), elasticity=elasticity)


def test_every_wanted_item_needs_a_cost():
    market = ip.Market([(["a", "b"], 10)], items=["a", "b", "unsold"]).with_rules(cost={"a": 1})
    with pytest.raises(
        ip.InputError, match=r"'b' has none; give --items with the columns item,cost"
    ):
        ip.recommend(market, elasticity=2)
    with pytest.raises(ip.InputError, match="endless demand"):
        ip.profit(market.with_rules(cost={"b": 0}), [0, 0, 0], elasticity=2)

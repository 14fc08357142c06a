"""The test plan keeps its rules, and costs and reveals what it says."""

import datetime
import functools
import itertools
import json

import numpy as np
import pandas as pd
import pytest

import itempricing as ip
from itempricing._demand.test_plan import plan_test

SHOP = ip.generators.shop(18, 26, offers=0, sales=20)


@functools.cache
def still_demand():
    costs = SHOP.items.to_pandas().set_index("item").cost
    return ip.fit_demand(SHOP.weekly()).with_rules(cost=costs)


def by_block(plan):
    """The prices, with a row for each block and a column for each item."""
    return pd.DataFrame(plan.rows).pivot(index="start", columns="item", values="price")


def test_each_item_goes_up_and_down_for_twelve_weeks_after_the_last_sale():
    plan = plan_test(still_demand())
    rows = [row for row in plan.rows if row.item == "Assam"]
    assert rows[0].start == datetime.date(2024, 1, 1) + datetime.timedelta(weeks=26)
    assert (rows[-1].end - rows[0].start).days == 83
    assert all((b.start - a.end).days == 1 for a, b in itertools.pairwise(rows))
    items = SHOP.items.to_pandas().set_index("item")
    changes = by_block(plan) / items.current - 1
    assert changes.max().between(0.14, 0.15).all()
    assert changes.min().between(-0.15, -0.14).all()
    assert (np.sign(changes).T.groupby(items.category).sum() == 0).all(axis=None)
    assert json.loads(json.dumps(plan.record()))["items"] == 18


def test_a_seed_decides_the_plan():
    first, again, other = (plan_test(still_demand(), seed=seed).rows for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("seed", range(3))
def test_every_block_keeps_every_rule(seed):
    sales = SHOP.weekly().to_pandas().assign(price=9.99)
    demand = ip.fit_demand(sales).with_rules(cost={"Java": 9.2}, max={"Mint": 10.2}, within=0.2)
    chain = [("Assam", "Mocha"), ("Mocha", "Mint"), ("Java", "Oolong")]
    rules = {"same_price": [["Sencha", "Decaf"]], "not_above": chain}
    prices = by_block(plan_test(demand, endings=[0.49, 0.99], seed=seed, **rules))
    assert set((100 * prices.to_numpy().ravel()).round() % 100) == {49, 99}
    assert ((prices / 9.99 - 1).abs() <= 0.2).all(axis=None)
    assert prices.Java.min() >= 9.2
    assert prices.Mint.max() <= 10.2
    assert prices.Sencha.equals(prices.Decaf)
    assert all((prices[item] <= prices[other]).all() for item, other in chain)
    assert (prices.nunique() > 1).all()


def test_fixed_prices_leave_nothing_to_test():
    with pytest.raises(ValueError, match="nothing to test"):
        plan_test(still_demand().with_rules(within=0))


def test_numbered_weeks_get_a_plan_in_numbers_and_no_costs_one_in_revenue():
    sales = SHOP.weekly().to_pandas()
    sales["week"] = np.repeat(np.arange(1, 27), 18)
    plan = plan_test(ip.fit_demand(sales))
    assert (plan.rows[0].start, plan.rows[-1].end, plan.measure) == (27, 38, "revenue")


def test_sales_without_dates_get_a_plan_from_next_week_and_no_claim_of_precision():
    sales = SHOP.order_lines().drop_columns("date")
    today = datetime.date.today()
    plan = plan_test(ip.fit_demand(sales))
    assert 0 < (plan.rows[0].start - today).days <= 8
    assert plan.shop_width is plan.change_in_money is None


@pytest.mark.parametrize("export", [SHOP.order_lines, SHOP.weekly], ids=["lines", "table"])
@pytest.mark.parametrize("endings", [(), (0.49, 0.99)])
def test_the_next_export_shows_the_response_and_still_the_usual_prices(export, endings):
    after = ip.fit_demand(export(plan_test(still_demand(), endings=endings).rows))
    assert after.obstacle is None
    assert not after.calendar.is_joint_sale.any()
    usual = dict(zip(after.items, after.assortment.usual, strict=True))
    assert usual == dict(SHOP.items.to_pandas().set_index("item").current)


def test_the_true_cost_is_within_the_stated_interval():
    plan = plan_test(still_demand())
    profits = [SHOP.profit(prices) for prices in by_block(plan).to_dict("records")]
    truth = np.average(profits, weights=[3, 3, 2, 2, 2]) / SHOP.profit() - 1
    assert plan.change.low < truth < plan.change.high
    assert plan.change_in_money.low < truth * SHOP.profit() * 84 / 365 < plan.change_in_money.high


def test_the_stated_widths_are_those_of_repeated_tests():
    """Counts are drawn at an elasticity of 2, and the slopes are fitted by least squares."""
    plan = plan_test(still_demand())
    prices = by_block(plan)
    weekly = SHOP.weekly().to_pandas().groupby("item").units.mean()
    log_prices = np.log(prices / prices.iloc[-1]).to_numpy()
    means = np.outer([3, 3, 2, 2, 2], weekly[prices.columns]) * np.exp(-2 * log_prices)
    counts = np.random.default_rng(0).poisson(means, (500, *means.shape))
    centred = log_prices - np.average(log_prices, axis=0, weights=means)
    products = (means * centred * np.log((counts + 0.5) / means)).sum(axis=1)
    squares = (means * centred**2).sum(axis=0)
    of_items = (products / squares).std(axis=0)
    of_shop = (products.sum(axis=1) / squares.sum()).std()
    assert plan.item_width == pytest.approx(3.92 * np.median(of_items), rel=0.15)
    assert plan.shop_width == pytest.approx(3.92 * of_shop, rel=0.15)

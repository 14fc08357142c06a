"""Prices, shares and predictions from part-worths, against a logit that is written out here."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import softmax

import itempricing as ip
from itempricing._demand.conjoint.attributes import Attribute, Coding, Options, Products
from itempricing._demand.conjoint.demand import conjoint_demand
from itempricing._demand.pricing.program import one_blas_thread
from itempricing._market.items import Items
from itempricing._market.rules import Rules
from itempricing._report.demand_advice import DemandAdvice

LOW = 10.0
HIGH = 150.0
RIVAL = 47.37


def tastes(rng, n_own, n_respondents):
    """By respondent, the price coefficient, each product's utility but the first, and none's."""
    segment = rng.choice(4, n_respondents, p=rng.dirichlet([2, 2, 2, 2]))
    slopes = np.array([0.4, 0.25, 0.15, 0.1])[segment] * rng.lognormal(0, 0.1, n_respondents)
    values = np.array([[25], [45], [75], [120]]) * rng.uniform(0.5, 1.2, (4, n_own + 1))
    values[:, -1] *= 0.7
    utilities = slopes[:, None] * (values[segment] + rng.normal(0, 2, (n_respondents, n_own + 1)))
    return np.c_[-slopes, utilities[:, 1:] - utilities[:, :1], -utilities[:, 0]]


def demand_of(draws, current=40.0, weights=None, has_none=True, rival=RIVAL):
    """Each product is a level of one attribute. The last is a rival's, and the others cost 8."""
    n_products = draws.shape[2] - has_none
    names = tuple(f"p{at}" for at in range(n_products))
    coding = Coding((Attribute("model", names),), has_none, LOW, HIGH)
    items = Items(names)
    fixed = np.append(np.full(n_products - 1, np.nan), rival)
    rules = Rules.none(n_products).updated(
        items,
        lambda: fixed,
        cost=np.nan_to_num(fixed, nan=8),
        min=fixed,
        max=fixed,
        current=np.append(np.broadcast_to(current, n_products - 1), rival),
    )
    products = Products(items, coding.encode({"model": names}, n_products), rules)
    return conjoint_demand(coding, draws, range(draws.shape[1]), weights, products, (), "", None, 0)


def shares(worths, own_prices, weights=None):
    """The shares of the products, the rival and none."""
    worths = worths.reshape(-1, worths.shape[-1])
    prices = np.r_[own_prices, RIVAL, 0]
    utilities = np.c_[np.zeros(len(worths)), worths[:, 1:]] + worths[:, :1] * prices
    return np.average(softmax(utilities, axis=1), axis=0, weights=weights)


def profit(worths, own_prices):
    return shares(worths, own_prices)[:-2] @ (own_prices - 8)


def own_prices(found):
    return np.array(list(found.prices.values()))[:-1]


def peaks(worths, n_own, n_starts, rng):
    starts = rng.uniform(LOW, HIGH, (n_starts, n_own))
    bounds = [(LOW, HIGH)] * n_own
    with one_blas_thread():
        return [-minimize(lambda p: -profit(worths, p), x, bounds=bounds).fun for x in starts]


def test_the_search_matches_many_starts_of_scipy():
    has_lower_peak = []
    for rng in map(np.random.default_rng, range(3)):
        worths = tastes(rng, 3, 80)
        found = ip.recommend(demand_of(worths[None]))
        heights = peaks(worths, 3, 20, rng)
        has_lower_peak.append(min(heights) < 0.99 * max(heights))
        assert profit(worths, own_prices(found)) >= 0.999 * max(heights)
    assert any(has_lower_peak)


def test_shares_and_their_gradient_follow_the_weights():
    rng = np.random.default_rng(0)
    draws = tastes(rng, 2, 300)
    weights = rng.uniform(0, 3, 300)
    posterior = demand_of(draws[None], weights=weights).posterior
    prices = np.array([30.0, 55.0])
    margins = np.array([2.0, 5.0, 0.0])
    units, gradient = posterior.weighted_units(np.append(prices, RIVAL), margins)
    assert units == pytest.approx(shares(draws, prices, weights)[:3])
    steps = [
        shares(draws, prices + x, weights) - shares(draws, prices - x, weights)
        for x in 1e-4 * np.eye(2)
    ]
    assert gradient[:2] == pytest.approx(np.array(steps)[:, :3] @ margins / 2e-4, rel=1e-5)


def test_the_interval_covers_the_gain_in_the_population():
    rng = np.random.default_rng(1)
    population = tastes(rng, 1, 5000)
    covered = 0
    for _ in range(30):
        found = ip.recommend(demand_of(rng.choice(population, 200)[None]))
        truth = profit(population, own_prices(found)) / profit(population, np.array([40.0])) - 1
        covered += found.expected_gain.low <= truth <= found.expected_gain.high
    assert covered >= 25


def test_a_new_product_is_left_out_of_today(tmp_path):
    rng = np.random.default_rng(2)
    draws = tastes(rng, 2, 50) * rng.lognormal(0, 0.02, (60, 50, 4))
    demand = demand_of(draws, current=[40, np.nan])
    found = ip.recommend(demand, tick=5)
    assert found.outlook.usual_profit == pytest.approx(
        profit(draws[30:], np.array([40, 1e5])), 0.02
    )
    assert sum(found.outlook.gains.values()) == pytest.approx(found.outlook.gain.estimate)
    figures = DemandAdvice(demand, found).record()["conjoint"]
    assert figures["shares_before"]["products"]["p1"] == 0
    sources = figures["buyers_from"]["p1"]
    after = shares(draws, own_prices(found))[1]
    assert sum(sources["products"].values()) + sources["none"] == pytest.approx(after, abs=0.01)
    ip.write_report(demand, found, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "stated choices" in page
    assert "Offer it at" in page


def test_a_line_that_is_all_new_has_a_gain_only_in_money():
    worths = tastes(np.random.default_rng(3), 2, 50)
    found = ip.recommend(demand_of(worths[None], current=np.nan))
    assert found.expected_gain is None
    assert found.outlook.gain.estimate == pytest.approx(profit(worths, own_prices(found)))


def test_rules_hold_and_count_only_the_sellers_units():
    worths = tastes(np.random.default_rng(4), 2, 50)
    demand = demand_of(worths[None], current=[30, 200])
    found = ip.recommend(demand, min_units=1, not_above=[("p1", "p0")], endings=[0.99])
    prices = own_prices(found)
    assert LOW <= prices[1] <= prices[0] <= HIGH
    assert shares(worths, prices)[:2].sum() >= shares(worths, [30, 200])[:2].sum() - 1e-9
    assert found.prices["p2"] == RIVAL


def test_a_worth_is_the_weighted_median():
    worths = np.c_[-np.ones(300), np.repeat([1.0, 7.0, 1e6], 100), np.zeros(300)]
    weights = np.repeat([1.0, 1.0, 0.5], 100)
    (worth,) = demand_of(worths[None], weights=weights).worths
    assert (worth.level, worth.base, worth.money.estimate) == ("p1", "p0", 7)


def test_chances_use_own_tastes_or_else_the_populations():
    rng = np.random.default_rng(5)
    draws = rng.normal(size=(50, 4, 3))
    weights = np.array([1.0, 0.0, 3.0, 1.0])
    task = np.array([0, 1, 0, 1, 1, 2, 2])
    respondent = np.array([2, -1, 0])[task]
    rows = rng.normal(size=(7, 3))
    chances = demand_of(draws, weights=weights).chances(Options(respondent, task, rows))
    by_task = [softmax(draws @ rows[task == at].T, axis=2).mean(axis=0) for at in range(3)]
    assert chances[task == 0] == pytest.approx(by_task[0][2])
    assert chances[task == 1] == pytest.approx(np.average(by_task[1], 0, weights), abs=1e-3)
    assert chances[task == 2] == pytest.approx(by_task[2][0])


def test_customers_need_a_way_out():
    with pytest.raises(ip.InputError, match='no "none" option and the products have no rival'):
        demand_of(-np.ones((1, 5, 2)), has_none=False, rival=np.nan)


def test_products_may_come_as_a_frame(tmp_path):
    rng = np.random.default_rng(6)
    respondent, task, option = np.indices((30, 8, 2)).reshape(3, -1)
    price = rng.choice([10, 20, 30], len(task))
    brand = rng.choice(["ours", "theirs"], len(task))
    best = (rng.gumbel(size=len(task)) - 0.2 * price).reshape(-1, 2).argmax(axis=1)
    columns = {"respondent": respondent, "task": task, "option": option, "price": price}
    tasks = pd.DataFrame(columns).assign(brand=brand, chosen=1 * (option == best.repeat(2)))
    products = pd.DataFrame(
        {"item": ["a", "b"], "brand": ["ours", "theirs"], "cost": [5, None], "rival": [None, 20]}
    )
    products.to_csv(tmp_path / "products.csv", index=False)
    found = ip.recommend(ip.fit_demand(tasks, items=products))
    from_file = ip.recommend(ip.fit_demand(tasks, items=tmp_path / "products.csv"))
    assert found.prices == from_file.prices
    assert 10 <= found.prices["a"] <= 30

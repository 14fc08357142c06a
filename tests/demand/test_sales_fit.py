"""The fit finds a known demand, and takes nothing else for a price effect."""

from dataclasses import replace

import numpy as np
import pytest
from simulated_shops import FIRST_DAY, Shop, fit

from itempricing import _core
from itempricing._demand.history import History, Postings
from itempricing._market.items import Items
from itempricing._market.rules import Rules


def bias(demand, shop):
    """The mean error in the log of the items' elasticities."""
    estimates = [found.estimate for found in demand.elasticities.values()]
    return np.log(estimates / shop.elasticities).mean()


@pytest.mark.parametrize("kind", ["weekly_table", "order_lines"])
def test_the_intervals_of_the_elasticities_hold_the_truth(kind):
    holds = []
    for seed in range(6):
        shop = Shop(seed)
        found = fit(getattr(shop, kind)()).elasticities.values()
        holds += [x.low < true < x.high for x, true in zip(found, shop.elasticities, strict=True)]
        assert np.median([x.high / x.low for x in found]) < 2.5
    assert np.mean(holds) > 0.88


def test_sparse_items_borrow_strength():
    shop = Shop(n_items=300, rate=0.1)
    assert abs(bias(fit(shop.order_lines()), shop)) < 0.15


def test_coupons_and_bulk_prices_do_not_bend_the_estimate():
    shop = Shop(rate=4)
    assert abs(bias(fit(shop.order_lines(coupons=0.3, bulk=0.25)), shop)) < 0.15


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("discounts", [{"coupons": 0.3}, {"bulk": 0.3}])
def test_discounts_that_customers_choose_are_no_evidence(discounts, seed):
    demand = fit(Shop(seed, offers=0, rate=0.7).order_lines(**discounts))
    assert "customers choose them" in demand.obstacle
    assert demand.elasticities is None


@pytest.mark.parametrize("kind", ["weekly_table", "order_lines"])
@pytest.mark.parametrize("items", [slice(None), slice(6)], ids=["shop", "category"])
def test_a_sale_in_the_busy_season_is_no_evidence(kind, items):
    shop = Shop(offers=0)
    shop.posted[140:161, items] = (0.75 * shop.usual[items]).round(2)
    shop.busyness[140:161, items] *= 3
    assert "season" in fit(getattr(shop, kind)()).obstacle


def test_growth_under_rising_prices_is_not_taken_for_their_effect():
    shop = Shop(rate=6)
    shop.posted[:182] = (0.9 * shop.posted[:182]).round(2)
    days = np.arange(shop.n_days)[:, None]
    shop.busyness *= np.exp(days / 300 + 0.4 * np.sin(days / 58 + shop.categories))
    assert abs(bias(fit(shop.weekly_table()), shop)) < 0.12


@pytest.mark.parametrize("is_marked", [True, False])
def test_advertising_is_not_taken_for_the_price(is_marked):
    shop = Shop(rate=40)
    is_advertised = shop.posted < shop.usual
    if is_marked:
        is_advertised &= shop.rng.random((52, shop.n_items)).repeat(7, axis=0) < 0.7
    shop.busyness *= np.where(is_advertised, 2, 1)
    marks = {"featured": is_advertised} if is_marked else {}
    assert abs(bias(fit(shop.weekly_table(**marks)), shop)) < 0.25


@pytest.mark.parametrize("kind", ["weekly_table", "order_lines"])
def test_launches_and_spells_out_of_stock_are_left_out(kind):
    shop = Shop(rate=5)
    shop.busyness[:120, ::3] = 0
    for item in range(1, shop.n_items, 2):
        day = np.flatnonzero(shop.posted[:, item] < shop.usual[item])[0]
        shop.busyness[day + 2 : day + 30, item] = 0
    shop.busyness[250:, 0] = 0
    demand = fit(getattr(shop, kind)())
    assert abs(bias(demand, shop)) < 0.15
    volumes = demand.posterior.volumes
    assert volumes[0] == 0
    assert volumes[6::6] == pytest.approx(365 * shop.rates[6::6], rel=0.2)


@pytest.mark.parametrize("diversion", [0, 0.7])
def test_substitution_is_found_where_there_is_some(diversion):
    shop = Shop(rate=15, diversion=diversion)
    demand = fit(shop.weekly_table())
    raised = 1.1 * shop.usual
    change = demand.posterior.units(raised).sum() / demand.posterior.units(shop.usual).sum()
    assert change == pytest.approx(shop.demand(raised).sum() / shop.rates.sum(), abs=0.06)


def test_the_usual_price_is_the_regular_one_now_posted():
    shop = Shop(offers=0, n_items=3, rate=3)
    shop.posted[-14:, 0] = 1.0  # This is this fortnight's offer.
    shop.posted[-9:, 1] = 24.0  # This rise is new.
    shop.posted[-45:, 2] = 2.0  # This cut has stayed.
    assert fit(shop.order_lines(coupons=0.2)).assortment.usual.tolist() == [shop.usual[0], 24, 2]


def test_a_price_test_compares_prices_only_within_a_segment():
    rng = np.random.default_rng(0)
    segment = np.repeat(np.arange(3, dtype=np.int32), 8)
    prices = np.tile(np.linspace(0.7, 1.3, 8), 3) * np.array([5, 8, 12])[segment]
    chances = np.array([0.2, 0.1, 0.03])[segment] * np.tile(np.linspace(0.7, 1.3, 8), 3) ** -0.8
    rows = Postings(0 * segment, prices, store=segment, visitors=np.full(24, 20_000.0))
    units = rng.binomial(20_000, chances).astype(float)
    found = fit(History(Items(["plan"]), Rules.none(1), rows, units)).elasticities["plan"]
    assert 0.65 < found.low < 0.8 < found.high < 0.95


def test_a_table_without_its_weeks_of_no_sale_is_not_flattened():
    shop = Shop(n_items=300, rate=0.15)
    history = shop.weekly_table()
    sold = history.units > 0
    rows = Postings(history.rows.item[sold], history.rows.price[sold], history.rows.day[sold])
    assert abs(bias(fit(replace(history, rows=rows, units=history.units[sold])), shop)) < 0.15


def test_too_short_a_history_or_none_names_its_cause():
    history = Shop(n_days=14).order_lines()
    assert "covers 14 days" in fit(history).obstacle
    assert "no dates" in fit(replace(history, rows=replace(history.rows, day=None))).obstacle


def test_prices_that_follow_demand_are_refused():
    shop = Shop(rate=10)
    shop.busyness *= (shop.posted / shop.usual) ** 5
    assert "prices followed demand" in fit(shop.weekly_table()).obstacle


def test_the_gradient_of_the_units_matches_differences():
    shop = Shop(rate=15, diversion=0.7)
    posterior = fit(shop.weekly_table()).posterior
    prices = shop.usual * shop.rng.uniform(0.8, 1.2, shop.n_items)
    weights = shop.rng.uniform(1, 2, shop.n_items)
    units, gradient = posterior.weighted_units(prices, weights)
    assert units == pytest.approx(posterior.units(prices).mean(axis=0))
    moved = [posterior.weighted_units(prices + step, weights)[0] for step in 1e-6 * np.eye(24)]
    assert (moved - units) @ weights / 1e-6 == pytest.approx(gradient, rel=1e-3, abs=0.1)


def test_predictions_follow_prices_and_the_backtest_shows_it():
    shop = Shop(rate=20)
    demand = fit(shop.weekly_table())
    items = np.arange(shop.n_items, dtype=np.int32)
    prices = shop.usual * np.where(items % 2, 0.75, 1)
    predicted = demand.predict_rows(Postings(items, prices, np.full(24, FIRST_DAY + 371.0)))
    assert predicted == pytest.approx(7 * shop.demand(prices), rel=0.2)
    tested = demand.backtest(_core.Control(np.inf))
    assert tested.weeks == 10
    assert tested.error < 0.75 * tested.error_without_prices


def test_the_seed_and_not_the_threads_decides_the_fit():
    history = Shop(n_items=600, n_days=84, rate=0.4).order_lines()
    one, two = (fit(history, threads).posterior.draws.elasticity for threads in (1, 2))
    assert (one == two).all()


def test_a_fit_with_no_time_is_rough_but_whole():
    shop = Shop(rate=10)
    assert abs(bias(fit(shop.order_lines(), seconds=0), shop)) < 0.3

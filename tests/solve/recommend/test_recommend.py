"""`recommend` without an elasticity."""

import numpy as np
import pytest
from oracles import exact
from shops import order_lines, saved, survey

import itempricing as ip

pytestmark = pytest.mark.usefixtures("brief_solves")


def read(tmp_path, lines, **options):
    return ip.read(saved(tmp_path / "orders.csv", lines), **options)


def trial(found, rule):
    return next(each for each in found.trials if each.rule == rule)


@pytest.mark.parametrize("seed", range(2))
def test_with_few_customers_for_each_item_it_beats_solve_on_fresh_ones(seed):
    seen, fresh = survey(300, 150, seed), survey(20_000, 150, 99)
    solved = ip.solve(seen, iterations=100)
    assert ip.profit(fresh, ip.recommend(seen).prices) > 1.1 * ip.profit(fresh, solved.prices)


def test_with_many_it_is_within_a_percent_of_solve():
    seen, fresh = survey(6000, 4, 0), survey(50_000, 4, 99)
    solved = ip.solve(seen, iterations=200)
    assert ip.profit(fresh, ip.recommend(seen).prices) > 0.99 * ip.profit(fresh, solved.prices)


def test_solve_is_returned_where_the_values_are_known_exactly():
    found = ip.recommend(ip.Market([(["a"], 3.2, 4000), (["a", "b"], 10, 3000), (["b"], 6.8, 500)]))
    assert (found.rule, found.prices) == ("solve", {"a": 3.2, "b": 6.8})


def test_the_interval_has_the_width_of_a_binomial_one():
    market = ip.Market([(["a"], 10, 30_000), (["a"], 0, 20_000)]).with_rules(current=10)
    assert trial(ip.recommend(market), "usual").high == pytest.approx(
        ip.recommend(market).held_back_value
    )
    market = ip.Market([(["a"], 10, 25_000), (["b"], 10, 25_000)]).with_rules(
        current={"a": 10, "b": 11}
    )
    found = ip.recommend(market)
    usual = trial(found, "usual")
    assert usual.high - usual.profit == pytest.approx(1.96 * 5 * found.held_back**0.5, rel=0.01)


def test_prices_that_never_varied_are_kept(tmp_path):
    lines = order_lines(400, 10, 0, offers=0)
    found = ip.recommend(read(tmp_path, lines))
    assert found.rule == "usual"
    assert found.prices == {item: float(price) for *_, item, _, price in lines}
    assert (found.trials, found.expected_gain) == ((), None)
    assert "--test-plan" in found.verdict


def test_a_uniform_change_is_returned_if_it_wins():
    rows = [([item], 2 * (1 + item % 7), 5) for item in range(200)]
    market = ip.Market(rows).with_rules(current=[1 + item % 7 for item in range(200)])
    found = ip.recommend(market)
    assert (found.rule, found.uniform_change) == ("uniform", 1)
    assert list(found.prices.values()) == market.values.tolist()
    assert "simpler rule wins" in found.verdict


def test_too_few_customers_keep_the_usual_prices():
    market = survey(25, 4, 0).with_rules(current=3)
    found = ip.recommend(market)
    assert (found.rule, found.trials, found.held_back) == ("usual", (), 0)
    assert "25 customers are too few" in found.verdict
    assert list(found.prices.values()) == pytest.approx(market.usual_prices, abs=0.0051)


@pytest.mark.parametrize(
    "market",
    [
        ip.Market([(["a"], 5)]),
        ip.Market([(["a"], 0, 500)], items=["a", "b"]),
        ip.Market([(["a"], 1, 500)]).with_rules(cost=2),
        ip.Market([(["a"], 1e12, 10**12), (["b"], 3e11, 10**9)]),
        ip.Market.from_intervals([0, 1, 0], [1, 2, 2], [0.0031, 0.0042, 0.006], [90, 80, 70]),
    ],
)
def test_any_market_gets_prices_that_earn_much_of_what_is_possible(market):
    assert ip.profit(market, ip.recommend(market).prices) >= 0.7 * ip.solve(market).profit


@pytest.mark.parametrize(
    ("tick", "endings"), [(None, []), (0.25, []), (None, [0.49, 0.99]), (0.05, [0.95])]
)
def test_rules_ticks_and_endings_are_kept(tick, endings):
    market = survey(600, 8, 0).with_rules(cost=1, min={0: 6, 1: 2.25}, max={1: 2.25, 2: 3.1})
    found = ip.recommend(market, tick=tick, endings=endings)
    prices = dict(found.prices)
    assert (prices.pop(1), prices[0] >= 6, prices[2] <= 3.1, min(prices.values()) >= 1) == (
        2.25,
        1,
        1,
        1,
    )
    assert all(exact(price) % exact(tick or 0.01) == 0 for price in prices.values())
    if endings:
        assert {exact(price) % 1 for price in prices.values()} <= set(map(exact, endings))
        assert found.notes == ("The limits of 1 item allow none of the endings.",)


def test_an_ending_goes_the_way_that_keeps_the_customers():
    rng = np.random.default_rng(0)
    market = ip.Market([(["a"], round(value, 2)) for value in rng.uniform(3.85, 3.95, 500)])
    assert ip.recommend(market, endings=[0.99]).prices == {"a": 2.99}


def test_whole_endings_suit_a_currency_with_no_cents():
    rng = np.random.default_rng(0)
    market = ip.Market([(["a"], int(value)) for value in rng.uniform(1200, 1300, 500)])
    assert ip.recommend(market).prices["a"] % 1 == 0
    assert ip.recommend(market, endings=[80]).prices == {"a": 1180}


def test_the_seed_decides_the_result_on_any_threads_and_vector_path(each_vector_path):
    market = survey(200, 10, 0)
    first = ip.recommend(market, threads=1)
    for _ in each_vector_path:
        again = ip.recommend(market, threads=3)
        assert (again.prices, again.trials) == (first.prices, first.trials)
    assert ip.recommend(market, seed=1).trials != first.trials


def test_no_time_at_all_still_gives_allowed_prices():
    found = ip.recommend(survey(500, 10, 0).with_rules(cost=1), time_limit=0)
    assert min(found.prices.values()) >= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tick": 0}, "tick must be a positive"),
        ({"tick": 0.05, "endings": [0.99]}, "not all multiples of the tick"),
        ({"endings": [-0.01]}, "endings are amounts"),
        ({"tick": 7}, "no multiple of the tick"),
        ({"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ip.recommend(ip.Market([(["a"], 5)]).with_rules(min=1, max=6), **options)

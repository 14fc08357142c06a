"""A solve that removes the empty columns gives what one that keeps them does."""

import random

import pytest

import itempricing as ip
from itempricing._methods.registry import METHODS
from itempricing._solve import empty_columns

ITEMS = 24


@pytest.fixture
def set_aside(monkeypatch):
    def solve(*args, **options):
        with monkeypatch.context() as patch:
            patch.setattr(
                empty_columns, "PARAMS", empty_columns.EmptyColumnParams(min_items=1, block=5)
            )
            return ip.solve(*args, **options)

    return solve


def sparse_market(seed):
    """Lists, intervals or choices on a few items, and each kind of rule on some of all items."""
    rng = random.Random(seed)
    values, counts = [rng.randint(20, 60) for _ in range(5)], [rng.randint(2, 9) for _ in range(5)]
    if seed % 2:
        first = [rng.choice([3, 4, 15]) for _ in values]
        last = [x + rng.randint(0, 1) for x in first]
        market = ip.Market.from_intervals(first, last, values, counts=counts, items=range(ITEMS))
    elif seed % 4:
        options = [{item: rng.randint(20, 60) for item in (2, 9, 23)} for _ in values]
        market = ip.Market.from_choices(options, [x / 4 for x in counts], items=range(ITEMS))
    else:
        bundles = [rng.choices([2, 9, 10, 23], k=2) for _ in values]
        market = ip.Market(zip(bundles, values, counts, strict=True), items=range(ITEMS))
    ranges = {"cost": (0, 3), "min": (0, 4), "max": (6, 30), "current": (1, 40)}
    rules = {
        name: {item: round(rng.uniform(*ends), 2) for item in rng.sample(range(ITEMS), seed % 9)}
        for name, ends in ranges.items()
    }
    idle = set(range(ITEMS)).difference(*map(market.bundle, range(market.n_rows)))
    return market.with_rules(**rules), idle


@pytest.mark.parametrize("tick", [None, 0.5])
@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_and_the_empty_prices_stay(set_aside, seed, tick):
    market, idle = sparse_market(seed)
    result, plain = set_aside(market, "exact", tick=tick), ip.solve(market, "exact", tick=tick)
    assert list(result.prices) == list(market.items)
    assert result.profit == ip.profit(market, result.prices) == pytest.approx(plain.profit)
    assert result.status == plain.status
    assert all(result.prices[item] == plain.prices[item] for item in idle)
    again = set_aside(market, "single-price", tick=tick, initial_prices=result.prices)
    assert again.profit >= result.profit


@pytest.mark.parametrize("options", [{"uncertainty": 0.1}, {"holdout": 0.3}])
def test_new_customers_find_the_usual_markup_on_empty_items(set_aside, options):
    market = ip.Market([(["c"], 10, 50)], items=list("abcdefg")).with_rules(
        cost={"a": 2.25}, max={"b": 4}, current={"g": 7}
    )
    result = set_aside(market, tick=0.25, **options)
    assert result.prices == ip.solve(market, tick=0.25, **options).prices
    assert result.prices["a"] == result.prices["c"] + 2.25 == result.prices["f"] + 2.25
    assert (result.prices["b"], result.prices["g"]) == (4, 7)


def test_empty_items_are_still_checked(set_aside):
    market = ip.Market([([0], 5)], items=range(9)).with_rules(min={7: 1.2}, max={7: 1.4})
    with pytest.raises(ip.InputError, match="item 7 has no multiple of the tick"):
        set_aside(market, tick=1)
    with pytest.raises(ip.InputError, match="item 7 has an initial price outside"):
        set_aside(market, initial_prices=[2] * 9)


def test_no_method_sees_them_and_ctrl_c_prices_them(monkeypatch):
    def interrupted(problem, run):
        assert problem.n_items == 3
        raise KeyboardInterrupt

    monkeypatch.setitem(METHODS, "auto", interrupted)
    with pytest.raises(ip.Interrupted) as stop:
        ip.solve(ip.Market([([5, 59_999], 7)], items=range(60_000)))
    assert stop.value.result.prices == dict.fromkeys(range(60_000), 0)


@pytest.mark.parametrize("method", METHODS)
def test_a_market_may_have_no_wanted_item(set_aside, method):
    assert set_aside(ip.Market([], items=["a", "b"]), method).prices == {"a": 0, "b": 0}

"""What `solve` promises whatever the method."""

import math
import os
import pickle
import signal
import threading

import numpy as np
import pytest
from oracles import (
    exact_profit,
    interval_columns,
    interval_rows,
    optimum,
    random_rows,
    random_rules,
)

import itempricing as ip
from itempricing.generators import baskets

NEVER = 10**9  # Iterations that no test waits for.


@pytest.fixture(scope="module")
def hard():
    """Too large for a proof."""
    return ip.Market(random_rows(0, 60, 600, max_size=8, top=1000))


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("seed", range(40))
def test_small_markets_are_solved_and_bounded(method, seed):
    rows = random_rows(seed, 4, 9, max_quantity=1 + seed % 3)
    result, best = ip.solve(ip.Market(rows), method, seed=seed), optimum(rows)
    assert result.profit == float(exact_profit(rows, result.prices))
    assert result.profit == pytest.approx(best, rel=1e-6)
    assert result.upper_bound >= best * (1 - 1e-7)


@pytest.mark.parametrize("seed", range(20))
def test_intervals_are_solved_without_expansion(seed):
    rows = interval_rows(seed, 5, 9)
    result = ip.solve(ip.Market.from_intervals(*interval_columns(rows)), "search")
    assert result.profit == pytest.approx(optimum(rows), rel=1e-9)


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("seed", range(40))
def test_costs_floors_and_caps_are_kept(method, seed):
    rows = random_rows(seed, 4, 7, max_quantity=1 + seed % 2)
    costs, floors, caps = random_rules(seed, rows)
    result = ip.solve(ip.Market(rows).with_rules(cost=costs, min=floors, max=caps), method)
    best = optimum(rows, costs, floors, caps)
    assert all(floors[i] <= price <= caps.get(i, math.inf) for i, price in result.prices.items())
    assert result.profit == float(exact_profit(rows, result.prices, costs))
    assert result.profit == pytest.approx(best, rel=1e-6, abs=1e-5)
    assert result.upper_bound >= best - 1e-5


def test_fractional_optimum_of_whole_values():
    """Each pair of three items is worth 1, so the best prices are halves; with four, thirds."""
    pairs = ip.solve(ip.Market([([0, 1], 1), ([1, 2], 1), ([0, 2], 1)]))
    assert (pairs.prices, pairs.status) == ({0: 0.5, 1: 0.5, 2: 0.5}, "optimal")
    triples = ip.solve(ip.Market([(set(range(4)) - {left_out}, 1) for left_out in range(4)]))
    assert 4 * (1 - 1e-6) < triples.profit < 4


@pytest.mark.parametrize("seed", range(15))
def test_a_tick_is_searched_and_not_just_rounded_to(seed):
    rows = random_rows(seed, 3, 8, max_quantity=2)
    market = ip.Market(rows)
    grid = np.stack(np.meshgrid(*[np.arange(0, 16, 2.0)] * market.n_items), -1)
    best = ip.profit(market, grid.reshape(-1, market.n_items)).max()
    result = ip.solve(market, tick=2)
    assert all(price % 2 == 0 for price in result.prices.values())
    assert result.profit == best <= result.upper_bound


def test_a_tick_finer_than_the_grid_of_huge_values():
    result = ip.solve(ip.Market([(["a"], 3e15), (["a", "b"], 5e15)]), tick=0.01)
    assert (result.prices, result.status) == ({"a": 3e15, "b": 2e15}, "optimal")


@pytest.mark.parametrize("rows", [[], [(["a"], 0)], [(["a", "b"], 0, 5), (["b"], 3, 0)]])
def test_a_market_with_nothing_to_earn(rows):
    result = ip.solve(ip.Market(rows))
    assert (result.profit, result.upper_bound, result.gap, result.status) == (0, 0, 0, "optimal")


def test_bound_is_at_most_the_sum_over_distinct_bundles():
    rows = [(["a"], 10), (["a"], 4, 2), (["a", "b"], 3), (["b", "a"], 3), (["b"], 9)]
    assert ip.solve(ip.Market(rows), "single-price").upper_bound == pytest.approx(12 + 6 + 9)


def test_items_that_always_sell_together_share_the_price_within_their_caps():
    market = ip.Market([(["a", "b", "c"], 9)])
    assert ip.solve(market).prices == {"a": 3, "b": 3, "c": 3}
    capped = ip.solve(market.with_rules(max={"a": 1, "b": 0.5}))
    assert (capped.profit, capped.prices["a"] <= 1, capped.prices["b"] <= 0.5) == (9, True, True)


def test_many_components_are_each_solved():
    parts = [random_rows(seed, 3, 6) for seed in range(30)]
    rows = [
        ({(k, i): q for i, q in b.items()}, v, c)
        for k, part in enumerate(parts)
        for b, v, c in part
    ]
    assert ip.solve(ip.Market(rows)).profit == pytest.approx(sum(map(optimum, parts)), rel=1e-6)


@pytest.mark.parametrize("n_items", [30, 400, 4000])
def test_the_result_depends_on_the_seed_but_not_on_threads_or_vector_path(
    n_items, each_vector_path
):
    market = ip.Market(random_rows(1, n_items, 4 * n_items, max_size=6, top=500))
    one = ip.solve(market, iterations=20, seed=5, threads=1)
    for _ in each_vector_path:
        assert ip.solve(market, iterations=20, seed=5, threads=3).prices == one.prices
    assert ip.solve(market, iterations=20, seed=6).prices != one.prices
    assert one.profit > 1.1 * ip.solve(market, "single-price").profit


def test_auto_never_earns_less_than_its_starts(hard):
    good = ip.solve(hard, iterations=100)
    assert ip.solve(hard, time_limit=0, initial_prices=good.prices).profit >= good.profit
    quick = ip.solve(hard, iterations=1)
    for method in ("single-price", "partition"):
        start = ip.solve(hard, method)
        assert quick.profit >= start.profit
        assert quick.guarantee <= start.guarantee


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "magic"}, "unknown method 'magic'"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"iterations": 0}, "iterations"),
        ({"threads": 0}, "threads"),
        ({"epsilon": 1}, "epsilon"),
        ({"tick": 0}, "tick"),
        ({"initial_prices": {}}, "item 'a' has no finite initial price"),
        ({"initial_prices": [-1]}, "item 'a' has an initial price outside"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        ip.solve(ip.Market([(["a"], 1)]), **options)


def test_the_time_limit_ends_any_amount_of_work():
    result = ip.solve(baskets(20_000, 5_000), time_limit=0.2, iterations=NEVER)
    assert 0 < result.profit < result.upper_bound


def test_a_callback_sees_progress_and_can_stop(hard, capfd):
    seen = []
    result = ip.solve(hard, iterations=NEVER, callback=lambda p: seen.append(p) or len(seen) == 3)
    assert len(seen) == 3
    assert (
        seen[-1].profit <= result.profit <= result.upper_bound <= seen[-1].upper_bound * (1 + 1e-9)
    )
    assert capfd.readouterr() == ("", "")


def test_an_error_in_the_callback_reaches_the_caller(hard):
    with pytest.raises(ZeroDivisionError):
        ip.solve(hard, iterations=NEVER, callback=lambda p: p.seconds > 0.05 and 1 / 0)


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_keeps_the_best_prices(hard):
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(ip.Interrupted) as caught:
        ip.solve(hard, iterations=NEVER, callback=lambda _: timer.ident or timer.start())
    result = caught.value.result
    assert ip.profit(hard, result.prices) == result.profit >= ip.solve(hard, "single-price").profit


def test_a_result_pickles(hard):
    result = ip.solve(hard, iterations=1)
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("tick", [None, 0.25])
@pytest.mark.parametrize("rules", [{}, {"cost": 1, "min": 0.5, "max": 6}])
def test_a_result_knows_what_the_single_price_earns(rules, tick):
    market = ip.generators.baskets(300, 40, seed=2).with_rules(**rules)
    alone = ip.solve(market, "single-price", tick=tick)
    started = ip.solve(market, tick=tick, iterations=5).prices
    result = ip.solve(market, tick=tick, iterations=5, initial_prices=started)
    assert result.single_price_profit == alone.profit < result.profit
    assert ip.solve(market, tick=tick, iterations=5, holdout=0.3).single_price_profit is None


def test_work_for_a_few_steps_all_goes_to_smoothing():
    market = ip.generators.baskets(20_000, 5000)
    hurried, ample = (ip.solve(market, iterations=work).profit for work in (15, 200))
    assert 0.95 * ample < hurried < ample

"""The evaluator against exact fractions."""

import math
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import itempricing as ip
from itempricing import generators
from itempricing._market.market import data_of


def shown(number):
    return Fraction(repr(float(number)))


def exact_totals(bundles, prices):
    return [sum(prices[item] * units for item, units in bundle.items()) for bundle in bundles]


def exact_profit(rows, prices, costs):
    bundles = [bundle for bundle, _, _ in rows]
    paid, spent = exact_totals(bundles, prices), exact_totals(bundles, costs)
    return sum(
        count * (price - cost)
        for (_, value, count), price, cost in zip(rows, paid, spent, strict=True)
        if price <= value
    )


def random_bundle(rng, shape, n):
    if shape == "intervals":
        first = rng.randrange(n)
        return dict.fromkeys(range(first, rng.randrange(first, n) + 1), 1)
    size = rng.randint(250, n) if "long" in shape and rng.random() < 0.4 else rng.randint(1, 6)
    most = 9 if "quantities" in shape else 1
    return {item: rng.randint(1, most) for item in rng.sample(range(n), size)}


def build(rows, shape, costs):
    """The market of rows and costs that are given in exact amounts."""
    items = range(len(costs))
    bundles, values, counts = zip(*rows, strict=True)
    values = list(map(float, values))
    if shape == "intervals":
        first, last = list(map(min, bundles)), list(map(max, bundles))
        market = ip.Market.from_intervals(first, last, values, counts, items=items)
    else:
        market = ip.Market(zip(bundles, values, counts, strict=True), items=items)
    return market.with_rules(cost=list(map(float, costs)))


def assert_exact(market, rows, vectors, costs, unit=1):
    """One at a time, as a batch and through `sales`. The oracle's amounts are in `unit`s."""
    expected = [float(exact_profit(rows, prices, costs) * unit) for prices in vectors]
    matrix = np.array([[float(price * unit) for price in prices] for prices in vectors])
    assert ip.profit(market, matrix).tolist() == expected
    assert [ip.profit(market, prices) for prices in matrix] == expected
    assert [ip.sales(market, prices).profit for prices in matrix] == expected


SHAPES = ["lists", "quantities", "long", "long quantities", "intervals"]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("extras", ["", "counts", "costs", "counts costs", "costs negative"])
def test_cents_earn_exactly_what_fractions_say(vector_path, shape, extras):
    """Values are within a cent of a bundle's price, so a third of them are ties."""
    rng, cent = random.Random(shape + extras), Fraction(1, 100)
    n, lowest = 300 if "long" in shape else 20, -300 if "negative" in extras else 0
    for n_rows in (1, 43 if "long" in shape else 300):
        vectors = [[rng.randint(lowest, 999) for _ in range(n)] for _ in range(11)]
        costs = [rng.randint(0, 600) if "costs" in extras else 0 for _ in range(n)]
        rows = []
        for _ in range(n_rows):
            bundle = random_bundle(rng, shape, n)
            value = max(exact_totals([bundle], rng.choice(vectors))[0] + rng.randint(-1, 1), 0)
            rows.append((bundle, value, rng.randint(0, 50) if "counts" in extras else 1))
        in_money = [(bundle, value * cent, count) for bundle, value, count in rows]
        market = build(in_money, shape, [cost * cent for cost in costs])
        assert_exact(market, rows, vectors, costs, cent)


@pytest.mark.parametrize("shape", ["lists", "quantities", "intervals"])
@pytest.mark.parametrize("seed", range(3))
def test_amounts_from_a_millionth_to_a_trillion_with_huge_counts(vector_path, shape, seed):
    """The profit passes 64 bits, and the smallest amounts still decide who buys."""
    rng = random.Random(seed)

    def amount(most):
        return rng.randint(1, 9) * Fraction(10) ** rng.randint(-6, most)

    values = [Fraction(1, 10**6), 10**12, *(amount(11) for _ in range(30))]
    rows = [(random_bundle(rng, shape, 8), value, 10**9) for value in values]
    vectors = [[amount(most) for _ in range(8)] for most in range(-6, 12, 2)]
    assert_exact(build(rows, shape, [0] * 8), rows, vectors, [0] * 8)


@pytest.mark.parametrize("count", [2**31, 2**32 - 1, 2**32, 2**52])
def test_counts_at_the_edges_of_machine_words(vector_path, count):
    rows = [({0: 1}, Fraction(3, 10), count), ({0: 1}, Fraction(1, 10), 1)]
    vectors = [[Fraction(k, 20)] for k in range(9)]
    assert_exact(build(rows, "lists", [0]), rows, vectors, [0])


@pytest.mark.parametrize("shape", SHAPES)
def test_arbitrary_floats_are_rounded_down_to_a_fine_grid(vector_path, shape):
    rng = random.Random(shape)
    n = 300 if "long" in shape else 20
    bundles = [random_bundle(rng, shape, n) for _ in range(20)]
    rows = [(bundle, shown(sum(bundle.values()) * rng.random()), 1) for bundle in bundles]
    market = build(rows, shape, [0] * n)
    matrix = np.random.default_rng(0).random((8, n))
    scale = 10 ** data_of(market).grid.decimals
    earned = ip.profit(market, matrix).tolist()
    for prices, got in zip(matrix, earned, strict=True):
        exact = [shown(price) for price in prices]
        assert got == pytest.approx(float(exact_profit(rows, exact, [0] * n)), rel=1e-8)
        assert got == ip.profit(market, prices) == ip.sales(market, prices).profit
    # Digits well short of the next grid point change nothing.
    on_grid = [[math.floor(shown(price) * scale) for price in prices] for prices in matrix]
    low, high = (np.add(on_grid, extra) / scale for extra in (0, 0.75))
    assert ip.profit(market, low).tolist() == ip.profit(market, high).tolist()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_tie_buys_where_floats_would_not(vector_path, dtype):
    prices = np.array([0.10, 0.20], dtype)
    for market in (ip.Market([([0, 1], 0.30)]), ip.Market.from_intervals([0], [1], [0.30])):
        assert ip.profit(market, prices) == 0.3
        assert ip.profit(market, np.tile(prices, (9, 1))).tolist() == [0.3] * 9
        assert ip.profit(market, [0.10, 0.200000001]) == 0


@pytest.fixture
def shop():
    return ip.Market([(["a", "b"], 3), ({"b": 2}, 5, 10), (["a"], 0.5)])


def test_prices_in_any_container_earn_the_same(shop):
    pandas = pytest.importorskip("pandas")
    for prices in (
        {"b": 2, "a": 1},
        pandas.Series({"b": 2, "a": 1}),
        (1, Fraction(2)),
        np.array([1, 2], np.uint8),
        np.array([1, 2], np.float16),
        np.array([1, 2], ">f8"),
        np.array([2.0, 9, 1])[::-2],
        np.frombuffer(np.array([1.0, 2]).tobytes()),
    ):
        assert ip.profit(shop, prices) == ip.sales(shop, prices).profit == 43


def test_matrix_in_any_layout_gives_one_profit_a_row(shop):
    matrix = np.array([[1, 2], [0.5, 2.5]] * 9)
    assert ip.profit(shop, np.asfortranarray(matrix)).tolist() == [43, 53.5] * 9
    assert ip.profit(shop, matrix[::2]).tolist() == [43] * 9
    assert ip.profit(shop, matrix[:1]).shape == (1,)
    assert ip.profit(shop, matrix[:0]).shape == (0,)
    assert ip.profit(ip.Market([]), np.zeros((9, 0))).tolist() == [0] * 9


@pytest.mark.parametrize("price", [1e6, 1e15, 1e300])
def test_a_huge_price_only_stops_its_own_sales(vector_path, shop, price):
    assert ip.profit(shop, [[price, 2]] * 9).tolist() == [40] * 9
    sold = ip.sales(shop, [price, 2])
    assert sold.paid.tolist() == [price + 2, 4, price]
    assert sold.item_profit.tolist() == [0, 40]


@pytest.mark.parametrize(
    ("prices", "cause"),
    [
        ({"a": 1}, "'b' is missing"),
        ({"a": 1, "b": 1, "c": 1}, "'c' has a price but is not in the market"),
        ([1, np.nan], "'b' is missing or not finite"),
        ([[1, 1]] * 7 + [[-np.inf, 1]], "'a' is missing or not finite"),
        ([1e300, -1e300], "overflow"),
        ([1], "each of 2 items"),
        (1, "each of 2 items"),
        (np.ones((2, 2, 2)), "dimensions"),
        (["x", "y"], "numbers"),
        ([[1, 2], [1]], "numbers"),
        (np.array([1j, 2]), "numbers"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
    ],
)
def test_bad_prices_name_the_cause(vector_path, shop, prices, cause):
    with pytest.raises(ip.InputError, match=cause):
        ip.profit(shop, prices)


def test_a_bundle_too_far_below_zero_is_an_overflow():
    with pytest.raises(ip.InputError, match="overflow"):
        ip.profit(ip.Market([({"a": 10**9}, 1)]), [-1e5])


def test_a_price_too_fine_for_a_wide_market_is_refused():
    with pytest.raises(ip.InputError, match="'a' has a price with more than"):
        ip.profit(ip.Market([(["a"], 1e-6), (["b"], 1e12)]), [1.5e-6, 1])


@pytest.mark.parametrize("make", [generators.baskets, generators.graph, generators.highway])
def test_threads_change_nothing(each_vector_path, make):
    """The markets are large enough to be split. `sales` adds up on one thread, in 128 bits."""
    market = make(60_000 if make is generators.baskets else 270_000, 200)
    matrix = np.random.default_rng(0).uniform(0, 6, (19, 200))
    expected = [ip.sales(market, prices).profit for prices in matrix]
    for _ in each_vector_path:
        for threads in (1, 2, 7):
            assert ip.profit(market, matrix, threads=threads).tolist() == expected
            assert ip.profit(market, matrix[0], threads=threads) == expected[0]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda prices: ip.profit(market, prices), matrix)) == expected


def test_no_threads_is_refused(shop):
    with pytest.raises(ValueError, match="threads"):
        ip.profit(shop, [1, 2], threads=0)


def test_sales_say_who_buys_and_what_each_item_brings():
    market = ip.Market([(["a"], 0.05), (["a", "b"], 0.3), ({"b": 2}, 5, 10)])
    sold = ip.sales(market.with_rules(cost={"b": 0.05}), {"a": 0.1, "b": 0.2})
    assert sold.buys.tolist() == [False, True, True]
    assert sold.paid.tolist() == [0.1, 0.3, 0.4]
    assert sold.units.tolist() == [1, 21]
    assert sold.item_profit.tolist() == [0.1, 3.15]
    assert sold.profit == 3.25


def test_sales_of_intervals():
    sold = ip.sales(ip.Market.from_intervals([0, 1, 0], [1, 2, 2], [3, 5, 5], [2, 1, 1]), [1, 2, 3])
    assert sold.buys.tolist() == [True, True, False]
    assert sold.paid.tolist() == [3, 5, 6]
    assert sold.units.tolist() == [2, 3, 1]


@pytest.mark.parametrize(("path", "works"), [("baseline", True), ("avx9", False)])
def test_the_environment_may_name_only_a_known_vector_path(path, works):
    environment = {**os.environ, "ITEMPRICING_VECTOR_PATH": path}
    command = [sys.executable, "-c", "import itempricing"]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (run.returncode == 0) == works
    assert works or "must be one of ['baseline'" in run.stderr

"""Building a market, what it refuses, and its rules."""

import copy
import pickle
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import itempricing as ip

NAN, INF = float("nan"), float("inf")


def rows_of(market):
    return [
        (market.bundle(row), market.values[row], market.counts[row]) for row in range(market.n_rows)
    ]


def shop():
    return ip.Market([({"pc", "monitor"}, 900), ({"monitor": 2}, 399.99, 3)])


def test_pairs_take_sets_mappings_and_repeats():
    market = ip.Market(iter([({"b", "a"}, 1), ({"c": 3}, 2.5, 4), (iter("aba"), Decimal("0.1"))]))
    assert market.items == ("a", "b", "c")
    assert rows_of(market) == [
        ({"a": 1, "b": 1}, 1, 1),
        ({"c": 3}, 2.5, 4),
        ({"a": 2, "b": 1}, 0.1, 1),
    ]
    assert repr(market) == "<Market: 6 customers in 3 rows, 3 items>"


def test_labels_may_be_of_mixed_types():
    market = ip.Market([({1, "1", (2, 3)}, Fraction(1, 2))])
    assert rows_of(market) == [({1: 1, "1": 1, (2, 3): 1}, 0.5, 1)]


def test_given_items_fix_the_order_and_may_be_in_no_bundle():
    market = ip.Market([(["a"], 5)], items=["z", "a"])
    assert market.items == ("z", "a")
    assert ip.profit(market, [1, 4]) == 4


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.uint64, np.float64])
def test_csr_arrays_of_any_whole_type(dtype):
    indptr, indices, amounts = (np.array(x, dtype) for x in ([0, 2, 3], [2, 0, 1], [5, 1, 1]))
    market = ip.Market.from_csr((indptr, indices), [3, 4], [1, 2], quantities=amounts)
    assert rows_of(market) == [({0: 1, 2: 5}, 3, 1), ({1: 1}, 4, 2)]


@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix, sparse.coo_array])
def test_scipy_matrix_holds_quantities_and_its_stored_zeros_are_no_items(kind):
    matrix = kind(sparse.csr_array(([2, 0, 1], [0, 1, 1], [0, 2, 3]), shape=(2, 3)))
    market = ip.Market.from_csr(matrix, [3, 4], items=["a", "b", "c"])
    assert rows_of(market) == [({"a": 2}, 3, 1), ({"b": 1}, 4, 1)]
    assert matrix.nnz == 3


def test_intervals_include_both_ends_and_keep_their_numbers():
    market = ip.Market.from_intervals([-1, 1], [1, 1], [3, 4], [1, 2])
    assert list(market.items) == [-1, 0, 1]
    assert rows_of(market) == [({-1: 1, 0: 1, 1: 1}, 3, 1), ({1: 1}, 4, 2)]


def test_intervals_index_given_items():
    market = ip.Market.from_intervals([1], [2], [3], items=["a", "b", "c"])
    assert market.bundle(0) == {"b": 1, "c": 1}


def test_intervals_are_not_expanded():
    """As lists, these bundles would hold ten billion entries."""
    n = 100_000
    market = ip.Market.from_intervals(np.zeros(n), np.full(n, n - 1), np.full(n, 1000))
    assert ip.profit(market, np.full(n, 0.01)) == 1000 * n


def test_frame_gives_the_same_market_as_pairs():
    pandas = pytest.importorskip("pandas")
    market = ip.Market.from_frame(pandas.DataFrame({"bundle": ["a|b", "b"], "value": [3, 1.5]}))
    assert rows_of(market) == rows_of(ip.Market([(["a", "b"], 3), (["b"], 1.5)]))


def test_market_cannot_be_changed():
    market = shop()
    with pytest.raises(AttributeError, match="immutable"):
        market.values = [1, 2]
    with pytest.raises(AttributeError, match="immutable"):
        del market.counts
    for array in (market.values, market.counts):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.setflags(write=True)


def test_market_shares_no_memory_with_the_caller():
    arrays = indptr, indices, values, counts = [np.array(x) for x in ([0, 1], [0], [2.0], [3])]
    market = ip.Market.from_csr((indptr, indices), values, counts)
    for array in arrays:
        array += 1
    assert rows_of(market) == [({0: 1}, 2, 3)]


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
@pytest.mark.parametrize(
    "market", [shop().with_rules(cost=2), ip.Market.from_intervals([3], [4], [50]), ip.Market([])]
)
def test_pickle_and_copy_keep_rows_and_rules(market, protocol):
    prices = np.full(market.n_items, 10)
    earned = ip.profit(market, prices)
    for restored in (pickle.loads(pickle.dumps(market, protocol)), copy.deepcopy(market)):
        assert (restored.items, rows_of(restored)) == (market.items, rows_of(market))
        assert ip.profit(restored, prices) == earned
        assert not restored.values.flags.writeable


def test_pickle_of_format_1_still_loads():
    lists, intervals = pickle.loads(
        (Path(__file__).parents[1] / "data/markets_v1.pickle").read_bytes()
    )
    assert rows_of(lists) == rows_of(shop())
    assert ip.profit(lists, {"pc": 700, "monitor": 100}) == 300 + 3 * 200  # A pc costs 500.
    assert rows_of(intervals) == [({3: 1, 4: 1}, 50, 1)]


def test_pickle_of_a_later_format_is_refused():
    with pytest.raises(ip.InputError, match="format 99"):
        ip.Market.__new__(ip.Market).__setstate__((99,))


def assert_refused(row, cause, build, *args, **options):
    with pytest.raises(ip.InputError, match=cause) as caught:
        build(*args, **options)
    assert caught.value.row == row
    assert row is None or str(caught.value).startswith(f"row {row}: ")


@pytest.mark.parametrize(
    "build",
    [
        lambda values, counts: ip.Market(zip([[0], [1]], values, counts, strict=True)),
        lambda values, counts: ip.Market.from_csr(([0, 1, 2], [0, 1]), values, counts),
        lambda values, counts: ip.Market.from_intervals([0, 1], [0, 1], values, counts),
    ],
    ids=["pairs", "csr", "intervals"],
)
@pytest.mark.parametrize(
    ("value", "count", "cause"),
    [
        (NAN, 1, "NaN"),
        (INF, 1, "infinite"),
        (-INF, 1, "infinite"),
        (-0.01, 1, "negative"),
        (1e300, 1, "overflow"),
        (10**400, 1, "overflow"),
        (1e-300, 1, "too small"),
        ("dear", 1, "not a number"),
        (1, -1, "negative"),
        (1, 1.5, "whole"),
        (1, NAN, "whole"),
        (1, "many", "not a number"),
        (1, 2**64, "overflow"),
        (1, 2**53 - 1, "overflow"),
    ],
    ids=lambda given: str(given)[:12],
)
def test_bad_value_or_count_names_row_and_cause(build, value, count, cause):
    assert_refused(1, cause, build, [1, value], [1, count])


@pytest.mark.parametrize(
    ("customer", "cause"),
    [
        (([], 1), "empty"),
        (({}, 1), "empty"),
        (("ab", 1), "collection"),
        ((7, 1), "collection"),
        (([["a"]], 1), "hashable"),
        (([None], 1), "missing"),
        (({"a": 0}, 1), "quantity"),
        (({"a": 0.5}, 1), "whole"),
        (({"a": 2**40}, 1), "overflow"),
        ((["a"],), "expected"),
        (None, "expected"),
    ],
)
def test_bad_bundle_names_row_and_cause(customer, cause):
    assert_refused(1, cause, ip.Market, [(["a"], 1), customer])


@pytest.mark.parametrize(
    ("items", "row", "cause"),
    [(["b"], 0, "'a' is not among"), (["a", "a"], None, "twice"), ([["a"]], None, "hashable")],
)
def test_bad_list_of_items_is_refused(items, row, cause):
    assert_refused(row, cause, ip.Market, [(["a"], 1)], items=items)


@pytest.mark.parametrize(
    ("bundles", "options", "row", "cause"),
    [
        (([0, 1, 1], [0]), {}, 1, "empty"),
        (([0, 1, 2], [0, -1]), {}, 1, "out of range"),
        (([0, 1, 2], [0, 1]), {"items": ["a"]}, 1, "out of range"),
        (([0, 1, 2], [0, 2**40]), {}, 1, "too many"),
        (([0, 2, 3], [0, 1, 0.5]), {}, 1, "whole"),
        (([0, 2, 1], [0]), {}, 0, "indptr"),
        (([0, 1, 9], [0, 1]), {}, None, "indptr"),
        (([], []), {}, None, "indptr"),
        (([0, 1], [0]), {}, None, "one value for each"),
        (([0, 1, 2], [0, 1]), {"quantities": []}, None, "0 quantities for 2"),
        (sparse.eye_array(2), {"items": ["a"]}, None, "2 columns"),
        (sparse.coo_array([1, 1]), {}, None, "matrix"),
        (np.eye(2), {}, None, "sparse matrix"),
    ],
)
def test_bad_csr_names_row_and_cause(bundles, options, row, cause):
    assert_refused(row, cause, ip.Market.from_csr, bundles, [1, 1], **options)


@pytest.mark.parametrize(
    ("last", "items", "row", "cause"),
    [
        ([0, 0], None, 1, "empty"),
        ([0, 2], range(2), 1, "out of range"),
        ([0, 2**40], None, 1, "too many"),
        ([0], None, None, "entries"),
    ],
)
def test_bad_interval_names_row_and_cause(last, items, row, cause):
    assert_refused(row, cause, ip.Market.from_intervals, [0, 1], last, [1, 1], items=items)


@pytest.mark.parametrize("method", ["single-price"])
@pytest.mark.parametrize(
    "market",
    [
        ip.Market([]),
        ip.Market([], items=["a"]),
        ip.Market.from_csr(([0], []), []),
        ip.Market.from_intervals([], [], []),
        ip.Market([(["a", "b"], 0), (["b"], 0)]),
        ip.Market([(["a"], 5, 0)]),
        ip.Market.from_intervals([0], [3], [0]),
    ],
)
def test_market_with_nothing_to_earn_solves(market, method):
    result = ip.solve(market, method=method)
    assert (result.profit, result.upper_bound, result.status) == (0, 0, "optimal")
    assert list(result.prices) == list(market.items)
    assert ip.profit(market, result.prices) == 0


def test_rules_make_a_new_market_and_add_up():
    plain = shop()
    costly = plain.with_rules(cost={"pc": 500}).with_rules(cost={"monitor": 50})
    assert ip.profit(plain, [100, 700]) == 800 + 3 * 200
    assert ip.profit(costly, [100, 700]) == 250 + 3 * 100


@pytest.mark.parametrize(
    ("rules", "price", "earned"),
    [
        ({}, 10, 30),
        ({"cost": 9}, 25, 16),
        ({"max": 8}, 8, 24),
        ({"min": 11}, 25, 25),
        ({"min": 0.3, "max": 0.1 + 0.2}, 0.3, 0.9),
        ({"current": 8, "within": 0.15}, 9.2, 27.6),
        ({"cost": 5, "min": 4, "max": 4}, 4, -3),
    ],
)
def test_rules_decide_the_best_price(rules, price, earned):
    market = ip.Market([(["a"], 10, 2), (["a"], 25)]).with_rules(**rules)
    result = ip.solve(market, method="single-price")
    assert (result.prices["a"], result.profit) == (price, earned)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ({"cost": {"pc": -1}}, "'pc' has a negative cost"),
        ({"min": {"pc": INF}}, "'pc' has an infinite min"),
        ({"cost": {"tv": 1}}, "'tv' has a cost but is not in the market"),
        ({"cost": [1, 2, 3]}, "each of 2 items"),
        ({"cost": {"pc": 1e30}}, "'pc'.*overflow"),
        ({"min": {"pc": 2}, "max": 1}, "'pc' has rules that contradict"),
        ({"cost": 2, "max": 1}, "set min to allow a price below cost"),
        ({"within": 0.1}, "current price but has none"),
    ],
)
def test_bad_rule_names_item_and_cause(rules, cause):
    assert_refused(None, cause, shop().with_rules, **rules)

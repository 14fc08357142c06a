"""Finding an order of the items in which every bundle is an interval."""

import random
from functools import cache
from itertools import permutations

import numpy as np
import pytest

from itempricing import _core
from itempricing._methods.paper.highway_order import as_highway, highway_components
from itempricing._problem.bundles import BundleProblem


def problem_on(bundles):
    rng = np.random.default_rng(0)
    n, m = bundles.n_items, bundles.n_rows
    values, offsets, caps = rng.integers(1, 60, m), rng.random(m), rng.integers(0, 30, n)
    curves = _core.Curves(bundles, np.arange(m + 1), values, np.ones(m), offsets, caps)
    return BundleProblem(curves, rng.random(n) < 0.5)


def problem_of(n_items, family):
    starts = np.cumsum([0, *map(len, family)])
    items = np.array([item for bundle in family for item in bundle], dtype=np.int64)
    return problem_on(_core.Bundles.from_lists(n_items, starts, items, items[:0]))


def shuffled(rng, n_items, family):
    names = rng.sample(range(n_items), n_items)
    return [[names[item] for item in bundle] for bundle in rng.sample(family, len(family))]


def intervals(rng, n_items, count, longest):
    firsts = [rng.randrange(n_items) for _ in range(count)]
    return [range(first, min(first + rng.randint(2, longest), n_items)) for first in firsts]


@cache
def orders_that_fit(n_items, bundle):
    """One bit for each permutation."""
    places = all_orders(n_items)[:, bundle]
    return int.from_bytes(np.packbits(np.ptp(places, axis=1) == len(bundle) - 1).tobytes(), "big")


@cache
def all_orders(n_items):
    return np.array(list(permutations(range(n_items))), dtype=np.int8)


def brute_force(n_items, family):
    fitting = -1
    for bundle in family:
        fitting &= orders_that_fit(n_items, tuple(sorted(bundle)))
    return fitting != 0


def assert_is_highway(n_items, family):
    highway, order = as_highway(problem_of(n_items, family))
    items = order.tolist()
    assert sorted(items) == list(range(n_items))
    for bundle, first, last in zip(
        family, highway.bundles.first, highway.bundles.last, strict=True
    ):
        assert set(items[first : last + 1]) == set(bundle)


def tucker_obstructions():
    for k in range(1, 6):
        path = [[i, i + 1] for i in range(k + 1)]
        yield k + 2, [*path, [0, k + 1]]
        yield k + 3, [*path, [*range(k + 1), k + 2], [*range(1, k + 3)]]
        yield k + 3, [*path, [*range(1, k + 1), k + 2]]
    yield 6, [[0, 1], [2, 3], [4, 5], [1, 3, 5]]
    yield 5, [[0, 1], [2, 3], [0, 1, 2, 3], [0, 3, 4]]


@pytest.mark.parametrize("n_items", range(4, 9))
def test_each_component_agrees_with_trying_every_order(n_items):
    rng, seen = random.Random(n_items), set()
    for _ in range(1500):
        family = intervals(rng, n_items, rng.randint(0, 8), rng.randint(2, n_items))
        family += [rng.sample(range(n_items), rng.randint(2, n_items - 1)) for _ in range(2)]
        family = shuffled(rng, n_items, family)
        problem = problem_of(n_items, family)
        parts = [[] for _ in range(problem.n_components)]
        for bundle in family:
            parts[problem.item_component[bundle[0]]].append(bundle)
        expected = [brute_force(n_items, part) for part in parts]
        assert highway_components(problem).tolist() == expected, family
        if all(expected):
            assert_is_highway(n_items, family)
        seen.add(all(expected))
    assert seen == {False, True}


@pytest.mark.parametrize(("n_items", "family"), list(tucker_obstructions()))
def test_tuckers_obstructions_are_refused_and_minimal(n_items, family):
    rng = random.Random(0)
    assert not brute_force(n_items, family)
    for _ in range(30):
        mixed = shuffled(rng, n_items, family)
        with pytest.raises(ValueError, match=f"any order.* {n_items} linked items"):
            as_highway(problem_of(n_items, mixed))
        assert_is_highway(n_items, mixed[1:])


def test_shuffled_intervals_are_put_back_in_order():
    rng = random.Random(0)
    for n_items in [*range(10, 70)] * 10 + [20_000]:
        family = intervals(rng, n_items, rng.randint(3, 2 * n_items), rng.choice([3, 8, 40]))
        assert_is_highway(n_items, shuffled(rng, n_items, family))


@pytest.mark.parametrize(
    ("n_items", "family"),
    [
        (0, []),
        (3, []),
        (600, [range(size) for size in range(1, 601)]),
        (600, [range(first, first + 300) for first in range(301)]),
        (30_000, [[item, item + 1] for item in range(29_999)]),
        (30_000, [[item, item + 1] for item in range(29_999) if item % 3 < 2]),
    ],
    ids=["no items", "no bundles", "nested", "shared item", "path", "tiny components"],
)
def test_extreme_shapes_are_highways(n_items, family):
    assert_is_highway(n_items, shuffled(random.Random(0), n_items, family))


def test_the_highway_keeps_revenues_caps_and_components():
    rng = random.Random(1)
    problem = problem_of(40, shuffled(rng, 40, intervals(rng, 40, 25, 5)))
    highway, order = as_highway(problem)
    markups = problem.curves.caps // 2
    assert problem.profit(markups) > 0
    assert np.array_equal(highway.curves.revenues(markups[order]), problem.curves.revenues(markups))
    assert np.array_equal(highway.curves.caps, problem.curves.caps[order])
    assert np.array_equal(highway.capped, problem.capped[order])
    assert np.array_equal(highway.item_component, problem.item_component[order])


def test_a_component_keeps_an_order_that_works():
    _, order = as_highway(problem_of(7, [[4, 6], [0, 2, 4], [0, 2], [1, 5], [1, 3]]))
    assert order.tolist() in ([0, 2, 4, 6, 3, 1, 5], [0, 2, 4, 6, 5, 1, 3])


def test_intervals_come_back_as_they_are():
    problem = problem_on(_core.Bundles.from_intervals(4, np.array([0, 1]), np.array([1, 2])))
    highway, order = as_highway(problem)
    assert highway is problem
    assert order.tolist() == [0, 1, 2, 3]
    assert highway_components(problem).tolist() == [True, True]


def test_a_quantity_rules_out_only_its_own_component():
    problem = problem_of(4, [[0, 0, 1], [2, 3]])
    assert highway_components(problem).tolist() == [False, True]
    with pytest.raises(ValueError, match="more than once"):
        as_highway(problem)
    assert as_highway(problem.restrict(problem.item_component == 1))[1].tolist() == [0, 1]

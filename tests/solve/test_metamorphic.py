"""Ways of writing the same market down change no exact result."""

import random
from fractions import Fraction

import oracles
import pytest

import itempricing as ip


def prefix_rows(seed):
    return [
        (dict.fromkeys(range(max(bundle) + 1), 1), value, count)
        for bundle, value, count in oracles.random_rows(seed, 9, 25, max_size=1)
    ]


def nested_rows(seed):
    """Blocks of 1, 2, 4 or 8 items, aligned to their size."""
    rng = random.Random(seed)
    rows = []
    for _ in range(20):
        size = 2 ** rng.randrange(4)
        first = rng.randrange(0, 8, size)
        bundle = dict.fromkeys(range(first, first + size), 1)
        rows.append((bundle, rng.randint(0, 6 * size), rng.randint(1, 3)))
    return rows


def general_rows(seed):
    return oracles.random_rows(seed, 6, 14, max_quantity=2)


def renamed(rows, rng):
    items = oracles.items_of(rows)
    names = dict(zip(items, map("item {}".format, rng.sample(range(99), len(items))), strict=True))
    return [
        ({names[item]: bundle[item] for item in rng.sample(list(bundle), len(bundle))}, *rest)
        for bundle, *rest in rows
    ], 1


def shuffled(rows, rng):
    return rng.sample(rows, len(rows)), 1


def counts_split(rows, rng):
    return [(bundle, value, 1) for bundle, value, count in rows for _ in range(count)], 1


def in_cents(rows, rng):
    return [(bundle, 100 * value, count) for bundle, value, count in rows], 100


def in_hundreds(rows, rng):
    return [(bundle, value / 100, count) for bundle, value, count in rows], Fraction(1, 100)


every_change = pytest.mark.parametrize(
    "change", [renamed, shuffled, counts_split, in_cents, in_hundreds]
)


@every_change
@pytest.mark.parametrize(
    ("make", "method"),
    [
        (prefix_rows, "common-endpoint"),
        (prefix_rows, "rooted-tree"),
        (nested_rows, "hierarchy"),
        (nested_rows, "auto"),
        (oracles.interval_rows, "highway-exact"),
    ],
)
def test_a_dynamic_program_earns_the_same_to_the_last_digit(make, method, change):
    for seed in range(6):
        rows = make(seed)
        changed, scale = change(rows, random.Random(seed))
        before, after = (ip.solve(ip.Market(each), method) for each in (rows, changed))
        assert before.status == after.status == "optimal"
        assert oracles.exact(after.profit) == scale * oracles.exact(before.profit)


@every_change
@pytest.mark.parametrize("method", ["exact", "single-price"])
def test_an_optimum_between_the_steps_of_the_grid_moves_less_than_a_millionth(method, change):
    for seed in range(6):
        rows = general_rows(seed)
        changed, scale = change(rows, random.Random(seed))
        before, after = (ip.solve(ip.Market(each), method) for each in (rows, changed))
        assert before.status == after.status
        assert after.profit == pytest.approx(scale * before.profit, rel=1e-6)


@every_change
def test_a_proof_on_a_tick_earns_the_same_to_the_last_digit(change):
    for seed in range(6):
        rows = general_rows(seed)
        changed, scale = change(rows, random.Random(seed))
        before = ip.solve(ip.Market(rows), "exact", tick=1)
        after = ip.solve(ip.Market(changed), "exact", tick=float(scale))
        assert before.status == after.status == "optimal"
        assert oracles.exact(after.profit) == scale * oracles.exact(before.profit)

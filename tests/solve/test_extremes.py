"""Amounts, counts, arrays and limits at the edges of what is allowed."""

import contextlib
import random

import numpy as np
import oracles
import pytest

import itempricing as ip
from itempricing import generators
from itempricing._methods.registry import METHODS

SHAPES = {
    "general": lambda seed: oracles.random_rows(seed, 5, 10),
    "bipartite": lambda seed: oracles.bipartite_rows(seed, 5, 10),
    "intervals": lambda seed: oracles.interval_rows(seed, 5, 10),
    "prefixes": lambda seed: [(range(1 + (seed + row) % 4), 0, 0) for row in range(10)],
    "one item": lambda seed: [([0], 0, 0)] * 10,
}

# These methods need a structure. Every other method must solve every shape.
SHAPES_TAKEN = {
    "reserve-price": {"one item"},
    "bipartite": {"bipartite", "one item"},
    **{name: {"prefixes", "one item"} for name in ("common-endpoint", "rooted-tree", "hierarchy")},
    **{
        name: {"intervals", "prefixes", "one item"}
        for name in ("highway", "highway-lengths", "highway-exact", "tollbooth")
    },
}


def from_a_millionth_to_a_trillion(rows, rng):
    values = [1e-6, 1e12, *(float(f"{rng.randint(1, 99)}e{rng.randint(-6, 10)}") for _ in rows)]
    return [(row[0], value, rng.randint(1, 3)) for row, value in zip(rows, values, strict=False)]


def billions_of_customers(rows, rng):
    return [(row[0], rng.randint(1, 99), rng.choice([1, 10**9])) for row in rows]


def both(rows, rng):
    wide = from_a_millionth_to_a_trillion(rows, rng)
    return [(bundle, value, rng.choice([1, 10**9])) for bundle, value, _ in wide]


@pytest.mark.parametrize("extreme", [from_a_millionth_to_a_trillion, billions_of_customers, both])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_stays_exact_and_its_claims_true(method, extreme):
    solved = 0
    for seed, (shape, make) in enumerate([*SHAPES.items()] * 2):
        rows = extreme(make(seed), random.Random(seed))
        market = ip.Market(rows)
        try:
            result = ip.solve(market, method, iterations=3, epsilon=0.1 * (method == "hierarchy"))
        except ValueError as refusal:
            is_too_large = method == "highway-exact" and "is too large" in str(refusal)
            if is_too_large or shape not in SHAPES_TAKEN.get(method, SHAPES):
                continue
            raise
        solved += 1
        assert result.profit == pytest.approx(oracles.exact_profit(rows, result.prices), rel=1e-15)
        rival = ip.solve(market, "exact", seed=1)
        best = oracles.exact_profit(rows, rival.prices)
        assert rival.status == "optimal" or (extreme is both and rival.gap < 1e-4)
        assert result.profit <= rival.upper_bound
        assert best <= result.upper_bound * (1 + 1e-15)
        assert result.guarantee is None or best <= result.guarantee * result.profit * (1 + 1e-6)
    assert solved


def test_a_millionth_decides_a_sale_beside_a_trillion():
    market = ip.Market([(["a"], 1e-6, 10**9), (["b"], 1e12)])
    assert ip.profit(market, {"a": 1e-6, "b": 1e12}) == 1e12 + 1e3
    assert ip.profit(market, {"a": 2e-6, "b": 1e12}) == 1e12


def read_only(array):
    array = array.copy()
    array.setflags(write=False)
    return array


def misaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


DISGUISES = {
    "read-only": read_only,
    "strided": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "reversed": lambda array: array[..., ::-1].copy()[..., ::-1],
    "column-major": np.asfortranarray,
    "misaligned": misaligned,
    "big-endian": lambda array: array.astype(array.dtype.newbyteorder(">")),
    **{kind: lambda array, kind=kind: array.astype(kind) for kind in ["i1", "u8", "f2", "f4", "O"]},
}


def outcomes(disguise):
    """What every entry point that takes arrays makes of them."""
    values, counts = disguise(np.array([9.0, 4, 7])), disguise(np.array([1, 3, 2]))
    rows = disguise(np.array([0, 2, 3, 5])), disguise(np.array([0, 1, 1, 1, 2]))
    ends = disguise(np.array([0, 1, 1])), disguise(np.array([1, 1, 2]))
    prices, batch = disguise(np.array([5.0, 4, 3])), disguise(np.array([[5.0, 4, 3], [1, 2, 3]]))
    for market in (
        ip.Market.from_csr(rows, values, counts, quantities=disguise(np.array([1, 1, 1, 1, 2]))),
        ip.Market.from_intervals(*ends, values, counts),
    ):
        yield ip.profit(market, prices), ip.profit(market, batch).tolist()
        yield ip.sales(market, prices).profit
        ruled = market.with_rules(cost=disguise(np.array([1.0, 0, 1])), max=prices)
        yield ip.solve(ruled, initial_prices=prices).prices


@pytest.mark.parametrize("disguise", DISGUISES.values(), ids=DISGUISES)
def test_an_array_counts_for_its_numbers_whatever_its_layout_and_type(disguise):
    assert list(outcomes(disguise)) == list(outcomes(np.asarray))


@pytest.mark.parametrize(
    "wrong",
    [
        np.array([1j, 2]),
        np.array(["one", "two"]),
        np.array([1, 2], "datetime64[D]"),
        np.array([None, 1]),
        np.zeros(2, "f8,f8"),
        np.ma.array([1, 2], mask=[True, False]),
        np.ones((2, 2, 2)),
    ],
    ids=["complex", "text", "dates", "none", "records", "masked", "cube"],
)
def test_an_array_that_is_not_of_numbers_is_refused_everywhere(wrong):
    market = ip.Market.from_intervals([0, 1], [1, 1], [3, 2])
    for call in (
        lambda: ip.Market.from_intervals(wrong, [5, 5], [3, 2]),
        lambda: ip.Market.from_intervals([0, 1], [1, 1], wrong),
        lambda: ip.Market.from_intervals([0, 1], [1, 1], [3, 2], wrong),
        lambda: ip.Market.from_csr(([0, 1, 2], wrong), [3, 2]),
        lambda: ip.profit(market, wrong),
        lambda: ip.solve(market, initial_prices=wrong),
    ):
        with pytest.raises(ip.InputError):
            call()


@pytest.mark.parametrize("make", ["smbpp", "baskets", "graph", "highway", "hierarchy"])
def test_any_short_time_limit_gives_true_prices_or_a_timeout(make):
    """The limit may run out between any two phases."""
    market = getattr(generators, make)(400, 60)
    for limit in 0, 1e-9, 1e-3, 2e-3, 4e-3, 8e-3:
        for method in "auto", "search", "exact":
            result = ip.solve(market, method, time_limit=limit)
            assert ip.profit(market, result.prices) == result.profit <= result.upper_bound
        with contextlib.suppress(TimeoutError):
            result = ip.solve(market, "partition", time_limit=limit)
            assert ip.profit(market, result.prices) == result.profit

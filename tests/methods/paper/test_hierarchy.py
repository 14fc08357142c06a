"""The dynamic program for nested bundles, beside brute force and a dense NumPy reference."""

import itertools
import math
import random
import re

import numpy as np
import pytest
from oracles import (
    exact_profit,
    interval_columns,
    interval_rows,
    items_of,
    optimum,
    random_rows,
    random_rules,
)

import itempricing as ip
from itempricing import _core
from itempricing._methods.paper import hierarchy as module
from itempricing._methods.paper import hierarchy_strides
from itempricing._methods.paper.hierarchy import hierarchy_components, hierarchy_within
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.run import Run


def nested_rows(seed, n_items, n_rows, top=6):
    """Intervals of a random forest with any branching and with uncovered items."""
    rng = random.Random(seed)
    spans = [(0, n_items)]
    for low, high in spans:
        if high - low > 1:
            cuts = rng.sample(range(low + 1, high), rng.randint(1, min(3, high - low - 1)))
            spans.extend(itertools.pairwise([low, *sorted(cuts), high]))
    return [
        (dict.fromkeys(range(low, high), 1), rng.randint(0, top * (high - low)), rng.randint(1, 3))
        for low, high in rng.choices(spans, k=n_rows)
    ]


def shuffled(rows, seed):
    items = items_of(rows)
    return ip.Market(rows, items=random.Random(seed).sample(items, len(items)))


def numpy_max_plus(a, b):
    out = np.full(len(a) + len(b) - 1, -np.inf)
    for i, x in enumerate(a):
        np.maximum(out[i : i + len(b)], x + b, out=out[i : i + len(b)])
    return out


def dense_optimum(rows, costs=None, floors=None, caps=None):
    """The paper's program with a full table for each set, the last entry for all higher totals."""
    totals = np.arange(max(value for _, value, _ in rows) + 2)
    costs, floors, caps = costs or {}, floors or {}, caps or {}
    tables = {
        frozenset([i]): np.where(
            (floors.get(i, 0) <= totals) & (totals <= caps.get(i, np.inf)), 0, -np.inf
        )
        for i in items_of(rows)
    }
    for bundle in sorted({frozenset(bundle) for bundle, _, _ in rows}, key=len):
        table, *others = (tables.pop(part) for part in list(tables) if part <= bundle)
        for other in others:
            full = numpy_max_plus(table, other)
            table = np.append(full[: totals[-1]], full[totals[-1] :].max())
        margins = totals - sum(costs.get(item, 0) for item in bundle)
        own = (n * margins * (totals <= value) for b, value, n in rows if set(b) == bundle)
        tables[bundle] = table + sum(own)
    return sum(table.max() for table in tables.values())


def problem_of(market):
    return BundleFormulation(market, None).problem


@pytest.mark.parametrize("seed", range(40))
def test_exact_equals_vertex_enumeration_as_lists_and_as_intervals(seed):
    rows = nested_rows(seed, 1 + seed % 5, 7)
    best = optimum(rows)
    for market in shuffled(rows, seed), ip.Market.from_intervals(*interval_columns(rows)):
        result = ip.solve(market, "hierarchy")
        assert exact_profit(rows, result.prices) == pytest.approx(best)
        assert (result.status, result.guarantee) == ("optimal", 1)


@pytest.mark.parametrize("seed", range(15))
def test_exact_equals_dense_tables_where_pruning_matters(seed):
    rows = nested_rows(seed, 21, 200, top=[3, 30, 90][seed % 3])
    assert ip.solve(shuffled(rows, seed), "hierarchy").profit == dense_optimum(rows)


@pytest.mark.parametrize("seed", range(12))
def test_exact_equals_dense_tables_under_caps_and_loss_leaders(seed):
    rows = nested_rows(seed, 15, 120, top=60)
    costs, floors, caps = (
        {i: 10 * x for i, x in rule.items()} for rule in random_rules(seed, rows)
    )
    market = ip.Market(rows).with_rules(cost=costs, min=floors, max=caps)
    assert ip.solve(market, "hierarchy", tick=1).profit == dense_optimum(rows, costs, floors, caps)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("epsilon", [None, 0.5])
def test_costs_floors_and_caps_are_honoured(seed, epsilon):
    rows = nested_rows(seed, 4, 7)
    costs, floors, caps = random_rules(seed, rows)
    market = ip.Market(rows).with_rules(cost=costs, min=floors, max=caps)
    result, best = (
        ip.solve(market, "hierarchy", epsilon=epsilon),
        optimum(rows, costs, floors, caps),
    )
    assert min(best, best * (1 - (epsilon or 0))) - 1e-4 <= result.profit <= best + 1e-6
    assert result.upper_bound >= best - 1e-4
    assert all(floors[i] <= result.prices[i] <= caps.get(i, math.inf) for i in floors)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("epsilon", [0.02, 0.3, 0.9])
def test_fptas_keeps_its_factor_and_its_bound(seed, epsilon):
    rows = nested_rows(seed, 9, 30, top=100)
    result, best = ip.solve(ip.Market(rows), "hierarchy", epsilon=epsilon), dense_optimum(rows)
    assert (1 - epsilon) * best <= result.profit <= best <= result.upper_bound
    assert result.guarantee <= 1 / (1 - epsilon)
    assert result.upper_bound <= result.profit / (1 - epsilon) + 1e-6


@pytest.mark.parametrize("seed", range(60))
def test_components_fit_exactly_if_no_two_bundles_cross(seed):
    if seed % 2:
        rows = random_rows(seed, 9, 5, max_quantity=1 + (seed % 5 == 0))
        market = ip.Market(rows, items=range(9))
    else:
        rows = interval_rows(seed, 9, 4)
        market = ip.Market.from_intervals(*interval_columns(rows), items=range(9))
    problem = problem_of(market)
    expected = np.ones(problem.n_components, dtype=bool)
    for (a, _, _), (b, _, _) in itertools.product(rows, repeat=2):
        if max(a.values()) > 1 or 0 < len(a.keys() & b.keys()) < min(len(a), len(b)):
            expected[problem.item_component[min(a)]] = False
    assert hierarchy_components(problem).tolist() == expected.tolist()


def test_crossing_bundles_are_refused():
    with pytest.raises(ValueError, match="one inside the other"):
        ip.solve(ip.Market([({"a", "b"}, 1), ({"b", "c"}, 1)]), "hierarchy")


def test_a_chain_100_000_deep():
    """Values rise with the bundle, so everyone can be made to pay in full."""
    last = np.arange(100_000)
    values = 1 + last // 20_000
    market = ip.Market.from_intervals(np.zeros_like(last), last, values)
    assert ip.solve(market, "hierarchy").profit == values.sum()


@pytest.mark.parametrize("limit", [{"max_work": 3e6}, {"max_bytes": 2e5}])
def test_a_refusal_names_an_epsilon_that_fits(monkeypatch, limit):
    market = ip.Market(nested_rows(0, 100, 1000, top=10_000))
    best = ip.solve(market, "hierarchy").profit
    for user in module, hierarchy_strides:
        monkeypatch.setattr(user, "PARAMS", hierarchy_strides.HierarchyParams(**limit))
    with pytest.raises(ValueError, match="would pass its limit") as refusal:
        ip.solve(market, "hierarchy")
    epsilon = float(re.search(r"epsilon=([\d.]+) would fit", str(refusal.value))[1])
    assert ip.solve(market, "hierarchy", epsilon=epsilon).profit >= (1 - epsilon) * best


def test_more_work_buys_a_shorter_stride_on_any_number_of_threads():
    problem = problem_of(ip.Market(nested_rows(1, 100, 1000, top=10_000)))

    def within(work, threads=1):
        return hierarchy_within(problem, Run(_core.Control(math.inf), threads=threads), work)

    assert within(100) is None
    coarse, exact = within(3e6), within(1e10)
    assert exact.guarantee == 1
    assert problem.profit(coarse.markups) < problem.profit(exact.markups) <= coarse.bound
    assert np.array_equal(within(3e6, threads=3).markups, coarse.markups)
    assert np.array_equal(within(1e10, threads=3).markups, exact.markups)


@pytest.mark.usefixtures("vector_path")
@pytest.mark.parametrize("sizes", [(1, 1), (1, 70), (70, 1), (63, 65), (1100, 600), (9, 2100)])
def test_dense_kernel_equals_numpy(sizes):
    a, b = (np.random.default_rng(size).normal(size=size) for size in sizes)
    assert np.array_equal(_core.max_plus(a, b, 2, _core.Control(math.inf)), numpy_max_plus(a, b))

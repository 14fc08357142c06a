"""The upper bound from relations between bundles: always valid, and tighter than the plain sum."""

import itertools
import math
import random

import numpy as np
import pytest
from oracles import (
    graph_rows,
    interval_columns,
    interval_rows,
    optimum,
    random_rows,
    random_rules,
)

import itempricing as ip
from itempricing import _core
from itempricing._methods.bounds.relations import is_promising, tighten
from itempricing._methods.incumbent import Incumbent
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.identical_columns import merge_identical_columns
from itempricing._problem.run import Run


def crossing_rows(seed, origins=2, destinations=3, top=12):
    """Routes through one bridge, so that none holds another."""
    rng = random.Random(seed)
    routes = itertools.product(range(origins), range(origins, origins + destinations))
    return [({a: 1, b: 1, -1: 1}, rng.randint(1, top), rng.randint(1, 3)) for a, b in routes]


def crossing_trips(seed):
    """Trips over the middle of a road of five segments."""
    rng = random.Random(seed)
    trips = [(0, 3), (0, 4), (1, 3), (1, 4), (2, 4), (0, 2)]
    return [(dict.fromkeys(range(a, b + 1), 1), rng.randint(1, 12), 1) for a, b in trips]


KINDS = {
    "lists": lambda seed: random_rows(seed, 4, 9, max_size=4),
    "quantities": lambda seed: random_rows(seed, 3, 10, max_quantity=3),
    "graph": lambda seed: graph_rows(seed, 4, 9),
    "intervals": lambda seed: interval_rows(seed, 4, 9),
    "crossing routes": lambda seed: crossing_rows(seed, 2, 2),
    "crossing trips": crossing_trips,
    "unlike values": lambda seed: [
        (bundle, value * 30 ** (k % 3), count)
        for k, (bundle, value, count) in enumerate(random_rows(seed, 4, 9))
    ],
}


def stages(market, work, markups=None, threads=1, tick=None):
    """The bound after each stage, in money, and the sum over bundles."""
    form = BundleFormulation(market, tick)
    curves, bounds = form.problem.curves, []
    _core.lagrangian_bound(
        curves,
        np.zeros_like(curves.caps) if markups is None else markups(curves.caps),
        budget=_core.Budget(work, math.inf),
        threads=threads,
        control=_core.Control(math.inf),
        report=lambda by_bundle: bounds.append(form.to_money(by_bundle.sum())) or True,
    )
    return bounds, form.to_money(form.problem.bundle_bounds.sum())


def incumbent(market, control=None, **options):
    form = BundleFormulation(market, None)
    run = Run(control or _core.Control(math.inf), **options)
    return form, run, Incumbent(merge_identical_columns(form.problem), run)


@pytest.mark.parametrize("ruled", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_every_stage_bounds_the_optimum(kind, ruled):
    """Whatever the budget and the markups; and the last stage is close, so this has teeth."""
    gap_left = gap = 0
    for seed in range(12):
        rows = KINDS[kind](seed)
        market, rules = ip.Market(rows), ()
        if kind in ("intervals", "crossing trips"):
            market = ip.Market.from_intervals(*interval_columns(rows))
        if ruled:
            rules = random_rules(seed, rows)
            market = market.with_rules(cost=rules[0], min=rules[1], max=rules[2])
        best, rng = optimum(rows, *rules), np.random.default_rng(seed)
        hasty, _ = stages(market, 1e5, lambda caps, rng=rng: rng.integers(0, caps + 1))
        bounds, plain = stages(market, 6e6)
        assert min(hasty + bounds + [plain]) >= best - 1e-6
        gap_left += min([*bounds, plain]) - best
        gap += plain - best
    assert gap_left <= 0.7 * gap + 1e-5


def test_bound_holds_for_fractional_prices():
    """Halves earn 3 on a triangle of values 1, and whole prices only 2."""
    market = ip.Market([(pair, 1) for pair in itertools.combinations("abc", 2)])
    assert min(stages(market, 5e6, tick=1)[0]) >= 3


def test_nested_bundles_cannot_both_have_their_best_price():
    bounds, plain = stages(ip.Market([(["a"], 10), (list("abc"), 4, 2)]), 1e7)
    assert plain == 18
    assert 12 <= bounds[-1] < 12.1


def test_crossing_routes_halve_the_gap():
    """Two cheap routes add up to the same as two dear ones."""
    values = {"ax": 10, "by": 10, "ay": 4, "bx": 4}
    rows = [([*ends, "bridge"], value) for ends, value in values.items()]
    bounds, plain = stages(ip.Market(rows), 1e7)
    assert optimum(rows) <= bounds[-1] < (optimum(rows) + plain) / 2


def test_huge_values_and_counts_stay_finite_and_valid():
    rows = interval_rows(3, 4, 9)
    bounds, plain = stages(ip.Market([(b, v * 10**9, c * 10**6) for b, v, c in rows]), 1e7)
    assert optimum(rows) * 1e15 <= bounds[-1] < plain


def test_same_bound_on_any_vector_path_and_threads(each_vector_path):
    market = ip.Market(interval_rows(0, 16, 300, top=200) + crossing_rows(0, 5, 5, 200))
    bounds, plain = stages(market, 1e8)
    assert bounds[-1] < 0.9 * plain
    for _ in each_vector_path:
        assert stages(market, 1e8, threads=3)[0] == bounds


def test_each_component_gets_its_own_bound():
    parts = [interval_rows(seed, 3, 8) for seed in range(10)]
    rows = [([(k, i) for i in b], v, c) for k, part in enumerate(parts) for b, v, c in part]
    form, run, best = incumbent(ip.Market(rows))
    before = best.bound
    tighten(best.whole(), run, _core.Budget(3e7, math.inf))
    assert best.problem.n_components == len(parts)
    assert (form.to_money(best.bounds) >= [optimum(part) for part in parts]).all()
    assert best.bound < 0.9 * before


def test_a_stopped_run_keeps_the_bound_of_its_last_stage():
    rows, control, phases = interval_rows(1, 4, 12), _core.Control(math.inf), []

    def stop(phase, *_):
        phases.append(phase)
        control.cancel()

    form, run, best = incumbent(ip.Market(rows), control, report=stop)
    before = best.bound
    tighten(best.whole(), run, _core.Budget(math.inf, 1000))
    assert phases == ["upper bound"]
    assert optimum(rows) <= form.to_money(best.bound) < form.to_money(before)


def test_markups_outside_the_caps_are_refused():
    with pytest.raises(ValueError, match="markup is out of range"):
        stages(ip.Market(graph_rows(0)), 1e5, lambda caps: caps + 1)


def test_promise_needs_related_bundles_and_enough_work():
    def promising(rows, work):
        return is_promising(BundleFormulation(ip.Market(rows), None).problem, work)

    rng = random.Random(0)
    unrelated = [(rng.sample(range(200), 10), rng.randint(1, 99)) for _ in range(300)]
    assert not promising(unrelated, 1e10)
    for rows in (interval_rows(0, 30, 300), graph_rows(0, 30, 300), crossing_rows(0, 9, 9)):
        assert promising(rows, 1e10)
        assert not promising(rows, 1e5)

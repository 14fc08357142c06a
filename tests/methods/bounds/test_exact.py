"""Branch and bound, and the exported model, against brute force and HiGHS."""

import itertools
import math

import numpy as np
import pytest
from formulations import rlt, textbook
from milp import highs_optimum
from oracles import exact_profit, interval_rows, optimum, random_rows, random_rules
from peers import highs

import itempricing as ip
from itempricing import _core, generators
from itempricing._problem.bundle_formulation import BundleFormulation


def from_nothing(market, tick=None, work=math.inf, threads=1):
    """The profit and the bound of branch and bound alone, with no search to help it."""
    form = BundleFormulation(market, tick)
    start = np.zeros(market.n_items, dtype=np.int64)
    budget, control = _core.Budget(work, math.inf), _core.Control(math.inf)
    markups, bounds = _core.branch_and_bound(
        form.problem.curves, start, 0, budget, threads, control
    )
    return ip.profit(market, form.to_prices(markups)), form.to_money(bounds.sum())


def ruled(seed, n_items=4, n_rows=8):
    rows = random_rows(seed, n_items, n_rows, max_quantity=1 + seed % 3)
    rules = random_rules(seed, rows) if seed % 2 else ({}, {}, {})
    return rows, rules, ip.Market(rows).with_rules(cost=rules[0], min=rules[1], max=rules[2])


@pytest.mark.parametrize("seed", range(120))
def test_branching_alone_finds_and_proves_the_optimum(seed):
    rows, rules, market = ruled(seed)
    best = optimum(rows, *rules)
    assert from_nothing(market) == pytest.approx((best, best), rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_a_tick_is_proved_on_its_own_grid(seed):
    rows, (costs, floors, caps), market = ruled(seed, 3, 7)
    ranges = [range(floors.get(item, 0), caps.get(item, 14) + 1) for item in market.items]
    best = ip.profit(market, np.array(list(itertools.product(*ranges)))).max()
    assert from_nothing(market, tick=1) == pytest.approx((best, best), rel=1e-6, abs=1e-6)
    result = ip.solve(market, "exact", tick=1)
    assert exact_profit(rows, result.prices, costs) == best


@pytest.mark.parametrize("seed", range(6))
def test_larger_markets_agree_with_highs(seed):
    rows = interval_rows(seed, 5, 24, top=60) if seed % 2 else random_rows(seed, 8, 20, top=300)
    market = ip.Market(rows)
    peer = highs(textbook(market), 60.0, 1)
    result = ip.solve(market, "exact")
    assert (peer.proven, result.status, result.guarantee) == (True, "optimal", 1)
    assert (result.profit, *from_nothing(market, threads=2)) == pytest.approx(
        [peer.profit] * 3, rel=1e-5
    )


def test_bounds_fall_with_work_and_do_not_depend_on_threads(vector_path):
    market = generators.smbpp(45, 20, density=0.3)
    best = ip.solve(market, "exact").profit
    outcomes = [from_nothing(market, work=work) for work in (1e5, 5e6, 3e7)]
    assert outcomes[0][1] > outcomes[2][1] >= best
    assert all(profit <= best * (1 + 1e-6) <= bound * (1 + 1e-6) for profit, bound in outcomes)
    assert from_nothing(market, work=3e7, threads=3) == outcomes[2]


@pytest.mark.parametrize("seed", range(3))
def test_a_bound_holds_wherever_the_budget_cuts_a_pass(seed):
    market = generators.smbpp(60, 20, density=0.3, seed=seed)
    earned = ip.solve(market, "search", iterations=20).profit
    for work in np.geomspace(3e6, 6e7, 6):
        assert from_nothing(market, work=work)[1] >= earned * (1 - 1e-9)


def test_a_budget_ends_the_work_inside_a_node():
    """One node of a large component takes seconds. Each further share of it lowers the bound."""
    market = generators.smbpp(300, 600, density=0.01)
    bounds = [from_nothing(market, work=work)[1] for work in (1e5, 5e6, 3e7)]
    assert bounds[0] > bounds[1] > bounds[2] >= ip.solve(market, "search", iterations=50).profit


def test_exact_stops_at_a_wanted_gap_or_a_limit():
    market = generators.smbpp(150, 40, density=0.3)
    assert ip.solve(market, "exact", epsilon=0.3).gap <= 0.3
    stopped = ip.solve(market, "exact", time_limit=0.2)
    assert stopped.status == "feasible"
    assert stopped.profit < stopped.upper_bound <= ip.solve(market, "single-price").upper_bound


def test_auto_proves_what_is_cheap_to_prove():
    assert ip.solve(generators.smbpp(25, 10, density=0.3)).status == "optimal"


def test_exact_refuses_to_run_for_ever_on_a_large_market():
    with pytest.raises(ValueError, match="too large for a proof"):
        ip.solve(generators.graph(5000, 1000), "exact")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("seed", range(12))
def test_an_exported_model_has_the_same_optimum(seed, suffix, tmp_path):
    _, _, market = ruled(seed)
    tick = 1 if seed % 2 else None
    ip.write_model(market, tmp_path / f"model{suffix}", tick=tick)
    expected = ip.solve(market, "exact", tick=tick).profit
    assert highs_optimum(tmp_path / f"model{suffix}") == pytest.approx(expected, rel=1e-5)


def test_item_names_cannot_break_a_model_file(tmp_path):
    ip.write_model(ip.Market([(["a\nEnd", "é <= 0"], 5)]), tmp_path / "model.lp")
    assert '\\ p0 is the price of "a\\nEnd"' in (tmp_path / "model.lp").read_text("ascii")
    assert highs_optimum(tmp_path / "model.lp") == 5
    with pytest.raises(ValueError, match=r"\.lp or \.mps"):
        ip.write_model(ip.Market([]), tmp_path / "model.txt")


@pytest.mark.parametrize("seed", range(4))
def test_the_peers_strongest_model_has_the_true_optimum(seed):
    rows = random_rows(seed, 4, 7, max_quantity=2)
    assert highs(rlt(ip.Market(rows)), 60.0, 1).profit == pytest.approx(optimum(rows), rel=1e-5)

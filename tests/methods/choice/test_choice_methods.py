"""The methods for customers with a choice, against brute force and a MILP."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from choice_oracles import choice_optimum, choice_profit, ruled_market, survey
from milp import highs_optimum

import itempricing as ip
from itempricing import _core
from itempricing._problem.kinds import formulate

NO_LIMIT = _core.Budget(math.inf, math.inf)


def unit_demand(n, seed):
    rng = np.random.default_rng(seed)
    worths = rng.uniform(5, 50, n)
    picks = [rng.choice(n, 5, replace=False).tolist() for _ in range(n)]
    return ip.Market.from_choices(
        [{i: round(worths[i] * rng.uniform(0.5, 1.5), 2) for i in own} for own in picks]
    )


@pytest.mark.parametrize("tick", [None, 1, 1.5])
@pytest.mark.parametrize("seed", range(36))
def test_branching_and_the_bound_alone_hold_against_brute_force(seed, tick):
    customers, rules, market = ruled_market(seed)
    try:
        formulation = formulate(market, tick)
    except ip.InputError:  # No multiple of the tick is allowed.
        assert tick == 1.5
        return
    best, sets, control = (
        choice_optimum(customers, market.items, *rules, tick),
        formulation.problem.curves,
        _core.Control(math.inf),
    )
    markups, bounds = _core.branch_and_bound(sets, 0 * sets.caps, 0, NO_LIMIT, 1, control)
    prices = dict(zip(market.items, formulation.to_prices(markups).tolist(), strict=True))
    assert float(choice_profit(customers, prices, rules[0])) == pytest.approx(best, abs=1e-5)
    assert formulation.to_money(bounds.sum()) == pytest.approx(best, abs=1e-6)
    for work in 2e5, 3e6:
        relaxed = sets.lagrangian_bound(_core.Budget(work, math.inf), control)[0]
        assert len(relaxed) == len(sets.counts)
        bound = formulation.to_money(relaxed.sum())
        assert bound >= best - 1e-7
    # Under unit demand the longer run all but reaches the optimum, unless values lie between ticks.
    if formulation.problem.is_unit_demand and tick != 1.5:
        assert bound <= best + 0.01 * abs(best) + 1e-7


@pytest.mark.parametrize("seed", range(24))
def test_every_method_earns_what_it_says_and_claims_no_more_than_is_true(seed):
    customers, rules, market = ruled_market(seed, weights=(1, 2.5))
    tick = 0.5 if seed % 5 == 0 else None
    best = choice_optimum(customers, market.items, *rules, tick)
    for method in ("auto", "exact", "search", "single-price", "reserve-price")[: 5 - seed % 2]:
        result = ip.solve(market, method, tick=tick)
        assert result.profit == float(choice_profit(customers, result.prices, rules[0]))
        assert result.profit - 1e-7 <= best <= result.upper_bound + 1e-7
        assert all(
            rules[1].get(x, 0) <= p <= rules[2].get(x, math.inf) for x, p in result.prices.items()
        )
        assert result.guarantee is None or best <= result.guarantee * result.profit + 1e-5
        if method in ("auto", "exact"):
            assert result.profit == pytest.approx(best, abs=1e-5)
            assert result.status == "optimal" or abs(best) < 1e-5
        if method == "reserve-price" and seed % 3 == 0:
            assert result.guarantee is not None


@pytest.mark.parametrize("seed", range(12))
def test_the_single_price_is_the_best_common_markup(seed):
    customers, (costs, floors, caps), market = ruled_market(seed, 4, 12)
    lists = [
        {x: min(floors.get(x, 0) + k / 2, caps.get(x, 99)) for x in market.items} for k in range(28)
    ]
    best = max(choice_profit(customers, prices, costs) for prices in lists)
    assert ip.solve(market, "single-price", tick=0.5).profit == best


@pytest.mark.parametrize("seed", range(12))
def test_an_exported_model_has_the_same_optimum(seed, tmp_path):
    customers, rules, market = ruled_market(seed, weights=(1, 0.5))
    tick, path = 1 if seed % 3 == 1 else None, tmp_path / ("m.lp", "m.mps")[seed % 2]
    ip.write_model(market, path, tick=tick)
    assert highs_optimum(path) == pytest.approx(
        choice_optimum(customers, market.items, *rules, tick), abs=1e-4
    )


def test_search_and_the_bound_close_in_on_the_optimum_of_a_milp(tmp_path):
    market = unit_demand(25, 0)
    ip.write_model(market, tmp_path / "m.lp")
    best, result = highs_optimum(tmp_path / "m.lp"), ip.solve(market, iterations=200)
    assert result.profit == pytest.approx(best, rel=1e-6)
    assert result.upper_bound < 1.03 * best < 0.97 * ip.solve(market, "single-price").upper_bound


def test_recombination_earns_what_the_better_parent_does_and_often_more():
    sets = formulate(unit_demand(200, 1), None).problem.curves
    rng, gains = np.random.default_rng(0), []
    for _ in range(20):
        one, other = (
            np.where(rng.random(len(sets.caps)) < 0.05, sets.caps // 2, sets.caps * 3 // 4)
            for _ in range(2)
        )
        profits = [sets.revenues(x).sum() for x in (one, other, sets.recombine(one, other))]
        gains.append(profits[2] - max(profits[:2]))
    assert min(gains) >= 0
    assert np.median(gains) > 0


def test_the_seed_decides_on_any_threads_executor_and_processor(each_vector_path):
    market = unit_demand(60, 2)
    results = [ip.solve(market, iterations=40, threads=1).prices for _ in each_vector_path]
    with ThreadPoolExecutor(2) as pool:
        results += [
            ip.solve(market, iterations=40, **how).prices
            for how in ({"threads": 3}, {"executor": pool})
        ]
    assert all(prices == results[0] for prices in results)


def test_exact_proves_a_survey_of_a_few_products_and_refuses_a_large_market():
    assert ip.solve(survey(60, 0), "exact").status == "optimal"
    with pytest.raises(ValueError, match="too large for a proof"):
        ip.solve(ip.generators.unit_demand(1100, 8, 2), "exact", epsilon=0, threads=1)


def test_values_with_all_their_digits_are_not_tied_by_rounding():
    values = np.random.default_rng(0).uniform(5, 20, (30, 3)).tolist()
    customers = [([({k: 1}, value) for k, value in enumerate(row)], 1) for row in values]
    result = ip.solve(ip.Market.from_choices([options for options, _ in customers]))
    assert result.profit == pytest.approx(float(choice_profit(customers, result.prices)), rel=1e-12)


def test_recommend_holds_whole_customers_back_and_beats_solve_on_fresh_ones():
    fresh, gains = survey(4000, 99, tiers=6), []
    for seed in range(3):
        market = survey(160, seed, tiers=6)
        found = ip.recommend(market, endings=[0.99])
        assert (found.held_back, found.prices["other"], found.customers["tier0"]) == (32, 13, 160)
        assert all(round(p % 1, 2) == 0.99 for x, p in found.prices.items() if x != "other")
        solved = ip.solve(market, iterations=100).prices
        gains.append(ip.profit(fresh, found.prices) / ip.profit(fresh, solved))
    assert np.mean(gains) > 1


def test_the_report_shows_shares_and_where_buyers_would_go(tmp_path):
    customers = [{"basic": 10, "plus": 19.5}, {"plus": 22, "other": 9}, {"plus": 40}, {"basic": 10}]
    market = ip.Market.from_choices(customers).with_rules(
        rival={"other": 8}, min={"plus": 19}, max={"plus": 19, "basic": 9.5}
    )
    ip.write_report(market, ip.solve(market), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "<td>plus</td><td>19.00</td><td>75.0%</td><td>67% stay, 33% to basic</td>" in page
    assert "<td>25.0%</td><td>100% buy nothing</td>" in page
    assert "other (rival)" in page


@pytest.mark.parametrize("seed", range(4))
def test_no_bidder_with_a_choice_gains_by_lying(seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(0, 10, (8, 3))

    def utility(report):
        bids = [dict(enumerate(row)) for row in [report.tolist(), *values[1:].tolist()]]
        outcome = ip.auction(ip.Market.from_choices(bids), "single-price", seed=seed)
        assert outcome.winners.reshape(8, -1).sum(axis=1).max() == 1
        return outcome.winners[:3].sum(axis=1) @ values[0] - outcome.payments[:3].sum()

    truthful = utility(values[0])
    assert truthful >= max(0, *(utility(rng.integers(0, 14, 3)) for _ in range(12)))

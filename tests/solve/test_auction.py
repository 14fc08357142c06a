"""The random-sampling auction is truthful, and earns nearly the optimum from many bidders."""

import json
import random
from fractions import Fraction

import numpy as np
import pytest
from oracles import exact, interval_columns, interval_rows, random_rows, random_rules
from typer.testing import CliRunner

import itempricing as ip
from itempricing._cli import app


def single_bidders(rows):
    return [(bundle, value + 0.25, 1) for bundle, value, _ in rows]


def assert_same_offer(truthful, lying, row):
    half = int(truthful.bidders[row].argmax())
    assert np.array_equal(truthful.bidders, lying.bidders)
    faced, then = truthful.prices[half], lying.prices[half]
    shared = faced.keys() & then.keys()
    assert shared
    assert {item: faced[item] for item in shared} == {item: then[item] for item in shared}


@pytest.mark.parametrize("method", ["auto", "search", "partition", "single-price"])
@pytest.mark.parametrize("seed", range(10))
def test_no_bid_changes_the_prices_that_its_bidder_faces(method, seed):
    """The lies change the money grid, the highest value, the items and their order."""
    rows = single_bidders(random_rows(seed, 20, 40, max_size=4, top=100))
    rng = random.Random(seed)
    truthful = ip.auction(ip.Market(rows), method, seed=seed, iterations=1)
    for value in (0, 1e-6, rng.random() * 50, 1e11):
        row = rng.choice([0, rng.randrange(len(rows))])
        lie = ([*rng.sample(range(20), 3), "never seen"], value, 1)
        market = ip.Market([*rows[:row], lie, *rows[row + 1 :]])
        assert_same_offer(truthful, ip.auction(market, method, seed=seed, iterations=1), row)


@pytest.mark.parametrize("seed", range(10))
def test_no_trip_changes_the_tolls_that_its_bidder_faces(seed):
    first, last, values, _ = interval_columns(interval_rows(seed, 15, 30, top=100))
    truthful = ip.auction(ip.Market.from_intervals(first, last, values), seed=seed, iterations=1)
    first[3], last[3], values[3] = -40, 70, 123456.789
    lying = ip.auction(ip.Market.from_intervals(first, last, values), seed=seed, iterations=1)
    assert_same_offer(truthful, lying, 3)


@pytest.mark.parametrize("seed", range(25))
def test_winners_are_those_who_can_pay_and_rules_are_kept(seed):
    rows = random_rows(seed, 8, 9, max_count=4, max_quantity=2)
    costs, floors, caps = random_rules(seed, rows)
    market = ip.Market(rows).with_rules(cost=costs, min=floors, max=caps)
    outcome = ip.auction(market, seed=seed, tick=0.05 if seed % 2 else None)
    assert outcome.bidders.sum(axis=1).tolist() == [count for *_, count in rows]
    profit = Fraction(0)
    for half, prices in enumerate(outcome.prices):
        assert all(floors[i] <= price <= caps.get(i, price) for i, price in prices.items())
        assert seed % 2 == 0 or all(exact(price) % exact(0.05) == 0 for price in prices.values())
        for row, (bundle, value, _) in enumerate(rows):
            total = sum(exact(prices[item]) * units for item, units in bundle.items())
            winners = int(outcome.bidders[row, half]) * (total <= value)
            assert outcome.winners[row, half] == winners
            assert outcome.payments[row, half] == (float(total) if winners else 0)
            profit += winners * (total - sum(costs[item] * units for item, units in bundle.items()))
    assert outcome.profit == pytest.approx(float(profit), abs=1e-12)


def utility(outcome, row, want, value, asked):
    """Of a bidder who wants `want`, and can throw away whatever else they asked for."""
    won = outcome.winners[row].sum()
    return won * value * (set(want) <= set(asked)) - outcome.payments[row].sum()


@pytest.mark.parametrize("seed", range(12))
def test_no_misreport_pays_even_where_prices_may_be_negative(seed):
    """Selling b below 0 would earn the most from a, c and the pairs."""
    rng = random.Random(seed)
    kinds = [("a", 10), ("c", 10), ("ab", 4), ("bc", 4)] * 4
    rows = [(list(bundle), value + rng.randint(0, 2)) for bundle, value in kinds]

    def run(bids):
        market = ip.Market(bids, items=list("abc")).with_rules(min=-20)
        return ip.auction(market, seed=seed, iterations=1, tick=[None, 0.25][seed % 2])

    row = rng.randrange(len(rows))
    want, value = rows[row]
    honest = utility(run(rows), row, want, value, want)
    assert honest >= 0
    for asked in want, ["b"], ["a", "b"], ["b", "c"], ["a", "b", "c"]:
        for bid in value / 2, 1e17:
            lying = run([*rows[:row], (asked, bid), *rows[row + 1 :]])
            assert utility(lying, row, want, value, asked) <= honest


def test_a_price_that_must_be_negative_is_refused():
    with pytest.raises(ip.InputError, match="'a' must have a negative price"):
        ip.auction(ip.Market([(["a"], 1)]).with_rules(min=-2, max=-1))


@pytest.mark.parametrize("tick", [None, 0.01, 1.01])
@pytest.mark.parametrize("others", [0, 40])
def test_one_huge_bid_stops_nothing_and_spoils_no_other_price(tick, others):
    rows = [(["a"], 0.05, 1), (["b"], 2.02, others)]
    calm, wild = (ip.auction(ip.Market([*rows, (["c"], bid)]), tick=tick) for bid in (1, 1e17))
    assert_same_offer(calm, wild, 2)
    assert wild.winners[2].sum() == 1
    assert wild.winners[1].sum() == others
    assert others == 0 or [half["b"] for half in wild.prices] == [2.02, 2.02]


def test_a_market_that_only_the_auction_can_hold_is_refused_elsewhere():
    market = ip.Market([(["a"], 0.05), (["b"], 1e17)])
    for call in lambda: ip.solve(market), lambda: ip.profit(market, [0, 0]):
        with pytest.raises(ip.InputError, match=r"0\.05 is too small to hold beside 1e\+17"):
            call()


def test_an_item_that_a_half_never_saw_costs_its_best_single_price():
    outcome = ip.auction(ip.Market([(["tea"], 3, 100), (["rare"], 50)]))
    assert outcome.prices[int(outcome.bidders[1].argmax())] == {"tea": 3, "rare": 3}


def test_the_people_behind_a_count_are_split_and_many_earn_nearly_the_optimum():
    rows = [(bundle, value, 10**9) for bundle, value, _ in random_rows(0, 6, 20)]
    outcome = ip.auction(ip.Market(rows))
    assert np.abs(outcome.bidders / 5e8 - 1).max() < 1e-3
    assert outcome.profit == pytest.approx(ip.solve(ip.Market(rows), "exact").profit, rel=1e-3)


@pytest.mark.parametrize("rows", [[], [(["a"], 5)]])
def test_nobody_sets_a_price_for_a_lone_bidder(rows):
    outcome = ip.auction(ip.Market(rows))
    assert (outcome.profit, outcome.winners.sum()) == (0, len(rows))


def test_the_estimate_of_bidders_grows_as_the_paper_says_and_suffices():
    needed = ip.bidders_needed(2, 4, 0.2)
    assert 2 * needed == pytest.approx(ip.bidders_needed(2, 8, 0.2), rel=0.1)
    assert 4 * needed < ip.bidders_needed(2, 4, 0.1) < 5 * needed
    bids = [(bundle, value, needed // 12) for bundle in ("a", "b", "ab") for value in (1, 2, 3, 4)]
    market = ip.Market([(list(bundle), *rest) for bundle, *rest in bids])
    best = ip.solve(market).profit
    assert all(ip.auction(market, seed=seed).profit >= 0.8 * best for seed in range(10))
    with pytest.raises(ValueError, match="between 0 and 1"):
        ip.bidders_needed(2, 4, 0)


def test_the_command_says_who_wins_and_what_each_pays(tmp_path):
    (tmp_path / "bids.csv").write_text("bundle,value,count\na,3,50\na|b,5,50\nb,1,1\n")
    done = CliRunner().invoke(app, ["auction", str(tmp_path / "bids.csv"), "--seed", "1", "--json"])
    record = json.loads(done.stdout)
    assert (record["profit"], record["winners"], record["bidders"]) == (400, 100, 101)
    assert sum(entry["bidders"] * entry["pays"] for entry in record["outcomes"]) == 400
    assert "100 of 101" in CliRunner().invoke(app, ["auction", str(tmp_path / "bids.csv")]).stdout

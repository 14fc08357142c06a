"""A respondent is one unit of evidence, intervals hold, and the baseline is today's prices."""

import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

import itempricing as ip
from itempricing._market.market import data_of
from itempricing._solve.recommend.splits import splits

pytestmark = pytest.mark.usefixtures("brief_solves")
ROOT = Path(__file__).parents[3]


def survey(tmp_path, column, weight, size=200):
    answers = np.random.default_rng(0).lognormal(3, 0.4, (size, 2)).round(2)
    rows = "".join(f"{k},{a},{b},{weight}\n" for k, (a, b) in enumerate(answers))
    path = tmp_path / "survey.csv"
    path.write_text(f"respondent,A,B,{column}\n{rows}")
    return ip.read(path, takes="any")


@pytest.mark.parametrize(("size", "spread"), [(40, 0), (150, 1)])
def test_intervals_cover_and_a_gain_that_is_not_there_is_seldom_clear(size, spread):
    # It is run by its path, since a well-known package has the same name.
    rates = runpy.run_path(str(ROOT / "benchmarks/interval_coverage.py"))["holdout_rates"]
    covered, clear = rates(200, size, spread)
    assert covered >= 0.91  # This is 95%, less 2.5 standard errors of the simulation.
    assert clear <= 0.025


def test_the_size_of_the_weights_changes_neither_prices_nor_evidence(tmp_path):
    small = ip.recommend(survey(tmp_path, "weight", 1))
    large = ip.recommend(survey(tmp_path, "weight", 1000))
    assert small.held_back == large.held_back == 40
    assert large.prices == small.prices
    assert [x.low for x in large.trials] == pytest.approx([1000 * x.low for x in small.trials])


@pytest.mark.parametrize(("column", "whole"), [("weight", {0, 7}), ("count", set(range(8)))])
def test_a_respondent_is_on_one_side_of_a_split(tmp_path, column, whole):
    for split in splits(data_of(survey(tmp_path, column, 7)), 5, 5, 0):
        first, second = split.holdout.counts.reshape(-1, 2).T
        assert first.tolist() == second.tolist()
        assert {0} < set(first.tolist()) <= whole


@pytest.mark.parametrize(("column", "people"), [("weight", 3), ("count", 21)])
def test_respondents_survive_pickles_files_and_subsets(tmp_path, column, people):
    market = survey(tmp_path, column, 7, size=3)
    ip.write_market(market, tmp_path / "long.csv")
    copies = pickle.loads(pickle.dumps(market)), ip.read(tmp_path / "long.csv")
    for copy in (*copies, market.subset(slice(None))):
        assert copy == market
        assert data_of(copy).people.sum() == people


def test_a_pickle_of_format_3_keeps_the_respondents():
    market = pickle.loads((ROOT / "tests/data/markets_v3.pickle").read_bytes())["survey"]
    assert data_of(market).people.tolist() == [1, 1]


def test_a_few_heavy_weights_leave_too_few_for_a_test():
    answers = [{"a": 5 + k % 7} for k in range(400)]
    weights = [1000] * 20 + [1] * 380
    found = ip.recommend(ip.Market.from_choices(answers, weights=weights))
    assert found.trials == ()
    assert "worth 21" in found.verdict
    assert ip.recommend(ip.Market.from_choices(answers, weights)).trials
    with pytest.raises(ip.InputError, match="not both"):
        ip.Market.from_choices(answers, weights, weights=weights)


@pytest.mark.parametrize(
    ("rules", "options"), [({}, {"endings": [0.49, 0.99]}), ({}, {"tick": 0.5}), ({"max": 4}, {})]
)
def test_the_baseline_is_untouched(rules, options):
    market = ip.Market([(["tea"], 4.3, 500)]).with_rules(current=4.3, **rules)
    found = ip.recommend(market, **options)
    (usual,) = (x.profit for x in found.trials if x.rule == "usual")
    assert usual == pytest.approx(4.3 * found.held_back)
    assert found.prices["tea"] in (3.99, 4)
    assert "As they are" in found.notes[-1]


@pytest.mark.parametrize(("cost", "tick", "price"), [(12.53, 0.05, 15.65), (8, 7, 14)])
def test_the_default_limit_yields(cost, tick, price):
    market = ip.Market([(["tea"], 10, 1000)]).with_rules(cost=cost, current=10)
    assert ip.recommend(market, elasticity=2.5, tick=tick).prices == {"tea": price}

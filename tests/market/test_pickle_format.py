"""The sample of format 3 holds what the earlier formats could not."""

import pickle
from pathlib import Path

import pytest

from itempricing._market.market import data_of
from itempricing._market.today import todays_earnings


@pytest.fixture(scope="module")
def sample():
    markets = pickle.loads((Path(__file__).parents[1] / "data/markets_v3.pickle").read_bytes())
    return {name: data_of(market) for name, market in markets.items()}


def test_orders_keep_their_days_tax_and_codes(sample):
    taxed = sample["taxed"]
    assert taxed.orders.days.tolist() == [20164, 20165, 20166]
    assert taxed.rules.tax == pytest.approx([0.2, 0.2])
    assert taxed.orders.codes[0] == "K-1"


def test_a_survey_keeps_its_weights(sample):
    assert sample["weighted"].has_stated_weights
    assert sorted(set(sample["weighted"].weights.tolist())) == [0.5, 1.5]


def test_networks_keep_their_times_and_fares(sample):
    routes = sample["classes"].response
    assert routes.links.times.any()
    assert len(set(routes.values_of_time.tolist())) == 3
    assert todays_earnings(sample["fares"]).profit == 60  # Thirty riders pay a fare of 2.

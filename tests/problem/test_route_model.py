"""The exported model of a network agrees with the evaluator on ties that bring a loss."""

import itertools

import numpy as np
import pytest
from milp import highs_optimum

import itempricing as ip


@pytest.mark.parametrize("tick", [None, 1])
@pytest.mark.parametrize(("cap", "profit"), [(4, -6), (9, 0)])
def test_a_trip_is_made_at_its_limit_despite_a_loss(tmp_path, tick, cap, profit):
    links = [("A", "B", 1, "x"), ("A", "B", 1, "y")]
    market = ip.Market.from_network([("A", "B", 1, 5)], links).with_rules(cost=10, min=0, max=cap)
    ip.write_model(market, tmp_path / "m.lp", tick=tick)
    assert highs_optimum(tmp_path / "m.lp") == pytest.approx(profit, abs=1e-3)


@pytest.mark.parametrize("tick", [None, 1])
def test_one_toll_cannot_keep_one_trip_and_shed_another_at_the_same_limit(tmp_path, tick):
    links = [("A", "B", 0, "x"), ("B", "C", 0, "y"), ("B", "C", 0, "z")]
    market = ip.Market.from_network([("A", "B", 3, 5), ("A", "C", 1, 5)], links)
    market = market.with_rules(cost={"y": 7, "z": 7}, min=0, max={"y": 0, "z": 0})
    ip.write_model(market, tmp_path / "m.lp", tick=tick)
    assert highs_optimum(tmp_path / "m.lp") == pytest.approx(4 * 5 - 7, abs=1e-3)


@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_is_that_of_trying_every_toll(tmp_path, seed):
    rng = np.random.default_rng(seed)
    ends = [("A", "B", "x"), ("B", "C", "y"), ("A", "C", "z"), ("A", "B", None)]
    links = [(tail, head, int(rng.integers(3 if toll else 6)), toll) for tail, head, toll in ends]
    trips = [
        (*pair, int(rng.integers(1, 4)), int(rng.integers(2, 7))) for pair in ("AB", "BC", "AC")
    ]
    caps = rng.integers(1, 5, 3)
    market = ip.Market.from_network(trips, links).with_rules(
        cost=rng.integers(0, 7, 3), min=0, max=caps
    )
    every_toll = itertools.product(*(range(cap + 1) for cap in caps))
    ip.write_model(market, tmp_path / "m.mps", tick=1)
    best = max(ip.profit(market, tolls) for tolls in every_toll)
    assert highs_optimum(tmp_path / "m.mps") == pytest.approx(best, abs=1e-3)

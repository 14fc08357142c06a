"""The learners: speed on graphs and profit on hard streams, each beside a peer in the same run.

pytest benchmarks/test_online.py
"""

import math

import numpy as np
import pytest
import streams

from itempricing import _core, generators
from itempricing._market.market import data_of
from itempricing.online import Learner, PostedPriceLearner

KINDS = {"full": Learner, "posted": PostedPriceLearner}
CUSTOMERS = 100_000


def setup(feedback):
    market = generators.graph(CUSTOMERS, 2_000)
    rows = [(list(market.bundle(row)), value) for row, value in enumerate(market.values.tolist())]
    highest = market.values.max()

    def fresh():
        return KINDS[feedback](market.items, "partition", max_bundle=2, max_value=highest)

    def in_python():
        learner, profit = fresh(), 0.0
        for bundle, value in rows:
            quote = learner.quote(bundle)
            profit += quote if quote <= value else 0
            if feedback == "full":
                learner.observe(bundle, value)
            else:
                learner.observe(bundle if quote <= value else None)
        return profit

    return market, rows, fresh, in_python


@pytest.mark.parametrize("feedback", KINDS)
def test_replay_beside_a_python_loop(speedup, feedback):
    """100 ms is a million customers a second."""
    market, _, fresh, in_python = setup(feedback)
    replay = _core.Replay(data_of(market).bundles, market.values, market.counts, None, 0)

    def ours():
        return replay.run(fresh()._core, np.array([CUSTOMERS]), _core.Control(math.inf))[0]

    assert ours() == pytest.approx(in_python())
    speedup(ours, in_python, rounds=2, target=4)


@pytest.mark.parametrize("feedback", KINDS)
def test_quote_and_observe_beside_a_price_list(speedup, feedback):
    """The peer only adds up prices from a dict, and learns nothing. 1,000 ms is 10 µs each."""
    _, rows, fresh, in_python = setup(feedback)
    prices = fresh().prices()

    def look_up():
        return sum(sum(prices[item] for item in bundle) <= value for bundle, value in rows)

    speedup(in_python, look_up, rounds=2, target=1 / 20)


def test_non_buyers_with_a_million_items_beside_ten(speedup):
    def turn_away(n_items):
        learner = PostedPriceLearner(range(n_items), "partition", max_bundle=2, max_value=100)
        return lambda: [learner.observe(None) for _ in range(CUSTOMERS)]

    speedup(turn_away(1_000_000), turn_away(10), target=0.5)


@pytest.mark.parametrize(
    ("stream", "target"),
    [
        (streams.few_buyers, 0.85),
        (streams.rare_buyers, 0.8),
        (streams.late_dear_item, 0.93),
        (streams.two_values, 0.92),
        (streams.wide_values, 0.94),
        (streams.long_tail, 0.88),
        (streams.rising_values, 1),
        (streams.falling_values, 1),
    ],
)
def test_posted_auto_beside_the_papers_best_learner(capsys, stream, target):
    drawn = [stream(np.random.default_rng(seed), 200_000) for seed in range(20)]

    def shares(method):
        return [streams.share_of_hindsight(*each, method, seed) for seed, each in enumerate(drawn)]

    # On one item, `partition` is `blum-hartline`.
    peers = ["partition"] if drawn[0][0].any() else ["partition", "bkrw"]
    ours, best = shares("auto"), max(np.mean(shares(peer)) for peer in peers)
    with capsys.disabled():
        print(
            f"\n{stream.__name__}: {np.mean(ours):.1%} ({min(ours):.0%} to {max(ours):.0%})",
            f"beside {best:.1%}",
            end=" ",
        )
    assert np.mean(ours) >= max(target, best - 0.05)

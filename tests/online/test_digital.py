"""The digital-good learners and §7.2 keep the bounds that docs/explanation/online.md states."""

import math

import numpy as np
import pytest
from oracles import optimum

import itempricing as ip
from itempricing import _core
from itempricing._market.market import data_of
from itempricing.online import Learner, PostedPriceLearner

H, EPSILON, SEEDS = 20, 0.2, range(8)
KINDS = {"full": Learner, "posted": PostedPriceLearner}
LEARNERS = [(method, feedback) for method in ("blum-hartline", "bkrw") for feedback in KINDS]

SEQUENCES = {
    "uniform": lambda rng, n: rng.integers(1, H + 1, n),
    "equal-revenue": lambda rng, n: np.minimum(H, 4 / (1 - rng.random(n))).astype(int),
    "rising": lambda _, n: 1 + np.arange(n) * H // n,
    "falling": lambda _, n: H - np.arange(n) * H // n,
    # Prices H and H/2 take turns to lead, and the leader is always the wrong one to follow.
    "alternating": lambda _, n: np.resize([H, H // 2], n),
    "late-rich": lambda _, n: np.where(np.arange(n) < 0.7 * n, 2, H),
}


def additive_loss(method, feedback, h=H, levels=H):
    if feedback == "posted":
        spread = levels if method == "bkrw" else 1 + 3 / EPSILON
        return 3 * h / EPSILON * spread * math.log(levels)
    if method == "bkrw":
        return h / EPSILON * math.log(levels)
    return 2 * h / EPSILON * (2 + math.log(1 + 2 / EPSILON))


def mean_profit(market, method, feedback, customers=None, seeds=SEEDS, **settings):
    """The sequence is fixed, and only the learner's seed varies."""
    settings = {"epsilon": EPSILON, "tick": 1} | settings
    if feedback == "posted" or method == "bkrw":
        settings["max_value"] = H
    replay = _core.Replay(data_of(market).bundles, market.values, market.counts, customers, 0)
    end = np.array([customers or market.n_customers])
    learners = [KINDS[feedback](market.items, method, seed=seed, **settings) for seed in seeds]
    return np.mean([replay.run(one._core, end, _core.Control(math.inf)) for one in learners])


def one_good(values):
    zeros = np.zeros(len(values), dtype=int)
    return ip.Market.from_intervals(zeros, zeros, values)


def best_fixed(values):
    return (np.sort(values)[::-1] * np.arange(1, len(values) + 1)).max()


@pytest.mark.parametrize(("method", "feedback"), LEARNERS)
@pytest.mark.parametrize("sequence", SEQUENCES)
def test_the_bound_holds_and_regret_per_customer_falls(method, feedback, sequence):
    """The bound is against any price. Regret is against the learner's own levels, since the loss
    from rounding to them is a fixed share, and counts as 0 where changing prices does better.
    """
    levels, growth = [1], EPSILON / (2 if feedback == "full" else 3)
    while (level := levels[-1] + math.ceil(levels[-1] * growth)) <= H:
        levels.append(level)
    regrets = []
    for count in (300, 60_000):
        values = SEQUENCES[sequence](np.random.default_rng(0), count)
        profit, best = mean_profit(one_good(values), method, feedback), best_fixed(values)
        bound = (1 - EPSILON) * best - additive_loss(method, feedback)
        assert profit >= bound
        best_level = max(level * np.count_nonzero(values >= level) for level in levels)
        regrets.append(max(best_level - profit, 0) / count)
    assert bound > best / 2
    assert regrets[1] <= regrets[0] / 2


def test_blum_hartline_needs_no_bound_on_values():
    """Values grow ten billion times over, on no tick."""
    values = np.repeat(0.001 * 10.0 ** np.arange(11), 2000)
    profit = mean_profit(one_good(values), "blum-hartline", "full", tick=None)
    loss = additive_loss("blum-hartline", "full", values.max())
    assert profit >= (1 - EPSILON) * best_fixed(values) - loss > 0


@pytest.mark.parametrize(("method", "feedback"), LEARNERS)
def test_a_price_that_fell_far_behind_can_still_win(method, feedback):
    """The gap between the weights passes what a double can hold."""
    low = 450_000 if feedback == "posted" else 50_000
    market = ip.Market([(["x"], H // 2, low), (["x"], H, 10 * low)])
    assert mean_profit(market, method, feedback, seeds=[0]) >= (1 - EPSILON) * H * 10 * low


@pytest.mark.parametrize("feedback", KINDS)
@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("order", ["drawn", "in blocks"])
def test_partition_keeps_its_bound_and_nears_the_offline_algorithm(feedback, k, order):
    rng, seeds = np.random.default_rng(k), range(24)
    bundles = [rng.choice(4, k, replace=False).tolist() for _ in range(6)]
    rows = list(zip(bundles, rng.integers(8, H + 1, 6).tolist(), strict=True))

    def offline(seed):
        """What the best fixed prices for this seed's items earn from those who want just one."""
        probe = PostedPriceLearner(range(4), "partition", seed=seed, max_bundle=k, max_value=H)
        chosen = {item for item, price in probe.prices().items() if price}
        by_item = [[v for b, v in rows if chosen.intersection(b) == {i}] for i in chosen]
        return sum(best_fixed(values) for values in by_item if values)

    target = np.mean([offline(seed) for seed in seeds])
    regrets = []
    for count in (20, 40_000):
        market = ip.Market([(*row, count) for row in rows], items=range(4))
        drawn = market.n_customers if order == "drawn" else None
        profit = mean_profit(market, "partition", feedback, drawn, seeds, max_bundle=k)
        regrets.append(target - profit / count)
    loss = 4 / k * additive_loss("blum-hartline", feedback)
    share = (1 - 1 / k) ** (k - 1) / k
    best = float(optimum([(*row, 1) for row in rows]))
    assert profit >= (1 - EPSILON) * target * count - loss
    assert profit >= (1 - EPSILON) * share * best * count - loss > 0
    assert regrets[1] < regrets[0]


def test_partition_chooses_one_item_in_k():
    prices = PostedPriceLearner(range(9000), "partition", max_bundle=3, max_value=1).prices()
    assert np.count_nonzero(list(prices.values())) == pytest.approx(3000, abs=150)


def test_a_non_buyer_redraws_every_price_and_stores_nothing():
    learner = PostedPriceLearner(range(200), "partition", max_bundle=1, max_value=H)
    before, size = learner.prices(), len(learner._core.state())
    learner.observe(None)
    assert sum(learner.prices()[item] != before[item] for item in before) > 180
    assert len(learner._core.state()) == size

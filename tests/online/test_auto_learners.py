"""The `auto` learners: what they earn, and how they cope with scale, drift and endless streams."""

import itertools
import pickle
import random

import numpy as np
import pytest
import streams
from serving import serve

import itempricing as ip
from itempricing.online import Learner, PostedPriceLearner, simulate

both_models = pytest.mark.parametrize("kind", [Learner, PostedPriceLearner])
both_feedbacks = pytest.mark.parametrize("feedback", ["full", "posted"])

WORTH = [1, 2, 4, 8]


def shoppers(count, worth=WORTH, seed=0):
    """Customers for one or two items, who value them at from 0.5 to 1.5 times their worth."""
    rng = random.Random(seed)
    bundles = [rng.sample(range(len(worth)), rng.randint(1, 2)) for _ in range(count)]
    return [(b, round(sum(worth[i] for i in b) * rng.uniform(0.5, 1.5), 6)) for b in bundles]


def share_of_best(paid, customers, worth=WORTH):
    """For `shoppers`, p * (1.5 - p) peaks at 0.75 of the worth, and brings 0.5625 of it."""
    return sum(paid) / (0.5625 * sum(worth[i] for bundle, _ in customers for i in bundle))


def market_of(worth, extra=()):
    """The distribution of `shoppers`, on a grid."""
    items = range(len(worth))
    bundles = [*itertools.combinations(items, 1), *itertools.combinations(items, 2)]
    rows = [(b, sum(worth[i] for i in b) * k / 20, 1) for b in bundles for k in range(10, 31)]
    return ip.Market([*rows, *extra])


def late_share(run):
    """Over the last fifth of the customers."""
    late = -len(run.times) // 5
    best = run.hindsight_profits[-1] - run.hindsight_profits[late]
    return (run.profits[-1] - run.profits[late]) / best


@pytest.mark.parametrize(("kind", "share"), [(Learner, 0.97), (PostedPriceLearner, 0.9)])
def test_earns_nearly_the_known_optimum_and_regret_falls(kind, share):
    customers = shoppers(20_000)
    paid = serve(kind(range(4)), customers)
    assert share_of_best(paid, customers) > share
    assert share_of_best(paid[:100], customers[:100]) < share_of_best(paid, customers)


@both_feedbacks
@pytest.mark.parametrize("scale", [1e-3, 1e8])
def test_finds_the_scale_of_money_without_max_value(feedback, scale):
    market = market_of([scale * worth for worth in WORTH])
    run = simulate(market, feedback=feedback, customers=30_000)
    assert run.profit > 0.88 * run.hindsight_profit


@both_feedbacks
def test_items_of_very_different_worth_each_find_their_price(feedback):
    worth = [0.1, 3, 100]
    rows = [([i], w * k / 20) for i, w in enumerate(worth) for k in range(10, 31)]
    learner = simulate(ip.Market(rows), feedback=feedback, customers=60_000).learner
    seen = []  # One round's prices may be a trial's.
    for customer in random.Random(0).choices(rows, k=100):
        seen.append(list(learner.prices().values()))
        serve(learner, [customer])
    prices, values = np.array(seen) / worth, np.arange(10, 31) / 20
    earned = (prices * (values >= prices[..., None]).mean(axis=-1)).mean(axis=0)
    assert min(earned) > 0.85 * 12 / 21  # The best price is 0.75 of the worth, and 16 in 21 pay it.


def test_posted_prices_recover_when_most_visitors_never_buy():
    market = market_of(WORTH, [([0], 0, 2000)])
    assert late_share(simulate(market, feedback="posted", customers=300_000)) > 0.88


def test_posted_prices_leave_a_poor_local_peak():
    """Most customers pay about 1, but the tenth who pay about 50 are worth five times as much."""
    rows = [(["a"], v * k / 20, n) for v, n in [(1, 9), (50, 1)] for k in range(10, 31)]
    assert late_share(simulate(ip.Market(rows), feedback="posted", customers=100_000)) > 0.88


@pytest.mark.parametrize(
    ("stream", "shape", "share"),
    [
        (streams.few_buyers, {}, 0.8),
        (streams.few_buyers, {"share": 0.05, "rest": 0}, 0.85),
        (streams.late_dear_item, {}, 0.93),
        (streams.late_dear_item, {"worth": 300, "start": 0.8}, 0.9),
        (streams.two_values, {}, 0.9),
        (streams.two_values, {"share": 0.3, "high": 8}, 0.93),
        (streams.two_values, {"share": 0.01}, 0.85),
        (streams.wide_values, {}, 0.9),
        (streams.long_tail, {}, 0.85),
        (streams.rising_values, {}, 1),
        (streams.falling_values, {}, 1),
    ],
)
def test_posted_prices_do_not_settle_low_on_a_hard_stream(stream, shape, share):
    shares = []
    for seed, scale in enumerate([1, 0.03, 1000]):
        items, values = stream(np.random.default_rng(seed), 200_000, **shape)
        shares.append(streams.share_of_hindsight(items, scale * values, seed=seed))
    assert np.mean(shares) > share


@pytest.mark.parametrize("rest", [0.001, 0])
def test_posted_prices_climb_to_rare_buyers_on_every_seed(rest):
    shares = []
    for seed, scale in enumerate([1, 0.03, 1000] * 2):
        items, values = streams.rare_buyers(np.random.default_rng(seed), 200_000, rest)
        shares.append(streams.share_of_hindsight(items, scale * values, seed=seed))
    assert np.mean(shares) > 0.77
    assert min(shares) > 0.5


def test_posted_prices_find_few_buyers_of_pairs():
    pairs = list(itertools.combinations(range(5), 2))
    rows = [(pair, value, 1) for pair in pairs for value in range(5, 16)]
    market = ip.Market(rows + [(pair, 0.001, 500) for pair in pairs])
    assert late_share(simulate(market, feedback="posted", customers=200_000)) > 0.8


def test_a_restored_learner_continues_exactly_through_jumps_and_held_prices():
    rng = random.Random(0)
    customers = [([t % 2], rng.choice([1, 1, 20]) * (1 + 9 * (t % 2))) for t in range(12_000)]
    expected = serve(PostedPriceLearner(range(2)), customers)
    learner, paid = PostedPriceLearner(range(2)), []
    for start in range(0, len(customers), 25):
        paid += serve(learner, customers[start : start + 25])
        learner = pickle.loads(pickle.dumps(learner))
    assert paid == expected
    held = [price for price in paid if price > 150]
    assert max(map(held.count, set(held))) > 20


@both_models
@pytest.mark.parametrize("later", [[8, 4, 2, 1], [30, 60, 120, 240], [0.02, 0.04, 0.08, 0.16]])
def test_memory_follows_a_market_that_changes(kind, later):
    learner = kind(range(4), memory=500)
    serve(learner, shoppers(8000))
    customers = shoppers(12_000, later, seed=1)
    paid = serve(learner, customers)
    assert share_of_best(paid[-4000:], customers[-4000:], later) > 0.82


def test_without_memory_the_early_customers_still_count():
    customers = [(["a"], 10)] * 3000 + [(["a"], 1)] * 2000
    keeps, forgets = Learner(["a"]), Learner(["a"], memory=100)
    serve(keeps, customers)
    serve(forgets, customers)
    assert (keeps.quote(["a"]), forgets.quote(["a"])) == pytest.approx((10, 1), rel=0.05)


@both_models
def test_prices_are_on_the_tick_and_within_max_value(kind):
    learner = kind(range(4), tick=0.25, max_value=5.1)
    seen = set()
    for bundle, value in shoppers(2000):
        serve(learner, [(bundle, min(value, 5.1))])
        seen.update(learner.prices().values())
    assert len(seen) > 4
    assert seen <= {ticks / 4 for ticks in range(21)}


@both_models
def test_quantities_multiply_the_price(kind):
    rng = random.Random(0)
    customers = [({"a": 10}, rng.uniform(10, 30)) for _ in range(5000)]
    learner = kind(["a"])
    assert sum(serve(learner, customers)) > 0.88 * 0.5625 * 20 * len(customers)


@both_models
@pytest.mark.parametrize("memory", [None, 1, 50])
def test_a_restored_learner_continues_exactly(kind, memory):
    customers = shoppers(600)
    expected = serve(kind(range(4), seed=3, memory=memory), customers)
    learner, paid = kind(range(4), seed=3, memory=memory), []
    for start in range(0, 600, 20):
        paid += serve(learner, customers[start : start + 20])
        learner = pickle.loads(pickle.dumps(learner))
    assert paid == expected
    assert any(paid)


@both_models
@pytest.mark.parametrize("tick", [None, 0.07, 1e12])
def test_extreme_streams_keep_prices_in_range_and_the_state_loadable(kind, tick):
    rng = random.Random(0)
    learner = kind(range(3), tick=tick, memory=30)
    for value in [1e12, 0, 1e-6, 1e12, 0]:
        bundles = [{rng.randrange(3): rng.choice([1, 1, 10**6])} for _ in range(500)]
        serve(learner, [(bundle, value) for bundle in bundles])
        prices = learner.prices()
        assert all(0 <= price <= 1e12 for price in prices.values())
        assert pickle.loads(pickle.dumps(learner)).prices() == prices


@both_feedbacks
def test_the_state_stops_growing(feedback):
    """Bundles are long, so that the limit on the sample's entries is reached soon."""
    market = ip.Market([(range(20_000), 100), (range(1, 20_001), 50)])
    runs = [simulate(market, feedback=feedback, customers=count) for count in (120, 200)]
    early, late = (len(pickle.dumps(run.learner)) for run in runs)
    assert late < 1.01 * early


@both_models
def test_epsilon_is_refused(kind):
    with pytest.raises(ValueError, match="epsilon"):
        kind(["a"], epsilon=0.1)

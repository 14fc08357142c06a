"""Against brute force, and the bounds in docs/explanation/online-highway.md."""

import itertools
import math
import pickle
import random
from collections import Counter

import numpy as np
import pytest
from serving import serve

from itempricing.online import Learner, PostedPriceLearner

both_models = pytest.mark.parametrize("model", [Learner, PostedPriceLearner])
both_methods = pytest.mark.parametrize("method", ["common-endpoint", "highway"])


def make(model, method, n, top, seed=0):
    return model(range(n), method, seed=seed, max_value=top, tick=1)


def optimum(customers, n, top):
    """Try all whole prices, which is enough on a highway with whole values."""
    prices = np.array(list(itertools.product(range(top + 1), repeat=n)))
    profits = np.zeros(len(prices))
    for (bundle, value), count in Counter(customers).items():
        totals = prices[:, list(bundle)].sum(axis=1)
        profits += count * totals * (totals <= value)
    return profits.max()


def stated_regret(model, n, top, length):
    batch = math.ceil(n * (top + 1) / 512)
    rung_sum = top * (top + 1) / 2
    if model is Learner:
        return (1 + 2 * batch) * math.sqrt(n * top * rung_sum * (length + batch))
    weight = top / min(1, (top**2 / (length + batch)) ** (1 / 3))
    swing = top * rung_sum * weight * length + batch * (top * weight) ** 2
    return (1 + 2 * batch) * math.sqrt(n * swing) + 1.5 * top * (top * length) ** (2 / 3)


def prefix(size):
    return tuple(range(size))


def random_prefixes(length):
    rng = random.Random(1)
    sizes = [rng.randint(1, 2) for _ in range(length)]
    return [(prefix(size), size + (rng.random() < 0.1)) for size in sizes]


def leader_trap(length):
    """Each customer's value is the worse one for the price that leads so far."""
    customers, low, high = [], 0, 0
    for _ in range(length):
        value = 2 if high > low else 3
        low, high = low + 2, high + 3 * (value == 3)
        customers.append((prefix(2), value))
    return customers


def late_change(length):
    return [(prefix(1), 1) if t < length // 4 else (prefix(1 + t % 2), 3) for t in range(length)]


def random_intervals(n, top, length):
    rng = random.Random(2)
    ends = [sorted(rng.choices(range(n), k=2)) for _ in range(length)]
    return [(tuple(range(a, b + 1)), min(top, b - a + rng.randint(1, 2))) for a, b in ends]


@both_models
@pytest.mark.parametrize("stream", [random_prefixes, leader_trap, late_change])
def test_common_endpoint_keeps_its_bound_and_regret_per_customer_falls(model, stream):
    per_customer = []
    for length, seeds in [(300, 12), (40_000, 1)]:
        customers = stream(length)
        runs = [serve(make(model, "common-endpoint", 2, 3, s), customers) for s in range(seeds)]
        best = optimum(customers, 2, 3)
        regret = best - sum(map(sum, runs)) / seeds
        assert regret <= stated_regret(model, 2, 3, length)
        per_customer.append(regret / length)
    assert stated_regret(model, 2, 3, length) < best, "the bound must say something"
    assert per_customer[1] < per_customer[0] / 2


@pytest.mark.parametrize("value", [0.5, 7, 61.3, 100, 250])
def test_the_ladder_loses_at_most_epsilon_and_one_increment(value):
    learner = Learner(["a"], "common-endpoint", max_value=100, epsilon=0.25)
    serve(learner, [(["a"], value)] * 4000)
    assert min(value, 100) / 1.25 - 0.25 <= learner.quote(["a"]) <= value


def split_mix(seed, stream):
    def scramble(bits):
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        return bits ^ bits >> 31

    state = scramble((scramble(seed + 1) + stream) % 2**64)
    while True:
        state = (state + 0x9E3779B97F4A7C15) % 2**64
        yield (scramble(state) >> 11) / 2**53


@pytest.mark.parametrize("seed", range(12))
def test_prices_are_the_best_for_the_perturbed_history(seed):
    """The dynamic program agrees with trying every rising sequence of totals."""
    rng = random.Random(seed)
    n, top = rng.randint(1, 5), rng.randint(1, 5)
    draws = split_mix(seed, 1)
    noise = np.array([[next(draws) for _ in range(top + 1)][::-1] for _ in range(n)])
    paths = np.array(list(itertools.combinations_with_replacement(range(top + 1), n)))
    gains = np.zeros_like(noise)
    learner = make(Learner, "common-endpoint", n, top, seed)
    swing = top * sum(range(top + 1))
    for _ in range(80):
        perturbed = gains + math.sqrt(swing / n) * noise
        best = paths[perturbed[np.arange(n), paths].sum(axis=1).argmax()]
        assert np.cumsum(list(learner.prices().values())).tolist() == best.tolist()
        size, value = rng.randint(1, n), rng.randint(0, top)
        learner.observe(prefix(size), value)
        gains[size - 1, : value + 1] += np.arange(value + 1)
        swing += value * sum(range(value + 1))


def every_depth(length):
    """Runs of customers from each group of the split, with values that pull prices apart."""
    kinds = [((0,), 3), ((1,), 1), ((2,), 3), ((0, 1), 1), ((1, 2), 3), ((0, 1, 2), 2)]
    return [kinds[t // 50 % len(kinds)] for t in range(length)]


@both_models
@pytest.mark.parametrize("customers", [random_intervals(3, 3, 3000), every_depth(3000)])
def test_highway_earns_its_logarithmic_share(model, customers):
    """On average over seeds the ratio holds even with no allowance for regret."""
    profits = [sum(serve(make(model, "highway", 3, 3, s), customers)) for s in range(16)]
    assert np.mean(profits) >= optimum(customers, 3, 3) / (2 * (3).bit_length())


@both_models
@pytest.mark.parametrize("seed", range(8))
def test_highway_learns_the_best_prices_for_its_draw(model, seed):
    """Each lone segment is the pivot at one depth, and there it comes to cost its value."""
    values = [3, 2, 3, 2, 3, 3, 2]
    customers = [((item,), value) for item, value in enumerate(values)] * 1200
    paid = np.reshape(serve(make(model, "highway", 7, 3, seed), customers), (-1, 7))
    learned = np.median(paid[-100:], axis=0)
    depths = [[3], [1, 5], [0, 2, 4, 6]]
    assert any(all(learned[item] == values[item] for item in pivots) for pivots in depths)


@both_models
def test_highway_regret_per_customer_falls(model):
    """Every draw can take the whole value of one of these two kinds of customer."""
    shortfall = []
    for length in (60, 6000):
        customers = [((0,), 2), ((1,), 2)] * (length // 2)
        runs = [serve(make(model, "highway", 2, 3, s), customers) for s in range(8)]
        earned = [max(sum(paid[::2]), sum(paid[1::2])) for paid in runs]
        shortfall.append(1 - np.mean(earned) / length)
    assert shortfall[1] < shortfall[0] / 2


def test_depths_and_sides_are_drawn_evenly():
    """A probe shows the pivots, and the first leader with full information shows the sides."""
    depths, sides = Counter(), Counter()
    for seed in range(600):
        probe = make(PostedPriceLearner, "highway", 7, 50, seed).prices()
        pivots = tuple(item for item, price in probe.items() if price)
        depths[pivots] += 1
        if pivots == (3,):
            prices = list(make(Learner, "highway", 7, 50, seed).prices().values())
            sides[any(prices[:3]), any(prices[4:])] += 1
    assert set(depths) == {(3,), (1, 5), (0, 2, 4, 6)}
    assert min(depths.values()) > 160
    assert sides[True, True] == 0
    assert min(sides[True, False], sides[False, True]) > 70


@both_models
@both_methods
def test_a_restored_learner_continues_exactly_from_the_middle_of_a_batch(model, method):
    customers = random_intervals(60, 40, 700)
    if method == "common-endpoint":
        customers = [(prefix(len(bundle)), value) for bundle, value in customers]
    learner = make(model, method, 60, 40, seed=3)
    serve(learner, customers[:333])
    copy = pickle.loads(pickle.dumps(learner))
    paid = serve(learner, customers[333:])
    assert serve(copy, customers[333:]) == paid
    assert any(paid)
    assert copy.prices() == learner.prices()


@both_models
@both_methods
def test_quotes_add_up_prices_on_the_tick_and_teach_nothing(model, method):
    learner = model(range(9), method, seed=1, max_value=10, tick=0.25, epsilon=0.3)
    for size in list(range(1, 10)) * 10:
        serve(learner, [(prefix(size), size)])
        prices = learner.prices()
        assert all(price >= 0 and price % 0.25 == 0 for price in prices.values())
        for bundle in (prefix(size), (3, 4, 5), (1, 7)):
            assert learner.quote(bundle) == sum(prices[item] for item in bundle)
        assert learner.prices() == prices


@both_models
@pytest.mark.parametrize(
    ("method", "bundle", "cause"),
    [
        ("common-endpoint", (1, 2), "prefix"),
        ("common-endpoint", (0, 2), "prefix"),
        ("highway", (0, 2), "interval"),
        ("highway", {0: 1, 1: 2}, "interval"),
    ],
)
def test_a_bundle_of_the_wrong_shape_is_refused_and_changes_nothing(model, method, bundle, cause):
    learner = make(model, method, 4, 3)
    before = pickle.dumps(learner)
    observation = (bundle, 1) if model is Learner else (bundle,)
    with pytest.raises(ValueError, match=cause):
        learner.observe(*observation)
    assert pickle.dumps(learner) == before


@both_models
@both_methods
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "max_value"),
        ({"max_value": 1e6, "tick": 0.01}, "too large"),
        ({"max_value": 1, "tick": 2}, "tick"),
        ({"max_value": 1, "memory": 100}, "memory"),
    ],
)
def test_unfit_settings_are_refused(model, method, settings, cause):
    with pytest.raises(ValueError, match=cause):
        model(range(5), method, **settings)

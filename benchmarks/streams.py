"""Seeded streams of customers that are hard for a posted-price learner. Each wants one item."""

import math

import numpy as np

import itempricing as ip
from itempricing import _core
from itempricing._market.market import data_of


def few_buyers(rng, count, share=0.02, rest=0.001):
    return np.zeros(count, int), np.where(rng.random(count) < share, _usual(rng, count), rest)


def rare_buyers(rng, count, rest=0.001):
    return few_buyers(rng, count, share=0.005, rest=rest)


def late_dear_item(rng, count, worth=20, start=0.5):
    dear = (np.arange(count) >= start * count) & (rng.random(count) < 0.5)
    return dear.astype(int), _usual(rng, count) * np.where(dear, worth, 1)


def two_values(rng, count, share=0.05, high=50):
    return np.zeros(count, int), np.where(rng.random(count) < share, high, 1.0)


def wide_values(rng, count):
    return np.zeros(count, int), rng.lognormal(2, 2, count).clip(0.01, 2000)


def rising_values(rng, count):
    return np.zeros(count, int), np.sort(_usual(rng, count))


def falling_values(rng, count):
    return np.zeros(count, int), np.sort(_usual(rng, count))[::-1]


def long_tail(rng, count, items=300):
    popularity = 1 / np.arange(1, items + 1)
    wanted = rng.choice(items, count, p=popularity / popularity.sum())
    return wanted, _usual(rng, count) * rng.lognormal(0, 1, items)[wanted]


def share_of_hindsight(items, values, method="auto", seed=0):
    """What a learner earns, over what the best fixed price of each item does."""
    market = ip.Market.from_csr((np.arange(len(items) + 1), items), values)
    limits = {} if method == "auto" else {"max_value": values.max(), "max_bundle": 1}
    learner = ip.online.PostedPriceLearner(market.items, method, seed=seed, **limits)
    replay = _core.Replay(data_of(market).bundles, market.values, market.counts, None, seed)
    profit = replay.run(learner._core, np.array([len(items)]), _core.Control(math.inf))[0]
    best = 0.0
    for item in np.unique(items):
        falling = np.sort(values[items == item])[::-1]
        best += (falling * np.arange(1, len(falling) + 1)).max()
    return profit / best


def _usual(rng, count):
    return rng.uniform(5, 15, count)

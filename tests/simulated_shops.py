"""Small shops whose true demand is known, as histories that need no file."""

from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._demand.history import History, Postings
from itempricing._demand.sales.fit import fit_sales
from itempricing._market.items import Items
from itempricing._market.rules import Rules

FIRST_DAY = 19_723  # This is Monday, 1 January 2024.


def fit(history, threads=1, seconds=np.inf, seed=0):
    return fit_sales(history, seed=seed, threads=threads, control=_core.Control(seconds))


@dataclass
class Shop:
    """`posted` and `busyness` are by day and item. A test may change them before any sale."""

    seed: int = 0
    n_items: int = 24
    n_days: int = 364
    rate: float = 2.0
    elasticity: float = 2.5
    offers: float = 5.0
    diversion: float = 0.0

    def __post_init__(self):
        rng = self.rng = np.random.default_rng(self.seed)
        self.usual = rng.integers(400, 3000, self.n_items) / 100
        self.rates = self.rate * rng.lognormal(0, 0.6, self.n_items)
        self.elasticities = self.elasticity * rng.lognormal(0, 0.25, self.n_items)
        self.categories = np.arange(self.n_items) // 6
        shape = self.n_days // 7, self.n_items
        is_offer = rng.random(shape) < self.offers / 52
        discounts = np.where(is_offer, rng.choice([0.12, 0.25, 0.33], shape), 0)
        self.posted = np.round(self.usual * (1 - discounts), 2).repeat(7, axis=0)
        self.busyness = rng.lognormal(0, 0.1, shape).repeat(7, axis=0)

    def demand(self, prices):
        """The orders a day. A category's lost orders go to its other items by their shares."""
        alone = self.rates * (prices / self.usual) ** -self.elasticities
        same = self.categories[:, None] == self.categories
        shares = self.rates / (same @ self.rates)
        lost_by_others = (self.rates - alone) @ (same & ~np.eye(self.n_items, dtype=bool))
        return np.maximum(alone + self.diversion * shares * lost_by_others, 0)

    def counts(self):
        return self.rng.poisson(self.demand(self.posted) * self.busyness)

    def _history(self, rows, units, lines=None):
        items = Items([f"item{at}" for at in range(self.n_items)])
        categories = [f"group{at}" for at in self.categories]
        return History(items, Rules.none(self.n_items), rows, units, lines, None, categories)

    def weekly_table(self, **promotions):
        units = self.counts().reshape(-1, 7, self.n_items).sum(axis=1)
        week, item = np.indices(units.shape).reshape(2, -1)
        marks = {name: flags[::7].ravel().astype(float) for name, flags in promotions.items()}
        day = FIRST_DAY + 7.0 * week
        rows = Postings(item.astype(np.int32), self.posted[::7].ravel(), day, promotions=marks)
        return self._history(rows, units.ravel().astype(float))

    def order_lines(self, coupons=0.0, bulk=0.0):
        counts = self.counts()
        day, item = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), self.n_items)
        is_bulk = self.rng.random(len(day)) < bulk
        has_coupon = self.rng.random(len(day)) < coupons
        paid = self.posted[day, item] * np.where(is_bulk, 0.8, 1) * np.where(has_coupon, 0.88, 1)
        rows = Postings(item.astype(np.int32), paid.round(2), FIRST_DAY + day.astype(float))
        return self._history(rows, np.where(is_bulk, 20.0, 1.0), np.ones(len(day)))

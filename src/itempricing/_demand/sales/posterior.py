"""The units that a shop sells at any price list, for each draw of its coefficients."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from itempricing._demand.demand import Posterior
from itempricing._demand.sales.hierarchy import Draws
from itempricing._demand.sales.response import BLOCK, Curve
from itempricing._market.arrays import Floats, Indexes


@dataclass(frozen=True, eq=False)
class SalesPosterior(Posterior):
    """The model of `response.py` with no promotion. All stores change a price by the same share."""

    draws: Draws
    reference: Floats
    """By item, the price at which its curve is anchored. It is 1 for an item that never sold."""
    volumes: Floats
    """By item, the units that it sells at the reference prices."""
    categories: Indexes

    @cached_property
    def _shares(self) -> Floats:
        totals = np.bincount(self.categories, self.volumes)[self.categories]
        return np.divide(self.volumes, totals, out=np.zeros(len(totals)), where=totals > 0)

    @cached_property
    def _members(self) -> Any:
        """The sparse matrix that adds items up by category."""
        from scipy.sparse import csr_array

        items = np.arange(len(self.categories))
        return csr_array((np.ones(len(items)), (self.categories, items)))

    def __len__(self) -> int:
        return len(self.draws.shape)

    def select(self, draws: slice) -> Self:
        chosen = {name: values[draws] for name, values in vars(self.draws).items()}
        return replace(self, draws=Draws(**chosen))

    def units(self, prices: Floats) -> Floats:
        return np.concatenate([self._sold(prices, block)[0] for block in self._blocks()])

    def weighted_units(self, prices: Floats, weights: Floats) -> tuple[Floats, Floats]:
        total_units = np.zeros(len(prices))
        gradient = np.zeros(len(prices))
        for block in self._blocks():
            units, slopes, own = self._sold(prices, block)
            # An item's log gain raises its own units, and lowers the others' by its share.
            weighted = units * weights
            through_others = self._of_others(self.draws.diversion[block] * weighted)
            through_others *= self._shares * (1 + self.draws.convexity[block] * np.maximum(own, 0))
            total_units += units.sum(axis=0)
            gradient += (slopes * (weighted - through_others)).sum(axis=0)
        n_draws = len(self.draws.shape)
        return total_units / n_draws, gradient / (n_draws * self._positive(prices))

    def diversions(self) -> Floats:
        """By draw and category, the mean of its items' diversions, weighted by their units."""
        return np.asarray((self._members @ (self.draws.diversion * self._shares).T).T)

    def own_curve(self, item: int, prices: Floats) -> Floats:
        """By draw and price, one item's sales over those at its reference price."""
        draws = self.draws
        log_prices = np.log(prices / self.reference[item])
        curve = Curve(log_prices, draws.elasticity[:, [item]], draws.shape, draws.kink)
        return np.exp(curve.values_and_slopes()[0])

    def elasticities(self, prices: Floats) -> Floats:
        """By draw and item, the own-price elasticity at these prices, as a positive number."""
        return -np.concatenate([self._sold(prices, block)[1] for block in self._blocks()])

    def _blocks(self) -> list[slice]:
        size = max(BLOCK // len(self.volumes), 1)
        return [slice(start, start + size) for start in range(0, len(self.draws.shape), size)]

    def _positive(self, prices: Floats) -> Floats:
        """The prices, with the reference for a missing one, and none so low that sales explode."""
        return np.where(np.isnan(prices), self.reference, np.maximum(prices, 0.01 * self.reference))

    def _sold(self, prices: Floats, block: slice) -> tuple[Floats, Floats, Floats]:
        """By draw and item: the units, and the slope and the value of the item's own curve."""
        draws = self.draws
        log_prices = np.log(self._positive(prices) / self.reference)
        curve = Curve(log_prices, draws.elasticity[block], draws.shape[block], draws.kink[block])
        own, slopes = curve.values_and_slopes()
        gains = self._shares * own * (1 + draws.convexity[block] * np.maximum(own, 0) / 2)
        log_units = own - draws.diversion[block] * self._of_others(gains)
        return self.volumes * np.exp(np.minimum(log_units, 30)), slopes, own

    def _of_others(self, by_item: Floats) -> Floats:
        """By draw and item, the sum over the other items of its category."""
        return np.asarray((self._members @ by_item.T).T[:, self.categories] - by_item)

"""The units that a shop sells at any price list, for each draw of its coefficients."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from itempricing._demand.demand import Posterior
from itempricing._demand.sales.hierarchy import Draws
from itempricing._demand.sales.response import BLOCK, Curve
from itempricing._market.arrays import Floats, Indexes, Ints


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
    def _block_size(self) -> int:
        return max(BLOCK // len(self.volumes), 1)

    @cached_property
    def _category_in_block(self) -> Ints:
        """A number for each draw of a block and each category, by draw and item, flattened."""
        firsts = np.arange(self._block_size) * (int(self.categories.max()) + 1)
        return np.asarray((firsts[:, None] + self.categories).ravel())

    def __len__(self) -> int:
        return len(self.draws.shape)

    def select(self, draws: slice) -> Self:
        chosen = {name: values[draws] for name, values in vars(self.draws).items()}
        return replace(self, draws=Draws(**chosen))

    def units(self, prices: Floats) -> Floats:
        return np.concatenate([units for _, units, _, _ in self._sold(prices)])

    def weighted_units(self, prices: Floats, weights: Floats) -> tuple[Floats, Floats]:
        total_units = np.zeros(len(prices))
        gradient = np.zeros(len(prices))
        for block, units, slopes, own in self._sold(prices):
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
        weighted = self.draws.diversion * self._shares
        return np.array([np.bincount(self.categories, draw) for draw in weighted])

    def own_curve(self, item: int, prices: Floats) -> Floats:
        """By draw and price, one item's sales over those at its reference price."""
        draws = self.draws
        log_prices = np.log(prices / self.reference[item])
        curve = Curve(log_prices, draws.elasticity[:, [item]], draws.shape, draws.kink)
        return np.exp(curve.values_and_slopes()[0])

    def elasticities(self, prices: Floats) -> Floats:
        """By draw and item, the own-price elasticity at these prices, as a positive number."""
        return -np.concatenate([slopes for _, _, slopes, _ in self._sold(prices)])

    def _positive(self, prices: Floats) -> Floats:
        """The prices, with the reference for a missing one, and none so low that sales explode."""
        return np.where(np.isnan(prices), self.reference, np.maximum(prices, 0.01 * self.reference))

    def _sold(self, prices: Floats) -> Iterator[tuple[slice, Floats, Floats, Floats]]:
        """Each block of draws, its units, and the slopes and values of the items' own curves."""
        draws = self.draws
        log_prices = np.log(self._positive(prices) / self.reference)
        for start in range(0, len(draws.shape), self._block_size):
            block = slice(start, start + self._block_size)
            curve = Curve(
                log_prices, draws.elasticity[block], draws.shape[block], draws.kink[block]
            )
            own, slopes = curve.values_and_slopes()
            gains = self._shares * own * (1 + draws.convexity[block] / 2 * np.maximum(own, 0))
            log_units = own - draws.diversion[block] * self._of_others(gains)
            yield block, self.volumes * np.exp(np.minimum(log_units, 30)), slopes, own

    def _of_others(self, by_item: Floats) -> Floats:
        """By draw and item, the sum over the other items of its category."""
        groups = self._category_in_block[: by_item.size]
        return np.asarray(
            np.bincount(groups, by_item.ravel())[groups].reshape(by_item.shape) - by_item
        )

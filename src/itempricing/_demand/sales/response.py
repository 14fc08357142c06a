"""How the log of an item's sales responds to its price, to promotions and to its substitutes.

With p the price over the usual one and q the sales over theirs, the curve is a Box-Cox
transformation of both: ``q**s - 1 = -e * (p**s - 1)``. Here e is the elasticity at the usual price
and s is the shape. At s = 0 the elasticity is constant, and at s = 1 demand is a straight line.

More terms keep other causes from being put down to the elasticity:

- Customers may mind a rise more than they welcome a cut, so a rise counts ``1 + kink`` times.
- An offer may sell more by being noticed, whatever its depth. That is the `lift`.
- Part of what an item gains comes from the others of its category. Each loses `diversion` times the
  others' log gains, weighted by their shares of the category's units.
- If units are diverted, rather than logs, a deep offer takes more than that. So a log gain g counts
  as ``g + convexity * g**2 / 2``, which at 1 is close to the gain in units. A loss counts as it is.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from itempricing._demand.sales.panel import Cells
from itempricing._demand.sales.series import Series
from itempricing._market.arrays import Floats

# The formula divides by the shape, and at this one it gives a constant elasticity to four digits.
_LEAST_SHAPE = 1e-5
# A straight line would reach no sales at all. Below this value of q**s it tails off instead.
_TAIL = 0.2
# The kink is rounded over a rise of about this log, so that the profit has a gradient everywhere.
_KINK_WIDTH = 0.02
# The curve is evaluated in blocks of about this many numbers, which stay in the processor's cache.
BLOCK = 8192


class Term(IntEnum):
    """An item's first coefficients. One follows for each promotion, and one for the others'."""

    LOG_ELASTICITY = 0
    SHAPE = 1
    KINK = 2
    LIFT = 3
    DIVERSION = 4
    CONVEXITY = 5


class Curve(NamedTuple):
    """Points on the curve. The arguments broadcast against each other."""

    log_price: Floats
    elasticity: Floats
    shape: Floats | float
    kink: Floats | float

    def values_and_slopes(self) -> tuple[Floats, Floats]:
        """The log of relative sales, and its derivative in the log price."""
        values, slopes, _, _ = self._evaluated()
        rise = np.maximum(self.log_price, 0)
        return values, slopes * (1 + self.kink * (1 - (_KINK_WIDTH / (rise + _KINK_WIDTH)) ** 2))

    def values_and_gradient(self) -> tuple[Floats, list[Floats]]:
        """The log of relative sales, and its derivatives in the first three terms."""
        values, slopes, felt_price, in_log_elasticity = self._evaluated()
        in_shape = (felt_price * slopes - values) / np.maximum(self.shape, _LEAST_SHAPE)
        return values, [in_log_elasticity, in_shape, slopes * self._rise()]

    def _rise(self) -> Floats:
        rise = np.maximum(self.log_price, 0)
        return np.asarray(rise * rise / (rise + _KINK_WIDTH))

    def _evaluated(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The values, their slopes in the kinked log price, that price, and d/d(log e)."""
        shape = np.maximum(self.shape, _LEAST_SHAPE)
        felt_price = self.log_price + self.kink * self._rise()
        loss = self.elasticity * np.expm1(shape * felt_price)
        capped_loss = np.minimum(loss, 1 - _TAIL)
        values = (np.log1p(-capped_loss) + (capped_loss - loss) / _TAIL) / shape
        scale = 1 / (capped_loss - 1)
        return values, (loss + self.elasticity) * scale, felt_price, loss * scale / shape


class Response:
    """The price effects of some cells, for any coefficients.

    Coefficients have a row for each item. `shares` has each series' share of the units that its
    category sells in its store.
    """

    def __init__(self, series: Series, cells: Cells, shares: Floats) -> None:
        self._cells = cells
        self._item = series.item[cells.series]
        firsts = cells.row_starts[:-1]
        row_series = cells.series[firsts]
        self._row_shares = shares[row_series]
        self._weight_in_row = cells.exposure / np.bincount(cells.row, cells.exposure)[cells.row]
        # Substitutes are the rows of one category in one store and one week.
        shelf = series.store.astype(np.int64) * (series.category.max() + 1) + series.category
        keys = shelf[row_series] * (int(cells.week.max(initial=0)) + 1) + cells.week[firsts]
        self._shelf_week = np.unique(keys, return_inverse=True)[1]

    @property
    def n_terms(self) -> int:
        n_promotions = int(self._cells.promotions.shape[1])
        return len(Term) + n_promotions + (n_promotions > 0)

    def effects(self, coefficients: Floats, jacobian: Floats | None = None) -> Floats:
        """By cell, the log of its sales over those at the usual prices with no promotion.

        The derivatives in the item's own coefficients go into the first columns of `jacobian`.
        """
        cells = self._cells
        own = self._own_price_effects(coefficients, jacobian)
        diversion = coefficients[self._item, Term.DIVERSION]
        from_squares = -self._of_others(np.maximum(own, 0) ** 2 / 2)
        from_substitutes = coefficients[0, Term.CONVEXITY] * from_squares - self._of_others(own)
        effects = own + diversion * from_substitutes
        if jacobian is not None:
            jacobian[:, Term.DIVERSION] = from_substitutes
            jacobian[:, Term.CONVEXITY] = diversion * from_squares
        if cells.promotions.shape[1]:
            promoted = (cells.promotions * coefficients[self._item, len(Term) : -1]).sum(axis=1)
            from_their_promotions = -self._of_others(promoted)
            effects += promoted + coefficients[self._item, -1] * from_their_promotions
            if jacobian is not None:
                jacobian[:, len(Term) : self.n_terms - 1] = cells.promotions
                jacobian[:, self.n_terms - 1] = from_their_promotions
        return np.asarray(effects)

    def curve_effects(self, coefficients: Floats) -> Floats:
        """By cell, the effect of the item's own curve alone, without the lift of an offer."""
        without_lift = coefficients.copy()
        without_lift[:, Term.LIFT] = 0
        return self._own_price_effects(without_lift, None)

    def _own_price_effects(self, coefficients: Floats, jacobian: Floats | None) -> Floats:
        """The log of the mean sales over each cell's candidate prices."""
        cells = self._cells
        common = coefficients[0]
        elasticities = np.exp(coefficients[:, Term.LOG_ELASTICITY])
        effects = np.empty(len(cells))
        for first in range(0, len(cells), BLOCK):
            block = slice(first, first + BLOCK)
            ends = np.array([block.start, block.stop], dtype=cells.cell.dtype)
            candidates = slice(*np.searchsorted(cells.cell, ends))
            cell = cells.cell[candidates] - first
            is_offer = cells.is_offer[candidates]
            elasticity = elasticities[self._item[block]][cell]
            log_price = cells.log_price[candidates]
            curve = Curve(log_price, elasticity, common[Term.SHAPE], common[Term.KINK])
            values, gradient = curve.values_and_gradient()
            values = np.clip(values + common[Term.LIFT] * is_offer, -30, 30)
            sales = cells.chance[candidates] * np.exp(values)
            totals = np.bincount(cell, sales)
            effects[block] = np.log(totals)
            if jacobian is not None:
                for term, derivative in enumerate([*gradient, is_offer]):
                    jacobian[block, term] = np.bincount(cell, sales * derivative) / totals
        return effects

    def _of_others(self, by_cell: Floats) -> Floats:
        """By cell, the share-weighted sum of an effect over its substitutes in that week."""
        by_row = self._row_shares * np.bincount(self._cells.row, self._weight_in_row * by_cell)
        others = np.bincount(self._shelf_week, by_row)[self._shelf_week] - by_row
        return np.asarray(others[self._cells.row])

"""What every estimate of demand offers, whatever data it came from."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.items import ByItem, Items
from itempricing._market.names import Names
from itempricing._market.rules import Rules


@dataclass(frozen=True)
class Estimate:
    """The centre of a posterior, `estimate`, with a 95% interval from `low` to `high`."""

    estimate: float
    low: float
    high: float


class Posterior(ABC):
    """Draws from the posterior of demand. This is all that the optimizer knows of it.

    Prices are vectors over all items. A draw is one version of the whole market, so a difference
    between two price lists within each draw has the right uncertainty.
    """

    @abstractmethod
    def __len__(self) -> int:
        """The number of draws."""

    @abstractmethod
    def select(self, draws: slice) -> Self:
        """The same posterior with only some of its draws."""

    @abstractmethod
    def units(self, prices: Floats) -> Floats:
        """By draw and item, the expected units sold."""

    @abstractmethod
    def weighted_units(self, prices: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Return the mean over the draws of each item's units, and the gradient of their sum.

        The gradient is that of ``weights @ mean_units`` in the prices. With the margins as weights,
        the gradient of the expected profit is the sum of the two results.
        """

    def sketch(self) -> Self | None:
        """A rough and cheap version for trying many starts, or None if a few starts will do."""
        return None


@dataclass(frozen=True, eq=False)
class Assortment:
    """The items of a demand, and what is known of them apart from how they sell."""

    items: Items
    rules: Rules
    usual: Floats
    """The price now posted: the stated current price, or else one from the data, or else NaN."""
    lowest_seen: Floats
    """The lowest price of which the data have any experience, or NaN. The next is the highest."""
    highest_seen: Floats
    names: Sequence[str] | None = None
    categories: Sequence[str] | None = None
    codes: Sequence[str] | None = None
    is_surveyed: bool = False
    """Whether the data are a survey's. Prices then range over those seen, wherever they are today,
    and an item with no usual price is new: it is not on offer today."""

    @property
    def item_names(self) -> Names:
        return Names(self.items.labels, self.names, self.codes)


@dataclass(frozen=True, eq=False, repr=False)
class Demand(ABC):
    """An estimate of how much sells at which prices. `fit_demand` makes one.

    Attributes
    ----------
    items : tuple
        The items' labels.
    obstacle : str or None
        Why the data cannot tell how sales respond to prices, or None if they can.
    notes : tuple of str
        What the estimate assumes, and what it left out.
    source : str
        The layout and the columns that were read.
    """

    assortment: Assortment
    posterior: Posterior
    period: str
    """What the posterior's units are sold in or to, such as "a year" or "the test's visitors"."""
    obstacle: str | None
    notes: tuple[str, ...]
    source: str
    read_rows: Callable[[Any, Any], Any] | None
    """Turns a frame or a path, and this demand, into the rows that `predict` works on."""

    @property
    def items(self) -> tuple[Any, ...]:
        return tuple(self.assortment.items.labels)

    @abstractmethod
    def predict(self, frame: Any) -> Floats:
        """Predict each row of a frame or a file, which has the data's columns but the outcome."""

    def with_rules(
        self,
        *,
        cost: ByItem | float | None = None,
        min: ByItem | float | None = None,
        max: ByItem | float | None = None,
        current: ByItem | float | None = None,
        within: ByItem | float | None = None,
    ) -> Self:
        """Return the same demand with other costs or limits, as `Market.with_rules` does."""
        old = self.assortment
        given = {"cost": cost, "min": min, "max": max, "current": current, "within": within}
        rules = old.rules.updated(old.items, lambda: old.usual, **given)
        usual = np.where(np.isnan(rules.current), old.usual, rules.current)
        return replace(self, assortment=replace(old, rules=rules, usual=usual))

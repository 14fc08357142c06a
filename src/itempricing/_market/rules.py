"""What a seller says about items: costs, limits on prices, and current prices.

The rules are kept as they were given, so that one can be replaced later. Together they leave each
item a range of allowed prices, from its floor to its cap, which is all that the solvers see.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints, as_floats, frozen, significant
from itempricing._market.items import Items

# A product of doubles, such as 0.85 * current, has a relative rounding error below this.
_NOISE = 1e-15


@dataclass(frozen=True, eq=False)
class Rules:
    """One entry for each item, NaN where nothing was said."""

    cost: Floats
    min: Floats
    max: Floats
    current: Floats
    within: Floats
    charged: Floats
    """The usual price that `within` is measured from, for an item that has no current price."""
    tax: Floats
    """The tax inside a price, as a share of the price without it. A cost has no tax, but every
    other amount here has it."""

    @classmethod
    def none(cls, n_items: int) -> Self:
        return cls(*[np.broadcast_to(np.nan, n_items)] * len(fields(cls)))

    def of(self, items: Ints) -> Self:
        """The rules of the items at these positions."""
        return type(self)(*(frozen(getattr(self, field.name)[items]) for field in fields(self)))

    def updated(self, items: Items, usual: Callable[[], Floats], **given: object) -> Self:
        """Replace the entries that are given, and check that the rules still agree.

        `usual` gives the prices that `within` is measured from. It is called only if needed.
        """
        changes = {}
        for name, amounts in given.items():
            if amounts is None:
                continue
            if not hasattr(amounts, "items") and np.ndim(amounts) == 0:  # type: ignore[arg-type]
                amounts = np.full(len(items), as_floats(amounts, name))
            new = items.align(amounts, name)
            means_no_cap = (name == "max") & (new > 0)
            items.refuse(np.isinf(new) & ~means_no_cap, f"has an infinite {name}")
            if name in ("cost", "within"):
                items.refuse(new < 0, f"has a negative {name}")
            changes[name] = frozen(np.where(np.isnan(new), getattr(self, name), new))
        rules = replace(self, **changes)
        lacks_centre = ~np.isnan(rules.within) & np.isnan(rules.centres())
        if lacks_centre.any():
            rules = replace(rules, charged=frozen(np.where(lacks_centre, usual(), rules.charged)))
        rules.check(items)
        return rules

    @property
    def has_tax(self) -> bool:
        return bool((self.tax > 0).any())

    def tax_factors(self) -> Floats:
        """Each price over the part of it that the seller keeps."""
        return np.where(np.isnan(self.tax) | self.rivals(), 1.0, 1 + self.tax)

    def costs(self) -> Floats:
        """The prices that earn nothing: the costs, with the tax on them if prices include tax."""
        costs = np.where(np.isnan(self.cost), 0.0, self.cost)
        return significant(costs * self.tax_factors(), 14) if self.has_tax else costs

    def margins(self, prices: Floats) -> Floats:
        """What a unit earns at each price, after tax and cost. It is NaN with no cost."""
        return np.asarray((prices / self.tax_factors() if self.has_tax else prices) - self.cost)

    def with_tax_in_costs(self) -> Self:
        """The rules that allow the same prices and know of no tax."""
        cost = np.where(np.isnan(self.cost), np.nan, self.costs())
        return replace(self, cost=frozen(cost), tax=np.broadcast_to(np.nan, len(cost)))

    def floors(self) -> Floats:
        """The lowest allowed prices. Only an explicit `min` lets a price fall below its cost."""
        stated = np.where(np.isnan(self.min), self.costs(), self.min)
        centres = self.centres()
        return np.asarray(np.fmax(stated, centres - np.abs(centres) * self.within))

    def caps(self) -> Floats:
        """The highest allowed prices, or infinity."""
        stated = np.where(np.isnan(self.max), np.inf, self.max)
        centres = self.centres()
        return np.asarray(np.fmin(stated, centres + np.abs(centres) * self.within))

    def rivals(self) -> Bools:
        """The items whose price is fixed at their cost, so that they earn nothing."""
        return np.asarray((self.min == self.cost) & (self.max == self.cost))

    def centres(self) -> Floats:
        """The prices that `within` is measured from."""
        return np.where(np.isnan(self.current), self.charged, self.current)

    def check(self, items: Items) -> None:
        """Raise for the first item whose rules leave it no price."""
        items.refuse(
            ~np.isnan(self.within) & np.isnan(self.centres()),
            "must stay near its current price but has none",
        )
        floors = self.floors()
        caps = self.caps()
        clash = floors - caps > np.abs(floors) * _NOISE
        if clash.any():
            at = int(clash.argmax())
            stated = {field.name: getattr(self, field.name)[at] for field in fields(self)}
            stated["usual price"] = stated.pop("charged")
            said = ", ".join(f"{name} {x:.15g}" for name, x in stated.items() if not np.isnan(x))
            hint = "; set min to allow a price below cost" if np.isnan(self.min[at]) else ""
            items.refuse(
                clash,
                f"has rules that contradict each other ({said}): its price must be at least "
                f"{floors[at]:.15g} and at most {caps[at]:.15g}{hint}",
            )

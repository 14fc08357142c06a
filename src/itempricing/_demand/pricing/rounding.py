"""From the continuous optimum to prices that can be posted, with every rule still kept."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._demand.pricing.program import Program
from itempricing._demand.pricing.score import path_gains
from itempricing._market.arrays import Floats
from itempricing._problem.posting import Posting


@dataclass(frozen=True)
class RoundingParams:
    """Which changes are worth making, and the effort of the local search."""

    min_gain: float = 3e-4
    """A change must bring this share of the item's own revenue. More saves more price tags."""
    exact_work: float = 2e6
    """Moves are scored one by one if their number times draws times items is at most this."""
    max_rounds: int = 3
    """The rounds of the local search, each of which tries a step up and a step down."""
    max_halvings: int = 5
    """How often a set of moves that fails together is halved before it is given up."""
    max_cuts: int = 60
    """The most rounds of cuts to reach the floor on units."""
    nudge: float = 1e-6
    """A price that is moved by this share has the next postable price as its neighbour."""


_PARAMS = RoundingParams()


@dataclass(frozen=True, eq=False)
class Rounding:
    """Rounds the groups' prices within the ranges of `posting`, which are in order."""

    program: Program
    posting: Posting
    control: _core.Control
    unit_worth: float = 0.0
    """The multiplier of the floor on units. Moves are ranked by the Lagrangian."""

    def nearest(self, prices: Floats) -> Floats:
        """The nearest postable prices, lowered where the order or the floor on units needs it."""
        prices = self._ordered(self._posted(prices))
        for _ in range(_PARAMS.max_cuts):
            if not (shortfall := self.program.shortfall(prices)):
                break
            lower = self._step(prices, -1)
            units = path_gains(lambda x: self.program.units(x)[1], prices, lower)
            losses = -path_gains(lambda x: self.program.profit(x)[1], prices, lower)
            if not len(useful := np.flatnonzero(units > 0)):
                break
            # Units beyond the shortfall are of no use, so they do not make a cut look cheap.
            cuts = useful[np.argsort(losses[useful] / np.minimum(units[useful], shortfall))]
            cuts = cuts[: np.searchsorted(np.cumsum(units[cuts]), shortfall) + 1]
            prices[cuts] = lower[cuts]
            prices = self._ordered(prices)
        return prices

    def best(self, prices: Floats, kept: Floats) -> Floats:
        """Round, try neighbours that are far apart, and undo changes that bring little."""
        least_gains = _PARAMS.min_gain * self.program.revenues

        def tags(tried: Floats) -> Floats:
            return np.where(tried == kept, 0, least_gains)

        prices = self.nearest(prices)
        for _ in range(_PARAMS.max_rounds if self.posting.is_coarse else 0):
            before = prices
            for direction in 1, -1:
                prices = self._improved(prices, self._step(prices, direction), tags)
            if (prices == before).all():
                break
        return self._improved(prices, np.clip(kept, self.posting.low, self.posting.high), tags)

    def gains(self, prices: Floats, others: Floats) -> Floats:
        """What moving each price to its entry in `others` adds to the Lagrangian."""
        moves = np.flatnonzero(prices != others)
        if len(moves) * self.program.size > _PARAMS.exact_work:
            return path_gains(lambda x: self._lagrangian(x)[1], prices, others)
        gains = np.zeros(len(prices))
        before = self._lagrangian(prices)[0]
        for move in moves:
            tried = prices.copy()
            tried[move] = others[move]
            gains[move] = self._lagrangian(tried)[0] - before
        return gains

    def _improved(self, prices: Floats, others: Floats, tags: Callable[[Floats], Floats]) -> Floats:
        """Make the moves that gain. If they fail together, try the better half of them.

        `tags` gives what each price must bring to be worth a new price tag.
        """
        if self.control.stopped():
            return prices
        program = self.program
        groups = program.groups
        # A range can clip a price to one that cannot be posted. Such a move is not made.
        others = np.where((self._posted(others) == others) | (tags(others) == 0), others, prices)
        gains = self.gains(prices, others) + tags(prices) - tags(others)
        is_tried = (gains >= 0) & (others != prices)
        moves = np.argsort(np.where(is_tried, -gains, np.inf))[: is_tried.sum()]
        before = program.profit(prices)[0] - tags(prices).sum()
        for _ in range(_PARAMS.max_halvings):
            if not len(moves):
                break
            tried = prices.copy()
            tried[moves] = others[moves]
            while not groups.is_ordered(tried):
                is_broken = tried[groups.cheaper] > tried[groups.dearer]
                ends = np.append(groups.cheaper[is_broken], groups.dearer[is_broken])
                tried[ends] = prices[ends]
            after = program.profit(tried)[0] - tags(tried).sum()
            if after >= before and not program.shortfall(tried):
                return tried
            moves = moves[: len(moves) // 2]
        return prices

    def _lagrangian(self, prices: Floats) -> tuple[float, Floats]:
        profit, gradient = self.program.profit(prices)
        if not self.unit_worth:
            return profit, gradient
        units, units_gradient = self.program.units(prices)
        return profit + self.unit_worth * units, gradient + self.unit_worth * units_gradient

    def _posted(self, prices: Floats) -> Floats:
        posting = self.posting
        return np.where(posting.low == posting.high, posting.low, posting.nearest(prices))

    def _step(self, prices: Floats, direction: int) -> Floats:
        """The next postable prices up (1) or down (-1), where there are any."""
        nudged = prices * (1 + direction * _PARAMS.nudge)
        stepped = self.posting.neighbours(nudged)[direction > 0]
        return np.where((stepped == nudged) | (direction * (stepped - prices) < 0), prices, stepped)

    def _ordered(self, prices: Floats) -> Floats:
        """Lower prices to postable ones until they are in order. The floors are, so this ends."""
        groups = self.program.groups
        while not groups.is_ordered(prices):
            caps = groups.lowered(prices)
            lower = self.posting.between(self.posting.low, caps).down(caps)
            prices = np.where(caps < prices, lower, prices)
        return prices

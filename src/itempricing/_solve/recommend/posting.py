"""Chooses the prices to post in a market, from the two postable neighbours of each fitted one.

Usually the nearer one is taken. A tick or an ending can put the two far apart, and a local search
on the fit's objective then chooses between them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._problem.posting import Posting, smallest_coin


@dataclass(frozen=True)
class NeighbourParams:
    """How hard the better neighbour is sought."""

    n_rounds: int = 12
    """The rounds of the local search. Later ones would change next to nothing."""

    max_entries: int = 20_000_000
    """The entries of bundles that the local search may expand, or the rows that it may score in
    all. Beyond that, prices stay at their nearer neighbours."""


_PARAMS = NeighbourParams()


class Objective(Protocol):
    """What a fit maximizes: a sum over the rows of its market, and one over the items."""

    market: MarketData

    def by_row(self, totals: Floats, rows: Ints) -> Floats:
        """The terms of these single-minded rows, if their bundles cost `totals`."""

    def in_all(self, totals: Floats) -> float:
        """The sum over all rows, for any kind of customer."""

    def by_item(self, prices: Floats) -> Floats:
        """The items' terms, such as a penalty."""


class MarketPosting(Posting):
    """The prices that a market's rules allow to be posted."""

    def __init__(self, market: MarketData, tick: float | None, endings: Sequence[float]) -> None:
        rules = market.rules
        super().__init__(
            rules.floors(),
            rules.caps(),
            usual=market.usual,
            current=rules.current,
            coin=_coin(market),
            tick=tick,
            endings=endings,
        )
        self.check_ticks(market.items)

    def best(self, prices: Floats, objective: Objective) -> Floats:
        """Each price goes to the neighbour that suits the objective, if the two are far apart."""
        start = self.nearest(prices)
        response = objective.market.response
        # The objective knows only the rows' own bundles, so it cannot score a change of route.
        if not self.is_coarse or not response.has_fixed_bundles:
            return start
        below, above = self.neighbours(prices)
        flip = _flipped_to_best if response.is_single_minded else _flipped_in_turn
        return flip(start, np.where(start == below, above, below), objective)


def _coin(market: MarketData) -> float:
    usual = market.usual[~np.isnan(market.usual)]
    units = market.totals(np.ones(len(market.items))).sum()
    typical = np.median(usual) if len(usual) else market.values.sum() / max(units, 1)
    return smallest_coin(market.values, float(typical), is_money=market.orders is not None)


def _score(prices: Floats, objective: Objective) -> float:
    from_rows = objective.in_all(objective.market.totals(prices))
    return from_rows + float(objective.by_item(prices).sum())


def _flipped_in_turn(prices: Floats, others: Floats, objective: Objective) -> Floats:
    """Local search for customers with a choice. A flip swaps a price with its entry in `others`.

    A customer's rows depend on each other, so each flip is tried alone and scored on the whole
    market. The items get two turns each, the most wanted first, as far as the work allows.
    """
    best = _score(prices, objective)
    tries = _PARAMS.max_entries // len(objective.market.values)
    items = np.argsort(-objective.market.customers_by_item, kind="stable")
    for item in np.tile(items[(prices != others)[items]], 2)[:tries].tolist():
        tried = prices.copy()
        tried[item] = others[item]
        if (earned := _score(tried, objective)) > best:
            others = np.where(tried == prices, others, prices)
            prices = tried
            best = earned
    return prices


def _flipped_to_best(prices: Floats, others: Floats, objective: Objective) -> Floats:
    """Local search for single-minded customers. A flip swaps a price with its entry in `others`.

    Each round finds what every flip would gain alone, and makes all that gain together. If they
    get in each other's way, it tries the better half of them. Long intervals are left as they are,
    since listing their entries would take too much memory.
    """
    market = objective.market
    if (
        market.totals(np.ones(len(prices))).sum() > _PARAMS.max_entries
        and market.bundles.is_intervals
    ):
        return prices
    rows, items, quantities = market.entries()
    every_row = np.arange(len(market.values))

    best = _score(prices, objective)
    for _ in range(_PARAMS.n_rounds):
        totals = market.totals(prices)
        # For each entry of a bundle, this is its row's term if only that item flips.
        moved = objective.by_row(totals[rows] + quantities * (others - prices)[items], rows)
        gains = np.bincount(items, moved - objective.by_row(totals, every_row)[rows], len(prices))
        gains = (gains + objective.by_item(others) - objective.by_item(prices)) * (others != prices)
        flips = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        while len(flips):
            tried = prices.copy()
            tried[flips] = others[flips]
            if (earned := _score(tried, objective)) > best:
                others = np.where(tried == prices, others, prices)
                prices = tried
                best = earned
                break
            flips = flips[: len(flips) // 2]
        else:
            break
    return prices

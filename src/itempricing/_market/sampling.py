"""Random parts of a market's customers, for a holdout, for cross-validation and for the auction.

A part is given as a number of people for each respondent; see `MarketData.people`. `Split.of` turns
one into a training market and a holdout. `market_of` makes a part a market that stands alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._market.data import MarketData
from itempricing._market.items import Items
from itempricing._market.market import Market, data_of, market_from


@dataclass(frozen=True, eq=False)
class Split:
    """Two markets with the same rows and items, which share out the customers."""

    training: MarketData
    holdout: MarketData

    @classmethod
    def of(cls, market: MarketData, held_out: Ints) -> Self:
        """Hold out these of `market.people`, and train on the others."""
        return cls(market.with_people(market.people - held_out), market.with_people(held_out))


def draw_customers(counts: Ints, share: float, seed: int) -> Ints:
    """How many of each row's customers are drawn, each with probability `share`.

    A row's draw depends only on the seed, its position and its own count, as the auction needs to
    be truthful. So each row gets one random word: a single customer uses it as a uniform number,
    and a larger row as the seed of its own binomial draw.
    """
    words = np.random.PCG64(seed % 2**64).random_raw(len(counts))
    uniform = (words >> np.uint64(11)) * 2.0**-53  # The top 53 bits make a double in [0, 1).
    drawn = np.where(counts == 1, uniform < share, 0).astype(np.int64)
    for row in np.flatnonzero(counts > 1).tolist():
        drawn[row] = np.random.default_rng(words[row]).binomial(counts[row], share)
    return drawn


def deal_customers(counts: Ints, n_folds: int, rng: np.random.Generator) -> list[Ints]:
    """Disjoint parts of about equal size that hold every customer, for cross-validation.

    Single customers are shuffled and dealt out in turn, and those of a larger row go by lot.
    """
    parts = np.zeros((n_folds, len(counts)), dtype=np.int64)
    singles = rng.permutation(np.flatnonzero(counts == 1))
    parts[np.arange(len(singles)) % n_folds, singles] = 1
    is_larger = counts > 1
    parts[:, is_larger] = rng.multinomial(counts[is_larger], np.full(n_folds, 1 / n_folds)).T
    return list(parts)


def with_counts(market: Market, counts: Ints) -> Market:
    """The same rows, items and rules with other numbers of customers."""
    return market_from(data_of(market).with_counts(counts))


def with_effective_weights(market: MarketData) -> MarketData:
    """The market with its weights scaled to add up to about its effective sample size.

    A fit that weighs customers against a prior then trusts a survey no more for larger weights.
    The flows of a network are left as they are, since each is of many travellers.
    """
    if not (market.is_weighted and market.response.has_fixed_bundles and market.counts.any()):
        return market
    scale = round(int(market.respondent_counts.sum()) / market.effective_size)
    return replace(market, count_scale=scale, has_stated_weights=True).with_counts(market.counts)


def market_of(market: Market, counts: Ints) -> tuple[Market, Ints]:
    """The market of `counts` customers from each row, and the positions of its items in `market`.

    It shows no trace of the other customers: not in its items, their order, or its grid of money.
    """
    data = data_of(market)
    rows = np.flatnonzero(counts)
    if data.bundles.is_intervals:
        bundles, positions = _intervals_of(data.bundles, rows)
    else:
        bundles, positions = _lists_of(data, rows)
    items = Items([market.items[item] for item in positions.tolist()])
    rules = data.rules.of(positions)
    part = MarketData.checked(
        bundles, data.values[rows], counts[rows], items, rules, quantity_scale=data.quantity_scale
    )
    return market_from(part.with_choice_sets(data.choice_sets[rows])), positions


def _intervals_of(bundles: _core.Bundles, rows: Ints) -> tuple[_core.Bundles, Ints]:
    """The rows' intervals over the stretch of the line that they span, and that stretch's items."""
    first = bundles.first[rows]
    last = bundles.last[rows]
    positions = np.arange(first.min(), last.max() + 1) if len(rows) else rows
    shift = positions[0] if len(rows) else 0
    return _core.Bundles.from_intervals(len(positions), first - shift, last - shift), positions


def _lists_of(data: MarketData, rows: Ints) -> tuple[_core.Bundles, Ints]:
    """The rows' bundles over just the items in them, and those items, which are sorted by label."""
    n_items = len(data.items)
    taken = data.bundles.project(rows.astype(np.int32), np.arange(n_items, dtype=np.int32))
    wanted = np.flatnonzero(np.bincount(taken.items))
    positions = wanted[_order_by_label([data.items.labels[item] for item in wanted.tolist()])]
    new_numbers = np.zeros(n_items, dtype=np.int64)
    new_numbers[positions] = np.arange(len(positions))
    bundles = _core.Bundles.from_lists(
        len(positions), taken.starts, new_numbers[taken.items], taken.quantities
    )
    return bundles, positions


def _order_by_label(labels: Sequence[Any]) -> Ints:
    """Labels of different types cannot be compared, so they are sorted by their repr."""
    keys = list(map(repr, labels))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)

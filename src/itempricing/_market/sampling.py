"""Random splits of a market's customers, and the market that a part makes on its own."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._market.data import MarketData
from itempricing._market.items import Items
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.rules import Rules


def draw_customers(counts: Ints, share: float, seed: int) -> Ints:
    """How many of each row's customers are drawn, each with probability `share`.

    A row's draw depends only on the seed, its position and its own count.
    """
    words = np.random.PCG64(seed % 2**64).random_raw(len(counts))
    uniform = (words >> np.uint64(11)) * 2.0**-53
    drawn = np.where(counts == 1, uniform < share, 0).astype(np.int64)
    for row in np.flatnonzero(counts > 1).tolist():
        drawn[row] = np.random.default_rng(words[row]).binomial(counts[row], share)
    return drawn


def with_counts(market: Market, counts: Ints) -> Market:
    """The same rows, items and rules with other numbers of customers."""
    return market_from(data_of(market).with_counts(counts))


def market_of(market: Market, counts: Ints) -> tuple[Market, Ints]:
    """The market of `counts` customers from each row, and the positions of its items in `market`.

    It shows no trace of the other customers: not in its items, their order, or its money grid.
    """
    rows, bundles = np.flatnonzero(counts), data_of(market).bundles
    if bundles.is_intervals:
        first, last = bundles.first[rows], bundles.last[rows]
        kept = np.arange(first.min(), last.max() + 1) if len(rows) else rows
        shift = kept[0] if len(rows) else 0
        own = _core.Bundles.from_intervals(len(kept), first - shift, last - shift)
    else:
        taken = bundles.project(rows.astype(np.int32), np.arange(market.n_items, dtype=np.int32))
        wanted = np.flatnonzero(np.bincount(taken.items))
        kept = wanted[_order_by_label([market.items[item] for item in wanted.tolist()])]
        renamed = np.zeros(market.n_items, dtype=np.int64)
        renamed[kept] = np.arange(len(kept))
        own = _core.Bundles.from_lists(
            len(kept), taken.starts, renamed[taken.items], taken.quantities
        )
    items = Items([market.items[item] for item in kept.tolist()])
    rules = Rules(*(getattr(data_of(market).rules, field.name)[kept] for field in fields(Rules)))
    data = data_of(market)
    parts = own, market.values[rows], counts[rows], items, rules
    part = MarketData.checked(*parts, quantity_scale=data.quantity_scale)
    return market_from(part.with_choice_sets(market.choice_sets[rows])), kept


def _order_by_label(labels: Sequence[Any]) -> Ints:
    keys = list(map(repr, labels))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=np.int64)

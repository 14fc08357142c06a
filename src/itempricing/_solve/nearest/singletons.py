"""Makes bundles meet their totals in whole numbers, by eliminating column singletons.

A column singleton is an item that only one bundle holds, so that bundle can meet any total through
it. Once those bundles are set aside, other items become singletons, and so on in rounds. What is
left at the end is the core. Back substitution goes through the rounds in reverse, so it settles
each bundle without disturbing one that was settled before. A round costs one pass over the entries
that are left.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Ints


@dataclass(frozen=True)
class RemainderParams:
    """How far other singletons move to make a shortfall divisible by the pivot's quantity.

    More of either number settles more bundles exactly, and moves prices further.
    """

    max_items: int = 8
    """The singletons of one bundle that may move, beside its pivot."""
    max_step: int = 12
    """The most ticks by which each of them moves."""


_PARAMS = RemainderParams()


class _Entries(NamedTuple):
    """Some entries of the matrix of bundles by items."""

    rows: Ints
    items: Ints
    quantities: Ints

    def where(self, chosen: Bools | Ints) -> "_Entries":
        return _Entries(*(column[chosen] for column in self))


class SingletonElimination:
    """The rounds of elimination for some bundles, in which only the free items may move.

    Attributes
    ----------
    core_items, core_rows : ndarray of bool
        The free items and the bundles that no round eliminated.
    """

    def __init__(
        self, bundles: _core.Bundles, is_free: Bools, is_spent: Callable[[], bool]
    ) -> None:
        self._bundles = bundles
        items = bundles.items.astype(np.int64)
        quantities = bundles.quantities if bundles.has_quantities else np.ones_like(items)
        rows = np.repeat(np.arange(bundles.n_rows), np.diff(bundles.starts))
        remaining = _Entries(rows, items, quantities.astype(np.int64)).where(is_free[items])
        self._rounds: list[_Entries] = []
        while not is_spent():
            singletons = remaining.where(np.bincount(remaining.items)[remaining.items] == 1)
            if not len(singletons.rows):
                break
            self._rounds.append(singletons)
            is_eliminated = np.bincount(singletons.rows, minlength=bundles.n_rows) > 0
            remaining = remaining.where(~is_eliminated[remaining.rows])
        self.core_items: Bools = np.bincount(remaining.items, minlength=len(is_free)) > 0
        self.core_rows: Bools = np.bincount(remaining.rows, minlength=bundles.n_rows) > 0

    def back_substitute(self, markups: Ints, totals: Ints, caps: Ints) -> Ints:
        """Return markups near these, with each bundle outside the core at its total.

        A bundle ends just below its total where its quantities leave a remainder, and it misses its
        total where its pivot would have to leave the range from 0 to its cap.
        """
        markups = markups.copy()
        for singletons in reversed(self._rounds):
            shortfalls = totals - self._bundles.row_sums(markups)
            _settle_round(singletons, shortfalls, markups, caps)
        return markups


def _settle_round(singletons: _Entries, shortfalls: Ints, markups: Ints, caps: Ints) -> None:
    """Change the singletons' markups in place, so that they make up their bundles' shortfalls.

    One singleton of each bundle, its pivot, takes the shortfall. The pivot is one that has room for
    it, then one with the smallest quantity, and then the dearest. Before that, the bundle's next
    singletons each take a small step, to make the shortfall a multiple of the pivot's quantity.
    """
    singletons = singletons.where(shortfalls[singletons.rows] != 0)
    current = markups[singletons.items]
    needed = current + shortfalls[singletons.rows] // singletons.quantities
    has_room = (needed >= 0) & (needed <= caps[singletons.items])
    order = np.lexsort((-current, singletons.quantities, ~has_room, singletons.rows))
    singletons = singletons.where(order)
    ranks = np.arange(len(singletons.rows)) - np.searchsorted(singletons.rows, singletons.rows)
    pivots = singletons.where(ranks == 0)
    pivot_quantity = np.ones_like(shortfalls)
    pivot_quantity[pivots.rows] = pivots.quantities

    # The steps are 0, 1, -1, 2, -2 and so on, so that the shortest of equally good ones wins.
    sizes = np.arange(1, _PARAMS.max_step + 1)
    steps = np.append(0, np.column_stack([sizes, -sizes]))
    for rank in range(1, _PARAMS.max_items + 1):
        has_remainder = shortfalls % pivot_quantity != 0
        rows, items, quantities = singletons.where((ranks == rank) & has_remainder[singletons.rows])
        stepped = markups[items, None] + steps
        remainders = shortfalls[rows, None] - quantities[:, None] * steps
        remainders %= pivot_quantity[rows, None]
        remainders[(stepped < 0) | (stepped > caps[items, None])] = np.iinfo(np.int64).max
        best_steps = steps[remainders.argmin(axis=1)]
        markups[items] += best_steps
        shortfalls[rows] -= quantities * best_steps

    settled = markups[pivots.items] + shortfalls[pivots.rows] // pivots.quantities
    markups[pivots.items] = np.clip(settled, 0, caps[pivots.items])

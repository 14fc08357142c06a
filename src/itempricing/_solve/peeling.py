"""Makes bundles meet their totals exactly, in whole numbers, where their structure allows it.

A bundle with an item of its own can meet any total through that item. Set it aside, and other
bundles may have an item of their own; what is left at the end is the core. Going back through these
rounds, each bundle is settled without disturbing one that was settled before. A round costs one
pass over the entries that are left.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Ints

# Where the main item comes in packs, some others move by a few units to make up the remainder. More
# of either settles more bundles, and moves prices further.
_HELPERS = 8
_NUDGES = np.array([0, *(sign * size for size in range(1, 13) for sign in (1, -1))])


class _Entries(NamedTuple):
    rows: Ints
    items: Ints
    quantities: Ints

    def where(self, chosen: Bools | Ints) -> "_Entries":
        return _Entries(*(column[chosen] for column in self))


class Peeling:
    """The rounds of a set of bundles, given as lists. Only the `free` items may move."""

    def __init__(self, bundles: _core.Bundles, free: Bools, is_spent: Callable[[], bool]) -> None:
        self._bundles = bundles
        items = bundles.items.astype(np.int64)
        quantities = bundles.quantities if bundles.has_quantities else np.ones_like(items)
        rows = np.repeat(np.arange(bundles.n_rows), np.diff(bundles.starts))
        left = _Entries(rows, items, quantities.astype(np.int64)).where(free[items])
        self._rounds: list[_Entries] = []  # The items of their own, of each round's bundles.
        while not is_spent():
            own = left.where(np.bincount(left.items)[left.items] == 1)
            if not len(own.rows):
                break
            self._rounds.append(own)
            left = left.where(np.bincount(own.rows, minlength=bundles.n_rows)[left.rows] == 0)
        self.core_items: Bools = np.bincount(left.items, minlength=len(free)) > 0
        self.core_rows: Bools = np.bincount(left.rows, minlength=bundles.n_rows) > 0

    def settle(self, markups: Ints, totals: Ints, caps: Ints) -> Ints:
        """Markups near these, with each bundle outside the core at its total or just below."""
        markups = markups.copy()
        for own in reversed(self._rounds):
            _settle_round(own, totals - self._bundles.row_sums(markups), markups, caps)
        return markups


def _settle_round(own: _Entries, missing: Ints, markups: Ints, caps: Ints) -> None:
    """Each bundle's main item takes what is missing. It has room, and the smallest quantity."""
    own = own.where(missing[own.rows] != 0)
    at, shift = markups[own.items], missing[own.rows] // own.quantities
    has_room = (at + shift >= 0) & (at + shift <= caps[own.items])
    own = own.where(np.lexsort((-at, own.quantities, ~has_room, own.rows)))
    ranks = np.arange(len(own.rows)) - np.searchsorted(own.rows, own.rows)
    main, packs = own.where(ranks == 0), np.ones_like(missing)
    packs[main.rows] = main.quantities
    for rank in range(1, _HELPERS + 1):
        rows, items, quantities = own.where((ranks == rank) & (missing % packs != 0)[own.rows])
        moved = markups[items, None] + _NUDGES
        remainders = (missing[rows, None] - quantities[:, None] * _NUDGES) % packs[rows, None]
        remainders[(moved < 0) | (moved > caps[items, None])] = np.iinfo(np.int64).max
        nudges = _NUDGES[remainders.argmin(axis=1)]
        markups[items] += nudges
        missing[rows] -= quantities * nudges
    wanted = markups[main.items] + missing[main.rows] // main.quantities
    markups[main.items] = np.clip(wanted, 0, caps[main.items])

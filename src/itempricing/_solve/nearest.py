"""Among equally good prices, those nearest the usual ones.

With more items than buyers, many price lists charge each buyer the same, and a search ends on an
extreme one: most items free, and a few very dear. This keeps what each buyer pays, and within that
minimizes the sum of (price - usual)**2 / usual, which shares a change out in proportion to price.

The nearest point is found in floats and rounded to ticks, or else to units of the grid. Each group
of linked items takes it only if, in whole numbers, it earns at least as much as before.
"""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.bundles import project as restricted
from itempricing._problem.formulation import Formulation
from itempricing._solve.peeling import Peeling
from itempricing._solve.projection import project

_MOST_ENTRIES = 20_000_000  # Beyond this the lists would take more memory than the solve did.
_MOST_WORK = 1e8  # Entries read by one stage. More lets a badly conditioned market converge.
_FEWEST_PASSES, _MOST_PASSES = 20, 4000
_SMALL_CORE = 100_000  # Entries. A larger core with more bundles than items is taken to be rigid.
_WEIGHT_WITHOUT_USUAL = 100  # Of the largest weight: such an item takes up the others' changes.
_LEAST_WEIGHT = 1e-3  # Of the mean, so that an item that is usually free can still move.
_PACK_MULTIPLE = 3600  # Of most sizes of pack. A larger one has more, and makes moves coarser.


def nearest_prices(
    formulation: Formulation[Any], markups: Ints, usual: Floats, control: _core.Control
) -> Floats:
    """Allowed prices that earn what the markups do. `usual` is NaN for an item that has none."""
    if not isinstance(formulation, BundleFormulation):
        return _moved_in_turn(formulation, markups, usual, control)
    if formulation.problem.sizes.sum() > _MOST_ENTRIES:
        return formulation.to_prices(markups)
    return formulation.ticks_to_prices(_Buyers(formulation, markups, usual, control).nearest())


def _moved_in_turn(
    formulation: Formulation[Any], markups: Ints, usual: Floats, control: _core.Control
) -> Floats:
    """For customers with a choice: each item that can go to its usual price at no loss does."""
    problem, targets = formulation.problem, formulation.to_markups(np.nan_to_num(usual))
    best, moved = problem.profit(markups), np.zeros(len(usual), dtype=bool)
    tries = int(_MOST_WORK / problem.scoring_work)
    for item in np.flatnonzero(~np.isnan(usual))[:tries].tolist():
        tried = np.where(np.arange(len(usual)) == item, targets, markups)
        if control.stopped():
            break
        if problem.profit(tried) >= best:
            markups, moved[item] = tried, True
    return np.where(
        moved, formulation.allowed(np.nan_to_num(usual)), formulation.to_prices(markups)
    )


class _Buyers:
    """The bundles that are bought. Amounts are ticks above the floors."""

    def __init__(
        self, formulation: BundleFormulation, markups: Ints, usual: Floats, control: _core.Control
    ) -> None:
        problem, curves = formulation.problem, formulation.problem.curves
        self._control, self._caps = control, formulation.cap_ticks
        self._found = np.minimum(markups * formulation.ticks_per_increment, self._caps)
        has_usual = ~np.isnan(usual)
        self._target = np.where(has_usual, formulation.to_ticks(np.nan_to_num(usual)), self._found)
        sizes = np.abs(np.nan_to_num(usual))
        sizes = np.maximum(sizes, _LEAST_WEIGHT * (sizes[has_usual].mean() or 1))
        self._weights = np.where(has_usual, sizes, _WEIGHT_WITHOUT_USUAL * sizes.max())

        totals = np.repeat(problem.bundles.row_sums(markups), np.diff(curves.starts))
        first_buyers = (
            np.add.reduceat(curves.values < totals, curves.starts[:-1]) + curves.starts[:-1]
        )
        bought = first_buyers < curves.starts[1:]
        self._demands = curves.demands[first_buyers[bought]]
        self._limits = curves.values[first_buyers[bought]] * formulation.ticks_per_increment
        everything = np.ones(problem.n_items, dtype=bool)
        self._bundles = restricted(problem.bundles, bought, everything).expanded()
        self._paid = self._bundles.row_sums(self._found)
        # A search leaves a buyer up to an increment on each unit. Taking that pays for rounding.
        self._units = self._count(everything)
        is_tight = self._limits - self._paid <= self._units * formulation.ticks_per_increment
        self._wanted = np.where(is_tight, self._limits, self._paid)
        # A lower price could let in customers who bring a loss.
        keeps_out = (curves.offsets < 0) & (first_buyers > curves.starts[:-1])
        self._free = (self._caps > 0) & (problem.bundles.item_sums(keeps_out.astype(np.int64)) == 0)
        self._components = self._bundles.components()

    def nearest(self) -> Ints:
        """Try the boldest way first. A group that it fails in gets the next."""
        best, is_open = self._found, self._free
        peeling = Peeling(self._bundles, is_open, self._pass_counter())
        core, rows = peeling.core_items, peeling.core_rows
        is_large = np.diff(self._bundles.starts)[rows].sum() > _SMALL_CORE
        # Rounding may leave a bundle of the core on its total. If not, aim it just below.
        aims = [self._paid, self._wanted - self._units]
        for aim in aims if rows.any() and not (is_large and rows.sum() >= core.sum()) else []:
            moved = self._moved(is_open, np.where(rows, aim, self._wanted), peeling)
            taken = is_open & self._is_no_worse(moved)
            best, is_open = np.where(taken, moved, best), is_open & ~taken
        # Then hold the core where it was. The items of a bundle that loses money, for a remainder
        # that its packs cannot make up, move only in whole packs; if it still does, they are held.
        free, in_packs = is_open & ~core, np.zeros_like(core)
        while free.any() and not self._control.stopped():
            peeling = Peeling(self._bundles, free, self._pass_counter())
            moved = self._moved(free, self._wanted, peeling, in_packs)
            taken = free & self._is_no_worse(moved)
            best, loses = np.where(taken, moved, best), self._gains(moved) < 0
            if not loses.any():
                break
            is_stuck = loses & (self._count(free & ~in_packs) == 0)
            free, in_packs = free & ~taken & ~self._in(is_stuck), in_packs | self._in(loses)
        return best

    def _count(self, items: Bools) -> Ints:
        """By bundle, its units of these items."""
        return self._bundles.row_sums(items.astype(np.int64))

    def _in(self, bundles: Bools) -> Bools:
        """By item, whether any of these bundles holds it."""
        return self._bundles.item_sums(bundles.astype(np.int64)) > 0

    def _moved(
        self, free: Bools, totals: Ints, peeling: Peeling, in_packs: Bools | bool = False
    ) -> Ints:
        if not free.any():
            return self._found
        rows = self._count(free) > 0
        left = (totals - self._bundles.row_sums(np.where(free, 0, self._found)))[rows]
        target, caps = self._target[free].astype(np.float64), self._caps[free].astype(np.float64)
        bundles, weights = restricted(self._bundles, rows, free), self._weights[free]
        point = project(
            bundles, left.astype(np.float64), target, weights, caps, self._pass_counter()
        )
        moves = np.zeros_like(self._found)
        moves[free] = (
            np.minimum(np.rint(point).astype(np.int64), self._caps[free]) - self._found[free]
        )
        moves -= in_packs * np.fmod(moves, _PACK_MULTIPLE)
        return np.where(free, peeling.settle(self._found + moves, totals, self._caps), self._found)

    def _gains(self, ticks: Ints) -> Floats:
        """By bundle."""
        totals = self._bundles.row_sums(ticks)
        return np.where(totals <= self._limits, self._demands * (totals - self._paid), -np.inf)

    def _is_no_worse(self, ticks: Ints) -> Bools:
        """By item: whether its group earns no less, and is no further from the usual prices."""
        groups, count = self._components, int(self._components.max(initial=-1)) + 1
        of_bundles = groups[self._bundles.items[self._bundles.starts[:-1]]]
        earns = np.bincount(of_bundles, self._gains(ticks), count) >= 0
        before, after = (
            np.bincount(groups, (x - self._target).astype(np.float64) ** 2 / self._weights, count)
            for x in (self._found, ticks)
        )
        return np.asarray((earns & (after <= before))[groups])

    def _pass_counter(self) -> Callable[[], bool]:
        """Counts the passes of one stage, and says when they or the time are spent."""
        passes = _MOST_WORK / max(len(self._bundles.items), 1)
        most, done = min(max(passes, _FEWEST_PASSES), _MOST_PASSES), itertools.count()
        return lambda: next(done) >= most or self._control.stopped()

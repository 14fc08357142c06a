"""The prices nearest the usual ones, for customers who each want one bundle.

With more items than buyers, many price lists charge each buyer the same, and a search ends on an
extreme one: most items free, and a few very dear. This keeps what each buyer pays, and within that
minimizes the sum of (price - usual)**2 / usual, which shares a change out in proportion to price.

The nearest point is found in floats by `projection.py`, and rounded to ticks, or else to units of
the grid. `singletons.py` repairs the totals that rounding broke. Each component takes the result
only if, in whole numbers, it earns at least as much as before.
"""

import itertools
from collections.abc import Callable

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.bundles import project as submatrix
from itempricing._solve.nearest.params import PARAMS
from itempricing._solve.nearest.projection import project
from itempricing._solve.nearest.singletons import SingletonElimination


def nearest_by_projection(
    formulation: BundleFormulation, markups: Ints, usual: Floats, control: _core.Control
) -> Floats:
    """Return allowed prices that earn what the markups do. `usual` is NaN where there is none."""
    if formulation.problem.sizes.sum() > PARAMS.max_entries:
        return formulation.to_prices(markups)
    return formulation.ticks_to_prices(_Buyers(formulation, markups, usual, control).nearest())


class _Buyers:
    """The bundles that are bought at a method's markups. All amounts are ticks above the floors."""

    def __init__(
        self, formulation: BundleFormulation, markups: Ints, usual: Floats, control: _core.Control
    ) -> None:
        problem = formulation.problem
        curves = problem.curves
        increment = formulation.ticks_per_increment
        self._control = control

        # By item: the cap, the method's price, the price to approach, and how freely it moves.
        self._caps = formulation.cap_ticks
        self._start = np.minimum(markups * increment, self._caps)
        usual_ticks = formulation.to_ticks(np.nan_to_num(usual))
        self._target = np.where(np.isnan(usual), self._start, usual_ticks)
        self._weights = _weights(usual)

        # A curve's values ascend, so its marginal buyer follows those who do not buy.
        totals = np.repeat(problem.bundles.row_sums(markups), np.diff(curves.starts))
        n_refusing = np.add.reduceat(curves.values < totals, curves.starts[:-1])
        marginal = curves.starts[:-1] + n_refusing
        is_bought = marginal < curves.starts[1:]

        # By bought bundle: its buyers, the most that they all would pay, and what they do pay.
        every_item = np.ones(problem.n_items, dtype=bool)
        self._bundles = submatrix(problem.bundles, is_bought, every_item).expanded()
        self._buyers = curves.demands[marginal[is_bought]]
        self._limits = curves.values[marginal[is_bought]] * increment
        self._paid = self._bundles.row_sums(self._start)
        self._units = self._units_of(every_item)
        # A search leaves a buyer up to an increment on each unit. Charging that too makes up for
        # what rounding loses on other bundles.
        is_tight = self._limits - self._paid <= self._units * increment
        self._goals = np.where(is_tight, self._limits, self._paid)

        # An item is held if a lower price for it could let in customers who bring a loss.
        keeps_out_loss = (curves.offsets < 0) & (n_refusing > 0)
        is_held = problem.bundles.item_sums(keeps_out_loss.astype(np.int64)) > 0
        self._is_free = (self._caps > 0) & ~is_held
        self._components = self._bundles.components()

    def nearest(self) -> Ints:
        """Return prices that earn no less than the start, and are no further from the usual ones.

        Rounding can be repaired exactly outside the core, which `singletons.py` defines, but not
        inside it. So all free items are moved first, in the hope that the core's rounding does no
        harm. The components in which it does are tried again with their core held still. Every
        attempt begins at the start, and a component keeps the first one that `_is_no_worse`.
        """
        elimination = SingletonElimination(self._bundles, self._is_free, self._pass_limit())
        best, is_pending = self._move_with_core(elimination)
        return self._move_without_core(best, is_pending & ~elimination.core_items)

    def _move_with_core(self, elimination: SingletonElimination) -> tuple[Ints, Bools]:
        """Return the best prices so far, and the free items of the components that took none."""
        best = self._start
        is_pending = self._is_free
        core_rows = elimination.core_rows
        is_large = np.diff(self._bundles.starts)[core_rows].sum() > PARAMS.small_core
        is_rigid = is_large and core_rows.sum() >= elimination.core_items.sum()
        if is_rigid or not core_rows.any():
            return best, is_pending
        # The core's bundles first aim at what they pay now, which rounding may leave unchanged.
        # Then they aim one tick for each unit below their goals, which rounding cannot pass.
        for core_totals in (self._paid, self._goals - self._units):
            totals = np.where(core_rows, core_totals, self._goals)
            moved = self._projected(is_pending, totals, elimination)
            is_accepted = is_pending & self._is_no_worse(moved)
            best = np.where(is_accepted, moved, best)
            is_pending = is_pending & ~is_accepted
        return best, is_pending

    def _move_without_core(self, best: Ints, is_free: Bools) -> Ints:
        """Improve on `best` by moving only the free items, none of which is in the core.

        A bundle can still fall short of its total, if its items come in packs whose sizes do not
        divide the remainder. Its items then move only by multiples of the usual pack sizes, and
        if it falls short again they are held. Each round restricts or holds some item, so it ends.
        """
        moves_in_packs = np.zeros_like(is_free)
        while is_free.any() and not self._control.stopped():
            elimination = SingletonElimination(self._bundles, is_free, self._pass_limit())
            moved = self._projected(is_free, self._goals, elimination, moves_in_packs)
            is_accepted = is_free & self._is_no_worse(moved)
            best = np.where(is_accepted, moved, best)
            falls_short = self._gains(moved) < 0
            if not falls_short.any():
                break
            is_stuck = falls_short & (self._units_of(is_free & ~moves_in_packs) == 0)
            is_free = is_free & ~is_accepted & ~self._items_in(is_stuck)
            moves_in_packs = moves_in_packs | self._items_in(falls_short)
        return best

    def _projected(
        self,
        is_free: Bools,
        totals: Ints,
        elimination: SingletonElimination,
        moves_in_packs: Bools | bool = False,
    ) -> Ints:
        """Move the free items as near their targets as the totals allow, in whole ticks."""
        if not is_free.any():
            return self._start
        rows = self._units_of(is_free) > 0
        held_totals = self._bundles.row_sums(np.where(is_free, 0, self._start))
        point = project(
            submatrix(self._bundles, rows, is_free),
            totals=(totals - held_totals)[rows].astype(np.float64),
            target=self._target[is_free].astype(np.float64),
            weights=self._weights[is_free],
            caps=self._caps[is_free].astype(np.float64),
            is_spent=self._pass_limit(),
        )
        rounded = np.minimum(np.rint(point).astype(np.int64), self._caps[is_free])
        moves = np.zeros_like(self._start)
        moves[is_free] = rounded - self._start[is_free]
        moves -= moves_in_packs * np.fmod(moves, PARAMS.pack_multiple)
        repaired = elimination.back_substitute(self._start + moves, totals, self._caps)
        return np.where(is_free, repaired, self._start)

    def _units_of(self, items: Bools) -> Ints:
        """By bundle, how many units of these items it holds."""
        return self._bundles.row_sums(items.astype(np.int64))

    def _items_in(self, bundles: Bools) -> Bools:
        """By item, whether any of these bundles holds it."""
        return self._bundles.item_sums(bundles.astype(np.int64)) > 0

    def _gains(self, ticks: Ints) -> Floats:
        """By bundle, the change in revenue. Losing a buyer counts as an infinite loss."""
        totals = self._bundles.row_sums(ticks)
        return np.where(totals <= self._limits, self._buyers * (totals - self._paid), -np.inf)

    def _is_no_worse(self, ticks: Ints) -> Bools:
        """By item, whether its component earns no less and is no further from the usual prices."""
        components = self._components
        count = int(components.max(initial=-1)) + 1
        bundle_component = components[self._bundles.items[self._bundles.starts[:-1]]]
        earns_no_less = np.bincount(bundle_component, self._gains(ticks), count) >= 0

        def distances(prices: Ints) -> Floats:
            squares = (prices - self._target).astype(np.float64) ** 2
            return np.bincount(components, squares / self._weights, count).astype(np.float64)

        is_no_further = distances(ticks) <= distances(self._start)
        return np.asarray((earns_no_less & is_no_further)[components])

    def _pass_limit(self) -> Callable[[], bool]:
        """Return a function that counts a pass, and says when the passes or time are spent."""
        passes = PARAMS.step_work / max(len(self._bundles.items), 1)
        max_passes = min(max(passes, PARAMS.min_passes), PARAMS.max_passes)
        done = itertools.count()
        return lambda: next(done) >= max_passes or self._control.stopped()


def _weights(usual: Floats) -> Floats:
    """An item takes a part of each change in proportion to its weight, which is its usual price."""
    has_usual = ~np.isnan(usual)
    sizes = np.abs(np.nan_to_num(usual))
    sizes = np.maximum(sizes, PARAMS.min_weight * (sizes[has_usual].mean() or 1))
    return np.where(has_usual, sizes, PARAMS.weight_without_usual * sizes.max())

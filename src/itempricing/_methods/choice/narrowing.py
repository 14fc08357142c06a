"""Narrows the markups to a box that holds every solution as good as the incumbent.

The Lagrangian bound rules out the ends of each price's range (cpp/choice/bound.hpp). In the smaller
box some options are always beaten and go, the market may fall into components, and the same number
of bins is finer. So the bound is tighter there, and the step can be repeated. The box is itself a
choice problem, whose markups are measured from the box's lower corner.
"""

from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._problem.choice_formulation import BEYOND_VALUES, highest_by_item, named_bundles
from itempricing._problem.choices import ChoiceProblem


@dataclass(frozen=True, eq=False)
class Box:
    """Some items of a problem, with each one's markup in a range, as a problem of its own."""

    problem: ChoiceProblem
    items: Ints
    """By item of `problem`, its number in the original problem."""
    low: Ints
    """By item, the original markup that a markup of 0 stands for."""
    markups: Ints
    """The incumbent, which lies in the box."""

    @property
    def profit(self) -> float:
        return self.problem.profit(self.markups)

    def select(self, components: Bools) -> "Box":
        chosen = components[self.problem.item_component]
        problem = self.problem.restrict(chosen)
        return Box(problem, self.items[chosen], self.low[chosen], self.markups[chosen])

    def within(self, low: Ints, high: Ints) -> "Box":
        """The smaller box with these ranges of its own markups. Every set keeps its revenues."""
        sets = self.problem.curves
        bundles = sets.bundles
        raised = bundles.row_sums(low)
        caps = high - low
        set_of_option = np.repeat(np.arange(len(sets.counts)), np.diff(sets.starts))
        values = sets.values - _in_units(bundles, low, sets.increment)[sets.options]

        # Each customer is sure of some surplus even at the caps. Values are measured from that, so
        # an option whose value is then negative is never taken.
        at_caps = values - _in_units(bundles, caps, sets.increment)[sets.options]
        sure_surpluses = np.maximum(np.maximum.reduceat(at_caps, sets.starts[:-1]), 0)
        values -= sure_surpluses[set_of_option]
        is_kept = values >= 0
        sizes = np.bincount(set_of_option[is_kept], minlength=len(sets.counts))
        is_named = np.bincount(sets.options[is_kept], minlength=bundles.n_rows) > 0
        kept_bundles, options = named_bundles(bundles, sets.options[is_kept])
        # One increment above its highest value an item is priced out, so more room is of no use.
        highest = highest_by_item(kept_bundles, options, values[is_kept])
        caps = np.minimum(caps, highest // sets.increment + 1)
        narrowed = _core.ChoiceSets(
            kept_bundles,
            np.append(0, np.cumsum(sizes[sizes > 0])),
            options,
            values[is_kept],
            sets.counts[sizes > 0],
            sets.scales[sizes > 0],
            (sets.offsets + raised)[is_named],
            caps,
            sets.increment,
            sets.is_whole,
        )
        problem = ChoiceProblem(narrowed, np.ones(len(caps), dtype=bool))
        return Box(problem, self.items, self.low + low, np.clip(self.markups - low, 0, caps))


def _in_units(bundles: _core.Bundles, markups: Ints, increment: int) -> Ints:
    """Each bundle's total in units of the grid. One too large to hold is above every value."""
    fits = bundles.row_sums(markups.astype(np.float64)) * increment < BEYOND_VALUES
    return np.where(fits, bundles.row_sums(markups) * increment, int(BEYOND_VALUES))


@dataclass(frozen=True, eq=False)
class Narrowed:
    """What one run of the Lagrangian bound found in a box."""

    bounds: Floats
    """By component of the box."""
    low: Ints
    """By item, the range of its markup in the box that is left. The next is its other end."""
    high: Ints
    can_be_taken: Bools
    """By option of the box, whether a solution as good as the incumbent can take it."""
    suggestion: Ints
    """The markups that the dual solution suggests."""
    work: float


def narrow(box: Box, bins: float, budget: _core.Budget, control: _core.Control) -> Narrowed:
    """Bound the box, which must have a choice set, and turn the bundles' ranges into the items'."""
    sets = box.problem.curves
    bounds, totals, low_totals, high_totals, can_be_taken, work = sets.narrow(
        sets.revenues(box.markups), bins, budget, control
    )
    bundles = sets.bundles
    sizes = np.diff(bundles.starts)
    quantities = bundles.quantities if bundles.has_quantities else 1
    high = sets.caps.copy()
    highest = np.repeat(high_totals, sizes)
    # Where fractions of an increment count, a limit is rounded up.
    np.minimum.at(
        high, bundles.items, highest // quantities if sets.is_whole else -(-highest // quantities)
    )
    # Only a bundle of one unit of one item gives a lower limit for that item.
    is_unit = bundles.row_sums(np.ones(len(high), dtype=np.int64)) == 1
    unit_items = bundles.items[bundles.starts[:-1][is_unit]]
    low = np.zeros_like(high)
    np.maximum.at(low, unit_items, low_totals[is_unit])
    suggestion = box.markups.copy()
    suggestion[unit_items] = np.minimum(totals[is_unit], sets.caps[unit_items])
    # The incumbent stays in the box whatever rounding did.
    low = np.minimum(low, box.markups)
    high = np.maximum(high, box.markups)
    return Narrowed(box.problem.by_component(bounds), low, high, can_be_taken, suggestion, work)

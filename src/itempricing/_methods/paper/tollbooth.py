"""Trips on a tree (the tollbooth problem): the middle-item split of Theorem 3, done at centroids.

A round cuts each piece of the tree at its centroid, into branches of at most half its places. So n
items need at most ⌊log₂ (n + 1)⌋ rounds, and each trip meets a centroid in exactly one. There it
falls into one or two halves: paths from the centroid down a branch.

The rooted-tree program prices all halves as if each were a whole trip, and earns D. The optimal
prices earn as much from the halves as from the round's trips, or more, so the sum of D over the
rounds bounds the optimum. A half really pays if its branch keeps its prices and the branch of its
other half is free. Fair coins for the branches give that a chance of 1/4 or more, and setting them
one by one to the better conditional expectation earns D/4 for certain. Hence the best round earns
1 / (4 ⌊log₂ (n + 1)⌋) of the optimum. A round costs one rooted-tree program.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._methods.incumbent import Incumbent
from itempricing._methods.paper.highway import highway
from itempricing._methods.paper.highway_order import highway_components
from itempricing._methods.paper.rooted_tree import rooted_tree_work
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.identical_columns import merge_identical_columns
from itempricing._problem.run import Answer, Run

# Nanoseconds in each round.
_ITEM_WORK = 5000
_ENTRY_WORK = 50


def tollbooth(problem: BundleProblem, run: Run) -> Answer:
    """Earn at least 1 / (4 ⌊log₂ (n + 1)⌋) of the optimum. On a line, Theorem 3 does better.

    Raises
    ------
    ValueError
        If the items are not known to be the edges of a tree.
    """
    if problem.item_ends is None:
        if not highway_components(problem).all():
            raise ValueError(
                "method 'tollbooth' needs a highway, or a network with no circuit in which each "
                "item is the toll of one stretch, the same in both directions; 'auto' takes any "
                "market"
            )
        return highway(problem, run)
    best = Incumbent(merge_identical_columns(problem), run)
    rounds = 0
    # The rounds count only markups. What the floors earn over the costs comes on top.
    bound = float(np.maximum(problem.revenues(np.zeros(problem.n_items, dtype=np.int64)), 0).sum())
    best.structure = "tree"
    if (best.profits < 0).any():
        best.take_original("tollbooth", Answer(problem.curves.caps))
    waiting = np.ones(problem.bundles.n_rows, dtype=bool)
    levels = np.zeros(problem.n_components, dtype=np.int64)
    with suppress(_core.Stopped):
        for level, branches in enumerate(_centroid_branches(problem.item_ends), 1):
            if run.control.stopped():
                raise _core.Stopped
            at_centroid = (branches == np.arange(problem.n_items)).astype(np.int64)
            crosses = waiting & (problem.bundles.row_sums(at_centroid) > 0)
            if crosses.any():
                markups, earned = _play(problem, np.flatnonzero(crosses), branches, run)
                before = problem.by_component(problem.revenues(best.answer().markups))
                levels[problem.by_component(problem.revenues(markups)) > before] = level
                best.take_original("tollbooth", Answer(markups))
                waiting = waiting & ~crosses
                bound = bound + earned
                rounds = rounds + 1
        best.whole().tighten("tollbooth", bound)
        best.claim(4.0 * max(rounds, 1))
    return replace(best.answer(), levels=levels[problem.item_component])


def tollbooth_work(problem: BundleProblem) -> float:
    """About the most nanoseconds that `tollbooth` takes."""
    a_round = _ITEM_WORK * problem.n_items + _ENTRY_WORK * float(problem.sizes.sum())
    return problem.n_items.bit_length() * a_round + 2 * float(rooted_tree_work(problem).sum())


def _centroid_branches(item_ends: Indexes) -> Iterator[Ints]:
    """For each round, by item: the item that joins its branch to a centroid, or -1 once cut."""
    around: list[dict[int, int]] = [{} for _ in range(int(item_ends.max(initial=-1)) + 1)]
    for item, (one, other) in enumerate(item_ends.tolist()):
        around[one][other] = around[other][one] = item

    def parents_from(root: int) -> dict[int, int]:
        """The places of a piece, each after its parent."""
        order = [root]
        parents = {root: root}
        for place in order:
            children = [x for x in around[place] if x not in parents]
            parents.update(dict.fromkeys(children, place))
            order += children
        return parents

    while any(around):
        branches = np.full(len(item_ends), -1)
        seen = set[int]()
        for start in range(len(around)):
            if start in seen or not around[start]:
                continue
            parents = parents_from(start)
            seen.update(parents)
            sizes = dict.fromkeys(parents, 1)
            for centroid in reversed(parents):  # The first with over half the places below it.
                if 2 * sizes[centroid] > len(parents):
                    break
                sizes[parents[centroid]] += sizes[centroid]
            tops = dict(around[centroid])
            for place, parent in list(parents_from(centroid).items())[1:]:
                branches[around[place][parent]] = tops.setdefault(place, tops.get(parent, -1))
            for place in around[centroid]:
                del around[place][centroid]
            around[centroid] = {}
        yield branches


def _play(problem: BundleProblem, trips: Ints, branches: Ints, run: Run) -> tuple[Ints, float]:
    """The markups of one round, and what the program earns from the halves."""
    old = problem.curves
    n_items = problem.n_items
    same = np.arange(n_items, dtype=np.int32)
    paths = old.bundles.project(trips.astype(np.int32), same).expanded()
    keys = np.repeat(np.arange(len(trips)), np.diff(paths.starts)) * n_items + branches[paths.items]
    order = np.argsort(keys, kind="stable")
    firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    trip, branch = np.divmod(keys[order[firsts]], n_items)
    rows = trips[trip]
    lengths = np.diff(old.starts)[rows]
    starts = np.append(0, np.cumsum(lengths))
    points = np.arange(starts[-1]) + np.repeat(old.starts[rows] - starts[:-1], lengths)
    bundles = _core.Bundles.from_lists(
        n_items, np.append(firsts, len(keys)), paths.items[order], rows[:0]
    )
    values = old.values[points]
    counts = old.counts[points]
    no_offsets = np.zeros(len(rows))
    halves = _core.Curves(bundles, starts, values, counts, no_offsets, old.caps)
    by_point = bundles.project(np.arange(len(rows), dtype=np.int32).repeat(lengths), same)
    merged = _core.merge_rows(by_point, values, counts.astype(np.int64), no_offsets[:0], old.caps)
    markups, earned = _core.price_rooted_forest(merged, run.control)
    markups = np.minimum(markups, old.caps)
    other = np.full(len(trip), -1)
    pairs = np.flatnonzero(np.diff(trip) == 0)
    other[pairs] = branch[pairs + 1]
    other[pairs + 1] = branch[pairs]
    kept = _kept_branches(branch, other, halves.revenues(markups), n_items)
    return np.where(kept[branches], markups, 0), earned


def _kept_branches(own: Ints, other: Ints, revenues: Floats, n_items: int) -> Bools:
    """A half pays if its `own` branch is kept and the `other` is not. Branch -1 never is."""
    chances = np.zeros(n_items + 1)
    chances[own] = 0.5
    # What a half and the other half of its trip bring. They are neighbours.
    partners = np.zeros(len(own))
    seconds = np.flatnonzero(other >= 0)[1::2]
    partners[seconds] = revenues[seconds - 1]
    partners[seconds - 1] = revenues[seconds]
    order = np.argsort(own, kind="stable")
    for halves in np.split(order, np.flatnonzero(np.diff(own[order])) + 1):
        theirs = chances[other[halves]]
        chances[own[halves[0]]] = revenues[halves] @ (1 - theirs) >= partners[halves] @ theirs
    return np.asarray(chances == 1)

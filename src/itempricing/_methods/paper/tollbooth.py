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
from dataclasses import dataclass, replace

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


@dataclass(frozen=True)
class TollboothParams:
    """The forecast of the work. A higher one makes `auto` skip the algorithm more often."""

    item_work: int = 5000
    """The work for each item in each round."""
    entry_work: int = 50
    """The work for each item of each bundle in each round."""


_PARAMS = TollboothParams()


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
    round_work = _PARAMS.item_work * problem.n_items + _PARAMS.entry_work * float(
        problem.sizes.sum()
    )
    return problem.n_items.bit_length() * round_work + 2 * float(rooted_tree_work(problem).sum())


def _centroid_branches(item_ends: Indexes) -> Iterator[Ints]:
    """Decompose the tree at centroids, and yield the branch of each item in each round.

    A branch is named by the item that joins it to its centroid. Those items are then cut from the
    tree, and have the branch -1 in later rounds. `neighbours[place]` maps each place that is still
    joined to this one to the item between them.
    """
    neighbours: list[dict[int, int]] = [{} for _ in range(int(item_ends.max(initial=-1)) + 1)]
    for item, (one, other) in enumerate(item_ends.tolist()):
        neighbours[one][other] = item
        neighbours[other][one] = item

    def parents_from(root: int) -> dict[int, int]:
        """The places of a piece, each after its parent."""
        order = [root]
        parents = {root: root}
        for place in order:
            children = [neighbour for neighbour in neighbours[place] if neighbour not in parents]
            parents.update(dict.fromkeys(children, place))
            order += children
        return parents

    while any(neighbours):
        branches = np.full(len(item_ends), -1)
        seen = set[int]()
        for start in range(len(neighbours)):
            if start in seen or not neighbours[start]:
                continue
            parents = parents_from(start)
            seen.update(parents)
            sizes = dict.fromkeys(parents, 1)
            # The centroid is the lowest place whose subtree holds over half of the piece.
            for centroid in reversed(parents):
                if 2 * sizes[centroid] > len(parents):
                    break
                sizes[parents[centroid]] += sizes[centroid]
            branch_of = dict(neighbours[centroid])
            for place, parent in list(parents_from(centroid).items())[1:]:
                if parent != centroid:
                    branch_of[place] = branch_of[parent]
                branches[neighbours[place][parent]] = branch_of[place]
            for place in neighbours[centroid]:
                del neighbours[place][centroid]
            neighbours[centroid] = {}
        yield branches


def _play(problem: BundleProblem, trips: Ints, branches: Ints, run: Run) -> tuple[Ints, float]:
    """The markups of one round, and what the rooted-tree program earns from the trips' halves."""
    n_items = problem.n_items
    halves, half_trip, half_branch = _halves(problem, trips, branches)

    # The program needs distinct paths, so equal halves of different trips are merged.
    breakpoint_half = np.arange(len(half_trip), dtype=np.int32).repeat(np.diff(halves.starts))
    paths = halves.bundles.project(breakpoint_half, np.arange(n_items, dtype=np.int32))
    counts = halves.counts.astype(np.int64)
    merged = _core.merge_rows(paths, halves.values, counts, np.zeros(0), halves.caps)
    markups, earned = _core.price_rooted_forest(merged, run.control)
    markups = np.minimum(markups, halves.caps)

    first_halves = np.flatnonzero(np.diff(half_trip) == 0)
    other_branch = np.full(len(half_trip), -1)
    other_branch[first_halves] = half_branch[first_halves + 1]
    other_branch[first_halves + 1] = half_branch[first_halves]
    is_kept = _kept_branches(half_branch, other_branch, halves.revenues(markups), n_items)
    return np.where(is_kept[branches], markups, 0), earned


def _halves(problem: BundleProblem, trips: Ints, branches: Ints) -> tuple[_core.Curves, Ints, Ints]:
    """Cut the trips at their centroids, and give each half the whole trip's customers and values.

    Returns the curves of the halves, and for each half its place in `trips` and its branch. The two
    halves of a trip are neighbours.
    """
    curves = problem.curves
    n_items = problem.n_items
    all_items = np.arange(n_items, dtype=np.int32)
    paths = curves.bundles.project(trips.astype(np.int32), all_items).expanded()

    # A half is a run of equal keys, once the items of all paths are sorted by trip and branch.
    entry_trip = np.repeat(np.arange(len(trips)), np.diff(paths.starts))
    keys = entry_trip * n_items + branches[paths.items]
    order = np.argsort(keys, kind="stable")
    half_starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    half_trip, half_branch = np.divmod(keys[order[half_starts]], n_items)
    no_quantities = np.zeros(0, dtype=np.int64)
    bundles = _core.Bundles.from_lists(
        n_items, np.append(half_starts, len(keys)), paths.items[order], no_quantities
    )

    rows = trips[half_trip]
    curve_lengths = np.diff(curves.starts)[rows]
    starts = np.append(0, np.cumsum(curve_lengths))
    shifts = np.repeat(curves.starts[rows] - starts[:-1], curve_lengths)
    breakpoints = np.arange(starts[-1]) + shifts
    values = curves.values[breakpoints]
    counts = curves.counts[breakpoints]
    halves = _core.Curves(bundles, starts, values, counts, np.zeros(len(rows)), curves.caps)
    return halves, half_trip, half_branch


def _kept_branches(branch: Ints, other_branch: Ints, revenues: Floats, n_items: int) -> Bools:
    """Flag the branches that keep their prices, by the method of conditional expectations.

    The arrays are by half. A half pays its revenue if its `branch` is kept and the `other_branch`
    of its trip is not. Each branch starts as a fair coin, and in turn is fixed to the side with the
    higher expected revenue, which therefore never falls. The last flag is for branch -1, which
    stands for no branch and is never kept.
    """
    keep_chances = np.zeros(n_items + 1)
    keep_chances[branch] = 0.5
    # The two halves of a trip are neighbours, so each can look up the revenue of the other.
    second_halves = np.flatnonzero(other_branch >= 0)[1::2]
    other_revenues = np.zeros(len(branch))
    other_revenues[second_halves] = revenues[second_halves - 1]
    other_revenues[second_halves - 1] = revenues[second_halves]
    order = np.argsort(branch, kind="stable")
    for halves in np.split(order, np.flatnonzero(np.diff(branch[order])) + 1):
        other_chances = keep_chances[other_branch[halves]]
        revenue_if_kept = revenues[halves] @ (1 - other_chances)
        revenue_if_free = other_revenues[halves] @ other_chances
        keep_chances[branch[halves[0]]] = revenue_if_kept >= revenue_if_free
    return np.asarray(keep_chances == 1)

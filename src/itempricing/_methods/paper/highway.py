"""Approximations for trips along a highway: Theorem 3, and §5.1 for trips of similar length.

Both work in rounds. A round prices stretches that share no customer, each by the better of two
common-endpoint solutions. What both solutions earn, over all rounds, bounds the optimum. A round
takes O(n + m log m) time, and Theorem 3 needs ⌊log₂ n⌋ + 1 of them.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._methods.paper.common_endpoint import price_chains
from itempricing._methods.paper.highway_order import as_highway
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Answer, Run, certified


def highway(problem: BundleProblem, run: Run) -> Answer:
    """Earn at least 1 / (2 (⌊log₂ n⌋ + 1)) of the optimum, by halving the highway (Theorem 3).

    Raises
    ------
    ValueError
        If the bundles are not intervals in any order of the items.
    """
    rounds = _Rounds(problem, run, "highway")
    component = rounds.problem.bundle_component
    # Each waiting trip lies in the stretch from `low` to before `high`. It is played in the round
    # in which it crosses that stretch's middle, and until then moves to the half that holds it.
    low, high = rounds.begins[component], rounds.ends[component]
    waiting = np.arange(len(component))
    sums = np.zeros(rounds.problem.n_components)
    levels = np.zeros(rounds.problem.n_components, dtype=np.int64)
    with suppress(_core.Stopped):
        while len(waiting):
            first, last, middle = rounds.first[waiting], rounds.last[waiting], (low + high) // 2
            crosses = (first <= middle) & (middle <= last)
            bundles, at = waiting[crosses], middle[crosses]
            sums += rounds.play(
                _Side(bundles, at, at, first[crosses]), _Side(bundles, at, at, last[crosses])
            )
            levels[component[bundles]] += 1
            low = np.where(first > middle, middle + 1, low)[~crosses]
            high = np.where(last < middle, middle, high)[~crosses]
            waiting = waiting[~crosses]
        rounds.bounds = np.minimum(rounds.bounds, sums)
    return rounds.answer(2.0 * (int(levels.max(initial=0)) if not len(waiting) else rounds.depth))


def highway_lengths(problem: BundleProblem, run: Run) -> Answer:
    """Earn 1/4 of the optimum if all trips are equally long, and 1/(4c) if within a factor c.

    With trips of L to K segments, a round prices stretches of L segments that lie K - 1 apart, so
    that a trip meets at most one and holds one of its ends. Each round moves them on by L. One lap
    of the period L + K - 1 gives a factor of twice its rounds. For c under 1.5 that can exceed 4c,
    and more laps, which tend to 2 (L + K - 1) / L, run until the bound confirms 4c.

    Raises
    ------
    ValueError
        If the bundles are not intervals in any order of the items.
    """
    rounds = _Rounds(problem, run, "highway-lengths")
    problem, component = rounds.problem, rounds.problem.bundle_component
    shortest, longest = _trip_lengths(problem)
    period = shortest + longest - 1
    factors = np.minimum(4 * longest / shortest, 2 * -(-period // shortest))

    sums = np.zeros(problem.n_components)
    bundles, played = np.arange(len(component)), 0
    with suppress(_core.Stopped):
        while len(bundles):
            active = component[bundles]
            origins = rounds.begins[active] + played * shortest[active]
            sums += rounds.play(
                *_stretches(rounds, bundles, origins, shortest[active], period[active])
            )
            played += 1
            # Each whole lap earns at least the optimum, so the mean over laps is a bound.
            laps = played * shortest[active] // period[active]
            lapped = active[laps > 0]
            rounds.bounds[lapped] = np.minimum(rounds.bounds[lapped], sums[lapped] / laps[laps > 0])
            unconfirmed = rounds.profits * factors < rounds.bounds * (1 - OPTIMALITY_TOLERANCE)
            more = unconfirmed[active] & (played < period[active]) & problem.is_plain
            bundles = bundles[(laps == 0) | more]
    return rounds.answer(float(factors.max(initial=1)))


def _trip_lengths(problem: BundleProblem) -> tuple[Ints, Ints]:
    """By component: the segments of its shortest and its longest trip, or 1 if it has none."""
    longest = np.ones(problem.n_components, dtype=np.int64)
    np.maximum.at(longest, problem.bundle_component, problem.sizes)
    shortest = longest.copy()
    np.minimum.at(shortest, problem.bundle_component, problem.sizes)
    return shortest, longest


class _Side(NamedTuple):
    """Trips that pay from an anchor, which those of a stretch share, out to their own far item."""

    bundles: Ints
    stretches: Ints  # Named by one of their items.
    anchors: Ints
    far: Ints


class _Rounds:
    """The problem as intervals, and the best round so far in each component."""

    def __init__(self, problem: BundleProblem, run: Run, method: str) -> None:
        problem, self._order = as_highway(problem)
        self.problem, self._run, self._method = problem, run, method
        self.first = problem.bundles.first.astype(np.int64)
        self.last = problem.bundles.last.astype(np.int64)
        edges = np.flatnonzero(np.diff(problem.item_component, prepend=-1, append=-1))
        self.begins, self.ends = np.zeros((2, problem.n_components), dtype=np.int64)
        owners = problem.item_component[edges[:-1]]
        self.begins[owners], self.ends[owners] = edges[:-1], edges[1:]
        self.depth = int((self.ends - self.begins).max(initial=1)).bit_length()

        # A loss at the floor prices is left out of the rounds, which keeps their sum a bound.
        self._offsets = np.maximum(problem.curves.offsets, 0)
        self.bounds = problem.by_component(problem.bundle_bounds)
        self._markups = np.zeros(problem.n_items, dtype=np.int64)
        self.profits = problem.by_component(problem.curves.revenues(self._markups))
        self._played = 0
        self._best_round = np.zeros(problem.n_items, dtype=np.int64)  # In the item's component.
        if (self.profits < 0).any():
            self._offer(problem.curves.caps)

    def play(self, one: _Side, other: _Side) -> Floats:
        """Try the better side of each stretch. Returns what both earn, by component."""
        problem, sides = self.problem, (one, other)
        self._played += 1
        earned, rises = np.zeros((2, problem.n_items)), []
        for side, by_stretch in zip(sides, earned, strict=True):
            places = np.abs(side.far - side.anchors)
            rise, stretches, profits = price_chains(
                problem, self._offsets, side.bundles, side.stretches, places, self._run
            )
            by_stretch[stretches] = profits
            rises.append(rise)
        markups, better = np.zeros(problem.n_items, dtype=np.int64), earned.argmax(axis=0)
        for number, (side, rise) in enumerate(zip(sides, rises, strict=True)):
            taken = (better[side.stretches] == number) & (rise > 0)
            markups[side.far[taken]] = rise[taken]
        self._offer(np.minimum(markups, problem.curves.caps))
        sums = np.bincount(problem.item_component, earned.sum(axis=0), problem.n_components)
        return sums.astype(np.float64, copy=False)

    def answer(self, factor: float | None = None) -> Answer:
        markups, levels = np.empty((2, len(self._markups)), dtype=np.int64)
        markups[self._order], levels[self._order] = self._markups, self._best_round
        bound = float(self.bounds.sum())
        guarantee = factor and certified(factor, float(self.profits.sum()), bound)
        return Answer(
            markups, guarantee or None, bound, "highway", is_unimodular=True, levels=levels
        )

    def _offer(self, markups: Ints) -> None:
        """Score on all customers, not only those of the round."""
        profits = self.problem.by_component(self.problem.curves.revenues(markups))
        better = (profits > self.profits)[self.problem.item_component]
        self._markups = np.where(better, markups, self._markups)
        self._best_round[better] = self._played
        self.profits = np.maximum(profits, self.profits)
        profit, bound = float(self.profits.sum()), float(self.bounds.sum())
        self._run.report(self._method, profit, bound, self.answer)


def _stretches(
    rounds: _Rounds, bundles: Ints, origins: Ints, length: Ints, period: Ints
) -> tuple[_Side, _Side]:
    """The trips that hold the first item of a stretch, and those that hold only its last."""
    first, last = rounds.first[bundles], rounds.last[bundles]
    start = last - (last - origins) % period
    end = start + length - 1
    name = np.maximum(start, rounds.begins[rounds.problem.bundle_component[bundles]])
    holds_start = first <= start
    holds_end = ~holds_start & (first <= end)
    rightward = (bundles, name, start, np.minimum(last, end))
    leftward = (bundles, name, end, first)
    return _Side(*(x[holds_start] for x in rightward)), _Side(*(x[holds_end] for x in leftward))

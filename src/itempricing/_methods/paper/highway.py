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
    low = rounds.begins[component]
    high = rounds.ends[component]
    waiting = np.arange(len(component))
    round_earnings = np.zeros(rounds.problem.n_components)
    levels = np.zeros(rounds.problem.n_components, dtype=np.int64)
    with suppress(_core.Stopped):
        while len(waiting):
            first = rounds.first[waiting]
            last = rounds.last[waiting]
            middle = (low + high) // 2
            crosses = (first <= middle) & (middle <= last)
            bundles = waiting[crosses]
            middles = middle[crosses]
            round_earnings += rounds.play(
                _Side(bundles, middles, middles, first[crosses]),
                _Side(bundles, middles, middles, last[crosses]),
            )
            levels[component[bundles]] += 1
            low = np.where(first > middle, middle + 1, low)[~crosses]
            high = np.where(last < middle, middle, high)[~crosses]
            waiting = waiting[~crosses]
        rounds.bounds = np.minimum(rounds.bounds, round_earnings)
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
    problem = rounds.problem
    component = rounds.problem.bundle_component
    shortest, longest = _trip_lengths(problem)
    period = shortest + longest - 1
    factors = np.minimum(4 * longest / shortest, 2 * -(-period // shortest))

    round_earnings = np.zeros(problem.n_components)
    bundles = np.arange(len(component))
    played = 0
    with suppress(_core.Stopped):
        while len(bundles):
            trip_component = component[bundles]
            origins = rounds.begins[trip_component] + played * shortest[trip_component]
            round_earnings += rounds.play(
                *_stretches(
                    rounds, bundles, origins, shortest[trip_component], period[trip_component]
                )
            )
            played += 1
            # Each whole lap earns at least the optimum, so the mean over laps is a bound.
            laps = played * shortest[trip_component] // period[trip_component]
            lapped = trip_component[laps > 0]
            rounds.bounds[lapped] = np.minimum(
                rounds.bounds[lapped], round_earnings[lapped] / laps[laps > 0]
            )
            unconfirmed = rounds.profits * factors < rounds.bounds * (1 - OPTIMALITY_TOLERANCE)
            needs_more_laps = (
                unconfirmed[trip_component] & (played < period[trip_component]) & problem.is_plain
            )
            bundles = bundles[(laps == 0) | needs_more_laps]
    return rounds.answer(float(factors.max(initial=1)))


def _trip_lengths(problem: BundleProblem) -> tuple[Ints, Ints]:
    """By component: the segments of its shortest and its longest trip, or 1 if it has none."""
    longest = np.ones(problem.n_components, dtype=np.int64)
    np.maximum.at(longest, problem.bundle_component, problem.sizes)
    shortest = longest.copy()
    np.minimum.at(shortest, problem.bundle_component, problem.sizes)
    return shortest, longest


class _Side(NamedTuple):
    """One direction of a round's stretches: in each, a common-endpoint problem."""

    bundles: Ints
    """The trips. The other fields have an entry for each."""
    stretches: Ints
    """The trip's stretch, which is named by one of its items."""
    anchors: Ints
    """The item at which the trip starts to pay. All trips of a stretch have the same."""
    far: Ints
    """The last item that the trip pays for, to the left or the right of the anchor."""


class _Rounds:
    """The problem as intervals, and the best round so far in each component.

    Trip b covers the items from `first[b]` to `last[b]`, and component c those from `begins[c]` to
    before `ends[c]`. `depth` is the most rounds that halving can need.
    """

    def __init__(self, problem: BundleProblem, run: Run, method: str) -> None:
        problem, self._order = as_highway(problem)
        self.problem = problem
        self._run = run
        self._method = method
        self.first = problem.bundles.first.astype(np.int64)
        self.last = problem.bundles.last.astype(np.int64)
        boundaries = np.flatnonzero(np.diff(problem.item_component, prepend=-1, append=-1))
        self.begins, self.ends = np.zeros((2, problem.n_components), dtype=np.int64)
        components = problem.item_component[boundaries[:-1]]
        self.begins[components] = boundaries[:-1]
        self.ends[components] = boundaries[1:]
        self.depth = int((self.ends - self.begins).max(initial=1)).bit_length()

        # A loss at the floor prices is left out of the rounds, which keeps their sum a bound.
        self._offsets = np.maximum(problem.curves.offsets, 0)
        self.bounds = problem.by_component(problem.bundle_bounds)
        self._markups = np.zeros(problem.n_items, dtype=np.int64)
        self.profits = problem.by_component(problem.curves.revenues(self._markups))
        self._played = 0
        # This holds, for each item, the round that did best in its component.
        self._best_round = np.zeros(problem.n_items, dtype=np.int64)
        # Where the floors lose money, pricing everyone out is a better start.
        if (self.profits < 0).any():
            self._offer(problem.curves.caps)

    def play(self, first_side: _Side, second_side: _Side) -> Floats:
        """Play a round, and return what its two sides earn together, by component.

        Each side of each stretch is solved exactly as a chain, with the other side's items free.
        The side that earns more keeps its markups, so the round earns at least half of what is
        returned.
        """
        problem = self.problem
        sides = (first_side, second_side)
        self._played += 1
        earned = np.zeros((2, problem.n_items))
        rises = []
        for side, by_stretch in zip(sides, earned, strict=True):
            places = np.abs(side.far - side.anchors)
            rise, stretches, profits = price_chains(
                problem, self._offsets, side.bundles, side.stretches, places, self._run
            )
            by_stretch[stretches] = profits
            rises.append(rise)
        markups = np.zeros(problem.n_items, dtype=np.int64)
        better_side = earned.argmax(axis=0)
        for number, (side, rise) in enumerate(zip(sides, rises, strict=True)):
            taken = (better_side[side.stretches] == number) & (rise > 0)
            markups[side.far[taken]] = rise[taken]
        self._offer(np.minimum(markups, problem.curves.caps))
        sums = np.bincount(problem.item_component, earned.sum(axis=0), problem.n_components)
        return sums.astype(np.float64, copy=False)

    def answer(self, factor: float | None = None) -> Answer:
        """The best rounds in the original item order, with the factor if it is confirmed."""
        markups, levels = np.empty((2, len(self._markups)), dtype=np.int64)
        markups[self._order] = self._markups
        levels[self._order] = self._best_round
        bound = float(self.bounds.sum())
        guarantee = factor and certified(factor, float(self.profits.sum()), bound)
        return Answer(
            markups, guarantee or None, bound, "highway", is_unimodular=True, levels=levels
        )

    def _offer(self, markups: Ints) -> None:
        """Keep the markups in each component where they earn more, from all its customers."""
        profits = self.problem.by_component(self.problem.curves.revenues(markups))
        better = (profits > self.profits)[self.problem.item_component]
        self._markups = np.where(better, markups, self._markups)
        self._best_round[better] = self._played
        self.profits = np.maximum(profits, self.profits)
        profit = float(self.profits.sum())
        bound = float(self.bounds.sum())
        self._run.report(self._method, profit, bound, self.answer)


def _stretches(
    rounds: _Rounds, bundles: Ints, origins: Ints, length: Ints, period: Ints
) -> tuple[_Side, _Side]:
    """The trips that hold the first item of a stretch, and those that hold only its last.

    Stretches of `length` items start at `origins` and every `period` items from there. A trip can
    meet only the last stretch that starts at or before its own last item. All arrays are by trip.
    """
    first = rounds.first[bundles]
    last = rounds.last[bundles]
    start = last - (last - origins) % period
    end = start + length - 1
    stretch = np.maximum(start, rounds.begins[rounds.problem.bundle_component[bundles]])
    holds_start = first <= start
    holds_end = ~holds_start & (first <= end)
    rightward = (bundles, stretch, start, np.minimum(last, end))
    leftward = (bundles, stretch, end, first)
    return _Side(*(field[holds_start] for field in rightward)), _Side(
        *(field[holds_end] for field in leftward)
    )

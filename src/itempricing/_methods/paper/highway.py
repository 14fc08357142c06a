"""Approximations for trips along a road: Theorem 3, and §5.1 for trips of similar length.

Both work in rounds. A round prices stretches of road that share no customer, each by the better of
two common-endpoint solutions. What both solutions earn, over all rounds, bounds the optimum.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._methods.paper.common_endpoint import price_chains
from itempricing._methods.paper.highway_order import as_highway
from itempricing._problem.problem import Problem
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Answer, Run, certified


def highway(problem: Problem, run: Run) -> Answer:
    """Earn at least 1 / (2 (⌊log₂ n⌋ + 1)) of the optimum, by halving the road (Theorem 3).

    Raises
    ------
    ValueError
        If the bundles are not intervals in any order of the items.
    """
    road = _Road(problem, run, "highway")
    component = road.line.bundle_component
    low, high = road.begins[component], road.ends[component]
    left = np.arange(len(component))
    sums = np.zeros(road.line.n_components)
    levels = np.zeros(road.line.n_components, dtype=np.int64)
    with suppress(_core.Stopped):
        while len(left):
            first, last, middle = road.first[left], road.last[left], (low + high) // 2
            crosses = (first <= middle) & (middle <= last)
            bundles, at = left[crosses], middle[crosses]
            sums += road.play(
                _Side(bundles, at, at, first[crosses]), _Side(bundles, at, at, last[crosses])
            )
            levels[component[bundles]] += 1
            low = np.where(first > middle, middle + 1, low)[~crosses]
            high = np.where(last < middle, middle, high)[~crosses]
            left = left[~crosses]
        road.bounds = np.minimum(road.bounds, sums)
    return road.answer(2.0 * (int(levels.max(initial=0)) if not len(left) else road.depth))


def highway_lengths(problem: Problem, run: Run) -> Answer:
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
    road = _Road(problem, run, "highway-lengths")
    line, component = road.line, road.line.bundle_component
    longest = np.ones(line.n_components, dtype=np.int64)
    np.maximum.at(longest, component, line.sizes)
    shortest = longest.copy()
    np.minimum.at(shortest, component, line.sizes)
    period = shortest + longest - 1
    factors = np.minimum(4 * longest / shortest, 2 * -(-period // shortest))

    sums = np.zeros(line.n_components)
    bundles, rounds = np.arange(len(component)), 0
    with suppress(_core.Stopped):
        while len(bundles):
            active = component[bundles]
            origins = road.begins[active] + rounds * shortest[active]
            sums += road.play(*_stretches(road, bundles, origins, shortest[active], period[active]))
            rounds += 1
            laps = rounds * shortest[active] // period[active]
            lapped = active[laps > 0]
            road.bounds[lapped] = np.minimum(road.bounds[lapped], sums[lapped] / laps[laps > 0])
            short = road.profits * factors < road.bounds * (1 - OPTIMALITY_TOLERANCE)
            more = short[active] & (rounds < period[active]) & line.is_plain
            bundles = bundles[(laps == 0) | more]
    return road.answer(float(factors.max(initial=1)))


class _Side(NamedTuple):
    """Trips that pay from an anchor, which those of a stretch share, out to their own far item."""

    bundles: Ints
    stretches: Ints  # Named by one of their items.
    anchors: Ints
    far: Ints


class _Road:
    """The problem as intervals, and the best round so far in each component."""

    def __init__(self, problem: Problem, run: Run, method: str) -> None:
        line, self._order = as_highway(problem)
        self.line, self._run, self._method = line, run, method
        self.first = line.bundles.first.astype(np.int64)
        self.last = line.bundles.last.astype(np.int64)
        edges = np.flatnonzero(np.diff(line.item_component, prepend=-1, append=-1))
        self.begins, self.ends = np.zeros((2, line.n_components), dtype=np.int64)
        owners = line.item_component[edges[:-1]]
        self.begins[owners], self.ends[owners] = edges[:-1], edges[1:]
        self.depth = int((self.ends - self.begins).max(initial=1)).bit_length()

        # A loss at the floor prices is left out of the rounds, which keeps their sum a bound.
        self._offsets = np.maximum(line.curves.offsets, 0)
        self.bounds = line.by_component(line.bundle_bounds)
        self._markups = np.zeros(line.n_items, dtype=np.int64)
        self.profits = line.by_component(line.curves.revenues(self._markups))
        if (self.profits < 0).any():
            self._offer(line.curves.caps)

    def play(self, one: _Side, other: _Side) -> Floats:
        """Try the better side of each stretch. Returns what both earn, by component."""
        line, sides = self.line, (one, other)
        earned, rises = np.zeros((2, line.n_items)), []
        for side, by_stretch in zip(sides, earned, strict=True):
            places = np.abs(side.far - side.anchors)
            rise, stretches, profits = price_chains(
                line, self._offsets, side.bundles, side.stretches, places, self._run
            )
            by_stretch[stretches] = profits
            rises.append(rise)
        markups, better = np.zeros(line.n_items, dtype=np.int64), earned.argmax(axis=0)
        for number, (side, rise) in enumerate(zip(sides, rises, strict=True)):
            taken = (better[side.stretches] == number) & (rise > 0)
            markups[side.far[taken]] = rise[taken]
        self._offer(np.minimum(markups, line.curves.caps))
        sums = np.bincount(line.item_component, earned.sum(axis=0), line.n_components)
        return sums.astype(np.float64, copy=False)

    def answer(self, factor: float | None = None) -> Answer:
        markups = np.empty_like(self._markups)
        markups[self._order] = self._markups
        bound = float(self.bounds.sum())
        guarantee = factor and certified(factor, float(self.profits.sum()), bound)
        return Answer(markups, guarantee or None, bound, "highway")

    def _offer(self, markups: Ints) -> None:
        """Score on all customers, not only those of the round."""
        profits = self.line.by_component(self.line.curves.revenues(markups))
        better = (profits > self.profits)[self.line.item_component]
        self._markups = np.where(better, markups, self._markups)
        self.profits = np.maximum(profits, self.profits)
        profit, bound = float(self.profits.sum()), float(self.bounds.sum())
        self._run.report(self._method, profit, bound, self.answer)


def _stretches(
    road: _Road, bundles: Ints, origins: Ints, length: Ints, period: Ints
) -> tuple[_Side, _Side]:
    """The trips that hold the first item of a stretch, and those that hold only its last."""
    first, last = road.first[bundles], road.last[bundles]
    start = last - (last - origins) % period
    end = start + length - 1
    name = np.maximum(start, road.begins[road.line.bundle_component[bundles]])
    holds_start = first <= start
    holds_end = ~holds_start & (first <= end)
    rightward = (bundles, name, start, np.minimum(last, end))
    leftward = (bundles, name, end, first)
    return _Side(*(x[holds_start] for x in rightward)), _Side(*(x[holds_end] for x in leftward))

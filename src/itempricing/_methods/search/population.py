"""The best different markups so far, ranked in each component on its own.

Components do not affect each other, so member k is the k-th best markups of every component, side
by side. Admitting children costs one scoring of each.
"""

import math

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._problem.problem import Problem

_SAME_PROFIT = 1e-7  # Members this close, relatively, are taken to be on one peak.
_PATIENCE = 15  # Generations without a gain before a new start. Fewer give up on good regions.


class Population:
    """At most `size` members, best first."""

    def __init__(self, problem: Problem, size: int) -> None:
        self.problem, self.size = problem, size
        self._clear()

    def _clear(self) -> None:
        self._markups: Ints = np.zeros((0, self.problem.n_items), dtype=np.int64)
        self._profits: Floats = np.zeros((0, self.problem.n_components))
        self._children_since_gain = 0

    def is_full(self) -> bool:
        return len(self._markups) >= self.size

    def members(self) -> list[Ints]:
        return list(self._markups)

    def best(self) -> Ints:
        return np.asarray(self._markups[0])

    def admit(self, children: list[Ints]) -> None:
        problem = self.problem
        before = self._profits[0].sum() if len(self._profits) else -math.inf
        earned = [problem.by_component(problem.revenues(child)) for child in children]
        markups = np.vstack([self._markups, *children])
        profits = np.vstack([self._profits, *earned])
        kept = _ranked(profits)[: self.size]
        self._profits = np.take_along_axis(profits, kept, axis=0)
        self._markups = np.take_along_axis(markups, kept[:, problem.item_component], axis=0)
        after = self._profits[0].sum()
        gained = after - before > _SAME_PROFIT * abs(after)
        self._children_since_gain = 0 if gained else self._children_since_gain + len(children)

    def restart_if_stale(self) -> None:
        if self._children_since_gain > _PATIENCE * self.size:
            self._clear()


def _ranked(profits: Floats) -> Ints:
    """In each column, the rows from best to worst, but with copies of a better row last."""
    order = np.argsort(-profits, axis=0, kind="stable")
    falling = np.take_along_axis(profits, order, axis=0)
    is_copy = np.diff(falling, axis=0, prepend=np.inf) > -_SAME_PROFIT * np.abs(falling)
    return np.take_along_axis(order, np.argsort(is_copy, axis=0, kind="stable"), axis=0)

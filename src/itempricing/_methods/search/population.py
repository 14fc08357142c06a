"""The best different markups so far, ranked in each component on its own.

Components do not affect each other, so member k is the k-th best markups of every component, side
by side. Admitting children costs one scoring of each.
"""

import math
from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._problem.problem import Problem


@dataclass(frozen=True)
class PopulationParams:
    """When members count as the same, and how large the population grows."""

    same_profit: float = 1e-7
    """Members whose profits are this close, relatively, are taken to be on one peak."""
    max_members: int = 128
    """Each new start doubles the population, up to this size."""


_PARAMS = PopulationParams()


class Population:
    """At most `size` members, best first."""

    def __init__(self, problem: Problem, size: int) -> None:
        self.problem = problem
        self.size = size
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
        """Add the children, and keep the best `size` different markups of each component."""
        problem = self.problem
        best_before = self._profits[0].sum() if len(self._profits) else -math.inf
        earned = [problem.by_component(problem.revenues(child)) for child in children]
        markups = np.vstack([self._markups, *children])
        profits = np.vstack([self._profits, *earned])
        survivors = _ranked(profits)[: self.size]
        self._profits = np.take_along_axis(profits, survivors, axis=0)
        self._markups = np.take_along_axis(markups, survivors[:, problem.item_component], axis=0)
        best_after = self._profits[0].sum()
        gained = best_after - best_before > _PARAMS.same_profit * abs(best_after)
        self._children_since_gain = 0 if gained else self._children_since_gain + len(children)

    def restart_if_stale(self, patience: int) -> None:
        """Start anew once so many children for each member have gained nothing."""
        if self._children_since_gain > patience * self.size:
            self.size = min(2 * self.size, _PARAMS.max_members)
            self._clear()


def _ranked(profits: Floats) -> Ints:
    """In each column, the rows from best to worst, but with copies of a better row last."""
    order = np.argsort(-profits, axis=0, kind="stable")
    falling = np.take_along_axis(profits, order, axis=0)
    is_copy = np.diff(falling, axis=0, prepend=np.inf) > -_PARAMS.same_profit * np.abs(falling)
    return np.take_along_axis(order, np.argsort(is_copy, axis=0, kind="stable"), axis=0)

"""Finds the structure of each component, and runs the algorithm that is made for it."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats
from itempricing._methods.incumbent import Incumbent, Part
from itempricing._methods.paper.bipartite import bipartite, bipartite_sides
from itempricing._methods.paper.common_endpoint import common_endpoint, common_endpoint_components
from itempricing._methods.paper.hierarchy import hierarchy_components, hierarchy_within
from itempricing._methods.paper.highway import highway, highway_lengths
from itempricing._methods.paper.highway_order import as_highway, highway_components
from itempricing._methods.paper.rooted_tree import (
    rooted_tree,
    rooted_tree_components,
    rooted_tree_work,
)
from itempricing._methods.paper.short_paths import highway_exact, highway_exact_work
from itempricing._problem.problem import Problem
from itempricing._problem.run import Run

_LEAST_WORK = 2e7  # An exact answer is worth this much even where search would get less.


class Survey:
    """Sorts the components of an incumbent from the most special structure to the least."""

    def __init__(self, best: Incumbent, run: Run, work: float) -> None:
        self._best, self._run = best, run
        self._work = max(0.6 * work, _LEAST_WORK)
        self._whole = best.whole()
        self._bundles = best.problem.component_bundles
        self._pending = self._bundles > 0
        self._unnamed = self._pending.copy()
        self._found: Counter[str] = Counter()

    def solve_structures(self) -> list[Part]:
        """Return what is left for search, with roads in the form of intervals. Raises `Stopped`."""
        if chains := self._find("common endpoint", common_endpoint_components):
            chains.take("common endpoint", common_endpoint(chains.problem, self._run))
        if trees := self._find("rooted tree", self._affordable_trees):
            trees.take("rooted tree", rooted_tree(trees.problem, self._run))
        if nests := self._find("hierarchy", hierarchy_components):
            exactly = replace(self._run, epsilon=None)
            if answer := hierarchy_within(nests.problem, exactly, self._work):
                nests.take("hierarchy", answer)
        parts = []
        if roads := self._find("highway", highway_components):
            self._pending[roads.components] = False
            line, order = as_highway(roads.problem)
            parts.append(replace(roads, problem=line, items=roads.items[order]))
            self._solve_roads(parts[0])
        if graphs := self._find("bipartite graph", lambda problem: bipartite_sides(problem)[0]):
            graphs.take("bipartite", bipartite(graphs.problem, self._run))
        problem = self._best.problem
        self._name("graph", problem.by_component(problem.sizes > 2) == 0)
        self._name("general", self._unnamed)
        if (rest := self._pending & self._best.is_open()).any():
            parts.append(self._whole.select(rest))
        return parts

    def _solve_roads(self, roads: Part) -> None:
        if exact := roads.select(self._cheapest(highway_exact_work(roads.problem))):
            exact.take("short trips", highway_exact(exact.problem, self._run))
        if roads := roads.open():
            roads.take("highway", highway(roads.problem, self._run))
            sizes = roads.problem.sizes
            if 2 * sizes.max() < sizes.min() * roads.problem.n_items.bit_length():
                roads.take("highway", highway_lengths(roads.problem, self._run))
            if sizes.max() <= 2:
                roads.take("bipartite", bipartite(roads.problem, self._run))

    def _affordable_trees(self, problem: Problem) -> Bools:
        return self._cheapest(
            np.where(rooted_tree_components(problem), rooted_tree_work(problem), np.inf)
        )

    def _cheapest(self, work: Floats) -> Bools:
        """As many components as the work allows."""
        order = np.argsort(work, kind="stable")
        chosen = np.zeros(len(work), dtype=bool)
        chosen[order] = np.cumsum(work[order]) <= self._work
        return chosen

    def _find(self, name: str, test: Callable[[Problem], Bools]) -> Part | None:
        """The unsolved components that pass the test."""
        self._pending &= self._unnamed | self._best.is_open()
        if not self._pending.any():
            return None
        if self._run.control.stopped():
            raise _core.Stopped
        # Testing the solved components too is cheaper than copying the others out.
        fits = test(self._best.problem) & self._pending
        self._name(name, fits)
        fits &= self._best.is_open()
        return self._whole.select(fits) if fits.any() else None

    def _name(self, name: str, components: Bools) -> None:
        """The summary names the structures that hold at least a hundredth of the bundles."""
        self._found[name] += int(self._bundles[components & self._unnamed].sum())
        self._unnamed = self._unnamed & ~components
        least = self._best.problem.bundles.n_rows / 100
        names = [name for name, bundles in self._found.most_common() if bundles >= max(least, 1)]
        self._best.structure = ", ".join(names) or "general"

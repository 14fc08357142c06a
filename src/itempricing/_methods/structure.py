"""Finds the structure of each component, and runs the algorithm that is made for it.

The tests go from the most special structure to the least (§5, §6, §3), and each is about linear in
the market. An exact program runs only where its work fits the budget. What is still open after it
goes on to search.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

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
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Run


@dataclass(frozen=True)
class StructureParams:
    """How much the tests for structure and the exact programs may cost."""

    work_share: float = 0.6
    """The largest share for one exact program. The rest is for search, should it not finish."""
    min_work: float = 2e7
    """An exact answer is worth this much work even where search would get less."""
    named_share: float = 0.01
    """A structure with a smaller share of the bundles is left out of the summary."""
    copied_share: float = 0.3
    """Candidates with a smaller share of the bundles are copied out for a test. With more, it is
    cheaper to test the whole problem.
    """


_PARAMS = StructureParams()


# A part, and flags for those of its components that still need search.
Leftover = tuple[Part, Bools]


class StructureFinder:
    """Sorts the components of an incumbent from the most special structure to the least."""

    def __init__(self, best: Incumbent, run: Run, work: float) -> None:
        self._best = best
        self._run = run
        self._work = work
        self._whole = best.whole()
        self._bundles = best.problem.component_bundles
        self._pending = self._bundles > 0  # By component: whether a later test may take it.
        self._unnamed = self._pending.copy()
        self._found: Counter[str] = Counter()

    def solve_structures(self) -> list[Leftover]:
        """Return what is left for search, with highways as intervals. Raises `Stopped`."""
        problem = self._best.problem
        has_root = _has_an_item_in_every_bundle(problem)
        if chains := self._find("common endpoint", common_endpoint_components, has_root):
            chains.take("common endpoint", common_endpoint(chains.problem, self._run))
        if trees := self._find("rooted tree", self._affordable_trees, has_root):
            trees.take("rooted tree", rooted_tree(trees.problem, self._run))
        if hierarchies := self._find(
            "hierarchy", hierarchy_components, _has_a_bundle_of_all(problem)
        ):
            exactly = replace(self._run, epsilon=None)
            if answer := hierarchy_within(
                hierarchies.problem, exactly, self._work_for(hierarchies.problem)
            ):
                hierarchies.take("hierarchy", answer)
        parts = []
        if highways := self._find("highway", highway_components):
            self._pending[highways.components] = False
            intervals, order = as_highway(highways.problem)
            highways = replace(highways, problem=intervals, items=highways.items[order])
            self._solve_highways(highways)
            parts.append((highways, highways.is_open()))
        is_graph = problem.by_component(problem.sizes > 2) == 0
        if graphs := self._find(
            "bipartite graph", lambda candidates: bipartite_sides(candidates)[0], is_graph
        ):
            graphs.take("bipartite", bipartite(graphs.problem, self._run))
        self._best.is_unimodular = not self._unnamed.any()  # Each structure above is.
        self._name("graph", is_graph)
        self._name("general", self._unnamed)
        return [*parts, (self._whole, self._pending)]

    def _solve_highways(self, highways: Part) -> None:
        """Solve exactly the highways whose tables are affordable, and approximate the others."""
        is_affordable = self._cheapest(highways.problem, highway_exact_work(highways.problem))
        if exact := highways.select(is_affordable):
            exact.take("short trips", highway_exact(exact.problem, self._run))
        if highways := highways.open():
            highways.take("highway", highway(highways.problem, self._run))
            sizes = highways.problem.sizes
            # The algorithm of §5.1 runs too where its factor 4c beats the 2 log n of Theorem 3.
            if 2 * sizes.max() < sizes.min() * highways.problem.n_items.bit_length():
                highways.take("highway", highway_lengths(highways.problem, self._run))
            if sizes.max() <= 2:
                highways.take("bipartite", bipartite(highways.problem, self._run))

    def _affordable_trees(self, problem: BundleProblem) -> Bools:
        return self._cheapest(
            problem, np.where(rooted_tree_components(problem), rooted_tree_work(problem), np.inf)
        )

    def _work_for(self, problem: BundleProblem, components: Bools | slice = slice(None)) -> float:
        """The work for an exact program on some components of a problem.

        It is their share by size, so that one costly corner of the market cannot starve the rest.
        """
        size = float(problem.component_breakpoints[components].sum())
        return max(
            _PARAMS.work_share * self._work * size / len(self._best.problem.curves.values),
            _PARAMS.min_work,
        )

    def _cheapest(self, problem: BundleProblem, work: Floats) -> Bools:
        """Flag as many components as the budget allows, the cheapest first.

        `work` is by component, and is infinite where the program does not apply.
        """
        order = np.argsort(work, kind="stable")
        chosen = np.zeros(len(work), dtype=bool)
        chosen[order] = np.cumsum(work[order]) <= self._work_for(problem, np.isfinite(work))
        return chosen

    def _find(
        self, name: str, test: Callable[[BundleProblem], Bools], may_fit: Bools | bool = True
    ) -> Part | None:
        """Give the name to the components that pass the test, and return the open ones as a part.

        `may_fit` is a cheap necessary condition, which spares the other components the test. A
        component that is both named and solved is not tested again.
        """
        self._pending &= self._unnamed | self._best.is_open()
        if not (fits := self._pending & may_fit).any():
            return None
        if self._run.control.stopped():
            raise _core.Stopped
        if self._bundles[fits].sum() < _PARAMS.copied_share * self._bundles.sum():
            fits[fits.copy()] = test(self._whole.select(fits).problem)
        else:
            fits &= test(self._best.problem)
        self._name(name, fits)
        fits &= self._best.is_open()
        return self._whole.select(fits) if fits.any() else None

    def _name(self, name: str, components: Bools) -> None:
        """Give these components the name, unless they have a more special one."""
        self._found[name] += int(self._bundles[components & self._unnamed].sum())
        self._unnamed = self._unnamed & ~components
        min_bundles = self._best.problem.bundles.n_rows * _PARAMS.named_share
        names = [
            name for name, bundles in self._found.most_common() if bundles >= max(min_bundles, 1)
        ]
        self._best.structure = ", ".join(names) or "general"


def _has_an_item_in_every_bundle(problem: BundleProblem) -> Bools:
    """By component: whether one item is in all its bundles, as in a chain or a rooted tree."""
    is_in_all = problem.degrees >= problem.component_bundles[problem.item_component]
    return np.bincount(problem.item_component, is_in_all, problem.n_components) > 0


def _has_a_bundle_of_all(problem: BundleProblem) -> Bools:
    """By component: whether one bundle has all its items, as at the top of a hierarchy."""
    return (
        problem.by_component(problem.sizes == problem.component_items[problem.bundle_component]) > 0
    )

"""Exact prices where every bundle is a path from the root of a tree (Guruswami et al.).

Totals never fall on the way down from the root, so a subtree depends on the rest only through the
total above it. A dynamic program goes from the leaves up (cpp/dp/rooted_tree.hpp), in time for each
breakpoint times the depth of its bundle. It extends the chains of §5 to trees.
"""

from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._methods.paper.common_endpoint import (
    has_caps,
    has_quantities,
    refuse_quantities,
    solve_without_caps,
)
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run


@dataclass(frozen=True)
class RootedTreeParams:
    """The forecast of the program's work. A higher one leaves more trees to search."""

    breakpoint_work: int = 200
    """The fixed work for each breakpoint."""
    climb_work: float = 10.0
    """The work for a breakpoint at each item on its way up to the root."""


_PARAMS = RootedTreeParams()


def rooted_tree_components(problem: BundleProblem) -> Bools:
    """By component: whether `rooted_tree` is sure to solve it. Chains are such trees too."""
    n_unrooted = problem.by_component(_core.rooted_path_ends(problem.bundles) < 0)
    return np.asarray((n_unrooted == 0) & ~has_quantities(problem) & ~has_caps(problem))


def rooted_tree_work(problem: BundleProblem) -> Floats:
    """By component: about the most nanoseconds that `rooted_tree` takes."""
    breakpoints = np.diff(problem.curves.starts)
    return problem.by_component(
        breakpoints * (_PARAMS.breakpoint_work + _PARAMS.climb_work * problem.sizes)
    )


def rooted_tree(problem: BundleProblem, run: Run) -> Answer:
    """The best markups. The tree is found from the bundles.

    Raises
    ------
    ValueError
        If no tree fits the bundles of a component, or a maximum price is in the way.
    """
    refuse_quantities(problem, "rooted-tree")
    if (_core.rooted_path_ends(problem.bundles) < 0).any():
        raise ValueError(
            "method 'rooted-tree' needs bundles that are all paths from the root of a tree, but "
            "no tree fits them; 'auto' takes any market"
        )
    return solve_without_caps(problem, run, _solve_forest, "rooted-tree", "rooted tree")


def _solve_forest(problem: BundleProblem, run: Run) -> tuple[Ints, float]:
    return _core.price_rooted_forest(problem.curves, run.control)

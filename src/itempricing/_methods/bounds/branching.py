"""Proofs, and bounds short of one, by branch and bound on which customers buy.

The kernel is cpp/proof/, and docs/explanation/proofs.md explains it. Whenever it stops, its bound
holds. The cost is exponential at worst, so this file says which components are small enough to try.
"""

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools
from itempricing._methods.incumbent import P, Part
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Run

MAX_TABLEAU = 1_000_000  # Items times bundles in a component; every open node holds one.
_MAX_BREAKPOINTS = 50_000  # Every node builds its envelopes from them.
_FEW_BUNDLES = 400  # With more, a tree stays too shallow to beat the Lagrangian bound.
_GAP_MARGIN = 1e-7  # So that what increments lose cannot leave the final gap above epsilon.


def can_branch(problem: BundleProblem) -> Bools:
    """By component: whether its nodes are small enough to hold."""
    items = problem.component_items
    return (items * problem.component_bundles <= MAX_TABLEAU) & (
        problem.component_breakpoints <= _MAX_BREAKPOINTS
    )


def is_worth_branching(problem: BundleProblem) -> Bools:
    """By component: whether branching is likely to beat the Lagrangian bound."""
    return can_branch(problem) & (problem.component_bundles <= _FEW_BUNDLES)


def branch_and_bound(part: Part[P], run: Run, budget: _core.Budget) -> None:
    """Work on the open components, from the markups in hand."""
    if part.is_done():
        return
    part = part.open()
    curves = old = part.problem.curves
    if isinstance(old, _core.Curves):
        parts = old.starts, old.values, old.counts, old.offsets, old.caps
        curves = _core.Curves(old.bundles.expanded(), *parts)
    epsilon = max((run.epsilon or 0) - _GAP_MARGIN, 0)
    gap = epsilon / (1 - epsilon)  # Of the profit, where epsilon is of the bound.
    part.best.report("branch and bound")
    markups, bounds = _core.branch_and_bound(
        curves, part.markups, gap, budget, run.threads, run.control
    )
    part.offer("branch and bound", markups)
    part.tighten("branch and bound", bounds)
    profits = part.best.profits[part.components]
    part.best.proved[part.components] |= bounds - profits <= OPTIMALITY_TOLERANCE / 2 * np.abs(
        profits
    )

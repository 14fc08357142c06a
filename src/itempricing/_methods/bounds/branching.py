"""Proofs, and bounds short of one, by branch and bound on which customers buy.

The kernel is cpp/proof/, and docs/explanation/proofs.md explains it. Whenever it stops, its bound
holds. The cost is exponential at worst, so this file says which components are small enough to try.
"""

from dataclasses import dataclass

from itempricing import _core
from itempricing._market.arrays import Bools
from itempricing._methods.incumbent import P, Part
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.problem import AnyCurves
from itempricing._problem.run import Run


@dataclass(frozen=True)
class BranchingParams:
    """Which components are small enough for branch and bound."""

    max_tableau: int = 1_000_000
    """The most items times bundles in a component. Every open node holds a tableau of that size."""
    max_breakpoints: int = 50_000
    """The most breakpoints in a component. Every node builds its envelopes from them."""
    few_bundles: int = 400
    """With more bundles, the tree stays too shallow to beat the Lagrangian bound."""
    gap_margin: float = 1e-7
    """Branching aims this far below epsilon, so that the rounding loss cannot leave the gap above
    it.
    """


PARAMS = BranchingParams()


def can_branch(problem: BundleProblem) -> Bools:
    """By component: whether its nodes are small enough to hold."""
    items = problem.component_items
    return (items * problem.component_bundles <= PARAMS.max_tableau) & (
        problem.component_breakpoints <= PARAMS.max_breakpoints
    )


def is_worth_branching(problem: BundleProblem) -> Bools:
    """By component: whether branching is likely to beat the Lagrangian bound."""
    return can_branch(problem) & (problem.component_bundles <= PARAMS.few_bundles)


def branch_on_bundles(part: Part[BundleProblem], run: Run, budget: _core.Budget) -> None:
    """Branch on the open components, from the markups in hand."""
    if part.is_done():
        return
    part = part.open()
    curves = part.problem.curves
    # The kernel needs each bundle as a list of items, even where it is stored as an interval.
    lists = curves.bundles.expanded()
    expanded = _core.Curves(
        lists, curves.starts, curves.values, curves.counts, curves.offsets, curves.caps
    )
    _branch_and_bound(part, expanded, run, budget)


def branch_on_choices(part: Part[ChoiceProblem], run: Run, budget: _core.Budget) -> None:
    """Branch on the open components, from the markups in hand."""
    if not part.is_done():
        part = part.open()
        _branch_and_bound(part, part.problem.curves, run, budget)


def _branch_and_bound(part: Part[P], curves: AnyCurves, run: Run, budget: _core.Budget) -> None:
    """Give the incumbent the kernel's markups and bounds, and mark the components it proved."""
    epsilon = max((run.epsilon or 0) - PARAMS.gap_margin, 0)
    # The kernel's gap is relative to the profit, where epsilon is relative to the bound.
    gap = epsilon / (1 - epsilon)
    part.best.report("branch and bound")
    markups, bounds = _core.branch_and_bound(
        curves, part.markups, gap, budget, run.threads, run.control
    )
    part.offer("branch and bound", markups)
    part.tighten("branch and bound", bounds)
    part.close_if_proved()

"""Proofs, and bounds short of one, by branch and bound; docs/exact.md explains it."""

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools
from itempricing._methods.incumbent import Part
from itempricing._problem.problem import Problem
from itempricing._problem.run import OPTIMALITY_TOLERANCE, Run

MAX_TABLEAU = 1_000_000  # Items times bundles in a component; every open node holds one.
_MAX_STEPS = 50_000
_FEW_BUNDLES = 400


def can_branch(problem: Problem) -> Bools:
    """By component: whether its nodes are small enough to hold."""
    items = np.bincount(problem.item_component, minlength=problem.n_components)
    return (items * problem.component_bundles <= MAX_TABLEAU) & (
        problem.component_breakpoints <= _MAX_STEPS
    )


def is_worth_branching(problem: Problem) -> Bools:
    """By component: whether branching is likely to beat the bound from relations."""
    return can_branch(problem) & (problem.component_bundles <= _FEW_BUNDLES)


def branch_and_bound(part: Part, run: Run, budget: _core.Budget) -> None:
    """Work on the open components, from the markups in hand."""
    if part.is_done():
        return
    part = part.open()
    old = part.problem.curves
    curves = _core.Curves(
        old.bundles.expanded(), old.starts, old.values, old.counts, old.offsets, old.caps
    )
    epsilon = run.epsilon or 0
    gap = epsilon / (1 - epsilon) * (1 - 1e-9)  # Of the profit, where epsilon is of the bound.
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

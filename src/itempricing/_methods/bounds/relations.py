"""The Lagrangian bound, from relations between the totals of bundles.

The kernel is cpp/bounds/, and docs/explanation/bounds.md explains it. Each stage ends in a
certified bound, on finer bins than the last and at a few times its cost. This file decides when to
start and to stop.
"""

import math
from contextlib import suppress

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._methods.incumbent import Part
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Run

_LEAST_WORK_PER_BUNDLE = 3e4  # A dozen sweeps over the coarsest bins.
_MOST_BUNDLES = 300_000  # Keeps the tables under a gigabyte.
_LEAST_RELATED_SHARE = 0.25  # With fewer bundles near another, search uses the time better.
_LEAST_GAIN = 0.002  # Of the gap. A stage that gains less is the last, since the next costs more.


def is_promising(problem: BundleProblem, work: float) -> bool:
    """Whether `tighten` is likely to close a fair part of the gap with this much work."""
    n_bundles = problem.bundles.n_rows
    if not 1 < n_bundles <= min(_MOST_BUNDLES, work / _LEAST_WORK_PER_BUNDLE):
        return False
    return _core.related_share(problem.curves) >= _LEAST_RELATED_SHARE


def tighten(part: Part, run: Run, budget: _core.Budget) -> None:
    """Lower the bounds of the part's components, in stages, until the budget or the run ends."""
    problem = part.problem
    if problem.bundles.n_rows > _MOST_BUNDLES or part.is_done():
        return

    previous = math.inf

    def take(by_bundle: Floats) -> bool:
        nonlocal previous
        part.tighten("upper bound", problem.by_component(by_bundle))
        bound = float(by_bundle.sum())
        gain, previous = previous - bound, bound
        gap = bound - float(part.best.profits[part.components].sum())
        return gain >= _LEAST_GAIN * gap and not part.is_done()

    with suppress(_core.Stopped):
        _core.lagrangian_bound(
            problem.curves,
            part.markups,
            budget=budget,
            threads=run.threads,
            control=run.control,
            report=take,
        )

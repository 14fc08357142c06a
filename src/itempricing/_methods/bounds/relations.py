"""The Lagrangian bound, from relations between the totals of bundles.

The kernel is cpp/bounds/, and docs/explanation/bounds.md explains it. Each stage ends in a
certified bound, on finer bins than the last and at a few times its cost. This file decides when to
start and to stop.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._methods.incumbent import Part
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Run


@dataclass(frozen=True)
class RelationParams:
    """When the Lagrangian bound is worth starting, and worth another stage."""

    min_work_per_bundle: float = 3e4
    """The least work for each bundle, which is about a dozen sweeps over the coarsest bins."""
    max_bundles: int = 300_000
    """The most bundles. This keeps the tables under a gigabyte."""
    min_related_share: float = 0.25
    """If a smaller share of the bundles is related to another, search uses the time better."""
    min_gain: float = 0.002
    """A stage that closes less than this share of the gap is the last, since the next costs more.
    """


_PARAMS = RelationParams()


def is_promising(problem: BundleProblem, work: float) -> bool:
    """Whether `tighten` is likely to close a fair part of the gap with this much work."""
    n_bundles = problem.bundles.n_rows
    if not 1 < n_bundles <= min(_PARAMS.max_bundles, work / _PARAMS.min_work_per_bundle):
        return False
    return _core.related_share(problem.curves) >= _PARAMS.min_related_share


def tighten(part: Part, run: Run, budget: _core.Budget) -> None:
    """Lower the bounds of the part's components, in stages, until the budget or the run ends."""
    problem = part.problem
    if problem.bundles.n_rows > _PARAMS.max_bundles or part.is_done():
        return

    previous_bound = math.inf

    def take_stage(by_bundle: Floats) -> bool:
        """Take a stage's bound for each bundle, and return whether to run another stage."""
        nonlocal previous_bound
        part.tighten("upper bound", problem.by_component(by_bundle))
        bound = float(by_bundle.sum())
        gain = previous_bound - bound
        previous_bound = bound
        gap = bound - float(part.best.profits[part.components].sum())
        return gain >= _PARAMS.min_gain * gap and not part.is_done()

    with suppress(_core.Stopped):
        _core.lagrangian_bound(
            problem.curves,
            part.markups,
            budget=budget,
            threads=run.threads,
            control=run.control,
            report=take_stage,
        )

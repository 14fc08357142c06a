"""The best price for a single item.

With all other items at their floors, the best markup is at a breakpoint or the cap, and one sort
finds it. Items are tried by falling upper bound on their gain, until none left can beat the best.
It is the partition of §3 with one item chosen.
"""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from itempricing import _core
from itempricing._methods.paper.partition import Partitions
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run


@dataclass(frozen=True)
class SingleItemParams:
    """How many items are priced in one call of the kernel."""

    max_batch: int = 8
    """More items at once keep threads busy, but most are then priced in vain."""


_PARAMS = SingleItemParams()


def single_item(problem: BundleProblem, run: Run) -> Answer:
    """Price the one item that brings the most, and leave all others at their floors.

    The factor is the number of items that someone wants, so a one-item market is solved exactly.
    """
    n_wanted = int(np.count_nonzero(problem.bundles.item_sums(np.ones(problem.bundles.n_rows))))
    best = Partitions(problem, run, "single item", float(max(n_wanted, 1)))
    with contextlib.suppress(_core.Stopped):
        _try_promising_items(best)
        if n_wanted <= 1:
            return replace(best.answer(), guarantee=1.0, bound=best.profit)
    return best.answer()


def _try_promising_items(best: Partitions) -> None:
    """Price items by falling bound on their profit, until no bound beats the best profit.

    On long intervals the gains are only upper bounds, so more than the first item may be needed.
    """
    problem = best.problem
    run = best.run
    if problem.curves.offsets.any():
        bounds = best.profit + best.pricer.gains_alone(True, run.threads, run.control)
    else:
        bounds = best.gains
    order = np.argsort(-bounds, kind="stable")
    batch_size = min(best.batch_size, _PARAMS.max_batch)
    for start in range(0, problem.n_items, batch_size):
        if bounds[order[start]] <= best.profit:
            return
        chosen = order[start : start + batch_size, None] == np.arange(len(order))
        markups, profits = best.price(chosen)
        best.offer(chosen[profits.argmax()], markups[profits.argmax()], float(profits.max()))
        if np.isinf(profits).any():
            raise _core.Stopped

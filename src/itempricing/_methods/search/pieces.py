"""One search of many components, cut into pieces that other machines can take."""

import math
import random
from collections.abc import Callable
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._methods.incumbent import Part
from itempricing._problem.budget import left_of, work_of
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker

_MOST_PIECES = 16
_LEAST_WORK = 1e8  # For a piece.

Searcher = Callable[[Ints, _core.Budget, int, Worker], Ints]  # From a start, with a seed.


def search_in_pieces(
    part: Part, run: Run, budget: _core.Budget, rng: random.Random, searcher: Searcher
) -> None:
    """The pieces are the same with and without an executor, so that the result is too."""
    steps, timed = part.problem.component_breakpoints, math.isfinite(budget.seconds)
    count = (
        1
        if timed and not run.remote
        else int(min(max(work_of(budget) / _LEAST_WORK, 1), _MOST_PIECES))
    )
    number = ((np.cumsum(steps) - steps) * (count / steps.sum())).astype(np.int64)
    shares = np.bincount(number, steps) / steps.sum()
    pieces = [
        (part.select(number == k), shares[k], rng.getrandbits(64)) for k in np.flatnonzero(shares)
    ]
    if not run.remote or len(pieces) == 1:
        for piece, share, seed in pieces:
            worker = Worker(piece.problem.curves, run.threads, run.control)
            piece.offer(
                "search", searcher(piece.markups, left_of(budget * share, run), seed, worker)
            )
        return
    jobs = []
    for piece, share, seed in pieces:
        # Some time is kept for the way there and back.
        own = _core.Budget(budget.work * share, 0.8 * budget.seconds * min(share * run.threads, 1))
        jobs.append((piece.problem.curves, partial(searcher, piece.markups, own, seed)))
    for (piece, _, _), markups in zip(pieces, run.remote.run(jobs, run.control), strict=True):
        if markups is not None:
            piece.offer("search", markups)

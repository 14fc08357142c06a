"""One search of many components, cut into pieces that other machines can take.

A piece is a run of whole components with about an equal share of the breakpoints, and gets that
share of the budget. Under a budget of work the pieces are the same with and without an executor, so
the result is too.
"""

import random
from collections.abc import Callable
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._methods.incumbent import P, Part
from itempricing._problem.budget import is_timed, left_of, work_of
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker

_MOST_PIECES = 16  # More can use more workers, and each is set up and sent on its own.
_LEAST_WORK = 1e8  # For a piece, so that sending it is worth the while.
_REMOTE_TIME_SHARE = 0.8  # The rest is kept for the way there and back.

Searcher = Callable[[Ints, _core.Budget, int, Worker], Ints]  # From a start, with a seed.


def search_in_pieces(
    part: Part[P], run: Run, budget: _core.Budget, rng: random.Random, searcher: Searcher
) -> None:
    """Run the searcher once on each piece, and offer the part its results."""
    count = int(min(max(work_of(budget) / _LEAST_WORK, 1), _MOST_PIECES))
    cut = _cut(part, 1 if is_timed(budget) and not run.remote else count)
    pieces = [(piece, share, rng.getrandbits(64)) for piece, share in cut]
    if not run.remote or len(pieces) == 1:
        for piece, share, seed in pieces:
            worker = Worker(piece.problem.curves, run.threads, run.control)
            markups = searcher(piece.markups, left_of(budget * share, run), seed, worker)
            piece.offer("search", markups)
        return
    jobs = []
    for piece, share, seed in pieces:
        seconds = _REMOTE_TIME_SHARE * budget.seconds * min(share * run.threads, 1)
        own = _core.Budget(budget.work * share, seconds)
        jobs.append((piece.problem.curves, partial(searcher, piece.markups, own, seed)))
    for (piece, _, _), found in zip(pieces, run.map(jobs), strict=True):
        if found is not None:
            piece.offer("search", found)


def _cut(part: Part[P], count: int) -> list[tuple[Part[P], float]]:
    """At most `count` pieces, each with its share of the breakpoints."""
    sizes = part.problem.component_breakpoints
    number = ((np.cumsum(sizes) - sizes) * (count / sizes.sum())).astype(np.int64)
    shares = np.bincount(number, sizes) / sizes.sum()
    return [(part.select(number == k), shares[k]) for k in np.flatnonzero(shares)]

"""One search of many components, cut into pieces that other machines can take.

A piece is a run of whole components with about an equal share of the breakpoints, and gets that
share of the budget. Under a budget of work the pieces are the same with and without an executor, so
the result is too.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._methods.incumbent import P, Part
from itempricing._problem.budget import Ledger
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker


@dataclass(frozen=True)
class PieceParams:
    """How a search is cut up for an executor."""

    max_pieces: int = 16
    """More pieces can use more workers, but each is set up and sent on its own."""
    min_work: float = 1e8
    """The least work for a piece, so that sending it is worth the while."""
    remote_time_share: float = 0.8
    """The share of its time that a remote piece searches. The rest is for the way there and back.
    """


_PARAMS = PieceParams()


# A searcher takes the markups to start from, a budget, a seed and a worker.
Searcher = Callable[[Ints, _core.Budget, int, Worker], Ints]


def search_in_pieces(
    part: Part[P], run: Run, ledger: Ledger, rng: random.Random, searcher: Searcher
) -> None:
    """Run the searcher once on each piece, and offer the part its results."""
    n_pieces = int(min(max(ledger.work / _PARAMS.min_work, 1), _PARAMS.max_pieces))
    if ledger.is_timed and not run.remote:
        n_pieces = 1  # A timed result need not match an executor's, so cutting would gain nothing.
    pieces = [(piece, share, rng.getrandbits(64)) for piece, share in _cut(part, n_pieces)]
    if not run.remote or len(pieces) == 1:
        for piece, share, seed in pieces:
            worker = Worker(piece.problem.curves, run.threads, run.control)
            piece.offer("search", searcher(piece.markups, ledger.share(share), seed, worker))
        return
    jobs = []
    for piece, share, seed in pieces:
        # As many pieces run at once as there are threads, so each may take that much longer.
        seconds = _PARAMS.remote_time_share * ledger.budget.seconds * min(share * run.threads, 1)
        budget = _core.Budget(ledger.budget.work * share, seconds)
        jobs.append((piece.problem.curves, partial(searcher, piece.markups, budget, seed)))
    for (piece, _, _), markups in zip(pieces, run.map(jobs), strict=True):
        if markups is not None:
            piece.offer("search", markups)


def _cut(part: Part[P], count: int) -> list[tuple[Part[P], float]]:
    """At most `count` pieces, each with its share of the breakpoints."""
    sizes = part.problem.component_breakpoints
    component_piece = ((np.cumsum(sizes) - sizes) * (count / sizes.sum())).astype(np.int64)
    shares = np.bincount(component_piece, sizes) / sizes.sum()
    return [(part.select(component_piece == k), shares[k]) for k in np.flatnonzero(shares)]

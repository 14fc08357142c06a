"""Which search a component gets, by its size.

Components of like size are searched together, so that one plan suits them all. Each class gets a
share of the budget by its breakpoints, and a little more where its components have more items.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Ints
from itempricing._methods.incumbent import Part
from itempricing._methods.search.evolution import Evolutions
from itempricing._methods.search.local_search import SEARCH_PARAMS, LocalSearch
from itempricing._methods.search.pieces import search_in_pieces
from itempricing._problem.budget import Ledger, is_timed
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker


@dataclass(frozen=True)
class SizeClassParams:
    """Where the classes end, and how tiny components are annealed."""

    tiny_items: int = 12
    """Up to this many items the vertex walk alone finds the optimum, and smoothing only costs time.
    """
    tiny_breakpoints: int = 300
    """A tiny component also has at most this many breakpoints."""
    small_items: int = 150
    """At about this many items the walk's dense tableau gives way to sparse edges."""
    tiny_walk_share: float = 0.7
    """The share of a tiny component's work for the vertex walk."""
    tiny_line_share: float = 0.3
    """The share for line search, which mends what rounding a vertex lost."""
    tiny_hot: float = 1
    """The first temperature of each cooling. A higher one roams further."""
    tiny_cold: float = 0.05
    """The last temperature of each cooling."""
    tiny_sweeps: int = 10
    """The moves for each item in the first cooling."""
    tiny_growth: float = 1.2
    """Each cooling is this many times as long as the last."""
    tiny_breadth: int = 100
    """The breakpoints that a move looks at."""
    tiny_replicas: int = 2
    """The replicas, or independent runs, under a budget of work. There the number of threads must
    not change the result.
    """


_PARAMS = SizeClassParams()


class _SizeClass(NamedTuple):
    """The components of a part that are of like size, and their weight in dividing a budget."""

    part: Part
    components: Bools
    is_tiny: bool
    weight: float


def improve(
    parts: list[Part], run: Run, ledger: Ledger, rng: random.Random, evolutions: Evolutions
) -> None:
    """Spend the budget on the open components of the parts, the lightest class first."""
    classes = [size_class for part in parts for size_class in _size_classes(part)]
    total_weight = sum(size_class.weight for size_class in classes)
    classes.sort(key=lambda size_class: size_class.weight)
    for part, components, is_tiny, weight in classes:
        if part.is_done():
            continue
        members = part.select(components)
        budget = ledger.share(weight / total_weight)
        if is_tiny:
            search_in_pieces(members, run, Ledger(budget, run), rng, _walk_each)
        else:
            evolutions.evolve(members, run, budget, rng, LocalSearch.suited_to(members.problem))


def _size_classes(part: Part) -> Iterator[_SizeClass]:
    """The open components: tiny, small, within the walk's reach, and beyond it."""
    items = part.problem.component_items
    breakpoints = part.problem.component_breakpoints * part.is_open()
    tiny = (items <= _PARAMS.tiny_items) & (breakpoints <= _PARAMS.tiny_breakpoints)
    ranks = np.where(
        tiny, 0, 1 + np.searchsorted([_PARAMS.small_items, SEARCH_PARAMS.max_walk_items], items)
    )
    for rank in np.flatnonzero(np.bincount(ranks[breakpoints > 0])).tolist():
        chosen = (ranks == rank) & (breakpoints > 0)
        weight = float((breakpoints * np.log2(1 + items))[chosen].sum())
        yield _SizeClass(part, chosen, rank == 0, weight)


def _walk_each(start: Ints, budget: _core.Budget, seed: int, worker: Worker) -> Ints:
    """Anneal each component again and again. There may be a million, so the loop is in C++."""
    markups = start
    for moves, share in (
        ("tableau", _PARAMS.tiny_walk_share),
        ("coordinates", _PARAMS.tiny_line_share),
    ):
        markups = _core.anneal(
            worker.curves,
            markups,
            moves=moves,
            hot=_PARAMS.tiny_hot,
            cold=_PARAMS.tiny_cold,
            sweeps=_PARAMS.tiny_sweeps,
            growth=_PARAMS.tiny_growth,
            breadth=_PARAMS.tiny_breadth,
            replicas=worker.threads if is_timed(budget) else _PARAMS.tiny_replicas,
            budget=budget * share,
            seed=seed,
            threads=worker.threads,
            control=worker.control,
        )
    return markups

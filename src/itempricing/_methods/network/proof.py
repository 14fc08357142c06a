"""Branch and cut on a network's relaxation, while the other threads search.

The relaxation is a set of choices, so the proof is that for substitutes (choice/model_proof.py).
The markups of its nodes are tolls that are often near the best, so each starts a short search.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, replace

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._methods.choice.highs import loads_highs, solve_beside
from itempricing._methods.choice.model_proof import ModelProof
from itempricing._methods.incumbent import Part
from itempricing._methods.network.listing import Listing
from itempricing._methods.network.local_search import RouteSearch
from itempricing._methods.network.relaxation import as_tolls, relaxed
from itempricing._problem.routes import RouteProblem
from itempricing._problem.run import Run
from itempricing._problem.tasks import Worker

Lister = Callable[[Run], Listing | None]


@dataclass(frozen=True)
class RouteProofParams:
    """How much the tree spends on profit."""

    searches_per_node: float = 0.25
    """The search from each node's tolls, in local searches. More earns more, and bounds less."""
    sigma: float = 0.03
    """Its first width. A wider one keeps less of those tolls."""


_PARAMS = RouteProofParams()


def branch_and_cut(
    part: Part[RouteProblem],
    lister: Lister,
    run: Run,
    seconds: float,
    search: Callable[[Run, _core.Budget], None],
) -> None:
    """List routes and branch for so many seconds, and give the part the tolls and the bound."""
    if not loads_highs():
        return
    problem = replace(part.problem, threads=1)
    start = part.markups
    profit = part.best.profit
    proofs: list[ModelProof] = []

    def prove(control: _core.Control) -> None:
        listing = lister(replace(run, control=control, threads=1))
        if listing is None:
            return
        relaxation, item_toll = relaxed(listing.problem, listing.unlisted_values)
        searcher = RouteSearch.suited_to(problem, is_listed=True)
        budget = _core.Budget(_PARAMS.searches_per_node * searcher.child_work, math.inf)
        worker = Worker(problem.curves, 1, control)
        rng = random.Random(run.seed)

        def improve(markups: Ints, searches: bool) -> tuple[Ints, float]:
            tolls = as_tolls(problem, item_toll, markups)
            if searches:
                tolls = searcher.run(_PARAMS.sigma, tolls, budget, rng.getrandbits(64), worker)
            return tolls, problem.profit(tolls)

        proofs.append(ModelProof(start, profit, run.epsilon or 0, improve))
        proofs[0].branch_and_cut(relaxation.curves, None, control)

    def collect() -> bool:
        for proof in proofs:
            if proof.profit > part.best.profit:
                part.offer("branch and cut", proof.markups)
            part.tighten("branch and cut", proof.bound)
            part.close_if_proved()
        return part.is_done()

    solve_beside(prove, run, seconds, search, collect)

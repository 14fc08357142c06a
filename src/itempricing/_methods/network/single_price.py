"""One toll for all tolled links of a network.

The best single toll is found on the pool, the routes that are known so far. At that toll some trips
may take a route that the pool lacks, so those routes are added and the toll is found again.
"""

from dataclasses import dataclass, replace

import numpy as np

from itempricing._methods.choice import single_price as on_pool
from itempricing._problem.routes import RouteProblem
from itempricing._problem.run import Answer, Run


@dataclass(frozen=True)
class SingleTollParams:
    """Each toll that is tried finds more routes, and costs one routing of all trips."""

    first_tolls: tuple[float, ...] = (1, 1 / 4, 1 / 16)
    """The tolls whose routes start the pool, as shares of the highest cap."""
    max_rounds: int = 8
    """The most times that the toll is found on a grown pool."""


_PARAMS = SingleTollParams()


def single_price(problem: RouteProblem, run: Run) -> Answer:
    """The best single toll on the routes that are known, until it leads to no other route."""
    return single_price_and_pool(problem, run)[0]


def single_price_on_pool(problem: RouteProblem, run: Run) -> Answer:
    """The best single toll on the routes that are known now. It needs no routing."""
    return Answer(on_pool.single_price(problem.pool, run).markups, structure="network")


def single_price_and_pool(problem: RouteProblem, run: Run) -> tuple[Answer, RouteProblem]:
    """The single toll, and the problem with the routes that were met on the way to it."""
    problem = replace(problem, threads=run.threads)
    caps = problem.curves.caps
    for share in _PARAMS.first_tolls:
        if not run.control.stopped():
            problem = problem.extended(np.minimum(caps, int(share * caps.max())))
    for _ in range(_PARAMS.max_rounds):
        markups = on_pool.single_price(problem.pool, run).markups
        if run.control.stopped():
            break
        grown = problem.extended(markups)
        if grown is problem:
            break
        problem = grown
    return Answer(markups, structure="network"), problem

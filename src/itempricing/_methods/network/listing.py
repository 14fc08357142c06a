"""Lists each trip's cheapest routes, which search starts from and bounds rest on."""

from contextlib import suppress
from dataclasses import dataclass, replace

from itempricing import _core
from itempricing._market.arrays import Ints
from itempricing._problem.routes import RouteProblem
from itempricing._problem.run import Run


@dataclass(frozen=True)
class ListingParams:
    """When a listing is worth starting."""

    min_routings: int = 4
    """A listing starts by routing all trips, so its work must allow this many routings."""


_PARAMS = ListingParams()


@dataclass(frozen=True, eq=False)
class Listing:
    """A problem whose pool has each trip's cheapest routes."""

    problem: RouteProblem
    unlisted_values: Ints
    """By trip: the most that a route outside the pool is worth, or negative if none matters."""


def list_routes(problem: RouteProblem, run: Run, work: float, max_routes: int) -> Listing | None:
    """List each trip's cheapest routes. Returns None if the work is too little, or on a stop."""
    n_trips = len(problem.revenue_bounds)
    if n_trips and work >= _PARAMS.min_routings * problem.routing_work:
        work_per_trip = (work - problem.routing_work) / n_trips
        with suppress(_core.Stopped):
            sets, unlisted_values = problem.network.listed(
                problem.curves, max_routes, work_per_trip, run.threads, run.control
            )
            return Listing(replace(problem, curves=sets), unlisted_values)
    return None

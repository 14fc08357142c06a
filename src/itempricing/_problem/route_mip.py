"""A network as a mixed-integer program: the single-level model of Labbé, Marcotte and Savard.

Trip k has a flow x_k_a on each link a, pays t_k_a there, and has a potential d_k_v at each place v.
Strong duality replaces the lower level of the bilevel problem: a route is a best one because its
generalized cost equals the potential at its destination, which no route can undercut. Staying home
is one more link, whose cost is the trip's limit.

The model gives every tie to the seller. That is right between routes, but a trip is made at its
limit even if it brings a loss. So where a toll can be below its cost, staying home costs a little
more than the limit, and a trip that no tolls can turn away does not have that link.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.money import round_down
from itempricing._market.network import best_paths
from itempricing._problem.model import Column, Model, Row
from itempricing._problem.route_formulation import RouteFormulation


@dataclass(frozen=True)
class RouteModelParams:
    """How the model states that a route costs strictly more than a limit."""

    excess: float = 1e-5
    """The least excess, as a share of the highest toll. A smaller one drowns in a solver's
    tolerance, and a larger one rules out more tolls just above a tie."""


_PARAMS = RouteModelParams()


class _Link(NamedTuple):
    tail: int
    head: int
    cost: float
    item: int
    """The toll on the link, or -1 if it has none."""


def count_route_entries(formulation: RouteFormulation) -> int:
    """Estimate the model's size. Each trip has about six entries for each link."""
    return 6 * len(formulation.trips) * len(formulation.routes.links.costs)


def add_routes(model: Model, formulation: RouteFormulation) -> None:
    """Add the columns and rows of every trip to a model that has the prices."""
    routes = formulation.routes

    @cache
    def links_of(travel_class: int) -> list[_Link]:
        links = routes.links
        columns = links.tails, links.heads, routes.link_costs[travel_class], links.items
        return [_Link(*link) for link in zip(*(column.tolist() for column in columns), strict=True)]

    gaps = formulation.problem.curves.values / 10.0**formulation.data.grid.decimals
    can_lose = (formulation.item_costs > 0).any()
    excesses = _excesses(model, formulation).tolist() if can_lose else [None] * len(gaps)
    for trip, gap, excess in zip(formulation.trips.tolist(), gaps.tolist(), excesses, strict=True):
        _add_trip(model, formulation, links_of(int(routes.classes[trip])), trip, gap, excess)


def _excesses(model: Model, formulation: RouteFormulation) -> Floats:
    """By trip, how far above its limit it stays home, or 0 if it never does.

    The prices' upper bounds are raised, within their caps, to leave room for that excess.
    """
    market = formulation.data
    grid = market.grid
    unit = 10.0**-grid.decimals
    prices = model.columns[: len(market.items)]
    highs = np.array([price.high for price in prices])
    excess = _PARAMS.excess * highs.max()
    if not formulation.is_ticked:
        highs = np.maximum(highs, np.minimum(highs + excess, market.rules.caps()))
        for item, high in enumerate(highs.tolist()):
            model.columns[item] = replace(prices[item], high=high)
    network = formulation.routes.network(grid.decimals, grid.costs, market.counts)
    highest_costs = best_paths(network, round_down(highs, grid.decimals)).generalized_costs
    room = (highest_costs - formulation.limits)[formulation.trips]
    return np.asarray(np.clip(room * unit, 0, excess))


def _add_trip(
    model: Model,
    formulation: RouteFormulation,
    links: list[_Link],
    trip: int,
    gap: float,
    excess: float | None,
) -> None:
    """Add one trip, which can pay at most `gap` above the floors.

    `excess` is that of `_excesses`, or None if no toll can bring a loss.
    """
    market = formulation.data
    origin = int(formulation.routes.origins[trip])
    destination = int(formulation.routes.destinations[trip])
    limit = float(formulation.limits[trip] / 10.0**market.grid.decimals)
    count = float(market.weights[trip])
    item_costs = market.rules.costs().tolist()

    balances: dict[int, dict[str, float]] = defaultdict(dict)
    duality = {f"d{trip}_{destination}": -1.0}
    home = _Link(origin, destination, limit + (excess or 0), -1)
    for index, link in enumerate(links if excess == 0 else [*links, home]):
        if link.tail == link.head:
            continue
        name = f"{trip}_{index}"
        flow = f"x{name}"
        balances[link.tail][flow] = 1
        balances[link.head][flow] = -1
        duality[flow] = link.cost
        reduced_cost = {f"d{trip}_{link.head}": 1.0, f"d{trip}_{link.tail}": -1.0}
        if link is home and excess:
            # The potential may pass the limit only if the trip stays home.
            model.columns.append(Column(flow, 0, 1, is_whole=True))
            model.rows.append(Row(f"home{trip}", reduced_cost | {flow: -excess}, "<=", limit))
        elif link.item < 0:
            model.columns.append(Column(flow, 0, 1))
        else:
            price = model.columns[link.item]
            paid = f"t{name}"
            max_paid = min(price.high, price.low + gap)
            reduced_cost[price.name] = -1
            duality[paid] = 1
            pays = {price.name: 1, paid: -1, flow: price.high}
            model.columns.append(Column(flow, 0, 1, -count * item_costs[link.item], is_whole=True))
            model.columns.append(Column(paid, 0, max_paid, count))
            model.rows.append(Row(f"uses{name}", {paid: 1, flow: -max_paid}, "<=", 0))
            model.rows.append(Row(f"pays{name}", pays, "<=", price.high))
        model.rows.append(Row(f"best{name}", reduced_cost, "<=", link.cost))

    for place, flows in balances.items():
        supply = (place == origin) - (place == destination)
        model.columns.append(Column(f"d{trip}_{place}", 0, 0 if place == origin else home.cost))
        model.rows.append(Row(f"flow{trip}_{place}", flows, "=", supply))
    # Users' scripts may look this row up in an exported model, so it keeps its released name.
    model.rows.append(Row(f"burden{trip}", duality, "=", 0))

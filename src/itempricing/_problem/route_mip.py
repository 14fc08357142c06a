"""A network as a mixed-integer program: the single-level model of Labbé, Marcotte and Savard.

Trip k has a flow x_k_a on each link a, pays t_k_a there, and has a potential d_k_v at each place v.
Its route is a best one because its cost plus tolls equals the potential at its destination, which
no route can undercut. Staying home is one more link, whose cost is the trip's limit.
"""

from collections import defaultdict

from itempricing._market.data import MarketData
from itempricing._problem.model import Column, Model, Row
from itempricing._problem.route_formulation import RouteFormulation


def add_routes(model: Model, market: MarketData, formulation: RouteFormulation) -> None:
    routes, unit = formulation.routes, 10.0**market.grid.decimals
    links = [
        x.tolist()
        for x in (routes.links.tails, routes.links.heads, routes.links.costs, routes.links.items)
    ]
    costs, prices = market.rules.costs().tolist(), model.columns[: len(market.items)]
    gaps = formulation.problem.curves.values / unit
    for trip, gap in zip(formulation.trips.tolist(), gaps.tolist(), strict=True):
        origin, destination = int(routes.origins[trip]), int(routes.destinations[trip])
        limit, count = float(formulation.limits[trip] / unit), float(market.weights[trip])
        balances: dict[int, dict[str, float]] = defaultdict(dict)
        burden = {f"d{trip}_{destination}": -1.0}
        for at, (tail, head, cost, item) in enumerate(
            [*zip(*links, strict=True), (origin, destination, limit, -1)]
        ):
            if tail == head:
                continue
            name = f"{trip}_{at}"
            flow, paid = f"x{name}", f"t{name}"
            balances[tail][flow], balances[head][flow], burden[flow] = 1, -1, cost
            climb = {f"d{trip}_{head}": 1.0, f"d{trip}_{tail}": -1.0}
            model.columns.append(
                Column(flow, 0, 1, 0 if item < 0 else -count * costs[item], item >= 0)
            )
            if item >= 0:
                price = prices[item]
                climb[price.name], burden[paid], most = -1, 1, min(price.high, price.low + gap)
                model.columns.append(Column(paid, 0, most, count))
                model.rows.append(Row(f"uses{name}", {paid: 1, flow: -most}, "<=", 0))
                model.rows.append(
                    Row(
                        f"pays{name}", {price.name: 1, paid: -1, flow: price.high}, "<=", price.high
                    )
                )
            model.rows.append(Row(f"best{name}", climb, "<=", cost))
        for place, flows in balances.items():
            model.columns.append(Column(f"d{trip}_{place}", 0, 0 if place == origin else limit))
            model.rows.append(
                Row(f"flow{trip}_{place}", flows, "=", (place == origin) - (place == destination))
            )
        model.rows.append(Row(f"burden{trip}", burden, "=", 0))

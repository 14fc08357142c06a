"""Small random networks, worked out by listing every route."""

import random
from collections import Counter

from oracles import exact

import itempricing as ip


def random_network(seed, n_places=5, n_links=9, n_trips=4, n_items=3):
    """Trips and links. A ring joins all places. Whole costs from 0 make ties common."""
    rng = random.Random(seed)
    ends = [(k, (k + 1) % n_places) for k in range(n_places)]
    ends += [tuple(rng.sample(range(n_places), 2)) for _ in range(n_links - n_places)]
    items = [f"t{k}" for k in range(n_items)]
    items += rng.choices([None, None, *items], k=n_links - n_items)
    rng.shuffle(items)
    links = [
        (*pair, rng.randint(0, 2 if item else 6), item)
        for pair, item in zip(ends, items, strict=True)
    ]
    trips = []
    for _ in range(n_trips):
        pair = rng.sample(range(n_places), 2)
        is_free = any(not tolls for tolls, _, _ in routes(links, *pair))
        trips.append(
            (
                *pair,
                rng.choice([1, 2, 0.5]),
                None if is_free and rng.random() < 0.5 else rng.randint(0, 12),
            )
        )
    return trips, links


def routes(links, origin, destination, seen=()):
    """Every route without a loop, as its tolls, its cost and its links."""
    if origin == destination:
        yield Counter(), 0, []
        return
    for at, (tail, head, cost, item) in enumerate(links):
        if tail == origin and head not in seen:
            for tolls, rest, path in routes(links, head, destination, (*seen, origin)):
                yield tolls + Counter([item] if item else []), rest + exact(cost), [at, *path]


def as_customers(trips, links):
    """For choice_oracles. A trip with no value gets one that no route passes."""
    return [
        (
            [
                (dict(tolls), float((1000 if value is None else value) - cost))
                for tolls, cost, _ in routes(links, origin, destination)
            ],
            count,
        )
        for origin, destination, count, value in trips
    ]


def ruled_network(seed, **sizes):
    trips, links = random_network(seed, **sizes)
    market, rng = ip.Market.from_network(trips, links), random.Random(seed)
    costs = {x: rng.randint(0, 2) * (seed % 3 > 0) for x in market.items}
    floors = {x: max(0, cost + rng.randint(-1, 1)) * (seed % 3 == 2) for x, cost in costs.items()}
    caps = {x: low + rng.randint(0, 5) if seed % 2 else 30 for x, low in floors.items()}
    return trips, links, (costs, floors, caps), market.with_rules(cost=costs, min=floors, max=caps)

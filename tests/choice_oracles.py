"""Small random markets with substitutes, and their profit and optimum without the package.

A customer here is ``(options, count)``, and an option is ``(bundle, value)``.
"""

import itertools
import random
from fractions import Fraction

import numpy as np
from oracles import exact, random_rows, random_rules

import itempricing as ip


def random_customers(seed, n_items=3, n_customers=5, *, most=3, weights=(1, 2, 3), **bundles):
    """Whole values, so that ties are common. The first customer has at least two options."""
    rng = random.Random(seed)
    sizes = [rng.randint(1 + (k == 0), most) for k in range(n_customers)]
    return [
        (
            [row[:2] for row in random_rows(rng.random(), n_items, size, **bundles)],
            rng.choice(weights),
        )
        for size in sizes
    ]


def ruled_market(seed, n_items=3, n_customers=5, **options):
    """Unit demand for even seeds, and rules of every kind for two seeds in three."""
    options = {"max_size": 1 + 2 * (seed % 2), "max_quantity": 1 + (seed % 4 == 3)} | options
    customers = random_customers(seed, n_items, n_customers, **options)
    rows = [option for own, _ in customers for option in own]
    costs, floors, caps = rules = random_rules(seed, rows) if seed % 3 else ({}, {}, {})
    market = ip.Market.from_choices(*zip(*customers, strict=True))
    return customers, rules, market.with_rules(cost=costs, min=floors, max=caps)


def taken(options, prices, costs):
    """The position of the option that is taken and its margin, or None and 0."""
    best = None, Fraction(0)
    most = Fraction(0), -np.inf
    for at, (bundle, value) in enumerate(options):
        total = sum(exact(prices[item]) * n for item, n in bundle.items())
        margin = total - sum(exact(costs.get(item, 0)) * n for item, n in bundle.items())
        if (exact(value) - total, margin) > most:
            most, best = (exact(value) - total, margin), (at, margin)
    return best


def choice_profit(customers, prices, costs=None):
    return sum(
        exact(count) * taken(options, prices, costs or {})[1] for options, count in customers
    )


def choice_optimum(customers, items, costs, floors, caps, tick=None):
    """Over every multiple of the tick; without one, over every point where n planes meet."""
    rows = [(k, *option) for k, (options, _) in enumerate(customers) for option in options]
    wants = np.array([[bundle.get(item, 0) for item in items] for _, bundle, _ in rows], float)
    owners, values = np.array([row[0] for row in rows]), np.array([row[2] for row in rows], float)
    cost = np.array([costs.get(item, 0) for item in items], float)
    low = np.array([floors.get(item, costs.get(item, 0)) for item in items], float)
    high = np.array([caps.get(item, values.max() + 2 * (tick or 1) + 3) for item in items], float)
    if tick:
        steps = [
            np.arange(np.ceil(a / tick), b // tick + 1) * tick
            for a, b in zip(low, high, strict=True)
        ]
        points = np.array(list(itertools.product(*steps)))
    else:
        one, other = np.nonzero(np.triu(owners[:, None] == owners, 1))
        loses, unit = values < wants @ cost, np.eye(len(items))  # A loss stays away just past it.
        normals = np.vstack([wants, wants[loses], wants[one] - wants[other], unit, unit])
        levels = np.r_[values, values[loses] + 1e-9, values[one] - values[other], low, high]
        planes = np.unique(np.column_stack([normals, levels]), axis=0)
        systems = planes[np.array(list(itertools.combinations(range(len(planes)), len(items))))]
        systems = systems[np.abs(np.linalg.det(systems[..., :-1])) > 0.5]
        points = np.clip(np.linalg.solve(systems[..., :-1], systems[..., -1:])[..., 0], low, high)
    totals, profits = points @ wants.T, 0
    for k, (_, count) in enumerate(customers):
        surpluses, margins = (
            (values - totals)[:, owners == k],
            (totals - wants @ cost)[:, owners == k],
        )
        best = np.maximum(surpluses.max(axis=1, keepdims=True), 0)
        earned = np.where(surpluses >= best - 1e-11, margins, -np.inf).max(axis=1)
        profits += count * np.where(np.isinf(earned), 0, earned)
    return float(profits.max())


def survey(respondents, seed, *, tiers=3):
    """Tiers of rising quality and a rival, valued by a taste for quality and some noise."""
    rng = np.random.default_rng(seed)
    qualities = np.r_[np.linspace(10, 30, tiers), 15]
    values = rng.lognormal(0, 0.35, (respondents, 1)) * qualities + rng.normal(
        0, 2, (respondents, tiers + 1)
    )
    names = [*(f"tier{k}" for k in range(tiers)), "other"]
    rows = [dict(zip(names, row, strict=True)) for row in values.clip(0).round(2).tolist()]
    return ip.Market.from_choices(rows).with_rules(rival={"other": 13})

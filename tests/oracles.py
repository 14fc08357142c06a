"""Small random markets, and their profit and optimum worked out without the package.

A market here is a list of rows ``(bundle, value, count)``; a bundle maps items to quantities.
``ip.Market(rows)`` takes such a list as it is. Costs, floors and caps are mappings by item.
"""

import itertools
import random
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

import numpy as np


def random_rows(seed, n_items=4, n_rows=8, *, max_size=3, max_count=3, max_quantity=1, top=12):
    """Whole values from 0 to `top`, so that ties and zeros are common. Items are 0, 1, ..."""
    rng = random.Random(seed)
    rows = []
    for _ in range(n_rows):
        items = rng.sample(range(n_items), rng.randint(1, min(max_size, n_items)))
        bundle = {item: rng.randint(1, max_quantity) for item in sorted(items)}
        rows.append((bundle, rng.randint(0, top), rng.randint(1, max_count)))
    return rows


def graph_rows(seed, n_items=4, n_rows=8, **options):
    """Edges and self-loops."""
    return random_rows(seed, n_items, n_rows, max_size=2, **options)


def bipartite_rows(seed, n_items=4, n_rows=8, **options):
    """Self-loops, and edges between two hidden sides."""
    rng = random.Random(seed)
    side = [rng.random() < 0.5 for _ in range(n_items)]
    rows = []
    for bundle, value, count in graph_rows(rng.random(), n_items, n_rows, **options):
        by_side = {side[item]: (item, quantity) for item, quantity in bundle.items()}
        rows.append((dict(by_side.values()), value, count))
    return rows


def interval_rows(seed, n_items=4, n_rows=8, *, max_count=3, top=12):
    """Runs of consecutive items."""
    rng = random.Random(seed)
    rows = []
    for _ in range(n_rows):
        first, last = sorted(rng.choices(range(n_items), k=2))
        bundle = dict.fromkeys(range(first, last + 1), 1)
        rows.append((bundle, rng.randint(0, top), rng.randint(1, max_count)))
    return rows


def interval_columns(rows):
    """The arguments of `Market.from_intervals` for these rows."""
    bundles, values, counts = zip(*_normal(rows), strict=True)
    return [min(b) for b in bundles], [max(b) for b in bundles], list(values), list(counts)


def random_rules(seed, rows):
    """Costs, floors and caps for the items of `rows`, with loss leaders and fixed prices."""
    rng = random.Random(seed)
    costs = {item: rng.randint(0, 2) for item in items_of(rows)}
    floors = {item: max(0, cost + rng.randint(-1, 1)) for item, cost in costs.items()}
    caps = {item: low + rng.randint(0, 5) for item, low in floors.items() if rng.random() < 0.5}
    return costs, floors, caps


def items_of(rows):
    """The items, in order of first appearance."""
    return list(dict.fromkeys(item for bundle, *_ in rows for item in bundle))


def exact(amount):
    """The decimal that a number prints as."""
    return Fraction(str(amount))


def exact_profit(rows, prices, costs=None):
    """The profit as a Fraction. `prices` is indexed by item."""
    costs = costs or {}
    profit = Fraction(0)
    for bundle, value, count in _normal(rows):
        total = sum(exact(prices[item]) * units for item, units in bundle.items())
        if total <= exact(value):
            cost = sum(exact(costs.get(item, 0)) * units for item, units in bundle.items())
            profit += count * (total - cost)
    return profit


def optimum(rows, costs=None, floors=None, caps=None):
    """The highest profit over real prices, as a float good to about 1e-9.

    A floor defaults to the cost. The best prices for any set of buyers solve a linear program, so
    they lie where n planes meet; this tries all such points. The work is C(rows + 2n, n).

    A row that would buy at a loss may be priced out by any margin, however small. The result is
    then the supremum, which prices on a grid approach but need not reach.
    """
    rows, items = _normal(rows), items_of(rows)
    if not rows:
        return 0.0
    costs, floors, caps = costs or {}, floors or {}, caps or {}
    wants = np.array([[bundle.get(item, 0) for item in items] for bundle, _, _ in rows], float)
    values, counts = np.array([row[1:] for row in rows], float).T
    cost = np.array([costs.get(item, 0) for item in items], float)
    low = np.array([floors.get(item, costs.get(item, 0)) for item in items], float)
    high = np.array([caps.get(item, np.inf) for item in items], float)

    unit, capped = np.eye(len(items)), np.isfinite(high)
    # Just past its value, a row that loses money stays away.
    loses = values < wants @ cost
    normals = np.vstack([wants, wants[loses], unit, unit[capped]])
    levels = np.concatenate([values, values[loses] + 1e-9, low, high[capped]])
    planes = np.unique(np.column_stack([normals, levels]), axis=0)
    systems = planes[np.array(list(itertools.combinations(range(len(planes)), len(items))))]
    systems = systems[np.abs(np.linalg.det(systems[..., :-1])) > 0.5]  # Determinants are whole.
    points = np.linalg.solve(systems[..., :-1], systems[..., -1:])[..., 0]
    totals = np.clip(points, low, high) @ wants.T
    buys = totals <= values + 1e-13 * (1 + values.max())
    return float(((buys * (totals - wants @ cost)) @ counts).max())


def _normal(rows):
    """Accepts any collection as a bundle, and rows without a count."""
    return [
        (dict(bundle if isinstance(bundle, Mapping) else Counter(bundle)), value, *(count or [1]))
        for bundle, value, *count in rows
    ]


def exact_optimum(rows, costs, floors, caps, tick=None):
    """The highest profit as a Fraction, for rules that name every item but may leave out caps.

    Without a tick it tries every point where n planes meet, and prices a customer out by 1e-40.
    With one it tries every price of all items but the last, so their ranges must be short.
    """
    rows, items = [row for row in _normal(rows) if row[2]], list(costs)
    wants = [[bundle.get(item, 0) for item in items] for bundle, _, _ in rows]
    values, counts = [exact(row[1]) for row in rows], [row[2] for row in rows]
    cost, low = ([exact(rule[item]) for item in items] for rule in (costs, floors))
    beyond = max(values, default=0) + sum(map(abs, low)) * 9 + 2 * exact(tick or 1)
    high = [exact(caps[item]) if item in caps else beyond for item in items]
    spent = [_dot(want, cost) for want in wants]

    def profit(prices):
        sales = zip((_dot(want, prices) for want in wants), values, spent, counts, strict=True)
        return sum(count * (total - paid) for total, value, paid, count in sales if total <= value)

    if tick:
        points = _tick_points(wants, values, low, high, exact(tick))
    else:
        planes = [(*want, value) for want, value in zip(wants, values, strict=True)]
        planes += [
            (*plane[:-1], plane[-1] + Fraction(1, 10**40))
            for plane, paid in zip(planes, spent, strict=True)
            if plane[-1] < paid
        ]
        for at, ends in enumerate(zip(low, high, strict=True)):
            planes += [(*(int(k == at) for k in range(len(items))), end) for end in ends]
        points = filter(None, map(_solved, itertools.combinations(set(planes), len(items))))
    inside = (p for p in points if all(a <= x <= b for a, x, b in zip(low, p, high, strict=True)))
    return max(map(profit, inside))


def _tick_points(wants, values, low, high, tick):
    """The last item's best price is at an end of its range, or on either side of a value."""
    ends = [(-(-a // tick), b // tick) for a, b in zip(low, high, strict=True)]
    for ticks in itertools.product(*(range(a, b + 1) for a, b in ends[:-1])):
        prices, last = [count * tick for count in ticks], set(ends[-1])
        for want, value in zip(wants, values, strict=True):
            if want[-1]:
                most = (value - _dot(want[:-1], prices)) // (want[-1] * tick)
                last |= {most, most + 1}
        yield from ([*prices, count * tick] for count in last)


def _dot(one, other):
    return sum(x * y for x, y in zip(one, other, strict=True) if x)


def _solved(system):
    """By Gauss-Jordan elimination; None if the system is singular."""
    rows = [list(row) for row in system]
    for k in range(len(rows)):
        at = next((at for at in range(k, len(rows)) if rows[at][k]), None)
        if at is None:
            return None
        rows[k], rows[at] = rows[at], rows[k]
        lead = rows[k] = [Fraction(x) / rows[k][k] for x in rows[k]]
        for other, row in enumerate(rows):
            if other != k and row[k]:
                rows[other] = [x - row[k] * y for x, y in zip(row, lead, strict=True)]
    return [row[-1] for row in rows]

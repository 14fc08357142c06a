"""Where to draw the places of a network.

Without coordinates, distances on the page follow the number of links between places. A tree starts
from wedges around its middle and any other network from pivot MDS (Brandes and Pich); a small one
then has its stress majorized.
"""

import math

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.network import Links

_PIVOTS = 20  # Each costs a breadth-first search.
_MOST_REFINED, _REFINEMENTS = 300, 150  # A refinement's work is the square of the places.
_SETTLING_STEPS = 50

_Neighbours = list[list[int]]


def has_coordinates(links: Links) -> bool:
    """Whether they tell two places apart."""
    if links.coordinates is None:
        return False
    known = links.coordinates[np.isfinite(links.coordinates).all(axis=1)]
    return bool((known != known[:1]).any())


def positions(links: Links) -> Floats:
    """By place, x and y on the same scale."""
    ends = np.unique(np.sort(np.column_stack([links.tails, links.heads]).astype(np.int64)), axis=0)
    ends = ends[ends[:, 0] != ends[:, 1]]
    if links.coordinates is not None and has_coordinates(links):
        return _on_coordinates(links.coordinates, ends)
    around = _connected(len(links.places), ends)
    is_tree = sum(map(len, around)) == 2 * len(around) - 2
    points = _wedges(around) if is_tree else _pivot_scaling(around)
    if 2 < len(around) <= _MOST_REFINED:
        points = _refined(points, np.array([_search(around, x)[1] for x in range(len(around))]))
    points = points - points.mean(axis=0)
    return np.asarray(points @ np.linalg.eigh(points.T @ points)[1][:, ::-1])  # Widest across.


def _on_coordinates(coordinates: Floats, ends: Ints) -> Floats:
    """A place with none settles among its neighbours."""
    known = np.asarray(np.isfinite(coordinates).all(axis=1))
    given = coordinates[known]
    points = np.where(known[:, None], coordinates, given.mean(axis=0))
    # Degrees, unless they are whole, or reach about to y = 0 as a plan's own units do.
    latitude = (given[:, 1].min() + given[:, 1].max()) / 2
    if (
        (np.abs(given) <= (180, 90)).all()
        and (given % 1).any()
        and abs(latitude) > np.ptp(given[:, 1])
    ):
        points[:, 0] *= math.cos(math.radians(latitude))
    here, there = ends.ravel(), ends[:, ::-1].ravel()
    degrees = np.bincount(here, minlength=len(points))
    for _ in range(0 if known.all() else _SETTLING_STEPS):
        for axis in points.T:
            means = (axis + np.bincount(here, axis[there], len(axis))) / (1 + degrees)
            axis[~known] = means[~known]
    return points


def _connected(n_places: int, ends: Ints) -> _Neighbours:
    """Separate parts are chained together, which lays them side by side."""
    around: _Neighbours = [[] for _ in range(n_places)]
    for one, other in ends.tolist():
        around[one].append(other)
        around[other].append(one)
    seen, last = [False] * n_places, -1
    for start in (place for place in range(n_places) if not seen[place]):
        part, seen[start] = [start], True
        for place in part:
            for other in (x for x in around[place] if not seen[x]):
                seen[other] = True
                part.append(other)
        if last >= 0:
            around[last].append(start)
            around[start].append(last)
        last = part[-1]
    return around


def _search(around: _Neighbours, root: int) -> tuple[list[int], list[int]]:
    """The places from near to far, and by place the number of links from the root."""
    order, hops = [root], [-1] * len(around)
    hops[root] = 0
    for place in order:
        for other in around[place]:
            if hops[other] < 0:
                hops[other] = hops[place] + 1
                order.append(other)
    return order, hops


def _wedges(around: _Neighbours) -> Floats:
    """Each subtree has an angle in proportion to its leaves, so no links cross."""
    order, from_one = _search(around, _search(around, 0)[0][-1])
    middle = int(np.maximum(from_one, _search(around, order[-1])[1]).argmin())
    order, hops = _search(around, middle)
    children = [[x for x in near if hops[x] > hops[place]] for place, near in enumerate(around)]
    leaves = [0] * len(around)
    for place in reversed(order):
        leaves[place] = sum(leaves[x] for x in children[place]) or 1
    points, firsts = np.zeros((len(around), 2)), {middle: 0}
    for place in order:
        first = firsts[place]
        for child in children[place]:
            angle = math.tau * (first + leaves[child] / 2) / leaves[middle]
            points[child] = points[place] + (math.cos(angle), math.sin(angle))
            firsts[child], first = first, first + leaves[child]
    return points


def _pivot_scaling(around: _Neighbours) -> Floats:
    rows = [np.array(_search(around, 0)[1])]
    while len(rows) < min(_PIVOTS, len(around)):
        rows.append(np.array(_search(around, int(np.min(rows, axis=0).argmax()))[1]))
    squares = np.square(rows, dtype=np.float64).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(squares, full_matrices=False)
    return np.asarray(axes[:, :2] * np.sqrt(weights[:2]))


def _refined(points: Floats, hops: Ints) -> Floats:
    """Move each place to where the others, the nearest most, would have it."""
    weights = np.where(hops > 0, 1 / np.maximum(hops, 1) ** 2, 0)
    totals, pulls = weights.sum(axis=1), weights * hops
    # As complex numbers, each nudged its own way so that no two start at one point.
    at = points @ (1, 1j) * hops.max() / np.ptp(points) + 0.05 * np.exp(2.4j * np.arange(len(hops)))
    for _ in range(_REFINEMENTS):
        apart = at[:, None] - at
        pushed = (pulls / np.maximum(np.abs(apart), 1e-9) * apart).sum(axis=1)
        at = 0.1 * at + 0.9 * ((weights * at).sum(axis=1) + pushed) / totals
    return np.column_stack([at.real, at.imag])

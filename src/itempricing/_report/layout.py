"""Where to draw the places of a network.

Places with coordinates are drawn on them. Without any, distances on the page should follow the
number of links between places. A tree starts from a radial layout around its centre, and any
other network from pivot MDS (Brandes and Pich). Stress majorization then refines a small one.
"""

import math
from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.network import Links


@dataclass(frozen=True)
class LayoutParams:
    pivots: int = 20
    """More pivots give truer distances. Each costs a breadth-first search."""
    max_refined_places: int = 300
    """The largest network to refine. A step's work is the square of the number of places."""
    refinement_steps: int = 150
    """More steps of stress majorization even out the links' lengths, and take longer."""
    settling_steps: int = 50
    """More steps let a longer chain of places without coordinates spread between its ends."""


_LAYOUT = LayoutParams()

_Neighbours = list[list[int]]


def has_coordinates(links: Links) -> bool:
    """Return whether at least two places have coordinates that differ."""
    if links.coordinates is None:
        return False
    known = links.coordinates[np.isfinite(links.coordinates).all(axis=1)]
    return bool((known != known[:1]).any())


def positions(links: Links) -> Floats:
    """Return x and y for each place, on the same scale."""
    edges = np.unique(np.sort(np.column_stack([links.tails, links.heads]).astype(np.int64)), axis=0)
    edges = edges[edges[:, 0] != edges[:, 1]]
    if links.coordinates is not None and has_coordinates(links):
        return _on_coordinates(links.coordinates, edges)
    n_places = len(links.places)
    neighbours = _connected(n_places, edges)
    is_tree = sum(map(len, neighbours)) == 2 * (n_places - 1)
    points = _radial(neighbours) if is_tree else _pivot_mds(neighbours)
    if 2 < n_places <= _LAYOUT.max_refined_places:
        hops = np.array([_breadth_first(neighbours, place)[1] for place in range(n_places)])
        points = _majorize_stress(points, hops)
    # The page is wider than it is tall, so the first principal axis is turned to run across it.
    points = points - points.mean(axis=0)
    principal_axes = np.linalg.eigh(points.T @ points)[1][:, ::-1]
    return np.asarray(points @ principal_axes)


def _on_coordinates(coordinates: Floats, edges: Ints) -> Floats:
    """Keep the given coordinates, and move each place without any toward its neighbours' mean."""
    known = np.asarray(np.isfinite(coordinates).all(axis=1))
    given = coordinates[known]
    points = np.where(known[:, None], coordinates, given.mean(axis=0))
    # A degree of longitude shrinks with the latitude. Coordinates are taken for degrees unless
    # they are out of range, are all whole, or reach near y = 0 as the units of a drawing do.
    latitude = (given[:, 1].min() + given[:, 1].max()) / 2
    is_in_range = (np.abs(given) <= (180, 90)).all()
    if is_in_range and (given % 1).any() and abs(latitude) > np.ptp(given[:, 1]):
        points[:, 0] *= math.cos(math.radians(latitude))
    if known.all():
        return points
    tails = edges.ravel()
    heads = edges[:, ::-1].ravel()
    n_neighbours = np.bincount(tails, minlength=len(points))
    for _ in range(_LAYOUT.settling_steps):
        for axis in points.T:
            means = (axis + np.bincount(tails, axis[heads], len(axis))) / (1 + n_neighbours)
            axis[~known] = means[~known]
    return points


def _connected(n_places: int, edges: Ints) -> _Neighbours:
    """Return adjacency lists, with an edge from each component to the next.

    The extra edges make every distance finite, and lay the components side by side.
    """
    neighbours: _Neighbours = [[] for _ in range(n_places)]
    for tail, head in edges.tolist():
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    seen = [False] * n_places
    previous_end = None
    for start in range(n_places):
        if seen[start]:
            continue
        seen[start] = True
        component = [start]
        for place in component:
            for neighbour in neighbours[place]:
                if not seen[neighbour]:
                    seen[neighbour] = True
                    component.append(neighbour)
        if previous_end is not None:
            neighbours[previous_end].append(start)
            neighbours[start].append(previous_end)
        previous_end = component[-1]
    return neighbours


def _breadth_first(neighbours: _Neighbours, root: int) -> tuple[list[int], list[int]]:
    """Return the places from near to far, and for each place the number of links from the root."""
    order = [root]
    hops = [-1] * len(neighbours)
    hops[root] = 0
    for place in order:
        for neighbour in neighbours[place]:
            if hops[neighbour] < 0:
                hops[neighbour] = hops[place] + 1
                order.append(neighbour)
    return order, hops


def _centre(tree: _Neighbours) -> int:
    """Return the middle of a longest path. The place farthest from any other ends such a path."""
    first_end = _breadth_first(tree, 0)[0][-1]
    order, from_first_end = _breadth_first(tree, first_end)
    from_second_end = _breadth_first(tree, order[-1])[1]
    return int(np.maximum(from_first_end, from_second_end).argmin())


def _radial(tree: _Neighbours) -> Floats:
    """Lay out a tree with links of length 1 that do not cross.

    The leaves share the full circle equally, and each subtree has the wedge of its own leaves.
    The link to a subtree points along the middle of that wedge.
    """
    root = _centre(tree)
    order, hops = _breadth_first(tree, root)
    children = [[x for x in near if hops[x] > hops[place]] for place, near in enumerate(tree)]
    leaves = [0] * len(tree)
    for place in reversed(order):
        leaves[place] = sum(leaves[child] for child in children[place]) or 1
    points = np.zeros((len(tree), 2))
    wedge_starts = {root: 0}
    for place in order:
        start = wedge_starts[place]
        for child in children[place]:
            angle = math.tau * (start + leaves[child] / 2) / leaves[root]
            points[child] = points[place] + (math.cos(angle), math.sin(angle))
            wedge_starts[child] = start
            start += leaves[child]
    return points


def _pivot_mds(neighbours: _Neighbours) -> Floats:
    """Approximate classical multidimensional scaling from the distances to a few pivots.

    Each pivot is the place farthest from the earlier ones. The two leading singular vectors of the
    doubly centred squared distances are the coordinates.
    """
    distances = [np.array(_breadth_first(neighbours, 0)[1])]
    while len(distances) < min(_LAYOUT.pivots, len(neighbours)):
        pivot = int(np.min(distances, axis=0).argmax())
        distances.append(np.array(_breadth_first(neighbours, pivot)[1]))
    squares = np.square(distances, dtype=np.float64).T
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, singular_values, _ = np.linalg.svd(squares, full_matrices=False)
    return np.asarray(axes[:, :2] * np.sqrt(singular_values[:2]))


def _majorize_stress(points: Floats, hops: Ints) -> Floats:
    """Lower the stress: the sum over pairs of (distance on the page - hops)² / hops².

    Every other place suggests a position for this one, in its present direction but at the right
    distance. A step moves each place toward the weighted mean of those suggestions. All move at
    once, so they go only nine tenths of the way, which damps oscillation.
    """
    weights = np.where(hops > 0, 1 / np.maximum(hops, 1) ** 2, 0)
    total_weights = weights.sum(axis=1)
    weighted_hops = weights * hops
    # Points are complex numbers here. Each is nudged its own way, so that no two start together.
    nudges = 0.05 * np.exp(2.4j * np.arange(len(hops)))
    spots = points @ (1, 1j) * hops.max() / np.ptp(points) + nudges
    for _ in range(_LAYOUT.refinement_steps):
        apart = spots[:, None] - spots
        offsets = (weighted_hops / np.maximum(np.abs(apart), 1e-9) * apart).sum(axis=1)
        spots = 0.1 * spots + 0.9 * ((weights * spots).sum(axis=1) + offsets) / total_weights
    return np.column_stack([spots.real, spots.imag])

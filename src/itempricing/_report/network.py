"""The map of a network, on which colour shows the toll and width shows the flow.

`layout` places the nodes. This module merges the links into stretches, styles them, and sets
labels greedily wherever they fit.
"""

from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.market import Market
from itempricing._market.network import Links
from itempricing._market.scoring import sales
from itempricing._report import html
from itempricing._report.layout import has_coordinates, positions
from itempricing._report.params import REPORT
from itempricing._report.shapes import BLUE, GREY, LETTER_WIDTH, Label, Map, Roads
from itempricing._report.wording import amount_of, money, short_name


@dataclass(frozen=True)
class MapParams:
    max_stretches: int = 6000
    """The stretches that are drawn. Each adds about 25 bytes to the page."""
    max_named_places: int = 80
    """Up to this many places get a dot and a name. More would hide the roads."""
    toll_labels: int = 50
    """The tolls that get a figure. A map too large to name its places has a third as many."""
    max_height: int = 680
    """In pixels. A taller map has more room, but does not fit on a screen."""
    margin: int = 48
    """The pixels around the map, which are taken from it to hold the outermost labels."""
    bend: int = 22
    """The pixels between the middles of parallel stretches. More parts them, but adds clutter."""


_MAP = MapParams()
_TOLL_SHADES = "#e9a23b", "#d1600f", "#861d1d"  # They run from low tolls to high.
_PALE = "#d3d8df"
_INK = "#39424f"


@dataclass(frozen=True, eq=False)
class _Stretches:
    """The lines to draw. All links that join the same two places and share an item are one."""

    lines: Floats
    """Three points for each: one end, the middle and the other end."""
    items: Ints
    """The item of each, which is negative if it has no toll."""
    flows: Floats
    left_out: int
    """How many more there are, which the map has no room for."""

    @property
    def has_paid_toll(self) -> Bools:
        return (self.items >= 0) & (self.flows > 0)


def network_section(chart: Map) -> str:
    return f"<h2>{chart.title}</h2><p>{chart.note}</p>{html.wide_figure(chart)}"


def network_map(market: Market, links: Links, prices: Floats) -> Map:
    flows = sales(market, prices).flows
    assert flows is not None
    points, height = _in_pixels(positions(links))
    stretches = _stretches(links, flows, points)
    tolls = prices[stretches.items]  # The entries of stretches without a toll are never used.

    if len(points) <= _MAP.max_named_places:
        dots = points
        figures = _toll_labels(stretches, tolls, _MAP.toll_labels)
        names = [
            Label(short_name(place, 18), x, y, _INK)
            for place, (x, y) in zip(links.places, points.tolist(), strict=True)
        ]
        labels = _place_labels([*figures, *names], dots, stretches.lines, height)
    else:
        dots = points[:0]
        figures = _toll_labels(stretches, tolls, _MAP.toll_labels // 3)
        labels = _place_labels(figures, dots, stretches.lines[:0], height)

    busiest = stretches.flows.max(initial=0)
    notes = [f"Width shows the travellers on each line, up to {amount_of(busiest)}."]
    if figures:
        notes.append("The figures are tolls, where they fit.")
    if not has_coordinates(links):
        notes.append("The layout is schematic.")
    if stretches.left_out:
        notes.append(f"The {stretches.left_out:,} quietest stretches are left out.")
    roads = _roads(stretches, tolls)
    return Map("Tolls and flows", " ".join(notes), REPORT.wide_figure, height, roads, dots, labels)


def _in_pixels(points: Floats) -> tuple[Floats, int]:
    """Fit the points to the page. Return them in pixels from the top left, and the map's height."""
    width = REPORT.wide_figure
    spans = np.ptp(points, axis=0)
    per_pixel = (spans / (width - 2 * _MAP.margin, _MAP.max_height - 2 * _MAP.margin)).max() or 1
    height = round(spans[1] / per_pixel) + 2 * _MAP.margin
    centred = (points - points.min(axis=0) - spans / 2) / per_pixel
    return centred * (1, -1) + (width / 2, height / 2), height


def _stretches(links: Links, flows: Floats, points: Floats) -> _Stretches:
    """Merge the links into stretches. If too many, keep the tolled ones and then the busiest."""
    # A key is the two places in increasing order, and then the item.
    keys = np.column_stack([np.sort(np.column_stack([links.tails, links.heads])), links.items])
    keys, stretch_of_link = np.unique(keys.astype(np.int64), axis=0, return_inverse=True)
    items = keys[:, 2]
    totals = np.bincount(stretch_of_link.ravel(), flows).astype(np.float64)

    # Stretches between the same two places get lanes around 0, such as -1, 0 and 1. The middle of
    # each is moved sideways by its lane, so that all of them can be seen.
    _, firsts, counts = np.unique(keys[:, :2], axis=0, return_index=True, return_counts=True)
    lanes = np.arange(len(keys)) - np.repeat(firsts + (counts - 1) / 2, counts)
    starts = points[keys[:, 0]]
    ends = points[keys[:, 1]]
    lengths = np.maximum(np.hypot(*(ends - starts).T), 1e-9)
    normals = (ends - starts)[:, ::-1] * (1, -1)
    sideways = normals * (lanes * np.minimum(_MAP.bend / lengths, 0.2))[:, None]
    lines = np.stack([starts, (starts + ends) / 2 + sideways, ends], axis=1)

    shown = np.lexsort((-totals, items < 0))[: _MAP.max_stretches]
    return _Stretches(lines[shown], items[shown], totals[shown], len(keys) - len(shown))


def _roads(stretches: _Stretches, tolls: Floats) -> list[Roads]:
    """Group the stretches by their entry in the legend. Paid tolls fall into three bands."""
    flows = stretches.flows
    # Widths grow with the flow in steps of half a pixel. A crowded map has thinner lines.
    thickest = float(np.clip(120 / np.sqrt(len(tolls) + 1), 3, 10))
    widths = np.round(2 + 2 * (thickest - 1) * flows / (flows.max(initial=0) or 1)) / 2

    def group(name: str, color: str, members: Bools, *, is_dashed: bool = False) -> Roads:
        emphasis = 0.5 if color in _TOLL_SHADES else 0.0
        return Roads(name, stretches.lines[members], widths[members] + emphasis, color, is_dashed)

    is_free = stretches.items < 0
    is_paid = stretches.has_paid_toll
    groups = [
        group("No toll, unused", _PALE, is_free & (flows == 0)),
        group("No toll", GREY, is_free & (flows > 0)),
        group("Toll, unused", BLUE, ~is_free & ~is_paid, is_dashed=True),
    ]
    bands = np.array_split(np.unique(tolls[is_paid]), len(_TOLL_SHADES))
    for band, shade in zip(bands, _TOLL_SHADES, strict=True):
        if len(band):
            span = " to ".join(dict.fromkeys(map(money, band[[0, -1]])))
            groups.append(group(f"Toll {span}", shade, is_paid & np.isin(tolls, band)))
    return [roads for roads in groups if len(roads.lines)]


def _toll_labels(stretches: _Stretches, tolls: Floats, count: int) -> list[Label]:
    """Label the middles of the `count` stretches with the most revenue, the highest first."""
    is_paid = stretches.has_paid_toll
    revenues = (stretches.flows * tolls)[is_paid]
    earners = np.flatnonzero(is_paid)[np.argsort(-revenues, kind="stable")][:count]
    middles = stretches.lines[:, 1]
    return [Label(money(tolls[x]), middles[x, 0], middles[x, 1], _TOLL_SHADES[-1]) for x in earners]


def _place_labels(wanted: list[Label], dots: Floats, lines: Floats, height: int) -> list[Label]:
    """Move each label in turn from its point to one of the eight positions around it.

    A position is free if the label stays inside the map and overlaps no dot or earlier label. Of
    the free ones, the label takes that which covers least of `lines`. With none it is dropped.
    """
    fractions = np.linspace(0, 1, 8)[:, None, None, None]
    road_samples = (lines[:, :2] * fractions + lines[:, 1:] * (1 - fractions)).reshape(-1, 2)
    # A box is the x and y of its middle, and then half its width and half its height.
    boxes = np.column_stack([dots, np.full(dots.shape, 3.0)])
    sides = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, 1), (-1, -1), (1, 1)])
    gaps = np.where(sides.all(axis=1), 4, 7)[:, None]
    far_corner = (REPORT.wide_figure, height)
    placed = []
    for label in wanted:
        capitals = sum(map(str.isupper, label.text))
        half_size = np.array([LETTER_WIDTH * len(label.text) / 2 + capitals, 6])
        middles = (label.x, label.y) + sides * (half_size + gaps)
        overlaps = (np.abs(middles[:, None] - boxes[:, :2]) < half_size + boxes[:, 2:]).all(axis=2)
        is_inside = ((middles >= half_size) & (middles + half_size <= far_corner)).all(axis=1)
        is_free = is_inside & ~overlaps.any(axis=1)
        if not is_free.any():
            continue
        covered = (np.abs(middles[:, None] - road_samples) < half_size + 3).all(axis=2).sum(axis=1)
        x, y = middles[np.where(is_free, covered, np.inf).argmin()].round(1).tolist()
        boxes = np.vstack([boxes, [x, y, *half_size]])
        placed.append(label._replace(x=x, y=y))
    return placed

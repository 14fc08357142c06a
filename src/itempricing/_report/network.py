"""For a network: the map of its tolls and flows. Also the fare table, which lines have too."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.fares import fare_places, fares
from itempricing._market.market import Market, data_of
from itempricing._market.network import Links, Routes
from itempricing._market.scoring import sales
from itempricing._report import html
from itempricing._report.layout import has_coordinates, positions
from itempricing._report.shapes import BLUE, GREY, LETTER, Label, Map, Roads
from itempricing._report.svg import draw_map
from itempricing._report.wording import amount_of, every_digit, money, short_name

_MOST_ROADS = 6000  # About 25 bytes each.
_MOST_NAMED_PLACES, _MOST_NAMED_TOLLS = 80, 50
_MOST_FARE_PLACES = 12
_TALLEST, _MARGIN, _BEND = 680, 48, 22  # Pixels.
_SHADES = "#e9a23b", "#d1600f", "#861d1d"  # From low tolls to high.
_INK = "#39424f"


def network_section(market: Market, prices: Floats) -> Iterator[str]:
    if isinstance(routes := data_of(market).response, Routes):
        chart = network_map(market, routes.links, prices)
        yield f"<h2>{chart.title}</h2><p>{chart.note}</p>{html.wide_figure(draw_map(chart))}"


def fares_section(market: Market, prices: Floats) -> Iterator[str]:
    places = fare_places(data_of(market))
    if not places or len(places) > _MOST_FARE_PLACES:
        return
    names = [short_name(place, 18) for place in places]
    cells = [
        ["no route" if np.isnan(fare) else every_digit(fare) for fare in row]
        for row in fares(data_of(market), prices)
    ]
    yield "<h2>Fares</h2><p>The tolls on the best route from each entry to each exit.</p>"
    rows = [
        [name, *row[:at], "", *row[at + 1 :]]
        for at, (name, row) in enumerate(zip(names, cells, strict=True))
    ]
    yield html.table([["From / to", *names], *rows])


@dataclass(frozen=True, eq=False)
class _Stretches:
    """The links between two places that have the same item are drawn as one."""

    lines: Floats  # Each from one end, through its middle, to the other.
    items: Ints
    flows: Floats
    left_out: int


def network_map(market: Market, links: Links, prices: Floats) -> Map:
    sold = sales(market, prices)
    assert sold.flows is not None
    points, height = _on_the_page(positions(links))
    drawn = _stretches(links, sold.flows, points)
    tolled = drawn.items >= 0
    used, tolls = tolled & (drawn.flows > 0), prices[drawn.items]
    thickest = float(np.clip(120 / np.sqrt(len(tolls) + 1), 3, 10))
    busiest = drawn.flows.max(initial=0)
    widths = np.round(2 + 2 * (thickest - 1) * drawn.flows / (busiest or 1)) / 2
    kinds = [
        ("No toll, unused", "#d3d8df", ~tolled & (drawn.flows == 0), False),
        ("No toll", GREY, ~tolled & (drawn.flows > 0), False),
        ("Toll, unused", BLUE, tolled & ~used, True),
    ]
    levels = np.unique(tolls[used])
    for band, shade in zip(np.array_split(levels, 3), _SHADES, strict=True):
        if len(band):
            span = " to ".join(dict.fromkeys(map(money, band[[0, -1]])))
            kinds.append((f"Toll {span}", shade, used & np.isin(tolls, band), False))
    roads = [
        Roads(name, drawn.lines[chosen], widths[chosen] + 0.5 * (color in _SHADES), color, dashed)
        for name, color, chosen, dashed in kinds
        if chosen.any()
    ]

    is_small = len(points) <= _MOST_NAMED_PLACES
    names = [
        Label(short_name(place, 18), x, y, _INK)
        for place, (x, y) in zip(links.places, points.tolist() if is_small else [], strict=False)
    ]
    earners = np.flatnonzero(used)[np.argsort(-(drawn.flows * tolls)[used], kind="stable")]
    figures = [
        Label(money(tolls[at]), drawn.lines[at, 1, 0], drawn.lines[at, 1, 1], _SHADES[-1])
        for at in earners[: _MOST_NAMED_TOLLS if is_small else _MOST_NAMED_TOLLS // 3]
    ]
    dots = points if is_small else points[:0]
    notes = [f"Width shows the travellers on each line, up to {amount_of(busiest)}."]
    notes += ["The figures are tolls, where they fit."] * bool(figures)
    notes += ["The layout is schematic."] * (not has_coordinates(links))
    notes += [f"The {drawn.left_out:,} quietest stretches are left out."] * bool(drawn.left_out)
    labels = _placed([*figures, *names], dots, drawn.lines if is_small else drawn.lines[:0], height)
    return Map("Tolls and flows", " ".join(notes), html.WIDE, height, roads, dots, labels)


def _on_the_page(points: Floats) -> tuple[Floats, int]:
    """In pixels from the top left, and the height of the picture."""
    spans = np.ptp(points, axis=0)
    per_pixel = (spans / (html.WIDE - 2 * _MARGIN, _TALLEST - 2 * _MARGIN)).max() or 1
    height = round(spans[1] / per_pixel) + 2 * _MARGIN
    centred = (points - points.min(axis=0) - spans / 2) / per_pixel
    return centred * (1, -1) + (html.WIDE / 2, height / 2), height


def _stretches(links: Links, flows: Floats, points: Floats) -> _Stretches:
    keys = np.column_stack([np.sort(np.column_stack([links.tails, links.heads])), links.items])
    keys, of_link = np.unique(keys.astype(np.int64), axis=0, return_inverse=True)
    totals = np.bincount(of_link.ravel(), flows).astype(np.float64)
    # Those between the same two places bend apart.
    _, firsts, counts = np.unique(keys[:, :2], axis=0, return_index=True, return_counts=True)
    sides = np.arange(len(keys)) - np.repeat(firsts + (counts - 1) / 2, counts)
    one, other = points[keys[:, 0]], points[keys[:, 1]]
    lengths = np.maximum(np.hypot(*(other - one).T), 1e-9)
    across = (other - one)[:, ::-1] * (1, -1) * (sides * np.minimum(_BEND / lengths, 0.2))[:, None]
    lines = np.stack([one, (one + other) / 2 + across, other], axis=1)
    kept = np.lexsort((-totals, keys[:, 2] < 0))[:_MOST_ROADS]
    return _Stretches(lines[kept], keys[kept, 2], totals[kept], len(keys) - len(kept))


def _placed(wanted: list[Label], dots: Floats, lines: Floats, height: int) -> list[Label]:
    """Each goes beside its point where it covers the least road, if any side is still free."""
    shares = np.linspace(0, 1, 8)[:, None, None, None]
    road = (lines[:, :2] * shares + lines[:, 1:] * (1 - shares)).reshape(-1, 2)
    boxes = np.column_stack([dots, np.full(dots.shape, 3.0)])  # Middles, and half their sizes.
    sides = np.array([(0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, 1), (-1, -1), (1, 1)])
    placed = []
    for label in wanted:
        half = np.array([LETTER * len(label.text) / 2 + sum(map(str.isupper, label.text)), 6])
        gaps = np.where(sides.all(axis=1), 4, 7)[:, None]
        middles = (label.x, label.y) + sides * (half + gaps)
        clashes = (np.abs(middles[:, None] - boxes[:, :2]) < half + boxes[:, 2:]).all(axis=2)
        is_inside = ((middles >= half) & (middles + half <= (html.WIDE, height))).all(axis=1)
        covered = (np.abs(middles[:, None] - road) < half + 3).all(axis=2).sum(axis=1)
        if (is_free := is_inside & ~clashes.any(axis=1)).any():
            x, y = middles[np.where(is_free, covered, np.inf).argmin()].round(1).tolist()
            boxes = np.vstack([boxes, [x, y, *half]])
            placed.append(label._replace(x=x, y=y))
    return placed

"""The charts. Each has a bounded number of points, whatever the size of the market."""

from itertools import pairwise

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales
from itempricing._report.overview import usual_name
from itempricing._report.responses import response_to
from itempricing._report.shapes import BLUE, GREY, ORANGE, Bars, Lines, Series
from itempricing._report.wording import money, short_name
from itempricing._solve.result import Result

_MOST_POINTS = 300
_MOST_BARS = 15
_CHANGE_EDGES = -0.5, -0.25, -0.2, -0.15, -0.1, -0.05, -0.01, 0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.5
_MOST_NAMED_SEGMENTS = 6


def price_changes(market: Market, prices: Floats) -> Bars:
    """The largest differences from the usual prices."""
    usual, label = market.usual_prices, f"New price less {usual_name(market).lower()}"
    changes = np.nan_to_num(prices - usual)
    return _change_bars("Largest price changes", label, market, usual, prices, changes)


def leading_changes(market: Market, usual: Floats, prices: Floats, stakes: Floats) -> Bars:
    title, label = "The changes that matter most", "Change in price times units wanted"
    return _change_bars(title, label, market, usual, prices, stakes)


def _change_bars(
    title: str, label: str, market: Market, usual: Floats, prices: Floats, lengths: Floats
) -> Bars:
    items = np.argsort(-np.abs(lengths), kind="stable")[:_MOST_BARS]
    items = items[lengths[items] != 0]
    notes = [
        f"{money(old)} → {money(new)}" + (f" ({new / old - 1:+,.0%})" if old > 0 else "")
        for old, new in zip(usual[items], prices[items], strict=True)
    ]
    names = [short_name(market.items[item]) for item in items.tolist()]
    return Bars(title, label, names, lengths[items], notes)


def spread_of_changes(changes: Floats) -> Bars:
    """How many items have a change of each size, from the largest rise down."""
    edges, known = _CHANGE_EDGES, changes[~np.isnan(changes)]
    counts = np.bincount(np.searchsorted(edges, known), minlength=len(edges) + 1)
    between = [f"{low:+.0%} to {high:+.0%}" for low, high in pairwise(edges)]
    names = [f"below {edges[0]:+.0%}", *between, f"above {edges[-1]:+.0%}"]
    shown = range(int(np.flatnonzero(counts)[-1]), int(np.flatnonzero(counts)[0]) - 1, -1)
    lengths, notes = counts[shown].astype(np.float64), [f"{counts[at]:,}" for at in shown]
    return Bars("All changes", "Items", [names[at] for at in shown], lengths, notes)


def price_response(market: Market, prices: Floats, sold: Sales, item: int) -> Lines:
    """How total profit changes with one item's price while the others stay."""
    data, price = data_of(market), prices[item]
    rules = data.rules
    floor, cap, current = rules.floors()[item], rules.caps()[item], market.usual_prices[item]
    steps = response_to(market, prices, sold, item)

    def curve(name: str, low: float, high: float, allowed: bool) -> Series:
        rise, y = steps.curve(low - price, high - price)
        x = price + rise
        return Series(name, x, y) if allowed else Series(name, x, y, GREY, "dashed")

    def dot(name: str, at: float, color: str) -> Series:
        return Series(name, np.array([at]), steps.at(np.array([at - price])), color, "dots")

    low = float(np.nanmin([0, 2 * price, current]))
    high = float(np.nanmax([0, 2 * price, 1.1 * current])) or 1.1 * steps.reach or 1.0
    lowest, highest = float(np.clip(floor, low, high)), float(np.clip(cap, low, high))
    series = [curve("", lowest, highest, True)]
    outside = [(a, b) for a, b in ((low, lowest), (highest, high)) if a < b]
    series += [curve("" if k else "Not allowed", a, b, False) for k, (a, b) in enumerate(outside)]
    if not np.isnan(current):
        series.append(dot(f"{usual_name(market)} {money(current)}", current, ORANGE))
    series.append(dot(f"New {money(price)}", price, BLUE))
    label = market.items[item]
    title = f"Item {label}" if isinstance(label, int) else short_name(label, 40)
    return Lines(title, "Price", "Change in total profit", series)


def progress(result: Result) -> Lines:
    """The best profit and the upper bound over the time of the solve."""
    states = np.array([(p.seconds, p.profit, p.upper_bound) for p in result.history]).reshape(-1, 3)
    if result.expected_profit is not None:  # The last entry alone is for exact values.
        states[-1:, 1:] = result.expected_profit, states[-2:, 2].max(initial=0)
    seconds, profits, bounds = states[_spread(len(states), _MOST_POINTS)].T
    x = seconds.repeat(2)[1:]
    series = [
        Series("Upper bound", x, bounds.repeat(2)[:-1], GREY, "dashed"),
        Series("Best profit", x, profits.repeat(2)[:-1]),
        Series("", seconds[-1:], profits[-1:], style="dots"),
    ]
    y_label = "Profit" if result.expected_profit is None else "Expected profit"
    y_label += " (fitted part)" if result.holdout else ""
    return Lines("Progress of the search", "Seconds", y_label, series, x_from_zero=True)


def tolls(market: Market, prices: Floats, road: Ints) -> Lines:
    """The toll of each segment, for the items in the order `road`."""
    edges = _spread(len(road) + 1, _MOST_POINTS + 1)
    x: Floats = edges.repeat(2)[1:-1].astype(np.float64) - 0.5

    def steps(amounts: Floats) -> Floats:
        return np.asarray(np.add.reduceat(amounts[road], edges[:-1]) / np.diff(edges)).repeat(2)

    series = [Series("New", x, steps(prices))]
    if not np.isnan(data_of(market).rules.current[road]).any():
        series.insert(
            0, Series("Current", x, steps(data_of(market).rules.current), ORANGE, "dashed")
        )
    names = {
        float(at): short_name(market.items[road[at]], 18)
        for at in range(0, len(road), -(-len(road) // _MOST_NAMED_SEGMENTS))
    }
    y_label = "Toll" if len(edges) > len(road) else "Mean toll of nearby segments"
    return Lines("Toll along the road", "Segment", y_label, series, y_from_zero=True, x_names=names)


def _spread(count: int, most: int) -> Ints:
    """At most `most` evenly spread positions below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)

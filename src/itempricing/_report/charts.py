"""Works out what each chart shows, as the plain data of `shapes`.

Each has a bounded number of points, whatever the size of the market.
"""

import math
from itertools import pairwise

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales
from itempricing._report.overview import usual_name
from itempricing._report.params import REPORT
from itempricing._report.presentation import presentation_of
from itempricing._report.shapes import BLUE, GREY, ORANGE, Bars, Lines, Series
from itempricing._report.wording import money, short_name
from itempricing._solve.result import Result


def price_changes(market: Market, prices: Floats) -> Bars:
    """Chart the largest differences from the usual prices."""
    usual = market.usual_prices
    label = f"New price less {usual_name(market).lower()}"
    changes = np.nan_to_num(prices - usual)
    return _change_bars("Largest price changes", label, market, usual, prices, changes)


def leading_changes(market: Market, usual: Floats, prices: Floats, stakes: Floats) -> Bars:
    """Chart the changes with the largest `stakes`, which weigh each change by its units."""
    title = "The changes that matter most"
    label = "Change in price times units wanted"
    return _change_bars(title, label, market, usual, prices, stakes)


def _change_bars(
    title: str, label: str, market: Market, usual: Floats, prices: Floats, lengths: Floats
) -> Bars:
    """Chart the longest of `lengths`, and note each item's old and new price beside its bar."""
    items = np.argsort(-np.abs(lengths), kind="stable")[: REPORT.bars]
    items = items[lengths[items] != 0]
    notes = [
        f"{money(old)} → {money(new)}" + (f" ({new / old - 1:+,.0%})" if old > 0 else "")
        for old, new in zip(usual[items], prices[items], strict=True)
    ]
    names = [short_name(data_of(market).names.shown(item)) for item in items.tolist()]
    return Bars(title, label, names, lengths[items], notes)


def spread_of_changes(changes: Floats) -> Bars:
    """Chart a histogram of the relative price changes, from the largest rise down."""
    edges = REPORT.change_edges
    known = changes[~np.isnan(changes)]
    counts = np.bincount(np.searchsorted(edges, known), minlength=len(edges) + 1)
    between = [f"{low:+.0%} to {high:+.0%}" for low, high in pairwise(edges)]
    names = [f"below {edges[0]:+.0%}", *between, f"above {edges[-1]:+.0%}"]
    occupied = np.flatnonzero(counts)
    shown = range(int(occupied[-1]), int(occupied[0]) - 1, -1)
    lengths = counts[shown].astype(np.float64)
    notes = [f"{counts[at]:,}" for at in shown]
    return Bars("All changes", "Items", [names[at] for at in shown], lengths, notes)


def price_response(market: Market, prices: Floats, sold: Sales, item: int) -> Lines:
    """Chart how total profit changes with one item's price while the others stay.

    The curve is dashed where the rules forbid the price. Dots mark the usual and the new price.
    """
    rules = data_of(market).rules
    price = prices[item]
    usual = market.usual_prices[item]
    curve = presentation_of(market).profit_curve(prices, sold, item)

    def line(name: str, low: float, high: float, *, is_allowed: bool) -> Series:
        rise, gain = curve.points(low - price, high - price)
        x = price + rise
        return Series(name, x, gain) if is_allowed else Series(name, x, gain, GREY, "dashed")

    def dot(name: str, at: float, color: str) -> Series:
        return Series(name, np.array([at]), curve.at(np.array([at - price])), color, "dots")

    # The axis holds 0, twice the price and the usual price. If none of them is positive, it runs
    # a little past the rise at which the last customer leaves.
    low = float(np.nanmin([0, 2 * price, usual]))
    high = float(np.nanmax([0, 2 * price, 1.1 * usual])) or 1.1 * curve.reach or 1.0
    floor = float(np.clip(rules.floors()[item], low, high))
    cap = float(np.clip(rules.caps()[item], low, high))
    series = [line("", floor, cap, is_allowed=True)]
    legend = "Not allowed"
    for start, end in (low, floor), (cap, high):
        if start < end:
            series.append(line(legend, start, end, is_allowed=False))
            legend = ""  # The legend needs only one entry for both ends.
    if not np.isnan(usual):
        series.append(dot(f"{usual_name(market)} {money(usual)}", usual, ORANGE))
    series.append(dot(f"New {money(price)}", price, BLUE))
    label = data_of(market).names.shown(item)
    title = f"Item {label}" if isinstance(label, int) else short_name(label, 40)
    return Lines(title, "Price", "Change in total profit", series)


def progress(result: Result) -> Lines:
    """Chart the best profit and the upper bound over the time of the solve, as step functions."""
    states = np.array([(p.seconds, p.profit, p.upper_bound) for p in result.history]).reshape(-1, 3)
    if result.expected_profit is not None:
        # The history is of expected profit, but for its last entry, which takes values as exact.
        # That entry is replaced so that the whole curve shows one quantity.
        states[-1:, 1:] = result.expected_profit, states[-2:, 2].max(initial=0)
    seconds, profits, bounds = states[_spread(len(states), REPORT.curve_points)].T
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
    """Chart the toll of each segment, for the items in the order `road`.

    A road with more segments than a curve has points is cut into runs, each with its mean toll.
    """
    edges = _spread(len(road) + 1, REPORT.curve_points + 1)
    x: Floats = edges.repeat(2)[1:-1].astype(np.float64) - 0.5

    def steps(amounts: Floats) -> Floats:
        return np.asarray(np.add.reduceat(amounts[road], edges[:-1]) / np.diff(edges)).repeat(2)

    series = [Series("New", x, steps(prices))]
    current = data_of(market).rules.current
    if not np.isnan(current[road]).any():
        series.insert(0, Series("Current", x, steps(current), ORANGE, "dashed"))
    stride = math.ceil(len(road) / REPORT.named_segments)
    names = {
        float(at): short_name(market.items[road[at]], 18) for at in range(0, len(road), stride)
    }
    y_label = "Toll" if len(edges) > len(road) else "Mean toll of nearby segments"
    return Lines("Toll along the road", "Segment", y_label, series, y_from_zero=True, x_names=names)


def _spread(count: int, limit: int) -> Ints:
    """Return at most `limit` evenly spread positions below `count`, with the first and the last."""
    return np.linspace(0, count - 1, min(count, limit)).round().astype(np.int64)

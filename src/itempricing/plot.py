"""The plots of the report, drawn with Matplotlib: ``pip install 'itempricing[plot]'``.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes.
"""

from collections.abc import Hashable
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.errors import InputError
from itempricing._market.items import ByItem
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import sales
from itempricing._report import charts
from itempricing._report.presentation import presentation_of
from itempricing._report.shapes import Bars, Lines, Map
from itempricing._solve.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["network", "price_changes", "price_response", "progress", "tolls"]


def network(market: Market, prices: ByItem, *, ax: "Axes | None" = None) -> "Axes":
    """Plot a network with its tolls and flows, on its coordinates if it has any.

    Raises
    ------
    InputError
        If the market is not a network.
    """
    vector = _checked(market, prices)
    chart = presentation_of(market).map(vector)
    return _draw_map(chart, ax or _new_axes((chart.width / 100, chart.height / 100 + 1.2)))


def price_changes(market: Market, prices: ByItem, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the 15 largest differences from the current or usual prices.

    Raises
    ------
    InputError
        If the market has neither.
    """
    vector = _checked(market, prices)
    if np.isnan(market.usual_prices).all():
        raise InputError("the market has no current prices; give them to Market.with_rules")
    return _draw_bars(charts.price_changes(market, vector), ax or _new_axes())


def price_response(
    market: Market, prices: ByItem, item: Hashable, *, ax: "Axes | None" = None
) -> "Axes":
    """Plot how total profit changes with the price of `item` while the other prices stay.

    Raises
    ------
    InputError
        If the market has no such item.
    """
    vector = _checked(market, prices)
    if item not in market.items:
        raise InputError(f"item {item!r} is not in the market")
    chart = charts.price_response(market, vector, sales(market, vector), market.items.index(item))
    return _draw_lines(chart, ax or _new_axes())


def progress(result: Result, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the best profit and the upper bound over the time of a solve."""
    return _draw_lines(charts.progress(result), ax or _new_axes())


def tolls(market: Market, prices: ByItem, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the toll of each segment along a highway.

    Raises
    ------
    InputError
        If the bundles are not runs of segments in any order of the items.
    """
    vector = _checked(market, prices)
    if (road := presentation_of(market).road()) is None:
        raise InputError("the market is not a highway: its bundles are not runs of segments")
    return _draw_lines(charts.tolls(market, vector, road), ax or _new_axes())


def _checked(market: Market, prices: ByItem) -> Floats:
    sales(market, prices)  # This raises an error for any price that is missing or not finite.
    return data_of(market).items.align(prices, "price")


def _new_axes(inches: tuple[float, float] = (8, 4.5)) -> "Axes":
    if find_spec("matplotlib") is None:
        raise ImportError("a plot needs matplotlib: pip install 'itempricing[plot]'")
    from matplotlib import pyplot

    return pyplot.figure(figsize=inches, layout="constrained").add_subplot()


# Wherever an item's name is drawn, `parse_math` is off, so that "$x$" is not a formula.
def _draw_lines(chart: Lines, ax: "Axes") -> "Axes":
    for series in chart.series:
        style = {"solid": "-", "dashed": "--", "dots": "o"}[series.style]
        ax.plot(series.x, series.y, style, color=series.color, label=series.name)
    if chart.x_names:
        ax.set_xticks(list(chart.x_names), list(chart.x_names.values()), parse_math=False)
    if chart.x_from_zero:
        ax.set_xlim(left=0)
    if chart.y_from_zero:
        ax.axhline(0, color="black", linewidth=0.5)
    ax.set_title(chart.title, parse_math=False)
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label)
    ax.grid(axis="y", alpha=0.3)
    ax.legend()
    return ax


def _draw_map(chart: Map, ax: "Axes") -> "Axes":
    from matplotlib.collections import LineCollection

    for roads in chart.roads:
        style = "--" if roads.is_dashed else "-"
        widths = (0.72 * roads.widths).tolist()  # A pixel is 0.72 points at 100 dpi.
        ax.add_collection(
            LineCollection(
                list(roads.lines), colors=roads.color, linewidths=widths, linestyles=style
            )
        )
        ax.plot([], [], style, color=roads.color, label=roads.name)
    ax.plot(*chart.dots.T, "o", color="black", markerfacecolor="white", markersize=5)
    for text, x, y, color in chart.labels:
        ax.text(x, y, text, color=color, size=8, ha="center", va="center", parse_math=False)
    ax.set(xlim=(0, chart.width), ylim=(chart.height, 0), aspect="equal", xticks=[], yticks=[])
    ax.set_title(chart.title)
    ax.set_xlabel(chart.note, size=8, wrap=True)
    ax.legend(fontsize=8)
    return ax


def _draw_bars(chart: Bars, ax: "Axes") -> "Axes":
    rows = -np.arange(len(chart.names))
    ax.barh(rows, chart.lengths, color=chart.colors)
    ax.set_yticks(rows, chart.names, parse_math=False)
    ax.secondary_yaxis("right").set_yticks(rows, chart.notes)
    ax.axvline(0, color="black", linewidth=0.5)
    ax.set(title=chart.title, xlabel=chart.x_label)
    return ax

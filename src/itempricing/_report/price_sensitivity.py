"""The crossing points and the curves of a Van Westendorp survey. Other markets have none."""

from collections.abc import Iterator

import numpy as np

from itempricing._market.market import Market, data_of
from itempricing._market.price_sensitivity import CROSSINGS, QUESTIONS, PriceSensitivity
from itempricing._report import html
from itempricing._report.params import REPORT
from itempricing._report.shapes import BLUE, GREY, ORANGE, Lines, Series
from itempricing._report.wording import Fact, money


def _crossings(market: Market) -> dict[str, float]:
    sensitivity = data_of(market).sensitivity
    points = sensitivity.crossings() if sensitivity else {}
    return {name: price for name, (price, _) in points.items()}


def crossing_facts(market: Market) -> list[Fact]:
    points = [f"{name} {money(round(price, 2))}" for name, price in _crossings(market).items()]
    return [Fact("Van Westendorp", ", ".join(points))] if points else []


def sensitivity_section(market: Market) -> Iterator[str]:
    sensitivity = data_of(market).sensitivity
    if sensitivity is None:
        return
    yield "<h2>Van Westendorp's curves</h2>"
    yield html.paragraph(
        "The usual reading is that prices from marginal cheapness to marginal expensiveness are "
        "acceptable. The crossings describe opinions and ignore costs, so the optimal price point "
        "need not be the price that earns the most."
    )
    yield html.wide_figure(_chart(sensitivity, "The four questions", QUESTIONS))
    limits = ("too cheap", "not expensive", "not cheap", "too expensive")
    yield html.wide_figure(_chart(sensitivity, "The acceptable range", limits))
    rows = [
        [name.capitalize(), money(round(price, 2)), " and ".join(CROSSINGS[name]).capitalize()]
        for name, price in _crossings(market).items()
    ]
    if rows:
        yield html.table([["Point", "Price", "Curves that cross"], *rows], ends_in_words=True)


def _chart(sensitivity: PriceSensitivity, title: str, names: tuple[str, ...]) -> Lines:
    """Chart the named curves and their crossings. The falling ones, in blue, come first."""
    prices = sensitivity.prices
    # The axis ends at twice the median of "too expensive", so that no wild answer squeezes it.
    crossings = sensitivity.crossings()
    end = max([2 * np.median(sensitivity.answers[:, -1]), *(x for x, _ in crossings.values())])
    count = int(np.searchsorted(prices, end, side="right"))
    shown = np.linspace(0, count - 1, min(count, REPORT.curve_points)).astype(np.int64)
    curves = sensitivity.curves()
    series = [
        Series(
            name.capitalize(),
            prices[shown],
            100 * curves[name][shown],
            color,
            "solid" if name.startswith("too") else "dashed",
        )
        for name, color in zip(names, (BLUE, BLUE, ORANGE, ORANGE), strict=True)
        if name in curves
    ]
    points = [x for name, x in crossings.items() if set(CROSSINGS[name]) <= set(names)]
    x, shares = np.reshape(points, (-1, 2)).T
    series.append(Series("", x, 100 * shares, GREY, "dots"))
    return Lines(title, "Price", "Respondents (%)", series, y_from_zero=True)

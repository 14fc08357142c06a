"""The report on a solve."""

from collections.abc import Iterator
from html import escape

import numpy as np

from itempricing._io.paths import FilePath
from itempricing._market.market import data_of
from itempricing._report import charts, html
from itempricing._report.network import fares_section, network_section
from itempricing._report.overview import (
    Overview,
    is_network,
    n_own_items,
    price_texts,
    top_items,
    unused,
    usual_name,
)
from itempricing._report.road import road_order
from itempricing._report.shares import shares_section
from itempricing._report.svg import draw_bars, draw_lines
from itempricing._report.wording import amount_of, every_digit, money, printable

_MOST_ROWS = 20
_MOST_RESPONSES = 6
_MODELS = {
    "bundles": "A customer buys their whole bundle if its price is at most their value. ",
    "choices": "A customer takes the option whose value exceeds its price the most, if any does. ",
    "routes": "A traveller takes the route with the least cost plus tolls, and stays home if that "
    "is above the trip's value. There is no congestion. ",
}
_TURNS = {
    "bundles": "drops where a customer stops buying",
    "choices": "jumps where a customer switches or stops buying",
    "routes": "jumps where travellers change their route or stay home",
}


def write_page(overview: Overview, path: FilePath) -> None:
    sections = _headlines, _shares, _network, _changes, _tolls, _items, _fares, _responses
    html.write(
        "Pricing report",
        (part for each in (*sections, _progress, _provenance) for part in each(overview)),
        path,
    )


def _headlines(overview: Overview) -> Iterator[str]:
    market = overview.market
    noun = "toll" if is_network(market) else "item"
    count = n_own_items(market)
    yield f"<p>Prices for {count:,} {noun}{'s' * (count != 1)}. "
    yield _MODELS[data_of(market).response.kind]
    yield "No allowed prices earn more than the upper bound.</p>"
    if overview.caution:
        yield f'<p class="caution">{escape(overview.caution)}.</p>'
    yield '<dl class="cards">'
    for name, figure, remark in overview.earnings():
        yield f"<div><dt>{name}</dt><dd><strong>{figure}</strong><small>{remark}</small></dd></div>"
    yield "</dl>"


def _shares(overview: Overview) -> Iterator[str]:
    yield from shares_section(overview.market, overview.prices, overview.sold)


def _network(overview: Overview) -> Iterator[str]:
    yield from network_section(overview.market, overview.prices)


def _fares(overview: Overview) -> Iterator[str]:
    yield from fares_section(overview.market, overview.prices)


def _changes(overview: Overview) -> Iterator[str]:
    prices = np.where(unused(overview.market, overview.sold), np.nan, overview.prices)
    changes = prices - overview.market.usual_prices
    if np.isnan(changes).all():
        return
    chart = charts.price_changes(overview.market, prices)
    yield f"<h2>{chart.title}</h2>"
    yield f"<p>Up: {(changes > 0).sum():,}. Down: {(changes < 0).sum():,}. "
    yield f"Unchanged: {(changes == 0).sum():,}.</p>"
    if chart.names:
        yield html.wide_figure(draw_bars(chart, html.WIDE))


def _tolls(overview: Overview) -> Iterator[str]:
    if (road := road_order(overview.market, overview.result.structure)) is not None:
        chart = charts.tolls(overview.market, overview.prices, road)
        yield f"<h2>{chart.title}</h2>{html.wide_figure(draw_lines(chart, html.WIDE))}"


def _items(overview: Overview) -> Iterator[str]:
    market, sold = overview.market, overview.sold
    if not market.n_items:
        return
    given = {"Cost": data_of(market).rules.cost, usual_name(market): market.usual_prices}
    own = ~data_of(market).rules.rivals()
    given = {name: amounts for name, amounts in given.items() if not np.isnan(amounts[own]).all()}
    noun, units = ("Toll", "Crossings") if is_network(market) else ("Item", "Units")
    yield f"<h2>{noun}s that earn the most</h2>"
    if own.sum() > _MOST_ROWS:
        yield f"<p>The first {_MOST_ROWS} of {own.sum():,}.</p>"
    rows = [[noun, *given, "New price", units, "Profit"]]
    items = top_items(market, sold, _MOST_ROWS)
    for item, price in zip(
        items.tolist(), price_texts(market, overview.prices, sold, items), strict=True
    ):
        stated = ["" if np.isnan(x[item]) else every_digit(x[item]) for x in given.values()]
        name = printable(market.items[item])
        rows.append(
            [name, *stated, price, amount_of(sold.units[item]), money(sold.item_profit[item])]
        )
    yield html.table(rows)


def _responses(overview: Overview) -> Iterator[str]:
    items = top_items(overview.market, overview.sold, _MOST_RESPONSES)
    items = items[~unused(overview.market, overview.sold)[items]]
    if not len(items):
        return
    yield "<h2>How profit responds to each price</h2>"
    yield "<p>One price moves and the others stay. Profit "
    yield f"{_TURNS[data_of(overview.market).response.kind]}.</p>"
    if overview.result.uncertainty or overview.result.holdout:
        yield "<p>The curves take all customers at their stated values. The prices were fitted "
        yield "for new customers, so they need not be at the peaks.</p>"
    yield '<div class="pairs">'
    for item in items.tolist():
        chart = charts.price_response(overview.market, overview.prices, overview.sold, item)
        caption = f"<figcaption>{escape(chart.title)}</figcaption>"
        yield f"<figure>{caption}{draw_lines(chart, html.NARROW)}</figure>"
    yield "</div>"


def _progress(overview: Overview) -> Iterator[str]:
    if len(overview.result.history) > 1:
        chart = charts.progress(overview.result)
        yield f"<h2>{chart.title}</h2>{html.wide_figure(draw_lines(chart, html.WIDE))}"


def _provenance(overview: Overview) -> Iterator[str]:
    yield f"<h2>How the prices were found</h2>{html.notes(overview.provenance())}"

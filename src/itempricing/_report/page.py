"""The HTML report on a solve.

Each section is a generator of HTML, and yields nothing if it does not apply to the result.
"""

from collections.abc import Iterator
from html import escape

import numpy as np

from itempricing._io.paths import FilePath
from itempricing._market.market import data_of
from itempricing._report import charts, html
from itempricing._report.fares import fares_section
from itempricing._report.overview import Overview, n_own_items, top_items, usual_name
from itempricing._report.params import REPORT
from itempricing._report.price_sensitivity import sensitivity_section
from itempricing._report.responses import affordable_curves
from itempricing._report.wording import amount_of, every_digit, money, printable


def write_page(overview: Overview, path: FilePath) -> None:
    parts = [
        *_headlines(overview),
        *overview.presentation.sections(overview.prices, overview.sold),
        *_changes(overview),
        *_tolls(overview),
        *_items(overview),
        *fares_section(overview.market, overview.prices),
        *sensitivity_section(overview.market),
        *_responses(overview),
        *_progress(overview),
        *_provenance(overview),
    ]
    html.write("Pricing report", parts, path)


def _headlines(overview: Overview) -> Iterator[str]:
    count = n_own_items(overview.market)
    yield f"<p>Prices for {count:,} {overview.presentation.item_noun}{'s' * (count != 1)}. "
    yield f"{overview.presentation.model} "
    yield "No allowed prices earn more than the upper bound.</p>"
    for caution in overview.cautions:
        yield f'<p class="caution">{escape(printable(caution[0].upper() + caution[1:]))}.</p>'
    yield html.cards(overview.earnings())


def _changes(overview: Overview) -> Iterator[str]:
    prices = np.where(overview.presentation.unused(overview.sold), np.nan, overview.prices)
    changes = prices - overview.market.usual_prices
    if np.isnan(changes).all():
        return
    chart = charts.price_changes(overview.market, prices)
    yield f"<h2>{chart.title}</h2>"
    yield f"<p>Up: {(changes > 0).sum():,}. Down: {(changes < 0).sum():,}. "
    yield f"Unchanged: {(changes == 0).sum():,}.</p>"
    if chart.names:
        yield html.wide_figure(chart)


def _tolls(overview: Overview) -> Iterator[str]:
    road = overview.presentation.road(overview.result.structure)
    if road is not None and len(road) > 1:  # A lone product has the structure of a road too.
        chart = charts.tolls(overview.market, overview.prices, road)
        yield f"<h2>{chart.title}</h2>{html.wide_figure(chart)}"


def _items(overview: Overview) -> Iterator[str]:
    market = overview.market
    sold = overview.sold
    presentation = overview.presentation
    if not market.n_items:
        return
    rules = data_of(market).rules
    # A column of costs or of usual prices is shown only if one of the seller's items has an entry.
    columns = {"Cost": rules.cost, usual_name(market): market.usual_prices}
    columns = {name: x for name, x in columns.items() if not np.isnan(x[~rules.rivals()]).all()}
    noun = presentation.item_noun.capitalize()
    yield f"<h2>{noun}s that earn the most</h2>"
    if (count := n_own_items(market)) > REPORT.table_rows:
        yield f"<p>The first {REPORT.table_rows} of {count:,}.</p>"
    rows = [[noun, *columns, "New price", presentation.units_noun.capitalize(), "Profit"]]
    items = top_items(market, sold, REPORT.table_rows)
    prices = presentation.price_texts(overview.prices, sold, items)
    for item, price in zip(items.tolist(), prices, strict=True):
        given = ["" if np.isnan(x[item]) else every_digit(x[item]) for x in columns.values()]
        name = printable(data_of(market).names.shown(item))
        rows.append(
            [name, *given, price, amount_of(sold.units[item]), money(sold.item_profit[item])]
        )
    yield html.table(rows)


def _responses(overview: Overview) -> Iterator[str]:
    items = top_items(overview.market, overview.sold, REPORT.response_charts)
    items = items[~overview.presentation.unused(overview.sold)[items]]
    if not len(items):
        return
    yield "<h2>How profit responds to each price</h2>"
    n_curves = affordable_curves(overview.market)
    if n_curves < len(items):
        yield f"<p>The curves of {len(items) - n_curves} of the {len(items)} prices that earn the "
        yield "most are left out, since a market of this size takes long to score.</p>"
        items = items[:n_curves]
    if not len(items):
        return
    yield "<p>One price moves and the others stay. Profit "
    yield f"{overview.presentation.profit_breaks}.</p>"
    if overview.result.uncertainty or overview.result.holdout:
        yield "<p>The curves take all customers at their stated values. The prices were fitted "
        yield "for new customers, so they need not be at the peaks.</p>"
    yield '<div class="pairs">'
    for item in items.tolist():
        chart = charts.price_response(overview.market, overview.prices, overview.sold, item)
        yield html.narrow_figure(chart)
    yield "</div>"


def _progress(overview: Overview) -> Iterator[str]:
    if len(overview.result.history) > 1:
        chart = charts.progress(overview.result)
        yield f"<h2>{chart.title}</h2>{html.wide_figure(chart)}"


def _provenance(overview: Overview) -> Iterator[str]:
    yield f"<h2>How the prices were found</h2>{html.notes(overview.provenance())}"

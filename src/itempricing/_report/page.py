"""The report: one HTML page with no script and no link to anything else."""

from collections.abc import Iterator
from html import escape

import numpy as np

from itempricing._io.paths import FilePath
from itempricing._io.write.atomic import replacing
from itempricing._market.market import data_of
from itempricing._report import charts
from itempricing._report.overview import Overview, top_items
from itempricing._report.road import road_order
from itempricing._report.svg import draw_bars, draw_lines
from itempricing._report.wording import every_digit, money, printable

_MOST_ROWS = 20
_MOST_RESPONSES = 6
_WIDE, _NARROW = 920, 450

_HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Pricing report</title>
<style>
body { max-width: 920px; margin: 2rem auto; padding: 0 1rem; background: #fff; color: #1c2430;
  font: 15px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums }
h1 { margin: 0; font-size: 1.7rem }
h2 { margin: 2.2rem 0 .3rem; font-size: 1.2rem; break-after: avoid }
p, dt, small, th { color: #525c6a }
p { margin: .2rem 0 .8rem }
dl, dd, figure { margin: 0 }
figure, .cards div, tr { break-inside: avoid }
.cards, .pairs { display: grid; gap: 12px 20px }
.cards { grid-template-columns: repeat(auto-fill, minmax(210px, 1fr)) }
.pairs { grid-template-columns: repeat(auto-fill, minmax(min(380px, 100%), 1fr)) }
.cards div { padding: .7rem 1rem; border-radius: 6px; background: #f1f4f8 }
.cards strong { display: block; font-size: 1.15rem }
.notes { display: grid; grid-template-columns: max-content 1fr; gap: .2rem 1.5rem }
figcaption { font-weight: 600 }
dd, figcaption, td:first-child { overflow-wrap: anywhere }
.scroll { overflow-x: auto }
.scroll svg { min-width: 700px }
table { width: 100%; border-collapse: collapse }
th, td { padding: .25rem .5rem; border-bottom: 1px solid #e2e6ec; text-align: right }
th:first-child, td:first-child { min-width: 7rem; padding-left: 0; text-align: left }
svg { display: block; width: 100%; font-size: 12px }
text { fill: #39424f }
polyline { fill: none; stroke-width: 1.8; stroke-linejoin: round }
.dashed { stroke-dasharray: 5 3; stroke-width: 1.3 }
.grid { stroke: #e2e6ec }
.axis { stroke: #9aa3af }
</style>
</head>
<body>
<h1>Pricing report</h1>
"""


def write_page(overview: Overview, path: FilePath) -> None:
    sections = (_headlines, _changes, _tolls, _items, _responses, _progress, _provenance)
    body = "\n".join(part for section in sections for part in section(overview))
    with replacing(path) as file:
        file.write(f"{_HEAD}{body}\n</body>\n</html>\n")


def _headlines(overview: Overview) -> Iterator[str]:
    market = overview.market
    yield f"<p>Prices for {market.n_items:,} item{'s' * (market.n_items != 1)}. "
    yield "A customer buys their whole bundle if its price is at most their value. "
    yield "No allowed prices earn more than the upper bound.</p>"
    yield '<dl class="cards">'
    for name, figure, remark in overview.earnings():
        yield f"<div><dt>{name}</dt><dd><strong>{figure}</strong><small>{remark}</small></dd></div>"
    yield "</dl>"


def _changes(overview: Overview) -> Iterator[str]:
    changes = overview.prices - data_of(overview.market).rules.current
    if np.isnan(changes).all():
        return
    chart = charts.price_changes(overview.market, overview.prices)
    yield f"<h2>{chart.title}</h2>"
    yield f"<p>Up: {(changes > 0).sum():,}. Down: {(changes < 0).sum():,}. "
    yield f"Unchanged: {(changes == 0).sum():,}.</p>"
    if chart.names:
        yield f'<figure class="scroll">{draw_bars(chart, _WIDE)}</figure>'


def _tolls(overview: Overview) -> Iterator[str]:
    if (road := road_order(overview.market, overview.result.structure)) is not None:
        chart = charts.tolls(overview.market, overview.prices, road)
        yield f'<h2>{chart.title}</h2><figure class="scroll">{draw_lines(chart, _WIDE)}</figure>'


def _items(overview: Overview) -> Iterator[str]:
    market, sold = overview.market, overview.sold
    if not market.n_items:
        return
    given = {"Cost": data_of(market).rules.cost, "Current": data_of(market).rules.current}
    given = {name: amounts for name, amounts in given.items() if not np.isnan(amounts).all()}
    yield "<h2>Items that earn the most</h2>"
    if market.n_items > _MOST_ROWS:
        yield f"<p>The first {_MOST_ROWS} of {market.n_items:,}.</p>"
    yield '<div class="scroll"><table>'
    yield _row("th", ["Item", *given, "New price", "Units", "Profit"])
    for item in top_items(sold, _MOST_ROWS).tolist():
        stated = ["" if np.isnan(x[item]) else every_digit(x[item]) for x in given.values()]
        price, units = every_digit(overview.prices[item]), f"{sold.units[item]:,.0f}"
        name = printable(market.items[item])
        yield _row("td", [name, *stated, price, units, money(sold.item_profit[item])])
    yield "</table></div>"


def _responses(overview: Overview) -> Iterator[str]:
    if not overview.market.n_items:
        return
    yield "<h2>How profit responds to each price</h2>"
    yield "<p>One price moves and the others stay. Profit drops where a customer stops buying.</p>"
    if overview.result.uncertainty or overview.result.holdout:
        yield "<p>The curves take all customers at their stated values. The prices were fitted "
        yield "for new customers, so they need not be at the peaks.</p>"
    yield '<div class="pairs">'
    for item in top_items(overview.sold, _MOST_RESPONSES).tolist():
        chart = charts.price_response(overview.market, overview.prices, overview.sold, item)
        caption = f"<figcaption>{escape(chart.title)}</figcaption>"
        yield f"<figure>{caption}{draw_lines(chart, _NARROW)}</figure>"
    yield "</div>"


def _progress(overview: Overview) -> Iterator[str]:
    if len(overview.result.history) > 1:
        chart = charts.progress(overview.result)
        yield f'<h2>{chart.title}</h2><figure class="scroll">{draw_lines(chart, _WIDE)}</figure>'


def _provenance(overview: Overview) -> Iterator[str]:
    yield '<h2>How the prices were found</h2><dl class="notes">'
    for name, text, _ in overview.provenance():
        yield f"<dt>{name}</dt><dd>{escape(printable(text))}</dd>"
    yield "</dl>"


def _row(tag: str, cells: list[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

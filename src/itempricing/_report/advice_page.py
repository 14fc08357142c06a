"""The report on a recommendation. It leads with the changes that matter most."""

from collections.abc import Iterator
from html import escape

from itempricing._io.paths import FilePath
from itempricing._report import charts, html
from itempricing._report.advice import Advice
from itempricing._report.network import fares_section, network_section
from itempricing._report.overview import is_network, n_own_items
from itempricing._report.shares import shares_section
from itempricing._report.svg import draw_bars

_MOST_ROWS = 20


def write_advice_page(advice: Advice, path: FilePath) -> None:
    sections = (_verdict, _changes, _shares, _network, _trials, _gains, _spread, _provenance)
    html.write("Recommended prices", (part for each in sections for part in each(advice)), path)


def _verdict(advice: Advice) -> Iterator[str]:
    yield f'<p class="lead">{escape(advice.found.verdict)}</p>'
    yield from (f"<p>{escape(note)}</p>" for note in advice.found.notes)


def _changes(advice: Advice) -> Iterator[str]:
    if advice.stakes.any():
        chart = charts.leading_changes(advice.market, advice.usual, advice.prices, advice.stakes)
        yield f"<h2>{chart.title}</h2><p>{advice.tally()}. A bar is the change in the price times "
        units = "crossings" if is_network(advice.market) else "units that these customers wanted"
        yield f"the {units}. It is not a change in profit.</p>"
        yield html.wide_figure(draw_bars(chart, html.WIDE))
    else:
        yield f"<h2>Prices</h2><p>{advice.tally()}.</p>"
    if (count := n_own_items(advice.market)) > _MOST_ROWS:
        yield f"<p>The first {_MOST_ROWS} of {count:,} items.</p>"
    yield html.table(advice.item_rows(_MOST_ROWS))


def _shares(advice: Advice) -> Iterator[str]:
    yield from shares_section(advice.market, advice.prices, advice.sold)


def _network(advice: Advice) -> Iterator[str]:
    yield from network_section(advice.market, advice.prices)
    yield from fares_section(advice.market, advice.prices)


def _trials(advice: Advice) -> Iterator[str]:
    if advice.found.trials:
        yield f"<h2>The test</h2><p>{escape(advice.trial_title())}.</p>"
        yield html.table(advice.trial_rows())


def _gains(advice: Advice) -> Iterator[str]:
    if advice.found.gains:
        yield "<h2>If the elasticity is wrong</h2><p>Profit from all the customers.</p>"
        yield html.table(advice.gain_rows())


def _spread(advice: Advice) -> Iterator[str]:
    if advice.stakes.any() and advice.market.n_items > _MOST_ROWS:
        chart = charts.spread_of_changes(advice.changes)
        yield f"<h2>{chart.title}</h2>{html.wide_figure(draw_bars(chart, html.WIDE))}"


def _provenance(advice: Advice) -> Iterator[str]:
    yield f"<h2>How the prices were found</h2>{html.notes(advice.provenance())}"

"""The HTML report on a recommendation. It leads with the verdict and the largest changes.

Each section is a generator of HTML, and yields nothing if it does not apply.
"""

from collections.abc import Iterator
from html import escape

from itempricing._io.paths import FilePath
from itempricing._report import charts, html
from itempricing._report.advice import Advice
from itempricing._report.fares import fares_section
from itempricing._report.overview import n_own_items
from itempricing._report.params import REPORT
from itempricing._report.price_sensitivity import sensitivity_section


def write_advice_page(advice: Advice, path: FilePath) -> None:
    parts = [
        *_verdict(advice),
        *_changes(advice),
        *advice.presentation.sections(advice.prices, advice.sold),
        *fares_section(advice.market, advice.prices),
        *sensitivity_section(advice.market),
        *_trials(advice),
        *_gains(advice),
        *_spread(advice),
        *_provenance(advice),
    ]
    html.write("Recommended prices", parts, path)


def _verdict(advice: Advice) -> Iterator[str]:
    yield f'<p class="lead">{escape(advice.recommendation.verdict)}</p>'
    yield from (f"<p>{escape(note)}</p>" for note in advice.recommendation.notes)


def _changes(advice: Advice) -> Iterator[str]:
    if advice.stakes.any():
        chart = charts.leading_changes(advice.market, advice.usual, advice.prices, advice.stakes)
        yield f"<h2>{chart.title}</h2><p>{advice.tally()}. A bar is the change in the price times "
        yield f"the {advice.presentation.units_at_stake_noun}. It is not a change in profit.</p>"
        yield html.wide_figure(chart)
    else:
        yield f"<h2>Prices</h2><p>{advice.tally()}.</p>"
    if (count := n_own_items(advice.market)) > REPORT.table_rows:
        yield f"<p>The first {REPORT.table_rows} of {count:,} items.</p>"
    yield html.table(advice.item_rows(REPORT.table_rows))


def _trials(advice: Advice) -> Iterator[str]:
    if advice.recommendation.trials:
        yield f"<h2>The test</h2><p>{escape(advice.trial_title())}.</p>"
        yield html.table(advice.trial_rows())


def _gains(advice: Advice) -> Iterator[str]:
    if advice.recommendation.gains:
        yield "<h2>If the elasticity is wrong</h2><p>Profit from all the customers.</p>"
        yield html.table(advice.gain_rows())


def _spread(advice: Advice) -> Iterator[str]:
    if advice.stakes.any() and advice.market.n_items > REPORT.table_rows:
        chart = charts.spread_of_changes(advice.changes)
        yield f"<h2>{chart.title}</h2>{html.wide_figure(chart)}"


def _provenance(advice: Advice) -> Iterator[str]:
    yield f"<h2>How the prices were found</h2>{html.notes(advice.provenance())}"

"""The HTML report on a recommendation from a demand: what to change, why, and what is not known.

Each section is a generator of HTML, and yields nothing if it does not apply.
"""

from collections.abc import Iterator, Sequence
from html import escape

from itempricing._io.paths import FilePath
from itempricing._report import charts, html
from itempricing._report.demand_advice import DemandAdvice
from itempricing._report.params import REPORT


def write_demand_page(advice: DemandAdvice, path: FilePath, plan: Sequence[str] = ()) -> None:
    """Write the page. `plan` is the summary of a price test, or says why none could be planned."""
    parts = [
        *_verdict(advice),
        *_changes(advice),
        *_findings(advice),
        *_break_even(advice),
        *_price_test(advice, plan),
        *_rules(advice),
        *_backtest(advice),
        *_unknowns(advice),
        *_evidence(advice),
        *_spread(advice),
        f"<h2>How the prices were found</h2>{html.notes(advice.provenance())}",
    ]
    html.write("Recommended prices", parts, path)


def _verdict(advice: DemandAdvice) -> Iterator[str]:
    yield f'<p class="lead">{escape(advice.recommendation.verdict)}</p>'
    if facts := advice.headlines():
        yield html.cards(facts)


def _changes(advice: DemandAdvice) -> Iterator[str]:
    if not len(advice.changed):
        return
    yield f"<h2>What to change</h2><p>Prices: {advice.tally()}.</p>"
    if advice.outlook.gain is not None:
        yield html.paragraph(
            "The changes that bring the most come first. A gain is the extra profit estimated for "
            f"{advice.outlook.period} if all the changes are made. It counts the sales that move "
            "between your items."
        )
    yield html.table(advice.change_rows(REPORT.table_rows))
    yield from map(html.paragraph, advice.change_remarks(REPORT.table_rows))
    if len(advice.changed) > REPORT.table_rows:
        yield "<p>For every price, add <code>-o prices.csv</code> to the command.</p>"


def _findings(advice: DemandAdvice) -> Iterator[str]:
    for title, sentence, rows in advice.evidence.findings():
        yield f"<h2>{title}</h2>{html.paragraph(sentence)}{html.table(rows)}"


def _break_even(advice: DemandAdvice) -> Iterator[str]:
    if advice.outlook.break_even_margins:
        yield "<h2>When a change would pay</h2>"
        yield html.paragraph(advice.break_even_title(REPORT.table_rows))
        yield html.table(advice.break_even_rows(REPORT.table_rows))


def _price_test(advice: DemandAdvice, plan: Sequence[str]) -> Iterator[str]:
    if plan:
        yield f"<h2>The price test</h2>{html.bullets(plan)}"
    elif advice.demand.obstacle:
        yield "<h2>How to find out</h2><ol>"
        yield "<li>Run the command again with <code>--test-plan plan.csv</code>. It plans a "
        yield "price test within your rules, and says what that should cost and reveal.</li>"
        yield "<li>Post the plan's prices on the plan's dates.</li>"
        yield "<li>Export your sales again, with their dates, and run the command on them.</li>"
        yield "</ol>"


def _rules(advice: DemandAdvice) -> Iterator[str]:
    if advice.outlook.rule_costs:
        yield "<h2>What your rules cost</h2>"
        yield html.paragraph(
            f"The further profit estimated for {advice.outlook.period} if one rule were dropped "
            "and the others kept."
        )
        yield html.table(advice.rule_rows())


def _backtest(advice: DemandAdvice) -> Iterator[str]:
    if sentence := advice.backtest_sentence():
        yield f"<h2>How well it predicts</h2>{html.paragraph(sentence)}"


def _unknowns(advice: DemandAdvice) -> Iterator[str]:
    sentences = list(filter(None, [advice.untried_sentence(), *advice.recommendation.notes]))
    if len(advice.changed):
        sentences += advice.evidence.limits
    if sentences:
        yield f"<h2>What is not known</h2>{html.bullets(sentences)}"
    if advice.recommendation.gains:
        yield f"<h2>If the elasticity is wrong</h2>{html.table(advice.gain_rows())}"


def _evidence(advice: DemandAdvice) -> Iterator[str]:
    # An assumed elasticity has no evidence, and neither has a change that only keeps a rule.
    if advice.outlook.gain is None or advice.recommendation.elasticity is not None:
        return
    evidence = advice.evidence
    yield f"<h2>Why these changes</h2>{html.paragraph(evidence.key)}"
    for item in advice.changed[: REPORT.response_charts].tolist():
        yield f"<h3>{escape(advice.name(item))}</h3>{html.paragraph(advice.change_sentence(item))}"
        figures = evidence.figures(item, advice.usual[item], advice.prices[item])
        yield f'<div class="pairs">{"".join(map(html.stacked_figure, figures))}</div>'


def _spread(advice: DemandAdvice) -> Iterator[str]:
    if len(advice.changed) > REPORT.table_rows:
        chart = charts.spread_of_changes(advice.changes)
        yield f'<h2>{chart.title}</h2><div class="pairs">{html.narrow_bars(chart)}</div>'

"""`itempricing recommend` fits prices for future customers, and shows how they did on a holdout."""

import json
from typing import Annotated

import typer

from itempricing._cli.messages import plain_messages
from itempricing._cli.options import (
    AsJson,
    Elasticity,
    Fares,
    Output,
    Report,
    Seed,
    Threads,
    Tick,
    TimeLimit,
)
from itempricing._cli.params import TERMINAL
from itempricing._cli.reading import Source, reads_market
from itempricing._cli.summary import print_lines, print_paragraph, print_table
from itempricing._report.advice import Advice
from itempricing._report.overview import n_own_items
from itempricing._solve.recommend.recommend import recommend as recommend_prices

_FORMAT_VERSION = 1  # This is the version of the JSON that the command prints.


@reads_market
def recommend(
    source: Source,
    elasticity: Elasticity = None,
    endings: Annotated[
        str | None, typer.Option(metavar="A,B", help="End prices in one of these, as in .49,.99.")
    ] = None,
    tick: Tick = None,
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = None,
    as_json: AsJson = False,
    output: Output = None,
    fares: Fares = None,
    report: Report = None,
) -> None:
    """Find prices to post, and test them on customers held out."""
    from itempricing._cli.outputs import Outputs

    with plain_messages():
        allowed = _endings(endings)
        outputs = Outputs(prices=output, buyers=None, report=report, fares=fares)
        outputs.check_paths(source.paths)
        market = source.read()
        outputs.check_sizes(market)
        recommendation = recommend_prices(
            market,
            elasticity=elasticity,
            endings=allowed,
            tick=tick,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
        )
        advice = Advice(market, recommendation)
        try:
            outputs.write_advice(advice)
        finally:  # The answer is printed even if a file could not be written.
            if as_json:
                record = {"format_version": _FORMAT_VERSION, **advice.record()}
                print(json.dumps(record, allow_nan=False))
            else:
                _print_advice(advice)
        if not as_json:
            outputs.print_names()


def _endings(text: str | None) -> list[float]:
    try:
        return [] if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"--endings is a list such as .49,.99; got {text!r}") from None


def _print_advice(advice: Advice) -> None:
    recommendation = advice.recommendation
    for paragraph in recommendation.verdict, *recommendation.notes:
        print_paragraph(paragraph)
    if recommendation.trials:
        print_paragraph(f"\n{advice.trial_title()}:")
        print_table(advice.trial_rows())
    if recommendation.gains:
        print("\nProfit from all customers, if the elasticity is as assumed or a third off:")
        print_table(advice.gain_rows())
    print()
    print_lines(advice.provenance())
    print()
    print_table(advice.item_rows(TERMINAL.items))
    if (n_items := n_own_items(advice.market)) > TERMINAL.items:
        which = "whose changes matter most" if advice.stakes.any() else "that earn the most"
        print(f"... the {TERMINAL.items} of {n_items:,} items {which}")

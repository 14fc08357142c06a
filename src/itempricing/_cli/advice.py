"""Prints the summary of a recommendation."""

from collections.abc import Sequence

from itempricing._cli.params import TERMINAL
from itempricing._cli.summary import print_lines, print_paragraph, print_table
from itempricing._report.advice import Advice
from itempricing._report.demand_advice import DemandAdvice
from itempricing._report.overview import n_own_items
from itempricing._report.wording import Fact, printable


def print_advice(advice: Advice) -> None:
    recommendation = advice.recommendation
    for paragraph in recommendation.verdict, *recommendation.notes:
        print_paragraph(printable(paragraph))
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


def print_demand_advice(advice: DemandAdvice, plan: Sequence[str]) -> None:
    """Print the verdict, what to do, and then what is not known. `plan` is a test's summary."""
    recommendation = advice.recommendation
    print_paragraph(printable(recommendation.verdict))
    print()
    print_lines([*advice.headlines(), Fact("Prices", advice.tally())])
    if len(advice.changed):
        print()
        print_table(advice.change_rows(TERMINAL.items))
        for remark in advice.change_remarks(TERMINAL.items):
            print_paragraph(remark)
    for finding in advice.evidence.findings():
        _print_after_gap(finding.sentence)
        print_table(finding.rows)
    if advice.outlook.break_even_margins:
        _print_after_gap(advice.break_even_title(TERMINAL.items))
        print_table(advice.break_even_rows(TERMINAL.items))
    if advice.outlook.rule_costs:
        _print_after_gap(f"The profit that each rule costs, for {advice.outlook.period}:")
        print_table(advice.rule_rows())
    if recommendation.gains:
        _print_after_gap("Profit, if the elasticity is as assumed or a third off:")
        print_table(advice.gain_rows())
    _print_after_gap(*plan)
    doubts = [advice.backtest_sentence(), advice.untried_sentence(), *recommendation.notes]
    _print_after_gap(*filter(None, doubts))
    print()
    print_lines(advice.provenance())


def _print_after_gap(*paragraphs: str) -> None:
    if paragraphs:
        print()
    for paragraph in paragraphs:
        print_paragraph(printable(paragraph))

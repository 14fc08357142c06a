"""`itempricing inspect` shows how a file is read, so that a wrong guess is seen before a solve."""

from itempricing._cli.messages import plain_messages
from itempricing._cli.params import TERMINAL
from itempricing._cli.reading import Source, reads_market
from itempricing._cli.summary import print_lines, print_paragraph, print_table
from itempricing._io.layouts.reading import Reading
from itempricing._market.market import data_of
from itempricing._report.presentation import presentation_of
from itempricing._report.wording import Fact, money, printable


@reads_market
def inspect(source: Source) -> None:
    """Show how a file is read: its layout, its columns' roles, and what is left out."""
    with plain_messages():
        reading = source.reading()
        print_lines(_facts(reading))
        if used := [[printable(name), role] for name, role in reading.columns if role]:
            print()
            print_table([["Column", "Role"], *used], text_columns=2)
        if unused := [repr(name) for name, role in reading.columns if name and not role]:
            print_paragraph(f"Not used: {', '.join(unused)}")
        if reading.market.n_rows:
            print()
            presentation = presentation_of(reading.market)
            print_table(
                presentation.first_rows(TERMINAL.sample_rows, reading.row_names), text_columns=2
            )
        if reading.left_out:
            rows = [[printable(x.kind), f"{x.lines:,}", money(x.amount)] for x in reading.left_out]
            print()
            print_table([["Left out", "Lines", "Amount"], *rows])
        if reading.checks:
            print()
        for check in reading.checks:
            print_paragraph(f"Checked: {printable(check)}.")


def _facts(reading: Reading) -> list[Fact]:
    market = reading.market
    total = money(data_of(market).total_value)
    if data_of(market).orders:
        sizes = [Fact("Orders", f"{market.n_rows:,}"), Fact("Total paid", total)]
    else:
        customers = f"{market.n_customers:,} in {market.n_rows:,} rows"
        sizes = [Fact("Customers", customers), Fact("Total value", total)]
    if reading.network:
        sizes = [Fact("Network", printable(reading.network)), sizes[0]]
    return [Fact("Layout", reading.layout), Fact("Items", f"{market.n_items:,}"), *sizes]

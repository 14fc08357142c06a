"""`itempricing inspect`."""

import numpy as np

from itempricing._cli.messages import plain_messages
from itempricing._cli.reading import Source, reads_market
from itempricing._cli.summary import print_lines, print_paragraph, print_table
from itempricing._io.layouts.reading import Reading
from itempricing._market.market import Market, data_of
from itempricing._market.network import Routes
from itempricing._report.overview import Fact
from itempricing._report.wording import every_digit, money, printable

_MOST_ROWS = 5
_MOST_ENTRIES = 6


@reads_market
def inspect(source: Source) -> None:
    """Show how a file is read: its layout, its columns' roles, and what is left out."""
    with plain_messages():
        reading = source.reading()
        print_lines(_facts(reading))
        if used := [[printable(name), role] for name, role in reading.columns if role]:
            print()
            print_table([["Column", "Role"], *used], texts=2)
        if unused := [repr(name) for name, role in reading.columns if name and not role]:
            print_paragraph(f"Not used: {', '.join(unused)}")
        if reading.market.n_rows:
            print()
            print_table((_first_trips if reading.network else _first_rows)(reading), texts=2)
        if reading.left_out:
            rows = [[printable(x.kind), f"{x.lines:,}", money(x.amount)] for x in reading.left_out]
            print()
            print_table([["Left out", "Lines", "Amount"], *rows])
        for at, check in enumerate(reading.checks):
            print_paragraph("\n" * (not at) + f"Checked: {printable(check)}.")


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


def _first_rows(reading: Reading) -> list[list[str]]:
    market, is_paid = reading.market, data_of(reading.market).orders is not None
    rows = [["Order", "Items", "Paid"] if is_paid else ["Customer", "Bundle", "Value", "Count"]]
    customers = market.choice_sets
    for row in range(min(market.n_rows, _MOST_ROWS)):
        name = reading.row_names[row] if reading.row_names else customers[row]
        figures = [every_digit(market.values[row]), *[f"{market.counts[row]:,}"] * (not is_paid)]
        rows.append([printable(name), _bundle(market, row), *figures])
    return rows


def _first_trips(reading: Reading) -> list[list[str]]:
    market, routes = reading.market, data_of(reading.market).response
    assert isinstance(routes, Routes)
    rows = [["Origin", "Destination", "Value", "Count"]]
    for row in range(min(market.n_rows, _MOST_ROWS)):
        ends = [
            printable(routes.links.places[x[row]]) for x in (routes.origins, routes.destinations)
        ]
        value = "no limit" if np.isnan(routes.limits[row]) else every_digit(routes.limits[row])
        rows.append([*ends, value, f"{market.counts[row]:,}"])
    return rows


def _bundle(market: Market, row: int) -> str:
    entries = list(market.bundle(row).items())
    shown = [
        f"{np.format_float_positional(quantity, trim='-')} x " * (quantity != 1) + printable(item)
        for item, quantity in entries[:_MOST_ENTRIES]
    ]
    more = len(entries) - len(shown)
    return " | ".join(shown) + f" and {more:,} more" * bool(more)

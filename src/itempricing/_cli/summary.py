"""What the commands print for people."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.market import Market
from itempricing._market.scoring import Sales
from itempricing._report.overview import (
    Fact,
    is_network,
    n_own_items,
    price_texts,
    top_items,
    usual_name,
)
from itempricing._report.wording import amount_of, every_digit, money, printable

_MOST_ITEMS = 10
_WIDEST_PARAGRAPH = 100


def print_facts(market: Market, prices: Floats, sold: Sales, facts: Iterable[Fact]) -> None:
    """Print a line for each fact, and then the items that earn the most."""
    print_lines(facts)
    if market.n_items:
        print()
        _print_items(market, prices, sold)


def print_lines(facts: Iterable[Fact]) -> None:
    for name, figure, remark in facts:
        print(f"{name:<16}{printable(figure)}" + (f" ({remark})" if remark else ""))


def print_paragraph(text: str) -> None:
    """It is wrapped for a terminal, and stays on one line for a program."""
    width = min(shutil.get_terminal_size().columns, _WIDEST_PARAGRAPH)
    print(textwrap.fill(text, width, replace_whitespace=False) if sys.stdout.isatty() else text)


def print_table(
    rows: Sequence[Sequence[str]], texts: int = 1, widest: int = _WIDEST_PARAGRAPH
) -> None:
    """The first row is the header. The first `texts` columns hold words, and the rest figures."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for header in rows[0][:texts]:
        table.add_column(header, overflow="fold")
    for header in rows[0][texts:]:
        table.add_column(header, justify="right", no_wrap=True)
    for row in rows[1:]:
        table.add_row(*map(Text, row))  # As Text, "[red]" is not markup.
    Console(highlight=False, width=None if sys.stdout.isatty() else widest).print(table)


def _print_items(market: Market, prices: Floats, sold: Sales) -> None:
    usual = market.usual_prices
    known = ~np.isnan(usual)
    noun, units = ("Toll", "Crossings") if is_network(market) else ("Item", "Units")
    rows = [[noun, *[usual_name(market)] * bool(known.any()), "Price", units, "Profit"]]
    items = top_items(market, sold, _MOST_ITEMS)
    for item, price in zip(items.tolist(), price_texts(market, prices, sold, items), strict=True):
        rows.append(
            [
                printable(market.items[item]),
                *[every_digit(usual[item]) if known[item] else ""] * bool(known.any()),
                price,
                amount_of(sold.units[item]),
                money(sold.item_profit[item]),
            ]
        )
    print_table(rows)
    if (count := n_own_items(market)) > _MOST_ITEMS:
        print(f"... the {_MOST_ITEMS} of {count:,} {noun.lower()}s that earn the most")

"""Prints facts, paragraphs and tables for people. Users' names are never read as markup."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

import numpy as np

from itempricing._cli.params import TERMINAL
from itempricing._market.arrays import Floats
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales
from itempricing._report.overview import n_own_items, top_items, usual_name
from itempricing._report.presentation import presentation_of
from itempricing._report.wording import Fact, amount_of, every_digit, money, printable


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
    """Print text wrapped for a terminal, or on one line for another program."""
    width = min(shutil.get_terminal_size().columns, TERMINAL.width)
    print(textwrap.fill(text, width, replace_whitespace=False) if sys.stdout.isatty() else text)


def print_table(
    rows: Sequence[Sequence[str]], text_columns: int = 1, piped_width: int = TERMINAL.width
) -> None:
    """Print a table whose first row is the header.

    The first `text_columns` hold words, which may fold. The others hold figures, aligned right.
    """
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for header in rows[0][:text_columns]:
        table.add_column(header, overflow="fold")
    for header in rows[0][text_columns:]:
        table.add_column(header, justify="right", no_wrap=True)
    for row in rows[1:]:
        table.add_row(*map(Text, row))  # As Text, "[red]" is not markup.
    Console(highlight=False, width=None if sys.stdout.isatty() else piped_width).print(table)


def _print_items(market: Market, prices: Floats, sold: Sales) -> None:
    presentation = presentation_of(market)
    noun = presentation.item_noun
    usual = market.usual_prices
    has_usual = not np.isnan(usual).all()
    header = [noun.capitalize(), "Price", presentation.units_noun.capitalize(), "Profit"]
    if has_usual:
        header.insert(1, usual_name(market))
    rows = [header]
    items = top_items(market, sold, TERMINAL.items)
    for item, price in zip(
        items.tolist(), presentation.price_texts(prices, sold, items), strict=True
    ):
        name = printable(data_of(market).names.shown(item))
        cells = [name, price, amount_of(sold.units[item]), money(sold.item_profit[item])]
        if has_usual:
            cells.insert(1, "" if np.isnan(usual[item]) else every_digit(usual[item]))
        rows.append(cells)
    print_table(rows)
    if (count := n_own_items(market)) > TERMINAL.items:
        print(f"... the {TERMINAL.items} of {count:,} {noun}s that earn the most")

"""What the commands print for people."""

from collections.abc import Iterable

import numpy as np

from itempricing._market.arrays import Floats
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales
from itempricing._report.overview import Fact, buyers, served, top_items
from itempricing._report.wording import every_digit, money, printable

__all__ = ["buyers", "money", "print_facts", "print_summary"]

_MOST_ITEMS = 10


def print_summary(market: Market, prices: Floats, sold: Sales, facts: dict[str, str]) -> None:
    """Print the profit, the command's own `facts`, and the items that earn the most."""
    own = [Fact(name, text) for name, text in facts.items()]
    own = [Fact("Profit", money(sold.profit)), served(market, sold), *own]
    print_facts(market, prices, sold, own)


def print_facts(market: Market, prices: Floats, sold: Sales, facts: Iterable[Fact]) -> None:
    """Print a line for each fact, and then the items that earn the most."""
    for name, figure, remark in facts:
        print(f"{name:<16}{printable(figure)}" + (f" ({remark})" if remark else ""))
    if market.n_items:
        print()
        _print_items(market, prices, sold)


def _print_items(market: Market, prices: Floats, sold: Sales) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    current = data_of(market).rules.current
    known = ~np.isnan(current)
    table = Table(box=None, pad_edge=False)
    table.add_column("Item", overflow="fold")
    for header in ["Current"] * bool(known.any()) + ["Price", "Units", "Profit"]:
        table.add_column(header, justify="right", no_wrap=True)
    for item in top_items(sold, _MOST_ITEMS).tolist():
        table.add_row(
            Text(printable(market.items[item])),  # As Text, "[red]" is not markup.
            *[every_digit(current[item]) if known[item] else ""] * bool(known.any()),
            every_digit(prices[item]),
            f"{sold.units[item]:,.0f}",
            money(sold.item_profit[item]),
        )
    Console(highlight=False).print(table)
    if market.n_items > _MOST_ITEMS:
        print(f"... the {_MOST_ITEMS} of {market.n_items:,} items that earn the most")

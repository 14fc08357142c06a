"""`itempricing evaluate` scores given price lists on a market, with no search."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from itempricing._cli.messages import plain_messages
from itempricing._cli.options import AsJson, Elasticity
from itempricing._cli.reading import Source, reads_market
from itempricing._cli.summary import print_facts, print_paragraph, print_table
from itempricing._market.arrays import Floats
from itempricing._market.elasticity import elastic_margins
from itempricing._market.market import Market, data_of
from itempricing._market.scoring import Sales, elastic_sales, sales
from itempricing._report.overview import paid_fact, paid_less_costs
from itempricing._report.presentation import presentation_of
from itempricing._report.wording import Fact, money, printable


@dataclass(frozen=True, eq=False)
class _Scored:
    """One price list, and what it earns."""

    path: Path
    prices: Floats
    filled: int
    """How many items the file has no price for. They are at their usual price."""
    sold: Sales
    buyers: float


@reads_market
def evaluate(
    source: Source,
    prices: Annotated[
        list[Path],
        typer.Argument(
            metavar="PRICES", help="Tables with item,price, or JSON from solve or recommend."
        ),
    ],
    elasticity: Elasticity = None,
    fill_usual: Annotated[
        bool, typer.Option("--fill-usual", help="Give an item with no price its usual one.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show what given prices earn. Several lists are shown side by side."""
    from itempricing._io.price_files import FORMAT_VERSION, read_prices

    with plain_messages():
        market = source.read()
        usual = market.usual_prices if fill_usual else None
        lists = [
            _score(market, path, *read_prices(path, market, source.dialect, usual), elasticity)
            for path in prices
        ]
        if as_json:
            first = lists[0]
            record = {
                "format_version": FORMAT_VERSION,
                "profit": first.sold.profit,
                "customers": market.n_customers,
                "buyers": first.buyers,
            }
            if len(lists) > 1 or fill_usual or elasticity:
                record |= _comparison_record(lists, elasticity)
            print(json.dumps(record, allow_nan=False))
        elif len(lists) == 1:
            _print_one(market, lists[0], elasticity)
        else:
            _print_several(market, lists, elasticity)


def _score(
    market: Market, path: Path, prices: Floats, filled: int, elasticity: float | None
) -> _Scored:
    if elasticity is None:
        sold = sales(market, prices)
        return _Scored(path, prices, filled, sold, presentation_of(market).buyers(sold))
    sold = elastic_sales(market, prices, elasticity)
    demands = elastic_margins(data_of(market), prices, elasticity)[1]
    return _Scored(path, prices, filled, sold, float(market.counts @ demands))


def _comparison_record(lists: list[_Scored], elasticity: float | None) -> dict[str, Any]:
    rows = [
        {"file": str(x.path), "profit": x.sold.profit, "buyers": x.buyers, "filled": x.filled}
        for x in lists
    ]
    return {"elasticity": elasticity, "lists": rows}


def _print_one(market: Market, scored: _Scored, elasticity: float | None) -> None:
    profit = scored.sold.profit
    if elasticity is None:
        facts = [Fact("Profit", money(profit)), *presentation_of(market).usage(scored.sold)]
    else:
        remark = f"resting on the assumed elasticity of {elasticity:g}"
        demand = f"{scored.buyers:,.1f} in place of {market.n_customers:,}"
        facts = [Fact("Profit", money(profit), remark), Fact("Customers", demand)]
    if data_of(market).orders:
        facts.append(paid_fact(market, profit))
    if scored.filled:
        facts.append(Fact("At usual price", f"{scored.filled:,} of {market.n_items:,} items"))
    print_facts(market, scored.prices, scored.sold, facts)


def _print_several(market: Market, lists: list[_Scored], elasticity: float | None) -> None:
    """Compare each list with what was paid if that is known, and otherwise with the first."""
    is_paid = data_of(market).orders is not None
    base = paid_less_costs(market) if is_paid else lists[0].sold.profit
    who = presentation_of(market).buyers_noun.capitalize()
    rows = [["Prices", "Profit", "Of paid" if is_paid else "Of the first", who, "At usual price"]]

    def row(name: str, profit: float, customers: float, filled: str) -> list[str]:
        share = f"{profit / base:,.1%}" if base > 0 else ""
        return [name, money(profit), share, f"{customers:,.0f}", filled]

    if is_paid:
        has_costs = np.any(data_of(market).bundle_costs)
        rows.append(
            row("What was paid" + ", less costs" * bool(has_costs), base, market.n_customers, "")
        )
    rows += [row(printable(x.path), x.sold.profit, x.buyers, f"{x.filled:,}") for x in lists]
    if not any(x.filled for x in lists):
        rows = [cells[:-1] for cells in rows]
    print_table(rows)
    if elasticity is not None:
        print_paragraph(f"\nThese figures rest on the assumed elasticity of {elasticity:g}.")

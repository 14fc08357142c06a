"""`itempricing evaluate`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from itempricing._cli.messages import plain_messages
from itempricing._cli.options import AsJson
from itempricing._cli.reading import Source, reads_market
from itempricing._cli.summary import buyers, print_summary
from itempricing._market.scoring import sales


@reads_market
def evaluate(
    source: Source,
    prices: Annotated[
        Path,
        typer.Argument(metavar="PRICES", help="A table with item,price, or the JSON from solve."),
    ],
    as_json: AsJson = False,
) -> None:
    """Show what given prices earn."""
    from itempricing._io.price_files import FORMAT_VERSION, read_prices

    with plain_messages():
        market = source.read()
        vector = read_prices(prices, market, source.dialect)
        sold = sales(market, vector)
        if as_json:
            record = {
                "format_version": FORMAT_VERSION,
                "profit": sold.profit,
                "customers": market.n_customers,
                "buyers": buyers(market, sold),
            }
            print(json.dumps(record, allow_nan=False))
        else:
            print_summary(market, vector, sold, {})

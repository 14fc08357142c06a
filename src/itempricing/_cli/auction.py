"""`itempricing auction` splits the bidders in two, and offers each half the other's prices."""

import json
from typing import Annotated, Any

import numpy as np
import typer

from itempricing._cli.messages import plain_messages
from itempricing._cli.options import (
    AsJson,
    Epsilon,
    Iterations,
    Method,
    Seed,
    Threads,
    Tick,
)
from itempricing._cli.reading import Source, reads_market
from itempricing._market.market import Market, data_of
from itempricing._report.wording import money, tax_record
from itempricing._solve.auction import Auction, bidders_needed
from itempricing._solve.auction import auction as run_auction

_FORMAT_VERSION = 1  # This is the version of the JSON that the command prints.


@reads_market
def auction(
    source: Source,
    method: Method = "auto",
    iterations: Iterations = None,
    seed: Seed = 0,
    threads: Threads = None,
    epsilon: Epsilon = None,
    tick: Tick = None,
    loss: Annotated[
        float, typer.Option(metavar="E", help="Estimate the bidders that this loss needs.")
    ] = 0.1,
    as_json: AsJson = False,
) -> None:
    """Sell by a truthful auction, taking each value as a bid."""
    with plain_messages():
        market = source.read()
        needed = _bidders_needed(market, loss)
        outcome = run_auction(
            market,
            method,
            iterations=iterations,
            seed=seed,
            threads=threads,
            epsilon=epsilon,
            tick=tick,
        )
        has_tax = data_of(market).rules.has_tax
        winners = int(outcome.winners.sum())
        if as_json:
            record = {
                "format_version": _FORMAT_VERSION,
                "profit": outcome.profit,
                "bidders": market.n_customers,
                "winners": winners,
                "bidders_needed": needed,
                "prices": [{str(label): x for label, x in half.items()} for half in outcome.prices],
                "outcomes": _outcomes(outcome),
                **tax_record(has_tax),
            }
            print(json.dumps(record, allow_nan=False))
            return
        print(f"Profit       {money(outcome.profit)}" + " (after tax)" * has_tax)
        print(f"Winners      {winners:,} of {market.n_customers:,} bidders")
        print(f"Worst case   about {needed:,} bidders would keep the loss under {100 * loss:g}%")
        print("\nAdd --json to see the prices, who wins and what each pays.")


def _bidders_needed(market: Market, loss: float) -> int:
    """Estimate the bidders that the worst case needs, from the ratio of the extreme bids."""
    if not 0 < loss < 1:
        raise ValueError(f"--loss must be between 0 and 1, got {loss}")
    bids = market.values[(market.values > 0) & (market.counts > 0)]
    ratio = float(bids.max() / bids.min()) if len(bids) else 1.0
    return bidders_needed(max(market.n_items, 1), ratio, loss)


def _outcomes(outcome: Auction) -> list[dict[str, Any]]:
    return [
        {
            "row": row,
            "half": half,
            "bidders": int(outcome.bidders[row, half]),
            "wins": bool(outcome.winners[row, half]),
            "pays": float(outcome.payments[row, half]),
        }
        for row, half in np.argwhere(outcome.bidders).tolist()
    ]

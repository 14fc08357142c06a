"""The random-sampling auction (§1.1)."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.market import Market, data_of
from itempricing._market.money import round_down, round_up
from itempricing._market.sampling import draw_customers, market_of
from itempricing._solve.solve import solve

_MOST_UNITS = 4e18


@dataclass(frozen=True, eq=False)
class Auction:
    """Who wins and what each pays. Arrays have a row for each market row, a column for each half.

    Attributes
    ----------
    profit : float
        The winners' payments less the cost of their bundles.
    prices : pair of dict
        The prices that each half faces. They were set from the other half's bids.
    bidders, winners : ndarray of int
        How many of the row's bidders are in the half, and how many of those get their bundle.
    payments : ndarray
        What each of those winners pays; 0 where there is none.
    """

    profit: float
    prices: tuple[dict[Any, float], dict[Any, float]] = field(repr=False)
    bidders: Ints = field(repr=False)
    winners: Ints = field(repr=False)
    payments: Floats = field(repr=False)


def auction(
    market: Market,
    method: str = "auto",
    *,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    epsilon: float | None = None,
    tick: float | None = None,
) -> Auction:
    """Split the bidders at random, and offer each half the prices that suit the other.

    No bidder gains by lying, since no bid reaches the prices that its bidder faces. The arguments
    are those of `solve`; there is no time limit, because the clock could carry such a leak.

    Raises
    ------
    ValueError
        If an option is out of range, or a half does not fit the method.
    """
    data = data_of(market)
    if (np.isnan(data.rules.current) & ~np.isnan(data.rules.within)).any():
        raise ValueError(
            "limits around the prices that were paid would let a bid move its own price; "
            "give current prices"
        )
    drawn = draw_customers(market.counts, 0.5, seed)
    bidders = np.column_stack([drawn, market.counts - drawn])
    winners, payments = np.zeros_like(bidders), np.zeros(bidders.shape)
    offers = []
    for half in range(2):
        others, kept = market_of(market, bidders[:, 1 - half])
        result = solve(
            others,
            method,
            iterations=iterations,
            seed=seed,
            threads=threads,
            epsilon=epsilon,
            tick=tick,
        )
        prices = _prices_for_unseen(market, others, tick)
        seen = data_of(others).bundles.item_sums(others.counts) > 0
        prices[kept[seen]] = np.fromiter(result.prices.values(), np.float64, len(kept))[seen]
        wins, totals = _offer(market, prices, data_of(others).grid.decimals)
        winners[:, half] = bidders[:, half] * wins
        payments[:, half] = np.where(winners[:, half] > 0, totals, 0)
        offers.append(dict(zip(market.items, prices.tolist(), strict=True)))
    costs = data.bundle_costs
    profit = math.fsum((winners * payments).ravel()) - math.fsum(winners.sum(axis=1) * costs)
    return Auction(float(f"{profit:.15g}"), (offers[0], offers[1]), bidders, winners, payments)


def bidders_needed(n_items: int, value_ratio: float, epsilon: float, *, risk: float = 0.05) -> int:
    """Estimate how many bidders keep the auction within 1 - epsilon of pricing with all bids known.

    This is the paper's Õ(hn/ε²), with the constants of a worst case; real markets need far fewer.

    Parameters
    ----------
    n_items : int
    value_ratio : float
        The highest value over the lowest, the paper's h.
    epsilon : float
        The share of the profit that may be lost.
    risk : float
        The probability of losing more.
    """
    if n_items < 1 or not 1 <= value_ratio < math.inf:
        raise ValueError("n_items and value_ratio must be at least 1, and finite")
    if not (0 < epsilon < 1 and 0 < risk < 1):
        raise ValueError("epsilon and risk must be between 0 and 1")
    levels = 2 + math.log(value_ratio * n_items / epsilon) / math.log1p(epsilon)
    return math.ceil(
        18 * value_ratio / epsilon**2 * (n_items * math.log(levels) + math.log(2 / risk))
    )


def _prices_for_unseen(market: Market, others: Market, tick: float | None) -> Floats:
    """Today's price if there is one, else the markup that is best for all of the half's items."""
    rules, decimals = data_of(market).rules, data_of(others).grid.decimals
    uniform = np.fromiter(solve(others, "single-price", tick=tick).prices.values(), np.float64)
    wanted = data_of(others).bundles.item_sums(others.counts) > 0
    markup = (uniform - data_of(others).rules.floors())[wanted].max(initial=0)
    prices = np.where(np.isnan(rules.current), rules.floors() + markup, rules.current)
    increment = tick or 10.0 ** -min(decimals, 9)
    lowest, highest = (
        round_up(rules.floors() / increment, 0),
        round_down(rules.caps() / increment, 0),
    )
    multiples = np.minimum(np.maximum(round_down(prices / increment, 0), lowest), highest)
    return np.array([float(f"{price:.15g}") for price in (multiples * increment).tolist()])


def _offer(market: Market, prices: Floats, decimals: int) -> tuple[Bools, Floats]:
    """Who can afford their bundle, and its price.

    The market's own evaluator will not do: its grid depends on every bid.
    """
    data = data_of(market)
    totals: Ints = data.bundles.row_sums(_core.to_units(prices, decimals)[0])
    rough, scale = data.totals(prices), 10.0**decimals * data.quantity_scale
    is_exact = data.totals(np.abs(prices)) * scale < _MOST_UNITS
    bids = round_down(market.values * data.quantity_scale, decimals)
    wins = np.where(is_exact, totals <= bids, rough <= market.values)
    return wins, np.where(is_exact, totals / scale, rough)

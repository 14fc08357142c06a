"""The random-sampling auction (§1.1 of the paper), for values that are bids and may be lies.

The bidders are split in two at random, and each half is offered the prices that suit the other.
Nobody's bid can then move their own prices, so the truth is their best bid. Most of this file
closes the side channels through which a bid could still do so, such as the grid of money.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.money import SAFE_INT64, round_down, round_up
from itempricing._market.sampling import draw_customers, market_of
from itempricing._solve.solve import solve


@dataclass(frozen=True)
class AuctionParams:
    """How many digits the auction keeps."""

    min_decimals: int = 9
    """The decimals with which bids meet prices, where that fits 64 bits. An item that a half never
    saw may have rules that are finer than that half's grid."""

    max_times_median: float = 1e6
    """In setting prices, a bid counts as at most this many times its half's median. More follows a
    true outlier further, and leaves the other bids fewer digits."""

    max_times_lowest: float = 1e16
    """A bid also counts as at most this many times the half's lowest, which must not round to 0."""


_PARAMS = AuctionParams()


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

    No bidder gains by lying, since no bid reaches the prices that its bidder faces, and no price is
    negative. The arguments are those of `solve`; there is no time limit, because the clock could
    carry such a leak.

    Raises
    ------
    ValueError
        If an option is out of range, a half does not fit the method, or a price must be negative.
    """
    data = data_of(market)
    if (np.isnan(data.rules.current) & ~np.isnan(data.rules.within)).any():
        raise ValueError(
            "limits around the prices that were paid would let a bid move its own price; "
            "give current prices"
        )
    if not (data.response.has_fixed_bundles and data.has_whole_counts):
        raise ValueError(
            "an auction needs whole bidders who name their bundles, not weights or trips"
        )
    market = _without_negative_prices(market)
    drawn = data.counts_of(draw_customers(data.people, 0.5, seed))
    bidders = np.column_stack([drawn, data.counts - drawn])
    winners = np.zeros_like(bidders)
    payments = np.zeros(bidders.shape)
    margins = np.zeros_like(payments)
    offers = []
    for half in range(2):
        others, positions = market_of(market, bidders[:, 1 - half])
        others = _without_outliers(others)
        result = solve(
            others,
            method,
            iterations=iterations,
            seed=seed,
            threads=threads,
            epsilon=epsilon,
            tick=tick,
        )
        prices = _fallback_prices(market, others, tick)
        seen = data_of(others).bundles.item_sums(data_of(others).counts) > 0
        solved = np.fromiter(result.prices.values(), np.float64, len(positions))
        prices[positions[seen]] = solved[seen]
        wins, totals = _offer(market, prices, data_of(others).grid.decimals)
        winners[:, half] = bidders[:, half] * wins
        payments[:, half] = np.where(winners[:, half] > 0, totals, 0)
        margins[:, half] = np.where(winners[:, half] > 0, data.margins(prices, totals), 0)
        offers.append(dict(zip(market.items, prices.tolist(), strict=True)))
    profit = math.fsum((winners * margins).ravel())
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


def _without_negative_prices(market: Market) -> Market:
    """Raise negative floors to 0: a bidder would gain by asking for an item that pays them."""
    data = data_of(market)
    data.items.refuse(
        data.rules.caps() < 0, "must have a negative price, which bidders would gain by asking for"
    )
    if not (is_negative := data.rules.floors() < 0).any():
        return market
    rules = replace(data.rules, min=np.where(is_negative, 0.0, data.rules.min))
    return market_from(data.with_rules(rules))


def _without_outliers(half: Market) -> Market:
    """Cap the bids, since a huge one would leave the half's grid too coarse for all the others."""
    data = data_of(half)
    is_positive = half.values > 0
    if not is_positive.any():
        return half
    order = np.argsort(half.values[is_positive])
    bids = half.values[is_positive][order]
    running_count = np.cumsum(half.counts[is_positive][order])
    median = bids[np.searchsorted(running_count, running_count[-1] / 2)]
    max_bid = min(_PARAMS.max_times_median * median, _PARAMS.max_times_lowest * bids[0])
    if bids[-1] <= max_bid:
        return half
    capped = replace(data, values=np.minimum(data.values, max_bid))
    return market_from(capped.with_rules(data.rules))  # This chooses the grid anew.


def _fallback_prices(market: Market, others: Market, tick: float | None) -> Floats:
    """A price for every item, for use where no bidder of the half `others` wants it.

    It is today's price if there is one, and else the floor plus the one markup that is best for all
    of that half's items. It is then moved into the item's range, and onto the tick.
    """
    rules = data_of(market).rules
    uniform = np.fromiter(solve(others, "single-price", tick=tick).prices.values(), np.float64)
    wanted = data_of(others).bundles.item_sums(others.counts) > 0
    markup = (uniform - data_of(others).rules.floors())[wanted].max(initial=0)
    prices = np.where(np.isnan(rules.current), rules.floors() + markup, rules.current)
    if tick:
        lowest = round_up(rules.floors() / tick, 0)
        highest = round_down(rules.caps() / tick, 0)
        data_of(market).items.refuse(
            lowest > highest, f"has no multiple of the tick {tick} in its range of prices"
        )
        prices = np.clip(round_down(prices / tick, 0), lowest, highest) * tick
    else:
        prices = np.clip(np.round(prices, _PARAMS.min_decimals), rules.floors(), rules.caps())
    return np.array([float(f"{price:.15g}") for price in prices.tolist()])


def _offer(market: Market, prices: Floats, decimals: int) -> tuple[Bools, Floats]:
    """Which rows win at these prices, and the price of each row's bundle.

    The market's own evaluator will not do: its grid depends on every bid. So each row is compared
    on the finest grid that its own price fits: one of `min_decimals`, else one of the `decimals` of
    the half that set the prices, else in floats.
    """
    data = data_of(market)
    in_floats = data.totals(prices)
    affords = in_floats <= market.values
    paid = in_floats
    for digits in sorted({decimals, max(decimals, _PARAMS.min_decimals)}):
        totals: Ints = data.bundles.row_sums(round_down(prices, digits))
        units_per_money = 10.0**digits * data.grid.scale
        fits = in_floats * units_per_money < SAFE_INT64
        bids = round_down(market.values * data.grid.scale, digits)
        affords = np.where(fits, totals <= bids, affords)
        paid = np.where(fits, totals / units_per_money, paid)
    return _best_options(data, affords, paid), paid


def _best_options(market: MarketData, affords: Bools, paid: Floats) -> Bools:
    """Of each bidder's affordable rows, the one that they would take, so that lying cannot help.

    That is the one with the most surplus, then the one that earns most, and then the first. A
    single-minded bidder has only one row to begin with.
    """
    response = market.response
    surpluses = np.round(market.values - paid, _PARAMS.min_decimals)
    margins = paid - market.bundle_costs
    earliness = -np.arange(len(paid))
    wins = affords
    for merit in surpluses, margins, earliness:
        best = response.highest(np.where(wins, merit, -np.inf))
        wins = wins & (merit == response.of_rows(best))
    return wins

"""The random-sampling auction (§1.1)."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.market import Market, data_of, market_from
from itempricing._market.money import round_down, round_up
from itempricing._market.sampling import draw_customers, market_of
from itempricing._solve.solve import solve

_MOST_UNITS = 4e18
_LEAST_DECIMALS = 9  # Of an offer: an unseen item's rules may be finer than a half's grid.
# A bid sets prices as at most so many times its half's median, and its lowest. More follows a true
# outlier further, and leaves the other bids fewer digits.
_MOST_MEDIANS, _MOST_LOWEST = 1e6, 1e16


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
    if data.response.kind == "routes" or data.count_scale > 1:
        raise ValueError(
            "an auction needs whole bidders who name their bundles, not weights or trips"
        )
    market = _without_negative_prices(market)
    drawn = data.counts_of(draw_customers(data.people, 0.5, seed))
    bidders = np.column_stack([drawn, data.counts - drawn])
    winners, payments = np.zeros_like(bidders), np.zeros(bidders.shape)
    offers = []
    for half in range(2):
        others, kept = market_of(market, bidders[:, 1 - half])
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
        prices = _prices_for_unseen(market, others, tick)
        seen = data_of(others).bundles.item_sums(data_of(others).counts) > 0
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


def _without_negative_prices(market: Market) -> Market:
    """A bidder would gain by adding an item with a negative price to their bundle."""
    data = data_of(market)
    data.items.refuse(
        data.rules.caps() < 0, "must have a negative price, which bidders would gain by asking for"
    )
    if not (is_negative := data.rules.floors() < 0).any():
        return market
    rules = replace(data.rules, min=np.where(is_negative, 0.0, data.rules.min))
    return market_from(data.with_rules(rules))


def _without_outliers(half: Market) -> Market:
    """One huge bid would leave the half's grid too coarse for all the others."""
    data, is_positive = data_of(half), half.values > 0
    if not is_positive.any():
        return half
    order = np.argsort(half.values[is_positive])
    bids, below = half.values[is_positive][order], np.cumsum(half.counts[is_positive][order])
    median = bids[np.searchsorted(below, below[-1] / 2)]
    most = min(_MOST_MEDIANS * median, _MOST_LOWEST * bids[0])
    if bids[-1] <= most:
        return half
    return market_from(replace(data, values=np.minimum(data.values, most)).with_rules(data.rules))


def _prices_for_unseen(market: Market, others: Market, tick: float | None) -> Floats:
    """Today's price if there is one, else the markup that is best for all of the half's items."""
    rules = data_of(market).rules
    uniform = np.fromiter(solve(others, "single-price", tick=tick).prices.values(), np.float64)
    wanted = data_of(others).bundles.item_sums(others.counts) > 0
    markup = (uniform - data_of(others).rules.floors())[wanted].max(initial=0)
    prices = np.where(np.isnan(rules.current), rules.floors() + markup, rules.current)
    if tick:
        lowest, highest = round_up(rules.floors() / tick, 0), round_down(rules.caps() / tick, 0)
        data_of(market).items.refuse(
            lowest > highest, f"has no multiple of the tick {tick} in its range of prices"
        )
        prices = np.clip(round_down(prices / tick, 0), lowest, highest) * tick
    else:
        prices = np.clip(np.round(prices, _LEAST_DECIMALS), rules.floors(), rules.caps())
    return np.array([float(f"{price:.15g}") for price in prices.tolist()])


def _offer(market: Market, prices: Floats, decimals: int) -> tuple[Bools, Floats]:
    """Who can afford their bundle, and its price.

    The market's own evaluator will not do: its grid depends on every bid.
    """
    data = data_of(market)
    rough = data.totals(prices)
    wins, paid = rough <= market.values, rough
    for digits in sorted({decimals, max(decimals, _LEAST_DECIMALS)}):  # The finest that fits wins.
        totals: Ints = data.bundles.row_sums(round_down(prices, digits))
        scale = 10.0**digits * data.quantity_scale
        is_exact = rough * scale < _MOST_UNITS
        bids = round_down(market.values * data.quantity_scale, digits)
        wins = np.where(is_exact, totals <= bids, wins)
        paid = np.where(is_exact, totals / scale, paid)
    return _best_options(data, wins, paid) if data.response.kind == "choices" else wins, paid


def _best_options(market: MarketData, affords: Bools, paid: Floats) -> Bools:
    """A bidder with a choice gets what they would take at these prices, so lying cannot help."""
    response, wins = market.response, affords
    surpluses, places = np.round(market.values - paid, _LEAST_DECIMALS), -np.arange(len(paid))
    for merit in surpluses, paid - market.bundle_costs, places:
        wins = wins & (merit == response.of_rows(response.highest(np.where(wins, merit, -np.inf))))
    return wins

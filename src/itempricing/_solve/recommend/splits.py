"""Which customers are held out: the latest if there are dates, and otherwise a random share."""

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError
from itempricing._market.sampling import Split, deal_customers


def times_of(market: MarketData) -> Floats | None:
    """The rows' times, if they tell any customers apart."""
    if market.orders is None:
        return None
    if market.orders.time_error:
        raise InputError(market.orders.time_error)
    times = market.orders.times
    if times is None or len(np.unique(times[market.counts > 0])) < 2:
        return None
    return times


def splits(market: MarketData, n_folds: int, max_splits: int, seed: int) -> list[Split]:
    """Splits that each hold out one of `n_folds` equal parts. Dates allow only the latest part."""
    rng = np.random.default_rng(seed)
    times = times_of(market)
    if times is None:
        parts = deal_customers(market.people, n_folds, rng)[:max_splits]
    else:
        parts = [_latest(market.people, times, 1 / n_folds, rng)]
    return [Split.of(market, part) for part in parts]


def _latest(
    counts: Ints, times: Floats, share: float, rng: np.random.Generator, leeway: float = 0.5
) -> Ints:
    """The counts of the latest `share` of the rows, and 0 for the others.

    The cut moves to the edge of a day, or of any equal times, if that changes the number of rows by
    at most `leeway` times it. Otherwise it parts the rows of one time at random.
    """
    rows = rng.permutation(np.flatnonzero(counts))
    rows = rows[np.argsort(-times[rows], kind="stable")]
    wanted = round(share * len(rows))
    edges = np.flatnonzero(np.diff(times[rows])) + 1
    nearest = edges[np.abs(edges - wanted).argmin()]
    held_out = rows[: nearest if abs(nearest - wanted) <= leeway * wanted else wanted]
    part = np.zeros_like(counts)
    part[held_out] = counts[held_out]
    return part

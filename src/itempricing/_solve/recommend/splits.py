"""Which customers are held back: the latest if there are dates, and otherwise a random share."""

from dataclasses import dataclass

import numpy as np

from itempricing._market.arrays import Floats, Ints
from itempricing._market.data import MarketData
from itempricing._market.errors import InputError

# The cut moves to the edge of a day, or of any equal times, if that changes the share by at most
# this part of it.
_LEEWAY = 0.5


@dataclass(frozen=True, eq=False)
class Split:
    """Two markets with the same rows and items, which share out the customers."""

    seen: MarketData
    unseen: MarketData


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


def splits(market: MarketData, folds: int, most: int, seed: int) -> list[Split]:
    """Splits that each hold back one of `folds` equal parts. Dates allow only the latest part."""
    rng, times = np.random.default_rng(seed), times_of(market)
    if times is None:
        parts = _random_parts(market.people, folds, rng)[:most]
    else:
        parts = [_latest(market.people, times, 1 / folds, rng)]
    return [Split(market.with_people(market.people - x), market.with_people(x)) for x in parts]


def _random_parts(counts: Ints, folds: int, rng: np.random.Generator) -> list[Ints]:
    """Single customers are dealt out evenly, and those of a larger row by lot."""
    parts = np.zeros((folds, len(counts)), dtype=np.int64)
    singles, larger = rng.permutation(np.flatnonzero(counts == 1)), counts > 1
    parts[np.arange(len(singles)) % folds, singles] = 1
    parts[:, larger] = rng.multinomial(counts[larger], np.full(folds, 1 / folds)).T
    return list(parts)


def _latest(counts: Ints, times: Floats, share: float, rng: np.random.Generator) -> Ints:
    rows = rng.permutation(np.flatnonzero(counts))
    rows = rows[np.argsort(-times[rows], kind="stable")]
    wanted = round(share * len(rows))
    edges = np.flatnonzero(np.diff(times[rows])) + 1
    nearest = edges[np.abs(edges - wanted).argmin()]
    held = rows[: nearest if abs(nearest - wanted) <= _LEEWAY * wanted else wanted]
    part = np.zeros_like(counts)
    part[held] = counts[held]
    return part

"""Chooses settings by what they earn from customers that they were not fitted to.

It is given only customers that the final test does not use, and splits those again.
"""

from dataclasses import replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._solve.recommend.posting import Posting
from itempricing._solve.recommend.prior import with_new_items
from itempricing._solve.recommend.smoothed import WIDEST_SMOOTHING, SmoothedFit, Tuning
from itempricing._solve.recommend.splits import Split, splits

_FOLDS = 4
_ROWS_FOR_ONE_FOLD = 20_000  # With as many, one fold is steady enough, and the others only cost.
_FEWEST_CUSTOMERS = 20  # With fewer, the choice would be noise.

# The search starts in the middle of each ladder, and moves one rung at a time while that gains.
_SMOOTHINGS = 0.004, 0.008, 0.016, 0.03, 0.055, 0.1, WIDEST_SMOOTHING
_PULLS = 0.0, 2.5, 10.0, 40.0, 160.0, 640.0
_START = Tuning(smoothing=0.03, pull=40.0, level=0.9)
_LEVEL_RATIO = 1.025
_SWEEPS = 2
_LEAST_GAIN = 1e-4  # Of the profit. A smaller one is not worth the next fit.

# One factor for all prices: first over a wide range, and then near the best.
_WIDE_FACTORS = 2.0 ** (np.arange(-12, 13) / 6)
_NEAR_FACTORS = np.arange(-6, 7) / 100


class Tuner:
    """`market` gives the usual price of an item that a fold has not seen."""

    def __init__(
        self,
        sample: MarketData,
        market: MarketData,
        posting: Posting,
        seed: int,
        threads: int,
        control: _core.Control,
    ) -> None:
        self._market, self._posting = market, posting
        self._threads, self._control = threads, control
        self._folds: list[Split] = []
        if sample.people.sum() >= _FEWEST_CUSTOMERS:
            most = 1 if np.count_nonzero(sample.people) >= _ROWS_FOR_ONE_FOLD else _FOLDS
            self._folds = splits(sample, _FOLDS, most, seed)
        self._fits = [SmoothedFit(fold.seen, threads, control) for fold in self._folds]

    def uniform_factor(self) -> float:
        """The best factor for all usual prices."""
        return self._best_factor([fit.usual for fit in self._fits]) if self._folds else 1.0

    def tuning(self, clock: _core.Control) -> Tuning:
        """A pattern search, which ends early with `clock`."""
        if not self._folds:
            return _START
        best = replace(_START, level=self._best_factor([fit.prior for fit in self._fits]))
        scores: dict[Tuning, float] = {}

        def score(tuning: Tuning) -> float:
            if tuning not in scores and not clock.stopped():
                scores[tuning] = self._earned([fit.prices(tuning) for fit in self._fits])
            return scores.get(tuning, -np.inf)

        for name in ("smoothing", "pull", "level") * _SWEEPS:
            for way in 1, -1:
                while score(best) + _LEAST_GAIN * abs(score(best)) < score(_rung(best, name, way)):
                    best = _rung(best, name, way)
        return best

    def _best_factor(self, bases: list[Floats]) -> float:
        def best_of(factors: Floats) -> float:
            # Of equals the nearest to 1 wins.
            ordered = sorted(np.round(factors, 2).tolist(), key=lambda factor: abs(factor - 1))
            return float(max(ordered, key=lambda x: self._earned([x * base for base in bases])))

        return best_of(best_of(_WIDE_FACTORS) * (1 + _NEAR_FACTORS))

    def _earned(self, by_fold: list[Floats]) -> float:
        total = 0.0
        for fold, prices in zip(self._folds, by_fold, strict=True):
            posted = self._posting.nearest(with_new_items(prices, fold.seen, self._market))
            units = fold.unseen.evaluator.profits(posted[None], self._threads)[0]
            total += fold.unseen.grid.to_money(units)
        return total


def _rung(tuning: Tuning, name: str, way: int) -> Tuning:
    """The next setting up or down, or the same at the end of its ladder."""
    if name == "level":
        return replace(tuning, level=round(tuning.level * _LEVEL_RATIO**way, 3))
    ladder = _SMOOTHINGS if name == "smoothing" else _PULLS
    at = min(max(ladder.index(getattr(tuning, name)) + way, 0), len(ladder) - 1)
    return replace(tuning, **{name: ladder[at]})

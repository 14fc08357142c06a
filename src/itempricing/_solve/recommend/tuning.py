"""Chooses the settings of the smoothed fit by cross-validation.

It is given only the training customers, so the final test stays honest, and splits those into
folds. A setting's score is what its prices, fitted without a fold, earn from that fold. Each score
costs a fit for every fold, so the search changes one setting at a time, by one step.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._market.sampling import Split
from itempricing._solve.recommend.posting import MarketPosting
from itempricing._solve.recommend.prior import with_new_items
from itempricing._solve.recommend.smoothed import SmoothedFit, SmoothedParams, Tuning
from itempricing._solve.recommend.splits import splits


@dataclass(frozen=True)
class TuningParams:
    """How widely and how carefully the settings are searched."""

    n_folds: int = 4
    """More folds fit each on more customers, and take more fits."""

    rows_for_one_fold: int = 20_000
    """With this many rows one fold is steady enough, and the others would only cost time."""

    min_customers: int = 20
    """With fewer the choice would be noise, so `start` is taken as it is."""

    smoothings: tuple[float, ...] = (0.004, 0.008, 0.016, 0.03, 0.055, 0.1, SmoothedParams.widest)
    """The smoothings that may be tried, in rising order."""

    shrinkages: tuple[float, ...] = (0.0, 2.5, 10.0, 40.0, 160.0, 640.0)
    """The shrinkages that may be tried, in rising order."""

    start: Tuning = field(default=Tuning(smoothing=0.03, shrinkage=40.0, level=0.9))
    """Where the search starts. Its smoothing and shrinkage must be among those above."""

    level_ratio: float = 1.025
    """The factor of one step in the level. A smaller one is more precise, and takes more fits."""

    n_sweeps: int = 2
    """How often each setting has its turn. More follow the settings' interplay further."""

    min_gain: float = 1e-4
    """A step must raise the profit by this share. A smaller gain is not worth the next fit."""

    wide_factors: tuple[float, ...] = tuple((2.0 ** (np.arange(-12, 13) / 6)).tolist())
    """The factors for all prices that are tried first, from a quarter to four."""

    near_changes: tuple[float, ...] = tuple((np.arange(-6, 7) / 100).tolist())
    """The relative changes that are then tried on the best of those factors."""


_PARAMS = TuningParams()


class Tuner:
    """Cross-validation on `sample`. `market` gives the usual price of an item that a fold lacks."""

    def __init__(
        self,
        sample: MarketData,
        market: MarketData,
        posting: MarketPosting,
        seed: int,
        threads: int,
        control: _core.Control,
    ) -> None:
        self._market = market
        self._posting = posting
        self._threads = threads
        self._folds: list[Split] = []
        if sample.people.sum() >= _PARAMS.min_customers:
            is_large = np.count_nonzero(sample.people) >= _PARAMS.rows_for_one_fold
            self._folds = splits(sample, _PARAMS.n_folds, 1 if is_large else _PARAMS.n_folds, seed)
        self._fits = [SmoothedFit(fold.training, threads, control) for fold in self._folds]

    def uniform_factor(self) -> float:
        """The best factor for all usual prices."""
        return self._best_factor([fit.usual for fit in self._fits]) if self._folds else 1.0

    def tuning(self, clock: _core.Control) -> Tuning:
        """The best settings that a coordinate search finds before `clock` stops.

        The level starts at the best factor for the prior alone, which needs no fit. Each setting in
        turn then steps up, and then down, for as long as that gains. Once the time is over, a
        setting that has no score yet counts as the worst, so the search comes to rest.
        """
        if not self._folds:
            return _PARAMS.start
        best = replace(_PARAMS.start, level=self._best_factor([fit.usual for fit in self._fits]))
        scores: dict[Tuning, float] = {}

        def score(tuning: Tuning) -> float:
            if tuning not in scores and not clock.stopped():
                scores[tuning] = self._earned([fit.prices(tuning) for fit in self._fits])
            return scores.get(tuning, -np.inf)

        for setting in ("smoothing", "shrinkage", "level") * _PARAMS.n_sweeps:
            for direction in 1, -1:
                while True:
                    to_beat = score(best) + _PARAMS.min_gain * abs(score(best))
                    candidate = _stepped(best, setting, direction)
                    if not score(candidate) > to_beat:
                        break
                    best = candidate
        return best

    def _best_factor(self, bases: list[Floats]) -> float:
        """The factor, in whole percent, for each fold's base prices that earns the most."""

        def best_of(factors: Floats) -> float:
            # `max` takes the first of equals, which in this order is the nearest to 1.
            ordered = sorted(np.round(factors, 2).tolist(), key=lambda factor: abs(factor - 1))
            return float(max(ordered, key=lambda x: self._earned([x * base for base in bases])))

        rough = best_of(np.array(_PARAMS.wide_factors))
        return best_of(rough * (1 + np.array(_PARAMS.near_changes)))

    def _earned(self, prices_by_fold: list[Floats]) -> float:
        """The sum over the folds of what each one's prices, as posted, earn from its holdout."""
        total = 0.0
        for fold, prices in zip(self._folds, prices_by_fold, strict=True):
            posted = self._posting.nearest(with_new_items(prices, fold.training, self._market))
            units = fold.holdout.evaluator.profits(posted[None], self._threads)[0]
            total += fold.holdout.grid.to_money(units)
        return total


def _stepped(tuning: Tuning, setting: str, direction: int) -> Tuning:
    """The tuning with one setting a step up (1) or down (-1). It stays at the end of its range."""
    if setting == "level":
        return replace(tuning, level=round(tuning.level * _PARAMS.level_ratio**direction, 3))
    steps = _PARAMS.smoothings if setting == "smoothing" else _PARAMS.shrinkages
    at = min(max(steps.index(getattr(tuning, setting)) + direction, 0), len(steps) - 1)
    return replace(tuning, **{setting: steps[at]})

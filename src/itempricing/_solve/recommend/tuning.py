"""Chooses the settings of the smoothed fit by cross-validation.

It is given only the training customers, so the final test stays honest, and splits those into
folds. A setting's score is what its prices, fitted without a fold, earn from that fold. Each score
costs a fit for every fold, so the search changes one setting at a time, by one step.
"""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._market.sampling import Split
from itempricing._solve.recommend.posting import MarketPosting
from itempricing._solve.recommend.prior import usual_prices, with_new_items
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

    min_factor_seconds: float = 0.5
    """The search for that factor may take this long under any time limit. More finishes it on
    larger markets, and runs further past a short limit."""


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
        self._control = control
        self._folds: list[Split] = []
        if sample.people.sum() >= _PARAMS.min_customers:
            is_large = np.count_nonzero(sample.people) >= _PARAMS.rows_for_one_fold
            self._folds = splits(sample, _PARAMS.n_folds, 1 if is_large else _PARAMS.n_folds, seed)
        self._fits: dict[Split, SmoothedFit] = {}
        self._factor: float | None = None

    def uniform_factor(self, clock: _core.Control) -> float:
        """The best factor for all usual prices. It is sought once, until `clock` stops."""
        if self._factor is None:
            self._factor = self._best_factor(clock) if self._folds else 1.0
        return self._factor

    def tuning(self, clock: _core.Control) -> Tuning:
        """The best settings that a coordinate search finds before `clock` stops.

        The level starts at the best factor for the prior alone, which needs no fit. Each setting in
        turn then steps up, and then down, for as long as that gains. Once the time is over, a
        setting that has no score yet counts as the worst, so the search comes to rest.
        """
        if not self._folds:
            return _PARAMS.start
        best = replace(_PARAMS.start, level=self.uniform_factor(clock))
        scores: dict[Tuning, float] = {}

        def score(tuning: Tuning) -> float:
            if tuning not in scores:
                prices_by_fold = []
                for fold in self._folds:
                    if clock.stopped() or self._control.stopped():
                        clock.raise_pending()
                        return -np.inf
                    prices_by_fold.append(self._fit(fold).prices(tuning))
                scores[tuning] = self._earned(prices_by_fold)
            return scores[tuning]

        for setting in ("smoothing", "shrinkage", "level") * _PARAMS.n_sweeps:
            for direction in 1, -1:
                while True:
                    to_beat = score(best) + _PARAMS.min_gain * abs(score(best))
                    candidate = _stepped(best, setting, direction)
                    if not score(candidate) > to_beat:
                        break
                    best = candidate
        return best

    def _fit(self, fold: Split) -> SmoothedFit:
        if fold not in self._fits:
            self._fits[fold] = SmoothedFit(fold.training, self._threads, self._control)
        return self._fits[fold]

    def _best_factor(self, clock: _core.Control) -> float:
        """The factor, in whole percent, for each fold's usual prices that earns the most."""
        clock = _core.Control(max(clock.seconds_left(), _PARAMS.min_factor_seconds))
        bases = [usual_prices(fold.training) for fold in self._folds]
        untried = []

        def earned(factor: float) -> float:
            if clock.stopped():
                clock.raise_pending()
                untried.append(factor)
                return -np.inf
            return self._earned([factor * base for base in bases])

        def best_of(factors: Floats) -> float:
            # `max` takes the first of equals, which in this order is the nearest to 1.
            ordered = sorted(np.round(factors, 2).tolist(), key=lambda factor: abs(factor - 1))
            return float(max(ordered, key=earned))

        rough = best_of(np.array(_PARAMS.wide_factors))
        best = best_of(rough * (1 + np.array(_PARAMS.near_changes)))
        if untried:
            message = "the time limit cut short the search for the level of the prices"
            warnings.warn(f"{message}; a longer one may earn more", stacklevel=2)
        return best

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

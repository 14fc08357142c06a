"""The rules that `recommend` compares. Each turns a sample of customers into prices to post."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats
from itempricing._market.data import MarketData
from itempricing._market.elasticity import elastic_margins
from itempricing._market.market import market_from
from itempricing._solve.fit import fit
from itempricing._solve.options import Options
from itempricing._solve.recommend.elastic import ElasticFit
from itempricing._solve.recommend.posting import MarketPosting
from itempricing._solve.recommend.prior import usual_prices, with_new_items
from itempricing._solve.recommend.result import Rule
from itempricing._solve.recommend.smoothed import SmoothedFit, Tuning
from itempricing._solve.recommend.tuning import Tuner


@dataclass(frozen=True)
class RuleParams:
    """How the rules share a time limit. Each share is of the time that is still left."""

    tuning_time_share: float = 0.3
    """The share for the cross-validation of the smoothed fit."""

    trial_time_share: float = 0.2
    """The share for fitting one rule to the training customers."""

    last_time_share: float = 0.7
    """The share for fitting the chosen rule to everyone. These prices are posted."""

    elastic_percents: range = range(50, 201)
    """Under an elasticity, the percentages of the usual prices that the uniform rule may post."""


_PARAMS = RuleParams()


@dataclass(eq=False)
class PricingRules:
    """The rules for one market. Settings are chosen on `training` alone, when first needed."""

    market: MarketData
    training: MarketData
    posting: MarketPosting
    elasticity: float | None
    options: Options
    control: _core.Control
    tuning: Tuning | None = field(default=None, init=False)
    factor: float | None = field(default=None, init=False)
    """What the uniform rule multiplies the usual prices by."""

    def prices(self, rule: Rule, sample: MarketData) -> Floats:
        """What the rule would post, knowing only `sample`."""
        prices = self._prices(rule, sample)
        self.control.raise_pending()
        return prices

    def _prices(self, rule: Rule, sample: MarketData) -> Floats:
        share = _PARAMS.last_time_share if sample is self.market else _PARAMS.trial_time_share
        if rule == "fitted":
            return self._fitted(sample, share)
        if rule in ("solve", "single-price"):
            return self.posting.down(self._completed(self._solved(rule, sample, share), sample))
        factor = 1.0
        if rule == "uniform":
            factor = self.factor = self._uniform_factor()
        return self.posting.nearest(self._completed(factor * usual_prices(sample), sample))

    def _fitted(self, sample: MarketData, time_share: float) -> Floats:
        if self.elasticity is not None:
            elastic = ElasticFit(sample, self.elasticity, self.posting.low, self.posting.high)
            clock = _core.Control(time_share * self.control.seconds_left())
            prices = elastic.prices(usual_prices(sample), clock)
            clock.raise_pending()
            return self.posting.best(self._completed(prices, sample), elastic)
        if self.tuning is None:
            self.tuning = self._tuner.tuning(self._tuning_clock())
        smoothed = SmoothedFit(sample, self.options.threads, self.control)
        prices = smoothed.prices(self.tuning, time_share * self.control.seconds_left())
        return self.posting.best(self._completed(prices, sample), smoothed.objective(self.tuning))

    def _solved(self, rule: Rule, sample: MarketData, time_share: float) -> Floats:
        seconds = time_share * self.control.seconds_left()
        method = "auto" if rule == "solve" else rule
        options = replace(
            self.options,
            time_limit=seconds,
            method=method,
            callback=lambda _: self.control.stopped(),
        )
        result = fit(market_from(sample), options)
        return np.fromiter(result.prices.values(), np.float64)

    def _uniform_factor(self) -> float:
        if self.elasticity is None:
            return self._tuner.uniform_factor(self._tuning_clock())
        return self._elastic_factor() if self.factor is None else self.factor

    def _tuning_clock(self) -> _core.Control:
        return _core.Control(_PARAMS.tuning_time_share * self.control.seconds_left())

    def _elastic_factor(self) -> float:
        """The factor that earns most from the training customers; of equals, the nearest to 1.

        The profit is smooth in this one number, which can hardly overfit, so there are no folds.
        Every tenth factor is tried, and then all those near the best.
        """
        training = self.training
        posting = self.posting
        usual = usual_prices(training)
        assert self.elasticity is not None
        elasticity = self.elasticity

        def earned(factor: float) -> float:
            prices = np.clip(factor * usual, posting.low, posting.high)
            return float(training.counts @ elastic_margins(training, prices, elasticity)[0])

        def best_of(factors: Floats) -> float:
            return float(max(sorted(factors.tolist(), key=lambda x: abs(x - 1)), key=earned))

        allowed = np.array(_PARAMS.elastic_percents) / 100
        rough = best_of(allowed[::10])
        return best_of(allowed[np.abs(allowed - rough) < 0.1])

    @cached_property
    def _tuner(self) -> Tuner:
        seed = self.options.seed + 1  # The folds must not repeat the draw of the holdout.
        threads = self.options.threads
        return Tuner(self.training, self.market, self.posting, seed, threads, self.control)

    def _completed(self, prices: Floats, sample: MarketData) -> Floats:
        return with_new_items(prices, sample, self.market)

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
from itempricing._solve.recommend.posting import Posting
from itempricing._solve.recommend.prior import usual_prices, with_new_items
from itempricing._solve.recommend.result import Rule
from itempricing._solve.recommend.smoothed import SmoothedFit, Tuning
from itempricing._solve.recommend.tuning import Tuner

# Each is a share of the time that is left. The last fit has the largest, as its prices are posted.
_TUNING_TIME_SHARE = 0.3
_TRIAL_TIME_SHARE = 0.2
_LAST_TIME_SHARE = 0.7
_ELASTIC_FACTORS = np.arange(50, 201) / 100  # Those beyond the limits are cut to them.


@dataclass(eq=False)
class PricingRules:
    """Settings are chosen on `training` alone, when a rule first needs them."""

    market: MarketData
    training: MarketData
    posting: Posting
    elasticity: float | None
    options: Options  # For `solve`.
    control: _core.Control
    tuning: Tuning | None = field(default=None, init=False)
    factor: float | None = field(default=None, init=False)

    def prices(self, rule: Rule, sample: MarketData) -> Floats:
        """What the rule would post, knowing only `sample`."""
        share = _LAST_TIME_SHARE if sample is self.market else _TRIAL_TIME_SHARE
        if rule == "fitted":
            return self._fitted(sample, share)
        if rule in ("solve", "single-price"):
            return self.posting.down(self._completed(self._solved(rule, sample, share), sample))
        factor = self._uniform_factor() if rule == "uniform" else 1
        return self.posting.nearest(self._completed(factor * usual_prices(sample), sample))

    def _fitted(self, sample: MarketData, time_share: float) -> Floats:
        if self.elasticity is not None:
            elastic = ElasticFit(sample, self.elasticity, self.posting.low, self.posting.high)
            clock = _core.Control(time_share * self.control.seconds_left())
            prices = elastic.prices(usual_prices(sample), clock)
            return self.posting.best(self._completed(prices, sample), elastic)
        if self.tuning is None:
            clock = _core.Control(_TUNING_TIME_SHARE * self.control.seconds_left())
            self.tuning = self._tuner.tuning(clock)
        smoothed = SmoothedFit(sample, self.options.threads, self.control)
        prices = smoothed.prices(self.tuning, time_share * self.control.seconds_left())
        return self.posting.best(self._completed(prices, sample), smoothed.objective(self.tuning))

    def _solved(self, rule: Rule, sample: MarketData, time_share: float) -> Floats:
        seconds = time_share * self.control.seconds_left()
        options = replace(self.options, time_limit=seconds)
        result = fit(
            market_from(sample), replace(options, method="auto" if rule == "solve" else rule)
        )
        return np.fromiter(result.prices.values(), np.float64)

    def _uniform_factor(self) -> float:
        if self.factor is None:
            is_elastic = self.elasticity is not None
            self.factor = self._elastic_factor() if is_elastic else self._tuner.uniform_factor()
        return self.factor

    def _elastic_factor(self) -> float:
        """One smooth number needs no validation. Of equals the nearest to 1 wins."""
        training, usual, posting = self.training, usual_prices(self.training), self.posting
        assert self.elasticity is not None
        elasticity = self.elasticity

        def earned(factor: float) -> float:
            prices = np.clip(factor * usual, posting.low, posting.high)
            return float(training.counts @ elastic_margins(training, prices, elasticity)[0])

        def best_of(factors: Floats) -> float:
            return float(max(sorted(factors.tolist(), key=lambda x: abs(x - 1)), key=earned))

        rough = best_of(_ELASTIC_FACTORS[::10])
        return best_of(_ELASTIC_FACTORS[np.abs(_ELASTIC_FACTORS - rough) < 0.1])

    @cached_property
    def _tuner(self) -> Tuner:
        seed, threads = self.options.seed + 1, self.options.threads
        return Tuner(self.training, self.market, self.posting, seed, threads, self.control)

    def _completed(self, prices: Floats, sample: MarketData) -> Floats:
        return with_new_items(prices, sample, self.market)

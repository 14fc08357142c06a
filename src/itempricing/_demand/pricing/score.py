"""What a price list is expected to earn from a demand, against today's prices.

Prices that are best for some draws look too good on those draws. So the optimizer gets one half of
the draws, and profits are scored on the other. An item with no cost counts for no profit,
and tax inside a price is no profit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from itempricing._demand.demand import Demand, Estimate, Posterior
from itempricing._demand.pricing.limits import todays_offer, todays_prices
from itempricing._market.arrays import Floats, significant
from itempricing._market.rules import Rules


@dataclass(frozen=True)
class ScoreParams:
    """How many draws each use needs."""

    min_draws_to_split: int = 40
    """With fewer, half would be too few to choose prices on."""
    min_draws_for_quantiles: int = 200
    """With fewer the tails are too thinly drawn, and Student's t distribution stands in."""
    small_change: float = 0.02
    """The relative rise and cut at which a break-even margin is taken, to span a kink."""


_PARAMS = ScoreParams()


@dataclass(frozen=True)
class Score:
    """The expected profit and total units in the demand's period, at some prices and at today's.

    `gain` is in money. `gain_share` is that over `usual_profit`, or None if that is no profit.
    """

    profit: float
    units: float
    usual_profit: float
    usual_units: float
    gain: Estimate
    gain_share: Estimate | None

    @property
    def units_change(self) -> float:
        return self.units / self.usual_units - 1 if self.usual_units else 0.0


def halves(posterior: Posterior) -> tuple[Posterior, Posterior]:
    """The draws to choose prices on, and those to score them on."""
    if len(posterior) < _PARAMS.min_draws_to_split:
        return posterior, posterior
    middle = len(posterior) // 2
    return posterior.select(slice(middle)), posterior.select(slice(middle, None))


def with_margin(demand: Demand, margin: float) -> Demand:
    """The demand in which each item with no cost earns this share of its price before tax."""
    assortment = demand.assortment
    assumed = significant((1 - margin) * assortment.usual / assortment.rules.tax_factors())
    return demand.with_rules(cost=np.where(np.isnan(assortment.rules.cost), assumed, np.nan))


def expected_profit(posterior: Posterior, rules: Rules, prices: Floats) -> tuple[float, Floats]:
    """The mean profit over the draws, and its gradient in the prices."""
    margins = np.nan_to_num(rules.margins(prices))
    units, through_units = posterior.weighted_units(prices, margins)
    directly = np.where(np.isnan(rules.cost), 0, units / rules.tax_factors())
    return float(units @ margins), directly + through_units


def score(demand: Demand, prices: Floats) -> Score:
    """Score a vector of prices. One that is NaN stays as it is today."""
    today = todays_offer(demand.assortment)
    profits, units = _outcomes(demand, np.where(np.isnan(prices), today, prices))
    usual_profits, usual_units = _outcomes(demand, today)
    gains = profits - usual_profits
    usual_profit = float(usual_profits.mean())
    share = _estimate(gains / usual_profit) if usual_profit > 0 else None
    return Score(float(profits.mean()), units, usual_profit, usual_units, _estimate(gains), share)


def usual_units(demand: Demand) -> float:
    """The expected total units of the seller's own items at today's prices."""
    return _outcomes(demand, todays_offer(demand.assortment))[1]


def chance_of_gain(demand: Demand, prices: Floats, others: Floats) -> float:
    """The posterior probability that `prices` earn more than `others`."""
    from scipy.special import stdtr

    gains = _outcomes(demand, prices)[0] - _outcomes(demand, others)[0]
    if len(gains) >= _PARAMS.min_draws_for_quantiles or not np.ptp(gains):
        return float((gains > 0).mean())
    return float(stdtr(len(gains) - 1, gains.mean() / _predictive_scale(gains)))


def path_gains(gradient: Callable[[Floats], Floats], start: Floats, end: Floats) -> Floats:
    """Each price's part in a function's change from `start` to `end`: its Aumann-Shapley value.

    That is the integral of its partial derivative along the straight line, here by two-point
    Gauss-Legendre quadrature.
    """
    step = end - start
    nodes = 0.5 - 12**-0.5, 0.5 + 12**-0.5
    return np.asarray(step * np.mean([gradient(start + node * step) for node in nodes], axis=0))


def gains_by_item(demand: Demand, prices: Floats, scored: Score) -> Floats:
    """The money that each change brings, with its effect on other items. They sum to the gain."""
    posterior = halves(demand.posterior)[1]
    rules = demand.assortment.rules
    is_new = np.isnan(todays_offer(demand.assortment))
    start = np.where(is_new, prices, todays_prices(demand.assortment))
    gains = path_gains(lambda x: expected_profit(posterior, rules, x)[1], start, prices)
    # New products come first. They are added one by one, while the others have today's prices.
    if is_new.any():
        offer = np.where(is_new, np.nan, start)
        for item in np.flatnonzero(is_new):
            gains[item] = -expected_profit(posterior, rules, offer)[0]
            offer[item] = prices[item]
            gains[item] += expected_profit(posterior, rules, offer)[0]
    # The small error of the quadrature is shared out in proportion.
    shares = np.abs(gains) / (np.abs(gains).sum() or 1)
    return np.asarray(gains + shares * (scored.gain.estimate - gains.sum()))


def break_even_margins(demand: Demand) -> Floats:
    """By item, the margin at which a small change brings nothing, or NaN if it does not sell.

    If all items have the margin m, a rise earns the item's units, and loses m times the revenue
    that leaves the shop. A result of 1 means that a rise pays at any margin.
    """
    today = todays_prices(demand.assortment)
    factors = 1 - _PARAMS.small_change, 1 + _PARAMS.small_change
    taxed = demand.assortment.rules.tax_factors()
    both = [demand.posterior.weighted_units(factor * today, today / taxed) for factor in factors]
    units, slopes = np.mean(both, axis=0)
    units = units / taxed
    return np.asarray(units / np.where(units > 0, np.maximum(-slopes, units), np.nan))


def _outcomes(demand: Demand, prices: Floats) -> tuple[Floats, float]:
    """The profit in each of the scoring draws, and the seller's mean total units over all."""
    units = demand.posterior.units(prices)
    n_scoring = len(halves(demand.posterior)[1])
    margins = np.nan_to_num(demand.assortment.rules.margins(prices))
    own_units = units.sum(where=~demand.assortment.rules.rivals())
    return units[-n_scoring:] @ margins, float(own_units / len(units))


def _estimate(draws: Floats) -> Estimate:
    from scipy.special import stdtrit

    mean = float(draws.mean())
    if len(draws) >= _PARAMS.min_draws_for_quantiles or not np.ptp(draws):
        return Estimate(mean, *np.quantile(draws, [0.025, 0.975]).tolist())
    width = float(stdtrit(len(draws) - 1, 0.975)) * _predictive_scale(draws)
    return Estimate(mean, mean - width, mean + width)


def _predictive_scale(draws: Floats) -> float:
    """The scale of the t distribution that one more normal draw has, given these."""
    return float(draws.std(ddof=1) * np.sqrt(1 + 1 / len(draws)))

"""The shares of a product line under a logit in which each respondent has their own tastes.

A respondent picks option j with a chance in proportion to exp(utility[j] + slope * price[j]). A
product's share is the weighted mean of these chances. Each draw weighs the respondents anew, by
Rubin's Bayesian bootstrap, so that the draws vary as another sample of respondents would.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from itempricing._demand.demand import Posterior
from itempricing._market.arrays import Floats, Ints


@dataclass(frozen=True)
class LogitParams:
    """The sizes of the work. A utility is one option's, for one respondent in one draw."""

    block: int = 40_000
    """The utilities that are worked on together. More leave the cache, and fewer add overhead."""
    sketch: int = 30_000
    """The utilities of a sketch. More rank the local optima better, and slow each start."""
    min_draws: int = 50
    """Fewer draws of the tastes are repeated, so that the bootstrap has enough for an interval."""
    max_bootstraps: int = 400
    """The draws of the weights where the tastes have only one. More steady the interval's ends."""
    max_weights: float = 4e6
    """A large survey gets fewer of those, down to `min_draws`, to have about so many weights."""
    balancing_rounds: int = 10
    """The rounds that balance the bootstrap. Each gains a digit or more."""


_PARAMS = LogitParams()


@dataclass(frozen=True, eq=False)
class LogitPosterior(Posterior):
    """Its units are shares of the customers. A product whose price is NaN is not on offer.

    Tastes that were estimated elsewhere have a single draw, which all draws of the weights share.
    """

    utilities: Floats
    """By option, draw and respondent, without the price. The products come first, then "none"."""
    slopes: Floats
    """By draw and respondent, the utility of one unit of money on the price. It is negative."""
    weights: Floats
    """By draw and respondent. Those of a draw add up to 1."""

    @classmethod
    def of(cls, part_worths: Floats, options: Floats, weights: Floats, seed: int) -> Self:
        """Combine `PartWorths.draws` with the options' coded rows and the respondents' weights."""
        if len(part_worths) == 1:
            affordable = _PARAMS.max_weights / len(weights)
            n_draws = int(np.clip(affordable, _PARAMS.min_draws, _PARAMS.max_bootstraps))
        else:
            if len(part_worths) < _PARAMS.min_draws:
                repeats = -(-_PARAMS.min_draws // len(part_worths))
                part_worths = np.tile(part_worths, (repeats, 1, 1))
            n_draws = len(part_worths)
        utilities = np.tensordot(np.pad(options, ((0, 0), (1, 0))), part_worths, axes=(1, 2))
        rng = np.random.default_rng(seed)
        halves = [_bootstrap(weights, size, rng) for size in (n_draws // 2, (n_draws + 1) // 2)]
        return cls(utilities, part_worths[..., 0].copy(), np.vstack(halves))

    def __len__(self) -> int:
        return len(self.weights)

    def select(self, draws: slice) -> Self:
        tastes = draws if len(self.slopes) > 1 else slice(None)
        return replace(
            self,
            utilities=self.utilities[:, tastes],
            slopes=self.slopes[tastes],
            weights=self.weights[draws],
        )

    def units(self, prices: Floats) -> Floats:
        shares = np.empty((len(self), len(self.utilities)))
        for draws, chances in self._chances(prices):
            if len(self.slopes) == 1:
                shares[:] = self.weights @ chances[:, 0].T
            else:
                shares[draws] = np.einsum("odr,dr->do", chances, self.weights[draws])
        return shares[:, : len(prices)]

    def weighted_units(self, prices: Floats, weights: Floats) -> tuple[Floats, Floats]:
        n_products = len(prices)
        shares = np.zeros(n_products)
        gradient = np.zeros(n_products)
        for draws, block in self._chances(prices):
            chances = block[:n_products].reshape(n_products, -1)
            masses = self._masses[draws].ravel()
            pulls = masses * self.slopes[draws].ravel()
            shares += chances @ masses
            # For one respondent, the derivative of sum(w * s) in price k is
            # slope * s[k] * (w[k] - sum(w * s)).
            gradient += weights * (chances @ pulls) - chances @ (pulls * (weights @ chances))
        return shares, gradient

    def sketch(self) -> Self:
        n_options = len(self.utilities)
        size = max(_PARAMS.sketch // n_options, 1)
        if self.slopes.size <= size:
            return self
        draws, respondents = systematic_sample(self._masses, size)
        return replace(
            self,
            utilities=np.ascontiguousarray(self.utilities[:, draws, respondents])[:, None],
            slopes=self.slopes[None, draws, respondents],
            weights=np.full((1, size), 1 / size),
        )

    def flows(self, before: Floats, after: Floats) -> Floats:
        """The share of the customers who go from each option to each, as the prices change.

        The diagonal has those who stay. The chance that a respondent takes from some options goes
        to the others in proportion to what those gain.
        """
        n_options = len(self.utilities)
        flows = np.zeros((n_options, n_options))
        for (draws, old), (_, new) in zip(self._chances(before), self._chances(after), strict=True):
            masses = self._masses[draws].ravel()
            kept = np.minimum(old, new).reshape(n_options, -1)
            lost = old.reshape(n_options, -1) - kept
            won = new.reshape(n_options, -1) - kept
            moved = won.sum(axis=0)
            flows += (lost * masses) @ (won / np.where(moved > 0, moved, 1)).T
            flows += np.diag(kept @ masses)
        return flows

    @cached_property
    def _masses(self) -> Floats:
        """By draw of the tastes and respondent, the weights in a mean over all draws."""
        if len(self.slopes) == 1:
            return np.asarray(self.weights.mean(axis=0, keepdims=True))
        return self.weights / len(self)

    def _chances(self, prices: Floats) -> Iterator[tuple[slice, Floats]]:
        """Yield blocks of draws, each with its chances by option, draw and respondent."""
        n_options, n_draws, n_respondents = self.utilities.shape
        prices = np.append(prices, np.zeros(n_options - len(prices)))
        is_absent = np.isnan(prices)
        step = max(_PARAMS.block // (n_options * n_respondents), 1)
        for start in range(0, n_draws, step):
            draws = slice(start, start + step)
            block = prices[:, None, None] * self.slopes[draws]
            block += self.utilities[:, draws]
            block[is_absent] = -np.inf
            yield draws, logit_chances(block)


def logit_chances(utilities: Floats) -> Floats:
    """Turn utilities into chances of choice, in place. The options are along the first axis."""
    utilities -= utilities.max(axis=0)
    np.exp(utilities, out=utilities)
    utilities *= 1 / utilities.sum(axis=0)
    return utilities


def systematic_sample(masses: Floats, size: int) -> tuple[Ints, Ints]:
    """Pick draws and respondents by their masses, so that each respondent gets their due."""
    totals = np.cumsum(masses.T)
    picked = np.searchsorted(totals, (np.arange(size) + 0.5) / size * totals[-1])
    respondents, draws = np.divmod(picked, len(masses))
    return draws, respondents


def _bootstrap(weights: Floats, n_draws: int, rng: np.random.Generator) -> Floats:
    """Draw weights whose mean for each respondent is their own weight, as a balanced bootstrap.

    They then widen the intervals, and add no noise to the estimates.
    """
    weights = weights / weights.sum()
    factors = rng.exponential(size=(n_draws, len(weights)))
    for _ in range(_PARAMS.balancing_rounds):
        factors /= factors.mean(axis=0)
        factors /= (factors @ weights)[:, None]
    return np.asarray(factors * weights)

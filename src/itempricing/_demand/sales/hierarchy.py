"""Lets items borrow strength: a coefficient is the shop's, plus its category's and its item's part.

Each item brings a Gaussian likelihood for its coefficients. The items' and then the categories'
parts are integrated out in closed form, which leaves a likelihood for the shop's coefficients and
the marginal likelihood of how much items and categories differ. That is summed over a grid, so the
posterior allows for not knowing it.

The shape, the kink, the lift and the two terms of substitution may each be absent. Their priors are
mixtures with a point at 0, and every combination is weighed by its marginal likelihood.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from itempricing._demand.sales.response import Term
from itempricing._market.arrays import Floats, Indexes

# Items are drawn in blocks of about this many, over all draws, which bounds the memory.
_BLOCK = 50_000


class Normal(NamedTuple):
    """One component of a prior. A deviation of 0 makes it a point."""

    weight: float
    mean: float
    deviation: float


@dataclass(frozen=True)
class Priors:
    """What is believed before the data. Wider priors follow the data sooner, and their noise."""

    log_elasticity: tuple[Normal, ...] = (Normal(1, 0.7, 1.5),)
    """The shop's elasticity is about 2, and may be anything from 0.1 to 40."""
    shape: tuple[Normal, ...] = (Normal(0.45, 0, 0), Normal(0.2, 1, 0), Normal(0.35, 0.5, 0.3))
    kink: tuple[Normal, ...] = (Normal(0.7, 0, 0), Normal(0.3, 0.3, 0.25))
    lift: tuple[Normal, ...] = (Normal(0.6, 0, 0), Normal(0.4, 0.3, 0.25))
    diversion: tuple[Normal, ...] = (Normal(0.45, 0, 0), Normal(0.55, 0.4, 0.25))
    convexity: tuple[Normal, ...] = (Normal(0.5, 0, 0), Normal(0.5, 1.2, 0.5))
    promotion: tuple[Normal, ...] = (Normal(1, 0, 1),)
    """The effect of a promotion on log sales, and the share of it that the others lose."""
    promotion_spread: float = 0.2
    """The deviation of a category's part of that, and of an item's."""
    spreads: tuple[float, ...] = (0.05, 0.12, 0.2, 0.3, 0.45, 0.7, 1)
    """The deviations that a category's and an item's part of the log elasticity may have."""
    spread_weights: tuple[float, ...] = (0.04, 0.12, 0.28, 0.28, 0.17, 0.08, 0.03)
    diversion_spreads: tuple[float, ...] = (0, 0.2)
    """The equally likely deviations of a category's and an item's part of the diversion."""
    max_diversion: float = 0.95
    """Above 1, a category would sell more units when all its prices rise."""
    max_convexity: float = 2
    negligible: float = 10
    """A combination whose log evidence is this far below another's is left out, to save time."""


PRIORS = Priors()


class _Likelihood(NamedTuple):
    """For each of some units, exp(log_scale + linear @ b - b @ precision @ b / 2) in b."""

    precision: Floats
    linear: Floats
    log_scale: Floats

    def summed(self, members: Any) -> "_Likelihood":
        """The likelihood of each group of units, given the sparse matrix of groups by units."""
        n_groups = members.shape[0]
        n_terms = self.linear.shape[1]
        precision = members @ self.precision.reshape(-1, n_terms * n_terms)
        return _Likelihood(
            precision.reshape(n_groups, n_terms, n_terms),
            members @ self.linear,
            members @ self.log_scale,
        )


class _Integrated:
    """Units whose coefficients are their parent's plus a normal part, which is integrated out."""

    def __init__(self, own: _Likelihood, deviations: Floats) -> None:
        self._own = own
        self._varying = np.flatnonzero(deviations)
        scale = deviations[self._varying]
        coupling = own.precision[:, self._varying]
        standardized = np.eye(len(scale)) + scale[:, None] * coupling[:, :, self._varying] * scale
        self._covariance = scale[:, None] * np.linalg.inv(standardized) * scale
        self._coupling = coupling
        self._standardized = standardized

    @property
    def likelihood(self) -> _Likelihood:
        """Each unit's likelihood in its parent's coefficients."""
        own = self._own
        linear = own.linear[:, self._varying]
        means = _times(self._covariance, linear)
        transposed = self._coupling.mT
        log_determinant = np.linalg.slogdet(self._standardized)[1]
        return _Likelihood(
            own.precision - transposed @ self._covariance @ self._coupling,
            own.linear - _times(transposed, means),
            own.log_scale + ((linear * means).sum(axis=1) - log_determinant) / 2,
        )

    @property
    def variances(self) -> Floats:
        """By unit, the variance of its first coefficient given its parent's."""
        return np.asarray(self._covariance[:, 0, 0])

    @cached_property
    def _factor(self) -> Floats:
        return np.asarray(np.linalg.cholesky(self._covariance), dtype=np.float64)

    def given(self, parents: Floats, rng: np.random.Generator | None = None) -> Floats:
        """The units' coefficients given their parents': the mean, or with `rng` a draw."""
        unexplained = self._own.linear[:, self._varying] - _times(self._coupling, parents)
        parts = _times(self._covariance, unexplained)
        if rng is not None:
            parts += _times(self._factor, np.asarray(rng.standard_normal(parts.shape)))
        coefficients = parents.copy()
        coefficients[..., self._varying] += parts
        return coefficients


@dataclass(frozen=True, eq=False)
class Draws:
    """Draws from the posterior. Each array has a row for each."""

    elasticity: Floats
    """By item."""
    diversion: Floats
    """By item."""
    shape: Floats
    kink: Floats
    convexity: Floats


class Hierarchy:
    """The posterior of all coefficients, given each item's Gaussian likelihood.

    `precision` and `linear` have the likelihoods as in `_Likelihood`.
    """

    def __init__(
        self, precision: Floats, linear: Floats, categories: Indexes, priors: Priors = PRIORS
    ) -> None:
        from scipy.sparse import csr_array

        self._priors = priors
        self._categories = categories
        self._n_terms = linear.shape[1]
        self._of_items = _Likelihood(precision, linear, np.zeros(len(linear)))

        # Only the items with some evidence bear on the others.
        informed = np.flatnonzero(precision.any(axis=(1, 2)))
        of_informed = _Likelihood(*(part[informed] for part in self._of_items))
        entries = np.ones(len(informed)), (categories[informed], np.arange(len(informed)))
        members = csr_array(entries, shape=(categories.max() + 1, len(informed)))

        # A setting is one point of the grid: how much items differ, and how much categories do.
        self._settings: list[tuple[tuple[float, float], _Integrated]] = []
        of_shop = []
        log_priors = []
        spreads = list(zip(priors.spreads, priors.spread_weights, strict=True))
        for of_item, diversion in itertools.product(spreads, priors.diversion_spreads):
            item_spread, item_weight = of_item
            items = _Integrated(of_informed, self._deviations(item_spread, diversion))
            of_categories = items.likelihood.summed(members)
            for spread, weight in spreads:
                integrated = _Integrated(of_categories, self._deviations(spread, diversion))
                self._settings.append(((item_spread, diversion), integrated))
                of_shop.append([part.sum(axis=0) for part in integrated.likelihood])
                log_priors.append(np.log(item_weight * weight))
        shop = _Likelihood(*map(np.array, zip(*of_shop, strict=True)))
        self._weigh_components(shop._replace(log_scale=shop.log_scale + log_priors))

    def _deviations(self, log_elasticity: float, diversion: float) -> Floats:
        deviations = np.full(self._n_terms, self._priors.promotion_spread)
        deviations[: len(Term)] = 0
        deviations[Term.LOG_ELASTICITY] = log_elasticity
        deviations[Term.DIVERSION] = diversion
        return deviations

    def _items(self, spreads: tuple[float, float]) -> _Integrated:
        return _Integrated(self._of_items, self._deviations(*spreads))

    def _weigh_components(self, shop: _Likelihood) -> None:
        """Find the shop's posterior for each setting and each combination of the priors' parts."""
        priors = self._priors
        mixtures = [priors.log_elasticity, priors.shape, priors.kink, priors.lift]
        mixtures += [priors.diversion, priors.convexity]
        mixtures += [priors.promotion] * (self._n_terms - len(Term))
        weights, means, scales = np.array(list(itertools.product(*mixtures))).transpose(2, 0, 1)

        # From here on, the first two axes are the setting and the combination.
        precision = shop.precision[:, None]
        pulled = _times(precision, means)
        unexplained = shop.linear[:, None] - pulled
        standardized = np.eye(self._n_terms) + scales[:, :, None] * precision * scales[:, None]
        inverse = np.linalg.inv(standardized)
        self._covariances = scales[:, :, None] * inverse * scales[:, None]
        self._inverses = inverse
        self._scales = scales
        steps = _times(self._covariances, unexplained)
        self._means = means + steps
        log_evidence = (
            shop.log_scale[:, None]
            + np.log(weights).sum(axis=1)
            + ((shop.linear[:, None] - pulled / 2) * means).sum(axis=2)
            + ((unexplained * steps).sum(axis=2) - np.linalg.slogdet(standardized)[1]) / 2
        )
        # A mean outside the allowed range has only the evidence of the nearest point inside.
        # That can only lower it, so the many that are far behind some allowed mean need no move.
        is_allowed = (self._clipped(self._means) == self._means).all(axis=2)
        matters = log_evidence > log_evidence[is_allowed].max() - priors.negligible
        moved, distances = self._into_range(self._means[matters], self._covariances[matters])
        self._allowed_means = self._means.copy()
        self._allowed_means[matters] = moved
        log_evidence[matters] -= distances / 2
        log_evidence[~matters] = -np.inf
        chances = np.exp(log_evidence - log_evidence.max())
        self._chances = chances / chances.sum()

    def _into_range(self, values: Floats, covariances: Floats) -> tuple[Floats, Floats]:
        """Move shop coefficients into their ranges, and the others along as they are correlated.

        The second result is the squared distance that was moved, in deviations.
        """
        distances = np.zeros(len(values))
        # A coefficient that is held at a limit has no variance left, so later moves leave it there.
        # Those may push another out of its range, which a further round mends.
        for term in [*Term] * len(Term):
            excess = values[:, term] - self._clipped(values)[:, term]
            if np.abs(excess).max() < 1e-9:
                continue
            column = covariances[:, term]
            variance = np.where(column[:, term] > 1e-14, column[:, term], np.inf)
            slopes = column * ((excess != 0) / variance)[:, None]
            values = values - slopes * excess[:, None]
            covariances = covariances - slopes[:, :, None] * column[:, None, :]
            distances += excess**2 / variance
        return self._clipped(values), distances

    def _clipped(self, values: Floats) -> Floats:
        low = np.full(self._n_terms, -np.inf)
        low[Term.SHAPE : len(Term)] = 0
        high = np.full(self._n_terms, np.inf)
        high[Term.SHAPE] = 1
        high[Term.DIVERSION] = self._priors.max_diversion
        high[Term.CONVEXITY] = self._priors.max_convexity
        return np.clip(values, low, high)

    def moments(self) -> tuple[Floats, Floats]:
        """By item, its mean coefficients under the likeliest setting, and a variance.

        That is the variance of its own and its category's part of the log elasticity.
        """
        setting = int(self._chances.sum(axis=1).argmax())
        chances = self._chances[setting]
        shop = chances @ self._allowed_means[setting] / chances.sum()
        item_spreads, categories = self._settings[setting]
        by_category = self._by_category(categories, shop, None)
        items = self._items(item_spreads)
        # An item inherits its category's uncertainty only as far as its own data do not settle it.
        unsettled = items.variances / item_spreads[0] ** 2
        inherited = unsettled**2 * categories.variances[self._categories]
        return items.given(by_category[self._categories]), items.variances + inherited

    def draw(self, n_draws: int, rng: np.random.Generator) -> Draws:
        chosen = rng.choice(self._chances.size, n_draws, p=self._chances.ravel())
        at = np.unravel_index(np.sort(chosen), self._chances.shape)
        factors = np.linalg.cholesky((self._inverses[at] + self._inverses[at].mT) / 2)
        noise = self._scales[at[1]] * _times(factors, rng.standard_normal((n_draws, self._n_terms)))
        shop = self._into_range(self._means[at] + noise, self._covariances[at])[0]

        elasticity = np.empty((n_draws, len(self._categories)))
        diversion = np.empty_like(elasticity)
        # The draws are sorted by setting, so the items are integrated once for each of its spreads.
        integrate_items = lru_cache(maxsize=1)(self._items)
        block_size = _BLOCK // len(self._categories) + 1
        for setting in np.unique(at[0]):
            item_spreads, categories = self._settings[setting]
            draws = np.flatnonzero(at[0] == setting)
            for block in np.array_split(draws, -(-len(draws) // block_size)):
                by_category = self._by_category(categories, shop[block], rng)
                by_item = integrate_items(item_spreads).given(by_category[:, self._categories], rng)
                elasticity[block] = np.exp(by_item[..., Term.LOG_ELASTICITY])
                diversion[block] = by_item[..., Term.DIVERSION]
        order = rng.permutation(n_draws)
        return Draws(
            elasticity[order],
            diversion[order],
            shop[order, Term.SHAPE, None],
            shop[order, Term.KINK, None],
            shop[order, Term.CONVEXITY, None],
        )

    def _by_category(
        self, categories: _Integrated, shop: Floats, rng: np.random.Generator | None
    ) -> Floats:
        parents = np.repeat(shop[..., None, :], self._categories.max() + 1, axis=-2)
        coefficients = categories.given(parents, rng)
        diversion = coefficients[..., Term.DIVERSION]
        np.clip(diversion, 0, self._priors.max_diversion, out=diversion)
        return coefficients


def _times(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its vector."""
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))

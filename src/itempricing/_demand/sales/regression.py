"""The Poisson regression of a panel's counts on its prices, with random effects.

It is fitted by penalized quasi-likelihood (Breslow and Clayton). Each iteration linearizes the
counts around their fitted means and the curve around its coefficients. The time effects then give
each item a Gaussian likelihood for its coefficients, and the hierarchy gives their posterior.
"""

from dataclasses import dataclass, field

import numpy as np

from itempricing import _core
from itempricing._demand.sales.hierarchy import Hierarchy, Priors
from itempricing._demand.sales.panel import Panel
from itempricing._demand.sales.response import Response, Term
from itempricing._demand.sales.time_effects import TimeEffects
from itempricing._market.arrays import Floats


@dataclass(frozen=True)
class RegressionParams:
    """When the iteration stops, and how it is kept steady."""

    min_iterations: int = 4
    """The variances and the backfitting need so many to settle, whatever the coefficients do."""
    max_iterations: int = 12
    tolerance: float = 0.01
    """It stops once the root mean square of the change in the price effects is below this."""
    max_step: float = 0.7
    """A log elasticity moves by at most this in an iteration, as its curve is not linear in it."""
    first_shrinkage: float = 5
    """A cell's first mean is its count, shrunk to its series' mean as if by so many sales."""
    priors: Priors = field(
        default_factory=lambda: Priors(spreads=(0.12, 0.25, 0.5), spread_weights=(0.25, 0.5, 0.25))
    )
    """The iteration only finds where to linearize, so a coarse grid of spreads serves it."""


_PARAMS = RegressionParams()


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted regression."""

    panel: Panel
    coefficients: Floats
    """By item and term, the posterior mean."""
    precision: Floats
    """By item, the precision matrix of its likelihood. The next is that likelihood's gradient."""
    score: Floats
    price_effects: Floats
    """By cell, the effect of prices and promotions on the log of its sales."""
    levels: Floats
    """By row of the cells, the log of its rate of sales without those effects or any shock."""

    def linear(self) -> Floats:
        """By item, the linear term of its log-likelihood around 0."""
        return np.asarray(self.score + np.einsum("ijk,ik->ij", self.precision, self.coefficients))


def fit_regression(
    panel: Panel, shares: Floats, control: _core.Control, uses_prices: bool = True
) -> Regression:
    """Fit the panel, which must have a cell. Once `control` stops, the last iterate is returned."""
    cells = panel.cells
    response = Response(panel.series, cells, shares)
    n_terms = response.n_terms if uses_prices else 0
    time_effects = TimeEffects(panel, n_terms + 1)
    coefficients = _prior_coefficients(len(panel.series.history.items), response.n_terms)
    variances = np.zeros(len(coefficients))
    cell_items = panel.series.item[cells.series]
    columns = np.zeros((len(cells), n_terms + 1))
    log_rates = _first_log_rates(panel)
    effects = np.zeros(len(cells))

    for iteration in range(1, _PARAMS.max_iterations + 1):
        previous_effects = effects
        if uses_prices:
            effects = response.effects(coefficients, jacobian=columns)
            # An uncertain elasticity sells more on average than its median does. Without this
            # second-order term, the elasticities of sparse items come out too high.
            slopes = columns[:, Term.LOG_ELASTICITY]
            effects += np.clip(variances[cell_items] * slopes * (1 + slopes) / 2, -0.5, 0.5)
        working_response, weights = _linearized(panel, log_rates)
        columns[:, -1] = working_response - effects
        products = time_effects.fit(columns, weights)
        log_rates = effects + time_effects.fitted()[cells.row]
        fitted = Regression(
            panel, coefficients, products[:, :-1, :-1], products[:, :-1, -1], effects, log_rates
        )
        change = np.sqrt(np.average((effects - previous_effects) ** 2, weights=weights))
        has_converged = iteration >= _PARAMS.min_iterations and change < _PARAMS.tolerance
        if has_converged or control.stopped():
            break
        if uses_prices:
            coefficients, variances = _next_coefficients(fitted)
    control.raise_pending()
    return Regression(
        panel, fitted.coefficients, fitted.precision, fitted.score, effects, time_effects.levels()
    )


def _prior_coefficients(n_items: int, n_terms: int) -> Floats:
    coefficients = np.zeros((n_items, n_terms))
    coefficients[:, Term.LOG_ELASTICITY] = _PARAMS.priors.log_elasticity[0].mean
    return coefficients


def _first_log_rates(panel: Panel) -> Floats:
    cells = panel.cells
    totals = np.bincount(cells.series, panel.counts)[cells.series] + 0.5
    rates = totals / np.bincount(cells.series, cells.exposure)[cells.series]
    prior = _PARAMS.first_shrinkage
    return np.log(rates * (panel.counts + prior) / (rates * cells.exposure + prior))


def _linearized(panel: Panel, log_rates: Floats) -> tuple[Floats, Floats]:
    """The working response and the weights of iteratively reweighted least squares."""
    means = panel.cells.exposure * np.exp(np.clip(log_rates, -12, 40))
    variances = means
    if panel.omits_zeros:
        # These are the mean and the variance of a Poisson count that is known to be above 0.
        untruncated = np.maximum(means, 0.05)
        means = untruncated / -np.expm1(-untruncated)
        variances = means * (1 + untruncated - means)
    return log_rates + (panel.counts - means) / variances, variances


def _next_coefficients(fitted: Regression) -> tuple[Floats, Floats]:
    categories = fitted.panel.series.item_category
    hierarchy = Hierarchy(fitted.precision, fitted.linear(), categories, _PARAMS.priors)
    coefficients, variances = hierarchy.moments()
    old = fitted.coefficients[:, Term.LOG_ELASTICITY]
    new = coefficients[:, Term.LOG_ELASTICITY]
    np.clip(new, old - _PARAMS.max_step, old + _PARAMS.max_step, out=new)
    return coefficients, variances

"""From a sales history to its demand: wires the steps of this folder together."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._demand.demand import Assortment
from itempricing._demand.history import History
from itempricing._demand.sales.calendar import Calendar
from itempricing._demand.sales.demand import SalesDemand
from itempricing._demand.sales.evidence import obstacle_in_dates, obstacle_in_prices
from itempricing._demand.sales.hierarchy import PRIORS, Draws, Hierarchy, Normal
from itempricing._demand.sales.panel import Panel, make_panel
from itempricing._demand.sales.posterior import SalesPosterior
from itempricing._demand.sales.regression import Regression, fit_regression
from itempricing._demand.sales.response import Term
from itempricing._demand.sales.series import Series, weighted_medians
from itempricing._market.arrays import Floats

_DAYS_IN_YEAR = 365


@dataclass(frozen=True)
class FitParams:
    """The size of the posterior, and what stands in for it where the data cannot tell."""

    max_draws: int = 600
    """More draws give steadier prices and intervals, and slow the optimizer."""
    min_draws: int = 40
    """A large shop gets fewer draws, since the errors of its many items average out."""
    max_numbers: float = 3e5
    """The most draws times items, above `min_draws`."""
    typical_elasticity: tuple[Normal, ...] = (Normal(1, 0.7, 0.4),)
    """The log of a shop's elasticity without evidence. It serves only to plan a test."""
    inference_error: float = 0.4
    """The deviation of an error in all log elasticities, if every offer were a mere guess.

    The hidden Markov model only approximates how long offers last. Where few sales show them, it
    misjudges their extent, and the response by the same factor. More data do not average that out.
    """
    memory_days: float = 365
    """An item's volume is the mean of its past sales, whose weights halve in so many days."""
    withdrawn_days: int = 56
    """An item that has been off sale for so long is taken to be withdrawn for good."""
    noted_share: float = 0.05
    """A note tells of joint sales if they had this share of all that sold on offer."""


_PARAMS = FitParams()


def fit_sales(
    history: History,
    *,
    seed: int,
    threads: int,
    control: _core.Control,
    read_rows: Callable[[Any, Any], Any] | None = None,
    report: Callable[[str], object] = lambda phase: None,
) -> SalesDemand:
    """Fit a history that has a row. `report` hears of each phase as it begins.

    Once `control` stops, each phase does only its least, so the fit is rougher but whole.
    """
    report("regular prices")
    series = Series.of(history)
    calendar = Calendar(series)
    shares = _shares(series)
    fitted = None
    obstacle = obstacle_in_dates(series)
    if obstacle is None:
        report("posted prices")
        panel = make_panel(calendar, threads, control)
        if panel.counts.any():
            report("regression")
            fitted = fit_regression(panel, shares, control)
        obstacle = obstacle_in_prices(calendar, fitted)

    report("posterior")
    draws = _draws(series, None if obstacle else fitted, np.random.default_rng(seed))
    rates, exposures = _rates(calendar, None if obstacle else fitted)
    volumes = np.bincount(series.item, rates * exposures, len(history.items)).astype(np.float64)
    reference = reference_prices(series)
    posterior = SalesPosterior(
        draws, np.nan_to_num(reference, nan=1), volumes, series.item_category
    )
    return SalesDemand(
        assortment=_assortment(series, reference),
        posterior=posterior,
        period="a year" if history.rows.visitors is None else "the test's visitors",
        obstacle=obstacle,
        notes=() if obstacle else tuple(_notes(calendar)),
        source=history.source,
        read_rows=read_rows,
        calendar=calendar,
        shares=shares,
        rates=rates,
        fitted=fitted,
    )


def _shares(series: Series) -> Floats:
    """By series, its share of the units of its category in its store."""
    units = series.sum(series.lines * series.units)
    keys = series.store.astype(np.int64) * (series.category.max() + 1) + series.category
    shelf = np.unique(keys, return_inverse=True)[1]
    return np.asarray(units / np.maximum(np.bincount(shelf, units)[shelf], 1e-300))


def _draws(series: Series, fitted: Regression | None, rng: np.random.Generator) -> Draws:
    n_items = len(series.history.items)
    n_draws = int(np.clip(_PARAMS.max_numbers / n_items, _PARAMS.min_draws, _PARAMS.max_draws))
    if fitted is not None:
        draws = Hierarchy(fitted.precision, fitted.linear(), series.item_category).draw(
            n_draws, rng
        )
        deviation = _PARAMS.inference_error * _inferred_share(fitted.panel)
        errors = np.exp(deviation * rng.standard_normal((n_draws, 1)))
        return replace(draws, elasticity=draws.elasticity * errors)
    priors = replace(PRIORS, log_elasticity=_PARAMS.typical_elasticity)
    nothing = np.zeros((n_items, len(Term), len(Term)))
    return Hierarchy(nothing, nothing[:, 0], series.item_category, priors).draw(n_draws, rng)


def _inferred_share(panel: Panel) -> float:
    """How unsure the offers were that the fit rests on: 0 if all were known, and at most 1."""
    cells = panel.cells
    weights = (panel.counts[cells.cell] * cells.chance**2)[cells.is_offer]
    return float(weights @ (1 - cells.chance[cells.is_offer]) / max(weights.sum(), 1e-300))


def _rates(calendar: Calendar, fitted: Regression | None) -> tuple[Floats, Floats]:
    """By series, its rate of sales at the usual prices, and the days or visitors to plan for."""
    series = calendar.series
    rows = series.history.rows
    units = series.lines * series.units
    lifts = np.ones(len(series))
    if fitted is not None:
        # Past sales were raised by offers. This is the mean factor of that in each series.
        cells = fitted.panel.cells
        weights = cells.exposure * _recency(series, 7.0 * cells.week)
        raised = np.bincount(cells.series, weights * np.exp(fitted.price_effects), len(series))
        plain = np.bincount(cells.series, weights, len(series))
        np.divide(raised, plain, out=lifts, where=plain > 0)
    if rows.visitors is not None:
        visitors = series.sum(rows.visitors[series.order])
        return series.sum(units) / np.maximum(visitors, 1e-300) / lifts, visitors

    elapsed = np.append(0, np.cumsum(_recency(series, np.arange(series.n_days, dtype=float))))
    first_day = np.maximum(calendar.launch, series.day.min())
    days = np.maximum(elapsed[calendar.withdrawal] - elapsed[first_day], 1e-300)
    rates = series.sum(units * _recency(series, series.day + (series.spacing - 1) / 2)) / days
    is_on_sale = series.n_days - calendar.withdrawal < _PARAMS.withdrawn_days
    return rates / lifts, np.where(is_on_sale, float(_DAYS_IN_YEAR), 0)


def _recency(series: Series, day: np.ndarray[Any, Any]) -> Floats:
    return np.asarray(0.5 ** ((series.n_days - day) / _PARAMS.memory_days))


def reference_prices(series: Series) -> Floats:
    """By item, the median of its series' last regular prices, by their sales, or else NaN."""
    order = np.lexsort((series.last_regular, series.item))
    weights = series.sum(series.lines * series.units)[order] + 1e-3
    medians = order[weighted_medians(weights, series.item[order])]
    prices = np.full(len(series.history.items), np.nan)
    prices[series.item[medians]] = series.last_regular[medians]
    return prices


def _assortment(series: Series, reference: Floats) -> Assortment:
    history = series.history
    lowest = np.full(len(history.items), np.nan)
    highest = np.full(len(history.items), np.nan)
    np.fmin.at(lowest, series.item, np.minimum.reduceat(series.price, series.starts[:-1]))
    np.fmax.at(highest, series.item, np.maximum.reduceat(series.price, series.starts[:-1]))
    current = history.rules.current
    usual = np.where(np.isnan(current), reference, current)
    # A limit on changes is measured from the price now posted.
    rules = replace(history.rules, charged=usual)
    return Assortment(
        history.items,
        rules,
        usual,
        lowest,
        highest,
        history.names,
        history.categories,
        history.codes,
    )


def _notes(calendar: Calendar) -> Iterator[str]:
    series = calendar.series
    history = series.history
    if history.rows.visitors is not None:
        yield "This takes the test's prices to have been drawn at random within each segment."
        return
    n_days = int(calendar.is_joint_sale.any(axis=0).sum() * series.spacing)
    if calendar.joint_share >= _PARAMS.noted_share:
        yield (
            f"Sales of the whole shop or of a whole category, on about {n_days:,} days, are not "
            "used as evidence, since they cannot be told apart from their season."
        )
    if len(history.items) < 3:
        yield "With so few items, an offer that was timed to a busy season is taken for its cause."
    if history.categories is None and len(history.items) > 1:
        yield (
            "No categories were given, so all items are taken to be equally good substitutes. A "
            "column category would tell which compete."
        )
    if len(history.stores) > 1:
        yield "Each change is meant as the same share of the regular price in every store."

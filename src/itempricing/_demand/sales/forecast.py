"""Predicts sales from a fitted regression, and tests that on the latest weeks."""

from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._demand.sales.panel import Cells, Panel
from itempricing._demand.sales.regression import Regression, fit_regression
from itempricing._demand.sales.response import Response
from itempricing._market.arrays import Floats, Indexes


@dataclass(frozen=True)
class ForecastParams:
    """How far ahead a level is trusted, and the size of the test."""

    memory_weeks: float = 26
    """The long-run level is the mean of the past ones, whose weights halve in so many weeks."""
    return_weeks: float = 13
    """A forecast goes half the way from the last level to the long-run one in so many weeks."""
    test_share: float = 0.2
    """The share of the weeks that the test holds out."""
    max_test_weeks: int = 13
    min_test_weeks: int = 2
    max_test_cells: int = 150_000
    """A larger panel is tested on an evenly spread sample of its items."""


_PARAMS = ForecastParams()


@dataclass(frozen=True)
class Backtest:
    """How well a fit to the earlier weeks predicted the latest `weeks`.

    An error is the sum of the absolute errors in each item's weekly units, over the units sold.
    `error_without_prices` is that of the same model of seasons and growth, with no prices in it.
    """

    weeks: int
    error: float
    error_without_prices: float


def log_levels(fitted: Regression, series: Indexes, week: Indexes) -> Floats:
    """The log rate of each series in each week, without price effects. It is NaN if not fitted.

    A week of the past has the level of the series' nearest earlier week.
    """
    cells = fitted.panel.cells
    firsts = cells.row_starts[:-1]
    row_series = cells.series[firsts]
    row_week = cells.week[firsts]
    n_series = len(fitted.panel.series)
    starts = np.searchsorted(row_series, np.arange(n_series + 1))
    is_fitted = starts[1:] > starts[:-1]
    last_week = row_week[starts[1:] - 1]

    n_weeks = int(row_week.max()) + 1
    keys = series.astype(np.int64) * n_weeks + np.clip(week, 0, n_weeks - 1)
    rows = np.searchsorted(row_series.astype(np.int64) * n_weeks + row_week, keys, "right") - 1
    rows = np.minimum(np.maximum(rows, starts[series]), len(firsts) - 1)

    weights = 0.5 ** ((last_week[row_series] - row_week) / _PARAMS.memory_weeks)
    totals = np.bincount(row_series, weights * fitted.levels, n_series)
    long_run = totals / np.where(is_fitted, np.bincount(row_series, weights, n_series), np.nan)
    trust = 0.5 ** (np.maximum(week - last_week[series], 0) / _PARAMS.return_weeks)
    return np.asarray(trust * fitted.levels[rows] + (1 - trust) * long_run[series])


def backtest(panel: Panel, shares: Floats, control: _core.Control) -> Backtest | None:
    """Refit without the latest weeks. Return None if there are too few, or the time ran out."""
    stride = len(panel.cells) // _PARAMS.max_test_cells + 1
    if stride > 1:
        panel = panel.where(panel.series.item[panel.cells.series] % stride == 0)
    weeks = np.unique(panel.cells.week)
    n_weeks = min(int(_PARAMS.test_share * len(weeks)), _PARAMS.max_test_weeks)
    if n_weeks < _PARAMS.min_test_weeks or control.stopped():
        return None
    is_early = panel.cells.week < weeks[-n_weeks]
    early = panel.where(is_early)
    late = panel.where(~is_early & np.isin(panel.cells.series, early.cells.series))
    if not late.counts.any():
        return None

    with_prices = fit_regression(early, shares, control)
    without_prices = fit_regression(early, shares, control, uses_prices=False)
    if control.stopped():
        return None
    effects = Response(panel.series, late.cells, shares).effects(with_prices.coefficients)
    return Backtest(
        n_weeks,
        _error(late, _expected_counts(with_prices, late.cells) * np.exp(effects)),
        _error(late, _expected_counts(without_prices, late.cells)),
    )


def _expected_counts(fitted: Regression, cells: Cells) -> Floats:
    return cells.exposure * np.exp(log_levels(fitted, cells.series, cells.week))


def _error(panel: Panel, predicted: Floats) -> float:
    cells = panel.cells
    to_units = panel.units_per_count[cells.series]
    errors = np.bincount(cells.row, (predicted - panel.counts) * to_units)
    return float(np.abs(errors).sum() / (panel.counts @ to_units))

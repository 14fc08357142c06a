"""What moves sales apart from prices: seasons, growth, holidays, drift and chance.

The shop, each store, each category, each item and each series has an effect in every week, which
follows the local level model of cpp/demand/local_level.hpp. The variances are estimated, so a price
change is evidence only as far as sales do not move that much by themselves.

Backfitting takes these effects out of the working response and out of each regressor. By the
Frisch-Waugh-Lovell theorem, the products of what is left are the normal equations of the
regressors alone. They are kept apart by item, which is all that `hierarchy.py` needs.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._demand.sales.panel import Panel
from itempricing._demand.sales.series import run_starts
from itempricing._market.arrays import Floats, Indexes, Ints


@dataclass(frozen=True)
class TimeEffectParams:
    """The priors of the variances, and the effort of the fit."""

    walk: float = 0.02**2
    """The prior's median for the variance of a level's weekly step, in log sales."""
    shock: float = 0.1**2
    """The same for a week's own shock."""
    log_spread: float = 2.5
    """The prior's deviation for the log of each variance. It is wide, so that data decide."""
    series_per_group: float = 2.5
    """A grouping has effects of its own only if its groups average so many series."""
    sweeps: int = 3
    """The sweeps of backfitting in each iteration. Each begins where the last one ended."""
    evaluations: int = 27
    """The evaluations of the likelihood that each estimate of variances gets."""
    sample_rows: int = 25_000
    """The variances are estimated on about so many rows."""


_PARAMS = TimeEffectParams()


@dataclass(eq=False)
class Slots:
    """The struct of the same name in cpp/demand/local_level.hpp."""

    starts: Ints
    gaps: Floats


class Grouping(Slots):
    """The weekly effects of one grouping of the series, for each column of the regression."""

    def __init__(self, group_of_row: Indexes, week_of_row: Indexes, n_columns: int) -> None:
        n_weeks = int(week_of_row.max()) + 1
        keys, slot_of_row = np.unique(
            group_of_row.astype(np.int64) * n_weeks + week_of_row, return_inverse=True
        )
        groups, weeks = np.divmod(keys, n_weeks)
        super().__init__(run_starts(groups), np.diff(weeks, prepend=0).astype(np.float64))
        self.slot_of_row = slot_of_row.astype(np.int32)
        self.effects = np.zeros((len(keys), n_columns))
        self.levels = np.zeros((len(keys), n_columns))
        self.walk = _PARAMS.walk
        self.shock = _PARAMS.shock

    def group_of(self, rows: Ints) -> Ints:
        """The groups of some rows, numbered as `starts` has them."""
        return np.searchsorted(self.starts, self.slot_of_row[rows], side="right") - 1

    def sample(self) -> tuple[Slots, Ints]:
        """Some whole groups, evenly spread, and the positions of their slots."""
        stride = len(self.gaps) // _PARAMS.sample_rows + 1
        sizes = np.diff(self.starts)
        is_chosen = np.arange(len(sizes)) % stride == 0
        positions = np.flatnonzero(np.repeat(is_chosen, sizes))
        return Slots(np.append(0, np.cumsum(sizes[is_chosen])), self.gaps[positions]), positions


class TimeEffects:
    """The effects of all groupings. A *row* is one series in one week.

    The last column is the working response. A series' own weekly shock is not among the effects: it
    is added to the variance of its row, since that is the same and converges at once.

    Attributes
    ----------
    dispersion : float
        The variance of a count over its mean, within a week.
    shock : float
        The variance of a series' own weekly shock.
    """

    def __init__(self, panel: Panel, n_columns: int) -> None:
        cells = panel.cells
        series = panel.series
        self._cells = cells
        self._n_items = len(series.history.items)
        self._cell_item = series.item[cells.series]
        firsts = cells.row_starts[:-1]
        self._row_series = cells.series[firsts]
        self._row_item = series.item[self._row_series]
        self._least_dispersion = 1.0 if panel.has_whole_counts else 1e-6
        self.dispersion = 1.0
        self.shock = _PARAMS.shock

        weeks = cells.week[firsts]
        self._own = Grouping(self._row_series, weeks, n_columns)
        self._own.shock = 0.0
        self._shared = [
            Grouping(groups[self._row_series], weeks, n_columns) for groups in _groupings(panel)
        ]
        self._means = np.zeros((len(firsts), n_columns))
        self._residuals = np.zeros((len(firsts), n_columns))
        self._weights = np.ones(len(firsts))
        self._is_started = False

    def fit(self, columns: Floats, cell_weights: Floats) -> Floats:
        """Fit the effects to the columns, and return each item's products of what is left.

        `cell_weights` are the inverse variances of the cells if the counts were Poisson. `columns`
        has a row for each cell, and is overwritten.
        """
        from scipy.sparse import csr_array

        cells = self._cells
        firsts = cells.row_starts[:-1]
        poisson_weights = np.add.reduceat(cell_weights, firsts)
        shares = cell_weights / poisson_weights[cells.row]
        means = csr_array((shares, np.arange(len(cells)), cells.row_starts)) @ columns
        # Time effects are the same within a row, so differences within it are free of them.
        columns -= means[cells.row]
        within = self._products(self._cell_item, cell_weights, columns)

        self._residuals += means - self._means
        self._means = means
        self._weights = 1 / (self.dispersion / poisson_weights + self.shock)
        if not self._is_started:
            self._start_from_series_means()
        self._sweep()
        self._estimate_own_variances(poisson_weights, float(within[:, -1, -1].sum()))
        self._weights = 1 / (self.dispersion / poisson_weights + self.shock)
        for grouping in self._shared:
            self._estimate_shared_variances(grouping)
        for _ in range(_PARAMS.sweeps - 1):
            self._sweep()

        between = self._products(self._row_item, self._weights, self._residuals)
        penalties = sum(self._penalties(grouping) for grouping in [*self._shared, self._own])
        return np.asarray(within / self.dispersion + between + penalties)

    def fitted(self) -> Floats:
        """By row, all effects on the response, with the series' own shock."""
        residuals = self._residuals[:, -1]
        return np.asarray(self._means[:, -1] - residuals * (1 - self.shock * self._weights))

    def levels(self) -> Floats:
        """By row, the lasting effects on the response, without any week's shock."""
        groupings = [*self._shared, self._own]
        return np.asarray(sum(x.levels[x.slot_of_row, -1] for x in groupings))

    def _products(self, items: Indexes, weights: Floats, columns: Floats) -> Floats:
        size = columns.shape[1]
        products = _core.weighted_products(items, self._n_items, weights, columns)
        return products.reshape(-1, size, size)

    def _start_from_series_means(self) -> None:
        """Give each series its mean, or the shop's effects would follow which items are on sale."""
        firsts = self._own.starts[:-1]
        totals = np.add.reduceat(self._residuals * self._weights[:, None], firsts)
        means = totals / np.add.reduceat(self._weights, firsts)[:, None]
        self._own.effects += np.repeat(means, np.diff(self._own.starts), axis=0)
        self._residuals -= self._own.effects
        self._is_started = True

    def _sweep(self) -> None:
        for grouping in [*self._shared, self._own]:
            _core.refit_level(grouping, self._weights, self._residuals)

    def _estimate_own_variances(self, poisson_weights: Floats, squares_within: float) -> None:
        """Estimate a series' walk and shock, and the dispersion, which a row's cells show too."""
        own = self._own
        slots, rows = own.sample()
        values = self._residuals[rows, -1] + own.effects[rows, -1]
        poisson_noises = 1 / poisson_weights[rows]
        sampled = len(rows) / len(poisson_weights)
        freedom_within = len(self._cells) - len(poisson_weights)

        def deviance(walk: float, shock: float, dispersion: float) -> float:
            within = squares_within / dispersion + freedom_within * np.log(dispersion)
            between = _core.level_deviance(slots, walk, shock, values, dispersion * poisson_noises)
            return float(between + sampled * within)

        own.walk, self.shock, self.dispersion = _posterior_mode(
            deviance,
            start=[own.walk, self.shock, self.dispersion],
            medians=[_PARAMS.walk, _PARAMS.shock, 1],
            least=[1e-8, 1e-8, self._least_dispersion],
        )

    def _estimate_shared_variances(self, grouping: Grouping) -> None:
        slots, positions = grouping.sample()
        weights = np.bincount(grouping.slot_of_row, self._weights)[positions]
        totals = np.bincount(grouping.slot_of_row, self._weights * self._residuals[:, -1])
        values = totals[positions] / weights + grouping.effects[positions, -1]
        noises = 1 / weights
        grouping.walk, grouping.shock = _posterior_mode(
            lambda walk, shock: _core.level_deviance(slots, walk, shock, values, noises),
            start=[grouping.walk, grouping.shock],
            medians=[_PARAMS.walk, _PARAMS.shock],
            least=[1e-8, 1e-8],
        )

    def _penalties(self, grouping: Grouping) -> Floats:
        """By item, its part of the products of a grouping's effects under their prior.

        A group's series share them by weight. This keeps what the moves of a whole group tell.
        """
        size = grouping.effects.shape[1]
        by_group = _core.level_penalties(grouping, size).reshape(-1, size, size)
        firsts = self._own.starts[:-1]
        groups = grouping.group_of(firsts)
        weights = np.add.reduceat(self._weights, firsts)
        shares = weights / np.bincount(groups, weights)[groups]
        by_item = np.zeros((self._n_items, size, size))
        np.add.at(by_item, self._row_item[firsts], shares[:, None, None] * by_group[groups])
        return by_item


def _groupings(panel: Panel) -> list[Indexes]:
    """By series, its group in each grouping that has effects, the widest first."""
    series = panel.series
    used = np.unique(panel.cells.series)
    groupings: list[Indexes] = []
    for groups in (np.zeros_like(series.item), series.store, series.category, series.item):
        n_groups = len(np.unique(groups[used]))
        is_repeat = n_groups == 1 and bool(groupings)
        if len(used) >= _PARAMS.series_per_group * n_groups and not is_repeat:
            groupings.append(groups)
    return groupings


def _posterior_mode(
    deviance: Callable[..., float], start: list[float], medians: list[float], least: list[float]
) -> list[float]:
    """Minimize the deviance plus that of lognormal priors, by a compass search in the logs."""

    def objective(logs: Floats) -> float:
        distances = (logs - np.log(medians)) / _PARAMS.log_spread
        return float(deviance(*np.exp(logs)) + distances @ distances)

    best = np.log(start)
    best_value = objective(best)
    steps = np.full(len(best), 0.3)
    for evaluation in range(_PARAMS.evaluations):
        axis = evaluation % len(best)
        tried = best.copy()
        tried[axis] = max(tried[axis] + steps[axis], np.log(least[axis]))
        value = objective(tried)
        if value < best_value:
            best = tried
            best_value = value
            steps[axis] *= 2
        else:
            steps[axis] *= -0.5
    return [float(variance) for variance in np.exp(best)]

"""The kernels that learn from sales, against enumeration and dense linear algebra."""

import itertools

import numpy as np
import pytest

from itempricing import _core
from itempricing._demand.sales.hierarchy import Hierarchy, Normal, Priors
from itempricing._demand.sales.offers import OfferModel, SummedLines
from itempricing._demand.sales.response import Curve
from itempricing._demand.sales.time_effects import Grouping


@pytest.mark.parametrize("seed", range(10))
def test_the_regular_price_is_the_cheapest_step_function(seed):
    rng = np.random.default_rng(seed)
    prices = rng.choice([0.0, 0.1, 0.3], 6)
    below, above = rng.uniform(0, 4, (2, 6))

    def cost(path):
        steps = np.diff(path)
        changes = 3 * (steps > 0).sum() + 2 * (steps < 0).sum()
        return below[prices < path].sum() + above[prices > path].sum() + changes

    found = _core.regular_prices(np.array([0, 6]), prices, below, above, 3, 2, 0.01)
    paths = itertools.product(set(prices), repeat=6)
    assert cost(found) == pytest.approx(min(cost(np.array(path)) for path in paths))


def small_chain(seed):
    """One series with sales on four of six days, and a model with three states."""
    rng = np.random.default_rng(seed)
    lines = SummedLines(
        starts=np.array([0, 5]),
        days=np.array([0, 2, 2, 3, 5], np.int32),
        bins=rng.integers(-1, 2, 5).astype(np.int32),
        sizes=np.zeros(5, np.int32),
        lines=rng.integers(1, 3, 5).astype(float),
        counts=np.arange(1.0, 6),
        log_regulars=np.zeros(5),
        follows_gap=np.zeros(5, bool),
        categories=np.zeros(1, np.int32),
        rates=np.array([0.4]),
        exposures=np.ones(6),
    )
    model = OfferModel(
        bins=np.array([0, -1, 1], np.int32),
        log_ratios=np.array([0, -0.2, 0.1]),
        log_lifts=np.array([0, 0.4, -0.2]),
        depths=np.array([0, 0.7, 0.3]),
        start=rng.uniform(0.1, 0.5, 6),
        stop=rng.uniform(0.1, 0.5, 6),
        log_emissions=np.log(rng.dirichlet(np.full(5, 4))),
        max_shift=2,
        max_rate=1,
    )
    return lines, model


def chances_by_enumeration(lines, model, without_day=None):
    """By day and state, the posterior over all paths of states."""

    def step(day, before):
        is_free = before[0] + model.stop[day] * before[1:].sum()
        after = before * (1 - model.stop[day]) + is_free * model.start[day] * model.depths
        return np.append(is_free * (1 - model.start[day]), after[1:])

    temporary = model.start[0] / (model.start[0] + model.stop[0])
    first = step(0, np.append(1 - temporary, temporary * model.depths[1:]))
    chances = np.zeros((6, 3))
    for path in itertools.product(range(3), repeat=6):
        weight = first[path[0]]
        for day, state in enumerate(path):
            if day:
                weight *= step(day, np.eye(3)[path[day - 1]])[state]
            if day != without_day:
                today = lines.days == day
                lift = np.exp(model.log_lifts[state])
                shown = np.exp(model.log_emissions[lines.bins[today] - model.bins[state] + 2])
                weight *= np.exp(-0.4 * lift) * np.prod((lift * shown) ** lines.lines[today])
        chances[range(6), path] += weight
    return chances / chances.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(2))
def test_a_days_posted_price_is_what_the_other_days_tell(seed):
    lines, model = small_chain(seed)
    cells = _core.posted_cells(lines, model, 1e-9, 1, _core.Control(np.inf)).reshape(-1, 9)
    assert cells[:, 3].tolist() == [0, 5, 4, 0]  # The first and the last day are left out.
    for day, cell in enumerate(cells, start=1):
        expected = chances_by_enumeration(lines, model, without_day=day)[day]
        assert cell[5:] == pytest.approx([expected[1], -0.2, expected[2], 0.1])


def test_expected_counts_match_enumeration():
    lines, model = small_chain(0)
    counts = _core.expected_offer_counts(lines, model, np.zeros(1, np.int32))
    could_start, started, could_stop, _, _, emissions = counts
    chances = chances_by_enumeration(lines, model)
    assert could_start - started == pytest.approx(chances[:, 0])
    assert could_stop[1:] == pytest.approx(1 - chances[:-1, 0])
    expected = np.zeros(5)
    for day, paid, count in zip(lines.days, lines.bins, lines.lines, strict=True):
        expected[paid - model.bins + 2] += count * chances[day]
    assert emissions == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_the_local_level_model_is_generalized_least_squares(seed):
    rng = np.random.default_rng(seed)
    groups = rng.integers(0, 2, 30).astype(np.int32)
    weeks = rng.integers(0, 12, 30).astype(np.int32)
    weights = rng.uniform(1, 9, 30)
    columns = rng.normal(size=(30, 2))
    grouping = Grouping(groups, weeks, 2)
    grouping.walk = 0.3
    grouping.shock = 0.2
    first = np.array([weeks[groups == group].min() for group in groups])
    prior = 1e3 + 0.3 * (np.minimum.outer(weeks, weeks) - first) + 0.2 * (weeks[:, None] == weeks)
    prior *= groups[:, None] == groups
    covariance = prior + np.diag(1 / weights)

    residuals = columns.copy()
    _core.refit_level(grouping, weights, residuals)
    assert columns - residuals == pytest.approx(prior @ np.linalg.solve(covariance, columns))
    products = _core.weighted_products(0 * groups, 1, weights, residuals)
    products += _core.level_penalties(grouping, 2).reshape(2, 4).sum(axis=0)
    dense = columns.T @ np.linalg.solve(covariance, columns)
    assert products == pytest.approx(dense.ravel(), abs=0.01)

    rows = np.unique(grouping.slot_of_row, return_index=True)[1]
    values = columns[rows, 0]
    of_slots = covariance[np.ix_(rows, rows)]
    deviance = np.linalg.slogdet(of_slots)[1] + values @ np.linalg.solve(of_slots, values)
    assert _core.level_deviance(grouping, 0.3, 0.2, values, 1 / weights[rows]) == pytest.approx(
        deviance
    )


def test_the_hierarchy_is_the_dense_gaussian_posterior():
    rng = np.random.default_rng(0)
    categories = np.array([0, 1, 0, 1, 1], np.int32)
    precision = np.zeros((5, 6, 6))
    linear = np.zeros((5, 6))
    precision[:, 0, 0] = rng.uniform(0, 30, 5)
    linear[:, 0] = precision[:, 0, 0] * rng.normal(1, 0.5, 5)
    absent = (Normal(1, 0, 0),)
    priors = Priors(
        log_elasticity=(Normal(1, 0.5, 0.8),),
        **dict.fromkeys(["shape", "kink", "lift", "diversion", "convexity"], absent),
        spreads=(0.3,),
        spread_weights=(1,),
        diversion_spreads=(0,),
    )
    prior = 0.8**2 + 0.3**2 * (categories[:, None] == categories) + 0.3**2 * np.eye(5)
    covariance = np.linalg.inv(np.linalg.inv(prior) + np.diag(precision[:, 0, 0]))
    mean = covariance @ (np.linalg.solve(prior, np.full(5, 0.5)) + linear[:, 0])
    hierarchy = Hierarchy(precision, linear, categories, priors)
    assert hierarchy.moments()[0][:, 0] == pytest.approx(mean)
    draws = np.log(hierarchy.draw(3000, rng).elasticity)
    assert draws.mean(axis=0) == pytest.approx(mean, abs=0.02)
    assert np.cov(draws.T) == pytest.approx(covariance, abs=0.008)


def test_the_curve_runs_from_a_power_to_a_line():
    prices = np.array([0.6, 0.9, 1, 1.2])
    elasticity = np.full(4, 2.5)
    power = Curve(np.log(prices), elasticity, 0, 0).values_and_slopes()[0]
    line = Curve(np.log(prices), elasticity, 1, 0).values_and_slopes()[0]
    assert np.exp(power) == pytest.approx(prices**-2.5, rel=1e-4)
    assert np.exp(line) == pytest.approx(1 - 2.5 * (prices - 1))


def test_the_curves_derivatives_match_differences():
    point = np.array([np.log(2.5), 0.6, 0.3, 0])

    def curve(at):
        log_prices = np.array([-0.4, -0.01, 0.01, 0.2, 0.7]) + at[3]
        return Curve(log_prices, np.exp(at[0]), at[1], at[2])

    values, slopes = curve(point).values_and_slopes()
    derivatives = [*curve(point).values_and_gradient()[1], slopes]
    for step, derivative in zip(1e-7 * np.eye(4), derivatives, strict=True):
        moved = curve(point + step).values_and_slopes()[0]
        assert (moved - values) / 1e-7 == pytest.approx(derivative, abs=1e-4)

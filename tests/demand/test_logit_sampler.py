"""The sampler of the hierarchical logit, against importance sampling and known tastes."""

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import invwishart

from itempricing import _core
from itempricing._demand.conjoint.sampler import CodedTasks, sample_part_worths


def survey(n_respondents, n_tasks=10, seed=0):
    """Tasks of three options with a price and two features, and the true part-worths."""
    rng = np.random.default_rng(seed)
    worths = rng.normal([np.log(0.05), 1, -0.5], [0.4, 1.2, 0.8], (n_respondents, 3))
    worths[:, 0] = -np.exp(worths[:, 0])
    shape = n_respondents, n_tasks, 3
    attributes = np.stack([rng.uniform(20, 80, shape), *rng.integers(0, 2, (2, *shape))], axis=-1)
    utilities = np.einsum("rtok,rk->rto", attributes, worths) + rng.gumbel(size=shape)
    is_chosen = utilities == utilities.max(axis=2, keepdims=True)
    tasks = CodedTasks(
        np.arange(n_respondents + 1) * n_tasks,
        np.arange(n_respondents * n_tasks + 1) * 3,
        attributes.reshape(-1, 3),
        is_chosen.ravel(),
    )
    return tasks, worths


def sample(tasks, threads=1, seconds=np.inf):
    return sample_part_worths(tasks, seed=1, threads=threads, control=_core.Control(seconds))


def test_the_chain_has_the_posterior_that_importance_sampling_finds():
    rng = np.random.default_rng(0)
    differences = rng.normal(size=(12, 2))  # Two respondents have three tasks of three options.
    scales = np.array([1.5, 5])
    sampler = _core.LogitSampler(
        np.array([0, 3, 6]), np.arange(7) * 2, differences, 1, 5, scales, 0
    )
    endless = _core.Control(np.inf)
    sampler.run(500, True, 1, endless)
    chain = []
    for _ in range(8000):
        sampler.run(8, False, 1, endless)
        chain.append([*sampler.parameters(), *sampler.population()])

    count = 100_000
    covariances = invwishart.rvs(7, np.diag(scales), count, random_state=rng)
    means = rng.normal(size=(count, 2))
    noise = rng.normal(size=(count, 2, 2))
    parameters = means[:, None] + noise @ np.linalg.cholesky(covariances).mT
    worths = np.stack([-np.exp(parameters[..., 0]), parameters[..., 1]], axis=-1)
    utilities = np.einsum("drk,rtok->drto", worths, differences.reshape(2, 3, 2, 2))
    weights = np.exp(-np.logaddexp(0, logsumexp(utilities, axis=3)).sum(axis=(1, 2)))
    draws = np.column_stack([parameters.reshape(count, 4), means, covariances[:, [0, 1], [0, 1]]])
    expected = np.average(draws, axis=0, weights=weights)
    spreads = np.sqrt(np.average((draws - expected) ** 2, axis=0, weights=weights))
    assert np.mean(chain, axis=0) == pytest.approx(expected, abs=0.04)
    assert np.std(chain, axis=0)[:6] == pytest.approx(spreads[:6], rel=0.06)


def test_each_respondents_tastes_are_found_with_honest_intervals():
    tasks, worths = survey(200)
    found = sample(tasks)
    assert found.has_converged
    assert (found.draws[..., 0] < 0).all()
    low, high = np.quantile(found.draws, [0.025, 0.975], axis=0)
    assert ((low < worths) & (worths < high)).mean() > 0.92
    assert np.corrcoef(found.draws[..., 1].mean(axis=0), worths[:, 1])[0, 1] > 0.7


def test_the_seed_and_not_the_threads_decides_the_draws():
    tasks = survey(70, n_tasks=4)[0]
    assert (sample(tasks).draws == sample(tasks, threads=2).draws).all()


def test_a_chain_with_no_time_says_that_it_has_not_converged():
    found = sample(survey(20)[0], seconds=0)
    assert len(found.draws) == 1
    assert not found.has_converged

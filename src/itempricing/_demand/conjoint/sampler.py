"""Draws each respondent's part-worths from the posterior of a hierarchical Bayes logit.

cpp/demand/logit_sampler.hpp has the model and the sampler. This file scales the attributes so that
one prior suits any survey, runs the chain, and goes on until it has converged.
"""

from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class SamplerParams:
    """The prior, for attributes that `_scales` has scaled, and the length of the chain."""

    mean_deviation: float = 5
    """The prior deviation of the population's mean part-worths."""
    extra_freedom: float = 3
    """The covariance's degrees of freedom above its size. More hold it nearer to the prior."""
    worth_variance: float = 1
    """The prior's scale for the variance of a part-worth, for each degree of freedom."""
    price_variance: float = 0.2
    """The same for the log of the price coefficient, which varies far less than a part-worth."""
    warm_up: int = 1000
    """The sweeps in which the steps adapt. They are discarded."""
    sweeps: int = 3000
    """The sweeps of one round of sampling."""
    max_rounds: int = 3
    """A chain that has not converged gets a further round, up to so many in all."""
    max_r_hat: float = 1.1
    """The chain has converged if the split R-hat of each population parameter is below this."""
    max_draws: int = 500
    """The draws that are kept. More give smoother predictions, and slow the optimizer."""
    min_draws: int = 50
    max_respondent_draws: float = 2e5
    """A large survey keeps fewer draws, down to `min_draws`, to have about so many in all."""
    warm_up_share: float = 0.3
    """The most of a time limit that warm-up may take."""


PARAMS = SamplerParams()


@dataclass(frozen=True, eq=False)
class CodedTasks:
    """Choice tasks as numbers. Rows are options, sorted by respondent and task."""

    respondent_starts: Ints
    """Respondent r has the tasks from respondent_starts[r] to respondent_starts[r + 1]."""
    task_starts: Ints
    """Task t has the rows from task_starts[t] to task_starts[t + 1]."""
    attributes: Floats
    """By row and attribute. The first attribute is the price, and levels are dummy-coded."""
    is_chosen: Bools
    """By row. Each task has exactly one chosen option."""


@dataclass(frozen=True, eq=False)
class PartWorths:
    """Draws from the posterior."""

    draws: Floats
    """By draw, respondent and attribute, the utility of one unit. That of the price is negative."""
    r_hat: float
    """The highest split R-hat among the population's parameters, or infinity if time ran out."""

    @property
    def has_converged(self) -> bool:
        return self.r_hat < PARAMS.max_r_hat


def sample_part_worths(
    tasks: CodedTasks, *, seed: int, threads: int, control: _core.Control
) -> PartWorths:
    """Run the chain. Once `control` stops, the draws so far are returned, and at least one."""
    sizes = np.diff(tasks.task_starts)
    chosen = np.repeat(tasks.attributes[tasks.is_chosen], sizes, axis=0)
    differences = (tasks.attributes - chosen)[~tasks.is_chosen]
    scales = _scales(tasks.attributes, differences)
    n_attributes = len(scales)
    variances = np.append(PARAMS.price_variance, np.full(n_attributes - 1, PARAMS.worth_variance))
    sampler = _core.LogitSampler(
        tasks.respondent_starts,
        tasks.task_starts - np.arange(len(tasks.task_starts)),
        differences / scales,
        PARAMS.mean_deviation,
        PARAMS.extra_freedom,
        variances * (n_attributes + PARAMS.extra_freedom),
        seed,
    )
    warm_up = _core.Control(PARAMS.warm_up_share * control.seconds_left(), control.stopped)
    sampler.run(PARAMS.warm_up, True, threads, warm_up)
    warm_up.raise_pending()

    n_respondents = len(tasks.respondent_starts) - 1
    n_draws = PARAMS.max_respondent_draws / n_respondents
    n_draws = int(np.clip(n_draws, PARAMS.min_draws, PARAMS.max_draws))
    draws: list[Floats] = []
    population: list[Floats] = []
    for _ in range(PARAMS.max_rounds):
        for _ in range(n_draws):
            if not sampler.run(PARAMS.sweeps // n_draws, False, threads, control) and draws:
                break
            draws.append(sampler.parameters().reshape(n_respondents, n_attributes))
            population.append(sampler.population())
        r_hat = _split_r_hat(np.array(population))
        if r_hat < PARAMS.max_r_hat or control.stopped():
            break
    control.raise_pending()

    kept = np.array(draws[:: -(-len(draws) // n_draws)])
    kept[..., 0] = -np.exp(kept[..., 0])
    return PartWorths(kept / scales, r_hat)


def _scales(attributes: Floats, differences: Floats) -> Floats:
    """A dummy keeps its unit. A number is measured in how far the options of a task lie apart."""
    is_dummy = ((attributes == 0) | (attributes == 1)).all(axis=0)
    is_dummy[0] = False
    spreads = np.sqrt((differences**2).mean(axis=0))
    return np.where(is_dummy | (spreads == 0), 1, spreads)


def _split_r_hat(population: Floats) -> float:
    """Gelman and Rubin's diagnostic on the halves of the chain, for each mean and log variance."""
    half = len(population) // 2
    if half < 10:
        return np.inf
    means, variances = np.split(population, 2, axis=1)
    halves = np.column_stack([means, np.log(variances)])[-2 * half :].reshape(2, half, -1)
    within = halves.var(axis=1, ddof=1).mean(axis=0)
    between = halves.mean(axis=1).var(axis=0, ddof=1)
    return float(np.sqrt((half - 1) / half + between / within).max())

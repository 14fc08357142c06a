"""The independence of each sample space, by enumerating it."""

import itertools

import numpy as np
import pytest

from itempricing._methods.paper.sample_spaces import BiasedBits, PairwiseSpace, SmallBiasSpace


@pytest.mark.parametrize("k", [2, 3, 4, 7])
@pytest.mark.parametrize("variables", [2, 3, 7, 8, 40])
def test_pairwise_space_is_pairwise_independent(variables, k):
    space = PairwiseSpace(variables, k)
    flags = space.points(np.arange(space.size)).astype(float)
    together = flags.T @ (flags * space.weights()[:, None])
    p = 1 / space.q
    assert together == pytest.approx(np.where(np.eye(variables), p, p * p))
    assert space.factor == pytest.approx(1 / (p - (k - 1) * p * p))
    assert space.factor <= 4.2 * (k - 1)


@pytest.mark.parametrize("variables", [2, 7, 8, 1000])
def test_graph_space_has_at_most_two_points_a_variable(variables):
    space = PairwiseSpace(variables, 2)
    assert (space.q, space.factor) == (2, 4)
    assert space.size <= 2 * variables


@pytest.mark.parametrize(("length", "log_bias"), [(13, -1), (15, -3), (17, -2)])
def test_every_parity_of_biased_bits_is_nearly_fair(length, log_bias):
    bits = BiasedBits(length, log_bias)
    assert bits.log_size < length
    strings = bits.points(np.arange(2**bits.log_size)) @ (1 << np.arange(length))
    means = np.bincount(strings, minlength=2**length) / len(strings)
    for _ in range(length):  # The Walsh-Hadamard transform gives the means of all parities.
        even, odd = means.reshape(-1, 2).T
        means = np.concatenate([even + odd, even - odd])
    assert np.abs(means[1:]).max() <= 2.0**log_bias


@pytest.mark.parametrize(
    ("variables", "k", "epsilon", "exact"),
    [(20, 2, 0.1, True), (4, 3, 0.0, True), (7, 3, 0.25, True), (32, 3, 0.95, False)],
)
def test_small_bias_space_is_almost_k_wise_independent(variables, k, epsilon, exact):
    space = SmallBiasSpace(variables, k, epsilon)
    batches = np.array_split(np.arange(space.size), 16)
    flags = np.concatenate([space.points(numbers) for numbers in batches]).T.astype(np.uint8, "C")
    p = space.probability
    ones = np.bitwise_count(np.arange(2**k)).astype(int)
    ideal = p**ones * (1 - p) ** (k - ones)
    # In a large space every 97th set of variables keeps the test quick.
    for group in list(itertools.combinations(range(variables), k))[:: 1 if exact else 97]:
        patterns = sum(flags[variable] << place for place, variable in enumerate(group))
        seen = np.bincount(patterns, minlength=2**k) / space.size
        assert seen == pytest.approx(ideal, abs=1e-12 if exact else epsilon * ideal[1])
        assert seen[ones == 1].min() * space.factor >= 1 - 1e-12
    assert (space.factor * ideal[1] == pytest.approx(1)) == exact


def test_small_bias_space_grows_slowly_with_the_variables():
    few, many = (SmallBiasSpace(variables, 4, 0.5) for variables in (10**3, 10**6))
    assert many.log_size <= few.log_size + 2

"""Small sets of partitions that stand in for independent random choices (§3.1, §4.1).

A space has numbered points. `points` gives a row for each number, with a flag for each variable.

Points are computed from their numbers, so a space is never stored. A pairwise space has about as
many points as variables, up to a factor q; a small-bias space grows exponentially with k.
"""

import itertools
import math
from functools import cache, cached_property

import numpy as np

from itempricing._market.arrays import Bools, Floats, Ints


class PairwiseSpace:
    """Flags that are each set with probability 1/q, any two independently; q is a prime.

    Variables are distinct directions in GF(q)^d. A random vector flags those orthogonal to it.
    Its multiples flag the same, so the points are the directions, each standing for q - 1 vectors,
    and the zero vector. With q = 2 this is the parity space of §3.1.
    """

    def __init__(self, variables: int, k: int) -> None:
        # A given one of k is the only one flagged with probability at least 1/q - (k - 1)/q**2.
        def factor(q: int) -> float:
            return q * q / (q - k + 1)

        ideal = max(2 * (k - 1), 2)
        below = next(filter(_is_prime, range(ideal, 1, -1)))
        above = next(filter(_is_prime, itertools.count(ideal)))
        self.q = min((q for q in (below, above) if q >= k), key=factor)
        self.factor = factor(self.q)
        # Directions whose leading 1 is digit i have the numbers from _firsts[i] on.
        self._firsts = [0, 1]
        while self._firsts[-1] < variables:
            self._firsts.append(self._firsts[-1] * self.q + 1)
        self.size = self._firsts[-1] + 1
        self._variables = self._vectors(np.arange(1, variables + 1))

    def points(self, numbers: Ints) -> Bools:
        return np.asarray(self._vectors(numbers) @ self._variables.T % self.q == 0)

    def weights(self) -> Floats:
        """The probability of each point."""
        vectors = np.where(np.arange(self.size) == 0, 1.0, self.q - 1.0)
        return np.asarray(vectors / vectors.sum())

    def _vectors(self, numbers: Ints) -> Ints:
        """The vector in GF(q)^d of each number. Number 0 is the zero vector.

        The directions follow. Each is scaled so that its leading digit in base q is 1.
        """
        powers = self.q ** np.arange(len(self._firsts) - 1)
        leading_digit = np.searchsorted(self._firsts, numbers - 1, side="right") - 1
        codes = np.where(
            numbers == 0,
            0,
            powers[leading_digit] + numbers - 1 - np.take(self._firsts, leading_digit),
        )
        return np.asarray(codes[:, None] // powers % self.q)


class BiasedBits:
    """Bits such that the parity of any of them has a mean, as +1 or -1, within `2**log_bias` of 0.

    Bit j at the point (x, y) of GF(2^m)^2 is the inner product of x**j and y. A parity is then fair
    unless x is a root of its polynomial. Where all strings of bits are fewer, they are the space.
    """

    def __init__(self, length: int, log_bias: float) -> None:
        self.length = length
        degree = max(math.log2(max(length - 1, 1)) - log_bias, 1)
        self.is_complete = degree >= length or 2 * math.ceil(degree) >= length
        self.log_size = length if self.is_complete else 2 * math.ceil(degree)

    def points(self, numbers: Ints) -> Ints:
        if self.is_complete:
            return _digits(numbers, self.length)
        degree = self.log_size // 2
        x, y = np.divmod(numbers, 1 << degree)
        bits = np.empty((len(numbers), self.length), dtype=np.int64)
        power = np.ones_like(x)
        for j in range(self.length):
            bits[:, j] = np.bitwise_count(power & y) & 1
            power = _multiply(power, x, degree)
        return bits


class SmallBiasSpace:
    """Almost k-wise independent flags, after Even et al.; all points are equally likely.

    Each variable reads a few bits of a small-bias string as a fraction, and is flagged if that is
    below p, the power of two that serves best in place of 1/k. A given one of k variables is the
    only one flagged with probability p * (1 - p)**(k - 1), to within `epsilon` times that.

    Making a space costs nothing, so that its size can be checked first.
    """

    def __init__(self, variables: int, k: int, epsilon: float) -> None:
        def chance_alone(width: int) -> float:
            return math.pow(0.5, width) * math.pow(1 - 0.5**width, k - 1)

        self._width = max(range(1, k.bit_length() + 1), key=chance_alone)
        self.probability = math.pow(0.5, self._width)
        # An event's error is at most the bias times the sum of its absolute Fourier coefficients.
        # That sum is 1 for a set flag and 2 * (1 - p) for a clear one, and sums multiply.
        log_bias = math.log2(epsilon) - self._width - (k - 1) if epsilon else -math.inf
        # Only parities of up to `_order` bits matter, so the string is stretched from a shorter
        # seed by the parity checks of a BCH code, of which any `_order` are linearly independent.
        self._length = variables * self._width
        self._order = k * self._width
        checks = self._order // 2 * self._length.bit_length() + self._order % 2
        self._seed = BiasedBits(min(checks, self._length), log_bias)
        self.log_size = self._seed.log_size
        self.factor = 1 / (
            chance_alone(self._width) * (1 if self._seed.is_complete else 1 - epsilon)
        )

    @property
    def size(self) -> int:
        return 1 << self.log_size

    def points(self, numbers: Ints) -> Bools:
        bits = self._seed.points(numbers)
        if self._seed.length < self._length:
            bits = (bits.astype(np.float64) @ self._checks).astype(np.int64) & 1
        return np.asarray(~bits.reshape(len(numbers), -1, self._width).any(axis=2))

    @cached_property
    def _checks(self) -> Floats:
        """The parity checks of a BCH code, as a matrix that stretches a seed to the whole string.

        It has a column for each nonzero field element, which holds the bits of that element's odd
        powers, and a 1 if the order is odd.
        """
        degree = self._length.bit_length()
        power = np.arange(1, self._length + 1)
        square = _multiply(power, power, degree)
        blocks = [np.ones((self._length, self._order % 2), dtype=np.int64)]
        for _ in range(self._order // 2):
            blocks.append(_digits(power, degree))
            power = _multiply(power, square, degree)
        return np.hstack(blocks).T.astype(np.float64)


def _is_prime(number: int) -> bool:
    return all(number % divisor for divisor in range(2, math.isqrt(number) + 1))


def _digits(numbers: Ints, count: int) -> Ints:
    """A row for each number, with its `count` lowest bits."""
    return np.asarray(numbers[:, None] >> np.arange(count) & 1)


def _multiply(left: Ints, right: Ints, degree: int) -> Ints:
    """Multiply in GF(2^degree). The bits of a number are the coefficients of a polynomial."""
    product = np.zeros_like(left)
    modulus = _irreducible(degree)
    for bit in reversed(range(degree)):
        product <<= 1
        product ^= (product >> degree) * modulus  # Reduce if the degree has overflowed.
        product ^= (right >> bit & 1) * left
    return product


@cache
def _irreducible(degree: int) -> int:
    """The first irreducible polynomial of this degree over GF(2), found by trial division."""

    def remainder(polynomial: int, divisor: int) -> int:
        while (shift := polynomial.bit_length() - divisor.bit_length()) >= 0:
            polynomial ^= divisor << shift
        return polynomial

    divisors = range(2, 2 << degree // 2)
    candidates = itertools.count(1 << degree)
    return next(c for c in candidates if all(remainder(c, divisor) for divisor in divisors))

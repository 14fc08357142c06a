"""The best prices for a few items, by trying every vertex in exact arithmetic.

For a fixed set of buyers profit is linear, so the best real prices lie where as many planes meet as
there are items. The best such vertex bounds the optimum, and where it is not whole, splitting the
box of prices at it leads to whole ones. Nothing is rounded, so amounts may span any range. A box
costs rows * C(2 rows + 2 items, items) steps, which suits only the smallest markets.
"""

import heapq
import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from itempricing import _core

_GAP = Fraction(1, 10**7)  # Well inside what counts as optimal.
_FREE_STEPS = (
    1e4  # A few milliseconds, taken even after a stop: a search may have used all the time.
)

Vector = tuple[int, ...]
Plane = tuple[Vector, int]


class Customers(NamedTuple):
    """They buy if their total is at most `value`, and each brings that total plus `offset`.

    The total is `quantities` times the markups. If a sale is a loss, they count as staying away
    only from the total `away` up.
    """

    quantities: Vector
    value: int
    away: int
    offset: int
    number: int

    @property
    def loses(self) -> bool:
        return self.value + self.offset < 0


class Vertices:
    """Solves markets whose markups run from 0 to `caps`, in about `steps` steps for them all."""

    def __init__(self, steps: float, control: _core.Control) -> None:
        self._most, self._steps, self._control = steps, 0, control

    def best_real(self, rows: Sequence[Customers], caps: Vector) -> Fraction:
        """The highest profit of any real markups. Raises `Stopped`."""
        return self._best_vertex(rows, (0,) * len(caps), caps)[0]

    def best_whole(self, rows: Sequence[Customers], caps: Vector) -> tuple[Vector, Fraction]:
        """The best whole markups found, and a bound on all. Raises `Stopped` if there are none."""
        rows = [_tightened(row) for row in rows]
        best = (0,) * len(caps)
        profit = _profit(rows, best, 1)
        bound, point = self._best_vertex(rows, best, caps)
        boxes = [(-bound, point, best, caps)]
        while boxes:
            negated, point, low, high = heapq.heappop(boxes)
            for rounded in map(math.floor, point), map(math.ceil, point):
                if (earned := _profit(rows, whole := tuple(rounded), 1)) > profit:
                    best, profit = whole, earned
            if -negated - profit <= _GAP * abs(profit):
                return best, max(-negated, profit)
            item = max(range(len(caps)), key=lambda item: point[item] % 1)
            below = math.floor(point[item])
            for box in (low, _with(high, item, below)), (_with(low, item, below + 1), high):
                try:
                    bound, point = self._best_vertex(rows, *box)
                except _core.Stopped:
                    return best, -negated
                heapq.heappush(boxes, (-bound, point, *box))
        return best, profit

    def _best_vertex(
        self, rows: Sequence[Customers], low: Vector, high: Vector
    ) -> tuple[Fraction, tuple[Fraction, ...]]:
        n = len(low)
        planes = {(row.quantities, row.value) for row in rows}
        planes |= {(row.quantities, row.away) for row in rows if row.loses}
        planes |= {(_with((0,) * n, i, 1), end[i]) for end in (low, high) for i in range(n)}
        self._steps += math.comb(len(planes), n) * (len(rows) + n**3)
        if self._steps > self._most or (self._steps > _FREE_STEPS and self._control.stopped()):
            raise _core.Stopped
        profit, point, scale = max(
            (_profit(rows, point, scale), point, scale)
            for point, scale in _meetings(sorted(planes), n)
            if all(a * scale <= x <= b * scale for a, x, b in zip(low, point, high, strict=True))
        )
        return profit, tuple(Fraction(x, scale) for x in point)


def _tightened(row: Customers) -> Customers:
    """Whole markups give only totals that are multiples of the quantities' common divisor."""
    common = math.gcd(*row.quantities)
    return row._replace(value=row.value // common * common, away=-(-row.away // common) * common)


def _profit(rows: Sequence[Customers], point: Vector, scale: int) -> Fraction:
    """At the markups `point / scale`."""
    profit = 0
    for row in rows:
        total = sum(map(operator.mul, row.quantities, point))
        if total <= row.value * scale or (total < row.away * scale and row.loses):
            profit += row.number * (total + row.offset * scale)
    return Fraction(profit, scale)


def _meetings(planes: Sequence[Plane], n: int) -> Iterator[tuple[Vector, int]]:
    """Each point where n planes meet, over a positive denominator, by Bareiss's elimination."""
    for chosen in itertools.combinations(planes, n):
        matrix, last = [[*normal, level] for normal, level in chosen], 1
        for k in range(n):
            matrix[k:] = sorted(matrix[k:], key=lambda row: row[k] == 0)
            lead = matrix[k]
            if not lead[k]:
                break
            matrix = [
                row
                if row is lead
                else [(x * lead[k] - y * row[k]) // last for x, y in zip(row, lead, strict=True)]
                for row in matrix
            ]
            last = lead[k]
        else:
            yield tuple(row[n] if last > 0 else -row[n] for row in matrix), abs(last)


def _with(vector: Vector, at: int, entry: int) -> Vector:
    return (*vector[:at], entry, *vector[at + 1 :])

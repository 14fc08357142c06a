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
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from itempricing import _core


@dataclass(frozen=True)
class VertexParams:
    """When the enumeration of vertices ends."""

    inverse_gap: int = 10**7
    """Splitting ends at a relative gap of one over this, which is well inside what counts as
    optimal.
    """
    free_steps: float = 1e4
    """These steps, a few milliseconds, are taken even after a stop, since a search may have used
    all the time.
    """


_PARAMS = VertexParams()


Vector = tuple[int, ...]
Plane = tuple[Vector, int]  # The plane holds the markups whose product with the vector is the int.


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
        self._max_steps = steps
        self._steps = 0
        self._control = control

    def best_real(self, rows: Sequence[Customers], caps: Vector) -> Fraction:
        """The highest profit of any real markups. Raises `Stopped`."""
        return self._best_vertex(rows, (0,) * len(caps), caps)[0]

    def best_whole(self, rows: Sequence[Customers], caps: Vector) -> tuple[Vector, Fraction]:
        """The best whole markups found, and a bound on all. Raises `Stopped` if there are none.

        This is best-first branch and bound. The heap holds boxes of markups by their best vertex.
        The top vertex is rounded down and up for a candidate, and its box is split at its
        coordinate with the largest fractional part, so the top of the heap always bounds the
        optimum.
        """
        rows = [_tightened(row) for row in rows]
        best = (0,) * len(caps)
        profit = _profit(rows, best, 1)
        bound, point = self._best_vertex(rows, best, caps)
        boxes = [(-bound, point, best, caps)]
        while boxes:
            negated_bound, point, low, high = heapq.heappop(boxes)
            for rounded in map(math.floor, point), map(math.ceil, point):
                whole = tuple(rounded)
                earned = _profit(rows, whole, 1)
                if earned > profit:
                    best = whole
                    profit = earned
            if (-negated_bound - profit) * _PARAMS.inverse_gap <= abs(profit):
                return best, max(-negated_bound, profit)
            item = max(range(len(caps)), key=lambda item: point[item] % 1)
            below = math.floor(point[item])
            for box in (low, _with(high, item, below)), (_with(low, item, below + 1), high):
                try:
                    bound, point = self._best_vertex(rows, *box)
                except _core.Stopped:
                    return best, -negated_bound
                heapq.heappush(boxes, (-bound, point, *box))
        return best, profit

    def _best_vertex(
        self, rows: Sequence[Customers], low: Vector, high: Vector
    ) -> tuple[Fraction, tuple[Fraction, ...]]:
        """The highest profit in the box from `low` to `high`, and a point that earns it.

        The planes are the faces of the box, and the totals at which a row starts or stops buying.
        The steps are charged before they are taken. Raises `Stopped` if they are not available.
        """
        n = len(low)
        planes = {(row.quantities, row.value) for row in rows}
        planes |= {(row.quantities, row.away) for row in rows if row.loses}
        planes |= {(_with((0,) * n, i, 1), end[i]) for end in (low, high) for i in range(n)}
        self._steps += math.comb(len(planes), n) * (len(rows) + n**3)
        if self._steps > self._max_steps or (
            self._steps > _PARAMS.free_steps and self._control.stopped()
        ):
            raise _core.Stopped
        profit, point, denominator = max(
            (_profit(rows, point, denominator), point, denominator)
            for point, denominator in _intersections(sorted(planes), n)
            if all(
                a * denominator <= x <= b * denominator
                for a, x, b in zip(low, point, high, strict=True)
            )
        )
        return profit, tuple(Fraction(x, denominator) for x in point)


def _tightened(row: Customers) -> Customers:
    """Whole markups give only totals that are multiples of the quantities' common divisor."""
    common = math.gcd(*row.quantities)
    return row._replace(value=row.value // common * common, away=-(-row.away // common) * common)


def _profit(rows: Sequence[Customers], point: Vector, denominator: int) -> Fraction:
    """The profit at the markups `point / denominator`."""
    profit = 0
    for row in rows:
        total = sum(map(operator.mul, row.quantities, point))
        if total <= row.value * denominator or (total < row.away * denominator and row.loses):
            profit += row.number * (total + row.offset * denominator)
    return Fraction(profit, denominator)


def _intersections(planes: Sequence[Plane], n: int) -> Iterator[tuple[Vector, int]]:
    """Each point where n planes meet, as numerators and a positive denominator.

    Bareiss's elimination keeps every entry whole: each division by the previous pivot is exact.
    Done above and below the pivot, it leaves the determinant, up to its sign, on the whole
    diagonal. Planes that give no pivot meet in no single point, and are skipped.
    """
    for chosen in itertools.combinations(planes, n):
        matrix = [[*normal, level] for normal, level in chosen]
        previous_pivot = 1
        for k in range(n):
            matrix[k:] = sorted(matrix[k:], key=lambda row: row[k] == 0)
            pivot_row = matrix[k]
            if not pivot_row[k]:
                break
            matrix = [
                row
                if row is pivot_row
                else [
                    (x * pivot_row[k] - y * row[k]) // previous_pivot
                    for x, y in zip(row, pivot_row, strict=True)
                ]
                for row in matrix
            ]
            previous_pivot = pivot_row[k]
        else:
            yield (
                tuple(row[n] if previous_pivot > 0 else -row[n] for row in matrix),
                abs(previous_pivot),
            )


def _with(vector: Vector, at: int, entry: int) -> Vector:
    """The vector with one entry replaced."""
    return (*vector[:at], entry, *vector[at + 1 :])

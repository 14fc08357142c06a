"""What time is worth to travellers, and the classes that stand for a spread of such values."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from itempricing._market.arrays import Floats, Ints, refuse_rows, significant
from itempricing._market.errors import InputError

GIVE_MEAN = "give --value-of-time (in Python, value_of_time=)"


@dataclass(frozen=True)
class SpreadParams:
    """How a spread of values of time becomes classes."""

    n_classes: int = 5
    """More classes follow the distribution more closely, and each needs its own routing."""

    decimals: int = 3
    """The decimals of a class's value as a multiple of the mean. Fewer keep amounts short."""


_PARAMS = SpreadParams()


@dataclass(frozen=True)
class ValueOfTime:
    """Money for each unit of the links' time, for the trips that state no value of their own."""

    mean: float | None = None
    deviation: float | None = None

    def __post_init__(self) -> None:
        for name, amount in ("value", self.mean), ("deviation of the value", self.deviation):
            if amount is not None and not 0 <= amount < math.inf:
                raise InputError(f"the {name} of time must be finite and 0 or more, got {amount:g}")
        if self.deviation is not None and not self.mean:
            raise InputError(f"a deviation of the value of time needs a mean above 0; {GIVE_MEAN}")

    def classes(self) -> Floats:
        """The values of classes of equal size, whose mean is the given one.

        A lognormal distribution is cut at its quantiles, and each class has the mean of its part.
        The part below the normal quantile z holds the share Phi(z - sigma) of the overall mean.
        """
        from statistics import NormalDist

        assert self.mean is not None
        if not self.deviation:
            return np.array([self.mean], dtype=np.float64)
        n_classes = _PARAMS.n_classes
        normal = NormalDist()
        sigma = math.sqrt(2 * math.log(math.hypot(1, self.deviation / self.mean)))
        shares = [normal.cdf(normal.inv_cdf(k / n_classes) - sigma) for k in range(1, n_classes)]
        # Rounding the running totals, and not their steps, keeps the mean exact.
        unit = 10**_PARAMS.decimals
        totals = [round(share * n_classes * unit) for share in (0, *shares, 1)]
        multiples = np.array([high - low for low, high in pairwise(totals)]) / unit
        return significant(self.mean * multiples, 15)

    def by_row(self, stated: Floats, counts: Floats) -> tuple[Ints, Floats, Floats | None]:
        """Give a trip a row for each class, unless it has a `stated` value, which is else NaN.

        Returns each row's trip, count and value of time. The values are None if there are none.
        """
        lacks_value = np.isnan(stated)
        trips = np.arange(len(stated))
        if self.mean is None:
            if lacks_value.all():
                return trips, counts, None
            refuse_rows(
                lacks_value, lambda _: f"the trip has no value of time; fill it in, or {GIVE_MEAN}"
            )
            return trips, counts, stated
        classes = self.classes()
        n_rows = np.where(lacks_value, len(classes), 1)
        trips = trips.repeat(n_rows)
        values = stated[trips]
        values[lacks_value[trips]] = np.tile(classes, lacks_value.sum())
        shared = np.where(n_rows > 1, significant(counts / n_rows, 15), counts)
        return trips, shared[trips], values

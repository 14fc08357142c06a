"""The search for the highest of many local optima, on a sketch of the demand.

Where customers fall into segments, a product can be priced for many or for a few, and each such
choice for the whole line is a peak of the profit. Ascents start from points all over the ranges,
and then from the best peak with one price moved far.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from itempricing import _core
from itempricing._demand.pricing.program import Program
from itempricing._market.arrays import Floats


@dataclass(frozen=True)
class PeakParams:
    """The effort of the search. More misses fewer peaks, and takes longer."""

    starts: int = 16
    """The ascents from all over the ranges."""
    jumps: int = 40
    """The most ascents from the best peak with one price moved."""
    landings: tuple[float, ...] = (1.0, 0.1, 0.5)
    """Where in its range such a price is put."""
    apart: float = 0.05
    """Peaks are the same if no price differs by this share of its range."""
    kept: int = 3
    """The most peaks that are climbed again on the whole demand."""
    behind: float = 0.005
    """A peak is not kept if it earns this share less than the best."""


_PARAMS = PeakParams()


def highest_peaks(
    program: Program,
    sketch: Program,
    starts: Iterable[Floats],
    low: Floats,
    high: Floats,
    control: _core.Control,
) -> list[Floats]:
    """The best local optima of the sketch, as the whole `program` ranks them."""
    widths = high - low
    peaks: list[tuple[float, Floats]] = []

    def climb(start: Floats) -> None:
        prices, unit_worth = sketch.climb(start, low, high)
        if any((np.abs(prices - known) <= _PARAMS.apart * widths).all() for _, known in peaks):
            return
        height = program.profit(prices)[0] - unit_worth * program.shortfall(prices)
        peaks.append((height, prices))
        peaks.sort(key=lambda peak: -peak[0])

    for start in islice(starts, _PARAMS.starts):
        climb(start)
    for landing, group in islice(product(_PARAMS.landings, np.flatnonzero(widths)), _PARAMS.jumps):
        if control.stopped():
            break
        start = peaks[0][1].copy()
        start[group] = low[group] + landing * widths[group]
        climb(start)
    least = peaks[0][0] - _PARAMS.behind * abs(peaks[0][0])
    return [prices for height, prices in peaks[: _PARAMS.kept] if height >= least]

"""Exact prices for a highway with small whole values and short trips (cited in §5).

Going along the highway, only the markups that unfinished trips have passed can still matter. A
table holds the best profit for each choice of those (cpp/dp/short_paths.hpp), after Guruswami et
al. Its size is exponential in the longest trip, so the cost is forecast before any is built.
"""

from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._methods.paper.highway_order import as_highway, highway_components
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run


@dataclass(frozen=True)
class ShortPathParams:
    """The limits for one component, beyond which the program is refused."""

    max_work: float = 6e10
    """About a minute of one core. More trades a refusal for a longer wait."""
    max_bytes: float = 1e9
    """The memory of the table. More trades a refusal for memory."""


_PARAMS = ShortPathParams()


def highway_exact_work(problem: BundleProblem) -> Floats:
    """By component: about the nanoseconds that `highway_exact` takes; infinite if it refuses."""
    result = np.full(problem.n_components, np.inf)
    items = highway_components(problem)[problem.item_component]
    if items.any():
        highway, order = as_highway(problem.restrict(items))
        work, memory = _costs(highway, _strides(highway))
        work[(work > _PARAMS.max_work) | (memory > _PARAMS.max_bytes)] = np.inf
        result[problem.item_component[items][order]] = work[highway.item_component]
    return result


def highway_exact(problem: BundleProblem, run: Run) -> Answer:
    """The best markups, by a table over the prices of the last few segments.

    For values up to h times their common divisor and trips of up to k segments, each segment takes
    about (h + 1)^k operations.

    Raises
    ------
    ValueError
        If the bundles are not intervals in any order of the items, or the table is too large.
    """
    highway, order = as_highway(problem)
    strides = _strides(highway)
    work, memory = _costs(highway, strides)
    too_large = (work > _PARAMS.max_work) | (memory > _PARAMS.max_bytes)
    if too_large.any():
        choices = (highway.curves.caps // strides)[too_large[highway.item_component]].max() + 1
        longest = highway.sizes[too_large[highway.bundle_component]].max()
        raise ValueError(
            f"the table of method 'highway-exact' is too large: trips of up to {longest} segments "
            f"with up to {choices:,} prices each would pass its limit of "
            f"{_PARAMS.max_bytes / 1e9:.0f} GB or {_PARAMS.max_work / 1e9:.0f} s; "
            "a coarser tick shrinks it, and 'highway' takes any size"
        )
    markups = np.empty(problem.n_items, dtype=np.int64)
    markups[order] = _core.price_short_paths(highway.curves, strides, run.control)
    return Answer(markups, 1.0, problem.profit(markups), "highway", is_unimodular=True)


def _strides(highway: BundleProblem) -> Ints:
    """By item: a stride whose multiples hold an optimum.

    For a fixed set of buyers the constraints are an interval matrix, which is totally unimodular,
    so the common divisor of a component's values and caps will do. A customer who may buy at a
    loss can be worth missing by the least amount, and then the stride is 1.
    """
    curves = highway.curves
    divisors = np.zeros(highway.n_components, dtype=np.int64)
    if len(curves.values):
        by_bundle = np.gcd.reduceat(curves.values, curves.starts[:-1])
        np.gcd.at(divisors, highway.bundle_component, np.where(curves.offsets < 0, 1, by_bundle))
    np.gcd.at(divisors, highway.item_component[highway.capped], curves.caps[highway.capped])
    return np.maximum(divisors, 1)[highway.item_component]


def _costs(highway: BundleProblem, strides: Ints) -> tuple[Floats, Floats]:
    """The work and the bytes of each component."""
    work, memory = (
        np.bincount(highway.item_component, by_item, highway.n_components).astype(np.float64)
        for by_item in _core.short_path_costs(highway.curves, strides)
    )
    return work, memory

"""Exact prices where the bundles form one chain, like trips from one end of a highway (§5).

Along a chain the totals never fall, and any such totals can be had from some markups. So a dynamic
program picks the totals (cpp/dp/common_endpoint.hpp), and their differences are the markups. This
is the paper's algorithm A, from Guruswami et al., in O(m log m) time.
"""

from collections.abc import Callable

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Indexes, Ints
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.identical_columns import merge_identical_columns
from itempricing._problem.run import Answer, Run

# This is a fact of doubles: a relative loss this small comes from summing them, not from a cap.
_ROUNDING = 1e-12


def common_endpoint_components(problem: BundleProblem) -> Bools:
    """By component: whether `common_endpoint` is sure to solve it. Its time is near-linear."""
    return _is_chain(problem) & ~has_caps(problem)


def common_endpoint(problem: BundleProblem, run: Run) -> Answer:
    """The best markups, in O(m log m) time.

    Raises
    ------
    ValueError
        If the bundles of a component are not nested, or a maximum price is in the way.
    """
    refuse_quantities(problem, "common-endpoint")
    if not _is_chain(problem).all():
        raise ValueError(
            "method 'common-endpoint' needs bundles that are nested like trips from one end of a "
            "road, but some connected bundles are not; 'highway' takes any trips along a road"
        )
    return solve_without_caps(problem, run, _solve_chains, "common-endpoint", "common endpoint")


def price_chains(
    problem: BundleProblem,
    offsets: Floats,
    bundles: Ints,
    chains: Ints | Indexes,
    places: Ints,
    run: Run,
) -> tuple[Ints, Ints, Floats]:
    """Solve each chain apart. A bundle pays all markups of its chain up to its place.

    Returns, for each of `bundles`, the markup at its place (given to one bundle of that place);
    then the distinct chains, and the profit of each.
    """
    order = np.argsort(chains.astype(np.int64) * (problem.n_items + 1) + places, kind="stable")
    ordered = chains[order].astype(np.int64)
    firsts = np.flatnonzero(np.diff(ordered, prepend=-1))
    starts = np.append(firsts, len(order))
    rises, profits = _core.price_chains(
        problem.curves, offsets, starts, bundles[order], places[order], run.control
    )
    markups = np.empty_like(rises)
    markups[order] = rises
    return markups, ordered[firsts], profits


def solve_without_caps(
    problem: BundleProblem,
    run: Run,
    solver: Callable[[BundleProblem, Run], tuple[Ints, float]],
    method: str,
    structure: str,
) -> Answer:
    """Run an exact solver that ignores caps, and refuse if cutting to the caps loses profit.

    Identical columns are merged first, so that a group of them can use the sum of its caps.
    """
    columns = merge_identical_columns(problem)
    merged = columns.problem
    uncapped, optimum = solver(merged, run)
    markups = np.minimum(uncapped, merged.curves.caps)
    is_cut = merged.capped & (markups < uncapped)
    if is_cut.any() and merged.profit(markups) < optimum - _ROUNDING * abs(optimum):
        raise ValueError(
            f"method '{method}' cannot keep to maximum prices, and its best prices pass one; "
            "'auto' takes any market"
        )
    return Answer(columns.spread(markups), 1.0, optimum, structure, is_unimodular=True)


def has_caps(problem: BundleProblem) -> Bools:
    """By component: whether a rule caps one of its items."""
    return np.bincount(problem.item_component[problem.capped], minlength=problem.n_components) > 0


def has_quantities(problem: BundleProblem) -> Bools:
    """By component: whether a bundle holds an item more than once."""
    if not problem.bundles.has_quantities:
        return np.zeros(problem.n_components, dtype=bool)
    units = problem.bundles.row_sums(np.ones(problem.n_items, dtype=np.int64))
    return problem.by_component(units > problem.sizes) > 0


def refuse_quantities(problem: BundleProblem, method: str) -> None:
    """Raise ValueError if a bundle holds an item more than once."""
    if has_quantities(problem).any():
        raise ValueError(
            f"method '{method}' needs bundles that hold each item once, but one has a larger "
            "quantity; 'auto' takes any market"
        )


def _by_size(problem: BundleProblem) -> Ints:
    """The bundles by component, then size."""
    component = problem.bundle_component.astype(np.int64)
    return np.argsort(component * (problem.n_items + 1) + problem.sizes)


def _is_chain(problem: BundleProblem) -> Bools:
    """By component: whether its bundles, without quantities, are all nested in one another.

    Two bundles share at most as many items as the smaller one has, and exactly that many if they
    are nested. The degrees of a bundle's items add up to what it shares with all bundles, so
    comparing that sum with its largest possible value tests the bundle against all others.
    """
    order = _by_size(problem)
    sizes = problem.sizes[order]
    component = problem.bundle_component[order]
    counts = np.bincount(component, minlength=problem.n_components)
    ends = np.cumsum(counts)
    sizes_before = np.cumsum(sizes) - sizes
    shared_with_smaller = sizes_before - sizes_before[(ends - counts)[component]]
    shared_if_nested = shared_with_smaller + sizes * (ends[component] - np.arange(len(order)))
    fits = ~has_quantities(problem)
    fits[component[problem.bundles.row_sums(problem.degrees)[order] != shared_if_nested]] = False
    return fits


def _solve_chains(problem: BundleProblem, run: Run) -> tuple[Ints, float]:
    """The best markups without caps, and their profit.

    The program gives the rise of the total from each bundle to the next larger one. One of the
    items that the larger bundle adds carries that rise as its markup. Those items are known by
    their degree: the items that the k-th largest bundle adds are in exactly k bundles.
    """
    order = _by_size(problem)
    component = problem.bundle_component[order]
    rises, _, profits = price_chains(
        problem, problem.curves.offsets, order, component, problem.sizes[order], run
    )
    ends = np.cumsum(np.bincount(component, minlength=problem.n_components))
    degrees = problem.degrees
    first_bundle = ends[problem.item_component] - degrees
    carrier = np.empty_like(order)
    # The second pass overwrites the first, so an uncapped item carries the rise if there is one.
    for items in (degrees > 0, (degrees > 0) & ~problem.capped):
        carrier[first_bundle[items]] = np.flatnonzero(items)
    markups = np.zeros(problem.n_items, dtype=np.int64)
    markups[carrier] = rises
    return markups, float(profits.sum())

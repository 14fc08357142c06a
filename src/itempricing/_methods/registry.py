"""The methods of `solve`, by name. docs/how-to/extend.md says how to add one."""

from collections.abc import Callable
from functools import partial
from typing import Any

from itempricing._market.arrays import Floats
from itempricing._methods.auto import auto, bound, exact
from itempricing._methods.choice import auto as choice_auto
from itempricing._methods.choice import single_price as choice_single
from itempricing._methods.network import auto as network
from itempricing._methods.paper.bipartite import bipartite
from itempricing._methods.paper.common_endpoint import common_endpoint
from itempricing._methods.paper.derandomized import partition_derandomized, partition_small_bias
from itempricing._methods.paper.hierarchy import hierarchy
from itempricing._methods.paper.highway import highway, highway_lengths
from itempricing._methods.paper.partition import partition
from itempricing._methods.paper.rooted_tree import rooted_tree
from itempricing._methods.paper.short_paths import highway_exact
from itempricing._methods.paper.single_item import single_item
from itempricing._methods.paper.single_price import reserve_price, single_price
from itempricing._methods.paper.tollbooth import tollbooth
from itempricing._methods.search.portfolio import search
from itempricing._methods.search.uncertain import maximize_expected
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.problem import Problem
from itempricing._problem.routes import RouteProblem
from itempricing._problem.run import Answer, Method, Run

METHODS: dict[str, Method] = {
    "auto": auto,
    "single-price": single_price,
    "reserve-price": reserve_price,
    "single-item": single_item,
    "bipartite": bipartite,
    "partition": partition,
    "partition-derandomized": partition_derandomized,
    "partition-small-bias": partition_small_bias,
    "hierarchy": hierarchy,
    "common-endpoint": common_endpoint,
    "rooted-tree": rooted_tree,
    "highway": highway,
    "highway-lengths": highway_lengths,
    "highway-exact": highway_exact,
    "tollbooth": tollbooth,
    "search": search,
    "exact": exact,
}

# For the other kinds of problem.
_OTHER_METHODS: dict[type, dict[str, Callable[[Any, Run], Answer]]] = {
    ChoiceProblem: {
        "auto": choice_auto.auto,
        "single-price": choice_single.single_price,
        "reserve-price": choice_single.reserve_price,
        "search": choice_auto.search,
        "exact": choice_auto.exact,
    },
    RouteProblem: {
        "auto": network.auto,
        "single-price": network.single_price,
        "search": network.search,
        "exact": network.exact,
    },
}

# These seek the most profit by any means. The others each run one algorithm, and nothing besides.
GENERAL_METHODS = "auto", "search", "exact"

# What `upper_bound` runs. It is no method of `solve`, since its prices are only a by-product.
BOUND_ALONE = "bound"
_BOUNDS: dict[type, Callable[[Any, Run], Answer]] = {
    ChoiceProblem: choice_auto.bound,
    RouteProblem: network.bound,
}
_KINDS: dict[type, str] = {ChoiceProblem: "choices", RouteProblem: "routes"}


def kinds_of(name: str) -> tuple[str, ...]:
    return "bundles", *(_KINDS[kind] for kind, own in _OTHER_METHODS.items() if name in own)


def method_for(problem: Problem, name: str) -> Callable[[Any, Run], Answer]:
    if name == BOUND_ALONE:
        return _BOUNDS.get(type(problem), bound)
    methods = _OTHER_METHODS.get(type(problem), METHODS)
    if name not in methods:
        raise ValueError(
            f"method {name!r} needs customers who each want one bundle, and these have a choice; "
            f"use {', '.join(methods)}"
        )
    return methods[name]


def expected_profit_method(
    problem: Problem, sigma: float, floor_totals: Callable[[], Floats]
) -> Callable[[Any, Run], Answer]:
    """The method that maximizes expected profit when valuations are uncertain by `sigma`."""
    if not isinstance(problem, BundleProblem):
        raise ValueError(
            "uncertainty is for customers who want one bundle; for those with a choice, "
            "use recommend"
        )
    return partial(maximize_expected, sigma=sigma, bases=floor_totals())

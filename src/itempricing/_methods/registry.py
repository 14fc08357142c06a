"""The one table from a kind of problem to its methods.

No method asks for the kind of its problem. docs/how-to/extend.md says how to add one.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

from itempricing._market.arrays import Floats
from itempricing._methods.bundle_phases import BundlePhases
from itempricing._methods.choice import single_price as choice_single
from itempricing._methods.choice.phases import ChoicePhases
from itempricing._methods.network import single_price as network_single
from itempricing._methods.network.phases import NetworkPhases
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
from itempricing._methods.portfolio import Portfolio
from itempricing._methods.search.uncertain import maximize_expected
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.choices import ChoiceProblem
from itempricing._problem.problem import Problem
from itempricing._problem.routes import RouteProblem
from itempricing._problem.run import Answer, Method, Run

_BUNDLES = Portfolio(BundlePhases)
_CHOICES = Portfolio(ChoicePhases)
_ROUTES = Portfolio(NetworkPhases)

# Single-minded customers have every method, so these are also all the names that `solve` takes.
METHODS: dict[str, Method] = {
    "auto": _BUNDLES.auto,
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
    "search": _BUNDLES.search,
    "exact": _BUNDLES.exact,
}

# These seek the most profit by any means. The others each run one algorithm, and nothing besides.
GENERAL_METHODS = "auto", "search", "exact"

# This names what `upper_bound` runs. It is no method of `solve`: its prices are only a by-product.
BOUND_ALONE = "bound"

AnyMethod: TypeAlias = Callable[[Any, Run], Answer]


@dataclass(frozen=True)
class _Kind:
    """The methods for one kind of problem."""

    name: str
    methods: Mapping[str, AnyMethod]
    bound: AnyMethod
    maximize_expected: Callable[..., Answer] | None = None


_KINDS: dict[type[Problem], _Kind] = {
    BundleProblem: _Kind("bundles", METHODS, _BUNDLES.bound, maximize_expected),
    ChoiceProblem: _Kind(
        "choices",
        {
            "auto": _CHOICES.auto,
            "single-price": choice_single.single_price,
            "reserve-price": choice_single.reserve_price,
            "search": _CHOICES.search,
            "exact": _CHOICES.exact,
        },
        _CHOICES.bound,
    ),
    RouteProblem: _Kind(
        "routes",
        {
            "auto": _ROUTES.auto,
            "single-price": network_single.single_price,
            "search": _ROUTES.search,
            "exact": _ROUTES.exact,
        },
        _ROUTES.bound,
    ),
}


def kinds_of(name: str) -> tuple[str, ...]:
    """The names of the kinds of problem that have this method."""
    return tuple(kind.name for kind in _KINDS.values() if name in kind.methods)


def method_for(problem: Problem, name: str) -> AnyMethod:
    """The named method for this kind of problem. Raises ValueError if the kind lacks it."""
    kind = _KINDS[type(problem)]
    if name == BOUND_ALONE:
        return kind.bound
    if name not in kind.methods:
        raise ValueError(
            f"method {name!r} needs customers who each want one bundle, and these have a choice; "
            f"use {', '.join(kind.methods)}"
        )
    return kind.methods[name]


def expected_profit_method(
    problem: Problem, sigma: float, floor_totals: Callable[[], Floats]
) -> AnyMethod:
    """The method that maximizes expected profit when values are uncertain by `sigma`.

    `floor_totals` gives each bundle's price at the floors. It is called only if the kind of problem
    has such a method; otherwise this raises ValueError.
    """
    method = _KINDS[type(problem)].maximize_expected
    if method is None:
        raise ValueError(
            "uncertainty is for customers who want one bundle; for those with a choice, "
            "use recommend"
        )
    return partial(method, sigma=sigma, bases=floor_totals())

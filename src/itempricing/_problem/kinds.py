"""The formulation for each kind of market."""

from collections.abc import Callable
from typing import Any

from itempricing._market.market import Market, data_of
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.choice_formulation import ChoiceFormulation
from itempricing._problem.formulation import Formulation
from itempricing._problem.route_formulation import formulate_routes

_FORMULATIONS: dict[str, Callable[[Market, float | None, float], Formulation[Any]]] = {
    "bundles": BundleFormulation,
    "choices": ChoiceFormulation,
    "routes": formulate_routes,
}


def formulate(market: Market, tick: float | None, reach: float = 1) -> Formulation[Any]:
    """Formulate any market.

    With a `reach` above 1, the problem also keeps the customers who would buy if their values were
    that many times as high. They matter where values are uncertain.
    """
    return _FORMULATIONS[data_of(market).response.kind](market, tick, reach)

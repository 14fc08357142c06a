"""The formulation for each kind of market."""

from typing import Any

from itempricing._market.market import Market, data_of
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.choice_formulation import ChoiceFormulation
from itempricing._problem.formulation import Formulation
from itempricing._problem.route_formulation import formulate_routes

_FORMULATIONS: dict[str, Any] = {
    "bundles": BundleFormulation,
    "choices": ChoiceFormulation,
    "routes": formulate_routes,
}


def formulate(market: Market, tick: float | None, reach: float = 1) -> Formulation[Any]:
    formulation: Formulation[Any] = _FORMULATIONS[data_of(market).response.kind](
        market, tick, reach
    )
    return formulation

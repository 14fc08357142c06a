"""What each kind of market brings to the stages that follow the method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from itempricing import _core
from itempricing._market.arrays import Floats, Ints
from itempricing._problem.bundle_formulation import BundleFormulation
from itempricing._problem.choice_formulation import ChoiceFormulation
from itempricing._problem.formulation import Formulation
from itempricing._problem.route_formulation import RouteFormulation
from itempricing._problem.run import Run
from itempricing._solve.enumeration import Optimum, enumerate_vertices
from itempricing._solve.nearest.bundles import nearest_by_projection
from itempricing._solve.nearest.choices import nearest_item_by_item


@dataclass(frozen=True)
class Finishers:
    """The functions that polish and certify call. Each takes the kind's formulation first."""

    nearest_prices: Callable[[Any, Ints, Floats, _core.Control], Floats]
    """Finds allowed prices that earn what some markups do, and lie nearer the usual prices."""
    enumerate_vertices: Callable[[Any, Floats, Run], Optimum | None] | None = None
    """Solves a market of a few items in exact fractions, or gives None if it is too large."""


_FINISHERS: dict[type, Finishers] = {
    BundleFormulation: Finishers(nearest_by_projection, enumerate_vertices),
    ChoiceFormulation: Finishers(nearest_item_by_item),
    RouteFormulation: Finishers(nearest_item_by_item),
}


def finishers_for(formulation: Formulation[Any]) -> Finishers:
    return _FINISHERS[type(formulation)]

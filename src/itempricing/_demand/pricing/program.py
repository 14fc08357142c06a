"""The continuous problem: one price for each group, in a range, in order, and selling enough.

L-BFGS-B keeps the ranges. The order and the floor on units are kept by the augmented Lagrangian
method, up to a small error that rounding then removes. Each price is scaled by the root of the
profit's curvature in it, without which the items that sell little would hardly move.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from itempricing import _core
from itempricing._demand.demand import Demand
from itempricing._demand.pricing.groups import Groups
from itempricing._demand.pricing.limits import todays_prices
from itempricing._demand.pricing.score import expected_profit, halves, usual_units
from itempricing._market.arrays import Floats


@dataclass(frozen=True)
class ProgramParams:
    """The effort of one ascent. Work is counted in draws times items."""

    work: float = 4e6
    """The work of one run of L-BFGS-B. More settles the prices that matter least."""
    min_evaluations: int = 15
    """A large shop gets this many evaluations, whatever they cost."""
    max_evaluations: int = 100
    tolerance: float = 1e-8
    """A run ends at a step that gains less than this share of today's revenue."""
    elasticity: float = 3
    """A typical elasticity. The curvature in a price is about this times units over price."""
    penalty: float = 5
    """The first penalty, relative to the curvature. More needs fewer rounds, but slower ones."""
    penalty_growth: float = 2
    max_rounds: int = 8
    """The most updates of the multipliers."""
    violation: float = 1e-4
    """The rounds end once each constraint is this near to holding, as a share of its size."""


_PARAMS = ProgramParams()


def one_blas_thread() -> Any:
    """A context for ascents. Their products are small, so more threads only slow them."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    import scipy.optimize  # noqa: F401 (It loads a BLAS of its own, which must be found too.)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


class Program:
    """The expected profit and units as functions of the groups' prices, and their ascent."""

    def __init__(
        self, demand: Demand, groups: Groups, min_units: float | None, control: _core.Control
    ) -> None:
        self.groups = groups
        self._demand = demand
        self._min_units = min_units
        self._control = control
        self._draws = halves(demand.posterior)[0]
        self._rules = demand.assortment.rules
        today = todays_prices(demand.assortment)
        self.size = len(self._draws) * len(today)
        units = demand.posterior.units(today).mean(axis=0)
        self._own_weights = np.where(self._rules.rivals(), 0.0, 1.0)
        self.is_selling = (units > 0) | demand.assortment.is_surveyed
        self.revenues = groups.sum(units * today)
        self.least_units = None if min_units is None else min_units * usual_units(demand)
        if demand.assortment.is_surveyed:
            # A price may move so far that today's share says little of the curvature on the way.
            units = (units + units.mean()) / 2
        curvatures = groups.sum(_PARAMS.elasticity * units / np.where(today > 0, today, 1))
        self._curvatures = np.where(
            curvatures > 0, curvatures, curvatures[curvatures > 0].min(initial=1)
        )

    def sketch(self) -> "Program | None":
        """The same program on the posterior's sketch, if it has one."""
        if (draws := self._draws.sketch()) is None:
            return None
        demand = replace(self._demand, posterior=draws)
        return Program(demand, self.groups, self._min_units, self._control)

    def profit(self, prices: Floats) -> tuple[float, Floats]:
        """The expected profit and its gradient."""
        value, gradient = expected_profit(self._draws, self._rules, prices[self.groups.of_item])
        return value, self.groups.sum(gradient)

    def units(self, prices: Floats) -> tuple[float, Floats]:
        """The expected total units of the seller's own items, and their gradient."""
        by_item = prices[self.groups.of_item]
        units, gradient = self._demand.posterior.weighted_units(by_item, self._own_weights)
        return float(units @ self._own_weights), self.groups.sum(gradient)

    def shortfall(self, prices: Floats) -> float:
        """The units that are missing to the floor, beyond rounding error, or else 0."""
        if self.least_units is None:
            return 0.0
        return max(self.least_units * (1 - 1e-12) - self.units(prices)[0], 0.0)

    def climb(self, start: Floats, low: Floats, high: Floats) -> tuple[Floats, float]:
        """Return a local maximum, and the multiplier of the floor: what a unit sold is worth."""
        cheaper = self.groups.cheaper
        dearer = self.groups.dearer
        # The constraints are the arcs, and then the floor on units.
        slack = np.where(low < high, 1 / self._curvatures, 0)
        reach = np.append(slack[cheaper] + slack[dearer], self._curvatures[low < high].sum())
        penalties = _PARAMS.penalty / np.where(reach > 0, reach, np.inf)
        multipliers = np.zeros(len(penalties))
        sizes = np.append(start[dearer], self.least_units or 1)
        prices = np.clip(start, low, high)
        for _ in range(_PARAMS.max_rounds if (low < high).any() else 0):
            prices = self._run(prices, low, high, multipliers, penalties)
            updated = np.maximum(multipliers + penalties * self._violations(prices)[0], 0)
            is_settled = np.abs(updated - multipliers) <= _PARAMS.violation * penalties * sizes
            multipliers = updated
            if is_settled.all() or self._control.stopped():
                break
            penalties = np.where(is_settled, 1, _PARAMS.penalty_growth) * penalties
        return prices, float(multipliers[-1])

    def _violations(self, prices: Floats) -> tuple[Floats, Floats]:
        """How far each constraint is broken, and the gradient of the units."""
        gaps = prices[self.groups.cheaper] - prices[self.groups.dearer]
        if self.least_units is None:
            return np.append(gaps, 0), np.zeros(len(prices))
        units, gradient = self.units(prices)
        return np.append(gaps, self.least_units - units), gradient

    def _run(
        self, start: Floats, low: Floats, high: Floats, multipliers: Floats, penalties: Floats
    ) -> Floats:
        """Maximize the augmented Lagrangian over the prices that are free to move."""
        from scipy.optimize import Bounds, minimize

        groups = self.groups
        is_free = low < high
        revenue = float(self.revenues.sum()) or 1.0
        scales = np.sqrt(revenue / self._curvatures[is_free])

        def prices_at(point: Floats) -> Floats:
            prices = start.copy()
            prices[is_free] += scales * point
            return np.clip(prices, low, high)

        def loss(point: Floats) -> tuple[float, Floats]:
            prices = prices_at(point)
            value, gradient = self.profit(prices)
            violations, units_gradient = self._violations(prices)
            forces = np.maximum(multipliers + penalties * violations, 0)
            value -= float((forces**2 / np.where(penalties > 0, 2 * penalties, np.inf)).sum())
            gradient += forces[-1] * units_gradient
            gradient -= np.bincount(groups.cheaper, forces[:-1], groups.count)
            gradient += np.bincount(groups.dearer, forces[:-1], groups.count)
            return -value / revenue, -gradient[is_free] * scales / revenue

        def check(_: Any) -> None:
            if self._control.stopped():
                raise StopIteration

        if self._control.stopped():
            return start
        count = np.clip(_PARAMS.work / self.size, _PARAMS.min_evaluations, _PARAMS.max_evaluations)
        result = minimize(
            loss,
            np.zeros(len(scales)),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds((low - start)[is_free] / scales, (high - start)[is_free] / scales),
            callback=check,
            options={"maxfun": int(count), "ftol": _PARAMS.tolerance, "gtol": 0},
        )
        return prices_at(result.x)

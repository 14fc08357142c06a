"""The point nearest to a target at which bundles have given totals.

It minimizes the sum of (x - target)**2 / weight, subject to A x = totals and 0 <= x <= caps, where
A holds the bundles' quantities. With a Lagrange multiplier y for each bundle, the best x is
clip(target + weight * A'y). A semismooth Newton method on the dual finds the multipliers that meet
the totals. Each Newton step is solved by conjugate gradients, at two sparse products an iteration.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats


@dataclass(frozen=True)
class ProjectionParams:
    """How exactly the projection is computed."""

    max_newton_steps: int = 60
    """More steps let a market in which many prices hit their limits converge."""
    max_cg_iterations: int = 200
    """More iterations make each Newton step truer, and dearer."""
    cg_tolerance: float = 1e-3
    """The relative residual of a Newton step. A truer one is wasted while the clipping changes."""
    damping: float = 0.1
    """Times the relative error, this is added to the Hessian, which clipping can make singular."""
    tolerance: float = 0.05
    """The error at which a total counts as met. Totals are whole, so rounding removes it."""


_PARAMS = ProjectionParams()


def project(
    bundles: _core.Bundles,
    totals: Floats,
    target: Floats,
    weights: Floats,
    caps: Floats,
    is_spent: Callable[[], bool],
) -> Floats:
    """Return the nearest point, or the last iterate once `is_spent`, which is asked every pass."""
    # The Hessian's row sums bound its diagonal, and serve as the preconditioner.
    scales = bundles.row_sums(weights * bundles.item_sums(np.ones(bundles.n_rows)))
    preconditioner = np.divide(1, scales, out=np.zeros_like(scales), where=scales > 0)

    def dual_gradient(point: Floats) -> Floats:
        return (totals - bundles.row_sums(np.clip(point, 0, caps))) * (scales > 0)

    # The multipliers are not stored, since only target + weight * A'y is ever needed.
    unclipped = target
    for _ in range(_PARAMS.max_newton_steps):
        residual = dual_gradient(unclipped)
        if np.abs(residual).max(initial=0) < _PARAMS.tolerance or is_spent():
            break
        active_weights = weights * ((unclipped > 0) & (unclipped < caps))
        relative_error = min(np.abs(residual).sum() / (totals.sum() + 1), 1)
        damping = scales * _PARAMS.damping * relative_error
        step = _newton_step(bundles, active_weights, damping, preconditioner, residual, is_spent)
        move = weights * bundles.item_sums(step)
        # The dual is concave, so a steeply falling slope shows a step far past its maximum.
        while dual_gradient(unclipped + move) @ step < -0.5 * (residual @ step) and not is_spent():
            move /= 2
        unclipped = unclipped + move
    return np.clip(unclipped, 0, caps)


def _newton_step(
    bundles: _core.Bundles,
    weights: Floats,
    damping: Floats,
    preconditioner: Floats,
    right_side: Floats,
    is_spent: Callable[[], bool],
) -> Floats:
    """Solve (A diag(weights) A' + diag(damping)) step = right_side by conjugate gradients."""
    step = np.zeros_like(right_side)
    residual = right_side.copy()
    direction = preconditioner * residual
    first_norm = residual @ direction
    norm = first_norm
    for _ in range(_PARAMS.max_cg_iterations):
        product = bundles.row_sums(weights * bundles.item_sums(direction)) + damping * direction
        curvature = direction @ product
        if not curvature > 0:
            break
        step += norm / curvature * direction
        residual -= norm / curvature * product
        previous_norm = norm
        norm = residual @ (preconditioner * residual)
        if norm <= _PARAMS.cg_tolerance**2 * first_norm or is_spent():
            break
        direction = preconditioner * residual + norm / previous_norm * direction
    return step

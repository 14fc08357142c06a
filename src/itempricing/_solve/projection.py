"""The point nearest to a target at which bundles have given totals.

It minimizes the sum of (x - target)**2 / weight, for x from 0 to its cap. With a multiplier for
each bundle the best x is a clipped linear function of them, and Newton's method finds the
multipliers that meet the totals. Each Newton step is solved by conjugate gradients, at two sparse
products each.
"""

from collections.abc import Callable

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Floats

_NEWTON_STEPS = 60
_GRADIENTS_PER_STEP = 200  # More make each Newton step truer, and dearer.
_STEP_TOLERANCE = 1e-3  # Of the residual: a truer step is wasted while the clipping still changes.
_DAMPING = 0.1  # Of the relative error. It keeps the steps finite where items are clipped.
_MET = 0.05  # Totals are whole, so an error this small is gone after rounding.


def project(
    bundles: _core.Bundles,
    totals: Floats,
    target: Floats,
    weights: Floats,
    caps: Floats,
    is_spent: Callable[[], bool],
) -> Floats:
    """`is_spent` is asked once for two products."""
    # The row sums of the Hessian, which bound its diagonal.
    scales = bundles.row_sums(weights * bundles.item_sums(np.ones(bundles.n_rows)))
    inverse = np.divide(1, scales, out=np.zeros_like(scales), where=scales > 0)
    unclipped = target

    def residual(point: Floats) -> Floats:
        return (totals - bundles.row_sums(np.clip(point, 0, caps))) * (scales > 0)

    for _ in range(_NEWTON_STEPS):
        missing = residual(unclipped)
        if np.abs(missing).max(initial=0) < _MET or is_spent():
            break
        free = weights * ((unclipped > 0) & (unclipped < caps))
        damping = scales * _DAMPING * min(np.abs(missing).sum() / (totals.sum() + 1), 1)
        step = _newton_step(bundles, free, damping, inverse, missing, is_spent)
        move = weights * bundles.item_sums(step)
        # The dual is concave: shorten the step until it has not gone far past the top.
        while residual(unclipped + move) @ step < -0.5 * (missing @ step) and not is_spent():
            move /= 2
        unclipped = unclipped + move
    return np.clip(unclipped, 0, caps)


def _newton_step(
    bundles: _core.Bundles,
    free: Floats,
    damping: Floats,
    inverse: Floats,
    missing: Floats,
    is_spent: Callable[[], bool],
) -> Floats:
    """Solves (A diag(free) A' + diag(damping)) step = missing, preconditioned by `inverse`."""
    step, rest = np.zeros_like(missing), missing.copy()
    direction = inverse * rest
    size = first_size = rest @ direction
    for _ in range(_GRADIENTS_PER_STEP):
        image = bundles.row_sums(free * bundles.item_sums(direction)) + damping * direction
        if not (curvature := direction @ image) > 0:
            break
        step += size / curvature * direction
        rest -= size / curvature * image
        size, last_size = rest @ (inverse * rest), size
        if size <= _STEP_TOLERANCE**2 * first_size or is_spent():
            break
        direction = inverse * rest + size / last_size * direction
    return step

"""A proof on the mixed-integer model of some choice sets, which may run beside the search.

It serves a component of a market with substitutes, and the relaxation of a network. Its thread only
replaces the attributes of a `ModelProof`, so another thread may read them at any time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._methods.choice.branch_and_cut import BranchAndCut
from itempricing._methods.choice.cutting_planes import Restriction
from itempricing._methods.choice.highs import solve_node
from itempricing._methods.choice.model import ChoiceModel
from itempricing._problem.run import OPTIMALITY_TOLERANCE

# It takes whole markups for the model, and returns markups for the caller's problem with their
# profit. If its flag is set, it may search for better ones nearby.
Improver = Callable[[Ints, bool], tuple[Ints, float]]


@dataclass(frozen=True)
class ModelProofParams:
    """When a proof is complete, and how its solutions are rounded."""

    min_gap: float = OPTIMALITY_TOLERANCE / 5
    """The relative gap at which branching ends. It is well inside what counts as optimal."""
    lowering: float = OPTIMALITY_TOLERANCE / 10
    """Markups are also tried lower by this share, since rounding may lose a customer who is just
    willing.
    """


_PARAMS = ModelProofParams()


class ModelProof:
    """The state of one proof.

    Attributes
    ----------
    markups, profit
        The best solution that this proof was given or has found.
    bound
        A certified bound on the model.
    solver_bound
        A bound by the word of HiGHS.
    """

    def __init__(self, markups: Ints, profit: float, epsilon: float, improve: Improver) -> None:
        self.markups = markups
        self.profit = profit
        self.bound = math.inf
        self.solver_bound = math.inf
        self._gap = max(epsilon, _PARAMS.min_gap)
        self._improve = improve

    @property
    def _cutoff(self) -> float:
        return self.profit + self._gap * abs(self.profit)

    def branch_and_cut(
        self, sets: _core.ChoiceSets, can_be_taken: Bools | None, control: _core.Control
    ) -> None:
        """Run until the tree is closed. The markups of each node are also a start for search."""
        model = ChoiceModel(sets, control)
        tree = BranchAndCut(model, Restriction.of(model, can_be_taken), self._cutoff)
        try:
            for markups in tree.explore(control):
                self._try(markups)
                tree.cutoff = self._cutoff
                self.bound = tree.bound
        finally:
            self.bound = tree.bound

    def cut_and_solve(
        self, sets: _core.ChoiceSets, can_be_taken: Bools, control: _core.Control
    ) -> None:
        """Cut at the root, and give the rest to HiGHS. `markups` must be those of the sets."""
        model = ChoiceModel(sets, control)
        tree = BranchAndCut(model, Restriction.of(model, can_be_taken), self._cutoff)
        try:
            root = tree.solve_root(control)
        finally:
            self.bound = tree.bound
        if root is not None:
            markups, bound = solve_node(model, root, self.markups, self._gap, control)
            if markups is not None:
                self._try(markups)
            self.solver_bound = max(bound, tree.cutoff)

    def _try(self, markups: Floats) -> None:
        markups = np.maximum(markups, 0)
        for rounded, searches in (
            (np.rint(markups), False),
            (markups * (1 - _PARAMS.lowering), True),
        ):
            found, profit = self._improve(rounded.astype(np.int64), searches)
            if profit > self.profit:
                self.markups = found
                self.profit = profit

"""Branch and cut on the model of some choice sets. Every bound is certified.

A node is a restriction of the model. Its relaxation gets cuts until they tail off, and its reduced
costs then narrow it: an option goes if no solution that takes it beats the cutoff. The node with
the highest bound is split on whether one set buys one good. Reliability branching chooses which:
a pair that has no pseudocost yet is tried on both sides first.

Nothing here depends on the clock, so a longer run begins as a shorter one does.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools, Floats
from itempricing._methods.choice.cutting_planes import (
    Relaxation,
    Restriction,
    Round,
    SimplexError,
    WarmStart,
    cold_start,
)
from itempricing._methods.choice.model import ChoiceModel


@dataclass(frozen=True)
class TreeParams:
    """How long a node gets cuts, and how it is split."""

    root_tailing: float = 0.003
    """The root's cuts end once a round closes less than this part of its gap."""
    tailing: float = 0.03
    """The same for other nodes. Less makes a smaller tree of slower nodes."""
    pricing_slack: float = 3
    """The bound may then exceed the relaxation's objective by this many times as much. The excess
    comes from flags that are not yet among its columns.
    """
    rounds_before_cuts: int = 2
    """The root's first solutions are too far off to be worth cutting."""
    candidates: int = 16
    """The fractional payments with the most money at stake, of which one is chosen."""
    trials: int = 6
    """The most of those that are tried at one node. More choose better, and take longer."""
    integrality: float = 1e-6
    """A share or a markup this close to a whole number counts as whole."""
    max_entries: float = 2.5e7
    """The entries in the open nodes' rows, at 12 bytes each. Beyond that a node starts from the
    rows of an ancestor, and needs more rounds.
    """


PARAMS = TreeParams()


@dataclass(frozen=True, eq=False)
class Node:
    """A restriction whose relaxation is solved. Amounts are in the model's units."""

    bound: float
    restriction: Restriction
    start: WarmStart
    objective: float
    markups: Floats
    shares: Floats
    """By payment, the sum of the flags of the options that have its good."""
    payments: Floats


class BranchAndCut:
    """The tree. `explore` grows it, and `bound` holds at any moment.

    The caller may raise `cutoff` at any step, and only profits above it are sought.
    """

    def __init__(self, model: ChoiceModel, restriction: Restriction, cutoff: float) -> None:
        self.cutoff = cutoff
        self._model = model
        self._root = restriction
        self._open: list[tuple[float, int, Node]] = []
        self._order = itertools.count()
        self._in_hand = math.inf  # The bound of the node that is being solved or split.
        self._unsplit = -math.inf  # The highest bound of a node that nothing could split.
        # By side and payment, the summed falls of the objective for each unit of change.
        self._falls = np.zeros((2, len(model.payer)))
        self._n_falls = np.zeros((2, len(model.payer)))

    @property
    def bound(self) -> float:
        highest = -self._open[0][0] if self._open else -math.inf
        return max(self.cutoff, self._model.to_profit * max(highest, self._in_hand, self._unsplit))

    @property
    def _target(self) -> float:
        return self.cutoff / self._model.to_profit

    def solve_root(self, control: _core.Control) -> Node | None:
        """Returns None if nothing is left to split."""
        root = self._solve(self._root, None, control)
        self._keep(root)
        self._in_hand = -math.inf
        return root

    def explore(self, control: _core.Control) -> Iterator[Floats]:
        """Yield the markups of each node, in increments, until the tree is closed.

        Raises
        ------
        _core.Stopped
            If the control stops it.
        """
        if root := self.solve_root(control):
            yield root.markups / self._model.scale
        while self._open and self._open[0][2].bound > self._target:
            parent = self._open[0][2]
            self._in_hand = parent.bound
            heapq.heappop(self._open)
            for child in self._split(parent, control):
                self._keep(child)
                yield child.markups / self._model.scale
            self._in_hand = -math.inf

    def _keep(self, node: Node | None) -> None:
        if node is not None:
            heapq.heappush(self._open, (-node.bound, next(self._order), node))

    def _solve(
        self, restriction: Restriction, parent: Node | None, control: _core.Control
    ) -> Node | None:
        """Returns None if nothing is left to split. A node that HiGHS fails on keeps its bound."""
        try:
            return self._cut(restriction, parent, control)
        except SimplexError:
            self._unsplit = max(self._unsplit, self._in_hand)
            return None

    def _cut(
        self, restriction: Restriction, parent: Node | None, control: _core.Control
    ) -> Node | None:
        """Cut until that tails off. Returns None as soon as nothing in it can beat the cutoff."""
        model = self._model
        relaxation = Relaxation(model, restriction, parent.start if parent else cold_start(model))
        tailing = PARAMS.tailing if parent else PARAMS.root_tailing
        bound = parent.bound if parent else math.inf
        can_be_taken = restriction.can_be_taken
        is_forced = _forced_payments(model, restriction)
        first_cut_round = 0 if parent else PARAMS.rounds_before_cuts
        before = math.inf
        for count in itertools.count():
            solved = relaxation.solve(control)
            bound = min(bound, solved.bound)
            if parent is None:
                self._in_hand = bound
            if bound <= self._target:
                return None
            can_be_taken = can_be_taken & (solved.bound - solved.losses > self._target)
            shares = np.where(is_forced, 1, model.holders @ solved.point)
            # A whole solution must keep every row, since it cannot be split.
            has_tailed_off = _has_tailed_off(solved, before, tailing * (bound - self._target))
            if has_tailed_off and _distances(shares).any():
                break
            # Below the cutoff, only flags that are not yet columns keep the node open.
            with_cuts = count >= first_cut_round and solved.objective > self._target
            if not relaxation.extend(solved, with_cuts, control) and count >= first_cut_round:
                break
            if count >= 2 * first_cut_round:
                before = solved.objective
        start = relaxation.warm_start()
        if parent and len(self._open) * start.rows.matrix.nnz > PARAMS.max_entries:
            start = parent.start
        narrowed = replace(restriction, can_be_taken=can_be_taken)
        markups = np.clip(solved.point[: len(restriction.low)], restriction.low, restriction.high)
        payments = np.maximum(solved.point[model.payments], 0)
        return Node(bound, narrowed, start, solved.objective, markups, shares, payments)

    def _split(self, parent: Node, control: _core.Control) -> Iterator[Node]:
        """The children that may beat the cutoff."""
        if _distances(parent.shares).any():
            payment = self._choose_payment(parent, control)
            for is_bought in False, True:
                child = self._solve(self._with_payment(parent, payment, is_bought), parent, control)
                self._learn(parent, payment, is_bought, child.objective if child else -math.inf)
                if child:
                    yield child
        elif self._model.sets.is_whole and _distances(parent.markups / self._model.scale).any():
            for restriction in self._with_whole_markup(parent):
                if child := self._solve(restriction, parent, control):
                    yield child
        else:
            self._unsplit = max(self._unsplit, parent.bound)

    def _choose_payment(self, node: Node, control: _core.Control) -> int:
        """The payment whose two sides promise the largest product of falls."""
        model = self._model
        revenues = model.sets.counts[model.payer] * node.payments
        item_revenues = np.bincount(model.payment_item, revenues)[model.payment_item]
        distances = _distances(node.shares)
        fractional = np.flatnonzero(distances)
        stakes = distances * np.sqrt(revenues * item_revenues)
        ranked = fractional[np.argsort(-stakes[fractional], kind="stable")][: PARAMS.candidates]
        for payment in ranked[self._n_falls[0, ranked] == 0][: PARAMS.trials].tolist():
            for is_bought in False, True:
                side = self._with_payment(node, payment, is_bought)
                objective = node.objective
                with suppress(SimplexError):
                    objective = Relaxation(model, side, node.start).objective(control)
                self._learn(node, payment, is_bought, objective)
        known = ranked[self._n_falls[0, ranked] > 0]
        changes = np.array([node.shares[known], 1 - node.shares[known]])
        falls = self._falls[:, known] / self._n_falls[:, known] * changes
        return int(known[np.prod(falls + PARAMS.integrality, axis=0).argmax()])

    def _learn(self, node: Node, payment: int, is_bought: bool, objective: float) -> None:
        fall = max(node.objective - max(objective, self._target), 0)
        self._falls[int(is_bought), payment] += fall / abs(is_bought - node.shares[payment])
        self._n_falls[int(is_bought), payment] += 1

    def _with_payment(self, node: Node, payment: int, is_bought: bool) -> Restriction:
        model = self._model
        restriction = node.restriction
        has_good = model.holders[[payment]].toarray()[0, model.flags] > 0
        if not is_bought:
            return replace(restriction, can_be_taken=restriction.can_be_taken & ~has_good)
        payer = model.payer[payment]
        must_buy = restriction.must_buy.copy()
        must_buy[payer] = True
        can_be_taken = restriction.can_be_taken & (has_good | (model.set_of_option != payer))
        return replace(restriction, can_be_taken=can_be_taken, must_buy=must_buy)

    def _with_whole_markup(self, node: Node) -> list[Restriction]:
        """The two sides of the markup that is furthest from a whole number of increments."""
        restriction = node.restriction
        scale = self._model.scale
        item = _distances(node.markups / scale).argmax()
        below = math.floor(node.markups[item] / scale)
        high = restriction.high.copy()
        high[item] = below * scale
        low = restriction.low.copy()
        low[item] = min((below + 1) * scale, restriction.high[item])
        return [replace(restriction, high=high), replace(restriction, low=low)]


def _forced_payments(model: ChoiceModel, restriction: Restriction) -> Bools:
    """By payment, whether its set must buy the good. Only slack can make its share a fraction."""
    is_allowed = np.zeros(len(model.upper))
    is_allowed[model.flags] = restriction.can_be_taken
    n_allowed = np.bincount(model.set_of_option, restriction.can_be_taken)
    in_every_option = model.holders @ is_allowed == n_allowed[model.payer]
    return np.asarray(in_every_option & restriction.must_buy[model.payer])


def _distances(amounts: Floats) -> Floats:
    """How far each amount is from a whole number, or 0 if that is within the tolerance."""
    distances = np.abs(amounts - np.rint(amounts))
    return np.where(distances > PARAMS.integrality, distances, 0)


def _has_tailed_off(solved: Round, before: float, little: float) -> bool:
    """Whether the last round changed little, and further columns would add little."""
    is_priced = solved.bound - solved.objective < PARAMS.pricing_slack * little
    return is_priced and abs(before - solved.objective) < little

"""The general methods, written once for all kinds of problem: auto, search, exact and the bound.

Each is a portfolio: it runs several algorithms as phases on one incumbent, so that no phase can
lose what an earlier one found, and a stop at any moment leaves an answer. A kind of problem brings
a subclass of `Phases`, which says what its phases are, and in which order they get which budget.
"""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic

from itempricing import _core
from itempricing._methods.incumbent import Incumbent, P
from itempricing._methods.search.evolution import Evolutions
from itempricing._problem.budget import Ledger
from itempricing._problem.identical_columns import ColumnMap
from itempricing._problem.run import Answer, Run


class Phases(ABC, Generic[P]):
    """One run on one kind of problem. A phase improves `best`, and may raise `_core.Stopped`."""

    def __init__(self, columns: ColumnMap[P], run: Run) -> None:
        self.run = run
        self.best = Incumbent(columns, run)
        self.rng = random.Random(run.seed)
        self.evolutions = Evolutions(self.rng.getrandbits(64))

    def open_ledger(self) -> Ledger:
        """A ledger for the run's work, or for the time that it has left now."""
        return Ledger.of_run(self.run, self.default_work)

    @abstractmethod
    def default_work(self) -> float:
        """The work of a run with no limit: about where more search stops paying."""

    @abstractmethod
    def search(self) -> None:
        """Spend the run on local search."""

    @abstractmethod
    def bound(self) -> None:
        """Spend the run on the upper bound."""

    @abstractmethod
    def search_and_bound(self) -> None:
        """Spend most of the run on profit, and the rest on a bound, or on a proof if it is easy."""

    @abstractmethod
    def prepare_proof(self) -> Ledger:
        """Run the phases that come before a proof, and return the budget that they leave it."""

    @abstractmethod
    def proof_refusal(self) -> str | None:
        """The message for the user, if what is still open is too large to prove without a limit."""

    @abstractmethod
    def prove(self, ledger: Ledger) -> None:
        """Branch and bound until a proof, the gap `run.epsilon`, or the end of the budget."""


@dataclass(frozen=True)
class Portfolio(Generic[P]):
    """The general methods of one kind of problem."""

    start: Callable[[P, Run], Phases[P]]
    """Starts the incumbent, and returns the phases that can improve it."""

    def auto(self, problem: P, run: Run) -> Answer:
        """Seek the most profit, with a bound that says how good it is."""
        return self._solve(problem, run, lambda phases: phases.search_and_bound())

    def search(self, problem: P, run: Run) -> Answer:
        """Search from one price for all items, or from the initial prices if they earn more."""
        return self._solve(problem, run, lambda phases: phases.search())

    def bound(self, problem: P, run: Run) -> Answer:
        """Seek the lowest upper bound. The markups are only a by-product."""
        return self._solve(problem, run, lambda phases: phases.bound())

    def exact(self, problem: P, run: Run) -> Answer:
        """Search briefly, then branch and bound to a proof, the gap `run.epsilon` or a limit.

        Raises
        ------
        ValueError
            If the problem is too large for a proof, and no limit is given.
        """
        return self._solve(problem, run, _prove)

    def _solve(self, problem: P, run: Run, run_phases: Callable[[Phases[P]], None]) -> Answer:
        phases = self.start(problem, run)
        with suppress(_core.Stopped):
            run_phases(phases)
        return phases.best.answer()


def _prove(phases: Phases[P]) -> None:
    """With no limit given, a proof takes as long as it needs, so a hopeless one is refused."""
    ledger = phases.prepare_proof()
    if not phases.run.is_limited:
        if refusal := phases.proof_refusal():
            raise ValueError(refusal)
        ledger = Ledger.of_work(math.inf, phases.run)
    phases.prove(ledger)

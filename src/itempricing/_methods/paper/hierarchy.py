"""The exact dynamic program and the FPTAS for nested bundles (§6)."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools
from itempricing._methods.paper.hierarchy_strides import MAX_BYTES, Grids
from itempricing._methods.paper.single_price import single_price
from itempricing._problem.problem import Problem
from itempricing._problem.run import Answer, Run

MAX_WORK = 30e9
# Most markets need far less than the limit, so this share goes to one try without a forecast.
_FIRST_TRY = 0.1


def hierarchy_components(problem: Problem) -> Bools:
    """By component, whether any two of its bundles are disjoint or nested, without quantities."""
    fits = np.ones(problem.n_components, dtype=bool)
    fits[problem.bundle_component[_core.Containment(problem.bundles).misfits]] = False
    return fits


def hierarchy(problem: Problem, run: Run) -> Answer:
    """Find the optimum, or with `run.epsilon` at least 1 - epsilon of it (Theorem 4).

    Raises
    ------
    ValueError
        If the bundles do not nest, or if the tables would pass `MAX_WORK` or `MAX_BYTES`. The
        message then gives an epsilon that fits.
    """
    grids, epsilon = Grids(problem, run), run.epsilon or 0.0
    step = grids.step_for(epsilon * _known_profit(problem, run)) if epsilon else grids.exact_step
    best, first_work = None, _FIRST_TRY * MAX_WORK
    if run.iterations is None:  # Leave time for the coarse grids, to have an answer when stopped.
        first_work = min(first_work, 1e9 * run.control.seconds_left() / 3)
    try:
        for answer in _answers(grids, step, first_work, MAX_WORK):
            best = _better(problem, best, answer)
            if _shortfall(best) <= epsilon:
                return replace(best, guarantee=1 / (1 - epsilon))
    except _core.Stopped:
        if best is None:
            raise
        return best
    enough = math.ceil(1e4 * _shortfall(best) + 1e-6) / 1e4 if best else 1
    advice = f"epsilon={enough:g} would fit" if enough < 1 else "no epsilon is known to fit"
    raise ValueError(
        f"method 'hierarchy' would pass its limit of about {MAX_WORK / 1e9:g} s of one core or "
        f"{MAX_BYTES / 1e9:g} GB at epsilon={epsilon:g}; {advice}, and 'auto' takes any market"
    )


def hierarchy_within(problem: Problem, run: Run, work: float) -> Answer | None:
    """The best answer that about `work` nanoseconds of one core buy, or None if they buy none.

    It is exact, with the guarantee 1, if that fits. All components must be hierarchies.
    """
    grids, best = Grids(problem, run), None
    with suppress(_core.Stopped):
        for answer in _answers(grids, grids.exact_step, work / 2, work / 2):
            best = _better(problem, best, answer)
            if _shortfall(best) == 0:
                break
    return best


def _answers(grids: Grids, step: int, first_work: float, work: float) -> Iterator[Answer]:
    if first := grids.solve(step, first_work):
        yield first.answer
    yield from grids.refine(work)


def _known_profit(problem: Problem, run: Run) -> float:
    known = [single_price(problem, run.for_part()).markups, run.start]
    return max(problem.profit(markups) for markups in known if markups is not None)


def _better(problem: Problem, old: Answer | None, new: Answer) -> Answer:
    """The better markups and the lower bound, with the guarantee that they prove together."""
    answers = [new] if old is None else [new, old]
    markups = max((answer.markups for answer in answers), key=problem.profit)
    profit, bound = problem.profit(markups), min(answer.bound for answer in answers)
    guarantee = 1.0 if bound <= profit else bound / profit if profit > 0 else None
    return Answer(markups, guarantee, bound, "hierarchy")


def _shortfall(answer: Answer) -> float:
    """The least epsilon that the answer is proven to meet."""
    return 1 - 1 / answer.guarantee if answer.guarantee else 1.0

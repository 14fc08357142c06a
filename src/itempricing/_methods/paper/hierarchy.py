"""The exact dynamic program and the FPTAS for a hierarchy (§6).

Each bundle gets a table of the most that it and the bundles inside it bring at each total
(cpp/dp/hierarchy.hpp). Holding markups to multiples of a stride shrinks the tables and loses a
known amount, so every answer carries a bound on the optimum. Work is polynomial in n, m and either
h or 1 / epsilon.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from itempricing import _core
from itempricing._market.arrays import Bools
from itempricing._methods.paper.hierarchy_strides import PARAMS, Strides
from itempricing._methods.paper.single_price import single_price
from itempricing._problem.budget import WORK_PER_SECOND
from itempricing._problem.bundles import BundleProblem
from itempricing._problem.run import Answer, Run


def hierarchy_components(problem: BundleProblem) -> Bools:
    """By component, whether any two of its bundles are disjoint or nested, without quantities."""
    fits = np.ones(problem.n_components, dtype=bool)
    fits[problem.bundle_component[_core.Containment(problem.bundles).violations]] = False
    return fits


def hierarchy(problem: BundleProblem, run: Run) -> Answer:
    """Find the optimum, or with `run.epsilon` at least 1 - epsilon of it (Theorem 4).

    Raises
    ------
    ValueError
        If the bundles do not nest, or if the tables would pass the limit of work or memory. The
        message then gives an epsilon that fits.
    """
    strides = Strides(problem, run)
    epsilon = run.epsilon or 0.0
    stride = (
        strides.stride_for(epsilon * _known_profit(problem, run))
        if epsilon
        else strides.exact_stride
    )
    best = None
    first_work = PARAMS.first_try_share * PARAMS.max_work
    if run.iterations is None:
        first_work = min(
            first_work, WORK_PER_SECOND * run.control.seconds_left() / PARAMS.first_try_time_divisor
        )
    try:
        for answer in _answers(strides, stride, first_work, PARAMS.max_work):
            best = _better(problem, best, answer)
            if _shortfall(best) <= epsilon:
                return replace(best, guarantee=1 / (1 - epsilon))
    except _core.Stopped:
        if best is None:
            raise
        return best
    raise _refusal(best, epsilon)


def _refusal(best: Answer | None, epsilon: float) -> ValueError:
    """Advises the epsilon that `best` proves, rounded up to four decimals."""
    proven_epsilon = math.ceil(1e4 * _shortfall(best) + 1e-6) / 1e4 if best else 1
    advice = (
        f"epsilon={proven_epsilon:g} would fit"
        if proven_epsilon < 1
        else "no epsilon is known to fit"
    )
    return ValueError(
        f"method 'hierarchy' would pass its limit of about {PARAMS.max_work / 1e9:g} s of one "
        f"core or {PARAMS.max_bytes / 1e9:g} GB at epsilon={epsilon:g}; {advice}, "
        "and 'auto' takes any market"
    )


def hierarchy_within(problem: BundleProblem, run: Run, work: float) -> Answer | None:
    """The best answer that about `work` nanoseconds of one core buy, or None if they buy none.

    It is exact, with the guarantee 1, if that fits. All components must be hierarchies.
    """
    strides = Strides(problem, run)
    best = None
    with suppress(_core.Stopped):
        for answer in _answers(strides, strides.exact_stride, work / 2, work / 2):
            best = _better(problem, best, answer)
            if _shortfall(best) == 0:
                break
    return best


def _answers(strides: Strides, stride: int, first_work: float, work: float) -> Iterator[Answer]:
    """Yield the answer at `stride` if `first_work` buys it, then those of ever shorter strides."""
    if first := strides.solve(stride, first_work):
        yield first.answer
    yield from strides.refine(work)


def _known_profit(problem: BundleProblem, run: Run) -> float:
    """A profit that the optimum is sure to reach, of which epsilon may be lost."""
    known = [single_price(problem, run.for_part()).markups, run.start]
    return max(problem.profit(markups) for markups in known if markups is not None)


def _better(problem: BundleProblem, old: Answer | None, new: Answer) -> Answer:
    """The better markups and the lower bound, with the guarantee that they prove together."""
    answers = [new] if old is None else [new, old]
    markups = max((answer.markups for answer in answers), key=problem.profit)
    profit = problem.profit(markups)
    bound = min(answer.bound for answer in answers)
    guarantee = None
    if bound <= profit:
        guarantee = 1.0
    elif profit > 0:
        guarantee = bound / profit
    return Answer(markups, guarantee, bound, "hierarchy", is_unimodular=True)


def _shortfall(answer: Answer) -> float:
    """The least epsilon that the answer is proven to meet."""
    return 1 - 1 / answer.guarantee if answer.guarantee else 1.0

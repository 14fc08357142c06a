"""HiGHS beside the search, and its own branch and bound on a model with our cuts.

Under unit demand, HiGHS's presolve and general cuts finish a narrowed model sooner than
branch_and_cut.py does. It works in floats with tolerances, so its bound is not certified.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from itempricing import _core
from itempricing._core import Budget
from itempricing._market.arrays import Floats, Ints
from itempricing._methods.choice.branch_and_cut import Node
from itempricing._methods.choice.model import ChoiceModel, Rows
from itempricing._problem.run import Run


@dataclass(frozen=True)
class HighsParams:
    """How HiGHS is run."""

    tolerance: float = 1e-7
    """A flag may be this far from whole. Looser is quicker, and lets the bound be too high."""
    reliable_trials: int = 2
    """The trials of a flag before its pseudocost is trusted. More choose better, but slowly."""
    poll_seconds: float = 0.01
    """The wait between two looks at whether HiGHS has finished."""


PARAMS = HighsParams()

# The incumbent is nearly always optimal, so HiGHS's own search for solutions only costs time.
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def loads_highs() -> bool:
    """Import highspy, and return whether that worked. If not, warn."""
    try:
        import highspy  # noqa: F401
    except ImportError as error:
        # Some releases of highspy cannot be loaded beside OR-Tools, which has its own HiGHS.
        warnings.warn(f"the bound does without HiGHS, which did not load: {error}", stacklevel=1)
        return False
    return True


def solve_node(
    model: ChoiceModel, node: Node, incumbent: Ints, gap: float, control: _core.Control
) -> tuple[Floats | None, float]:
    """Return HiGHS's best markups, if any, and its bound on the node and the incumbent.

    It ends at the relative `gap`, or when it is stopped.
    """
    import highspy

    start = model.point(incumbent)
    upper = model.upper.copy()
    upper[model.flags] = np.maximum(node.restriction.can_be_taken, start[model.flags])
    rows = Rows.stacked([node.start.rows, model.best_options, model.payment_rows])
    matrix = rows.matrix
    columns = np.arange(len(upper), dtype=np.int32)

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    settings = {
        "output_flag": False,
        "threads": 1,
        "time_limit": control.seconds_left(),
        "mip_rel_gap": gap,
        "mip_abs_gap": 0.0,
        "mip_feasibility_tolerance": PARAMS.tolerance,
        "mip_pscost_minreliable": PARAMS.reliable_trials,
    }
    for name, setting in (settings | _NO_HEURISTICS).items():
        highs.setOptionValue(name, setting)
    highs.addVars(len(upper), np.zeros(len(upper)), upper)
    highs.changeColsCost(len(upper), columns, -model.earnings)
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(len(rows), rows.lower, rows.upper, *entries)
    is_whole = np.ones(len(model.flags), dtype=np.uint8)
    highs.changeColsIntegrality(len(is_whole), columns[model.flags], is_whole)
    highs.setSolution(len(start), columns, start)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(control.stopped()))
    highs.run()

    info = highs.getInfo()
    statuses = highspy.HighsModelStatus
    if highs.getModelStatus() not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
        return None, math.inf
    markups = None
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        markups = np.array(highs.getSolution().col_value[: len(incumbent)]) / model.scale
    return markups, -info.mip_dual_bound * model.to_profit


def solve_beside(
    task: Callable[[_core.Control], None],
    run: Run,
    seconds: float,
    search: Callable[[Run, Budget], None],
    collect: Callable[[], bool],
) -> None:
    """Run a task that uses HiGHS on a thread of its own, and search on the run's other threads.

    The task gets a control that ends after `seconds`, or with the run. `search` gets a run that
    stops when the task ends. `collect` is called on this thread, now and then and at the end, to
    take what the task has found; it returns whether nothing is left to do.

    HiGHS keeps a pool of threads for each thread that calls it, so a new one cannot clash with the
    caller's own use of HiGHS.
    """
    from concurrent.futures import ThreadPoolExecutor, wait

    control = _core.Control(min(seconds, run.control.seconds_left()))
    # Without a time limit, acting on the task's progress would make the result depend on the clock.
    is_timed = run.is_timed
    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(task, control)
            until_done = _core.Control(
                control.seconds_left(),
                lambda: (collect() and is_timed) or future.done() or run.control.stopped(),
            )
            beside = replace(run, control=until_done, threads=run.threads - 1)
            while not until_done.stopped():
                if beside.threads and is_timed:
                    with suppress(_core.Stopped):
                        search(beside, Budget(math.inf, until_done.seconds_left()))
                wait([future], PARAMS.poll_seconds)
            until_done.raise_pending()
        finally:
            control.cancel()
    with suppress(_core.Stopped):
        future.result()
    collect()

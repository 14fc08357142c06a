"""The peer: the textbook big-M model on HiGHS, with its default settings on one thread."""

import time
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from itempricing._market.market import data_of


@dataclass
class Outcome:
    profit: float
    bound: float
    proven: bool
    seconds: float
    history: list  # (seconds, profit) at each improvement.


def solve_textbook(market, seconds):
    """Prices p, and for each row a flag x that it buys and its payment r.

    r <= value * x, r <= p(bundle), and p(bundle) <= value + M * (1 - x). No price need pass the
    highest value of a customer who wants the item, which gives M.
    """
    lists, values = data_of(market).bundles.expanded(), market.values
    n, m = market.n_items, market.n_rows
    quantities = lists.quantities if lists.has_quantities else np.ones(len(lists.items))
    wants = sparse.csr_array((quantities, lists.items, lists.starts), shape=(m, n), dtype=float)
    caps = np.zeros(n)
    np.maximum.at(caps, lists.items, np.repeat(values, np.diff(lists.starts)))
    big = np.maximum(wants @ caps - values, 0)
    one, diagonal = sparse.eye_array(m), sparse.diags_array
    matrix = sparse.block_array(
        [[None, diagonal(-values), one], [-wants, None, one], [wants, diagonal(big), None]],
        format="csr",
    )

    highs = highspy.Highs()
    for option, setting in {
        "output_flag": False,
        "threads": 1,
        "time_limit": float(seconds),
        "mip_rel_gap": 1e-6,
    }.items():
        highs.setOptionValue(option, setting)
    highs.addVars(n + 2 * m, np.zeros(n + 2 * m), np.concatenate([caps, np.ones(m), values]))
    flags = np.arange(n, n + m, dtype=np.int32)
    highs.changeColsIntegrality(m, flags, np.ones(m, dtype=np.uint8))
    highs.changeColsCost(m, flags + m, market.counts.astype(float))
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    upper = np.concatenate([np.zeros(2 * m), values + big])
    highs.addRows(
        3 * m,
        np.full(3 * m, -np.inf),
        upper,
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )

    history = []
    highs.cbMipImprovingSolution.subscribe(
        lambda event: history.append(
            (time.perf_counter() - started, event.data_out.objective_function_value)
        )
    )
    started = time.perf_counter()
    highs.run()
    taken = time.perf_counter() - started
    status = highs.getModelStatus()
    proven = status == highspy.HighsModelStatus.kOptimal
    if not proven and status != highspy.HighsModelStatus.kTimeLimit:
        raise RuntimeError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")
    return Outcome(
        history[-1][1] if history else 0.0, highs.getInfo().mip_dual_bound, proven, taken, history
    )

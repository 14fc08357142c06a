"""One method on one market, in four stages. Each stage takes the output of the one before.

1. Presolve turns the market into a problem in whole markups, and picks the starting point.
2. The method searches that problem, and answers with markups and a bound.
3. Polish turns the markups into prices, as near the usual ones as costs no profit.
4. Certify scores the prices exactly, and decides what may be claimed of them.
"""

import time

from itempricing._market.market import Market
from itempricing._solve.certify import certify
from itempricing._solve.method import run_method, start_run
from itempricing._solve.options import Options
from itempricing._solve.polish import polish
from itempricing._solve.presolve import presolve
from itempricing._solve.result import Interrupted, Result
from itempricing._solve.tracker import Tracker


def fit(market: Market, options: Options) -> Result:
    """Run the four stages. On Ctrl-C, raise `Interrupted` with the best prices so far."""
    started = time.perf_counter()
    presolved = presolve(market, options)
    tracker = Tracker(presolved.formulation, started, options.callback)
    run = start_run(presolved, tracker)
    try:
        answer = run_method(presolved, run, tracker)
        polished = polish(presolved, answer, options.time_limit - tracker.seconds())
        return certify(polished, tracker, run)
    except KeyboardInterrupt:
        # The user is waiting, so the prices are scored without any further search or proof.
        polished = polish(presolved, tracker.best_answer(), seconds_for_usual=None)
        raise Interrupted(certify(polished, tracker, run=None)) from None

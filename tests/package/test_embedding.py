"""The package as a guest in someone else's process: threads, forks, other solvers, imports."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from processes import run_fresh

import itempricing as ip
from itempricing import generators

PRELUDE = """
import random

def market():
    import itempricing as ip
    rng = random.Random(0)
    return ip.Market([(rng.sample(range(200), 3), rng.randint(1, 99)) for _ in range(2000)])

def solved():
    import itempricing as ip
    result = ip.solve(market(), iterations=20, threads=2)
    return result.profit, result.upper_bound, result.prices
"""

# Each maximizes x + 2y over whole numbers with x + y <= 3.5 and y <= 2, which gives 5.
NEIGHBOURS = {
    "scipy": """
        from scipy.optimize import milp
        found = milp([-1, -2], integrality=1, bounds=(0, [9, 2]), constraints=([[1, 1]], 0, 3.5))
        assert round(-found.fun) == 5
    """,
    "highspy": """
        import highspy
        highs = highspy.Highs()
        highs.silent()
        x, y = highs.addIntegral(ub=9), highs.addIntegral(ub=2)
        highs.addConstr(x + y <= 3.5)
        highs.maximize(x + 2 * y)
        assert round(highs.getObjectiveValue()) == 5
    """,
    "ortools": """
        from ortools.linear_solver import pywraplp
        for backend in ("CP_SAT", "SCIP"):
            solver = pywraplp.Solver.CreateSolver(backend)
            x, y = solver.IntVar(0, 9, "x"), solver.IntVar(0, 2, "y")
            solver.Add(x + y <= 3.5)
            solver.Maximize(x + 2 * y)
            assert solver.Solve() == solver.OPTIMAL and round(solver.Objective().Value()) == 5
    """,
}


def packages_loaded_by(code):
    """The packages outside the standard library that `code` loads on top of NumPy."""
    return run_fresh(
        "import sys, numpy; before = set(sys.modules)",
        code,
        """
        loaded = {name for name, module in sys.modules.items() if hasattr(module, "__file__")}
        print(*{name.split(".")[0] for name in loaded - before} - sys.stdlib_module_names)
        """,
    ).split()


def test_solving_and_learning_load_no_package_but_numpy():
    code = PRELUDE + "solved(); import itempricing as ip; ip.online.simulate(market())"
    assert set(packages_loaded_by(code)) - {"numpy"} == {"itempricing"}


def test_import_leaves_the_optional_parts_for_their_first_use():
    run_fresh("""
        import sys, itempricing as ip
        late = {"itempricing.online", "itempricing.plot", "itempricing._cli", "pyarrow"}
        assert not late & set(sys.modules), late & set(sys.modules)
        assert ip.online is sys.modules["itempricing.online"]
    """)


def test_use_leaves_the_hosts_global_state_alone():
    """No signal handler, warning filter, log handler, variable or global random draw."""
    run_fresh(
        PRELUDE,
        """
        import logging, os, signal, threading, warnings
        import numpy as np

        def state():
            return (
                signal.getsignal(signal.SIGINT), list(warnings.filters), logging.root.handlers[:],
                dict(os.environ), random.getstate(), repr(np.random.get_state()), np.geterr(),
                threading.active_count(), np.float64(5e-324) * 2 > 0,  # Denormals are not flushed.
            )

        before = state()
        solved()
        assert state() == before
        """,
    )


@pytest.fixture(scope="module")
def printed_alone():
    return run_fresh(PRELUDE, "print(solved()[:2])")


@pytest.mark.parametrize("ours_first", [True, False], ids=["ours-first", "theirs-first"])
@pytest.mark.parametrize("solver", ["ortools", "highspy"])  # These two can clash with each other.
def test_works_beside_scipy_and_another_solver(solver, ours_first, printed_alone):
    """All three give their own right answers in one process, in either order of loading."""
    ours = "print(solved()[:2])"
    theirs = [NEIGHBOURS["scipy"], NEIGHBOURS[solver]]
    steps = [ours, *theirs, ours] if ours_first else [*reversed(theirs), ours, *theirs]
    assert set(run_fresh(PRELUDE, *steps).splitlines()) == {printed_alone}


@pytest.mark.parametrize(
    ("make", "method"),
    [
        (lambda: generators.baskets(2_000, 200), "auto"),
        (lambda: generators.graph(2_000, 200), "partition"),
        (lambda: generators.highway(1_000, 100), "highway"),
        (lambda: generators.smbpp(15, 8, density=0.4), "exact"),
    ],
    ids=["auto", "partition", "highway", "exact"],
)
def test_python_threads_share_a_market_and_get_the_results_of_one_thread(make, method):
    """The shared market is new, so the threads also race to fill whatever it caches."""
    seeds = range(4)

    def job(market, seed):
        result = ip.solve(market, method, iterations=20, seed=seed, threads=2)
        return result.prices, result.upper_bound, ip.profit(market, result.prices)

    shared, start = make(), threading.Barrier(len(seeds))
    with ThreadPoolExecutor(len(seeds), initializer=start.wait, initargs=(60,)) as pool:
        together = list(pool.map(job, [shared] * len(seeds), seeds))
    assert together == [job(make(), seed) for seed in seeds]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
@pytest.mark.parametrize("parent", ["idle", "solving"])
def test_a_forked_child_solves_as_its_parent_does(parent):
    """The child needs no thread or lock of the parent's, even if forked in mid-solve."""
    run_fresh(
        PRELUDE,
        f"busy = {parent == 'solving'}",
        """
        import os, signal, threading
        import itempricing as ip

        expected = solved()
        running, finished = threading.Event(), threading.Event()

        def on_progress(progress):
            running.set()
            return finished.is_set()

        if busy:
            options = {"time_limit": 60, "threads": 2, "callback": on_progress}
            threading.Thread(target=ip.solve, args=(market(),), kwargs=options).start()
            assert running.wait(60)
        child = os.fork()
        if child == 0:
            signal.alarm(60)
            os._exit(0 if solved() == expected else 1)
        finished.set()
        assert os.waitpid(child, 0)[1] == 0
        assert solved() == expected
        """,
    )

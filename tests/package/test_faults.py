"""Ctrl-C, a failing callback and a lack of memory each raise, and leave no thread behind."""

import sys

import pytest
from processes import run_fresh

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

PRELUDE = """
import ctypes, os, resource, signal, sys, threading, time
from itempricing import generators
import itempricing as ip

# M_MMAP_THRESHOLD. Freed blocks go back to the system, or they would be room that is not counted.
ctypes.CDLL(None).mallopt(-3, 65536)

def threads():
    return set(os.listdir("/proc/self/task"))

def assert_none_left(before):
    # The kernel lists a joined thread for a moment longer.
    for _ in range(1000):
        if threads() <= before:
            return
        time.sleep(0.01)
    raise AssertionError(f"threads are left: {threads() - before}")

def limit_memory(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + int(megabytes * 2**20), resource.RLIM_INFINITY))

def lift_limit():
    resource.setrlimit(resource.RLIMIT_AS, (resource.RLIM_INFINITY,) * 2)
"""

ENDLESS = """
ENDLESS = [
    (generators.baskets(20_000, 3_000), "auto"),
    (generators.smbpp(150, 75), "exact"),
    (generators.highway(2_000, 300), "search"),
    (generators.graph(5_000, 500), "partition"),
]
"""


def run(*parts):
    return run_fresh(PRELUDE, *parts)


@pytest.mark.parametrize(
    ("fault", "expected"),
    [("1 / 0", "ZeroDivisionError"), ("os.kill(os.getpid(), signal.SIGINT)", "ip.Interrupted")],
    ids=["callback", "ctrl-c"],
)
def test_a_fault_in_mid_solve_ends_every_thread(fault, expected):
    run(
        ENDLESS,
        f"""
        before = threads()
        for market, method in ENDLESS:
            def callback(progress):
                if progress.seconds > 0.1:
                    {fault}
            try:
                ip.solve(market, method, iterations=10**9, threads=3, callback=callback)
            except {expected}:
                assert_none_left(before)
            else:
                raise AssertionError(f"{{method}} ended by itself")
        """,
    )


def test_ctrl_c_ends_a_replay():
    run("""
        market, before = generators.graph(500, 50), threads()
        simulate = ip.online.simulate
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.5)
            simulate(market, customers=10**11, feedback="posted")
        except KeyboardInterrupt:
            assert_none_left(before)
        else:
            raise AssertionError("the replay ended by itself")
    """)


@pytest.mark.parametrize(
    ("market", "method"),
    [
        ("baskets(30_000, 5_000)", "auto"),
        ("graph(50_000, 5_000)", "partition"),
        ("common_endpoint(100_000, 10_000)", "auto"),
        ("highway(30_000, 3_000)", "highway"),
        ("hierarchy(20_000, 2_000)", "hierarchy"),
    ],
)
def test_running_out_of_memory_at_any_point_is_a_memory_error(market, method):
    """With more and more room, allocations and then new threads fail, until the solve fits."""
    run(f"""
        market, before = generators.{market}, threads()
        options = dict(iterations=5, threads=3, epsilon=0.2)
        ip.solve(ip.Market([([1], 1)]))
        failures = 0
        while True:
            limit_memory(0.5 * 1.3**failures)
            try:
                result = ip.solve(market, {method!r}, **options)
                break
            except MemoryError:
                failures += 1
            finally:
                lift_limit()
                assert_none_left(before)
        assert failures
        assert result.prices == ip.solve(market, {method!r}, **options).prices
    """)


def test_a_size_past_the_limits_is_refused_before_anything_is_allocated(tmp_path):
    files = {
        "header.txt": "1000000000 1\n5 0\n",
        "customers.txt": "3 1000000000000\n5 0\n",
        "interval.csv": "first,last,value\n0,1000000000000000,5\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "fine.csv").write_text("first,last,value\n0,1,5\n")
    printed = run(f"""
        os.chdir({str(tmp_path)!r})
        ip.read("fine.csv")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        for build in [
            *(lambda name=name: ip.read(name) for name in {list(files)}),
            lambda: ip.Market.from_intervals([0], [10**15], [5]),
            lambda: ip.Market.from_csr(([0, 1], [10**9]), [5]),
            lambda: ip.Market([([1], 5)], items=range(10**9)),
            lambda: ip.online.Learner(range(10**9)),
        ]:
            try:
                build()
            except ip.InputError as error:
                print(error)
        assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak < 20_000  # Kilobytes.
    """)
    assert printed.count("the limit is 20,000,000") == 6
    assert "the header says 1,000,000,000,000 customers" in printed


def test_the_default_number_of_threads_follows_the_affinity():
    run("""
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
        market, before, seen = generators.baskets(20_000, 3_000), threads(), set()
        ip.solve(market, time_limit=0.5, callback=lambda _: seen.update(threads()))
        assert seen == before
        ip.solve(market, iterations=10**9, threads=2, callback=lambda _: threads() != before)
    """)

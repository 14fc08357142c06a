"""The seconds that each command takes on each kind of market, under a limit of 1 s on one thread.

A limit of T seconds should be kept to 1.2 T + 2 s. An argument multiplies the markets' sizes.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import itempricing as ip
from itempricing import generators


def timed(name, command):
    started = time.perf_counter()
    cpu_started = time.process_time()
    result = command()
    cpu_seconds = time.process_time() - cpu_started
    print(f"  {name:12}{time.perf_counter() - started:6.1f} s, CPU {cpu_seconds:.1f} s", flush=True)
    return result


def main(scale):
    limits = {"time_limit": 1, "threads": 1}
    kinds = {
        "network": partial(generators.grid, round(60 * scale**0.5), 100 * scale, 3000 * scale),
        "bundles": partial(generators.baskets, 20_000 * scale, 300 * scale),
        "choices": partial(generators.unit_demand, 20_000 * scale, 300 * scale, 3),
    }
    for kind, generate in kinds.items():
        print(kind)
        market = generate()
        result = timed("solve", partial(ip.solve, market, **limits))
        timed("recommend", partial(ip.recommend, market, **limits))
        timed("upper_bound", partial(ip.upper_bound, market, **limits))
        timed("evaluate", partial(ip.sales, market, result.prices))
        with tempfile.TemporaryDirectory() as folder:
            timed("report", partial(ip.write_report, market, result, Path(folder, "report.html")))
    print("sales")
    lines = generators.shop(100 * scale).order_lines()
    demand = timed("fit_demand", partial(ip.fit_demand, lines, **limits))
    timed("recommend", partial(ip.recommend, demand, margin=0.4, **limits))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1)

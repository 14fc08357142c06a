"""Race the package against MILP solvers, with the same threads, on generated markets or on files.

python benchmarks/compare.py [FILE or FOLDER ...] [--seconds 1] [--peer-seconds 30] [--plot FILE]

Every peer that is installed gets every model that suits the market. The package is compared with
the best of them on each measure. Files are read as by `itempricing bench`. Without files, it
generates markets of each kind, on which nothing was tuned. A ratio of times is the median over the
markets, and is given as the median of several runs, with their range.
"""

import argparse
import math
import statistics
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from formulations import models_of
from peers import INSTALLED

import itempricing as ip
from itempricing import generators
from itempricing._io.bench_files import instance_at, instances_in

# A peer counts a purchase within its tolerances, so its profit can be a little high.
SAME = 1 - 1e-6


def generated_bundles(seed):
    return {
        f"{items} items, {rows} rows, density {density}": generators.smbpp(
            rows, items, density=density, seed=seed
        )
        for items in (25, 50, 75)
        for rows in (50, 150)
        for density in (0.1, 0.4)
    }


def generated_choices(seed):
    return {
        f"{customers} customers, {items} items": generators.unit_demand(
            customers, items, 5, seed=seed
        )
        for customers in (50, 100)
        for items in (customers, 2 * customers)
    }


def generated_networks(seed):
    return {
        f"grid of {side}, {trips} trips": generators.grid(side, 4 * side, trips, seed=seed)
        for side in (5, 8)
        for trips in (10, 30)
    }


GENERATED = {
    "bundles": generated_bundles,
    "choices": generated_choices,
    "networks": generated_networks,
}


def read(paths):
    found = (instances_in(path) if path.is_dir() else [instance_at(path)] for path in paths)
    return {each.path.stem: each.read() for own in found for each in own}


def run_peer(market, peer, build, seconds, threads):
    return INSTALLED[peer](build(market), seconds, threads)


def run_peers(cases, options):
    """By market, the outcome of each pair of a peer and a model."""
    with ProcessPoolExecutor(options.jobs, get_context("spawn"), max_tasks_per_child=1) as pool:
        futures = {
            name: {
                f"{peer}/{model}": pool.submit(
                    run_peer, market, peer, build, options.peer_seconds, options.threads
                )
                for peer in options.peers or INSTALLED
                for model, build in models_of(market).items()
                if not options.models or model in options.models
            }
            for name, market in cases.items()
        }
    return {
        name: {entry: x for entry, future in own.items() if (x := future.result())}
        for name, own in futures.items()
    }


def first_reaching(history, profit):
    return min(
        (seconds for seconds, earned in history if earned >= SAME * profit), default=math.inf
    )


def compare(name, market, outcomes, options):
    """Print a row. Reach compares the times at which each first held the peers' best profit."""
    profit, bound = (
        max(x.profit for x in outcomes.values()),
        min(x.bound for x in outcomes.values()),
    )
    winner = min(outcomes, key=lambda entry: first_reaching(outcomes[entry].history, profit))
    result = ip.solve(market, time_limit=options.seconds, threads=options.threads)
    history = [(step.seconds, step.profit) for step in result.history]
    reach = first_reaching(outcomes[winner].history, profit) / first_reaching(history, profit)
    prove = None
    if proofs := [x.seconds for x in outcomes.values() if x.proven]:
        proof = ip.solve(market, "exact", time_limit=options.peer_seconds, threads=options.threads)
        prove = min(proofs) / (proof.seconds if proof.status == "optimal" else math.inf)
    print(
        f"{name:34}{result.profit:12.2f}{result.upper_bound:12.2f}{profit:12.2f}{bound:12.2f}"
        f"{reach:8.0f}{'' if prove is None else f'{prove:.1f}':>7}  {winner}",
        flush=True,
    )
    return {
        "best": max(result.profit, profit),
        "ours": history,
        "theirs": outcomes[winner].history,
        "ahead": result.profit >= SAME * profit,
        "tighter": SAME * result.upper_bound <= bound,
        "reach": reach,
        "prove": prove,
    }


def summarize(rows, outcomes):
    count = len(rows)
    print(f"at least the best peer's profit on {sum(x['ahead'] for x in rows)} of {count}")
    print(f"at least as tight a bound on {sum(x['tighter'] for x in rows)} of {count}")
    print(f"the best peer proves {sum(x['prove'] is not None for x in rows)} of {count}")
    for entry in sorted({entry for own in outcomes for entry in own}):
        ran = [
            (own[entry], row["best"])
            for own, row in zip(outcomes, rows, strict=True)
            if entry in own
        ]
        profit, bound = np.mean([(x.profit / best, x.bound / best) for x, best in ran], axis=0)
        print(
            f"{entry:18}{len(ran):3} runs: profit {profit:.2%} and bound {bound:.1%} of the "
            "best profit"
        )


def plot(path, rows, options):
    """The mean share of the best profit that each side holds, over time."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 3.4), layout="constrained")
    axes = figure.subplots()
    sides = (
        ("ours", "itempricing", options.seconds),
        ("theirs", "The best peer", options.peer_seconds),
    )
    for side, label, limit in sides:
        times = np.geomspace(1e-3, limit, 200)
        shares = [
            [max((p for s, p in row[side] if s <= t), default=0) / row["best"] for t in times]
            for row in rows
        ]
        axes.semilogx(times, 100 * np.mean(shares, axis=0), label=label)
    axes.set(xlabel="seconds", ylabel="% of the best profit (mean)", ylim=(60, 101))
    axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(path, dpi=110)


def race(cases, options):
    """Run the peers and then the package on each market, and print the rows."""
    outcomes = {name: own for name, own in run_peers(cases, options).items() if own}
    print(f"{'':34}{'itempricing':>24}{'best peer':>24}{'times as fast':>15}")
    print(f"{'market':34}" + f"{'profit':>12}{'bound':>12}" * 2 + f"{'reach':>8}{'prove':>7}")
    rows = [compare(name, cases[name], own, options) for name, own in outcomes.items()]
    summarize(rows, list(outcomes.values()))
    return rows


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*", type=Path, help="market files, or folders of them")
    parser.add_argument("--seconds", type=float, default=1.0, help="the package's time limit")
    parser.add_argument("--peer-seconds", type=float, default=30.0, help="each peer's time limit")
    parser.add_argument("--threads", type=int, default=1, help="for the package and each peer")
    parser.add_argument("--peers", nargs="+", choices=list(INSTALLED), help="by default, all")
    parser.add_argument("--models", nargs="+", help="by default, all that suit the market")
    parser.add_argument("--seed", type=int, default=1, help="of the markets, if no file is given")
    parser.add_argument("--kinds", nargs="+", choices=GENERATED, default=list(GENERATED))
    parser.add_argument("--runs", type=int, default=3, help="how often the race is repeated")
    parser.add_argument("--jobs", type=int, default=1, help="peers that run at a time")
    parser.add_argument("--plot", type=Path, help="draw profit against time to this file")
    options = parser.parse_args()
    if options.paths:
        groups = {"files": read(options.paths)}
    else:
        groups = {kind: GENERATED[kind](options.seed) for kind in options.kinds}
    if not all(groups.values()):
        parser.error("no market files were found")

    plotted = []
    for name, cases in groups.items():
        runs = [race(cases, options) for _ in range(options.runs)]
        plotted += runs[-1]
        for measure, words in ("reach", "reaching the peer's profit"), ("prove", "its proofs"):
            ratios = [[row[measure] for row in rows if row[measure] is not None] for rows in runs]
            medians = [statistics.median(of_run) for of_run in ratios if of_run]
            if medians:
                print(
                    f"{name}, {words}: {statistics.median(medians):.3g} times as fast "
                    f"({min(medians):.3g} to {max(medians):.3g} in {len(medians)} runs)"
                )
    if options.plot:
        plot(options.plot, plotted, options)


if __name__ == "__main__":
    main()

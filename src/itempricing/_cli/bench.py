"""`itempricing bench` runs methods on a folder of markets, and compares them with the records.

A run is identified by its `Setting`: the market's digest, the method, the seed, the options and
the package's version. The output file is rewritten after every run, and a setting that it already
holds is not run again, so an interrupted benchmark resumes where it stopped.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Annotated, Any

import typer

from itempricing._cli.messages import EXIT_FAILURE, EXIT_INTERRUPTED, note, plain_messages
from itempricing._cli.options import (
    AsJson,
    Epsilon,
    Iterations,
    Threads,
    Tick,
    TimeLimit,
    installed_version,
)
from itempricing._cli.summary import print_table
from itempricing._market.errors import InputError
from itempricing._market.market import Market
from itempricing._report.wording import money, printable
from itempricing._solve.solve import checked_options, solve

if TYPE_CHECKING:
    from itempricing._io.bench_files import Outcome, Setting


def bench(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER",
            help="Each file is a market. X or X_trips takes X_items and X_links along.",
        ),
    ],
    method: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A method; auto by default. Repeat it.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, help="Run the seeds 0 to N - 1.")] = 1,
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    threads: Threads = None,
    epsilon: Epsilon = None,
    tick: Tick = None,
    records: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The best known profits: market,record.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.csv", help="Keep each run here, and resume from it."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run methods on every market of a folder, and compare them with the records."""
    from itempricing._io import bench_files
    from itempricing._io.write.atomic import check_writable

    methods = list(dict.fromkeys(method or ["auto"]))
    given = {
        "time_limit": time_limit,
        "iterations": iterations,
        "threads": threads,
        "epsilon": epsilon,
        "tick": tick,
    }
    options = {name: value for name, value in given.items() if value is not None}
    options_text = " ".join(f"{name}={value}" for name, value in options.items())
    version = installed_version()
    with plain_messages():
        for name in methods:
            checked_options(name, **options)  # type: ignore[arg-type]
        instances = bench_files.instances_in(folder, [path for path in (records, output) if path])
        if not instances:
            raise ValueError(f"{folder}: it holds no market")
        best = bench_files.read_records(records, instances) if records else {}
        if records and (lacking := [x.path.name for x in instances if x.path.name not in best]):
            note(f"warning: {records} has no record for {len(lacking)}, such as {lacking[0]}")
        if output:
            if output.suffix.lower() != ".csv":
                raise ValueError(f"{output}: the runs are kept as CSV; end the name in .csv")
            check_writable(output)
        runs = bench_files.read_runs(output) if output else {}
        asked = []
        status = 0
        try:
            for instance in instances:
                name = instance.path.name
                digest = instance.digest()
                settings = [
                    bench_files.Setting(name, digest, method_name, seed, options_text, version)
                    for method_name in methods
                    for seed in range(seeds)
                ]
                asked += settings
                if not (missing := [setting for setting in settings if setting not in runs]):
                    continue
                try:
                    market = instance.read()
                except InputError as error:
                    note(f"error: {error}")
                    status = EXIT_FAILURE
                    continue
                for setting in missing:
                    runs[setting] = _run(market, setting, options)
                    if output:
                        bench_files.write_runs(runs, output)
        except KeyboardInterrupt:
            note(
                "interrupted: "
                + ("the same command resumes" if output else "-o would keep the runs")
            )
            status = EXIT_INTERRUPTED
        rows = list(_summaries({x: runs[x] for x in asked if x in runs}, best))
        if as_json:
            print(json.dumps({"format_version": 1, "rows": rows}, allow_nan=False))
        else:
            _print(rows, methods)
    raise typer.Exit(status)


def _run(market: Market, setting: "Setting", options: dict[str, Any]) -> "Outcome":
    from itempricing._io.bench_files import Outcome

    if sys.stderr.isatty():
        note(f"{setting.market}: {setting.method}, seed {setting.seed}")
    try:
        result = solve(market, setting.method, seed=setting.seed, **options)
    except (ValueError, TimeoutError) as error:
        return Outcome("refused", note=str(error))
    return Outcome(result.status, result.profit, result.upper_bound, result.seconds)


def _summaries(
    runs: "dict[Setting, Outcome]", records: dict[str, float]
) -> Iterator[dict[str, Any]]:
    """Yield a summary over the seeds for each market and method, without the refused runs."""
    groups: dict[tuple[str, str], list[Any]] = {}
    for setting, outcome in runs.items():
        groups.setdefault((setting.market, setting.method), []).append(outcome)
    for (market, method), outcomes in groups.items():
        ran = [x for x in outcomes if x.status != "refused"]
        record = records.get(market)
        gaps = [(record - x.profit) / abs(record) for x in ran] if record else []
        yield {
            "market": market,
            "method": method,
            "runs": len(ran),
            "proved": sum(x.status == "optimal" for x in ran),
            **{
                name: fmean(getattr(x, name) for x in ran) if ran else None
                for name in ("profit", "upper_bound", "seconds")
            },
            "record": record,
            "gap": fmean(gaps) if gaps else None,
            "worst_gap": max(gaps, default=None),
            "refusal": next((x.note for x in outcomes if x.note), None),
        }


def _print(rows: list[dict[str, Any]], methods: list[str]) -> None:
    def share(gap: float | None) -> str:
        return "" if gap is None else f"{round(gap, 5) + 0.0:.3%}"

    lines = [["Market", "Method", "Profit", "Bound", "Gap", "Worst", "Proved", "Seconds"]]
    for row in rows:
        figures = ["refused", *[""] * 5]
        if row["runs"]:
            figures = [money(row["profit"]), money(row["upper_bound"])]
            figures += share(row["gap"]), share(row["worst_gap"])
            figures += f"{row['proved']}/{row['runs']}", f"{row['seconds']:.2f}"
        lines.append([printable(row["market"]), row["method"], *figures])
    has_gaps = any(row["gap"] is not None for row in rows)
    if not has_gaps:
        lines = [line[:4] + line[6:] for line in lines]  # This drops the columns Gap and Worst.
    print_table(lines, text_columns=2, piped_width=200)
    print("\nFigures are means over the seeds." + " A gap is to the record." * has_gaps)
    for method in methods:
        method_rows = [row for row in rows if row["method"] == method]
        if gaps := [row["gap"] for row in method_rows if row["gap"] is not None]:
            mean_gap = share(fmean(gaps))
            print(f"{method}: a mean gap of {mean_gap} over {len(gaps)} of {len(method_rows)}")
        if refused := [row for row in method_rows if row["refusal"]]:
            first = f"{refused[0]['market']}: {refused[0]['refusal']}"
            print(printable(f"{method} refused {len(refused)}, such as {first}"))

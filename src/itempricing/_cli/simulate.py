"""`itempricing simulate` measures online learners' regret against fixed prices in hindsight."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from itempricing import _core
from itempricing._cli.messages import plain_messages
from itempricing._cli.options import AsJson, Seed
from itempricing._cli.reading import Source, reads_market
from itempricing._report.wording import money

if TYPE_CHECKING:
    from itempricing.online import Simulation

_FORMAT_VERSION = 1  # This is the version of the JSON that the command prints.
_LEARNERS = ", ".join(_core.online_methods(False))


@reads_market
def simulate(
    source: Source,
    learner: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"One of: {_LEARNERS}. Repeat it to compare."),
    ] = None,
    feedback: Annotated[
        str, typer.Option(metavar="full|posted", help="Whether values are heard, or only sales.")
    ] = "full",
    customers: Annotated[
        int | None,
        typer.Option(metavar="N", help="Draw this many by the counts, and not the file in order."),
    ] = None,
    seed: Seed = 0,
    epsilon: Annotated[
        float | None, typer.Option(metavar="E", help="The share that may be lost in the long run.")
    ] = None,
    max_value: Annotated[
        float | None, typer.Option(metavar="H", help="A bound on values; by default the file's.")
    ] = None,
    max_bundle: Annotated[
        int | None, typer.Option(metavar="K", help="A bound on bundles; by default the file's.")
    ] = None,
    tick: Annotated[
        float | None, typer.Option(metavar="T", help="Make prices multiples of this, such as 0.01.")
    ] = None,
    memory: Annotated[
        float | None, typer.Option(metavar="N", help="About how many recent customers count.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw profit and regret over time: PNG, SVG or PDF."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Replay customers to online learners, and compare them with hindsight."""
    from itempricing.online._plot import check_plot_path, write_plot
    from itempricing.online._simulate import compare

    settings = {
        "epsilon": epsilon,
        "max_value": max_value,
        "max_bundle": max_bundle,
        "tick": tick,
        "memory": memory,
    }
    with plain_messages():
        if plot is not None:
            check_plot_path(plot)
        methods = list(dict.fromkeys(learner or ["auto"]))
        runs = compare(source.read(), methods, feedback, customers, seed, settings)
        if as_json:
            print(json.dumps(_record(runs, feedback), allow_nan=False))
        else:
            _print_table(runs, feedback)
        if plot is not None:
            write_plot(plot, runs)


def _record(runs: "list[Simulation]", feedback: str) -> dict[str, object]:
    learners = [
        {"learner": r.learner.method, "profit": r.profit, "regret": r.regret, "seconds": r.seconds}
        for r in runs
    ]
    return {
        "format_version": _FORMAT_VERSION,
        "feedback": feedback,
        "customers": runs[0].customers,
        "hindsight_profit": runs[0].hindsight_profit,
        **(learners[0] if len(runs) == 1 else {}),
        "learners": learners,
    }


def _print_table(runs: "list[Simulation]", feedback: str) -> None:
    from rich.console import Console
    from rich.table import Table

    hindsight = runs[0].hindsight_profit
    model = "full information" if feedback == "full" else "posted prices"
    print(f"Customers    {runs[0].customers:,}, with {model}")
    print(f"Hindsight    {money(hindsight)}\n")
    table = Table(box=None, pad_edge=False)
    table.add_column("Learner", overflow="fold")
    for header in ("Profit", "Of hindsight", "Regret", "Seconds"):
        table.add_column(header, justify="right", no_wrap=True)
    for run in runs:
        share = f"{run.profit / hindsight:.1%}" if hindsight else "-"
        table.add_row(
            run.learner.method, money(run.profit), share, money(run.regret), f"{run.seconds:.2f}"
        )
    Console(highlight=False).print(table)

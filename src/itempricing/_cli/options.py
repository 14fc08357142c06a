"""Arguments that several commands share."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from itempricing._market.threads import default_threads
from itempricing._methods.registry import METHODS


def _use_threads(context: typer.Context, threads: int | None) -> int | None:
    """Let `--threads` hold for reading and writing too. The command refuses a bad number."""
    with suppress(ValueError):
        context.with_resource(default_threads(threads))
    return threads


def share(text: str) -> float:
    try:
        return round(float(text[:-1]) / 100, 12) if text.endswith("%") else float(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a share; write 0.15 or 15%") from None


AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, not a summary.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds every random choice.")]
Method = Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(METHODS)}.")]
Iterations = Annotated[
    int | None, typer.Option(metavar="N", help="A fixed amount of work, for a repeatable run.")
]
Threads = Annotated[
    int | None,
    typer.Option(metavar="N", callback=_use_threads, help="By default, every core available."),
]
Epsilon = Annotated[
    float | None, typer.Option(metavar="E", help="The share of the optimum that may be left.")
]
Tick = Annotated[
    float | None, typer.Option(metavar="T", help="Make prices multiples of this, such as 0.01.")
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="S", help="Seconds for the work, after reading.")
]
Elasticity = Annotated[
    float | None,
    typer.Option(metavar="E", help="Assume that 1% on a price loses E% of the sales. Needs costs."),
]
Margin = Annotated[
    float | None,
    typer.Option(
        metavar="SHARE",
        parser=share,
        help="For items with no cost: the share of today's price that is profit, as in 40%.",
    ),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="Write prices: CSV, TSV, JSON, Parquet or xlsx."
    ),
]
Fares = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write the fare from each entry to each exit, as a table."),
]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE.html", help="Write a page of figures and plots.")
]


def installed_version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("itempricing")
    except PackageNotFoundError:
        return "(a source tree that is not installed)"

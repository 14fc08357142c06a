"""Arguments that several commands share."""

from typing import Annotated

import typer

from itempricing._methods.registry import METHODS

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, not a summary.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seeds every random choice.")]
Method = Annotated[str, typer.Option(metavar="NAME", help=f"One of: {', '.join(METHODS)}.")]
Iterations = Annotated[
    int | None, typer.Option(metavar="N", help="A fixed amount of work, for a repeatable run.")
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="By default, every core available.")]
Epsilon = Annotated[
    float | None, typer.Option(metavar="E", help="The share of the optimum that may be left.")
]
Tick = Annotated[
    float | None, typer.Option(metavar="T", help="Make prices multiples of this, such as 0.01.")
]

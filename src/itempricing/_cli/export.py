"""`itempricing export` writes the pricing problem as an LP or MPS file."""

from pathlib import Path
from typing import Annotated

import typer

from itempricing._cli.messages import plain_messages
from itempricing._cli.options import Tick
from itempricing._cli.reading import Source, reads_market
from itempricing._io.api import write_model


@reads_market
def export(
    source: Source,
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="The .lp or .mps file to write.")],
    tick: Tick = None,
) -> None:
    """Write the market as a mixed-integer program for another solver."""
    with plain_messages():
        write_model(source.read(), model, tick=tick)

"""The command line. Each command is a module, which imports pyarrow and Rich only when it runs."""

import io
import sys
from typing import Annotated

import typer

from itempricing._cli.auction import auction
from itempricing._cli.bench import bench
from itempricing._cli.evaluate import evaluate
from itempricing._cli.export import export
from itempricing._cli.inspect import inspect
from itempricing._cli.options import installed_version
from itempricing._cli.recommend import recommend
from itempricing._cli.simulate import simulate
from itempricing._cli.solve import solve

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(recommend)
app.command()(solve)
app.command()(inspect)
app.command()(evaluate)
app.command()(export)
app.command()(simulate)
app.command()(auction)
app.command()(bench)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"itempricing {installed_version()}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Item prices that earn the most from customers who want bundles, or choose among them."""


def main() -> None:
    """Run the command that `sys.argv` names, and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the code page.
    app(prog_name="itempricing")

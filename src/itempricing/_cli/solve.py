"""`itempricing solve` finds the best prices for the customers of a file, and bounds the optimum."""

import json
import warnings
from pathlib import Path
from typing import Annotated, Literal

import typer

from itempricing._cli.messages import EXIT_INTERRUPTED, note, plain_messages
from itempricing._cli.options import (
    AsJson,
    Epsilon,
    Fares,
    Iterations,
    Method,
    Output,
    Report,
    Seed,
    Threads,
    Tick,
    TimeLimit,
)
from itempricing._cli.progress import progress_line
from itempricing._cli.reading import Source, reads_market
from itempricing._cli.summary import print_facts
from itempricing._report.overview import Overview
from itempricing._solve.cautions import CapacityWarning, OverfitWarning
from itempricing._solve.result import Interrupted
from itempricing._solve.solve import solve as solve_market


@reads_market
def solve(
    source: Source,
    method: Method = "auto",
    time_limit: TimeLimit = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    threads: Threads = None,
    epsilon: Epsilon = None,
    tick: Tick = None,
    uncertainty: Annotated[
        str, typer.Option(metavar="X|auto", help="How far values may be off: 0.05 for about 5%.")
    ] = "0",
    holdout: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Test on this share of the customers, such as 0.2."),
    ] = None,
    as_json: AsJson = False,
    output: Output = None,
    buyers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write who buys, in the same formats.")
    ] = None,
    fares: Fares = None,
    report: Report = None,
) -> None:
    """Find the prices that earn the most from these customers."""
    from itempricing._cli.outputs import Outputs
    from itempricing._io.write.tables import FORMAT_VERSION

    with plain_messages():
        sigma = _uncertainty(uncertainty)
        outputs = Outputs(output, buyers, report, fares)
        outputs.check_paths(source.paths)
        market = source.read()
        outputs.check_sizes(market)
        interrupted = False
        # These warnings are printed after the summary instead, where they are seen.
        warnings.simplefilter("ignore", OverfitWarning)
        warnings.simplefilter("ignore", CapacityWarning)
        try:
            with progress_line() as callback:
                result = solve_market(
                    market,
                    method,
                    time_limit=time_limit,
                    iterations=iterations,
                    seed=seed,
                    threads=threads,
                    epsilon=epsilon,
                    tick=tick,
                    uncertainty=sigma,
                    holdout=holdout,
                    callback=callback,
                )
        except Interrupted as stop:
            result = stop.result
            interrupted = True
            note("interrupted: these are the best prices so far")
        overview = Overview(market, result)
        try:
            outputs.write(overview)
        finally:  # The answer is printed even if a file could not be written.
            if as_json:
                record = {"format_version": FORMAT_VERSION, **overview.record()}
                print(json.dumps(record, allow_nan=False))
            else:
                facts = overview.earnings() + overview.provenance()
                print_facts(market, overview.prices, overview.sold, facts)
        if not as_json:
            outputs.print_names()
        for caution in overview.cautions:
            note(f"warning: {caution}")
    if interrupted:
        raise typer.Exit(EXIT_INTERRUPTED)


def _uncertainty(text: str) -> float | Literal["auto"]:
    if text == "auto":
        return "auto"
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"--uncertainty is a share such as 0.05, or auto; got {text!r}") from None

"""Fits the demand of a file that a command has read."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from itempricing import _core
from itempricing._cli.reading import Source
from itempricing._demand.demand import Demand
from itempricing._solve.solve import checked_options

if TYPE_CHECKING:
    from itempricing._io.conjoint_reading import ConjointReading
    from itempricing._io.demand_reading import DemandReading


def fitted_demand(
    source: Source,
    reading: "DemandReading | ConjointReading",
    show: Callable[[str], None],
    *,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
) -> Demand:
    """Return the demand with the limits of `source`. `show` hears of each phase of the fit."""
    options = checked_options(time_limit=time_limit, seed=seed, threads=threads)
    control = _core.Control(options.time_limit)

    def report(phase: str) -> None:
        control.raise_pending()  # After Ctrl-C the next phase is not begun.
        show(f"fitting demand: {phase}")

    demand = reading.fit(options.seed, options.threads, control, report)
    control.raise_pending()
    return source.limited_demand(demand)

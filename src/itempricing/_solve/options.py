"""The options of a solve, as every stage reads them."""

from collections.abc import Callable
from dataclasses import dataclass

from itempricing._market.arrays import Floats
from itempricing._problem.tasks import Remote
from itempricing._solve.result import Progress


@dataclass(frozen=True, eq=False)
class Options:
    """The checked arguments of `solve`, which documents them. No time limit is an infinite one."""

    method: str
    time_limit: float
    iterations: int | None
    seed: int
    threads: int
    epsilon: float | None
    tick: float | None
    initial: Floats | None = None
    callback: Callable[[Progress], object] | None = None
    remote: Remote | None = None
    uncertainty: float = 0
    for_new_customers: bool = False
    """Whether the prices are for other customers, who may want an item that nobody here does."""

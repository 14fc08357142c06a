"""A line that shows how a solve is going."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from itempricing._solve.result import Progress


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """Give a callback for `solve`, or None if standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False) as live:

        def show(now: Progress) -> None:
            line = (
                f"{now.seconds:5.1f} s  profit {now.profit:,.2f}  "
                f"upper bound {now.upper_bound:,.2f}  {now.phase}"
            )
            live.update(Text(line, no_wrap=True, overflow="ellipsis"), refresh=True)

        yield show

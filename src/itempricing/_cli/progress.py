"""A line that shows how a solve or a fit is going."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from itempricing._solve.result import Progress


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """Give a callback for `solve`, or None if standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    with _live_line() as show:
        yield lambda now: show(
            f"profit {now.profit:,.2f}  upper bound {now.upper_bound:,.2f}  {now.phase}"
        )


@contextmanager
def phase_line() -> Iterator[Callable[[str], None]]:
    """Give a function that shows a phase's name, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda phase: None
        return
    with _live_line() as show:
        yield show


@contextmanager
def _live_line() -> Iterator[Callable[[str], None]]:
    """Give a function that shows a text behind a clock, which runs on until the next text."""
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    started = time.perf_counter()
    shown = ""

    def line() -> Text:
        seconds = time.perf_counter() - started
        return Text(f"{seconds:5.1f} s  {shown}", no_wrap=True, overflow="ellipsis")

    def show(text: str) -> None:
        nonlocal shown
        shown = text
        live.refresh()

    console = Console(stderr=True)
    with Live(console=console, get_renderable=line, transient=True, redirect_stdout=False) as live:
        yield show

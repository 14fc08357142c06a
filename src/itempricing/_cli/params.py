"""How much the commands print, and how they share out time. Files are never cut short."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TerminalParams:
    items: int = 10
    """The items in a table of prices. More would push the summary off the screen."""
    sample_rows: int = 5
    """The customers that `inspect` shows. A few are enough to see how a file was read."""
    width: int = 100
    """The characters in a line of a paragraph, or of a piped table. Longer ones read badly."""


@dataclass(frozen=True)
class TimeParams:
    fit_share: float = 0.7
    """The most of a time limit that the fit of a demand takes. More leaves less for pricing."""


TERMINAL = TerminalParams()
TIME = TimeParams()

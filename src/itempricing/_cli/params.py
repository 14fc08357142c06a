"""How much the commands print. The files that they write are never cut short."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TerminalParams:
    items: int = 10
    """The items in a table of prices. More would push the summary off the screen."""
    sample_rows: int = 5
    """The customers that `inspect` shows. A few are enough to see how a file was read."""
    width: int = 100
    """The characters in a line of a paragraph, or of a piped table. Longer ones read badly."""


TERMINAL = TerminalParams()

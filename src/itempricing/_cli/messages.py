"""Errors and warnings, as single lines on standard error."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from itempricing._report.wording import printable

# These are the shell's conventions. An interrupted program exits with 128 plus SIGINT's number.
EXIT_FAILURE = 1
EXIT_INTERRUPTED = 130


def note(message: str) -> None:
    print(printable(message), file=sys.stderr)


@contextmanager
def plain_messages() -> Iterator[None]:
    """Report what the user can mend in one line. Anything else is a bug, and keeps its trace."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            yield
        except BrokenPipeError:
            raise  # The reader has left, as `head` does; Typer exits quietly.
        except OSError as error:
            _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        except ValueError as error:
            _fail(str(error))
        except MemoryError:
            _fail("out of memory")


def _fail(message: str) -> NoReturn:
    note(f"error: {message}")
    raise typer.Exit(EXIT_FAILURE)

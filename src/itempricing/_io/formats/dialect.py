"""What the user may say about how a file is written, where its content does not tell.

The command line needs this at its start, so it does not import pyarrow.
"""

import codecs
from dataclasses import dataclass

from itempricing._market.errors import InputError

DATE_ORDERS = "day-first", "month-first", "ignore"


@dataclass(frozen=True)
class Dialect:
    """How a file is written. None leaves it to the file."""

    encoding: str | None = None
    """The name of a Python codec."""

    decimal: str | None = None
    """The decimal mark, which is "." or ","."""

    sheet: str | int | None = None
    """A sheet's name, or its position from 1."""

    dates: str | None = None
    """One of `DATE_ORDERS`."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"the decimal mark is '.' or ',', not {self.decimal!r}")
        if self.dates not in (None, *DATE_ORDERS):
            raise InputError(f"dates are one of {', '.join(DATE_ORDERS)}; got {self.dates!r}")
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)  # Refuses codecs that are not for text, such as hex.
            except (LookupError, ValueError):
                raise InputError(
                    f"the encoding {self.encoding!r} is not known; use a name like utf-8 or cp1252"
                ) from None

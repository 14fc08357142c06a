"""What the readers make of a name, which the writers must know too."""

import re
import unicodedata

DASH_IS_ITEM = "keep_dash"
"""The header of a column that says yes where a dash is the name of the link's toll."""


def as_read(name: str) -> str:
    """A name as the readers of tables may change it: trimmed, composed, and with plain newlines."""
    name = re.sub(r"\r\n?", "\n", name.lstrip("\N{BYTE ORDER MARK}"))
    return unicodedata.normalize("NFC", name.strip())


def is_dash(name: str) -> bool:
    """Whether a name has only dashes, as people write for a link without a toll."""
    return not name.strip("-\N{EN DASH}\N{EM DASH}")

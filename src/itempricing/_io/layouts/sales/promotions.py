"""The columns that mark promotions: flags, or the share of stores or days that had one.

An outcome of the sales must never be taken for one, since it would explain away the price's
effect. Nor must a discount's size, which is the price over again.
"""

import re
import warnings
from collections.abc import Collection, Mapping

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, column_key
from itempricing._io.layouts.roles import Header, header_words, naming
from itempricing._market.arrays import Floats
from itempricing._market.errors import InputError

_PROMOTION = (
    r"promo|feat|display|advert|campaign|flyer|leaflet|circular|mailer|end ?cap|werbung|aktion"
    r"|\b(ads?|deals?|offer|special|tpr|coupon|on sale)\b"
)
_NEVER = (
    r"revenue|sales|sold|profit|margin|units|qty|quantity|volume|orders|price|cost|discount"
    r"|markdown|stock|return|refund|conver|purchase|bought|redemption|lift|unnamed"
    r"|\b(id|no|number|code|key|index|oos|off|depth|date|start|end(?! ?cap))\b|^$"
)
# A share under such a name is more likely an outcome, unless the name also says promotion.
_RATIO = r"share|rate|ratio|pct|percent|%|tax|vat|score|weight|size"
_YES = ("yes", "y", "true", "t", "x", "on", "ja", "oui", "wahr")
_NO = ("", "no", "n", "false", "f", "off", "none", "nein", "non", "falsch", "-", "0", "n/a", "na")


def promotion_columns(table: Table, given: Mapping[str, str], used: Collection[str]) -> list[str]:
    """The columns that the user named, or else those whose name or cells say promotion."""
    if (stated := Header(table.names, given).stated("promotion")) is not None:
        return stated
    return [name for name in table.names if name not in used and _marks_promotions(table, name)]


def _marks_promotions(table: Table, name: str) -> bool:
    words = header_words(table.written(name))
    is_named = bool(re.search(_PROMOTION, words))
    if re.search(_NEVER, words) or (not is_named and re.search(_RATIO, words)):
        return False
    try:
        with warnings.catch_warnings(action="ignore"):
            marks = read_marks(table, name, has_kinds=is_named)
    except InputError:
        return False
    return is_named or bool((marks == 0).any())


def read_marks(table: Table, name: str, *, has_kinds: bool = True) -> Floats:
    """A column of promotions as numbers from 0 to 1. An empty cell is 0.

    With `has_kinds`, a word such as "flyer" counts as a yes.
    """
    cells = table.column(name)
    if arrow.is_text(cells) or pa.types.is_boolean(cells.type):
        encoded = cells.cast(pa.large_string()).dictionary_encode("encode")
        words = [column_key(cell or "") for cell in encoded.dictionary.to_pylist()]
        is_flag = set(words) <= {*_YES, *_NO, "1"}
        if is_flag or (has_kinds and any(x[:1].isalpha() and x not in _NO for x in words)):
            is_yes = np.array([x not in _NO for x in words])
            return np.asarray(is_yes[arrow.to_numpy(encoded.indices)], dtype=np.float64)
    numbers, is_percent = table.percentages(name)
    marks = np.where(np.isnan(numbers), 0, np.where(is_percent, numbers / 100, numbers))
    remedy = f"write 0, 1 or a share, or name the promotions with {naming('promotion', 'A+B')}"
    table.refuse((marks < 0) | (marks > 1), name, f"{{}} does not mark a promotion; {remedy}")
    return marks

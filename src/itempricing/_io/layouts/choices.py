"""Customers with a choice, with a row for each option. Each buys at most one of a choice set."""

import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table
from itempricing._io.layouts.bundle_rows import index_bundles
from itempricing._io.layouts.by_item import with_catalogue
from itempricing._io.layouts.roles import squeezed
from itempricing._market.arrays import Ints
from itempricing._market.data import MarketData
from itempricing._market.market import Market, data_of, market_from

_RESPONDENT = re.compile(
    r"(respondent|resp|response|participant|person|subject|customer|consumer|user|buyer|case"
    r"|panelist|household|interview|record|segment|persona|sysrespnum)(id|no|num|number|name)?|id|name"
)
_WEIGHT = re.compile(r"\w*weight|wt|wgt")


def choice_market(table: Table, used: Mapping[str, str], catalogue: Sequence[str]) -> Market:
    sets = arrow.to_numpy(table.texts(used["choice_set"]).dictionary_encode().indices)
    starts, columns, labels = index_bundles(table, used["bundle"])
    values = table.numbers(used["value"])
    counts = table.numbers(used["count"]) if "count" in used else None
    with table.locating_errors():
        items = with_catalogue(labels, catalogue)
        market = Market.from_csr((starts, columns), values, counts, items=items, choice_sets=sets)
    data = data_of(market)
    respondents = _respondents(table, used["respondent"], data) if "respondent" in used else None
    are_weights = names_weights(used.get("count", ""))
    return market_from(data.with_respondents(respondents, are_weights=are_weights))


def _respondents(table: Table, column: str, data: MarketData) -> Ints | None:
    """Number each row's respondent, or warn if the column does not give each choice set one."""
    names = table.texts(column, optional=True)
    codes: Ints = arrow.to_numpy(names.dictionary_encode().indices).astype(np.int64)
    is_bad = arrow.blanks(names) | (codes != data.response.of_customers(codes)[data.choice_sets])
    if not is_bad.any():
        return codes
    cause = "a choice set must have one respondent, so this column is ignored"
    warnings.warn(str(table.error(cause, int(is_bad.argmax()), column)), stacklevel=2)
    return None


def names_weights(header: str) -> bool:
    return bool(_WEIGHT.fullmatch(squeezed(header)))


def names_respondents(header: str) -> bool:
    return bool(_RESPONDENT.fullmatch(squeezed(header)))

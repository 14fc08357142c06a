"""Tells a conjoint survey from other tables, and finds the roles of its columns."""

import re
from collections.abc import Mapping, Sequence

from itempricing._io.formats.table import Table
from itempricing._io.layouts.conjoint.cells import NUMBER, Cells
from itempricing._io.layouts.roles import Header, ambiguous, check_given, header_words, squeezed
from itempricing._io.layouts.vocabulary.conjoint import CURRENCY, FIT, NO_PURCHASE, PRICE_WORD

TASKS = "choice tasks"
PART_WORTHS = "part-worths"
TASK_ROLES = ("respondent", "task", "option", "chosen", "price", "weight", "none")


def is_task_header(names: Sequence[str], given: Mapping[str, str]) -> bool:
    """Whether rows are options of which one was chosen, and not order lines or stated values."""
    header = Header(names, given)
    if not header.has("chosen") or header.has("order", "item"):
        return False
    if header.candidates("value") not in ([], header.candidates("price")):
        return False
    if header.has("option"):
        return header.has("task") or header.has("respondent")
    # Without an attribute, each row would be a question about one price.
    n_roles = sum(map(header.has, TASK_ROLES))
    return header.has("task") and bool(price_columns(header)) and len(names) > n_roles


def is_part_worth_header(names: Sequence[str]) -> bool:
    """Whether the header has a measure of fit that only estimated part-worths come with."""
    return any(squeezed(name) in ("rlh", "rootlikelihood") for name in names) and len(names) > 2


def has_part_worths(table: Table) -> bool:
    """Whether rows are respondents' utilities. Without RLH, a price's negative numbers tell."""
    if is_part_worth_header(table.names):
        return True
    header = Header(table.names, {}, is_loose=True)
    if not header.has("respondent") or any(map(header.has, ("item", "bundle", "quantity"))):
        return False
    prices = [x for x in table.names if names_price(x) and table.names.count(x) == 1]
    has_marks = any(re.fullmatch(f"{FIT}|{NO_PURCHASE}", name) for name in table.names)
    if not prices or (len(prices) == 1 and not has_marks and len(table.names) < 4):
        return False
    are_negative = (Cells.of(table, name).match(rf"(?=[-\u2212]){NUMBER}") for name in prices)
    return any(2 * rows.sum() > len(rows) for rows in are_negative)


def names_price(header: str) -> bool:
    """Whether a header has the word for a price, or a currency."""
    return bool(re.search(PRICE_WORD, header_words(header)) or re.search(CURRENCY, header.lower()))


def price_columns(header: Header) -> list[str]:
    """The columns with the best claim to be the price that was shown."""
    if "price" in header.given or header.has("price"):
        return header.candidates("price")
    free = [name for name in header.names if name not in header.taken]
    return [x for x in free if names_price(x)] or [x for x in free if squeezed(x) == "cost"]


def task_columns(
    table: Table, given: Mapping[str, str], roles: Sequence[str] = TASK_ROLES
) -> dict[str, str]:
    """The column of each role that has one."""
    check_given(table, given)
    header = Header(table.names, given)
    used = {}
    for role in roles:
        names = price_columns(header) if role == "price" else header.candidates(role)
        # A second column for the task or the respondent, as logitr has, says the same again.
        if len(names) > 1 and role not in ("respondent", "task"):
            raise ambiguous(table, role, names)
        if names:
            used[role] = names[0]
    return used

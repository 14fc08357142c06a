"""Part-worths that were estimated elsewhere: a row for each respondent, a column for each level.

A header may name the attribute, as in "Brand: Alder". Sawtooth's exports name only the levels, but
the part-worths of one attribute are neighbours and add up to 0, which tells where it ends.
"""

import itertools
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from itempricing._demand.conjoint.attributes import Attribute, Coding
from itempricing._demand.conjoint.fit import Study
from itempricing._io.formats import arrow
from itempricing._io.formats.table import Table, listed, quoted
from itempricing._io.layouts.conjoint.cells import NUMBER, Cells
from itempricing._io.layouts.conjoint.columns import PART_WORTHS, names_price, task_columns
from itempricing._io.layouts.conjoint.tasks import respondent_weights
from itempricing._io.layouts.roles import Header, described, missing, naming, squeezed
from itempricing._io.layouts.vocabulary.conjoint import BOOKKEEPING, FIT, NO_PURCHASE
from itempricing._market.arrays import Floats

_AMOUNT = r"\d+(?:[.,]\d+)*"


@dataclass(frozen=True)
class PartWorthParams:
    """How an export is told apart into attributes, and from one on another scale."""

    rounding_share: float = 0.05
    """Columns add up to 0 if their sum is below this share of their size. More forgives coarser
    rounding, and may join columns by chance."""
    max_logit_range: float = 25
    """The most by which an attribute's best and worst level differ on average. Logit utilities
    differ by a few, and zero-centred diffs by 100."""


_PARAMS = PartWorthParams()


@dataclass(frozen=True, eq=False)
class _Group:
    """The columns of one attribute. That of a linear attribute is single."""

    name: str
    levels: Sequence[str]
    worths: Floats
    """By respondent and level."""


def read_part_worths(table: Table, given: Mapping[str, str]) -> tuple[Study, dict[str, str]]:
    """Return the study, and the role of each column that was used."""
    used = task_columns(table, given, ("respondent", "weight"))
    if not table.n_rows:
        raise table.error("there are no part-worths below the header")
    headers, worths, roles = _worth_columns(table, used)
    groups = _groups(headers, worths)
    _check_scale(table, groups)
    price = _price_group(table, groups, Header(table.names, given).candidates("price"))
    nones = [x for x in groups if not x.levels and re.fullmatch(NO_PURCHASE, x.name.casefold())]
    others = [group for group in groups if group is not price and group not in nones[:1]]
    prices = _prices(table, price)
    slopes, at_centre, notes = _price_slopes(table, price, prices)

    # Each attribute is measured from its first level, and the price from 0. "None" moves alike.
    columns = [slopes[:, None]]
    offsets = at_centre - slopes * (prices.mean() if len(prices) else 0)
    for group in others:
        columns.append(group.worths[:, 1:] - group.worths[:, :1] if group.levels else group.worths)
        offsets += group.worths[:, 0] if group.levels else 0
    columns += [none.worths - offsets[:, None] for none in nones[:1]]
    if nones and not len(prices):
        notes.append(
            f"{nones[0].name} is taken as measured against a price of 0. If the estimate centred "
            "the prices, as Sawtooth does, list them in the header, as in 'Price (10; 15; 20)'."
        )
    attributes = tuple(
        Attribute(x.name, tuple(x.levels), high=0 if x.levels else np.inf) for x in others
    )
    limits = (float(prices.min()), float(prices.max())) if len(prices) else (0, np.inf)
    coding = Coding(attributes, bool(nones), *limits)
    weights = respondent_weights(table, used.get("weight"), np.arange(len(worths)))
    source = described(table, PART_WORTHS, used.items()).removesuffix(": ")
    labels = _respondents(table, used.get("respondent"))
    return Study(coding, np.hstack(columns), labels, weights, source, tuple(notes)), roles


def _worth_columns(
    table: Table, used: Mapping[str, str]
) -> tuple[list[str], Floats, dict[str, str]]:
    """The headers and numbers of the part-worths, and the roles. Two levels may have one name."""
    roles = {name: role for role, name in used.items()}
    headers = []
    columns = []
    ignored = []
    for at, name in enumerate(table.names):
        if name in used.values() or re.fullmatch(f"{FIT}|{BOOKKEEPING}", squeezed(name)):
            continue
        header = (table.headers or table.names)[at].strip()
        single = replace(table, names=[name], headers=[header], arrays=[table.arrays[at]])
        cells = Cells.of(single, name)
        # Texts and whole numbers above 0, such as a segment or an age, describe the respondent.
        is_trait = not cells.match(NUMBER).any() or cells.match(r"[1-9]\d*").all()
        if is_trait and not names_price(header):
            ignored.append(header)
        else:
            headers.append(header)
            columns.append(single.numbers(name, signed=True))
            roles[name] = "part-worth"
    if not columns:
        raise table.error(f"no column has part-worths (found {table.all_columns()})")
    if ignored:
        warnings.warn(f"{table.source}: ignored {listed(ignored)}, as no part-worth", stacklevel=2)
    return headers, np.column_stack(columns), roles


def _groups(headers: Sequence[str], worths: Floats) -> list[_Group]:
    """Part the columns into attributes, by the start of their headers or else by their sums."""
    parts = [re.split(r"\s*[:=]\s*|\s+-\s+|_", header, maxsplit=1) for header in headers]
    groups: list[_Group] = []
    start = 0
    while start < len(headers):
        name = parts[start][0]
        named = list(next(itertools.groupby(parts[start:], key=lambda part: part[:-1]))[1])
        if len(named) > 1 and len(named[0]) == 2:
            levels = [level for _, level in named]
        else:
            levels = list(headers[start : start + _zero_sum_length(worths[:, start:])])
            name = "/".join(levels) or headers[start]
        if any(group.name == name for group in groups):
            name = f"{name} ({len(groups) + 1})"
        end = start + max(len(levels), 1)
        groups.append(_Group(name, levels, worths[:, start:end]))
        start = end
    return groups


def _zero_sum_length(worths: Floats) -> int:
    """How many of the first columns add up to 0 for each respondent, or 0 if none do."""
    sums = (np.cumsum(worths, axis=1) ** 2).mean(axis=0)
    # The first column sets the size, or a small one would pass as the rounding of later ones.
    is_zero = sums[1:] < _PARAMS.rounding_share**2 * sums[0]
    return int(is_zero.argmax()) + 2 if is_zero.any() else 0


def _check_scale(table: Table, groups: Sequence[_Group]) -> None:
    ranges = [np.ptp(group.worths, axis=1).mean() for group in groups if group.levels]
    if ranges and np.mean(ranges) > _PARAMS.max_logit_range:
        raise table.error(
            f"an attribute's levels lie {np.mean(ranges):.0f} apart on average, so these are "
            "rescaled part-worths, such as zero-centred diffs, which give no chances of choice; "
            "export the raw utilities, which are on the logit scale"
        )


def _price_group(table: Table, groups: Sequence[_Group], stated: Sequence[str]) -> _Group:
    """The attribute that has the header of a price, or else whose levels are bare numbers."""
    headers = set(map(table.written, stated))
    found = (
        [x for x in groups if headers & {x.name, *x.levels}]
        or [x for x in groups if names_price(x.name)]
        or [x for x in groups if x.levels and all(re.fullmatch(_AMOUNT, y) for y in x.levels)]
    )
    if len(found) == 1:
        return found[0]
    if not found:
        raise missing(table, "price", "head its levels as in 'Price: 10', or a linear one 'Price'")
    raise table.error(
        f"{listed([group.name for group in found])} could each be the price; head its levels as "
        f"in 'Price: 10', or name one of its columns with {naming('price')}"
    )


def _prices(table: Table, price: _Group) -> Floats:
    """The price of each level, or those that the header of a linear price lists."""
    amounts = [re.findall(_AMOUNT, level) for level in price.levels]
    for level, found in zip(price.levels, amounts, strict=True):
        if len(found) != 1:
            raise table.error(f"the level {quoted(level)} is not one price; write its amount")
    texts = [found[0] for found in amounts] or re.findall(_AMOUNT, price.name.partition("(")[2])
    if len(set(texts)) < 2 and not price.levels:
        return np.empty(0)
    header = Table(table.source, ["price"], [arrow.from_texts(texts)], notation=table.notation)
    prices = header.numbers("price")
    if not np.ptp(prices):
        raise table.error(f"the levels of {quoted(price.name)} are all one price; correct them")
    return prices


def _price_slopes(table: Table, price: _Group, prices: Floats) -> tuple[Floats, Floats, list[str]]:
    """Return each respondent's price coefficient and utility of the mean price, and notes."""
    notes = []
    if price.levels:
        centred = prices - prices.mean()
        slopes = price.worths @ centred / (centred @ centred)
        at_centre = price.worths.mean(axis=1)
        if len(prices) > 2:
            notes.append("Each respondent's part-worths of price are fitted by a straight line.")
    else:
        slopes = price.worths[:, 0]
        at_centre = np.zeros(len(slopes))
    is_wrong = slopes >= 0
    if is_wrong.all():
        raise table.error(f"no respondent prefers a lower price by {quoted(price.name)}; check it")
    if is_wrong.any():
        slopes = np.where(is_wrong, slopes[~is_wrong].max(), slopes)
        notes.append(
            f"{is_wrong.sum():,} of {len(slopes):,} respondents would prefer a higher price, or "
            "not mind it. They are constrained to mind it as the least sensitive other one does."
        )
    return slopes, at_centre, notes


def _respondents(table: Table, column: str | None) -> list[str]:
    if column is None:
        return [str(row + 1) for row in range(table.n_rows)]
    cells = Cells.of(table, column)
    is_repeat = np.ones(len(cells.codes), dtype=bool)
    is_repeat[np.unique(cells.codes, return_index=True)[1]] = False
    table.refuse(is_repeat, column, "{} is listed twice; keep one row for each respondent")
    return [cells.texts[code] for code in cells.codes]

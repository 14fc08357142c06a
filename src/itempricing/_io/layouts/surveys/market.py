"""Recognizes a survey of direct questions, and reads it by the method that it used.

Unless it is one of Gabor-Granger or Van Westendorp, a survey has a product in each column and a
respondent's value for it in each cell. An empty cell is a product that is not wanted.
"""

import re
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from itempricing._io.formats.table import Table, column_key
from itempricing._io.layouts.choices import names_respondents, names_weights
from itempricing._io.layouts.reading import Hints, Reading
from itempricing._io.layouts.roles import Header
from itempricing._io.layouts.surveys.amounts import (
    AnswerKind,
    holds_amounts,
    notes_on,
    stated_amounts,
)
from itempricing._io.layouts.surveys.gabor_granger import (
    long_columns,
    long_values,
    price_columns,
    wide_values,
)
from itempricing._io.layouts.surveys.options import market_of_values
from itempricing._io.layouts.surveys.responses import (
    Responses,
    Values,
    named,
    responses_of,
    tool_of,
    words,
)
from itempricing._io.layouts.surveys.van_westendorp import asked_questions, westendorp_values
from itempricing._io.layouts.vocabulary import questions
from itempricing._market.arrays import Floats
from itempricing._market.market import data_of, market_from

_SAY_WHAT_IS_TAKEN = (
    "say --takes one if each respondent buys at most one product, or --takes any if they may buy "
    "several (in Python, takes=)"
)


def is_survey_header(names: Sequence[str]) -> bool:
    """Whether this is a survey's header, in the cases where a row below might be taken for it.

    SurveyMonkey's second row may be fuller than its first. And where the first column is a
    question, a response that skips it looks like the head of a matrix.
    """
    if "" in names:
        return tool_of(names) == "SurveyMonkey"
    return any(name in asked_questions({x: x for x in names}) for name in names[:1])


def asks_directly(table: Table, given: Mapping[str, str]) -> bool:
    """Whether a table shows a survey tool's columns, or the questions of a method."""
    if long_columns(table.names, given):
        return True
    if any(
        Header(table.names, given).has(role)
        for role in ("bundle", "order", "item", "entry", "first")
    ):
        return False
    wordings = dict(zip(table.names, table.headers or table.names, strict=True))
    return bool(
        tool_of(table.names)
        or any(re.search(questions.ASKS_WILLINGNESS, words(x)) for x in wordings.values())
        or any(
            "?" in x and re.search(questions.ASKS_FOR_VALUE, words(x)) for x in wordings.values()
        )
        or asked_questions(wordings)
        or price_columns(table, wordings)
    )


def read_survey(table: Table, hints: Hints) -> Reading:
    responses = responses_of(table)
    table = responses.table
    _require_respondents(table, table.n_rows, responses.left_out)
    header = Header(table.names, hints.columns)
    roles = _respondent_roles(responses, header)
    weight = next((name for name, role in roles.items() if role == "count"), None)
    stated = header.stated("value")
    others = [name for name in responses.questions if name and name not in roles]
    wordings = {x: responses.questions.get(x) or table.written(x) for x in stated or others}
    values = (
        long_values(responses, hints.columns, weight)
        or westendorp_values(responses, wordings)
        or wide_values(responses, wordings)
        or _stated_values(table, wordings if stated else _products(table, wordings))
    )
    if hints.takes is None and len(values.by_product) > 1:
        raise table.error(
            f"this looks like a survey, with a respondent in each row; {_SAY_WHAT_IS_TAKEN}, "
            "or name another layout with --layout"
        )
    left_out = Counter(responses.left_out) + Counter(values.left_out)
    _require_respondents(table, len(values.rows), left_out)
    roles |= values.roles
    if stated is None:  # Metadata is ignored without a warning.
        asked = list(responses.questions)
        replace(table, names=asked, headers=list(map(table.written, asked))).warn_of_unused(roles)
    if left_out:
        warnings.warn(f"{table.source}: {_left_out_text(left_out)}", stacklevel=2)
    counts = None if weight is None else table.numbers(weight)[values.rows]
    by_item = _by_item(values, responses, hints.catalogue)
    data = data_of(market_of_values(table, values.rows, by_item, counts, hints))
    sensitivity = values.sensitivity
    if sensitivity is not None and counts is not None:
        sensitivity = replace(sensitivity, weights=counts)
    source = _source(responses.tool, values, hints.takes, left_out)
    data = replace(
        data, source=source, sensitivity=sensitivity, has_stated_weights=names_weights(weight or "")
    )
    return Reading(market_from(data), source, table.with_roles(roles))


def _require_respondents(table: Table, n_respondents: int, left_out: Mapping[str, int]) -> None:
    if left_out and not n_respondents:
        raise table.error(f"no response remains: {_left_out_text(left_out)}")


def _left_out_text(left_out: Mapping[str, int]) -> str:
    total = sum(left_out.values())
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in left_out.items())
    return f"left out {total:,} response{'s' * (total != 1)} ({reasons})"


def _source(
    tool: str | None, values: Values, takes: str | None, left_out: Mapping[str, int]
) -> str:
    survey = f"{tool or ''} survey of {len(values.rows):,} respondents".strip()
    parts = [f"{survey} who each take {takes}" if takes else survey, *values.notes]
    return "; ".join([*parts, _left_out_text(left_out)] if left_out else parts)


def _respondent_roles(responses: Responses, header: Header) -> dict[str, str]:
    """Find the columns of ids and of weights."""
    table = responses.table
    first = table.names[0]
    counts = header.stated("count")
    if counts is None:
        counts = header.candidates("count") or list(filter(names_weights, table.names))
    ids = header.stated("choice_set")
    if ids is None:
        ids = list(filter(names_respondents, table.names))
        is_unnamed = first in ("", "#") or first.startswith("unnamed")
        # A question's answers may be words too, but its header has several words or a price.
        is_label = len(words(first).split()) < 3 and not re.search(r"\d", first)
        if not ids and (is_unnamed or (is_label and not holds_amounts(table, first))):
            ids = [first]
    return dict.fromkeys(ids, "choice_set") | dict.fromkeys(counts[:1], "count")


def _products(table: Table, wordings: Mapping[str, str]) -> list[str]:
    """Find the columns of amounts, without traits of the respondent such as age.

    If some questions ask what the respondent would pay, then other questions are no products.
    """
    texts = {name: words(text) for name, text in wordings.items()}
    traits = [x for x, text in texts.items() if named([x, text], questions.TRAIT)]
    names = [name for name in texts if name not in traits and holds_amounts(table, name)]
    names = [
        name
        for name in names
        if re.search(questions.ASKS_WILLINGNESS, texts[name])
        or not re.search(questions.ASKS_OTHERWISE, texts[name])
    ]
    products = names
    if on_value := {name for name in names if re.search(questions.ASKS_FOR_VALUE, texts[name])}:
        plain = {x for x in names if "?" not in wordings[x] and wordings[x] == table.written(x)}
        products = [name for name in names if name in on_value or name in plain]
    if not products:
        raise table.error(f"no column holds values (found {table.all_columns()})")
    return products


def _stated_values(table: Table, names: Iterable[str]) -> Values:
    by_product = {}
    roles = {}
    readings: Counter[AnswerKind] = Counter()
    for name in names:
        amounts, counted = stated_amounts(table, name)
        by_product[table.written(name).strip()] = amounts
        roles[name] = "value"
        readings += counted
    return Values(np.arange(table.n_rows), by_product, roles, notes_on(readings), {})


def _by_item(values: Values, responses: Responses, catalogue: Sequence[str]) -> dict[str, Floats]:
    """Name each product as the file of items does, if its question mentions one item there."""
    known = set(catalogue)

    def item(product: str) -> str:
        if product in known:
            return product
        if not product and len(catalogue) == 1:
            return catalogue[0]
        columns = [column_key(product)] if product else values.roles
        text = " ".join(responses.questions.get(name, product) for name in columns)
        is_question = not product or "?" in text or text != product
        found = [x for x in catalogue if is_question and f" {words(x)} " in f" {words(text)} "]
        return found[0] if len(found) == 1 else product or "product"

    items = list(map(item, values.by_product))
    names = items if len(set(items)) == len(items) else list(values.by_product)
    return dict(zip(names, values.by_product.values(), strict=True))

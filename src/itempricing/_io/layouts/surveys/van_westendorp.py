"""Van Westendorp's four questions: at what price is it too cheap, cheap, expensive, too expensive?

They are about one product. A respondent buys at any price below the one that is too expensive, so
their value is that price less the smallest step of money. On any coarser tick, they then buy up to
one tick below it.
"""

import re
from collections import Counter
from collections.abc import Mapping

import numpy as np

from itempricing._io.formats.table import Table, listed
from itempricing._io.layouts.roles import naming
from itempricing._io.layouts.surveys.amounts import (
    AnswerKind,
    holds_amounts,
    notes_on,
    stated_amounts,
)
from itempricing._io.layouts.surveys.responses import Responses, Values, words
from itempricing._io.layouts.vocabulary import questions
from itempricing._market.arrays import Floats
from itempricing._market.price_sensitivity import QUESTIONS, PriceSensitivity

# Money has cents, and answers may have up to six decimals.
_DECIMALS = range(2, 7)


def _question(text: str) -> str | None:
    return next((x for x, pattern in questions.WESTENDORP if re.search(pattern, text)), None)


def asked_questions(wordings: Mapping[str, str]) -> dict[str, str]:
    """Return the question that each column asks, or none if these are not Van Westendorp's."""
    texts = {name: text for name, x in wordings.items() if _question(text := words(x))}
    # An introduction that all the questions share may itself speak of cheap and expensive.
    by_position = zip(*(text.split() for text in texts.values()), strict=False)
    shared = next((at for at, column in enumerate(by_position) if len(set(column)) > 1), 0)
    found = {
        name: _question(" ".join(text.split()[shared:])) or _question(text) or ""
        for name, text in texts.items()
    }
    kinds = set(found.values())
    return found if len(kinds) > 1 and kinds & {"too cheap", "too expensive"} else {}


def westendorp_values(responses: Responses, wordings: Mapping[str, str]) -> Values | None:
    table = responses.table
    if not asked_questions(wordings):
        return None
    wordings = {name: text for name, text in wordings.items() if holds_amounts(table, name)}
    if not asked_questions(wordings):
        return None
    columns = _columns(table, wordings)
    answers = np.full((table.n_rows, len(QUESTIONS)), np.nan)
    readings: Counter[AnswerKind] = Counter()
    for question, name in columns.items():
        amounts, counted = stated_amounts(table, name)
        table.refuse(amounts < 0, name, "{} is negative; write 0 or more, or leave it empty")
        answers[:, QUESTIONS.index(question)] = amounts
        readings += counted
    # Such an answer is no price here, so it is not said to buy nothing.
    readings[AnswerKind.UNKNOWN] += readings.pop(AnswerKind.NOTHING, 0)
    has_value = ~np.isnan(answers[:, -1])
    is_out_of_order = (answers < np.fmax.accumulate(answers, axis=1)).any(axis=1)
    rows = np.flatnonzero(has_value & ~is_out_of_order)
    limits = answers[rows, -1]
    decimals = next((x for x in _DECIMALS if (limits.round(x) == limits).all()), _DECIMALS[-1])
    step = 10.0**-decimals
    method = f"Van Westendorp: a value is just below 'too expensive', by {step:.{decimals}f}"
    return Values(
        rows,
        {"": np.round(limits - step, decimals)},
        {name: question for question, name in columns.items()},
        [method, *notes_on(readings)],
        {
            "out of order": int((has_value & is_out_of_order).sum()),
            "without a price that is too expensive": int((~has_value).sum()),
        },
        PriceSensitivity(answers[rows], np.ones(len(rows))),
    )


def _columns(table: Table, wordings: Mapping[str, str]) -> dict[str, str]:
    """Return the column of each question.

    If there are four questions on price and their words do not tell them all apart, the order of
    their median answers does.
    """
    asked = asked_questions(wordings)
    columns = {question: name for name, question in asked.items()}
    if len(columns) == len(asked) == len(QUESTIONS):
        return columns
    on_price = [x for x, text in wordings.items() if x in asked or "what price" in words(text)]
    if len(on_price) == len(QUESTIONS) and len(columns) >= len(QUESTIONS) - 1:
        on_price.sort(key=lambda name: _median(stated_amounts(table, name)[0]))
        return dict(zip(QUESTIONS, on_price, strict=True))
    if len(columns) < len(asked):
        raise table.error(
            f"{listed(list(map(table.written, asked)))} ask Van Westendorp's questions more than "
            f"once; name those on one product with {naming('value', 'A+B+C+D')}"
        )
    if "too expensive" not in columns:
        raise table.error(
            "these are Van Westendorp's questions, but none asks what is too expensive (found "
            f"{table.all_columns()}); call that column too_expensive"
        )
    return columns


def _median(amounts: Floats) -> float:
    given = amounts[~np.isnan(amounts)]
    return float(np.median(given)) if len(given) else 0.0

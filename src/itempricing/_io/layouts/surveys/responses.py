"""Takes from a survey's table the responses that count, and the wording of its questions.

Survey tools add rows below the header, columns of metadata, and responses that are previews or were
never finished. What remains has a respondent in each row and a question in each column.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from itempricing._io.formats import arrow
from itempricing._io.formats.table import LazyColumns, Table, column_key
from itempricing._io.layouts.roles import squeezed
from itempricing._io.layouts.translation import folded
from itempricing._io.layouts.vocabulary import questions
from itempricing._market.arrays import Bools, Floats, Ints
from itempricing._market.errors import InputError
from itempricing._market.price_sensitivity import PriceSensitivity

# Qualtrics may export a status as a number. These are previews, tests and spam.
_QUALTRICS_TRIALS = r"^(1|2|8|9|12|17)$"


@dataclass(frozen=True)
class Responses:
    """The responses that count."""

    table: Table
    questions: Mapping[str, str]
    """The wording of each column that is not metadata."""
    tool: str | None
    left_out: Mapping[str, int]
    """The number of responses that were left out for each reason."""


class Values(NamedTuple):
    """What a method of asking makes of the responses."""

    rows: Ints
    """For each respondent who counts, their first row among the responses."""
    by_product: Mapping[str, Floats]
    """Each respondent's value, or NaN if they would not buy. A lone product may be named ""."""
    roles: Mapping[str, str]
    """The role of each column that was read."""
    notes: Sequence[str]
    """The method, and how it read the answers."""
    left_out: Mapping[str, int]
    sensitivity: PriceSensitivity | None = None


@dataclass(frozen=True, kw_only=True)
class _Part(Table):
    """Some rows of a table, whose errors name their places in the whole."""

    whole: Table
    rows: Ints

    def error(self, cause: str, row: int = -1, column: str | None = None) -> InputError:
        return self.whole.error(cause, int(self.rows[row]) if row >= 0 else row, column)


def words(text: str) -> str:
    """Return the words and numbers of a text, so that `TooCheap_1` gives "too cheap 1"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", folded(spaced)))


def named(names: Sequence[str], pattern: str) -> list[str]:
    """Return the names that match a pattern, whatever their spaces and punctuation."""
    return [name for name in names if re.fullmatch(pattern, squeezed(name))]


def distinct_cells(table: Table, name: str) -> tuple[list[str], Ints]:
    """Return a column's distinct cells as text, and the position of each row's among them."""
    cells = table.column(name)
    if pa.types.is_nested(cells.type):
        return [""], np.zeros(len(cells), dtype=np.int64)
    encoded = cells.dictionary_encode(null_encoding="encode")
    texts = ["" if x is None else str(x).strip() for x in encoded.dictionary.to_pylist()]
    if not arrow.is_text(cells):
        texts = ["" if text == "nan" else text.removesuffix(".0") for text in texts]
    return texts, arrow.to_numpy(encoded.indices).astype(np.int64)


def tool_of(names: Sequence[str]) -> str | None:
    """Return the survey tool whose export has this header."""
    keys = set(map(squeezed, names))
    tools = questions.SURVEY_TOOLS.items()
    return next((tool for tool, marks in tools if len(keys & set(marks.split("|"))) > 1), None)


def responses_of(table: Table) -> Responses:
    tool = tool_of(table.names)
    headers = list(table.headers or table.names)
    wordings = headers
    is_kept = np.ones(table.n_rows, dtype=bool)
    if tool == "SurveyMonkey" and table.n_rows and arrow.empties(table.arrays[0][:1])[0]:
        headers = wordings = _with_parts(headers, _row(table, 0))
        for row in np.flatnonzero(arrow.empties(table.arrays[0])).tolist():
            is_kept[row] = _row(table, row) != _row(table, 0)  # Each joined export has this row.
    elif tool == "Qualtrics" or _says(table.top(2), table.names[:1], "importid").any():
        tool = "Qualtrics"
        wordings, is_kept = _qualtrics_wordings(table, headers)
    left_out: Counter[str] = Counter()
    for reason, is_void in _void_responses(table, tool).items():
        left_out[reason] = int((is_void & is_kept).sum())
        is_kept &= ~is_void
    if not is_kept.all():
        table = _part(table, np.flatnonzero(is_kept), headers)
    metadata = set(named(table.names, questions.METADATA))
    metadata |= set(named(table.names, questions.STATUS)) | set(_finished_flags(table))
    if tool:
        metadata |= set(named(table.names, questions.EXPORT_METADATA))
    asked = {x: text for x, text in zip(table.names, wordings, strict=True) if x not in metadata}
    return Responses(table, asked, tool, +left_out)


def _row(table: Table, row: int) -> list[str]:
    return [str(column[row].as_py() or "").strip() for column in table.arrays]


def _with_parts(headers: Sequence[str], parts: Sequence[str]) -> list[str]:
    """Join SurveyMonkey's two rows. A question stands only above the first of its parts."""
    joined = []
    question = ""
    for header, part in zip(headers, parts, strict=True):
        if header and not header.startswith("Unnamed: "):  # pandas names an empty header so.
            question = header
        is_whole = not part or re.fullmatch(questions.ANSWER_KINDS, part.casefold())
        joined.append(question if is_whole else f"{question} - {part}")
    return joined


def _qualtrics_wordings(table: Table, headers: list[str]) -> tuple[list[str], Bools]:
    """Return the questions, and which rows are responses.

    Below the header, Qualtrics writes a row of the questions and, in text files, a row of their
    ids. Exports that were joined have these rows several times.
    """
    is_wording = np.zeros(table.n_rows, dtype=bool)
    for name in named(table.names, r"(start|end|recorded)date|responseid|finished"):
        texts, codes = distinct_cells(table, name)
        is_wording |= np.array([squeezed(x) == squeezed(name) for x in texts], dtype=bool)[codes]
    is_ids = _says(table, table.names[:1], "importid")
    is_wording[:-1] |= is_ids[1:]
    if is_wording.any():
        below = _row(table, int(is_wording.argmax()))
        headers = [text or header for text, header in zip(below, headers, strict=True)]
    return headers, ~(is_wording | is_ids)


def _says(table: Table, names: Sequence[str], pattern: str) -> Bools:
    """Find the rows in which one of these columns holds a match of the pattern."""
    found = np.zeros(table.n_rows, dtype=bool)
    for name in names:
        texts, codes = distinct_cells(table, name)
        found |= np.array([bool(re.search(pattern, folded(x))) for x in texts], dtype=bool)[codes]
    return found


def _finished_flags(table: Table) -> list[str]:
    """Find the flags that say who finished. Other cells may be for a plan called Complete."""
    return [
        name
        for name in named(table.names, questions.FINISHED)
        if name == "finished" or not _says(table, [name], r"^(?!(true|false|0|1|yes|no|)$)").any()
    ]


def _void_responses(table: Table, tool: str | None) -> dict[str, Bools]:
    statuses = named(table.names, questions.STATUS)
    finished = _finished_flags(table)
    is_trial = _says(table, statuses, questions.TRIAL_RESPONSE)
    is_unfinished = _says(table, statuses, questions.UNFINISHED_RESPONSE)
    is_unfinished |= _says(table, finished, r"^(false|0|no?)$")
    if tool == "Qualtrics":
        is_trial |= _says(table, statuses, _QUALTRICS_TRIALS)
    if tool and not finished:
        is_unfinished |= _says(table, named(table.names, "progress"), r"^\d\d?(\.\d+)?%?$")
        is_unfinished |= _says(table, named(table.names, questions.SUBMITTED), r"^$")
    return {"preview or test": is_trial, "unfinished": is_unfinished}


def _part(table: Table, rows: Ints, headers: Sequence[str]) -> Table:
    arrays = LazyColumns(len(headers), lambda at: arrow.take(table.arrays[at], rows))
    # The rows of questions would keep the columns from proving their decimal mark.
    proofs = [column[rows.min(initial=len(column)) :] for column in table.notation.columns]
    return _Part(
        table.source,
        list(map(column_key, headers)),
        arrays,
        notation=replace(table.notation, columns=proofs),
        headers=headers,
        whole=table,
        rows=rows,
    )

"""Choice tasks in long form: a row for each option that a respondent was shown in a task.

Every column without a role is an attribute if it tells the options of some task apart. The rows
are sorted by respondent, task and option, so their order in the file does not change the fit.
"""

import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from itempricing._demand.conjoint.attributes import Coding, Options
from itempricing._demand.conjoint.fit import Study
from itempricing._demand.conjoint.sampler import CodedTasks
from itempricing._io.formats.table import Table, listed, quoted
from itempricing._io.layouts.by_item import positions_of
from itempricing._io.layouts.conjoint.cells import Cells, flags, numbers_in
from itempricing._io.layouts.conjoint.columns import TASK_ROLES, TASKS, task_columns
from itempricing._io.layouts.conjoint.levels import attribute_columns, attribute_of, coded_rows
from itempricing._io.layouts.roles import Header, described, missing, naming, squeezed
from itempricing._io.layouts.vocabulary.conjoint import (
    BOOKKEEPING,
    MISSING,
    NO,
    NO_PURCHASE,
    POSITION,
    YES,
)
from itempricing._market.arrays import Bools, Floats, Ints

_NO_PRICE = rf"\W*0+([.,]0+)?\W*|{MISSING}|{NO_PURCHASE}"


def read_tasks(table: Table, given: Mapping[str, str]) -> tuple[Study, dict[str, str]]:
    """Return the study, and the role of each column that was used."""
    used = task_columns(table, given)
    _require(table, used, "chosen", "price")
    if not table.n_rows:
        raise table.error("there are no choice tasks below the header")
    tasks = _task_numbers(table, used)
    labels, respondents = _respondents(table, used)
    is_chosen = _chosen(table, used, tasks)
    _check_tasks(table, used, tasks, is_chosen)
    may_be_attribute = used.get("weight") == "weight" and "weight" not in given
    if may_be_attribute and Cells.of(table, "weight").differ_within(tasks).any():
        del used["weight"]  # It is what the product weighs.

    names = _attribute_names(table, given, used, tasks)
    is_product = ~_is_none(table, used, names)
    prices = np.nan_to_num(numbers_in(table, used["price"], is_product, signed=False))
    shown = prices[is_product]
    if not len(shown) or shown.min() == shown.max():
        cause = "the prices never differ, so the choices cannot tell what a price does"
        raise table.error(cause, column=used["price"])
    if "attributes" not in given and _option_is_attribute(table, used, names, is_product):
        names.insert(0, used["option"])
    attributes = tuple(attribute_of(table, name, is_product) for name in names)
    coding = Coding(attributes, not is_product.all(), float(shown.min()), float(shown.max()))
    columns = {attribute.name: name for attribute, name in zip(attributes, names, strict=True)}
    coded = np.column_stack([prices, coded_rows(table, coding, columns, is_product)])

    order = np.lexsort((*coded.T, tasks))
    task_starts = np.append(0, np.cumsum(np.bincount(tasks)))
    task_counts = np.bincount(respondents[order[task_starts[:-1]]])
    respondent_starts = np.append(0, np.cumsum(task_counts))
    coded_tasks = CodedTasks(respondent_starts, task_starts, coded[order], is_chosen[order])
    roles = {name: role for role, name in used.items()} | dict.fromkeys(names, "attribute")
    _warn_of_unused(table, given, roles)
    source = described(table, TASKS, used.items())
    if attributes:
        source += f"; attributes: {', '.join(attribute.name for attribute in attributes)}"
    weights = respondent_weights(table, used.get("weight"), respondents)
    return Study(coding, coded_tasks, labels, weights, source), roles


def read_options(
    table: Table, coding: Coding, respondents: Sequence[str], survey: Mapping[str, str]
) -> Options:
    """Read the rows to predict. `survey` has the survey's own column for each role."""
    roles = [role for role in TASK_ROLES if role not in ("chosen", "weight")]
    given = {role: name for role, name in survey.items() if role in roles and name in table}
    used = task_columns(table, given, roles)
    _require(table, used, "price")
    tasks = _task_numbers(table, used)
    columns = attribute_columns(table, coding, used.values(), used.get("option"))
    is_product = ~_is_none(table, used, list(columns.values()), coding)
    if not (coding.has_none or is_product.all()):
        raise table.error('the survey had no "none" option; remove it', int(is_product.argmin()))
    prices = np.nan_to_num(numbers_in(table, used["price"], is_product, signed=False))
    positions = np.full(len(tasks), -1)
    if "respondent" in used:
        cells = Cells.of(table, used["respondent"])
        positions = positions_of(cells.texts, respondents)[cells.codes]
    coded = coded_rows(table, coding, columns, is_product)
    return Options(positions, tasks, np.column_stack([prices, coded]))


def respondent_weights(table: Table, column: str | None, respondents: Ints) -> Floats | None:
    """By respondent, the weight that all of their rows have."""
    if column is None:
        return None
    by_row = table.numbers(column)
    weights = by_row[np.unique(respondents, return_index=True)[1]]
    cause = "{} is not the weight of this respondent's first row; give each respondent one weight"
    table.refuse(by_row != weights[respondents], column, cause)
    if not weights.any():
        raise table.error("every weight is 0; give some respondent more", column=column)
    return weights


def _require(table: Table, used: Mapping[str, str], *roles: str) -> None:
    for role in roles if "respondent" in used else ("task", *roles):
        if role not in used:
            raise missing(table, role, f"name it with {naming(role)}")


def _task_numbers(table: Table, used: Mapping[str, str]) -> Ints:
    """Number the tasks from 0, by respondent. Their labels may start anew for each respondent."""
    keys = np.zeros(table.n_rows, dtype=np.int64)
    for name in (used[role] for role in ("respondent", "task") if role in used):
        cells = Cells.of(table, name)
        table.refuse_empty(cells.match("|nan"), name)
        keys = keys * len(cells.texts) + cells.codes
    return np.unique(keys, return_inverse=True)[1]


def _respondents(table: Table, used: Mapping[str, str]) -> tuple[list[str], Ints]:
    """The respondents' labels, and each row's position among them. By default, a task is one."""
    cells = Cells.of(table, used.get("respondent") or used["task"])
    return cells.texts, cells.codes


def _chosen(table: Table, used: Mapping[str, str], tasks: Ints) -> Bools:
    """The column marks the chosen row, or else repeats that row's label throughout its task."""
    cells = Cells.of(table, used["chosen"])
    are_marks = cells.match(f"{YES}|{NO}|{MISSING}").all()
    if are_marks or "option" not in used or cells.differ_within(tasks).any():
        return flags(table, used["chosen"])
    options = Cells.of(table, used["option"])
    return np.asarray(positions_of(cells.texts, options.texts)[cells.codes] == options.codes)


def _check_tasks(table: Table, used: Mapping[str, str], tasks: Ints, is_chosen: Bools) -> None:
    def refuse(is_bad: Bools, fault: str, remedy: str) -> None:
        if not is_bad.any():
            return
        row = int(is_bad[tasks].argmax())
        roles = [role for role in ("task", "respondent") if role in used]
        name = " of ".join(f"{x} {quoted(Cells.of(table, used[x]).at(row))}" for x in roles)
        others = f" (as do {is_bad.sum() - 1:,} more)" if is_bad.sum() > 1 else ""
        raise table.error(f"{name} has {fault}{others}; {remedy}", row)

    n_chosen = np.bincount(tasks, is_chosen)
    remedy = "mark one" if "task" in used else f"name the column of tasks with {naming('task')}"
    refuse(n_chosen > 1, "two or more chosen options", remedy)
    remedy = 'mark one, add a chosen row for "none", or remove the task'
    refuse(n_chosen == 0, "no chosen option", remedy)
    refuse(np.bincount(tasks) == 1, "only one option", "add those that were not chosen")


def _attribute_names(
    table: Table, given: Mapping[str, str], used: Mapping[str, str], tasks: Ints
) -> list[str]:
    if (stated := Header(table.names, given).stated("attributes")) is not None:
        return stated
    return [
        name
        for name in table.names
        if name not in used.values()
        and not re.fullmatch(BOOKKEEPING, squeezed(name))
        and Cells.of(table, name).differ_within(tasks).any()
    ]


def _is_none(
    table: Table, used: Mapping[str, str], names: Sequence[str], coding: Coding | None = None
) -> Bools:
    """Which rows are the "none" option: flagged, or without a price and so named or left empty.

    A level such as a warranty of "none" also occurs with a price, and so names no such option.
    """
    if "none" in used:
        return flags(table, used["none"])
    has_no_price = Cells.of(table, used["price"]).match(_NO_PRICE)
    levels = [level for x in coding.attributes for level in x.levels] if coding else []
    is_level = any(re.fullmatch(NO_PURCHASE, level.casefold()) for level in levels)
    is_named = np.zeros(len(has_no_price), dtype=bool)
    is_empty = np.ones(len(has_no_price), dtype=bool)
    for name in names:
        cells = Cells.of(table, name)
        says_none = cells.match(NO_PURCHASE)
        is_empty &= says_none | cells.match(f"0|{MISSING}")
        if not (is_level or (says_none & ~has_no_price).any()):
            is_named |= says_none
    if "option" in used:
        is_named |= Cells.of(table, used["option"]).match(NO_PURCHASE)
    return np.asarray(has_no_price & (is_named | is_empty))


def _option_is_attribute(
    table: Table, used: Mapping[str, str], names: Sequence[str], is_product: Bools
) -> bool:
    """Whether the options' labels are such as brands, and no other attribute says the same."""
    if "option" not in used:
        return False
    options = Cells.of(table, used["option"]).select(is_product)
    if options.match(POSITION).all():
        return False
    others = (Cells.of(table, name).select(is_product) for name in names)
    return all(options.differ_within(other.codes).any() for other in others)


def _warn_of_unused(table: Table, given: Mapping[str, str], roles: Mapping[str, str]) -> None:
    unused = [table.written(x) for x in table.names if x not in roles and squeezed(x)]
    if unused and "attributes" not in given:
        message = f"{table.source}: ignored {listed(unused)}, as no attribute of the options"
        warnings.warn(message, stacklevel=2)

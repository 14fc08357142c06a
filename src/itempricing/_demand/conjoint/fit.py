"""From a conjoint study to its demand: wires the steps of this folder together."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from itempricing import _core
from itempricing._demand.conjoint.attributes import Coding, Options, Products
from itempricing._demand.conjoint.demand import ConjointDemand, check_products, conjoint_demand
from itempricing._demand.conjoint.sampler import PARAMS, CodedTasks, PartWorths, sample_part_worths
from itempricing._market.arrays import Floats
from itempricing._market.errors import InputError


@dataclass(frozen=True)
class StudyParams:
    """When a survey is too small to take at its word."""

    few_respondents: int = 30
    """A smaller survey gets a note, since the intervals resample its respondents."""


_PARAMS = StudyParams()


@dataclass(frozen=True, eq=False)
class Study:
    """A conjoint survey, and the products that it is to price, if they are known."""

    coding: Coding
    answers: CodedTasks | Floats
    """The choices, or part-worths that were estimated elsewhere, by respondent and column."""
    respondents: Sequence[str]
    weights: Floats | None
    source: str
    notes: tuple[str, ...] = ()
    products: Products | None = None


def fit_study(
    study: Study,
    *,
    seed: int,
    threads: int,
    control: _core.Control,
    read_rows: Callable[[Any, ConjointDemand], Options] | None = None,
    report: Callable[[str], object] = lambda phase: None,
) -> ConjointDemand:
    """Sample the part-worths, unless the study has them. `report` hears when that begins."""
    if study.products is not None:
        check_products(study.coding, study.products)
    notes = list(study.notes)
    if (count := len(study.respondents)) < _PARAMS.few_respondents:
        notes.append(
            f"The survey has only {count} respondent{'s' * (count != 1)}. Other customers may "
            "differ by more than the intervals show."
        )
    if isinstance(study.answers, CodedTasks):
        if study.coding.has_none and study.answers.attributes[study.answers.is_chosen, -1].all():
            raise InputError(
                'every task chose "none", so the choices cannot tell what a product is worth; '
                "check the column of choices, or ask again at lower prices"
            )
        report("part-worths")
        worths = sample_part_worths(study.answers, seed=seed, threads=threads, control=control)
        draws = worths.draws
        if len(study.answers.task_starts) == len(study.answers.respondent_starts):
            notes.append("Each respondent has one task, which says little of how tastes differ.")
        if not worths.has_converged:
            notes.append(_not_converged(worths, ran_out=control.stopped()))
    else:
        draws = study.answers[None]
        notes.append("The part-worths are taken as exact, so the intervals omit their error.")
    return conjoint_demand(
        study.coding,
        draws,
        study.respondents,
        study.weights,
        study.products,
        notes,
        study.source,
        read_rows,
        seed,
    )


def _not_converged(worths: PartWorths, *, ran_out: bool) -> str:
    if ran_out:
        return "The time ran out before the sampler converged, so the estimate is rough."
    return (
        f"The sampler has not converged (R-hat {worths.r_hat:.2f}, not below {PARAMS.max_r_hat}): "
        "the choices say little about some part-worths. See if another seed changes the prices."
    )

"""A larger budget continues the search of a smaller one, so it never earns less."""

import math
import random

import pytest

import itempricing as ip
from itempricing import _core, generators
from itempricing._methods.incumbent import Incumbent
from itempricing._methods.search.evolution import Evolutions
from itempricing._methods.search.local_search import LocalSearch
from itempricing._problem.identical_columns import ColumnMap
from itempricing._problem.kinds import formulate
from itempricing._problem.run import Run

KINDS = {
    "bundles": lambda seed: generators.smbpp(90, 60, density=0.2, seed=seed),
    "choices": lambda seed: generators.unit_demand(120, 100, 5, seed=seed),
    "network": lambda seed: generators.grid(6, 60, 25, seed=seed),
}


def profits(result):
    return [step.profit for step in result.history if step.phase == "search"]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_a_longer_search_begins_as_a_shorter_one(kind, seed):
    market = KINDS[kind](seed)
    short, long = (profits(ip.solve(market, "search", iterations=x, seed=seed)) for x in (80, 250))
    assert short
    assert long[: len(short)] == short


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_auto_gains_from_more_work_and_exact_keeps_up_with_a_tenth(kind, seed):
    market = KINDS[kind](seed)
    short, long = (ip.solve(market, iterations=x, seed=seed).profit for x in (100, 400))
    assert short <= long
    assert short <= ip.solve(market, "exact", iterations=1000, seed=seed).profit


def test_the_children_do_not_depend_on_pauses_the_clock_or_the_incumbent():
    problem = formulate(KINDS["bundles"](0), None).problem
    search = LocalSearch.suited_to(problem)

    def profits_of(run, pauses):
        reported = []
        run = Run(run.control, start=run.start, report=lambda *x: reported.append(x))
        part = Incumbent(ColumnMap(problem), run).whole()
        evolutions = Evolutions(seed=0)
        budget = _core.Budget(60 * search.child_work / pauses, math.inf)
        for pause in range(pauses):
            evolutions.evolve(part, run, budget, random.Random(pause), search)
        return [profit for phase, profit, *_ in reported if phase == "search"]

    at_once = profits_of(Run(_core.Control(math.inf)), pauses=1)
    paused = profits_of(Run(_core.Control(1000), start=problem.curves.caps // 50), pauses=5)
    assert len(set(at_once)) > 2
    assert paused[: len(at_once)] == at_once

"""The model of choice sets, its cuts and its tree, against brute force and a MILP."""

import itertools
import math

import numpy as np
import pytest
from choice_oracles import choice_optimum, random_customers, ruled_market
from milp import highs_optimum

import itempricing as ip
from itempricing import _core
from itempricing._methods.choice import branch_and_cut, cutting_planes
from itempricing._methods.choice.cutting_planes import Relaxation, Restriction, cold_start
from itempricing._methods.choice.highs import solve_beside
from itempricing._methods.choice.model import ChoiceModel, Rows
from itempricing._methods.choice.model_proof import ModelProof
from itempricing._methods.network import phases
from itempricing._methods.network.listing import list_routes
from itempricing._problem.kinds import formulate
from itempricing._problem.run import Run

ENDLESS = _core.Control(math.inf)


def fractional_point(model, rng):
    """Each set mixes its own solutions, so the sets disagree about the prices."""
    caps = model.sets.caps
    points = np.array([model.point(rng.integers(0, caps + 1)) for _ in range(4)])
    weights = rng.dirichlet(np.ones(len(points)) / 2, len(model.sets.counts))
    point = points.mean(axis=0)
    owners = np.r_[np.arange(len(weights)), model.set_of_option, model.payer]
    point[len(caps) :] = (weights[owners].T * points[:, len(caps) :]).sum(axis=0)
    return point


def proof_of(problem):
    def improve(markups, _):
        markups = np.minimum(markups, problem.curves.caps)
        return markups, problem.profit(markups)

    return ModelProof(*improve(0 * problem.curves.caps, False), 0, improve)


def listed_grid(seed):
    problem = formulate(ip.generators.grid(5, 40, 20, seed=seed), None).problem
    return list_routes(problem, Run(ENDLESS), 1e9, 1000).problem.pool


@pytest.mark.parametrize("seed", range(24))
def test_every_solution_keeps_every_row_and_every_cut(seed):
    rng = np.random.default_rng(seed)
    problem = formulate(ruled_market(seed, n_customers=8, most=5)[2], 1).problem
    model = ChoiceModel(problem.curves, ENDLESS)
    blocks = [model.equations, model.best_options, model.payment_rows]
    for _ in range(10):
        point = fractional_point(model, rng)
        blocks.append(model.cuts(point, 1e-3, 5, ENDLESS))
        assert (blocks[-1].violations(point) > 1e-4).all()
    rows = Rows.stacked(blocks)
    for markups in itertools.product(*(range(cap + 1) for cap in problem.curves.caps)):
        assert rows.violations(model.point(np.array(markups))).max() < 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_cuts_hold_on_a_network_and_close_most_of_its_gap(seed, monkeypatch):
    problem = listed_grid(seed)
    model = ChoiceModel(problem.curves, ENDLESS)
    relaxation = Relaxation(model, Restriction.of(model), cold_start(model))
    bounds = []
    for with_cuts in False, True:
        while relaxation.extend(solved := relaxation.solve(ENDLESS), with_cuts, ENDLESS):
            assert solved.bound >= solved.objective - 1e-6
        assert solved.bound == pytest.approx(solved.objective)
        bounds.append(solved.bound * model.to_profit)
    proof = proof_of(problem)
    proof.branch_and_cut(problem.curves, None, ENDLESS)
    assert 0 <= bounds[1] - proof.profit <= (bounds[0] - proof.profit) / 2
    rng = np.random.default_rng(seed)
    rows = relaxation.warm_start().rows
    for _ in range(200):
        markups = rng.integers(0, problem.curves.caps // rng.integers(1, 5) + 1)
        assert rows.violations(model.point(markups)).max() < 1e-9


@pytest.mark.parametrize("tick", [None, 1])
@pytest.mark.parametrize("seed", range(24))
def test_the_tree_bounds_the_optimum_and_meets_it_without_losses(seed, tick):
    customers, rules, market = ruled_market(seed)
    formulation = formulate(market, tick)
    sets = formulation.problem.curves
    if not len(sets.counts):
        return
    best = choice_optimum(customers, market.items, *rules, tick)
    by_tree = proof_of(formulation.problem)
    by_tree.branch_and_cut(sets, None, ENDLESS)
    bound = formulation.to_money(by_tree.bound)
    assert bound >= best - 1e-9
    if not (sets.offsets < 0).any():
        assert bound == pytest.approx(best, rel=1e-6)
        assert formulation.to_money(by_tree.profit) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_proves_whole_prices_for_values_just_off_the_tick(seed):
    rng = np.random.default_rng(seed)
    shifts = [[-0.01, 0.01], [0.25, 0.5, 0.75]][seed % 2]
    customers = [
        ([(bundle, value + 1 + rng.choice(shifts)) for bundle, value in options], count)
        for options, count in random_customers(seed, n_customers=4, max_quantity=1 + seed % 3)
    ]
    market = ip.Market.from_choices(*zip(*customers, strict=True))
    formulation = formulate(market, 1)
    proof = proof_of(formulation.problem)
    proof.branch_and_cut(formulation.problem.curves, None, ENDLESS)
    best = choice_optimum(customers, market.items, {}, {}, {}, 1)
    assert formulation.to_money(proof.profit) == best
    assert best <= formulation.to_money(proof.bound) <= best * (1 + 1e-6)


def test_a_node_that_highs_fails_on_keeps_its_parents_bound(monkeypatch):
    problem = formulate(ip.generators.unit_demand(14, 5, 3), None).problem
    whole = proof_of(problem)
    whole.branch_and_cut(problem.curves, None, ENDLESS)
    objective = Relaxation.objective

    def failing(self, control):
        if self._restriction.must_buy.any():
            raise cutting_planes.SimplexError
        return objective(self, control)

    monkeypatch.setattr(Relaxation, "objective", failing)
    hindered = proof_of(problem)
    hindered.branch_and_cut(problem.curves, None, ENDLESS)
    assert whole.bound < hindered.bound < math.inf


@pytest.mark.parametrize("seed", range(12))
def test_highs_finishes_the_root_with_a_true_bound(seed, monkeypatch):
    monkeypatch.setattr(cutting_planes, "PARAMS", cutting_planes.CuttingParams(cuts_per_set=0))
    customers, rules, market = ruled_market(seed)
    formulation = formulate(market, None)
    sets = formulation.problem.curves
    best = choice_optimum(customers, market.items, *rules, None)
    proof = proof_of(formulation.problem)
    proof.cut_and_solve(sets, np.ones(len(sets.options), bool), ENDLESS)
    bound = formulation.to_money(min(proof.bound, proof.solver_bound))
    assert bound >= best - 1e-5
    assert bound <= best + 1e-4 or (sets.offsets < 0).any()


@pytest.mark.parametrize("max_entries", [0, 1e9])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_network_gets_a_certified_proof(threads, max_entries, monkeypatch, tmp_path):
    market = ip.generators.grid(3, 8, 18, seed=threads + 1)
    ip.write_model(market, tmp_path / "model.mps")
    monkeypatch.setattr(
        phases, "_PARAMS", phases.NetworkParams(opening_work=0, opening_work_per_trip=0)
    )
    monkeypatch.setattr(
        branch_and_cut, "PARAMS", branch_and_cut.TreeParams(max_entries=max_entries)
    )
    result = ip.solve(market, "exact", threads=threads, time_limit=[None, 200][threads - 1])
    assert (result.status, result.certified_bound) == ("optimal", None)
    assert result.history[-2].phase == "branch and cut"
    assert result.profit == pytest.approx(highs_optimum(tmp_path / "model.mps"), rel=1e-6)


@pytest.mark.parametrize("method", ["branch_and_cut", "cut_and_solve"])
def test_a_stop_of_the_run_ends_the_proof_and_leaves_its_bound_true(method):
    market = ip.generators.unit_demand(300, 30, 4)
    formulation = formulate(market, None)
    sets = formulation.problem.curves
    proof = proof_of(formulation.problem)
    polls = itertools.count()
    run = Run(_core.Control(math.inf, lambda: next(polls) > 3))

    def prove(control):
        getattr(proof, method)(sets, np.ones(len(sets.options), bool), control)

    solve_beside(prove, run, math.inf, print, lambda: False)
    bound = formulation.to_money(min(proof.bound, proof.solver_bound))
    assert bound >= ip.solve(market, iterations=30).profit


def test_the_kernel_refuses_arrays_that_do_not_fit():
    starts = np.array([0, 1], dtype=np.int32)
    first = np.zeros(1, dtype=np.int32)
    ones = np.ones(1)
    with pytest.raises(ValueError, match="another set's payment"):
        _core.ChoiceModel(1, starts, ones, starts, first + 1, starts, first, first, ones)
    with pytest.raises(ValueError, match="out of range"):
        _core.ChoiceModel(1, starts, ones, starts, first, starts, first + 1, first, ones)
    with pytest.raises(ValueError, match="do not fit"):
        _core.ChoiceModel(1, starts * 2, ones, starts, first, starts, first, first, ones)
    model = _core.ChoiceModel(1, starts, ones, starts, first, starts, first, first, ones)
    with pytest.raises(ValueError, match="each column"):
        model.separate(ones, 0, 1, ENDLESS)

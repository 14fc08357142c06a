"""Narrowing against brute force, and whole proofs against a MILP."""

import itertools
import math
import pickle

import numpy as np
import pytest
from choice_oracles import ruled_market
from milp import highs_optimum

import itempricing as ip
from itempricing import _core
from itempricing._methods.choice import cutting_planes, proof
from itempricing._methods.choice.model_proof import ModelProof
from itempricing._methods.choice.narrowing import Box, narrow
from itempricing._problem.kinds import formulate

NO_LIMIT = _core.Budget(math.inf, math.inf)


@pytest.mark.parametrize("seed", range(36))
def test_no_markups_as_good_as_the_incumbent_are_ruled_out(seed):
    rng = np.random.default_rng(seed)
    problem = formulate(ruled_market(seed, n_customers=7)[2], 1 / (1 + seed % 2)).problem
    if not len(problem.curves.counts):
        return
    caps = problem.curves.caps
    every = np.array(list(itertools.product(*(range(cap + 1) for cap in caps))))
    revenues = np.array([problem.by_component(problem.revenues(markups)) for markups in every])
    order = np.argsort(-revenues.sum(axis=1))
    incumbent = order[rng.integers(min(len(every), 6))]
    as_good = every[(revenues >= revenues[incumbent]).all(axis=1)]

    box = Box(problem, np.arange(len(caps)), 0 * caps, every[incumbent])
    found = narrow(box, rng.choice([2, 5, 100]), NO_LIMIT, _core.Control(math.inf))
    assert ((found.low <= as_good) & (as_good <= found.high)).all()
    assert (found.bounds >= revenues.max(axis=0)).all()
    inner = box.within(found.low, found.high)
    for markups in as_good:
        shifted = np.minimum(markups - inner.low, inner.problem.curves.caps)
        assert inner.problem.profit(shifted) == pytest.approx(problem.profit(markups))
    model_proof = ModelProof(box.markups, box.profit, 0, lambda markups, _: (markups, -math.inf))
    model_proof.branch_and_cut(problem.curves, found.can_be_taken, _core.Control(math.inf))
    assert model_proof.bound >= revenues.sum(axis=1).max()


@pytest.mark.parametrize("seed", range(3))
def test_exact_proves_more_sets_than_branching_can(seed, tmp_path):
    market = ip.generators.unit_demand(48, 40, 3, seed=seed).with_rules(cost=3)
    ip.write_model(market, tmp_path / "model.mps")
    result = ip.solve(market, "exact")
    assert result.status == "optimal"
    assert result.profit == pytest.approx(highs_optimum(tmp_path / "model.mps"), rel=1e-6)


def test_a_proof_by_highs_says_so_and_keeps_the_certified_bound(monkeypatch):
    market = ip.generators.unit_demand(48, 40, 3, seed=1)
    certified = ip.solve(market, "exact")
    assert certified.status == "optimal"
    assert certified.certified_bound is None
    hindered = proof.ProofParams(first_bins=2, max_bins=2, tiny_sets=0, few_sets=0, few_items=0)
    monkeypatch.setattr(proof, "PARAMS", hindered)
    monkeypatch.setattr(cutting_planes, "PARAMS", cutting_planes.CuttingParams(cuts_per_set=0))
    result = ip.solve(market, "exact")
    assert result.status == "optimal"
    assert result.profit == pytest.approx(certified.profit)
    assert result.certified_bound > 1.00001 * result.upper_bound
    assert "within the tolerances of HiGHS" in str(result)
    assert pickle.loads(pickle.dumps(result)).certified_bound == result.certified_bound

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import ascent_beliefs, codewords, extrinsic, local_codes, soft_min, totals
from samples import LOOPY, RINGS, labelled, mixed_costs, seeds, small_code

import nbldpc as nl

every_ring = pytest.mark.parametrize("name", RINGS)
soft_and_hard = pytest.mark.parametrize("kappa", [2.0, np.inf])


@every_ring
@soft_and_hard
@settings(max_examples=8)
@given(seed=seeds)
def test_marginals_match_enumeration(name, kappa, seed):
    rng = np.random.default_rng(seed)
    code, q = small_code(RINGS[name], rng), RINGS[name].q
    lp = nl.ReferenceLCLP(code, np.zeros((code.n, q)), kappa=kappa)
    for j, (columns, words) in enumerate(local_codes(code)):
        lp.u[j][:, 1:] = rng.normal(size=(len(columns), q - 1))
        paths = totals(lp.u[j], words)
        assert lp.mu(j)[-1, 0] == pytest.approx(soft_min(paths, kappa))
        assert lp.nu(j)[0, 0] == pytest.approx(soft_min(paths, kappa))
        for t in range(len(columns)):
            rivals = [soft_min(paths[words[:, t] != alpha], kappa) for alpha in range(q)]
            assert -lp.C_alpha(j, t) == pytest.approx(extrinsic(lp.u[j], words, t, kappa))
            assert -lp.C_alpha_bar(j, t) == pytest.approx(rivals)
            assert -lp.C_alpha_bar(j, t, alternative=True) == pytest.approx(rivals)


@every_ring
@pytest.mark.parametrize("kappa", [0.3, 20.0, np.inf])
@settings(max_examples=5)
@given(seed=seeds)
def test_no_step_lowers_the_softened_dual(name, kappa, seed):
    rng = np.random.default_rng(seed)
    code = small_code(RINGS[name], rng)
    lp = nl.ReferenceLCLP(code, mixed_costs(code, rng, 1)[0], kappa=kappa)
    values = [lp.dual_value()]
    for _, j in itertools.product(range(2), range(code.m)):
        for t, alpha in itertools.product(range(len(lp.u[j])), range(1, code.ring.q)):
            lp.step(j, t, alpha)
            values.append(lp.dual_value())
    values.append(totals(lp.costs, codewords(code)).min())
    assert all(after >= before - 1e-9 for before, after in itertools.pairwise(values))


@soft_and_hard
def test_iterations_match_enumeration(kappa):
    rng = np.random.default_rng(0)
    code, costs = labelled(LOOPY, nl.Zmod(4), rng, True), rng.normal(size=(7, 4))
    lp = nl.ReferenceLCLP(code, costs, kappa=kappa)
    before = lp.dual_value()
    lp.iterate()
    lp.iterate()
    assert lp.beliefs == pytest.approx(ascent_beliefs(code, costs, 2, kappa), abs=1e-12)
    assert lp.dual_value() > before

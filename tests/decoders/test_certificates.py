"""Bounds, proofs and the exact decoders, against enumeration of all codewords."""

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import codewords, lp_optimum, totals
from samples import code_to_decode, mixed_costs, noisy_frames, seeds

import nbldpc as nl

EXACT_RINGS = ["Z2", "Z3", "Z4", "Z6", "GF4", "triangular"]


def problem(name, seed, frames):
    rng = np.random.default_rng(seed)
    code = code_to_decode(name, rng)
    syndrome = code.syndrome(rng.integers(code.ring.q, size=code.n) * rng.integers(2))
    return code, mixed_costs(code, rng, frames), syndrome


def least_costs(code, costs, syndrome):
    words = codewords(code, syndrome)
    return np.array([totals(frame, words).min(initial=np.inf) for frame in costs])


def assert_sound(decoder, costs, syndrome=None):
    code, result = decoder.code, decoder.decode(costs, certify=True, syndrome=syndrome)
    least = least_costs(code, costs, syndrome)
    found = np.array([totals(*pair) for pair in zip(costs, result.words, strict=True)])
    slack = 1e-12 * np.where(np.isfinite(least), np.abs(least), 0)
    assert (result.lower_bound <= least + slack).all()
    assert (found <= least + slack)[result.certified].all()
    assert result.success[result.certified].all()
    assert np.isfinite(found[result.success]).all()
    assert (
        code.syndrome(result.words[result.success]) == (0 if syndrome is None else syndrome)
    ).all()
    return result, least


@pytest.mark.parametrize("name", EXACT_RINGS)
@given(seeds)
def test_fast_lp_never_claims_too_much(name, seed):
    code, costs, syndrome = problem(name, seed, 20)
    assert_sound(nl.FastLP(code), costs, syndrome)


@pytest.mark.parametrize(
    "make",
    [nl.LCLP, nl.MinSum, nl.SumProduct, lambda code: nl.FastLP(code, anneal_iterations=30)],
    ids=["LCLP", "MinSum", "SumProduct", "annealing"],
)
@given(seeds)
def test_other_decoders_never_claim_too_much(make, seed):
    code, costs, syndrome = problem("Z4", seed, 20)
    assert_sound(make(code), costs, syndrome)


@pytest.mark.parametrize("name", EXACT_RINGS)
@settings(max_examples=25)
@given(seeds)
def test_maximum_likelihood_is_always_ml(name, seed):
    code, costs, syndrome = problem(name, seed, 6)
    result, least = assert_sound(nl.MaximumLikelihood(code), costs, syndrome)
    assert np.array_equal(result.certified, np.isfinite(least))


@pytest.mark.parametrize("name", EXACT_RINGS)
@settings(max_examples=15)
@given(seeds)
def test_exact_lp_has_the_optimum_of_the_lp_over_local_codewords(name, seed):
    code, costs, _ = problem(name, seed, 2)
    result, _ = assert_sound(nl.ExactLP(code), costs)
    optima = np.array([lp_optimum(code, frame) for frame in costs])
    np.testing.assert_allclose(result.lower_bound, optima, rtol=1e-6, atol=1e-6)
    points, feasible = result.pseudocodewords, np.isfinite(optima)
    values = (points * np.nan_to_num(costs, posinf=0)).sum(axis=(1, 2))
    np.testing.assert_allclose(values[feasible], optima[feasible], rtol=1e-6, atol=1e-6)
    assert np.array_equal(result.success, (points.max(axis=2) == 1).all(axis=1))
    assert np.array_equal(result.certified, result.success)


def test_near_ties_below_the_resolution_of_int16_get_no_false_proof():
    code, rng = nl.Code([[1, 1, 3, 0, 1], [0, 3, 1, 1, 0]], nl.Zmod(4)), np.random.default_rng(0)
    costs = rng.integers(3, size=(3000, 5, 4)) + 1e-6 * rng.random((3000, 5, 4))
    result, _ = assert_sound(nl.FastLP(code, precision="int16"), costs.astype(np.float32))
    assert 0.1 < result.certified.mean() < 1


@pytest.mark.parametrize("code", [nl.octacode(), nl.hamming_code(3)], ids=["octacode", "hamming"])
def test_the_search_settles_frames_with_a_fractional_optimum(code):
    _, costs = noisy_frames(code, -1, 30)
    costs = costs.astype(float)
    costs[::2, 0, 1] = 1e25
    assert not nl.ExactLP(code).decode(costs).success.all()
    result, _ = assert_sound(nl.MaximumLikelihood(code), costs, np.zeros(code.m, int))
    assert result.certified.all()


def test_proved_frames_never_reach_the_search(monkeypatch, z4_code):
    monkeypatch.setattr("nbldpc.decoders.search.branching.Brancher.search", None)
    words, costs = noisy_frames(z4_code, 5, 50)
    assert np.array_equal(nl.MaximumLikelihood(z4_code).decode(costs).words, words)


def test_time_limit_gives_an_uncertified_word(z4_code):
    words, costs = noisy_frames(z4_code, 2, 20)
    result = nl.MaximumLikelihood(z4_code, time_limit=0.001).decode(costs, certify=True)
    unproved = result.success & ~result.certified
    assert unproved.any()
    assert not z4_code.syndrome(result.words[unproved]).any()
    decoded = nl.SumProduct(z4_code).decode(costs).success
    assert np.array_equal(result.words[decoded], words[decoded])
    assert result.success.all()
    assert all(
        result.lower_bound <= [totals(*pair) + 1e-9 for pair in zip(costs, words, strict=True)]
    )


def test_annealing_reaches_the_lp_optimum():
    code = nl.regular_code(96, seed=1).relabel(nl.Zmod(4), "paper")
    _, costs = noisy_frames(code, 2, 40)
    plain = nl.FastLP(code).decode(costs, certify=True)
    costs, stalled = costs[~plain.certified][:8], plain.lower_bound[~plain.certified][:8]
    annealed = nl.FastLP(code, anneal_iterations=1000).decode(costs, certify=True).lower_bound
    optimum = nl.ExactLP(code).decode(costs, certify=True).lower_bound
    assert (annealed <= optimum + 1e-6).all()
    assert (1 - annealed / optimum).max() < 2e-4 < (1 - stalled / optimum).max()


def test_message_passing_keeps_its_own_word(z4_code):
    _, costs = noisy_frames(z4_code, 2.5, 200)
    plain, proved = (nl.MinSum(z4_code).decode(costs, certify=flag) for flag in (False, True))
    assert np.array_equal(plain.words, proved.words)
    assert 0.5 < proved.certified.mean() < plain.success.mean()

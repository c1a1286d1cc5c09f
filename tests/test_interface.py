"""Soft output, batch axes, and the names that the textbooks use."""

import ast
import json
import pickle
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import all_words, marginal_costs
from samples import RINGS, TREE, labelled, noisy_frames, seeds
from scipy.special import logsumexp

import nbldpc as nl


@given(seed=seeds)
def test_llrs_are_the_inverse_of_costs_from_llrs(seed):
    rng = np.random.default_rng(seed)
    bits = rng.integers(1, 7).item()
    llrs = rng.choice([-np.inf, np.inf, 0, *rng.normal(0, 30, 9)], (2, 3 * bits))
    assert nl.llrs_from_costs(nl.costs_from_llrs(llrs, 2**bits)) == pytest.approx(llrs)
    p = rng.dirichlet(np.ones(4))
    expected = np.log([p[:2].sum() / p[2:].sum(), p[::2].sum() / p[1::2].sum()])
    assert nl.llrs_from_costs(-np.log([p])) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["Z2", "Z3", "GF4"])
@settings(max_examples=5)
@given(seed=seeds)
def test_extrinsic_output_is_the_marginal_less_the_cost(name, seed):
    ring, rng = RINGS[name], np.random.default_rng(seed)
    code = labelled(TREE, ring, rng, False)
    costs = rng.normal(size=(code.n, ring.q))
    costs[0, 1] += 500  # beyond what probabilities hold
    costs[4] = np.where(np.arange(ring.q) == 1, 0, np.inf)
    result = nl.SumProduct(code, stop_early=False, max_iterations=3).decode(costs, extrinsic=True)
    finite = costs.clip(max=700)
    expected = marginal_costs(code, finite) - (finite - finite[:, :1])
    np.testing.assert_allclose(result.extrinsic[:4], expected[:4], atol=2e-3)
    assert (result.extrinsic[4].tolist(), result.beliefs) == ([0] * ring.q, None)


def test_quantized_extrinsic_output_is_in_the_costs_units():
    decoder = nl.MinSum(nl.Code([[1, 1, 1]]), bits=5, step=0.25, max_iterations=1)
    result = decoder.decode(nl.costs_from_llrs([100, -1.1, 2], 2), extrinsic=True)
    assert nl.llrs_from_costs(result.extrinsic).tolist() == [-1, 2, -1]


@pytest.mark.parametrize(
    "kind", [nl.LCLP, nl.PenalizedLP, nl.OrderedStatistics, nl.ExactLP, nl.MaximumLikelihood]
)
def test_every_decoder_takes_batch_axes_and_gives_no_nan(kind):
    code = nl.hamming_code().puncture([6])
    words, costs = noisy_frames(code, 3, 6)
    costs = costs[:, :6]
    costs[:, 0] = np.where(np.arange(2) == words[:, :1], 0, np.inf)
    flat = kind(code).decode(costs, extrinsic=True)
    result = kind(code).decode(costs.reshape(2, 1, 3, 6, 2), extrinsic=True)
    assert result.success.shape == (2, 1, 3)
    assert not np.isnan(result.extrinsic).any()
    np.testing.assert_array_equal(result.extrinsic.reshape(6, 7, 2), flat.extrinsic)


def test_syndromes_broadcast_against_batch_axes():
    code, rng = nl.hamming_code(), np.random.default_rng(0)
    costs, syndromes = rng.random((4, 1, 7, 2)), rng.integers(2, size=(5, 3))
    decode = nl.MaximumLikelihood(code).decode
    words = decode(costs, syndrome=syndromes).words
    assert np.array_equal(words[2], decode(costs[2, 0], syndrome=syndromes).words)
    assert decode(costs[0, 0], syndrome=syndromes[None], extrinsic=True).words.shape == (1, 5, 7)
    with pytest.raises(ValueError, match="do not fit"):
        decode(costs.reshape(2, 2, 7, 2), syndrome=syndromes)


@pytest.mark.parametrize(("q", "points", "n"), [(2, 16, 7), (4, 8, 3), (4, 16, 4)])
@pytest.mark.parametrize("kind", [nl.AWGN, nl.Rayleigh])
def test_priors_give_what_each_point_says_given_the_other_symbols(q, points, n, kind):
    rng, modulation = np.random.default_rng(q), nl.BitMapped(nl.QAM(points), q)
    channel, words = kind(modulation, sigma=0.4), all_words(q, n)
    received, priors = channel.send(words[5], rng), rng.normal(0, 2, (n, q))
    priors[0, 1] = np.inf
    signal, gain = (received["signal"], received["gain"]) if kind is nl.Rayleigh else (received, 1)
    distances = np.asarray(abs(signal - gain * modulation.modulate(words)) ** 2 / channel.n0)
    found = channel.costs(received, priors)
    for i in range(n):
        others = np.delete(priors[np.arange(n), words], i, axis=1).sum(axis=1)
        # A symbol's cost adds up over the points that hold its bits.
        bits, each = q.bit_length() - 1, points.bit_length() - 1
        uses = range(i * bits // each, (i * bits + bits - 1) // each + 1)
        expected = sum(
            np.array(
                [-logsumexp(-(distances[:, use] + others)[words[:, i] == a]) for a in range(q)]
            )
            for use in uses
        )
        assert found[i] - found[i, 0] == pytest.approx(expected - expected[0], abs=1e-3)
    with pytest.raises(ValueError, match="priors"):
        channel.costs(received, priors[:, :1])


def test_iterative_demapping_gains():
    example = Path(__file__).parents[1] / "examples" / "bicm_id.py"
    rows = subprocess.check_output([sys.executable, example], text=True).splitlines()[1:]
    once, iteratively = np.loadtxt(rows)[:, 1:].sum(axis=0)
    assert iteratively < once / 2


@pytest.mark.parametrize("kind", [nl.AWGN, nl.Rayleigh])
def test_sigma_is_the_noise_in_each_real_dimension(kind):
    channel = kind(nl.BPSK(), sigma=0.5, rate=0.5)
    assert (channel.n0, channel.ebn0_db) == pytest.approx((0.5, 20 * np.log10(2)))
    channel.sigma = 1
    assert (channel.sigma, channel.ebn0_db) == pytest.approx((1, 0))
    channel.esn0_db = 0
    assert pickle.loads(pickle.dumps(channel)).sigma == pytest.approx(0.5**0.5)
    with pytest.raises(ValueError, match="either"):
        kind(nl.BPSK(), sigma=1, esn0_db=0)


@pytest.mark.parametrize("words", ["random", "coset"])
def test_simulate_takes_a_decoder_with_the_rows_in_another_order(words):
    code = nl.regular_code(96)
    H, channel = code.H[np.random.default_rng(0).permutation(code.m)], nl.QarySymmetric(2, 0.05)
    flooding = partial(nl.MinSum, bits=6)  # whose result does not depend on that order
    decoders = [flooding(code), flooding(nl.Code(H))]
    usual, other = nl.simulate(code, decoders, channel, words=words, max_frames=200)
    assert 0 < usual.frame_errors == other.frame_errors < 150
    assert usual.key != other.key
    with pytest.raises(ValueError, match="another code"):
        nl.simulate(code, flooding(nl.Code(H[:, ::-1])), channel)


def test_every_warning_has_our_category():
    calls = [
        node
        for path in Path(nl.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "warnings.warn"
    ]
    assert {ast.unparse(call.args[-1]) for call in calls} == {"NbldpcWarning"}
    with pytest.warns(nl.NbldpcWarning):
        nl.MinSum(nl.hamming_code(), bits=4, belief_bits=4)


def test_our_own_decoders_and_channels_meet_the_protocols():
    decoder, channel = nl.MinSum(nl.hamming_code()), nl.QaryErasure(2, 0.1)
    kinds = nl.Decoder, nl.Channel
    assert [isinstance(x, kind) for x in (decoder, channel) for kind in kinds] == [1, 0, 0, 1]


def test_the_command_line_takes_the_textbooks_names(cli):
    def point(decoder, channel):
        link = "--channel", channel, "--error-rate", 0.1, "--max-frames", 32
        return json.loads(cli("simulate", "tanner", "--decoder", decoder, *link, "--json")[1])[0]

    usual = point("sum-product", "symmetric")
    assert point("bp", "bsc")["key"] == point("spa", "qsc")["key"] == usual["key"]
    assert point("bp", "bec")["channel"] == "erasure"
    assert usual["mbit_per_second"] == pytest.approx(64e-6 * usual["frames_per_second"])
    assert "did you mean rayleigh?" in cli("simulate", "tanner", "--channel", "raleigh")[2]
    assert "did you mean tanner?" in cli("info", "taner")[2]
    assert "give qsc" in cli("simulate", "octacode", "--channel", "bsc", "--error-rate", 0.1)[2]

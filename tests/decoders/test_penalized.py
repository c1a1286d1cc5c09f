"""PenalizedLP against its rule on lists of local codewords. `benchmarks/` has its error rates."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import all_words, local_codes
from samples import LOOPY, RINGS, labelled, noisy_frames, seeds
from scipy.optimize import nnls

import nbldpc as nl
from nbldpc.decoders.base import Request
from nbldpc.kernels.layouts.layout import jitter_keys
from nbldpc.kernels.rules import penalized_lp as rule

ADMM = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "admm.py"))


def uniform(n, draw):
    mixed = (draw + 1) * 0x9E3779B1 % 2**32
    seed = (mixed ^ mixed >> 15) * 0x85EBCA6B % 2**32 | 1
    return (jitter_keys(n) * np.uint32(seed)).view(np.int32)[:, None] / 2**31


def mitchell_exp(x):
    whole, part = np.divmod(x / np.log(2), 1)
    return 2**whole * (1 + part)


def mitchell_log(x):
    mantissa, exponent = np.frexp(x)
    return (exponent + 2 * mantissa - 2) * np.log(2)


def plain_beliefs(code, costs, iterations, exp, log, penalty, knee, jitter):
    checks, q = list(local_codes(code)), code.ring.q
    degrees = (code.H != 0).sum(axis=0).clip(min=1)[:, None]
    u, M = ([np.zeros((len(columns), q)) for columns, _ in checks] for _ in range(2))
    total, jitter = np.zeros(costs.shape), 1.3 * jitter  # as the code is short
    for t in range(iterations):
        draw, ramp = t // rule.REDRAW, min(t / rule.RAMP, 1)
        slopes = penalty + jitter * rule.SLOPE_JITTER * uniform(code.n, draw)
        slopes = 1 + ramp * slopes * (degrees > 1)
        size = jitter * rule.COST_JITTER * min((draw + 0.5) * rule.REDRAW / rule.COST_RAMP, 1)
        jittered = costs * (1 + (draw > 0) * size * uniform(code.n, draw + 2**24))
        for (i, words), own, old in zip(checks, u, M, strict=True):
            S = jittered[i] + total[i]
            S -= S.min(axis=1, keepdims=True)
            L = slopes[i] * np.minimum(S, knee) + np.maximum(S - knee, 0) / degrees[i]
            own += (rule.STEP if t else 1) * (L - old - own)
            p = exp(own.min(axis=1, keepdims=True) - own)
            terms = (p / p.sum(axis=1, keepdims=True))[np.arange(len(i)), words]
            for k in range(len(i)):
                new = -log(np.bincount(words[:, k], np.delete(terms, k, 1).prod(axis=1), q))
                total[i[k]] += new - old[k]
                old[k] = new
    beliefs = jittered + total
    return beliefs - beliefs[:, :1]


@pytest.mark.parametrize(
    ("name", "zero_divisors", "is_exact"),
    [
        *((name, False, False) for name in ("Z2", "Z3", "GF8")),
        ("Z6", True, False),
        ("triangular", True, False),
        ("Z2", False, True),
        ("Z4", True, True),
    ],
)
@settings(max_examples=3)
@given(seed=seeds)
def test_the_kernel_follows_the_rule_in_any_coset(name, zero_divisors, is_exact, seed):
    ring, rng = RINGS[name], np.random.default_rng(seed)
    code = labelled(np.array(LOOPY)[[0, 1, 2, 3]], ring, rng, zero_divisors)
    options = {"penalty": rng.uniform(0, 0.2), "knee": rng.uniform(0.5, 2), "jitter": rng.random()}
    costs = rng.normal(size=(code.n, ring.q)).astype(np.float32)
    functions = (np.exp, np.log) if is_exact else (mitchell_exp, mitchell_log)
    expected = plain_beliefs(code, costs.astype(float), 23, *functions, **options)

    word = rng.integers(ring.q, size=code.n)
    moved = ring.add[word[:, None], np.arange(ring.q)]
    coset, syndrome = np.take_along_axis(costs, np.argsort(moved), 1), code.syndrome(word)
    decoder = nl.PenalizedLP(code, max_iterations=23, stop_early=False, retry=False, **options)
    unit = 2.0 if is_exact else 1.0  # Costs in another unit go straight to exact logarithms.
    request = Request(coset[None] / np.float32(unit), syndrome[None], False, True, unit)
    found = np.take_along_axis(decoder._decode(request).beliefs[0], moved, 1) * unit
    np.testing.assert_allclose(found - found[:, :1], expected, atol=2e-3)


@pytest.mark.parametrize(("ring", "level"), [(nl.GF(2), 2.7), (nl.Zmod(4), 2.0)], ids=repr)
def test_it_makes_fewer_errors_than_belief_propagation(ring, level):
    code = nl.regular_code(204, seed=4).relabel(ring, "paper")
    words, costs = noisy_frames(code, level, 6000)
    ours, theirs = (
        (kind(code, max_iterations=200, retry=False).decode(costs).words != words).any(axis=1).sum()
        for kind in (nl.PenalizedLP, nl.SumProduct)
    )
    assert 20 < ours < 0.8 * theirs


@pytest.mark.parametrize("q", [2, 16])
def test_known_erased_and_confidently_wrong_symbols(q):
    code = nl.regular_code(96, seed=1).relabel(nl.GF(q), "random")
    word = code.random_words(1, 0)[0]
    costs = 500.0 * (np.arange(q) != word[:, None])
    costs[:10], costs[10:20] = 0, np.where(costs[10:20], np.inf, 0)
    costs[50] = np.roll(costs[50], 1) / 2
    result = nl.PenalizedLP(code).decode(costs, certify=True, beliefs=True)
    assert (result.success, result.certified, result.words.tolist()) == (True, True, word.tolist())
    assert not np.isnan(result.beliefs).any()
    assert not nl.PenalizedLP(code, retry=False).decode(100 * costs).success


@pytest.mark.parametrize("option", ["penalty", "knee", "jitter"])
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=option):
        nl.PenalizedLP(nl.hamming_code(), **{option: -1})


@given(seed=seeds)
def test_the_examples_projection_is_the_nearest_mixture_of_even_words(seed):
    rng = np.random.default_rng(seed)
    words = all_words(2, rng.integers(2, 7))
    even = words[words.sum(axis=1) % 2 == 0]
    point = rng.normal(0.5, rng.uniform(0.3, 2), even.shape[1])
    shares = nnls(np.vstack([even.T, np.full(len(even), 1e4)]), np.append(point, 1e4))[0]
    np.testing.assert_allclose(ADMM["project"](point[None])[0], shares @ even, atol=1e-5)


def test_the_example_decodes_as_well_as_belief_propagation(capsys):
    ADMM["main"](1500)
    bp, admm, ours = (
        int(x.split(": ")[1].split()[0]) for x in capsys.readouterr().out.splitlines()
    )
    assert 5 < ours < bp
    assert admm < 1.2 * bp


def test_the_command_line_has_it_and_suggests_it(cli):
    output = cli("simulate", "tanner", "--decoder", "penalized-lp:knee=5", "--ebn0", 1)[1]
    assert "penalized-lp:knee=5" in output
    assert "--decoder penalized-lp" in cli("simulate", "tanner", "--ebn0", -2)[2]

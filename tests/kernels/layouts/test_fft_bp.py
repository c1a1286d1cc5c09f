"""Sum-product's kernel for large fields with two checks at each position."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from oracles import propagated_beliefs
from samples import RINGS, labelled, noisy_frames, seeds
from scipy.special import softmax

import nbldpc as nl
from nbldpc.decoders.engine.tanner import state_labels, suits_degree_2_fft_bp

# Checks of degree 4, 3, 0, 3 and 2. Two positions share both of theirs.
PAIRED = [
    [1, 1, 1, 1, 0, 0],
    [1, 0, 0, 0, 1, 1],
    [0, 0, 0, 0, 0, 0],
    [0, 1, 1, 0, 1, 0],
    [0, 0, 0, 1, 0, 1],
]


def matrices_times_gf4():
    """32 symbols that add by XOR. They do not commute, and their units keep subspaces in place."""
    matrices, field = RINGS["triangular"], nl.GF(4)
    labels = state_labels(matrices)
    products = labels[matrices.mul[np.ix_(*[np.argsort(labels)] * 2)]]
    high, low = np.array(list(itertools.product(range(8), range(4)))).T
    mul = 4 * products[np.ix_(high, high)] + field.mul[np.ix_(low, low)]
    return nl.Ring(np.arange(32)[:, None] ^ np.arange(32), mul)


def paired_code(rng, ring):
    """Any two checks for each position, such that no check has just one."""
    while True:
        m, n = rng.integers(2, 12), rng.integers(2, 24)
        H = rng.permuted(np.tile(np.arange(m) < 2, (n, 1)), axis=1).T
        if suits_degree_2_fft_bp(code := nl.Code(H * rng.integers(1, ring.q, H.shape), ring)):
            return code


def with_lanes(code, costs, syndrome=None, **options):
    """A position in no check sends the code to the kernel with frames side by side."""
    wider = nl.Code(np.c_[code.H.toarray(), np.zeros(code.m, int)], code.ring)
    assert not suits_degree_2_fft_bp(wider)
    known = np.broadcast_to(np.arange(code.ring.q, dtype=costs.dtype), costs[:, :1].shape)
    costs = np.concatenate([costs, known], axis=1)
    return nl.SumProduct(wider, **options).decode(costs, beliefs=True, syndrome=syndrome)


@pytest.mark.parametrize("ring", [nl.GF(32), matrices_times_gf4()], ids=["field", "matrices"])
def test_beliefs_are_those_of_enumeration(ring):
    rng = np.random.default_rng(0)
    code = labelled(PAIRED, ring, rng, zero_divisors=False)
    assert suits_degree_2_fft_bp(code)
    costs = 2 * rng.normal(size=(code.n, ring.q))
    expected = propagated_beliefs(code, costs, 3, "layered", 1.0)
    decoder = nl.SumProduct(code, max_iterations=3, stop_early=False)
    np.testing.assert_allclose(decoder.decode(costs, beliefs=True).beliefs, expected, atol=1e-3)

    word = rng.integers(ring.q, size=code.n)
    moved = word[:, None] ^ np.arange(ring.q)
    coset = np.take_along_axis(costs, moved, 1)
    found = decoder.decode(coset, beliefs=True, syndrome=code.syndrome(word)).beliefs
    found = np.take_along_axis(found, moved, 1)
    np.testing.assert_allclose(found - found[:, :1], expected, atol=1e-3)


@given(seeds)
def test_any_graph_decodes_as_with_frames_side_by_side(seed):
    rng = np.random.default_rng(seed)
    code = paired_code(rng, nl.GF(64))
    words = rng.integers(64, size=(5, code.n))
    costs = rng.normal(size=(5, code.n, 64)) - rng.uniform(2, 7) * (words[..., None] == range(64))
    costs, syndromes = costs.astype(np.float32), code.syndrome(words)
    found = nl.SumProduct(code, max_iterations=2).decode(costs, beliefs=True, syndrome=syndromes)
    expected = with_lanes(code, costs, syndromes, max_iterations=2)
    assert np.array_equal(found.words, expected.words[:, :-1])
    assert np.array_equal(found.words, found.beliefs.argmin(axis=2))
    assert np.array_equal(found.success, (code.syndrome(found.words) == syndromes).all(axis=1))
    assert np.array_equal(found.iterations, expected.iterations)
    shares = [softmax(-beliefs, axis=2) for beliefs in (found.beliefs, expected.beliefs[:, :-1])]
    np.testing.assert_allclose(*shares, atol=2e-3)


@pytest.fixture(scope="module")
def code():
    return nl.peg_code(48, 24, 2).relabel(nl.GF(64), "random")


def test_a_frame_does_not_depend_on_the_one_before_or_its_thread(code):
    _, costs = noisy_frames(code, 1.5, 300, modulation=nl.BPSK)
    forwards = nl.SumProduct(code, threads=1).decode(costs, beliefs=True)
    backwards = nl.SumProduct(code, threads=2).decode(costs[::-1], beliefs=True)
    assert 0.5 < forwards.success.mean() < 1
    assert np.array_equal(forwards.beliefs, backwards.beliefs[::-1])


def test_a_tie_fails_and_gives_the_lowest_symbol(code):
    costs = np.zeros((2, code.n, 64), np.float32)
    costs[1, :, :37] = 5
    result = nl.SumProduct(code, max_iterations=1).decode(costs, beliefs=True)
    assert not result.success.any()
    assert np.array_equal(result.words, result.beliefs.argmin(axis=2))
    assert not result.words[0].any()


@pytest.mark.parametrize("position", [0, 47])
@pytest.mark.parametrize(
    ("symbols", "value", "reason"),
    [(63, np.nan, "NaN"), (0, np.nan, "NaN"), (20, -np.inf, "-inf"), (..., np.inf, "impossible")],
)
def test_bad_costs_are_named(code, position, symbols, value, reason):
    _, costs = noisy_frames(code, 3, 4, modulation=nl.BPSK)
    costs[2, position, symbols] = value
    with pytest.raises(ValueError, match=f"{reason}.* position {position} of frame 2"):
        nl.SumProduct(code).decode(costs)


def test_frames_beyond_the_transforms_floor_need_no_logarithms(code):
    words = code.random_words(24, 0)
    received = nl.QarySymmetric(64, 0.2).send(words, 1)
    costs = np.float32(11) * (np.arange(64) != received[..., None])
    decoder = nl.SumProduct(code)
    assert (decoder.decode(costs).words == words).all(axis=1).mean() > 0.5
    methods = [kernel.layout.method for kernel in decoder._engine._kernels.values()]
    assert [(each.sweep.name, each.spectra) for each in methods] == [
        ("degree-2 FFT-BP", "float32"),
        ("degree-2 FFT-BP", "float64"),
    ]

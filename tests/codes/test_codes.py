import itertools
import pickle

import galois
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from oracles import all_words, check_sums, codewords
from samples import RINGS, SEARCH_RINGS, seeds, small_code
from scipy.stats import chisquare

import nbldpc as nl

MORE_RINGS = SEARCH_RINGS | {"Z16": nl.Zmod(16)}


@pytest.mark.parametrize("name", MORE_RINGS)
@given(seeds)
def test_encoder_is_a_bijection_onto_the_code(name, seed):
    code = small_code(MORE_RINGS[name], np.random.default_rng(seed))
    expected = codewords(code)
    messages = np.array(list(itertools.product(*map(range, code.message_ranges))), int)
    words = code.encode(messages)
    assert sorted(words.tolist()) == expected.tolist()
    assert np.array_equal(code.message(words), messages)
    assert code.ring.q**code.k == pytest.approx(len(expected))
    k = round(code.k)
    if code.k == k and len(np.unique(expected[:, :k], axis=0)) == len(expected):
        assert np.array_equal(words[:, :k], messages)


@pytest.mark.parametrize("name", RINGS)
@given(seeds)
def test_syndrome_multiplies_on_the_right(name, seed):
    code = small_code(RINGS[name], np.random.default_rng(seed))
    words = all_words(code.ring.q, code.n)
    expected = [check_sums(code.ring, words, row).tolist() for row in code.H.toarray()]
    assert code.syndrome(words).T.tolist() == expected


@pytest.mark.parametrize("ring", [nl.Zmod(4), nl.Zmod(6)], ids=repr)
def test_random_words_are_uniform_where_the_code_is_not_free(ring):
    code = nl.Code([[1, 1, 3, 0], [0, 2, 0, 2]], ring)
    words, counts = np.unique(code.random_words(20_000, 0), axis=0, return_counts=True)
    assert np.array_equal(words, codewords(code))
    assert chisquare(counts).pvalue > 1e-4


@pytest.mark.parametrize("name", ["Z2", "Z4", "Z6", "GF8", "triangular"])
def test_long_codes_with_any_coefficients_encode(name):
    H, ring = nl.regular_code(300, seed=2).H, RINGS[name]
    H.data[:] = np.random.default_rng(0).integers(1, ring.q, H.nnz)
    code = nl.Code(H, ring)
    words = code.random_words(600, 1)
    assert code.k >= 150
    assert not code.syndrome(words).any()
    for count in 600, 16, 5:
        assert np.array_equal(code.encode(code.message(words[:count])), words[:count])


def test_regular_code_is_regular_seeded_and_free_of_four_cycles():
    code = nl.regular_code(504, column_weight=3, row_weight=6, seed=1)
    H = code.H.toarray()
    assert (set(H.sum(axis=0)), set(H.sum(axis=1))) == ({3}, {6})
    assert np.triu(H @ H.T, 1).max() == 1
    assert code == nl.regular_code(504, seed=1) != nl.regular_code(504, seed=2)


def test_peg_code_has_its_weights_and_a_large_girth():
    weights = [2] * 100 + [3] * 100
    code = nl.peg_code(200, 100, weights, seed=3)
    assert code.H.sum(axis=0).tolist() == weights
    assert code.girth >= 8


def test_paper_labels():
    code = nl.Code([[1, 0, 1, 1, 1], [0, 1, 1, 0, 0]], nl.GF(2)).relabel(nl.Zmod(4), "paper")
    assert code.H.toarray().tolist() == [[1, 0, 3, 3, 1], [0, 1, 3, 0, 0]]


@pytest.mark.parametrize(
    ("code", "n", "k", "weights", "distance"),
    [
        (nl.hamming_code(4), 15, 11, [0, 1], 3),
        (nl.hamming_code(2, 4), 5, 3, [0, 1, 1, 1], 3),
        (nl.ternary_golay_code(), 11, 6, [0, 1, 1], 5),
        (nl.octacode(), 8, 4, [0, 1, 2, 1], 6),
    ],
)
def test_named_codes_have_their_textbook_distance(code, n, k, weights, distance):
    words = code.encode(all_words(code.ring.q, k))
    assert (code.n, code.k) == (n, k)
    assert np.take(weights, words[1:]).sum(axis=1).min() == distance


def test_larger_named_codes():
    tanner, z4 = nl.tanner_code(), nl.z4_80_48_code()
    assert (tanner.n, tanner.k, tanner.girth) == (155, 64, 8)
    assert (z4.n, z4.k) == (80, 48)
    assert z4.H.toarray()[5, [5, 13, 30, 46, 53]].tolist() == [1, 3, 3, 1, 1]


@given(seeds)
def test_girth_is_the_shortest_detour_round_an_edge(seed):
    H = np.random.default_rng(seed).random((9, 12)) < 0.2
    lengths = []
    for j, i in np.argwhere(H):
        cut = H.copy()
        cut[j, i] = False
        graph = np.block([[np.zeros((9, 9)), cut], [cut.T, np.zeros((12, 12))]])
        lengths.append(scipy.sparse.csgraph.shortest_path(graph, indices=j)[9 + i] + 1)
    assert (nl.Code(H, nl.GF(2)).girth or np.inf) == min(lengths, default=np.inf)


def test_a_code_pickles_and_keeps_its_matrix_to_itself():
    H = scipy.sparse.csr_array([[1, 2, 3]])
    code = nl.Code(H, nl.Zmod(4), punctured=[1])
    H.data[:] = code.H.data[:] = 1
    assert pickle.loads(pickle.dumps(code)).H.toarray().tolist() == [[1, 2, 3]]
    assert code.rate == 1


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: nl.Code([[1, 4]], nl.Zmod(4)), r"H\[0, 1\] is 4"),
        (lambda: nl.Code([[1, 0.5]], nl.Zmod(4)), r"H\[0, 1\] is 0.5"),
        (lambda: nl.Code([[1, 2]]), r"H\[0, 1\] is 2, .* no ring; give one"),
        (lambda: nl.Code([1, 1], nl.Zmod(4)), "must be a matrix"),
        (lambda: nl.Code([[1, 1]], 4), "ring must be"),
        (lambda: nl.octacode().encode([1, 2, 3]), "shape"),
        (lambda: nl.octacode().syndrome([0] * 7 + [-1]), r"words\[7\] is -1"),
        (lambda: nl.Code([[2]], nl.Zmod(4)).encode([2]), "takes only 2 values"),
        (lambda: nl.regular_code(12), "4-cycles"),
        (lambda: nl.regular_code(101), "multiple"),
        (lambda: nl.regular_code(10**9), "limit"),
    ],
)
def test_bad_input_is_named(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()


def test_zeros_and_ones_need_no_ring():
    tanner = nl.tanner_code()
    assert nl.Code(tanner.H) == nl.Code(tanner.H.toarray() > 0) == tanner


@pytest.mark.parametrize("q", [2, 3])
def test_k_is_right_when_the_last_columns_do_not_hold_every_pivot(q):
    H = np.random.default_rng(0).integers(q, size=(12, 300))
    H[6:, 40:] = H[:6, 40:]
    H = np.vstack([H, H[0]])
    code = nl.Code(H, nl.GF(q))
    assert code.k == 300 - np.linalg.matrix_rank(galois.GF(q)(H)) == 288
    assert not code.syndrome(code.encode(np.eye(288, dtype=int))).any()


def test_a_long_step_says_what_it_is_waiting_for(monkeypatch, caplog):
    monkeypatch.setattr("nbldpc._waiting._PATIENCE", 0)
    assert nl.regular_code(12_000).k == 6000
    assert "waiting for k and an encoder" in caplog.text


@pytest.mark.parametrize("name", MORE_RINGS)
@given(seeds)
def test_encoder_with_more_checks_than_symbols(name, seed):
    ring, rng = MORE_RINGS[name], np.random.default_rng(seed)
    code = small_code(ring, rng)
    H = np.zeros((12, code.n), np.uint8)
    for row in code.H.toarray():
        H = ring.add[H, ring.mul[row, rng.integers(ring.q, size=(12, 1))]]
    code = nl.Code(H, ring)
    messages = np.array(list(itertools.product(*map(range, code.message_ranges))), int)
    assert sorted(code.encode(messages).tolist()) == codewords(code).tolist()


@pytest.mark.parametrize("code", [nl.tanner_code(), nl.z4_80_48_code()], ids=["tanner", "z4"])
def test_very_many_redundant_checks_change_nothing(code):
    rows = np.random.default_rng(0).integers(code.m, size=(2, 70_000))
    sums = code.H[rows[0]].astype(int) + code.H[rows[1]]
    sums.data %= code.ring.q
    redundant = nl.Code(scipy.sparse.vstack([sums, code.H]), code.ring)
    assert redundant.k == code.k
    words = redundant.random_words(20, 0)
    assert len(np.unique(words, axis=0)) == 20
    assert not code.syndrome(words).any()

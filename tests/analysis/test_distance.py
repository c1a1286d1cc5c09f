"""Distances and spectra by each method alone, against enumeration."""

import json
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from oracles import check_sums, codewords
from samples import SEARCH_RINGS, code_to_decode, seeds, small_code

import nbldpc as nl
from nbldpc.analysis.low_weight import LowWeightSearch
from nbldpc.analysis.passes import Passes
from nbldpc.analysis.weights import cyclic_block, symbol_weights
from nbldpc.decoders.search.listing import Listing

SMALL = Path(__file__).parents[1] / "files" / "small"
# Branch and bound needs a kernel for each ring, and the other two methods do not.
CASES = pytest.mark.parametrize(
    ("method", "name"),
    [("bounds", name) for name in ["Z2", "Z3", "Z4", "Z6", "GF4", "triangular"]]
    + [(method, name) for method in ("clusters", "listing") for name in SEARCH_RINGS],
)


@contextmanager
def only(method):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(LowWeightSearch, "search", lambda self: None)
        if method != "listing":
            patch.setattr(Listing, "seconds", np.inf)
            patch.setattr(Passes, "_by_clusters", getattr(Passes, f"_by_{method}"))
            patch.setattr(Passes, "_by_bounds", getattr(Passes, f"_by_{method}"))
        yield


def any_code(method, name, rng):
    ring = SEARCH_RINGS[name]
    code = code_to_decode(name, rng) if method == "bounds" else small_code(ring, rng)
    if (method != "bounds" or name in ("Z2", "Z4")) and rng.random() < 0.4:  # quasi-cyclic
        size = rng.choice([size for size in range(1, code.n + 1) if code.n % size == 0])
        row = rng.integers(ring.q, size=(code.n // size, size))
        code = nl.Code([np.roll(row, turn, axis=1).ravel() for turn in range(size)], ring)
    return code.puncture(np.flatnonzero(rng.random(code.n - 1) < rng.choice([0, 0, 0.3])))


def any_weight(code, name, rng):
    q = code.ring.q
    symbols = np.arange(q)
    weights = {"hamming": symbols > 0}
    weights |= {"lee": np.minimum(symbols, q - symbols)} if code.ring == nl.Zmod(q) else {}
    weights |= {"bits": np.bitwise_count(symbols)} if q in (4, 8) else {}
    weight = rng.choice(list(weights))
    return str(weight), lambda words: np.delete(weights[weight][words], code.punctured, -1).sum(-1)


def row_space(rows, ring):
    words = np.zeros((1, rows.shape[1]), np.uint8)
    for row in rows:
        words = np.unique(ring.add[words[:, None], ring.mul[:, row]].reshape(-1, len(row)), axis=0)
    return set(map(bytes, words))


@CASES
@settings(max_examples=25)
@given(seeds)
def test_a_distance_is_that_of_enumeration(method, name, seed):
    rng = np.random.default_rng(seed)
    code = any_code(method, name, rng)
    (weight, weigh), words, ring = any_weight(code, name, rng), codewords(code), code.ring
    rows, stabilisers = rng.integers(ring.q, size=(2, code.n)), rng.choice(words, 2)
    trivial = row_space(stabilisers, ring)
    for options, counted in (
        ({}, words[1:]),
        ({"modulo": stabilisers}, words[[bytes(word) not in trivial for word in words]]),
        ({"observables": rows}, words[np.any([check_sums(ring, words, x) for x in rows], 0)]),
    ):
        if not len(counted):
            with pytest.raises(ValueError, match=r"no (minimum )?distance"):
                nl.minimum_distance(code, **options)
            continue
        with only(method):
            found = nl.minimum_distance(code, weight=weight, **options)
        assert found.lower == found.upper == weigh(counted).min() == weigh(found.word)
        assert (counted == found.word).all(axis=1).any()


@CASES
@settings(max_examples=15)
@given(seeds)
def test_a_spectrum_is_that_of_enumeration(method, name, seed):
    rng = np.random.default_rng(seed)
    code = any_code(method, name, rng)
    (weight, weigh), most = any_weight(code, name, rng), int(rng.integers(7))
    with only(method):
        found = nl.weight_spectrum(code, most, weight=weight)
    counts = Counter(weigh(codewords(code)[1:]).tolist())
    assert found.counts == {each: count for each, count in counts.items() if each <= most}
    assert found.complete_to == most


@pytest.mark.parametrize("method", ["clusters", "bounds"])
def test_words_that_split_in_two_are_counted(method):
    code = nl.Code(np.kron(np.eye(3), nl.hamming_code().H.toarray()))
    with only(method):
        assert nl.weight_spectrum(code, 7).counts == {3: 21, 4: 21, 6: 147, 7: 297}


@pytest.mark.parametrize("name", SEARCH_RINGS)
@settings(max_examples=10)
@given(seeds)
def test_light_words_are_distinct_codewords_and_reach_the_distance(name, seed):
    rng = np.random.default_rng(seed)
    code = any_code("clusters", name, rng)
    (weight, weigh), words = any_weight(code, name, rng), codewords(code)[1:]
    low_weight = LowWeightSearch(code, symbol_weights(code, weight), 20)
    if rng.random() < 0.5:
        low_weight._whole = None  # as on a long code
    for _ in range(6):
        low_weight.search()
    found = low_weight.words.toarray()
    assert len(set(map(bytes, found)) & set(map(bytes, words))) == len(found)
    assert np.array_equal(low_weight.totals, np.sort(weigh(found)))
    assert not len(words) or low_weight.totals[0] == weigh(words).min()


def test_a_light_word_in_a_long_irregular_code():
    code = nl.irregular_code(4000, 2000, {2: 0.5, 3: 0.3, 8: 0.2})
    low_weight = LowWeightSearch(code, symbol_weights(code, "hamming"), 1)
    for _ in range(10):
        low_weight.search()
    found = nl.minimum_distance(code)
    assert low_weight.totals[0] == found.lower == found.upper == found.word.sum() == 3


def test_the_bivariate_bicycle_code():
    def shift(x, y):
        return np.kron(np.roll(np.eye(12), x, 1), np.roll(np.eye(6), y, 1))

    A, B = shift(3, 0) + shift(0, 1) + shift(0, 2), shift(0, 3) + shift(1, 0) + shift(2, 0)
    code = nl.Code(np.hstack([A, B]))
    found = nl.minimum_distance(code, modulo=np.hstack([B.T, A.T]))
    assert (nl.minimum_distance(code).upper, found.lower, found.upper) == (6, 12, 12)


def test_the_commands_on_shors_code(cli, tmp_path):
    x, z = SMALL / "shor_hx.txt", SMALL / "shor_hz.txt"
    np.savetxt(tmp_path / "logical", np.ones((1, 9)), "%d")
    for arguments, distance in (
        ([x], 2),
        ([x, "--modulo", z], 3),
        ([z, "--modulo", x], 3),
        ([x, "--observables", tmp_path / "logical"], 3),
    ):
        facts = json.loads(cli("distance", *arguments, "--json")[1])
        assert facts["lower"] == facts["upper"] == distance
    status, _, errors = cli("distance", z, "--modulo", z)
    assert status == 2
    assert "row 0 of modulo is no codeword: it breaks check 1" in errors


def test_the_spectrum_command(cli):
    facts = json.loads(cli("distance", "golay", "--spectrum", 7, "--json")[1])
    assert (facts["counts"], facts["complete_to"]) == ({"5": 132, "6": 132}, 7)
    assert "132  proved" in cli("distance", "golay", "--spectrum", 7)[1]


def test_beyond_its_proof_a_spectrum_counts_what_it_found():
    """Rosnes and Ytrehus count 1,023 and 6,200."""
    found = nl.weight_spectrum(nl.tanner_code(), 22, time_limit=1)
    assert found.complete_to < 22
    assert set(found.counts) == {20, 22}
    assert found.counts[20] <= 1023
    assert found.counts[22] <= 6200
    assert found.counts[20] % 31 == 0


def test_blocks_are_found_only_where_they_turn():
    code = nl.tanner_code()
    assert cyclic_block(code) == 31
    assert cyclic_block(code.puncture(range(31))) == 31
    assert cyclic_block(code.puncture([0])) == cyclic_block(nl.Code(code.H[1:])) == 1


@pytest.mark.parametrize(
    ("code", "distance"), [(nl.tanner_code(), 20), (nl.ternary_golay_code(), 5)]
)
def test_the_search_alone_finds_known_distances(code, distance):
    seen = []
    with only("bounds"):
        found = nl.minimum_distance(code, progress=seen.append)
    assert found.lower == found.upper == np.count_nonzero(found.word) == distance
    assert all(each.lower <= distance <= each.upper for each in seen)


def test_the_distance_command(cli, data):
    status, output, errors = cli("distance", data / "binary" / "CCSDS_64_128.alist", "--json")
    facts = json.loads(output)
    assert (status, facts["lower"], facts["upper"], sum(facts["word"])) == (0, 14, 14, 14)
    assert "at least 12" in errors


def test_at_its_time_limit_a_distance_is_bounded_from_both_sides():
    code = nl.regular_code(504)
    found = nl.minimum_distance(code, time_limit=0.3)
    assert 0 < found.lower < found.upper == found.word.sum()
    assert not code.syndrome(found.word).any()


@pytest.mark.parametrize(
    ("code", "weight", "reason"),
    [
        (nl.Code(np.eye(3)), "hamming", "no nonzero word"),
        (nl.hamming_code(2, 4), "lee", "integers modulo q"),
        (nl.ternary_golay_code(), "bits", "power of two"),
    ],
)
def test_a_distance_that_does_not_exist_is_refused(code, weight, reason):
    with pytest.raises(ValueError, match=reason):
        nl.minimum_distance(code, weight=weight)
